"""Numbers and lists as they read in a sentence."""

import math
from collections.abc import Sequence


def amount(value: float) -> str:
    """A cost or quantity with the digits that a planner reads."""
    if not math.isfinite(value):
        return "-"
    return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:.3g}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(labels: Sequence[str], most: int = 12) -> str:
    rest = f" and {len(labels) - most:,} more" if len(labels) > most else ""
    return ", ".join(f"'{label}'" for label in labels[:most]) + rest


def rounded(value: float, digits: int = 6) -> float:
    """A number with no more digits than an estimate deserves, and whole where it can be."""
    short = float(f"{value:.{digits}g}")
    return int(short) if short.is_integer() and abs(short) < 1e15 else short
