"""What a header says about its numbers: "annual", "(days)", "(%)" or "(thousands)"."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from lotsize.base.arrays import Flags, Floats
from lotsize.base.periods import DAYS
from lotsize.tables.cells import Cells
from lotsize.tables.columns import Column
from lotsize.tables.headers.meanings import COUNTS
from lotsize.tables.headers.words import read_header
from lotsize.tables.numerals import CURRENCY_SIGNS, CURRENCY_WORDS

# Columns whose numbers change with the time unit, and columns that may be percentages.
_TIMED = re.compile(r"demand|mean|sd|advance|.*holding_.*|backorder_cost|lead_time|m.._production")
_FRACTION = re.compile(r"cv|.*(rate|level|service|share|fraction|probability|correlation).*")
_COUNTS = sorted(COUNTS - {"pack_size"} | {"capacity", "min_production", "max_production"})
_CONTAINERS = {"cases", "packs", "cartons", "boxes", "pallets"}
_CURRENCY_SIGN = re.compile(f"[{CURRENCY_SIGNS}]|(?i:\\b(?:{'|'.join(CURRENCY_WORDS)})\\b)")
_PERCENT_SIGN = re.compile("[%\uff05]")
_LARGEST_FRACTION = 5
# Converting 14 days to weeks may miss 2 by a rounding error.
NEARLY_WHOLE = 1e-9


def check_time_units(
    columns: Sequence[Column], headers: Mapping[str, str], time_unit: str | None, notes: list[str]
) -> list[str]:
    """Faults for headers whose time unit is not the problem's, or not the same as each other's."""
    faults = []
    stated = {}
    for column in columns:
        label = headers.get(column.name, "")
        header = read_header(label)
        if header.multiple and column.kind not in ("text", "date"):
            faults.append(f"the header '{label}' scales its numbers; enter them in full, and drop that from the header")
        if header.time_unit and column.kind == "period" and time_unit is None:
            faults.append(f"'{label}' needs the unit of your demand and cost rates; set time_unit, such as \"year\"")
        elif header.time_unit and column.kind != "period" and header.stem and _TIMED.fullmatch(column.name):
            stated[label] = header.time_unit
    faults += _other_containers(headers)
    if not stated:
        return faults
    first, unit = next(iter(stated.items()))
    standard = f'time_unit is "{time_unit}"' if time_unit else f"'{first}' is by the {unit}"
    for label, other in stated.items():
        if other != (time_unit or unit):
            cure = "convert the column and rename it"
            if len(set(stated.values())) == 1:
                cure = f'set time_unit = "{other}" and give every rate by the {other}, or {cure}'
            faults.append(f"'{label}' is by the {other}, but {standard}; {cure}")
    if time_unit is None:
        notes.append(
            f"'{first}' is by the {unit}, so every rate and time must be; set time_unit = \"{unit}\" to say so."
        )
    return faults


def _other_containers(headers: Mapping[str, str]) -> list[str]:
    """Faults for limits and stock that are counted in cases or pallets when demand is not."""
    demand = headers.get("demand") or headers.get("mean")
    others = _CONTAINERS - set(read_header(demand).words) if demand else set()
    return [
        f"'{headers[name]}' is counted in {word}, and demand is not; use the demand's units, and rename it"
        for name in _COUNTS
        for word in others.intersection(read_header(headers.get(name, "")).words)
    ]


def minimum_in_units(label: str, cells: Cells, data: Mapping[str, Floats], notes: list[str]) -> Floats:
    """A `min_order` that was given in money, as the fewest whole units that are worth as much at any `unit_cost`."""
    minimums = data["min_order"]
    prices = data.get("unit_cost", np.zeros(len(minimums)))
    lowest = np.fmin.reduce(prices.reshape(len(minimums), -1), axis=1)
    is_priced = lowest > 0
    cells.reject((minimums > 0) & ~is_priced, "{} is money, and the row has no unit_cost; enter one, or give units")
    notes.append(f"Divided '{label}' by the unit cost, and rounded up to whole units.")
    return round_up(minimums / np.where(is_priced, lowest, 1))


def round_up(values: Floats) -> Floats:
    return np.ceil(values - NEARLY_WHOLE) + 0.0


def check_holding_rate(rates: Floats, time_unit: str | None) -> list[str]:
    """A note for a rate so high that it is likely a percentage, or a yearly rate in a weekly problem."""
    rate = float(np.nan_to_num(rates).max())
    yearly = rate * DAYS["year"] / DAYS[time_unit or "year"]
    if yearly <= 1.5:
        return []
    if time_unit in (None, "year"):
        return [f'A holding_rate of {rate:g} is {rate:,.0%}; for {rate:g}%, write "{rate:g}%".']
    meant = f"{rate if rate > 1 else rate * 100:g}% per year"
    return [f'A holding_rate of {rate:g} is {yearly:,.0%} a year, as time_unit is "{time_unit}"; or write "{meant}".']


def apply_header_units(
    column: Column, label: str, cells: Cells, values: Floats, time_unit: str | None, notes: list[str]
) -> Floats:
    """`values` as the model wants them: percentages as fractions, and lengths of time in `time_unit`."""
    header = read_header(label)
    if not (cells.text or header.percent or header.time_unit):
        return values
    if column.name in COUNTS and not (column.name == "min_order" and header.money):
        cells.reject(cells.where(_CURRENCY_SIGN), f"{{}} is money, and {column.name} counts units; enter units")
    has_signs = "%" in cells.text or not cells.text.isascii()
    signed = cells.where(_PERCENT_SIGN) if has_signs else np.zeros(len(values), bool)
    if not _FRACTION.fullmatch(column.name):
        cure = "use holding_rate for a percentage of unit_cost" if "holding" in column.name else "enter a plain number"
        cells.reject(~np.isnan(values) if header.percent else signed, f"{{}} is a percentage; {cure}")
    elif header.percent:
        return _as_fractions(column, label, cells, values, ~signed & (np.abs(values) > 0), notes)
    if column.kind == "period" and header.time_unit and time_unit:
        return values * DAYS[header.time_unit] / DAYS[time_unit]
    return values


def _as_fractions(column: Column, label: str, cells: Cells, values: Floats, plain: Flags, notes: list[str]) -> Floats:
    """The numbers under a header with "%". Those that are `plain` have no sign of their own."""
    # A workbook stores 25% as 0.25 and 120% as 1.2, and its formats are not read.
    if not cells.text and plain.any() and values[plain].min() < 1 <= values[plain].max() <= _LARGEST_FRACTION:
        cure = f"give fractions under the header '{column.name}'"
        cells.reject(plain & (values >= 1), f"{{}} may be a fraction or a percentage; {cure}")
    elif (values[plain] >= 1).any():
        notes.append(f"Read the numbers in '{label}' as percentages.")
        return np.where(plain, values / 100, values)
    if cells.text:
        cells.reject(plain, "{} may be a fraction or a percentage; add a % sign, or take it out of the header")
    elif plain.any():
        notes.append(f"Read the numbers in '{label}' as fractions: 0.25 is 25%.")
    return values
