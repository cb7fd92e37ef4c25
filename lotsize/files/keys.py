"""The keys of a TOML or JSON file, as an editor on any system leaves it."""

import json
import os
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lotsize.base.errors import InputError
from lotsize.tables.text import decode, read_bytes

_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
# What a word processor or a web page puts in place of quotes and spaces.
_TYPESET = str.maketrans({"\u201c": '"', "\u201d": '"', "\u201e": '"', "\u2018": "'", "\u2019": "'", "\xa0": " "})
_TABLE_PATH = re.compile(r'^(\s*(?:items|retailers|stages)\s*=\s*)"([^"\n]*)"', re.MULTILINE)
_PLACE = re.compile(
    r"(.*?)(?: \(at line (\d+), column \d+\)| \(at end of document\)|: line (\d+) column.*)?", re.DOTALL
)


def read_key_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A file that is named .json, or begins with a bracket as JSON does, is JSON. Any other is TOML."""
    text, _ = decode(read_bytes(path), os.fspath(path), can_set=False)
    text = _FENCE.sub("", text) if "```" in text else text
    if not text.strip():
        raise InputError(f"{path}: it is empty; the command 'lotsize example' lists problems to start from")
    is_json = Path(path).suffix.lower() == ".json" or bool(re.match(r"\s*\{", text))
    parse: Callable[[str], Any] = _json if is_json else _toml
    try:
        try:
            keys = parse(text)
        except ValueError:
            keys = parse(text.translate(_TYPESET))
    except RecursionError:
        raise InputError(f"{path}: its brackets are nested too deeply; check that each is closed") from None
    except ValueError as error:
        raise InputError(_explained(os.fspath(path), text, str(error), is_json)) from None
    if not isinstance(keys, dict):
        raise InputError(f'{path}: it must hold keys and their values, as in {{"model": "joint", ...}}')
    return keys


def _toml(text: str) -> dict[str, Any]:
    return tomllib.loads(_TABLE_PATH.sub(_windows_path, text) if "\\" in text else text)


def _windows_path(match: re.Match[str]) -> str:
    r"""In "data\table.csv" the backslash stands for itself, and not for a tab."""
    return match[1] + '"' + re.sub(r"\\\\|\\(?!u[0-9a-fA-F]{4})", r"\\\\", match[2]) + '"'


def _json(text: str) -> Any:
    return json.loads(text, object_pairs_hook=_once_each)


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = dict(pairs)
    if len(keys) < len(pairs):
        names = [name for name, _ in pairs]
        raise ValueError(f"the key '{next(name for name in names if names.count(name) > 1)}' is given twice")
    return keys


def _explained(source: str, text: str, message: str, is_json: bool) -> str:
    """The parser's complaint, with the line itself and the likeliest cure."""
    match = _PLACE.fullmatch(message)
    assert match
    cause, number = match[1][0].lower() + match[1][1:], int(match[2] or match[3] or 0)
    line = text.split("\n")[number - 1].strip() if number else ""
    if "twice" in cause or "overwrite" in cause:
        cure = "keep one of the two"
    elif "escape" in cause or "hex value" in cause:
        cure = "write / in place of each backslash"
    elif is_json:
        cure = "JSON needs double quotes, and allows no comment and no comma after the last entry"
    elif re.search(r"=\s*[\d.]+,\d", line):
        cure = "write numbers with a decimal point and no thousands separator"
    else:
        cure = 'write each line as key = value, with text in quotes, as in model = "joint"'
    place = f"{source}, line {number} ({line[:60]})" if number else source
    return f"{place}: not valid {'JSON' if is_json else 'TOML'}: {cause}; {cure}"
