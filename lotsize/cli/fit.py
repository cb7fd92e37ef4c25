"""The command that turns sales into a problem file."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

import lotsize
from lotsize.base.errors import InputError
from lotsize.base.printable import printable
from lotsize.cli.output import Output, with_output
from lotsize.cli.shared import Overrides, app, parse_overrides


@app.command()
@with_output(without=("out",))
def fit(
    output: Output,
    history: Annotated[
        Path, typer.Argument(metavar="HISTORY", help="A CSV or workbook of sales: long (date, item, quantity) or wide.")
    ],
    model: Annotated[str, typer.Option(help="stochastic, joint, families, distribution or serial.")] = "stochastic",
    table: Annotated[Path | None, typer.Option(help="A CSV or workbook of the items' own costs and limits.")] = None,
    overrides: Overrides = None,
    period: Annotated[str | None, typer.Option(help="Add sales up by day, week, month, quarter or year.")] = None,
    seasons: Annotated[int | None, typer.Option(help="Force this many seasons in a cycle; 1 for none.")] = None,
    missing: Annotated[str | None, typer.Option(help="skip or zero: what a period with no figure means.")] = None,
    last: Annotated[int | None, typer.Option(help="Use only this many of the latest periods.")] = None,
    service_level: Annotated[
        float | None, typer.Option(help="Set backorder costs for this share of periods in stock, such as 0.98.")
    ] = None,
    target: Annotated[
        str | None, typer.Option("--out", metavar="FILE", help="The .toml or .json to write; HISTORY.toml by default.")
    ] = None,
) -> None:
    """Estimate demand from a history of sales, and write a problem file."""
    from lotsize.files.problem_file import PROBLEM_SUFFIXES
    from lotsize.files.writer import check_output

    path = Path(f"{history.stem}.toml" if target is None else target)
    check_output(path, PROBLEM_SUFFIXES, output.inputs)
    if target is None and path.exists():
        raise InputError(f"{path} exists already, and may hold your edits; give --out to replace it or to name another")
    flags = {"period": period, "seasons": seasons, "missing": missing, "last": last, "service_level": service_level}
    result = lotsize.fit(**{"model": model, "table": table, **flags, **parse_overrides(overrides), "history": history})
    result.save(path)
    output.deliver(result)
    print(printable(f"Wrote {path}. Next: lotsize solve {shlex.quote(str(path))}"), file=sys.stderr)
