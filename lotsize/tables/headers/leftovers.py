"""The columns that no model column took: which may be skipped, and which must be asked about."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from lotsize.base.errors import probably_meant
from lotsize.tables.cells import Cells, quoted
from lotsize.tables.columns import Column, HeaderUse, RawTable, TableFormat, header_label
from lotsize.tables.headers.evidence import holds_amounts, same_cells, sample
from lotsize.tables.headers.meanings import (
    COUNTS,
    LABELS,
    STOCK_MOVEMENTS,
    cued,
    is_harmless,
    meaning,
    mentions,
    rank,
    says_inactive,
)
from lotsize.tables.headers.naming import setting_for
from lotsize.tables.headers.words import read_header

NOT_KEPT = "this model has no such limit"
_LIMITS = {"min_order", "max_order", "capacity", "pack_size", "max_interval", "max_stock", "min_order_value"}
# Rows typed by hand may carry these beside the model's own keys.
_REMARKS = {"vendor", "supplier", "category", "description", "note", "notes", "comment"}
# A column with more kinds of text than this is not a status.
_MOST_STATES = 20


@dataclass(frozen=True)
class Leftovers:
    """Judges a table's other columns, once `positions` has placed those of the model."""

    raw: RawTable
    columns: Sequence[Column]
    positions: Mapping[str, list[int]]
    table_format: TableFormat
    wary: bool

    def judge(self, at: int) -> HeaderUse:
        text, label = self.raw.headers[at], header_label(self.raw, at)
        if self.raw.strict and read_header(text).key not in _REMARKS:
            return self._unknown_key(at)
        if re.search(rf"(?<!\w){re.escape(label)}(?!\w)", str(self.table_format.where or ""), re.IGNORECASE):
            return self._skipped(at, "it chooses the rows", "where")
        meant = meaning(text)
        if not meant and (name := next((name for name in self._absent if _is_slip(text, name)), None)):
            return self._question(at, f"is unknown; did you mean '{name}'?", self._use(name, at))
        if not self.raw.strict and (state := self._doubtful_state(at)):
            where = f"where = \"{label} != '{state}'\""
            return self._question(at, f"says {quoted(state)} of some rows.", where, "to leave those out")
        if is_harmless(text) and not meant:
            return self._skipped(at, "it changes no plan")
        possible = [meant] if meant else cued(text)
        hidden = [name for name, header in self.table_format.columns.items() if header == ""]
        if name := next((name for name in hidden if name in possible or rank(text, name) is not None), None):
            return self._skipped(at, f"columns.{name} is set to none", self._use(name, at))
        if holds_amounts(self.raw, at) and (question := self._about_amounts(at, possible)):
            return question
        return self._explained(at, meant)

    @property
    def _names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def _absent(self) -> list[str]:
        return [name for name in self._names if name not in self.positions]

    def _about_amounts(self, at: int, possible: list[str]) -> HeaderUse | None:
        """The question to ask about a column of numbers that may be one of the `possible` ones, if there is any."""
        header = read_header(self.raw.headers[at])
        if header.money or "min_order_value" in possible:
            if {"min_order", "min_order_value"} & set(possible) and "min_order" in self._absent:
                cure = "to use it, divide it by the unit cost and head it min_order"
                return self._question(at, f"is a minimum in money, and min_order counts units; {cure}.")
            return None
        if header.percent:
            return None
        for name in possible:
            if name in STOCK_MOVEMENTS and self.positions.get("on_hand"):
                return self._about_stock(at, name)
            if name in self._absent and name not in LABELS:
                if header.time_unit and name in COUNTS:
                    return self._question(at, f"may be {name}, in {header.time_unit}s; to use it, give it in units.")
                return self._question(at, f"may be {name}.", self._use(name, at))
            if name == "due_date" and self.positions.get("on_order") and "period" not in self.positions:
                return self._question(at, "may say when open orders arrive; to use it, list on_order by period.")
        is_numbers = any(re.fullmatch(r"[-\d.,\s]+", text) for text in sample(self.raw, at))
        if self.wary and is_numbers and not meaning(self.raw.headers[at]):
            name = next(iter(self._absent), "on_hand")
            return self._question(at, "holds numbers that may matter.", self._use(name, at), "or the like to use it")
        return None

    def _about_stock(self, at: int, kind: str) -> HeaderUse | None:
        """Stock that is coming or owed adds to what other columns hold, so a second column counts too."""
        is_coming = kind in ("on_order", "in_transit")
        homes = (kind, "on_order") if is_coming else (kind, "backlog")
        name = next((home for home in homes if home in self._names), None)
        what = f"may be stock that is {'coming' if is_coming else 'owed or held back'}"
        if name is None:
            return self._question(at, f"{what}; to use it, {'add it to' if is_coming else 'take it off'} on_hand.")
        taken = self.positions.get(name, [])
        if any(same_cells(self.raw, at, other) and meaning(self.raw.headers[other]) == kind for other in taken):
            return None
        return self._question(at, f"{what}.", self._use(name, *taken, at))

    def _doubtful_state(self, at: int) -> str | None:
        """A status that only some rows have, or that says a row is not to be planned."""
        text = self.raw.headers[at]
        is_status = mentions(text, "status") and not is_harmless(text)
        if not is_status and (self.raw.cells[at].dtype.kind in "iufM" or len(set(sample(self.raw, at))) > _MOST_STATES):
            return None
        states = pd.Series(Cells(self.raw.cells[at]).texts()).value_counts().index.tolist()[: 2 * _MOST_STATES]
        odd = [state for state in states if state][::-1] if is_status and len(states) > 1 else []
        return next(iter([*filter(says_inactive, states), *odd]), None)

    def _explained(self, at: int, meant: str | None) -> HeaderUse:
        name = next((name for name in self._names if rank(self.raw.headers[at], name) is not None), None)
        if name and self.positions.get(name):
            rival = header_label(self.raw, self.positions[name][0])
            return self._skipped(at, f"'{rival}' is the likelier {name}", self._use(name, at))
        if name:
            return self._skipped(at, f"its cells do not fit {name}", self._use(name, at))
        if meant in _LIMITS and holds_amounts(self.raw, at):
            return self._skipped(at, NOT_KEPT)
        return self._skipped(at, f"it is {meant}, which is not used here" if meant else "nothing says that it matters")

    def _unknown_key(self, at: int) -> HeaderUse:
        label = header_label(self.raw, at)
        near = probably_meant(label, self._names)
        cure = f"did you mean '{near}'?" if near else f"use one of: {', '.join(self._names)}"
        return HeaderUse(at, label, None, f"unknown column '{label}'; {cure}", "", question=True)

    def _use(self, name: str, *positions: int) -> str:
        headers = [setting_for(self.raw, at) for at in positions]
        return f"columns.{name} = {headers[0] if len(headers) == 1 else '[' + ', '.join(headers) + ']'}"

    def _skipped(self, at: int, reason: str, setting: str | None = None) -> HeaderUse:
        return HeaderUse(at, header_label(self.raw, at), None, reason, setting or self._use("NAME", at))

    def _question(self, at: int, doubt: str, setting: str = "", effect: str = "to use it") -> HeaderUse:
        label, skip = header_label(self.raw, at), f"skip = [{setting_for(self.raw, at)}]"
        cure = f"Set {setting} {effect}, or {skip} to skip it" if setting else f"Or set {skip} to skip it"
        return HeaderUse(at, label, None, f"the column '{label}' {doubt} {cure}", setting or skip, question=True)


def _is_slip(text: str, name: str) -> bool:
    """Whether a header is a column's name but for a letter left out, added, changed or moved."""
    typed, right = read_header(text).stem, read_header(name).stem
    return len(right) > 4 and typed != right and not _shortened(typed).isdisjoint(_shortened(right))


def _shortened(word: str) -> set[str]:
    return {word[:at] + word[at + 1 :] for at in range(len(word) + 1)}
