"""The cells by which a column marks its rows as cancelled, blocked, discontinued and the like."""

from collections.abc import Sequence

import numpy as np

from lotsize.base.arrays import Flags
from lotsize.tables.headers import is_harmless, mentions
from lotsize.tables.headers.fields import Field

NO = ("", "0", "0.0", "0.00", "0,00", "no", "n", "false", "nein", "non", "não", "нет", "-")
_YES = ("1", "x", "yes", "y", "true", "ja", "oui", "sí", "si", "sim", "да")
# A column with more kinds of value, or a cell with more words, is not a status.
_MOST_STATES = 40
_MOST_WORDS = 4


def is_status(one: Field) -> bool:
    return one.speaks_of("status", "kind") and _has_states(one)


def marks(one: Field, *topics: str) -> list[str]:
    """The values that speak of one of `topics`, or that say yes under a header that does."""
    if one.speaks_of(*topics) and is_flag(one):
        return [text for text in one.spellings if text.casefold() in _YES]
    if "retired" in topics and one.says("active") and is_flag(one):
        return [text for text in one.spellings if text and text.casefold() in NO]
    is_label = one.speaks_of("attribute", "item", "remark") or one.says("name", "description")
    if not _has_states(one) or (is_label and not is_status(one)):
        return []
    states = [text for text in one.spellings[: 10 * _MOST_STATES] if is_status(one) or len(text.split()) <= _MOST_WORDS]
    return [text for text in states if any(mentions(text, topic) for topic in topics) and not mentions(text, "partly")]


def unknown_states(one: Field, rows: Flags, *known: str) -> list[str]:
    """The states of a status that set some `rows` apart from the commonest, and speak of no `known` topic."""
    if not one.speaks_of("status") or is_harmless(one.label) or is_flag(one) or len(set(one.sample)) > _MOST_STATES:
        return []
    counts = np.bincount(one.codes[rows], minlength=len(one.spellings))
    states = [one.spellings[at] for at in np.argsort(-counts, kind="stable")[:_MOST_STATES] if counts[at]]
    unknown = [text for text in states if text and not any(mentions(text, topic) for topic in known)]
    return unknown[1:] if unknown[:1] == states[:1] else unknown


def is_flag(one: Field) -> bool:
    return all(text.casefold() in (*_YES, *NO) for text in one.sample)


def _has_states(one: Field) -> bool:
    return len(set(one.sample)) <= _MOST_STATES and not (one.is_numeric or one.is_dates)


def rows_with(one: Field, values: Sequence[str]) -> Flags:
    return np.isin(one.spellings, values)[one.codes]


def excluding(one: Field, values: Sequence[str]) -> str:
    """The condition of `where` that leaves out the rows with these values."""
    return f"{one.label} not in ({', '.join(map(as_operand, values))})"


def as_operand(text: str) -> str:
    is_plain = text.replace(" ", "").replace("_", "").isalnum() and " and " not in text.lower()
    return text if is_plain else f"'{text}'"
