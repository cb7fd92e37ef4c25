"""Dates in their usual spellings. A week, month, quarter or year stands for its first day."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from lotsize.tables.numerals import unwrapped

_MONTH_NAMES = (
    "january januar janvier enero janeiro январь января",
    "february februar février febrero fevereiro февраль февраля",
    "march märz mrz mars marzo março март марта",
    "april avril abril апрель апреля",
    "may mai mayo maio май мая",
    "june juni juin junio junho июнь июня",
    "july juli juillet julio julho июль июля",
    "august août agosto август августа",
    "september septembre septiembre setembro сентябрь сентября",
    "october oktober octobre octubre outubro октябрь октября",
    "november novembre noviembre novembro ноябрь ноября",
    "december dezember décembre diciembre dezembro декабрь декабря",
)
_FILLERS = ("st", "nd", "rd", "th", "of", "de", "\u0433", "года")
_CLOCK = re.compile(
    r"(?:t|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?\s*(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]*day|s|rs?)?\b\.?,?\s*")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_SPREADSHEET_DAY_ZERO = datetime.date(1899, 12, 30)


def date_orders(cells: Sequence[Any]) -> list[str]:
    """The orders that fit cells such as 03/04/2027. Two are left only if they differ and nothing tells them apart."""
    matches = [match for cell in cells if isinstance(cell, str) and (match := _YEAR_LAST.fullmatch(_bare(cell)))]
    day_first = sum(int(match[1]) > 12 or match[2] == "." for match in matches)
    month_first = sum(int(match[3]) > 12 for match in matches)
    if day_first or month_first or all(int(match[1]) == int(match[3]) for match in matches):
        return ["day-first" if day_first >= month_first else "month-first"]
    return ["day-first", "month-first"]


def parse_date(cell: Any, order: str | None = None) -> datetime.date | None:
    """The date in a cell, or None if it holds none. Without an `order`, the day is first wherever it can be.

    >>> [str(parse_date(text)) for text in ("4 Jan 2027", "2027-W01", "Q2 2027", "31.01.27")]
    ['2027-01-04', '2027-01-04', '2027-04-01', '2027-01-31']
    """
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[D]").item()
    try:
        if isinstance(cell, datetime.date):
            return datetime.date(cell.year, cell.month, cell.day)
        return _from_text(_bare(str(cell)), order)
    except (ValueError, TypeError):
        return None


def _bare(text: str) -> str:
    text = unicodedata.normalize("NFKC", unwrapped(text.strip())).lower().removeprefix("'")
    return _WEEKDAY.sub("", _CLOCK.sub("", text))


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    return int(digits) if len(digits) == 4 else int(digits) + (2000 if int(digits) < 69 else 1900)


def _from_text(text: str, order: str | None) -> datetime.date | None:
    if match := _YEAR_LAST.fullmatch(text):
        day_first = order == "day-first" if order else int(match[3]) <= 12
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        return datetime.date(_year(match[4]), int(month), int(day))
    if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):
        return _SPREADSHEET_DAY_ZERO + datetime.timedelta(days=int(float(text)))
    if match := re.fullmatch(r"((?:19|20)\d\d)(\d\d)?(\d\d)?(?:\.0)?", text):
        return datetime.date(int(match[1]), int(match[2] or 1), int(match[3] or 1))
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_年月日]+", text) if word not in _FILLERS]
    if not 1 <= len(numbers) <= 3 or len(words) > 1:
        return None
    year = _year(numbers.pop(0 if len(numbers[0]) == 4 else -1))
    rest = [int(number) for number in numbers]
    if words in ([], ["m"]):
        return datetime.date(year, rest[0], rest[-1] if len(rest) == 2 else 1) if rest and str(year) in text else None
    if len(rest) == 1 and words[0] in ("w", "wk", "week", "cw", "kw"):
        return datetime.date.fromisocalendar(year, rest[0], 1)
    if len(rest) == 1 and words[0] == "q":
        return datetime.date(year, 3 * rest[0] - 2, 1)
    months = [at for at, names in enumerate(_MONTH_NAMES, 1) if f" {words[0]}" in f" {names}"]
    if len(months) != 1 or len(words[0]) < 3 or len(rest) > 1:
        return None
    return datetime.date(year, months[0], rest[0] if rest else 1)
