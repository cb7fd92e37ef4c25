"""The command that says what to do today."""

from pathlib import Path
from typing import Annotated

import typer

import lotsize
from lotsize.base.errors import InputError
from lotsize.cli import shared
from lotsize.cli.output import Output, with_output
from lotsize.cli.shared import app, load_problem, parse_overrides


@app.command()
@with_output(without=("plot",))
def decide(
    output: Output,
    path: shared.ProblemFile,
    stock: Annotated[
        Path, typer.Option(metavar="FILE", help="A table of name, on_hand and optionally backlog, pipeline, booked.")
    ],
    state: Annotated[
        str | None, typer.Option("--state", "--season", help="Today's season or state: its name, or its number from 1.")
    ] = None,
    period: Annotated[int, typer.Option(help="Today's period, where the problem has a horizon.")] = 1,
    in_process: Annotated[
        str | None, typer.Option(metavar="LIST", help="The first stage's batches, today's arrival first: 120,95.")
    ] = None,
    common_stock: Annotated[int, typer.Option(help="Common product in stock, before today's arrival.")] = 0,
    stock_format: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="How to read the stock table: sheet=Today, columns.on_hand=Qty."),
    ] = None,
    table: shared.TableFile = None,
    overrides: shared.Overrides = None,
    method: shared.Method = None,
) -> None:
    """Under random demand: how much to start today, and how to allocate the batch that arrives."""
    try:
        batches = None if in_process is None else [int(text) for text in in_process.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--in-process {in_process}: list whole numbers, such as 120,95") from None
    problem, table_format = load_problem(path, None, table, overrides), parse_overrides(stock_format)
    if taken := {"source", "stock", "state", "period", "in_process", "common_stock", "method"} & set(table_format):
        raise InputError(f"--stock-format: '{min(taken)}' is not a way to read a table; use its own flag")
    output.deliver(lotsize.decide(problem, stock, state, period, batches, common_stock, method, **table_format))
