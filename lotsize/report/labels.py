"""The colours and labels that every kind of chart shares."""

from rich.cells import cell_len, set_cell_size

from lotsize.base.printable import printable
from lotsize.report.words import cell_text

# Told apart by colour-blind readers too. Past the sixth series, lines are dashed.
COLOURS = ("#1f5f99", "#e08a00", "#1a9974", "#c2548a", "#56b4e9", "#555555")
INK, MUTED, RULE, ALERT = "#1c2733", "#5b6875", "#dde3e9", "#c0392b"
LONGEST_LABEL = 34  # characters


def literal(text: object) -> str:
    """Text that Matplotlib will not read as a formula."""
    return printable(text).replace("$", r"\$")


def short_label(value: object, longest: int = LONGEST_LABEL) -> str:
    """A name that leaves room for the chart. Long names often differ at the end, so the middle goes."""
    text = cell_text(value)
    if cell_len(text) > longest:
        end = min(10, longest // 2)
        text = f"{set_cell_size(text, longest - end - 1).rstrip()}…{set_cell_size(text[::-1], end).rstrip()[::-1]}"
    return literal(text)
