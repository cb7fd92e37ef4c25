"""The Typer application, and the arguments that several commands share."""

import os
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import lotsize
from lotsize.base.errors import InputError
from lotsize.base.version import VERSION
from lotsize.cli.output import protect

if TYPE_CHECKING:
    from lotsize.core.problem import Problem

# Plain help keeps Rich out of start-up.
app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)

ProblemFile = Annotated[Path, typer.Argument(metavar="PROBLEM", help="A .toml or .json problem, or a table of items.")]
ModelName = Annotated[str | None, typer.Option("--model", help="The model, when PROBLEM is a table.")]
TableFile = Annotated[
    list[str] | None,
    typer.Option("--table", metavar="[NAME=]FILE", help="A CSV or workbook to use as the main or the named table."),
]
Overrides = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a setting.")]
Method = Annotated[str | None, typer.Option(help="best (default), published, exact, or a model's named baseline.")]
Policy = Annotated[str | None, typer.Option(help="stationary, nested or nonstationary; or periodic or triggered.")]
Intervals = Annotated[str | None, typer.Option(help="power-of-two (default) or integer-ratio.")]
MaxRatio = Annotated[int | None, typer.Option(help="The largest ratio in an exact integer-ratio model.")]
Gap = Annotated[float | None, typer.Option(help="Stop a search or an exact model this close to its bound: 0.01.")]
TimeLimit = Annotated[float | None, typer.Option(help="Seconds allowed for a search or an exact model.")]
Replications = Annotated[int | None, typer.Option(help="Simulation runs; 0 gives the policy and bounds alone.")]
Seed = Annotated[int | None, typer.Option(help="The seed of the random numbers.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"lotsize {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """How often to make or order each item, with a proven limit on what any other plan could save.

    Buyers start with: lotsize example --exports. For a problem file: lotsize example joint
    """


def parse_overrides(pairs: list[str] | None) -> dict[str, Any]:
    """`KEY=VALUE` pairs, each value read as TOML or else as text. `a.b=1` sets one entry of the table `a`."""
    overrides: dict[str, Any] = {}
    for pair in pairs or []:
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not (key and equals):
            raise InputError(f"--set {pair}: write it as KEY=VALUE")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        _set_nested(overrides, key, value)
    return overrides


def _set_nested(keys: dict[str, Any], key: str, value: Any) -> None:
    outer, dot, inner = key.partition(".")
    if not dot:
        keys[key] = value
        return
    if not isinstance(keys.get(outer), dict):
        keys[outer] = {}
    # A label may have dots of its own, so only a table's `columns` lies a level deeper.
    if inner.startswith("columns."):
        _set_nested(keys[outer], inner, value)
    else:
        keys[outer][inner] = value


def parse_tables(texts: list[str] | None) -> dict[str, Any]:
    """`FILE` and `NAME=FILE`, as the keywords `table` and `tables` of `load`. A file's own name may have "=" in it."""
    keywords: dict[str, Any] = {}
    for text in texts or []:
        name, equals, file = text.partition("=")
        if equals and name.isidentifier() and not os.path.lexists(text):
            keywords.setdefault("tables", {})[name] = Path(file)
        else:
            keywords["table"] = Path(text)
    return keywords


def load_problem(path: Path, model: str | None, tables: list[str] | None, pairs: list[str] | None) -> "Problem":
    from lotsize.core.problem import input_files

    overrides: dict[str, Any] = ({"model": model} if model else {}) | parse_overrides(pairs)
    problem = lotsize.load(path, **parse_tables(tables) | overrides)
    protect(*input_files(problem))
    return problem
