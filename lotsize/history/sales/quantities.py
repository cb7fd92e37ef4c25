"""Which column of a history has the units sold. One that is another times a price is revenue."""

from itertools import permutations

import numpy as np

from lotsize.core.exports.keys import combined_codes
from lotsize.core.exports.roles import Export
from lotsize.tables.headers.evidence import is_product
from lotsize.tables.headers.fields import MOST, Field, best_headed, distinct, headed, narrowed
from lotsize.tables.numerals import CURRENCY_SIGNS

# Only so many columns are tried as factors, since the work grows with the cube of their number.
_MOST_PRICES, _MOST_FIGURES = 12, 48


def find_quantity(export: Export, claimed: set[Field]) -> None:
    """The columns `claimed` stand for facts of the items."""
    if not export.lacks("quantity"):
        return
    named = headed(export.free, "quantity")
    figures = [one for one in export.free if (named or one.speaks_of("quantity", "sold", "money")) and one.is_numeric]
    rivals = list(dict.fromkeys(named + [one for one in figures if _speaks_of_units(one) and one not in claimed]))
    prices = [one for one in figures if _may_be_price(one) and one not in rivals][:_MOST_PRICES]
    rivals = _without_revenue(export, rivals, prices, figures[:_MOST_FIGURES], claimed)
    if not rivals and (found := factors_by_cells([one for one in export.free if one.is_numeric])):
        export.give("revenue", found[:1])
        rivals = [found[1]]
    surest = best_headed(rivals, "quantity")
    rivals = narrowed(
        rivals,
        lambda one: one.is_numeric,
        lambda one: one.header.key == "quantity",
        lambda one: bool(one.figures.any()),
        lambda one: not _in_cents(one),
        lambda one: one in named or one.speaks_of("sold") or (one.says("quantity") and not one.speaks_of("supply")),
        lambda one: one.speaks_of("quantity", "sold"),
        lambda one: one in surest,
    )
    export.choose("quantity", distinct(rivals))
    for one in export.having("quantity"):
        has_signs = not set(CURRENCY_SIGNS).isdisjoint("".join(one.sample))
        if has_signs or (not one.speaks_of("quantity") and any(_is_multiple(one, price) for price in prices)):
            cause = "is in money" if has_signs else "is a multiple of the price"
            cure = f"add the units sold, or set {export.setting('quantity', one)} if it counts units"
            export.ask(one, f"'{one.label}' {cause}, so it looks like revenue; {cure}")


def is_line_total(price: Field, export: Export) -> bool:
    """Whether a column headed as a price grows with the quantity: each item has fewer values per unit than in all."""
    if not (export.having("quantity") and price.is_numeric):
        return False
    units = export.having("quantity")[0].numbers
    priced = (units > 0) & (price.numbers > 0)
    items = [key.sampled.codes[priced] for key in export.having("name")]

    def kinds(values: np.typing.NDArray[np.float64]) -> int:
        return int(combined_codes([*items, np.unique(values.round(2), return_inverse=True)[1]]).max(initial=0))

    per_unit = kinds(price.numbers[priced] / units[priced])
    return per_unit < MOST * min(kinds(price.numbers[priced]), kinds(units[priced]))


def _without_revenue(
    export: Export, rivals: list[Field], prices: list[Field], figures: list[Field], claimed: set[Field]
) -> list[Field]:
    """The rivals that are no product, and any column that a product shows to be the units."""
    for total in figures:
        for price in () if total in claimed or total.speaks_of("quantity", "price") else prices:
            any_header = total in rivals and price.speaks_of("price")
            factors = [one for one in figures if any_header or one in rivals or one.speaks_of("quantity")]
            if units := [one for one in factors if is_product(total, one, price)]:
                export.give("revenue", [total])
                rivals = list(dict.fromkeys(units + [one for one in rivals if one is not total]))
    return rivals


def factors_by_cells(figures: list[Field]) -> tuple[Field, Field] | None:
    """With no header to go by: revenue and units, where whole units times a price that is not whole give revenue."""
    for total, units, price in permutations(figures if len(figures) <= _MOST_PRICES else [], 3):
        if units.is_whole and not price.is_whole and is_product(total, units, price):
            return total, units
    return None


def _speaks_of_units(one: Field) -> bool:
    other = one.speaks_of("money", "void", "stock", "backlog", "allocated", "available", "remaining", "blocked")
    other = other or one.meaning is not None or one.speaks_of("min_order", "pack_size")
    return one.speaks_of("quantity", "sold") and not (
        other or one.says("forecast") or one.header.money or one.header.percent
    )


def _may_be_price(one: Field) -> bool:
    return one.speaks_of("money") or one.header.money or not one.speaks_of("descriptive", "container", "quantity")


def _in_cents(one: Field) -> bool:
    return one.is_numeric and not one.is_whole and np.allclose(one.figures, one.figures.round(2))


def _is_multiple(total: Field, price: Field) -> bool:
    telling = (price.numbers > 0) & (total.numbers > 0)
    ratios = total.numbers[telling] / price.numbers[telling]
    # Whole sales may all be multiples of one round price by chance, or because they come in packs.
    is_telling = _in_cents(total) or min(len(set(ratios)), len(set(price.numbers[telling]) - {1, 2})) > 1
    fits = len(ratios) > 0 and np.isclose(ratios, ratios.round()).mean() >= (MOST if _in_cents(total) else 1)
    return bool(price.speaks_of("price") and is_telling and fits)
