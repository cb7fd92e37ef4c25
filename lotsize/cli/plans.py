"""The commands that make, compare and check plans."""

from pathlib import Path
from typing import Annotated

import typer

import lotsize
from lotsize.cli import running, shared
from lotsize.cli.output import Output, with_output
from lotsize.cli.shared import app, load_problem


@app.command()
@with_output()
def solve(
    output: Output,
    path: shared.ProblemFile,
    model: shared.ModelName = None,
    table: shared.TableFile = None,
    overrides: shared.Overrides = None,
    method: shared.Method = None,
    policy: shared.Policy = None,
    intervals: shared.Intervals = None,
    max_ratio: shared.MaxRatio = None,
    gap: shared.Gap = None,
    time_limit: shared.TimeLimit = None,
    replications: shared.Replications = None,
    seed: shared.Seed = None,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="Date the orders from this day: 2027-01-04.")
    ] = None,
    horizon: Annotated[
        str | None, typer.Option(metavar="LENGTH", help='List the orders of this long: "26 weeks".')
    ] = None,
    whole_units: Annotated[bool, typer.Option("--whole-units", help="Order whole units, without drift.")] = False,
    working_days: Annotated[bool, typer.Option("--working-days", help="Place no order on a weekend.")] = False,
    holidays: Annotated[
        str | None, typer.Option(metavar="COUNTRY", help="Nor on this country's holidays: US, DE-BY.")
    ] = None,
    workers: running.Workers = None,
    scheduler: running.Scheduler = None,
) -> None:
    """Find a plan, its cost, and a proven bound on every other plan."""
    from lotsize.core.calendar import read_span
    from lotsize.core.mrp import OrderRules

    problem = load_problem(path, model, table, overrides)
    # Read first what would otherwise be refused only after a long solve.
    read_span(problem, horizon, start)
    asked = OrderRules(problem.time_unit, start, whole_units, working_days, holidays).options
    plan = lotsize.solve(
        problem,
        method or "best",
        policy=policy,
        intervals=intervals,
        max_ratio=max_ratio,
        gap=gap,
        time_limit=time_limit,
        replications=replications,
        seed=seed,
        runner=running.runner_for(workers, scheduler),
    )
    listed = start is not None or horizon is not None or asked
    output.deliver(plan.calendar(horizon, start, **asked) if listed else plan)


@app.command()
@with_output(without=("all_rows",))
def compare(
    output: Output,
    path: shared.ProblemFile,
    model: shared.ModelName = None,
    table: shared.TableFile = None,
    overrides: shared.Overrides = None,
    time_limit: shared.TimeLimit = None,
    replications: shared.Replications = None,
    seed: shared.Seed = None,
) -> None:
    """Put every policy, interval class and method that applies side by side."""
    problem = load_problem(path, model, table, overrides)
    output.deliver(lotsize.compare(problem, time_limit=time_limit, replications=replications, seed=seed))


@app.command()
@with_output(without=("plot", "all_rows"))
def verify(
    output: Output,
    path: shared.ProblemFile,
    plan: Annotated[Path | None, typer.Option(help="A saved plan or your own decisions, as JSON or TOML.")] = None,
    model: shared.ModelName = None,
    table: shared.TableFile = None,
    overrides: shared.Overrides = None,
    method: shared.Method = None,
    policy: shared.Policy = None,
    intervals: shared.Intervals = None,
    max_ratio: shared.MaxRatio = None,
    time_limit: shared.TimeLimit = None,
    replications: shared.Replications = None,
    seed: shared.Seed = None,
) -> None:
    """Check a plan independently. Exits with 1 if a check fails."""
    verification = lotsize.verify(
        load_problem(path, model, table, overrides),
        plan,
        time_limit,
        method=method,
        policy=policy,
        intervals=intervals,
        max_ratio=max_ratio,
        replications=replications,
        seed=seed,
    )
    output.deliver(verification)
    raise typer.Exit(0 if verification.passed else 1)
