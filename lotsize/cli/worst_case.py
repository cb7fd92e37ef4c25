"""The command that tries to break the published guarantees."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import lotsize
from lotsize.base.printable import printable
from lotsize.cli.output import Output, with_output
from lotsize.cli.running import CheckpointFile, Scheduler, Workers, running
from lotsize.cli.shared import app


@app.command("worst-case")
@with_output(without=("plot", "all_rows"))
def worst_case(
    output: Output,
    claims: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CLAIM]...",
            help="Claims, or their first words: rounding, network, families, chen. By default, all.",
        ),
    ] = None,
    trials: Annotated[int, typer.Option(help="Instances that the search solves for each claim.")] = 1000,
    seed: Annotated[int, typer.Option(help="The seed of the random numbers.")] = 0,
    save: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the worst instances go.")] = Path("worst-cases"),
    workers: Workers = None,
    scheduler: Scheduler = None,
    checkpoint: CheckpointFile = None,
) -> None:
    """Search for the worst instance of each guarantee. Exits with 1 if one that lotsize relies on is broken."""
    from lotsize.studies.worst_case.search import chosen_claims, make_folder

    names = chosen_claims(claims)
    make_folder(save)
    with running("worst-case", workers, scheduler, checkpoint) as runner:
        result = lotsize.worst_case(names, trials, seed, runner)
        result.save_problems(save)
        output.deliver(result)
    print(f"Wrote the worst instance of each claim to {printable(save / 'CLAIM.toml')}", file=sys.stderr)
    raise typer.Exit(0 if result.passed else 1)
