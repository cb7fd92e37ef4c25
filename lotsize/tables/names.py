"""Checks on columns of text: names that repeat, and labels that are nearly the same."""

import re
import unicodedata

import numpy as np
import pandas as pd

from lotsize.base.arrays import Ints, Objects
from lotsize.base.words import listing
from lotsize.tables.cells import Cells
from lotsize.tables.table import MAX_FAULTS_SHOWN


def reject_repeats(cells: Cells, names: Objects, rows: Ints) -> None:
    # Sorting the hashes is several times quicker than building a set of a million names.
    hashes = np.sort(np.fromiter(map(hash, names.tolist()), np.int64, len(names)))
    if (hashes[1:] != hashes[:-1]).all():
        return
    which, _ = pd.factorize(names)
    first = np.unique(which, return_index=True)[1][which]
    repeated = np.flatnonzero((first != np.arange(len(names))) & (names != ""))
    for at in repeated[:MAX_FAULTS_SHOWN]:
        cause = f"duplicate name: row {rows[first[at]]} has it too; merge the rows or rename one"
        cells.faults.append((np.array([at]), cause))
    if len(repeated) > MAX_FAULTS_SHOWN:
        cells.faults.append((repeated[MAX_FAULTS_SHOWN:], "duplicate name; merge the rows or rename one"))


def alike_labels(texts: Objects, header: str, merge: bool, notes: list[str]) -> Objects:
    """Report labels that differ only in case, spacing or a full stop. With `merge`, use the commonest spelling."""
    which, spellings = pd.factorize(texts)
    usual: dict[str, str] = {}
    merged = spellings.copy()
    for at in np.argsort(-np.bincount(which), kind="stable"):
        key = re.sub(r"\s|\.$", "", unicodedata.normalize("NFKC", spellings[at]).casefold())
        merged[at] = usual.setdefault(key, spellings[at])
    odd = merged != spellings
    if odd.any() and merge:
        notes.append(f"In '{header}', read {listing(spellings[odd].tolist())} as {listing(merged[odd].tolist())}.")
        return np.asarray(merged[which])
    if odd.any():
        pair = f"'{spellings[odd][0]}' and '{merged[odd][0]}'"
        notes.append(f"{pair} in '{header}' count as different; if they are one, spell them alike.")
    return texts
