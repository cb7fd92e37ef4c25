"""The flags that say where a result goes, shared by every command that has one."""

import functools
import inspect
import sys
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lotsize.base.printable import printable

if TYPE_CHECKING:
    from lotsize.core.result import Displayable

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of the summary.")]
AllRows = Annotated[bool, typer.Option("--all", help="Print every row of long tables.")]
OutFiles = Annotated[
    list[Path] | None, typer.Option("--out", metavar="FILE", help="Write a .csv, .json or .xlsx file; may be repeated.")
]
ReportFile = Annotated[Path | None, typer.Option("--report", metavar="FILE", help="Write a self-contained .html page.")]
PlotFile = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the charts in a .png, .svg or .pdf.")
]

_FLAGS: dict[str, tuple[Any, Any]] = {
    "out": (OutFiles, None),
    "report": (ReportFile, None),
    "plot": (PlotFile, None),
    "as_json": (AsJson, False),
    "all_rows": (AllRows, False),
}
_Command = Callable[..., None]


@dataclass
class Output:
    """Where a command's result goes. No file of `inputs` is ever overwritten."""

    out: list[Path] | None = None
    report: Path | None = None
    plot: Path | None = None
    as_json: bool = False
    all_rows: bool = False
    inputs: list[Path] = field(default_factory=list)

    @property
    def files(self) -> list[Path]:
        return list(dict.fromkeys(path for path in (*(self.out or ()), self.report, self.plot) if path))

    def protect(self, *inputs: Path) -> None:
        """Add to `inputs`, and refuse now, before the work, any file that could not be written."""
        self.inputs += inputs
        if not self.files:
            return
        from lotsize.files.writer import PAGE_SUFFIXES, PLOT_SUFFIXES, TABLE_SUFFIXES, check_output

        wanted = [(path, TABLE_SUFFIXES) for path in self.out or ()]
        for path, suffixes in [*wanted, (self.report, PAGE_SUFFIXES), (self.plot, PLOT_SUFFIXES)]:
            if path:
                check_output(path, suffixes, self.inputs)

    def deliver(self, result: "Displayable") -> None:
        """Write the files, then print the summary or the JSON. Files come first, since a pipe may close early."""
        from lotsize.report.terminal import print_display

        for path in self.files:
            from lotsize.files.results import save

            save(result, path, self.inputs)
        if self.as_json:
            from lotsize.files.writer import to_json

            print(to_json(result.to_dict()))
        else:
            print_display(result.display(), None if self.all_rows else 20)
        sys.stdout.flush()
        for path in self.files:
            print(f"Wrote {printable(path)}", file=sys.stderr)


_current: ContextVar[Output] = ContextVar("output")


def protect(*inputs: Path) -> None:
    """Name files that the running command reads although no argument names them."""
    if output := _current.get(None):
        output.protect(*inputs)


def with_output(*, without: tuple[str, ...] = ()) -> Callable[[_Command], _Command]:
    """Turn a command's parameter `output: Output` into the flags --out, --report, --plot, --json and --all.

    `without` names fields of Output whose flags the command has no use for. Every other path that the command is
    given counts as an input.
    """
    flags = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)
        for name, (kind, default) in _FLAGS.items()
        if name not in without
    ]

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            output = Output(**{flag.name: given.pop(flag.name) for flag in flags})
            values = [item for value in given.values() for item in (value if isinstance(value, list) else [value])]
            output.protect(*(value for value in values if isinstance(value, Path)))
            token = _current.set(output)
            try:
                command(output=output, **given)
            finally:
                _current.reset(token)

        own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "output"]
        run.__dict__["__signature__"] = inspect.Signature(own + flags)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in own + flags}
        return run

    return decorate
