"""Numbers as people write them: decimal commas, thousands separators, currency signs and percentages."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

import numpy as np

from lotsize.base.arrays import Floats

OTHER_MARK = {".": ",", ",": "."}
CURRENCY_SIGNS = "$€£¥₹₩₽₺₪₫₴฿₱₦"
CURRENCY_WORDS = [
    *re.findall(r"\w+", "usd eur gbp jpy cny rmb chf cad aud nzd inr sek nok dkk pln czk huf brl mxn zar sgd hkd krw"),
    *("rub", "\u0440\u0443\u0431", "kr", "zł", "kč", "fr", "rs"),
]
_CURRENCY = rf"(?:(?:us|ca?|au?|nz|hk|r|s)?[{CURRENCY_SIGNS}元円]|(?:{'|'.join(CURRENCY_WORDS)})\.?)"
_SPELLINGS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": "", "\u200e": "", "\ufeff": ""})
# 1,234 is a thousand and more in London, and little more than one in Paris.
TWO_WAY = {mark: re.compile(rf"(?<![\d.,])[1-9]\d{{0,2}}[{mark}]\d{{3}}(?![\d.,])") for mark in OTHER_MARK}


def unwrapped(text: str) -> str:
    """A cell's text without the ="..." that exports put round it to stop a spreadsheet from converting it."""
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def proven_marks(text: str) -> list[str]:
    """The decimal marks that some number in `text` cannot be read without."""
    present = {mark for mark in OTHER_MARK if mark in text}
    return [
        mark
        for mark, other in OTHER_MARK.items()
        if (mark in present and _as_decimal(mark).search(text))
        or (other in present and re.search(rf"[{other}]\d{{2,3}}[{other}]\d{{3}}(?!\d)", text))
    ]


@cache
def _as_decimal(mark: str) -> re.Pattern[str]:
    """Matches at `mark` wherever it cannot be separating thousands."""
    odd_tail = r"(?:\d{1,2}|\d{4,})(?![\d.,])|\d+[eE]"
    odd_head = rf"(?<=\d{{4}}.)|(?<=(?<![\d.,])0.)|(?<![\w].)|(?<=[{OTHER_MARK[mark]} \xa0\u202f']\d{{3}}.)"
    return re.compile(rf"[{mark}](?:{odd_tail}|(?:{odd_head})\d+(?![\d.,]))")


@cache
def _grammar(mark: str) -> re.Pattern[str]:
    gap = rf"[{OTHER_MARK[mark]} ']"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:{gap}\d\d)+{gap}\d{{3}}"
    return re.compile(
        rf"(?P<before>[-+(']?\s*(?:{_CURRENCY}\s*)?[-+(]?)\s*(?=[{mark}]?\d)"
        rf"(?P<whole>{whole})?(?:[{mark}](?:-|(?P<fraction>\d*)))?(?P<power>e[-+]?\d+)?"
        rf"\s*(?P<after>(?:%|{_CURRENCY})?\s*[-)]?)",
        re.IGNORECASE,
    )


def parse_number(text: str, mark: str = ".") -> float:
    """The number in `text`, whose decimal mark is `mark`, or NaN if it holds none.

    >>> parse_number("1.234,50 €", ","), parse_number("25%"), parse_number("($1,200)")
    (1234.5, 0.25, -1200.0)
    """
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SPELLINGS)
    match = _grammar(mark).fullmatch(unwrapped(text.strip()))
    if match is None:
        return np.nan
    before, whole, fraction, power, after = match.groups("")
    minuses = before.count("-") + before.count("(") + after.count("-")
    if minuses > 1 or ("(" in before) != (")" in after):
        return np.nan
    digits = whole if whole.isdigit() else re.sub(r"\D", "", whole)
    # Shifting the exponent, rather than dividing, makes 7% the very same number as 0.07.
    value = float(f"{digits}.{fraction}0{power or ('e-2' if '%' in after else '')}")
    value /= 100 if power and "%" in after else 1
    return -value if minuses else value


def parse_numbers(texts: Sequence[str], mark: str) -> Floats:
    """`parse_number` for many texts. Plain numbers are converted in bulk, and the others once for each spelling."""
    try:
        if mark == ".":
            return np.fromiter(map(float, texts), float, len(texts))
        if "." not in (joined := "\0".join(texts)) and joined.count("\0") == len(texts) - 1:
            return np.fromiter(map(float, joined.replace(",", ".").split("\0")), float, len(texts))
    except ValueError:
        pass
    known = {text: parse_number(text, mark) for text in set(texts)}
    return np.fromiter(map(known.__getitem__, texts), float, len(texts))
