"""Which header of a table stands for which column of a model."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from lotsize.base.errors import InputError, suggestion
from lotsize.base.words import listing
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.numerals import CURRENCY_SIGNS, CURRENCY_WORDS
from lotsize.tables.vocabulary import SYNONYMS

# Rows typed by hand may carry these beside the model's own keys.
_REMARKS = {"vendor", "supplier", "category", "description", "note", "notes", "comment"}
_QUANTITIES = {"demand", "quantity", "mean"}
_TIME_WORDS = {
    "year": "annual|annually|yearly|annum|years?|yrs?|p a",
    "quarter": "quarterly|quarters?|qtr",
    "month": "monthly|months?|mo",
    "week": "weekly|weeks?|wks?",
    "day": "daily|days?",
    "hour": "hourly|hours?|hrs?",
}
_TRIMMINGS = re.compile(
    rf"\b(?:(?:per |in |a )?(?:{'|'.join(_TIME_WORDS.values())}|periods?)|(?:per|in) units?|average|avg"
    r"|per (?:order|setup|batch|run)"
    rf"|(?:in )?(?:{'|'.join(CURRENCY_WORDS)}|percent|pct))\b|(?<=\w )(?:units|pcs|each)\b"
)
_MONEY = re.compile(rf"[{CURRENCY_SIGNS}]|\b(?:{'|'.join(CURRENCY_WORDS)})\b")
_MULTIPLE = re.compile(rf"\b(?:1?000s?|thousands?|millions?|cents?|pence|k)\b|\bk(?:{'|'.join(CURRENCY_WORDS)})\b")


@dataclass(frozen=True)
class Header:
    """A header's words. `key` ignores case and spacing; `stem` also leaves out units and words such as 'annual'."""

    key: str
    stem: str
    time_unit: str | None
    percent: bool
    money: bool
    multiple: bool


@lru_cache(maxsize=20_000)
def read_header(text: str) -> Header:
    """
    >>> header = read_header("Annual Usage (units)")
    >>> header.stem, header.time_unit
    ('usage', 'year')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).casefold().replace("_", " ")
    words, outside = (" ".join(re.findall(r"\w+", part)) for part in (spaced, re.sub(r"[(\[].*?[)\]]", " ", spaced)))
    units = (unit for unit, pattern in _TIME_WORDS.items() if re.search(rf"\b(?:{pattern})\b", words))
    return Header(
        key=words.replace(" ", ""),
        stem=_TRIMMINGS.sub("", outside).replace(" ", ""),
        time_unit=next(units, None),
        percent=bool(re.search(r"%|\b(?:percent|pct)\b", spaced)),
        money=bool(_MONEY.search(spaced)),
        multiple=bool(_MULTIPLE.search(words)),
    )


@lru_cache(maxsize=256)
def _spellings(name: str) -> dict[str, int]:
    """Every key that stands for a column, with its rank: the lower, the surer."""
    groups = SYNONYMS.get(name, "").replace(" ", "").split(";")
    ranks = {key: rank for rank, group in enumerate(groups, 2) for key in group.split(",") if key}
    return ranks | {read_header(name).key: 0}


def is_known_header(text: str) -> bool:
    """Whether some model would recognise this header."""
    header = read_header(text)
    return any(_rank(header, name) is not None for name in SYNONYMS)


def _rank(header: Header, name: str) -> int | None:
    spellings = _spellings(name)
    if header.percent and header.stem in _spellings("holding_cost"):
        return 1 if name == "holding_rate" else None
    if header.key in spellings and not (header.money and name in _QUANTITIES):
        return spellings[header.key]
    if name in _QUANTITIES and (header.money or header.percent):
        return None
    stem = header.stem.removeprefix("total") if name in _QUANTITIES else header.stem
    return max(spellings[stem], 1) if stem in spellings else None


@dataclass(frozen=True)
class Matches:
    """The positions of each column's headers (several for numbered columns), and what to say about the rest."""

    positions: dict[str, list[int]]
    notes: list[str]
    faults: list[str]


def header_label(raw: RawTable, position: int) -> str:
    """A header for a message. A blank one goes by its number."""
    is_index = raw.indexed and position == len(raw.headers) - 1
    return " ".join(raw.headers[position].split()) or ("index" if is_index else f"column {position + 1}")


