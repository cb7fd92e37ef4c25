"""The command that values a change to a random-demand system."""

from typing import Annotated

import typer

import lotsize
from lotsize.base.errors import InputError
from lotsize.cli import shared
from lotsize.cli.output import Output, with_output
from lotsize.cli.running import CheckpointFile, Scheduler, Workers, running
from lotsize.cli.shared import app, load_problem

_QUESTIONS = "postponement, capacity, minimum, flexibility, advance, seasons, correlation or service."


@app.command("what-if")
@with_output()
def what_if(
    output: Output,
    path: shared.ProblemFile,
    question: Annotated[str, typer.Argument(metavar="QUESTION", help=_QUESTIONS)],
    values: Annotated[str | None, typer.Option(metavar="A,B,C", help="The cases to try, instead of the usual.")] = None,
    model: shared.ModelName = None,
    table: shared.TableFile = None,
    overrides: shared.Overrides = None,
    method: shared.Method = None,
    replications: shared.Replications = None,
    seed: shared.Seed = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds allowed for each case.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    checkpoint: CheckpointFile = None,
) -> None:
    """Value a change under random demand: postponement, capacity, advance orders and more."""
    try:
        numbers = None if values is None else [float(value) for value in values.split(",")]
    except ValueError:
        raise InputError(f"--values {values}: write numbers with commas between them, such as 0,1,2") from None
    problem = load_problem(path, model, table, overrides)
    options = {"method": method, "replications": replications, "seed": seed, "time_limit": time_limit}
    with running(f"what-if-{path.stem}", workers, scheduler, checkpoint) as runner:
        output.deliver(lotsize.what_if(problem, question, numbers, runner=runner, **options))
