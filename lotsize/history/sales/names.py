"""Which column of a history names the items. An item recurs across dates, and an order's number does not."""

from itertools import pairwise

import numpy as np

from lotsize.core.exports.keys import combined_codes
from lotsize.core.exports.roles import Export
from lotsize.history.sales.dates import days_of
from lotsize.tables.headers.fields import MOST, Field, best_headed, headed, narrowed
from lotsize.tables.headers.meanings import LOOSE, rank

# With fewer rows than this, names that never recur prove nothing.
_FEW_ROWS = 6


def find_name(export: Export, is_wide: bool) -> None:
    if not export.lacks("name"):
        return
    # Until the sales are found, a column of figures may be those of an item.
    has_sales = is_wide or bool(export.having("quantity"))
    worded = [one for one in export.free if _speaks_of_items(one) and (has_sales or not one.is_numeric)]
    rivals = list(dict.fromkeys(headed(export.free, "name") + worded)) or _untitled(export, is_wide)
    rivals = narrowed(rivals, lambda one: bool(one.sample), lambda one: is_wide or recurs(one, export))
    export.choose("name", _likeliest(rivals))
    for one in export.having("name"):
        if not is_wide and len(one.cells) >= _FEW_ROWS and not recurs(one, export):
            cure = 'set columns.name to the column of items, or to "" if it is all one item'
            export.ask(one, f"nothing in '{one.label}' is on two dates, so these look like orders, not items; {cure}")
    if is_wide and not export.having("name", "year"):
        export.report_missing("name", "add one")


def is_order_number(one: Field, export: Export) -> bool:
    """Whether the column numbers documents, each of which has one date."""
    is_document = one.speaks_of("document") and not one.speaks_of("money", "quantity", "status", "sold")
    is_named = (is_document and (one.speaks_of("code") or not one.is_numeric)) or one.meaning == "order_number"
    if not ((is_named or one.header.key == "name") and export.having("quantity")) or one.is_dates:
        return False
    has_digits = any(map(str.isdigit, "".join(one.sample[:5])))
    days = days_of(export.having("date")[0].sampled)
    pairs = combined_codes([one.sampled.codes, days.codes]).max() + 1
    return has_digits and bool(len(one.sampled.spellings) >= MOST * pairs)


def _speaks_of_items(one: Field) -> bool:
    if not one.speaks_of("item") or not one.sample or one.is_dates or (one.is_numeric and not one.is_whole):
        return False
    # In 'Order Lines/Product' and 'Line item name', the first words only say where the column is from.
    is_of_line = one.says("line") and one.header.words[-1] != "line"
    is_other = one.speaks_of("money", "quantity", "status", "document") and not one.speaks_of("code")
    is_attribute = one.speaks_of("attribute")
    return not (is_other or is_attribute) or (is_of_line and one.header.words[-1] in ("product", "item", "name", "sku"))


def _untitled(export: Export, is_wide: bool) -> list[Field]:
    """Names with no telling header are in the first column, or in a DataFrame's index."""
    first, last = export.fields[0], export.fields[-1]
    if first in export.free and not first.meaning:
        has_no_header = not export.raw.headers[0] or first.header.key == "unnamed0"
        if (is_wide and len(export.free) == 1) or (has_no_header and (is_wide or recurs(first, export))):
            return [first]
    return [last] if is_wide and export.is_row_index(last) and not export.having("year") else []


def _likeliest(candidates: list[Field]) -> list[Field]:
    """One column, or several that tell the rows apart in different ways."""
    rivals = narrowed(
        candidates,
        lambda one: one.speaks_of("item") or one.header.key == "name" or one.says("description"),
        lambda one: len(one.sample) >= MOST * max(len(other.sample) for other in candidates),
        lambda one: not _counts_lines(one),
    )
    surest = best_headed(rivals, "name")
    rivals = narrowed(
        rivals,
        lambda one: one.speaks_of("code"),
        lambda one: one.speaks_of("item"),
        lambda one: one in surest,
        lambda one: one.says("sku"),
    )
    if not all(_alike(one, other) for one, other in pairwise(rivals)):
        return rivals
    # Of columns that say the same, such as a code and its description, the plainest header counts.
    plain = [one for one in best_headed(candidates, "name") if (rank(one.label, "name") or 0) < LOOSE]
    return [one for one in plain if _alike(one, rivals[0]) and not _counts_lines(one)][:1] or rivals[:1]


def _alike(one: Field, other: Field) -> bool:
    """Whether two columns group the rows in the same way, as a code and its description do."""
    return bool(np.array_equal(one.codes, other.codes))


def _counts_lines(one: Field) -> bool:
    """Whether a column headed 'Item' numbers the lines of orders: 1, 2, 3 or 10, 20, 30."""
    if one.header.key != "item" or not one.is_whole:
        return False
    values = np.unique(one.figures)
    return values[0] in (1, 10) and bool((np.diff(values) == values[0]).all())


def recurs(one: Field, export: Export) -> bool:
    """Whether some value is on two dates. The sampled rows usually show it."""
    date = export.having("date")[0]
    for column, dates in ((one.sampled, date.sampled), (one, date)):
        filled = (column.spellings != "")[column.codes]
        pairs = combined_codes([column.codes[filled], days_of(dates).codes[filled]])
        if pairs.max(initial=-1) + 1 > (column.spellings != "").sum():
            return True
    return False
