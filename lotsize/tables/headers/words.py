"""A header's words, and the units that it states."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from lotsize.tables.headers.vocabulary import Phrase, Vocabulary, Words, folded, vocabulary
from lotsize.tables.numerals import CURRENCY_SIGNS, CURRENCY_WORDS

_TIME_WORDS = {
    "year": "annual|annually|yearly|annum|year|yr|p a",
    "quarter": "quarterly|quarter|qtr",
    "month": "monthly|month|mo",
    "week": "weekly|week|wk",
    "day": "daily|day",
    "hour": "hourly|hour|hr",
}
_CURRENCIES = folded("|".join([*CURRENCY_WORDS, "dollar", "euro"]))
_TRIMMINGS = re.compile(
    rf"\b(?:(?:per |in |a )?(?:{'|'.join(_TIME_WORDS.values())}|period)|(?:per|in) units?|average"
    r"|per (?:order|setup|batch|run)"
    rf"|(?:in )?(?:{_CURRENCIES}|percent|pct))\b|(?<=\w )(?:units|pcs|piece|each)\b"
)
_MONEY = re.compile(rf"[{CURRENCY_SIGNS}]|\b(?:{_CURRENCIES})\b|(?<!rounding )\bvalue\b")
_MULTIPLE = re.compile(rf"\b(?:1?000s?|thousand|million|cents?|pence|k)\b|\bk(?:{_CURRENCIES})\b")
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
# A longer text is a sentence or a line of data.
_LONGEST_HEADER = 200


@dataclass(frozen=True)
class Header:
    """A header as it is understood.

    `key` is the header as written, less case and spacing. `words` are in English, with those that ran together split
    and abbreviations spelled out. `core` leaves out brackets, units and words such as 'annual', and `stem` is the
    same in one piece.
    """

    key: str
    words: Words
    core: Phrase
    stem: str
    translated: bool
    time_unit: str | None
    percent: bool
    money: bool
    multiple: bool


def read_header(text: str, known: Vocabulary | None = None) -> Header:
    """
    >>> header = read_header("Annual Usage (units)")
    >>> header.stem, header.time_unit
    ('usage', 'year')
    >>> read_header("QTYORDERED").words, read_header("Mindestbestellmenge").words
    (('quantity', 'ordered'), ('minimum', 'order', 'quantity'))
    """
    return _read_header(text, known or vocabulary())


@lru_cache(maxsize=20_000)
def _read_header(text: str, known: Vocabulary) -> Header:
    key = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())
    # M.O.Q. is one word.
    plain = key if key in known.known and "#" not in text else folded(text[:_LONGEST_HEADER])
    parts = [re.findall(r"\w+", part) for part in (_BRACKETS.sub(" ", plain), *_BRACKETS.findall(plain))]
    english, translated = known.translate(parts)
    words = tuple(word for part in english for word in part)
    line = " ".join(words)
    core = _TRIMMINGS.sub("", " ".join(english[0])).split()
    units = (unit for unit, pattern in _TIME_WORDS.items() if re.search(rf"\b(?:{pattern})\b", line))
    return Header(
        key=key,
        words=words,
        core=frozenset(core) - known.fillers,
        stem="".join(core),
        translated=translated,
        time_unit=next(units, None),
        percent=bool(re.search(r"[%\uff05]", text) or {"percent", "pct"} & set(words)),
        money=bool(_MONEY.search(line) or set(CURRENCY_SIGNS) & set(text)),
        multiple=bool(_MULTIPLE.search(line)),
    )
