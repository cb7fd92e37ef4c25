"""Commented starter problems. The first line of each file says what it shows."""

import os
from pathlib import Path

from lotsize.base.atomic import atomic_path
from lotsize.base.errors import InputError, suggestion

FOLDER = Path(__file__).parent


def starters() -> dict[str, str]:
    """Each starter's name and description."""
    paths = sorted(FOLDER.glob("*.toml"))
    return {path.stem: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for path in paths}


def write_starter(name: str) -> Path:
    """Write `NAME.toml` in the current folder, unless it exists."""
    if name not in starters():
        raise InputError(f"unknown example '{name}'; {suggestion(name, starters())}")
    target = Path(f"{name}.toml")
    if os.path.lexists(target):
        raise InputError(f"{target} exists already, and is left as it is; move it or use another folder")
    with atomic_path(target) as scratch:
        scratch.write_bytes((FOLDER / target).read_bytes())
    return target
