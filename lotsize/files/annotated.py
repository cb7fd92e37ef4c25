"""A problem file for people to edit, with comments."""

import json
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import tomli_w

from lotsize.base.printable import printable

_MARKS = {"assumed": "  # every plan repeats these, until their keys get other values"}


def annotated_toml(
    keys: Mapping[str, Any], table_key: str, remarks: Sequence[str], assumed: Mapping[str, str], hints: Sequence[str]
) -> str:
    """A file to edit: what was assumed is marked, and each item has one line."""
    lines = [f"# {line}" for remark in remarks for line in textwrap.wrap(printable(remark), 116)]
    for key, value in sorted(keys.items(), key=lambda entry: (entry[0] == "correlation", entry[0] == table_key)):
        is_long = isinstance(value, list) and any(isinstance(row, dict | list) for row in value)
        mark = _MARKS.get(key, "  # ASSUMED: replace it with your own" if key in assumed else "")
        if key == table_key:
            lines += [*(f"# {hint}" for hint in hints), ""]
            if in_rows := [f"# ASSUMED: {name} is {text}" for name, text in assumed.items() if name not in keys]:
                lines += [*in_rows, "# Edit the rows and take the key out of `assumed`, or fit again with --set."]
        if is_long:
            lines += [f"{key} = [{mark}", *(f"    {_value(row)}," for row in value), "]"]
        else:
            lines.append(f"{key} = {_value(value)}{mark}")
    return "\n".join(lines) + "\n"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        cells = (
            f"{key if key.isidentifier() and key.isascii() else _value(key)} = {_value(cell)}"
            for key, cell in value.items()
        )
        return f"{{ {', '.join(cells)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return tomli_w.dumps({"v": value})[4:-1] if isinstance(value, str) else json.dumps(value)
