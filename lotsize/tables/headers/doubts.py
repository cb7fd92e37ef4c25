"""Why a column that the model does not read may still change the answer."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from lotsize.tables.cells import quoted
from lotsize.tables.columns import RawTable
from lotsize.tables.headers.evidence import holds_amounts, same_cells, varies_within
from lotsize.tables.headers.fields import Field
from lotsize.tables.headers.meanings import (
    COUNTS,
    LABELS,
    STOCK_MOVEMENTS,
    cued,
    is_harmless,
    mentions,
    says_inactive,
)
from lotsize.tables.headers.naming import placing
from lotsize.tables.headers.words import read_header

# A column with more kinds of text than this is not a status.
_MOST_STATES = 20
_MOST_REMARKS = 2000
_HALF_DOZENS = np.arange(6, 289, 6)
_LEVELS = {"reorder_point", "order_up_to"}
_PRICE_UNITS = (1, 10, 100, 1000)


@dataclass(frozen=True)
class Doubt:
    """What a column may be, as it follows "the column 'X'"; and the setting that would use it, if there is one."""

    text: str
    setting: str = ""
    effect: str = "to use it"


@dataclass(frozen=True)
class Doubts:
    """`names` are the model's columns, and `placed` has the fields of those that the table has."""

    raw: RawTable
    fields: list[Field]
    names: Collection[str]
    placed: Mapping[str, list[Field]]

    def about(self, one: Field) -> Doubt | None:
        checks = (self._slip, self._status, self._location, self._currency, self._remarks, self._amounts)
        return next(filter(None, (check(one) for check in checks)), None)

    def possible(self, one: Field) -> list[str]:
        """The columns that a header may stand for, the likeliest first."""
        is_time = one.says("time", "date")
        hinted = [name for name in cued(one.label) if not (is_time and name in (*COUNTS, "capacity"))]
        if one.meaning is None:
            return [] if is_harmless(one.label) else hinted
        if one.meaning == "available":
            return ["on_hand"]
        # Min and Max together are levels of stock. Either alone may as well be a limit.
        is_a_level = one.meaning in _LEVELS and {other.meaning for other in self.fields} >= _LEVELS
        return [one.meaning] if is_a_level or one.meaning in self.names else [one.meaning, *hinted]

    def _is_absent(self, name: str) -> bool:
        return name in self.names and name not in self.placed

    def _may_be(self, name: str, one: Field, why: str = "") -> Doubt:
        return Doubt(f"{why}may be {name}.", placing(self.raw, name, one.position))

    def _slip(self, one: Field) -> Doubt | None:
        for name in () if one.meaning else filter(self._is_absent, self.names):
            if _differ_by_a_letter(one.header.stem, read_header(name).stem):
                return Doubt(f"is unknown; did you mean '{name}'?", placing(self.raw, name, one.position))
        return None

    def _status(self, one: Field) -> Doubt | None:
        """A cell that says a row is not to be planned, or a status that only some rows have."""
        is_status = one.speaks_of("status") and not is_harmless(one.label)
        if not is_status and (one.cells.dtype.kind in "iufM" or len(set(one.sample)) > _MOST_STATES):
            return None
        commonest_first = one.spellings[np.argsort(-np.bincount(one.codes), kind="stable")[: 2 * _MOST_STATES]]
        doubtful = list(filter(says_inactive, commonest_first))
        if is_status and len(commonest_first) > 1:
            doubtful += [state for state in commonest_first[::-1] if state and not mentions(state, "usual")]
        if not doubtful:
            return None
        where = f"where = \"{one.label} != '{doubtful[0]}'\""
        return Doubt(f"says {quoted(doubtful[0])} of some rows.", where, "to leave those out")

    def _location(self, one: Field) -> Doubt | None:
        keys = self.placed.get("name", [])
        if one.meaning != "location" or len(keys) != 1 or not varies_within(one, keys[0]):
            return None
        setting = placing(self.raw, "name", keys[0].position, one.position)
        return Doubt("has an item in several places.", setting, "to plan each place on its own")

    def _currency(self, one: Field) -> Doubt | None:
        has_costs = any(name.endswith("_cost") for name in self.placed)
        if has_costs and one.header.words[-1:] == ("currency",):
            codes = sorted({text.upper() for text in one.spellings} - {""})
            if len(codes) > 1:
                return Doubt(f"has {quoted(codes[0])} and {quoted(codes[1])}; give every cost in one currency.")
        return None

    def _remarks(self, one: Field) -> Doubt | None:
        """Text such as "MOQ 500" or "12/case", under a header that gives no hint of it."""
        is_free_text = one.speaks_of("remark") or not (one.meaning or is_harmless(one.label) or cued(one.label))
        if not is_free_text or one.is_numeric or one.is_dates:
            return None
        for text in list(dict.fromkeys(one.sample))[:_MOST_REMARKS]:
            if re.search(r"\b\d", text):
                for name in filter(self._is_absent, ("min_order", "pack_size")):
                    if mentions(text, name) or (name == "pack_size" and mentions(text, "container")):
                        return Doubt(f"says {quoted(text)}; to use that, put it in a column headed {name}.")
        return None

    def _amounts(self, one: Field) -> Doubt | None:
        possible = self.possible(one)
        if "due_date" in possible and one.sample and self.placed.get("on_order") and "period" not in self.placed:
            return Doubt("may say when open orders arrive; to use it, list on_order by period.")
        if not possible:
            return self._telling_figures(one)
        if not holds_amounts(one):
            return None
        if "scrap" in possible and "component" in self.placed:
            return Doubt("adds to what a parent draws; to use it, work it into the quantity.")
        if one.header.money or "min_order_value" in possible:
            return self._minimum_in_money(one) if {"min_order", "min_order_value"} & set(possible) else None
        for name in () if one.header.percent else possible:
            if name in STOCK_MOVEMENTS and (self.placed.get("on_hand") or "on_order" in self.names):
                return self._stock(one, name)
            if self._is_absent(name) and name not in LABELS:
                if one.header.time_unit and name in COUNTS:
                    return Doubt(f"may be {name}, in {one.header.time_unit}s; to use it, give it in units.")
                return self._may_be(name, one)
        return None

    def _telling_figures(self, one: Field) -> Doubt | None:
        """Figures that give a column away, although its header does not."""
        if not one.is_whole or (one.figures == 1).all():
            return None
        is_price_unit = one.header.words in (("per",), ("price", "unit")) and np.isin(one.figures, _PRICE_UNITS).all()
        if is_price_unit and self.placed.get("unit_cost"):
            return Doubt("may say for how many units a price is; to use it, divide the price by it.")
        sizes = one.figures[one.figures != 1]
        are_packs = len(set(sizes)) > 1 and len(sizes) > 2 and np.isin(sizes, _HALF_DOZENS).all() and (sizes % 10).any()
        if are_packs and self._is_absent("pack_size") and not is_harmless(one.label) and not one.header.time_unit:
            return self._may_be("pack_size", one, "counts in half dozens, so it ")
        return None

    def _minimum_in_money(self, one: Field) -> Doubt | None:
        if self._is_absent("min_order_value"):
            return self._may_be("min_order_value", one)
        if not self._is_absent("min_order"):
            return None
        setting = placing(self.raw, "min_order", one.position)
        return Doubt("is a minimum in money.", setting, "if it holds for each item, to divide it by the unit cost")

    def _stock(self, one: Field, kind: str) -> Doubt | None:
        """Stock that is coming or owed adds to what other columns hold, so a second column counts too."""
        is_coming = kind in ("on_order", "in_transit")
        what = f"may be stock that is {'coming' if is_coming else 'owed or held back'}"
        name = next((home for home in (kind, "on_order" if is_coming else "backlog") if home in self.names), None)
        if name is None:
            return Doubt(f"{what}; to use it, {'add it to' if is_coming else 'take it off'} on_hand.")
        taken = self.placed.get(name, [])
        if any(other.meaning == kind and same_cells(one, other) for other in taken):
            return None
        return Doubt(f"{what}.", placing(self.raw, name, *(other.position for other in (*taken, one))))


def _differ_by_a_letter(typed: str, right: str) -> bool:
    """Whether one letter was left out, added, changed or moved."""
    return len(right) > 4 and typed != right and not _shortened(typed).isdisjoint(_shortened(right))


def _shortened(word: str) -> set[str]:
    return {word[:at] + word[at + 1 :] for at in range(len(word) + 1)}
