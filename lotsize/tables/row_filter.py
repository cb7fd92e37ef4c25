"""The setting `where`: conditions on rows, such as "status != Cancelled". They are parsed, and never run as code."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lotsize.base.arrays import Flags
from lotsize.base.errors import InputError
from lotsize.base.words import counted, listing
from lotsize.tables.cells import Cells
from lotsize.tables.columns import RawTable
from lotsize.tables.dates import parse_date
from lotsize.tables.headers.fields import Field, fields_of, loose_numbers
from lotsize.tables.headers.naming import position_named
from lotsize.tables.numerals import parse_number

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SAME_AS = {"==": "=", "<>": "!=", "is": "=", "is not": "!=", "not in": "!in"}
_QUOTED = r"""(?<!\w)(?:"[^"]*"|'[^']*'|`[^`]*`)"""
_SIGNS = r"[=!<>]=|<>|[=<>]"
_VERBS = r"(?<=\s)(?:is not|is|(?:not )?(?:in|contains|starts with))(?=[\s(\[])"
_FORM = 'write a column, a comparison and a value, as in "status != Cancelled", and join several with "and"'


@dataclass(frozen=True)
class Condition:
    """`test` is "=", "in", "contains", "starts with" or an ordering such as "<="."""

    text: str
    column: str
    test: str
    negated: bool
    values: tuple[str, ...]


def parse_conditions(where: str | Sequence[str] | None) -> list[Condition]:
    """
    >>> [(c.column, c.test, c.values) for c in parse_conditions("Order state not in (void, 'a, b') and qty>0")]
    [('Order state', 'in', ('void', 'a, b')), ('qty', '>', ('0',))]
    """
    texts = [where] if isinstance(where, str) else where or []
    return [_condition(part.strip()) for text in texts for part in _split(text, r"\sand\s|&&?(?=.*[=<>])")]


def filtered(raw: RawTable, conditions: Sequence[Condition], date_order: str | None) -> RawTable:
    """The rows that meet every condition, with a note of how many each one leaves out."""
    for condition in conditions:
        field = fields_of(raw)[position_named(raw, condition.column, "where")]
        kept = _holds(condition, field, date_order)[field.codes]
        note = f'Left out {counted(int((~kept).sum()), "row")} by "{condition.text}".'
        if kept.all() or not kept.any():
            held = f"'{field.label}' holds {listing(field.spellings.tolist(), 8)}"
            if not kept.any():
                raise InputError(f'where: no row of {raw.source} meets "{condition.text}"; {held}')
            note = f'Every row meets "{condition.text}"; {held}.'
        raw = raw.without(~kept, note)
    return raw


def _masked(text: str) -> str:
    """The text with whatever is quoted blanked out, so that it is not taken for syntax."""
    return re.sub(_QUOTED, lambda match: "_" * len(match[0]), text)


def _split(text: str, separator: str) -> list[str]:
    cuts = [at for match in re.finditer(separator, _masked(text), re.IGNORECASE) for at in match.span()]
    return [text[start:end] for start, end in zip([0, *cuts[1::2]], [*cuts[::2], len(text)], strict=True)]


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if re.fullmatch(_QUOTED, text) else text


def _condition(text: str) -> Condition:
    masked = _masked(text)
    match = re.search(_SIGNS, masked) or re.search(_VERBS, masked, re.IGNORECASE)
    if not match or not match.start() or not text[match.end() :].strip():
        raise InputError(f'where: "{text}" is not a condition; {_FORM}')
    if re.search(_SIGNS, masked[match.end() :]):
        cure = 'join conditions with "and", list alternatives as in "status in (Paid, Shipped)", and quote such a value'
        raise InputError(f'where: "{text}" has more than one comparison; {cure}')
    test = _SAME_AS.get(match[0].lower(), match[0].lower())
    plain = test.removeprefix("!").removeprefix("not ")
    rest = text[match.end() :].strip()
    values = _split(rest.strip("()[]"), ",") if plain == "in" else [rest]
    return Condition(text, _unquoted(text[: match.start()]), plain, plain != test, tuple(map(_unquoted, values)))


def _holds(condition: Condition, field: Field, date_order: str | None) -> Flags:
    """For each spelling in the column, whether it meets the condition."""
    if condition.test in _ORDERINGS:
        return _in_order(condition, field, date_order)
    texts = [text.casefold() for text in field.spellings]
    values = [value.casefold() for value in condition.values]
    if condition.test == "contains":
        found = np.array([values[0] in text for text in texts], bool)
    elif condition.test == "starts with":
        found = np.array([text.startswith(values[0]) for text in texts], bool)
    else:
        found = np.array([text in values for text in texts], bool)
        if field.is_numeric:
            found |= np.isin(loose_numbers(field.spellings), [parse_number(value) for value in values])
        elif field.is_dates:
            days = np.array([parse_date(value, date_order) for value in values], "datetime64[D]")
            found |= np.isin(_dates(field, date_order), days)
    return np.asarray(found != condition.negated)


def _in_order(condition: Condition, field: Field, date_order: str | None) -> Flags:
    compare = _ORDERINGS[condition.test]
    value = condition.values[0]
    number = parse_number(value)
    if not field.is_dates and not np.isnan(number):
        return np.asarray(compare(loose_numbers(field.spellings), number))
    if day := parse_date(value, date_order):
        return np.asarray(compare(_dates(field, date_order), np.datetime64(day)))
    raise InputError(f"where: '{value}' is not a number or a date, so {condition.test} cannot compare with it")


def _dates(field: Field, date_order: str | None) -> np.typing.NDArray[np.datetime64]:
    cells = Cells(field.spellings)
    dates = cells.dates(date_order)
    for _, cause in cells.first_faults(1):
        raise InputError(f"where: in '{field.label}', {cause}")
    return dates
