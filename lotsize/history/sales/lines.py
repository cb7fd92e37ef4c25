"""The lines of a history that are not plain sales: cancellations, returns, adjustments and lines with no item."""

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.base.errors import InputError
from lotsize.base.words import counted, listing
from lotsize.core.exports.facts import is_fact
from lotsize.core.exports.roles import Export, units
from lotsize.core.exports.statuses import (
    NO,
    as_operand,
    excluding,
    is_flag,
    is_status,
    marks,
    rows_with,
    unknown_states,
)
from lotsize.tables.formats.layout import rows_text
from lotsize.tables.headers.fields import Field

# Beyond this share, lines with no item are no stray fees, and the items may be written only where they change.
_MOST_UNNAMED = 0.05
_UNDERSTOOD = ("usual", "closed", "void", "movement")
# Beyond this share of what a ledger shows going out, what comes in includes purchases.
_MOST_RETURNS = 0.3


def status_warnings(export: Export, sold: Floats) -> list[str]:
    """Warn of lines that count as sales though a column says otherwise. `sold` has each row's units."""
    warnings = []
    is_sale = sold > 0
    for one in export.free:
        found = _marks(one) + ([] if one in export.settled else unknown_states(one, is_sale, *_UNDERSTOOD))
        if not found or not (lines := rows_with(one, found) & is_sale).any():
            continue
        export.give("status", [one])
        size = counted(int(lines.sum()), "line")
        if one.speaks_of("void") and one.is_numeric and not is_flag(one):
            warnings.append(f"'{one.label}' has figures on {size}, which are not taken off the sales.")
            continue
        what, condition = f"{listing(found)} in '{one.label}'", excluding(one, found)
        if one.speaks_of("void"):
            usual = next((text for text in one.spellings if text.casefold() in NO), "")
            what, condition = f"an entry in '{one.label}'", f"{one.label} = {as_operand(usual)}"
        cure = f'where = "{condition}" (--where) leaves them out'
        warnings.append(f"Counted {size} ({units(sold[lines].sum())}) with {what} as sales; {cure}.")
    return warnings


def mixed_warnings(export: Export, is_wide: bool) -> list[str]:
    """Warn where an item's rows may count different things: in other units, or in a wide table by another measure."""
    suspects = [one for one in export.free if not one.is_numeric and one not in export.settled]
    units_of_measure = [one for one in suspects if one.says("uom", "measure") or one.header.words == ("unit",)]
    mixed = [one for one in (suspects if is_wide else units_of_measure) if not is_fact(one, export)]
    if not mixed or (export.having("year", "location") and mixed[0] not in units_of_measure):
        return []
    kinds = list(dict.fromkeys(mixed[0].sample))
    cure = f'if they do not count the same, keep one with where = "{mixed[0].label} = {as_operand(kinds[0])}"'
    return [f"Added up rows of one item with {listing(kinds, 4)} in '{mixed[0].label}'; {cure}."]


def _marks(one: Field) -> list[str]:
    """The values by which a column marks a line as no sale. Under 'Cancelled at', any entry does."""
    if one.speaks_of("void"):
        return [text for text in one.spellings if text.casefold() not in NO]
    return marks(one, "void", "movement") if is_status(one) else marks(one, "void")


def as_sales(export: Export, quantities: Floats) -> Floats:
    """A stock ledger shows what was sold as negative."""
    if (quantities < 0).sum() <= (quantities > 0).sum():
        return quantities
    for one in export.free:
        if one not in export.settled and (found := _marks(one)):
            cure = f'set where = "{excluding(one, found)}" (--where)'
            raise InputError(f"{export.raw.source}: it is a ledger with {listing(found)} among its sales; {cure}")
    if quantities[quantities > 0].sum() > _MOST_RETURNS * -quantities[quantities < 0].sum():
        label = next((one.label for one in export.having("quantity")), "quantity")
        cure = f'keep the sales alone, as with where = "{label} < 0" (--where)'
        raise InputError(f"{export.raw.source}: it is a ledger, with too much coming in for returns; {cure}")
    export.notes.append(
        "Most quantities are negative, as in a stock ledger; took those for sales, and others for returns."
    )
    return 0.0 - quantities


def adjustments(export: Export, quantities: Floats, prices: Floats, warnings: list[str]) -> Flags:
    """Lines that correct the books: units at a negative price, or units taken back for nothing among priced sales."""
    found = (prices < 0) & (quantities >= 0)
    if (prices > 0).any():
        found |= (prices == 0) & (quantities < 0)
    if found.any():
        rows = rows_text(export.raw.rows[found])
        warnings.append(
            f"Left out {rows}: a negative price, or a negative quantity with no price, marks an adjustment."
        )
    return np.asarray(found)


def unnamed(export: Export, name: Field, warnings: list[str]) -> Flags:
    """Lines with no item, such as a shop's fees and tips."""
    found = (name.spellings == "")[name.codes]
    rows = export.raw.rows[found]
    if found.mean() > _MOST_UNNAMED:
        cure = f"enter its name, or set where = \"{export.having('name')[0].label} != ''\" to leave such rows out"
        raise InputError(f"{export.raw.source}, {rows_text(rows)}, column '{name.label}': the cell is empty; {cure}")
    if found.any():
        warnings.append(f"Left out {rows_text(rows)}, with nothing in '{name.label}'.")
    return np.asarray(found)
