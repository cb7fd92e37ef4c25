"""The user's own names for periods: which headers are such names, and in what order they come."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lotsize.base.arrays import Floats
from lotsize.base.errors import InputError
from lotsize.base.periods import DAYS
from lotsize.tables.cells import Cells, objects
from lotsize.tables.columns import RawTable
from lotsize.tables.dates import date_orders, parse_date
from lotsize.tables.headers import read_header

_NUMBERED = re.compile(r"(\D*)(\d+)")
_COUNTED = re.compile(r"(?:[dmpqtw]|wk|cw|kw|fy|day|week|month|quarter|year|period)?[\s_.+-]*\d+", re.IGNORECASE)
_COUNTED_IN_WORDS = re.compile(r"(?:day|week|month|quarter|year|period) \d+")
_LONGER = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?<![a-z])q(?:uarter)?\W*\d",
        r"^(?:fy|year)\W*\d+$|^(?:19|20)\d\d$",
        r"(?<![a-z])(?:[ck]?w|wk|week)\W*\d",
    )
]
# The last period of a year, after which numbers start again from 1.
_YEAR_ENDS = (12, 13, 52, 53)
_WEEKDAY = re.compile(r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?", re.IGNORECASE)


def is_period_label(header: str) -> bool:
    """
    >>> [is_period_label(text) for text in ("W12", "2027-01", "Mar (promo)", "Semana 7", "Total", "Address 2")]
    [True, True, True, True, False, False]
    """
    text = _bare(header)
    is_counted = _COUNTED.fullmatch(text) or _COUNTED_IN_WORDS.fullmatch(" ".join(read_header(text).words))
    return bool(is_counted or _WEEKDAY.fullmatch(text) or _month(text) or parse_date(text))


def refuse_subtotals(labels: Sequence[str], source: str) -> None:
    """Headers such as Jan, Feb, Mar, Q1 would count the same demand twice."""
    kinds = {next((kind for kind in _LONGER if kind.search(_bare(label))), None): label for label in labels[::-1]}
    if len(kinds) > 1:
        one, other = sorted(kinds.values(), key=list(labels).index)[:2]
        raise InputError(f"{source}: '{one}' and '{other}' are periods of different lengths; delete the subtotals")


def with_years(raw: RawTable, period: int) -> RawTable:
    """A column of months, weeks or quarters, dated by the column 'year' beside it, which is then dropped."""
    years = [at for at, text in enumerate(raw.headers) if read_header(text).key == "year" and at != period]
    if not years or parse_date((texts := Cells(raw.cells[period]).texts())[0]):
        return raw
    letter = {"week": "W", "quarter": "Q"}.get(read_header(raw.headers[period]).time_unit or "", "")
    within = objects([letter * text.isdigit() + text for text in texts])
    cells = list(raw.cells)
    cells[period] = np.where(texts == "", "", Cells(raw.cells[years[0]]).texts() + "-" + within)
    kept = [at for at in range(len(cells)) if at != years[0]]
    return replace(raw, cells=tuple(cells[at] for at in kept), headers=tuple(raw.headers[at] for at in kept))


def in_time_order(labels: Sequence[str], date_order: str | None, source: str) -> list[str]:
    """Dates, months and numbered labels sorted, and any others as they come. A period that is left out is a fault."""
    if (times := _times(labels, date_order)) is None:
        return list(labels)
    ordered = [labels[at] for at in np.argsort(times, kind="stable")]
    steps = _steps(times)
    if not steps.all():
        at = int(steps.argmin())
        raise InputError(f"{source}: '{ordered[at]}' and '{ordered[at + 1]}' are the same period; spell it one way")
    numbered = _numbers(labels) is not None
    usual = 1 if numbered else steps.min()
    # Working days leave out weekends and holidays.
    jumps = steps > (5 if usual == 1 and not numbered else 1.5 * usual)
    if jumps.any():
        at = int(jumps.argmax())
        cure = "add the periods between with a demand of 0, or list all the periods in order under the key 'periods'"
        raise InputError(f"{source}: the periods jump from '{ordered[at]}' to '{ordered[at + 1]}'; {cure}")
    return ordered


def are_dates(labels: Sequence[str]) -> bool:
    return _numbers(labels) is None and bool(_readings(labels, None))


def days_of(labels: Sequence[str]) -> Floats | None:
    """The periods' first days, counted from 1970, if their labels are dates in order."""
    ascending = [days for days in _readings(labels, None) if (np.diff(days) > 0).all()] if are_dates(labels) else []
    return min(ascending, key=_unevenness, default=None)


