"""The command that writes an exact model for another solver."""

from pathlib import Path
from typing import Annotated

import typer

import lotsize
from lotsize.base.errors import InputError
from lotsize.base.printable import printable
from lotsize.cli import shared
from lotsize.cli.shared import app, load_problem


@app.command()
def export(
    path: shared.ProblemFile,
    target: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="An .lp or .mps file. By default, PROBLEM's name with .lp.")
    ] = None,
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE", help="The same as FILE.")] = None,
    model: shared.ModelName = None,
    table: shared.TableFile = None,
    overrides: shared.Overrides = None,
    policy: shared.Policy = None,
    intervals: shared.Intervals = None,
    max_ratio: shared.MaxRatio = None,
) -> None:
    """Write the exact model as a MILP, in LP or MPS format."""
    from lotsize.core.problem import input_files
    from lotsize.files.writer import check_output
    from lotsize.solvers.write import FORMATS, TANGENT_ERROR, write_model

    if target and out:
        raise InputError("name the file once: as FILE, or with --out")
    target = target or out or Path(f"{path.stem}.lp")
    problem = load_problem(path, model, table, overrides)
    check_output(target, FORMATS, [path, *input_files(problem)])
    built = lotsize.models.build(problem, policy=policy, intervals=intervals, max_ratio=max_ratio)
    exact = write_model(built, target)
    print(f"Wrote {printable(target)}")
    # A formulation says here what its optimum is, if that is not the cost of the best plan.
    if built.doc:
        print(f"Note: {built.doc}")
    if not exact:
        error = f"so its optimum may be {TANGENT_ERROR:.3%} too low"
        print(f"Note: tangents stand for 1/base, {error}. With a base_period the file is exact.")
