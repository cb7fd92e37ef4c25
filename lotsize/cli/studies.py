"""The commands that run many problems: `study` and `benchmark`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lotsize.base.errors import InputError
from lotsize.cli import shared
from lotsize.cli.output import Output, with_output
from lotsize.cli.running import CheckpointFile, Scheduler, Workers, running
from lotsize.cli.shared import app, parse_overrides


@app.command()
@with_output()
def study(
    output: Output,
    path: Annotated[
        Path, typer.Argument(metavar="FILE", help="A study file, a problem file, or a folder of problems.")
    ],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="Values to try for a setting, option, column or COLUMN_factor."),
    ] = None,
    overrides: shared.Overrides = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    checkpoint: CheckpointFile = None,
) -> None:
    """Solve problems under a grid of settings, into one tidy table. Exits with 1 if every run fails."""
    from lotsize.studies.study import StudyDesign

    design = StudyDesign(path, dict(map(_axis, vary or ())), parse_overrides(overrides))
    output.protect(*design.files)
    with running(f"study-{path.resolve().stem}", workers, scheduler, checkpoint) as runner:
        result = design.run(runner)
        output.deliver(result)
    raise typer.Exit(int(result.rows["error"].notna().all()))


def _axis(text: str) -> tuple[str, list[Any]]:
    key, _, values = (part.strip() for part in text.partition("="))
    if not (key and values):
        raise InputError(f"--vary {text}: write it as KEY=A,B,C")
    if isinstance(listed := parse_overrides([f"values=[{values}]"])["values"], list):
        return key, listed
    return key, [parse_overrides([f"value={value}"])["value"] for value in values.split(",")]


@app.command()
@with_output()
def benchmark(
    output: Output,
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SOURCE]...",
            help="Problem files, folders, or kinds to generate, such as joint or dynamic-capacity. "
            "By default, every kind.",
        ),
    ] = None,
    size: Annotated[
        list[int] | None, typer.Option(help="Items in a generated problem (4 and 8); may be repeated.")
    ] = None,
    count: Annotated[int, typer.Option(help="Generated problems of each kind and size.")] = 3,
    periods: Annotated[int, typer.Option(help="Periods in a generated forecast.")] = 12,
    seed: Annotated[int, typer.Option(help="The seed of the first generated problem.")] = 0,
    method: Annotated[list[str] | None, typer.Option(help="Run only this method; may be repeated.")] = None,
    policy: shared.Policy = None,
    intervals: shared.Intervals = None,
    max_ratio: shared.MaxRatio = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds allowed for each run (10).")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    checkpoint: CheckpointFile = None,
) -> None:
    """Score the heuristics against the exact models and the bounds. Exits with 1 if a plan fails a check."""
    from lotsize.studies.benchmark import run_benchmark
    from lotsize.studies.instances import generated_kinds, random_problems
    from lotsize.studies.sources import Collection

    known = generated_kinds()
    sources = sources or list(known)
    kinds = [source for source in sources if source in known or not (Path(source).exists() or Path(source).suffix)]
    if kinds and len(kinds) < len(sources):
        raise InputError(
            f"'{kinds[0]}' is not a file or folder; give kinds to generate, or files and folders, not both"
        )
    generated = [random_problems(kind, size or (4, 8), count, seed, periods) for kind in kinds]
    collection = Collection({name: each for named in generated for name, each in named.items()} or sources)
    output.protect(*collection.files)
    options = {"policy": policy, "intervals": intervals, "max_ratio": max_ratio, "time_limit": time_limit}
    with running("benchmark", workers, scheduler, checkpoint) as runner:
        result = run_benchmark(collection, method or None, {}, runner, options)
        output.deliver(result)
    raise typer.Exit(0 if result.passed else 1)
