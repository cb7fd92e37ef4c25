"""The commands that go from a history of sales to orders, and try that on the past."""

from pathlib import Path
from typing import Annotated

import typer

import lotsize
from lotsize.cli import history as flags
from lotsize.cli.output import Output, with_output
from lotsize.cli.running import Scheduler, Workers
from lotsize.cli.shared import Overrides, app, parse_overrides

Policy = Annotated[str | None, typer.Option(help="periodic (default) or triggered.")]
StockFormat = Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="How to read --stock: sheet=Today.")]


@app.command()
@with_output(without=("plot",))
def buy(
    output: Output,
    history: flags.HistoryFile,
    stock: Annotated[Path, typer.Option(metavar="FILE", help="Today's stock list: on hand, owed and on order.")],
    table: flags.ItemsFile = None,
    overrides: Overrides = None,
    service_level: flags.ServiceLevel = None,
    policy: Policy = None,
    stock_format: StockFormat = None,
    table_format: flags.ItemsFormat = None,
    period: flags.Period = None,
    seasons: flags.Seasons = None,
    missing: flags.Missing = None,
    last: flags.Last = None,
    where: flags.Where = None,
    keys: flags.Keys = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """From past sales and a stock list to the orders to send today."""
    reading = {"period": period, "missing": missing, "last": last, "where": where, "keys": keys}
    planning = {
        "seasons": seasons,
        "service_level": service_level,
        "policy": policy,
        "runner": _runner(workers, scheduler),
    }
    files = {"history": history, "stock": parse_overrides(stock_format) | {"file": stock}}
    output.deliver(lotsize.buy(**flags.fit_keywords(table, table_format, overrides, **reading, **planning) | files))


@app.command()
@with_output()
def backtest(
    output: Output,
    history: flags.HistoryFile,
    table: flags.ItemsFile = None,
    stock: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A stock list, for its suppliers, costs, minimums and maximums.")
    ] = None,
    overrides: Overrides = None,
    service_level: flags.ServiceLevel = None,
    policy: Policy = None,
    periods: Annotated[int | None, typer.Option(help="Replay this many periods; the last third by default.")] = None,
    refit_every: Annotated[int | None, typer.Option(help="The periods from one fit to the next.")] = None,
    stock_format: StockFormat = None,
    table_format: flags.ItemsFormat = None,
    period: flags.Period = None,
    seasons: flags.Seasons = None,
    missing: flags.Missing = None,
    last: flags.Last = None,
    where: flags.Where = None,
    keys: flags.Keys = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Replay the last part of a history: promised against delivered service, stock, orders and cost."""
    reading = {"period": period, "missing": missing, "last": last, "where": where, "keys": keys}
    planning = {
        "seasons": seasons,
        "service_level": service_level,
        "policy": policy,
        "runner": _runner(workers, scheduler),
    }
    replay = {"periods": periods, "refit_every": refit_every}
    files = {"history": history, "stock": stock and parse_overrides(stock_format) | {"file": stock}}
    keywords = flags.fit_keywords(table, table_format, overrides, **reading, **planning, **replay)
    output.deliver(lotsize.backtest(**keywords | files))


def _runner(workers: int | None, scheduler: str | None) -> "lotsize.Runner | None":
    return None if workers is None and scheduler is None else lotsize.Runner(workers=workers, scheduler=scheduler)
