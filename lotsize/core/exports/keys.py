"""Items that are told apart by several columns, such as a product and a location. Their names read 'mug @ Leeds'."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lotsize.base.arrays import Ints, Objects
from lotsize.base.words import listing
from lotsize.tables.cells import objects
from lotsize.tables.columns import KEY_SEPARATOR
from lotsize.tables.headers.fields import Field


def joined(fields: Sequence[Field]) -> Field:
    """One column that names each row by all of `fields`."""
    if len(fields) == 1:
        return fields[0]
    codes = combined_codes([field.codes for field in fields])
    first_rows = np.unique(codes, return_index=True)[1]
    parts = zip(*(field.spellings[field.codes[first_rows]] for field in fields), strict=True)
    names = objects([KEY_SEPARATOR.join(filter(None, texts)) if texts[0] else "" for texts in parts])
    return Field(fields[0].position, KEY_SEPARATOR.join(field.label for field in fields), names[codes])


def combined_codes(columns: Sequence[Ints]) -> Ints:
    """A number for each row, from 0, that rows share only if they agree in every column."""
    codes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        codes = pd.factorize(codes * (column.max(initial=0) + 1) + column)[0]
    return codes


def completing(name: Field, others: Sequence[Field], names: Sequence[str] | Objects) -> list[Field]:
    """The columns that hold the further keys of `names`, if those have any. `name` holds the first."""
    parts = [text.split(KEY_SEPARATOR) for text in names if KEY_SEPARATOR in text]
    if not parts or any(KEY_SEPARATOR in text for text in name.sample):
        return []
    found: list[Field] = []
    for depth in range(1, max(map(len, parts))):
        keys = pd.Index({part[depth] for part in parts if len(part) > depth})
        counts = {one: keys.isin(one.spellings).sum() for one in others if one is not name and one not in found}
        # Numbered shops may well turn up among a column's figures.
        counts = {
            one: count
            for one, count in counts.items()
            if count and (one.speaks_of("location", "code") or not one.is_numeric)
        }
        if counts:
            found.append(max(counts, key=counts.__getitem__))
    return found


def positions_of(written: Objects, names: Objects, notes: list[str]) -> Ints:
    """The position among `names` of each of the distinct names `written`, or -1.

    Failing an exact match, what a spreadsheet or another system tends to change does not count: case, spacing and
    leading zeros.
    """
    found = pd.Index(names).get_indexer(pd.Index(written))
    unmatched = np.setdiff1d(np.arange(len(names)), found)
    strangers = np.flatnonzero(found < 0)
    if len(unmatched) and len(strangers):
        loose = _loosely(names[unmatched])
        single = ~loose.duplicated(keep=False)
        near = loose[single].get_indexer(_loosely(written[strangers]))
        respelt = strangers[near >= 0]
        found[respelt] = unmatched[single][near[near >= 0]]
        if len(respelt):
            meant = names[found[respelt]]
            notes.append(f"Took {listing(written[respelt].tolist(), 3)} to be {listing(meant.tolist(), 3)}.")
    return found


def _loosely(names: Objects) -> pd.Index:
    return pd.Index(["".join(name.casefold().split()).lstrip("0") or name for name in names])
