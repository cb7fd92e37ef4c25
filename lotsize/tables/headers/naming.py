"""How settings and messages name a table's columns: by header, or by number."""

import re
from collections.abc import Mapping

from lotsize.base.errors import InputError, suggestion
from lotsize.base.words import listing
from lotsize.tables.columns import MAX_LISTED, RawTable, TableFormat, header_label
from lotsize.tables.headers.words import read_header


def all_columns(raw: RawTable) -> str:
    """The table's headers, for a message."""
    count = len(raw.headers) - (raw.indexed and not raw.headers[-1])
    return listing([header_label(raw, at) for at in range(count)], MAX_LISTED)


def setting_for(raw: RawTable, position: int) -> str:
    """A column as a setting names it: by its header, or by its number where the header would not do."""
    text = raw.headers[position]
    return f'"{text}"' if re.fullmatch(r'[^"\\\n]+', text) and raw.headers.count(text) == 1 else str(position + 1)


def placing(raw: RawTable, name: str, *positions: int) -> str:
    """The setting that reads these columns as `name`."""
    headers = ", ".join(setting_for(raw, at) for at in positions)
    return f"columns.{name} = {headers if len(positions) == 1 else f'[{headers}]'}"


def located(raw: RawTable, header: str | int) -> list[int]:
    """The columns that a setting names, by number or by header. Case, spacing and a unit in brackets may differ."""
    if isinstance(header, int) and 1 <= header <= len(raw.headers):
        return [header - 1]
    found = [at for at, text in enumerate(raw.headers) if text == str(header)]
    if not found and (key := read_header(str(header)).key):
        found = [at for at, text in enumerate(raw.headers) if read_header(text).key == key]
        found = found or [at for at, text in enumerate(raw.headers) if read_header(text.split("(")[0]).key == key]
    return found


def placed_by(
    raw: RawTable, names: list[str], wanted: Mapping[str, str | int | list[str | int]]
) -> dict[str, list[int]]:
    """The columns that the user's map places. "" declares that the table has no such column."""
    positions: dict[str, list[int]] = {}
    known = set(names)
    faults = []
    for name, given in wanted.items():
        if name not in known:
            backwards = f'write it as {given} = "{name}"' if given in names else suggestion(name, names)
            faults.append(f"columns: '{name}' is not a column of this model; {backwards}")
            continue
        positions[name] = []
        for header in given if isinstance(given, list) else [given]:
            found = located(raw, header)
            if header == "":
                # A blank header is the natural way to ask for a column of names that has none.
                found = found[:1] if name == "name" else []
            elif not found:
                faults.append(f"columns.{name}: {raw.source} has no column {header!r}; it has {all_columns(raw)}")
            elif len(found) > 1:
                cure = "give the column's number"
                faults.append(f"columns.{name}: {raw.source} has {len(found)} columns '{header}'; {cure}")
            positions[name] += found
    if faults:
        raise InputError("\n".join(faults))
    return positions


def position_named(raw: RawTable, header: str | int, setting: str) -> int:
    """The column that a setting names, by its header or its number."""
    found = located(raw, header)
    if not found:
        raise InputError(f"{setting}: {raw.source} has no column {header!r}; it has {all_columns(raw)}")
    if len(found) > 1:
        raise InputError(f"{setting}: {raw.source} has {len(found)} columns '{header}'; give the column's number")
    return found[0]


def skipped_positions(raw: RawTable, table_format: TableFormat) -> set[int]:
    """The columns that the setting `skip` names. It may name some that this table lacks."""
    return {at for header in table_format.skip for at in located(raw, header)}
