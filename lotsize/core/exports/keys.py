"""Items that are told apart by several columns, such as a product and a location. Their names read 'mug @ Leeds'."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lotsize.base.arrays import Ints
from lotsize.core.exports.fields import Field
from lotsize.tables.cells import objects

SEPARATOR = " @ "


def joined(fields: Sequence[Field]) -> Field:
    """One column that names each row by all of `fields`."""
    if len(fields) == 1:
        return fields[0]
    codes = combined_codes([field.codes for field in fields])
    first_rows = np.unique(codes, return_index=True)[1]
    parts = zip(*(field.spellings[field.codes[first_rows]] for field in fields), strict=True)
    names = objects([SEPARATOR.join(filter(None, texts)) if texts[0] else "" for texts in parts])
    return Field(fields[0].position, SEPARATOR.join(field.label for field in fields), names[codes])


def combined_codes(columns: Sequence[Ints]) -> Ints:
    """A number for each row, from 0, that rows share only if they agree in every column."""
    codes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        codes = pd.factorize(codes * (column.max(initial=0) + 1) + column)[0]
    return codes
