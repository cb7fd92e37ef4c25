"""How a table's columns share a screen or a page of a given width, in characters."""

from statistics import median_low

from rich.cells import cell_len

from lotsize.report.words import NARROWEST_TEXT, TextColumn

GUTTER = "  "
# Text that is longer than this, and more than twice as long as is usual in its column, does not set the column's width.
LONG_TEXT = 40


def usual_width(texts: list[str]) -> int:
    """The width that holds all of `texts` but the outsize ones, so that one long name does not pad every row."""
    sizes = list(map(cell_len, texts)) or [1]
    limit = max(LONG_TEXT, 2 * median_low(sizes))
    usual = max(size for size in sizes if size <= limit)
    return usual if usual == max(sizes) else max(usual, NARROWEST_TEXT)


def _span(widths: list[int]) -> int:
    return sum(widths) + len(GUTTER) * (len(widths) - 1)


def column_widths(columns: list[TextColumn], width: int | None) -> list[int]:
    """Narrow a table towards `width`: first by wrapping headers, then by wrapping text. Figures are never split."""
    # The last column pads nothing, so on a screen it may as well use the room that is left.
    roomy = [column.numeric or (width is not None and column is columns[-1]) for column in columns]
    cells = [
        max(map(cell_len, column.cells), default=1) if whole else usual_width(column.cells)
        for whole, column in zip(roomy, columns, strict=True)
    ]
    widths = [max(size, min(cell_len(column.header), LONG_TEXT)) for size, column in zip(cells, columns, strict=True)]
    if width is None:
        return widths
    words = [min(max(map(cell_len, column.header.split()), default=1), NARROWEST_TEXT) for column in columns]
    wrapped = [
        size if column.numeric else min(size, NARROWEST_TEXT) for size, column in zip(cells, columns, strict=True)
    ]
    for floors in (list(map(max, words, cells)), list(map(max, words, wrapped))):
        while _span(widths) > width and (loose := [at for at, floor in enumerate(floors) if widths[at] > floor]):
            widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def column_blocks(columns: list[TextColumn], width: int | None) -> list[list[TextColumn]]:
    """Columns that do not fit, even when narrowed, go in further blocks.

    Each block is led by the first column, and by the items' names, if they stand right after it.
    """
    if width is None or not columns:
        return [columns]
    leading = [0, 1] if len(columns) > 1 and columns[1].header == "Name" else [0]
    widths, blocks = column_widths(columns, width), [[*leading]]
    for at in range(len(leading), len(widths)):
        if blocks[-1] != leading and _span([widths[k] for k in (*blocks[-1], at)]) > width:
            blocks.append([*leading])
        blocks[-1].append(at)
    return [[columns[at] for at in block] for block in blocks]
