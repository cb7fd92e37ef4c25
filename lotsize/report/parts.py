"""What a report is drawn from. These live in `core`, because results build them."""

from lotsize.core.display import Chart, Display, Sheet

__all__ = ["Chart", "Display", "Sheet"]
