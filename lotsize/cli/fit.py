"""The command that turns sales into a problem file."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

import lotsize
from lotsize.base.errors import InputError
from lotsize.base.printable import printable
from lotsize.cli import history as flags
from lotsize.cli.output import Output, with_output
from lotsize.cli.shared import Overrides, app


@app.command()
@with_output(without=("out",))
def fit(
    output: Output,
    history: flags.HistoryFile,
    model: Annotated[
        str, typer.Option(help="reorder, stochastic, joint, families, distribution or serial.")
    ] = "stochastic",
    table: flags.ItemsFile = None,
    table_format: flags.ItemsFormat = None,
    overrides: Overrides = None,
    period: flags.Period = None,
    seasons: flags.Seasons = None,
    missing: flags.Missing = None,
    last: flags.Last = None,
    where: flags.Where = None,
    keys: flags.Keys = None,
    service_level: flags.ServiceLevel = None,
    forecast: Annotated[
        bool | None, typer.Option(help="Follow level, trend and season instead of averaging. The default for reorder.")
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
    reading = {"period": period, "missing": missing, "last": last, "where": where, "keys": keys}
    fitting = {"model": model, "seasons": seasons, "service_level": service_level, "forecast": forecast}
    keywords = flags.fit_keywords(table, table_format, overrides, **reading, **fitting)
    keywords["history"] = history
    result = lotsize.fit(**keywords)
    result.save(path)
    output.deliver(result)
    print(printable(f"Wrote {path}. Next: lotsize solve {shlex.quote(str(path))}"), file=sys.stderr)