def match_headers(
    raw: RawTable, columns: Sequence[Column], table_format: TableFormat, defaults: Mapping[str, object]
) -> Matches:
    """Match by the `columns` map, then by name, then by synonym. A header serves one column."""
    headers = [read_header(text) for text in raw.headers]
    labels = [header_label(raw, at) for at in range(len(headers))]
    positions = _mapped(raw, [column.name for column in columns], table_format.columns, labels)
    free = sorted(set(range(len(headers))).difference(*positions.values()))
    ranks = {column.name: {at: _rank(headers[at], column.name) for at in free} for column in columns}
    faults, synonyms = [], []
    for rank in range(6):
        for column in (column for column in columns if column.name not in positions):
            found = [at for at in free if ranks[column.name][at] == rank]
            if len(found) > 1:
                rivals = " and ".join(f"'{labels[at]}' (column {at + 1})" for at in found[:4])
                cure = f"choose with columns.{column.name} = {found[0] + 1}, or another number"
                faults.append(f"{rivals} could each be '{column.name}'; {cure}")
            elif found and rank:
                synonyms.append(f"'{labels[found[0]]}' as {column.name}")
            elif not found and rank == 1 and column.kind == "series":
                found = _numbered(column.name, {at: headers[at] for at in free}, faults)
            if found:
                positions[column.name] = found
                free = sorted(set(free) - set(found))
    index = len(headers) - 1 if raw.indexed else None
    if "name" in ranks and "name" not in positions:
        untitled = 0 in free and headers[0].key in ("", "unnamed0")
        if untitled or index in free:
            positions["name"] = [0 if untitled else free[-1]]
            free.remove(positions["name"][0])
            synonyms.append("the first column as name" if untitled else "the index as name")
    absent = [column for column in columns if not positions.get(column.name)]
    skipped = {labels[at]: headers[at] for at in free if at != index}
    faults += _unmatched(raw, absent, skipped, table_format, defaults, list(ranks))
    notes = [f"Read {', '.join(synonyms)}."] * bool(synonyms)
    notes += [f"Skipped the column{'s' * (len(skipped) > 1)} {listing(list(skipped))}."] * bool(skipped)
    return Matches({name: found for name, found in positions.items() if found}, notes, faults)


def _mapped(
    raw: RawTable, names: list[str], wanted: Mapping[str, str | int], labels: list[str]
) -> dict[str, list[int]]:
    """The columns that the user's map places. "" declares that the table has no such column."""
    positions: dict[str, list[int]] = {}
    faults, known = [], set(names)
    for name, header in wanted.items():
        if name not in known:
            backwards = f'write it as {header} = "{name}"' if header in names else suggestion(name, names)
            faults.append(f"columns: '{name}' is not a column of this model; {backwards}")
            continue
        if isinstance(header, int) and 1 <= header <= len(labels):
            positions[name] = [header - 1]
            continue
        found = [at for at, text in enumerate(raw.headers) if text == str(header)]
        if not found and (key := read_header(str(header)).key):
            found = [at for at, text in enumerate(raw.headers) if read_header(text).key == key]
            found = found or [at for at, text in enumerate(raw.headers) if read_header(text.split("(")[0]).key == key]
        if header == "":
            # A blank header is the natural way to ask for a column of names that has none.
            found = found[:1] if name == "name" else []
        elif not found:
            faults.append(f"columns.{name}: {raw.source} has no column {header!r}; it has {listing(labels)}")
        elif len(found) > 1:
            faults.append(f"columns.{name}: {raw.source} has {len(found)} columns '{header}'; give the column's number")
        positions[name] = found
    if faults:
        raise InputError("\n".join(faults))
    return positions


def _numbered(name: str, headers: Mapping[int, Header], faults: list[str]) -> list[int]:
    """The headers name_1, name_2 and so on, in order."""
    pattern = re.compile(rf"{read_header(name).key}(\d{{1,7}})")
    matches = ((pattern.fullmatch(header.key) or pattern.fullmatch(header.stem), at) for at, header in headers.items())
    found = sorted((int(match[1]), at) for match, at in matches if match)
    for expected, (number, _) in enumerate(found, found[0][0] if found else 0):
        if number != expected:
            cause = f"{name}_{expected} is missing" if number > expected else f"{name}_{number} appears twice"
            faults.append(f"the column {cause}; number the columns without gaps or repeats")
            break
    return [at for _, at in found]


def _unmatched(
    raw: RawTable,
    absent: list[Column],
    skipped: Mapping[str, Header],
    table_format: TableFormat,
    defaults: Mapping[str, object],
    names: list[str],
) -> list[str]:
    """Faults for required columns that are absent, and for headers that look like a slip of the pen."""
    faults = []
    stems = {header.stem: label for label, header in skipped.items() if not is_known_header(label)}
    unknown = [label for label, header in skipped.items() if raw.strict and header.key not in _REMARKS]
    for column in absent:
        name = column.name
        needed = column.required and name not in defaults
        near = get_close_matches(read_header(name).key, stems, 1, 0.75 if needed else 0.85)
        if near and name not in table_format.columns and stems[near[0]] not in unknown:
            label = stems[near[0]]
            skip = "" if needed else f', or columns.{name} = "" to skip it'
            faults.append(f"unknown column '{label}'; did you mean '{name}'? Set columns.{name} = \"{label}\"{skip}")
        elif needed and not (near and raw.strict):
            cure = f", or set columns.{name} to one of {listing(list(skipped))}" if skipped and not raw.strict else ""
            setting = f", or set {name} for every row" if not cure and column.kind not in ("text", "date") else ""
            faults.append(f"the column '{name}' is missing; add it{cure}{setting}")
    return [f"unknown column '{label}'; {suggestion(label, names)}" for label in unknown] + faults