def check_time_unit(labels: Sequence[str], time_unit: str | None) -> None:
    """Costs are by the period, so a `time_unit` that is not the length of one would misstate them."""
    if time_unit is None or not are_dates(labels) or all(label.isdigit() for label in labels):
        return
    steps = [float(np.median(_steps(times))) for times in _readings(labels, None)]
    if not any(0.85 < step / DAYS[time_unit] < 1.15 for step in steps):
        unit = next((unit for unit, days in DAYS.items() if 0.85 < steps[0] / days < 1.15), None)
        cure = f'set time_unit = "{unit}"' if unit else "leave time_unit out"
        raise InputError(
            f'time_unit is "{time_unit}", but the periods are {steps[0]:g} days apart; '
            f"{cure}, and give holding and backorder costs for one period"
        )


def _steps(times: Floats) -> Floats:
    return np.diff(np.sort(times))


def _bare(label: str) -> str:
    """Without a remark in brackets."""
    return re.sub(r"\s*\(.*\)$", "", label.strip())


def _month(text: str) -> int | None:
    date = parse_date(f"{text} 2000") if text.isalpha() else None
    return date.month if date else None


def _times(labels: Sequence[str], date_order: str | None) -> Floats | None:
    """Of the two ways to read dates such as 01/02/2027, only one is evenly spaced."""
    return min(_readings(labels, date_order), key=_unevenness, default=None)


def _unevenness(times: Floats) -> float:
    return float(np.ptp(_steps(times)) / max(_steps(times).min(), 1))


def _numbers(labels: Sequence[str]) -> Floats | None:
    """The numbers of labels such as W1, W2 or Jan, Feb, counted on past the end of a year. Longer ones are dates."""
    texts = [_bare(label) for label in labels]
    if all(map(_month, texts)):
        months = np.array([_month(text) for text in texts], float)
        if (np.diff(months) % 12 == 1).all():
            return float(months[0]) + np.arange(len(months), dtype=float)
        # The year is taken to start after the longest run of months that are not there.
        ordered = np.sort(months)
        return np.asarray((months - ordered[np.diff(ordered, prepend=ordered[-1] - 12).argmax()]) % 12)
    matches = [match for text in texts if (match := _NUMBERED.fullmatch(text))]
    if len(matches) < len(labels) or len({match[1] for match in matches}) > 1:
        return None
    numbers = np.array([float(match[2]) for match in matches])
    ends = (4,) if matches[0][1].strip().lower() in ("q", "quarter") else _YEAR_ENDS
    if ((np.diff(numbers) == 1) | (np.isin(numbers[:-1], ends) & (numbers[1:] == 1))).all():
        numbers = numbers[0] + np.arange(len(numbers))
    return numbers if numbers.min() < 20_000 else None


def _readings(labels: Sequence[str], date_order: str | None) -> list[Floats]:
    """Each way to place the labels in time: by their numbers, or in days."""
    if len(labels) < 2:
        return []
    if (numbers := _numbers(labels)) is not None:
        return [numbers]
    labels = [_bare(label) for label in labels]
    spellings = [(labels, order) for order in ([date_order] if date_order else date_orders(labels))]
    if all(len(label) == 6 and label.isdigit() for label in labels):
        spellings.append(([f"{label[:4]}-W{label[4:]}" for label in labels], "day-first"))
    readings = [np.array([parse_date(text, order) for text in texts], "datetime64[D]") for texts, order in spellings]
    return [dates.astype(float) for dates in readings if not np.isnat(dates).any()]
