"""Commented starter problems. The first line of each file says what it shows."""

import os
from contextlib import ExitStack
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
    return _copied_here([FOLDER / f"{name}.toml"])[0]


def write_exports() -> list[Path]:
    """Write the sales, stock list and items of a made-up shop in the current folder, unless one of them exists."""
    return _copied_here(sorted(FOLDER.glob("exports/*.csv")))


def _copied_here(sources: list[Path]) -> list[Path]:
    targets = [Path(source.name) for source in sources]
    for target in filter(os.path.lexists, targets):
        raise InputError(f"{target} exists already, and is left as it is; move it or use another folder")
    with ExitStack() as writes:
        for source, target in zip(sources, targets, strict=True):
            writes.enter_context(atomic_path(target)).write_bytes(source.read_bytes())
    return targets
