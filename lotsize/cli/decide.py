"""The command that says what to do today, and the flags that it shares with `buy`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import lotsize
from lotsize.base.errors import InputError
from lotsize.base.printable import printable
from lotsize.cli import running, shared
from lotsize.cli.output import Output, with_output
from lotsize.cli.shared import app, load_problem, parse_overrides

StockFile = Annotated[
    Path, typer.Option("--stock", metavar="FILE", help="Today's stock: name, on_hand, and any open orders or backlog.")
]
StockFormat = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="How to read the stock table: sheet=Today, columns.on_hand=Qty."),
]
OpenOrders = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Open orders, if they are in a file of their own.")
]
Unlisted = Annotated[
    str | None, typer.Option(metavar="empty", help="Say so if the stock list leaves out what is not in stock.")
]
Today = Annotated[str | None, typer.Option(metavar="DATE", help="Count due dates and arrivals from this day.")]
Due = Annotated[
    list[str] | None, typer.Option(metavar="SUPPLIER", help="Order only from this supplier; may be repeated.")
]
LevelsFile = Annotated[
    str | None,
    typer.Option("--levels", metavar="FILE", help="Write each item's minimum and maximum, for an ERP import."),
]
_OWN_FLAGS = {"source", "stock", "state", "period", "in_process", "common_stock", "method", "due", "policy", "runner"}


def stock_keys(stock_format: list[str] | None, **flags: Any) -> dict[str, Any]:
    """The keywords that say how to read the stock: --stock-format, and those `flags` that were given."""
    keys = parse_overrides(stock_format)
    if taken := _OWN_FLAGS & set(keys):
        raise InputError(f"--stock-format: '{min(taken)}' is not a way to read a table; use its own flag")
    return keys | {key: value for key, value in flags.items() if value is not None}


def check_levels(output: Output, levels: str | None) -> None:
    """Refuse, before the work, a --levels file that could not be written."""
    if levels is None:
        return
    from lotsize.files.writer import check_output

    check_output(levels, inputs=output.inputs)
    if Path(levels).resolve() in {path.resolve() for path in output.files}:
        raise InputError(f"{levels}: --levels and --out name the same file; give each its own")


def deliver_with_levels(output: Output, result: Any, levels: str | None) -> None:
    if levels is not None:
        from lotsize.files.writer import write_frame

        if not hasattr(result, "min_max"):
            raise InputError("--levels: only a reorder plan has a minimum and a maximum; leave it out")
        check_levels(output, levels)
        write_frame(result.min_max(), levels, output.inputs)
    output.deliver(result)
    if levels is not None:
        advice = "Import minimum if your system orders at or below it, and minimum_if_below if only below it."
        print(f"Wrote {printable(levels)}. {advice}", file=sys.stderr)


@app.command()
@with_output(without=("plot",))
def decide(
    output: Output,
    path: shared.ProblemFile,
    stock: StockFile,
    open_orders: OpenOrders = None,
    unlisted: Unlisted = None,
    today: Today = None,
    due: Due = None,
    levels: LevelsFile = None,
    state: Annotated[
        str | None, typer.Option("--state", "--season", help="Today's season or state: its name, or its number from 1.")
    ] = None,
    period: Annotated[int, typer.Option(help="Today's period, from 1.")] = 1,
    in_process: Annotated[
        str | None, typer.Option(metavar="LIST", help="The first stage's batches, today's arrival first: 120,95.")
    ] = None,
    common_stock: Annotated[int, typer.Option(help="Common product in stock, before today's arrival.")] = 0,
    stock_format: StockFormat = None,
    model: shared.ModelName = None,
    table: shared.TableFile = None,
    overrides: shared.Overrides = None,
    method: shared.Method = None,
    policy: Annotated[str | None, typer.Option(help="periodic (default) or triggered, for the reorder model.")] = None,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Follow this saved plan, or your own levels.")
    ] = None,
    workers: running.Workers = None,
    scheduler: running.Scheduler = None,
) -> None:
    """Under random demand: what to order from each supplier today, or how much to start and allocate."""
    try:
        batches = None if in_process is None else [int(text) for text in in_process.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--in-process {in_process}: list whole numbers, such as 120,95") from None
    problem = load_problem(path, model, table, overrides)
    check_levels(output, levels)
    keys = stock_keys(stock_format, open_orders=open_orders, unlisted=unlisted, today=today)
    keys |= {"due": due, "policy": policy, "runner": running.runner_for(workers, scheduler)}
    source = problem if plan is None else lotsize.load_plan(plan, problem)
    decision = lotsize.decide(source, stock, state, period, batches, common_stock, method, **keys)
    deliver_with_levels(output, decision, levels)
