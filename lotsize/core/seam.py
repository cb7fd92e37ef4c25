"""The one place where a lower layer calls a higher one. Each import waits for its call.

A result prints and saves itself, though the code for that stands above it. And two things below the catalog ask it a
question: `lotsize.models.build` for a formulation, and a problem for the model to which a stray key belongs.
"""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from lotsize.core.display import Display
    from lotsize.core.problem import Problem
    from lotsize.core.result import Displayable
    from lotsize.core.settings import Options


def to_text(display: "Display", max_rows: int | None) -> str:
    from lotsize.report.terminal import to_text

    return to_text(display, max_rows)


def to_html_fragment(display: "Display") -> str:
    from lotsize.report.page import to_html_fragment

    return to_html_fragment(display)


def plot(display: "Display", chart: str | None, axes: "Axes | None") -> "Figure":
    from lotsize.report.plots import plot

    return plot(display, chart, axes)


def save(result: "Displayable", path: str | os.PathLike[str]) -> None:
    from lotsize.files.results import save

    save(result, path)


def formulation(problem: "Problem", options: "Options", widen: float | None) -> Any:
    from lotsize.catalog.registry import spec_of

    return spec_of(problem).formulation(problem, options, widen)


def models_with_key(key: str) -> list[str]:
    from lotsize.catalog.registry import all_specs

    return [spec.name for spec in all_specs() if key in spec.problem_type.known_keys()]
