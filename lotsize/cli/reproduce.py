"""The command that recomputes the published results."""

from typing import Annotated

import typer

from lotsize.cli.output import Output, with_output
from lotsize.cli.running import CheckpointFile, Scheduler, Workers, running
from lotsize.cli.shared import Replications, app


@app.command()
@with_output(without=("plot", "all_rows"))
def reproduce(
    output: Output,
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...",
            help="Papers: anily-federgruen, chen, aviv-federgruen, ozer, atali-ozer. Or single tables, such as "
            "ozer-1. By default, all.",
        ),
    ] = None,
    replications: Replications = None,
    seed: Annotated[int, typer.Option(help="The seed of the random numbers.")] = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    checkpoint: CheckpointFile = None,
) -> None:
    """Recompute published results beside the printed ones. Exits with 1 if one differs for no recorded cause."""
    from lotsize.studies import published

    with running("reproduce", workers, scheduler, checkpoint) as runner:
        result = published.reproduce(names, replications=replications, seed=seed, runner=runner)
        output.deliver(result)
    raise typer.Exit(0 if result.passed else 1)
