"""The command that shows how a file is read."""

from pathlib import Path
from typing import Annotated, Any

import typer

import lotsize
from lotsize.cli import history as flags
from lotsize.cli.output import Output, with_output
from lotsize.cli.shared import Overrides, app, parse_overrides


@app.command()
@with_output(without=("plot", "all_rows"))
def inspect(
    output: Output,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV or workbook, or a .toml or .json problem.")],
    kind: Annotated[
        str | None, typer.Option(help="items, history, stock, orders or bom. By default it is told from the columns.")
    ] = None,
    model: Annotated[str | None, typer.Option(help="Read it as this model does.")] = None,
    overrides: Overrides = None,
    where: flags.Where = None,
    keys: flags.Keys = None,
) -> None:
    """Show how each column of a file is understood, and the setting that changes it."""
    flagged = {"kind": kind, "model": model, "where": where, "keys": keys}
    given: dict[str, Any] = {name: value for name, value in flagged.items() if value}
    given |= parse_overrides(overrides) | {"source": file}
    output.deliver(lotsize.inspect(**given))
