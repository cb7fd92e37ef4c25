"""The columns that no model column took: which are skipped and why, and which are asked about."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lotsize.base.errors import probably_meant
from lotsize.base.words import listing
from lotsize.tables.columns import HeaderUse, TableFormat
from lotsize.tables.headers.doubts import Doubt, Doubts
from lotsize.tables.headers.evidence import holds_amounts
from lotsize.tables.headers.fields import Field
from lotsize.tables.headers.meanings import is_harmless, rank
from lotsize.tables.headers.naming import placing, setting_for

_NOT_KEPT = "this model has no such limit"
_NOT_UNDERSTOOD = "nothing says what its figures are"
_LIMITS = {"min_order", "max_order", "capacity", "pack_size", "max_interval", "max_stock", "min_order_value"}
_LIMITS |= {"safety_stock"}
# Rows typed by hand may carry these beside the model's own keys.
_REMARKS = {"vendor", "supplier", "category", "description", "note", "notes", "comment"}


@dataclass(frozen=True)
class Leftovers:
    """Judges a table's other columns, once those of the model have been placed."""

    doubts: Doubts
    table_format: TableFormat

    def judge(self, one: Field) -> HeaderUse:
        if self._is_filtered_on(one):
            return self._skipped(one, "it chooses the rows", "where")
        if self.doubts.raw.strict:
            return self._skipped(one, "it is a remark") if one.header.key in _REMARKS else self._unknown_key(one)
        for name, header in self.table_format.columns.items():
            if header == "" and (rank(one.label, name) is not None or name in self.doubts.possible(one)):
                return self._skipped(one, f"columns.{name} is set to none", self._placing(name, one))
        doubt = self.doubts.about(one)
        return self._question(one, doubt) if doubt else self._explained(one)

    def _is_filtered_on(self, one: Field) -> bool:
        label = r"[\W_]*".join(map(re.escape, re.findall(r"[^\W_]+", one.label)))
        return bool(label and re.search(rf"(?<!\w){label}(?!\w)", str(self.table_format.where or ""), re.IGNORECASE))

    def _explained(self, one: Field) -> HeaderUse:
        for name in self.doubts.names:
            if rank(one.label, name) is not None:
                rivals = self.doubts.placed.get(name)
                reason = f"'{rivals[0].label}' is the likelier {name}" if rivals else f"its cells do not fit {name}"
                return self._skipped(one, reason, self._placing(name, one))
        possible = self.doubts.possible(one)
        if possible and possible[0] in _LIMITS - set(self.doubts.names) and holds_amounts(one):
            return self._skipped(one, _NOT_KEPT)
        if one.meaning:
            return self._skipped(one, f"it is {one.meaning}, which is not used here")
        if is_harmless(one.label) or one.header.money or one.header.percent:
            return self._skipped(one, "it changes no plan")
        return self._skipped(one, _NOT_UNDERSTOOD if one.figures.any() else "nothing says that it matters")

    def _placing(self, name: str, one: Field) -> str:
        return placing(self.doubts.raw, name, one.position)

    def _skipped(self, one: Field, reason: str, setting: str | None = None) -> HeaderUse:
        return HeaderUse(one.position, one.label, None, reason, setting or self._placing("NAME", one))

    def _question(self, one: Field, doubt: Doubt) -> HeaderUse:
        skip = f"skip = [{setting_for(self.doubts.raw, one.position)}]"
        cure = f"Set {doubt.setting} {doubt.effect}, or {skip}" if doubt.setting else f"Or set {skip}"
        message = f"the column '{one.label}' {doubt.text} {cure} to skip it"
        return HeaderUse(one.position, one.label, None, message, doubt.setting or skip, question=True)

    def _unknown_key(self, one: Field) -> HeaderUse:
        near = probably_meant(one.label, list(self.doubts.names))
        cure = f"did you mean '{near}'?" if near else f"use one of: {', '.join(self.doubts.names)}"
        return HeaderUse(one.position, one.label, None, f"unknown column '{one.label}'; {cure}", "", question=True)


def skipped_notes(skipped: Sequence[HeaderUse]) -> list[str]:
    limits = [use.header for use in skipped if use.reason == _NOT_KEPT]
    rest = [use.header for use in skipped if use.reason != _NOT_KEPT]
    unknown = [use.header for use in skipped if use.reason == _NOT_UNDERSTOOD]
    notes = []
    if rest:
        notes.append(f"Skipped the column{'s' if len(rest) > 1 else ''} {listing(rest)}.")
    if unknown:
        notes.append(f"Could not tell what the figures in {listing(unknown)} are; if they matter, set columns.")
    if limits:
        notes.append(f"The plan does not keep to {listing(limits)}: {_NOT_KEPT}.")
    return notes
