"""The command that writes files to start from."""

from typing import Annotated

import typer

from lotsize.base.errors import InputError
from lotsize.cli.shared import app


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the examples.")] = None,
    exports: Annotated[bool, typer.Option("--exports", help="Write a made-up shop's sales, stock and items.")] = False,
) -> None:
    """Write a commented starter problem, NAME.toml, or sample exports to try buy on."""
    from lotsize.starters import starters, write_exports, write_starter

    if exports and name is not None:
        raise InputError("give the name of an example, or --exports, but not both")
    if exports:
        command = "lotsize buy sales.csv --stock stock.csv --table items.csv --today 2027-01-04"
        print(f"Wrote {', '.join(map(str, write_exports()))}. Next: {command}")
    elif name is None:
        width = max(map(len, starters())) + 2
        print("\n".join(f"{name:<{width}}{description}" for name, description in starters().items()))
    else:
        path = write_starter(name)
        print(f"Wrote {path}. Next: lotsize solve {path}")
