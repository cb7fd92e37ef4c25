"""The commands that go from a history of sales to orders, and try that on the past."""

from pathlib import Path
from typing import Annotated

import typer

import lotsize
from lotsize.cli import decide as stock_flags
from lotsize.cli import history as flags
from lotsize.cli.decide import check_levels, deliver_with_levels, stock_keys
from lotsize.cli.output import Output, with_output
from lotsize.cli.running import Scheduler, Workers, runner_for
from lotsize.cli.shared import Overrides, app

Policy = Annotated[str | None, typer.Option(help="periodic (default) or triggered.")]


@app.command()
@with_output(without=("plot",))
def buy(
    output: Output,
    history: flags.HistoryFile,
    stock: stock_flags.StockFile,
    table: flags.ItemsFile = None,
    overrides: Overrides = None,
    service_level: flags.ServiceLevel = None,
    open_orders: stock_flags.OpenOrders = None,
    unlisted: stock_flags.Unlisted = None,
    today: stock_flags.Today = None,
    due: stock_flags.Due = None,
    levels: stock_flags.LevelsFile = None,
    policy: Policy = None,
    stock_format: stock_flags.StockFormat = None,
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
    check_levels(output, levels)
    reading = {"period": period, "missing": missing, "last": last, "where": where, "keys": keys}
    planning = {"seasons": seasons, "service_level": service_level, "policy": policy, "today": today, "due": due}
    keywords = flags.fit_keywords(table, table_format, overrides, **reading, **planning)
    stock_list = stock_keys(stock_format, file=stock, open_orders=open_orders, unlisted=unlisted)
    keywords |= {"history": history, "stock": stock_list, "runner": runner_for(workers, scheduler)}
    deliver_with_levels(output, lotsize.buy(**keywords), levels)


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
    stock_format: stock_flags.StockFormat = None,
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
    planning = {"seasons": seasons, "service_level": service_level, "policy": policy}
    replay = {"periods": periods, "refit_every": refit_every}
    keywords = flags.fit_keywords(table, table_format, overrides, **reading, **planning, **replay)
    stock_list = stock and stock_keys(stock_format, file=stock)
    keywords |= {"history": history, "stock": stock_list, "runner": runner_for(workers, scheduler)}
    output.deliver(lotsize.backtest(**keywords))
