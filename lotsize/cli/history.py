"""The flags that say how to read and fit a history, shared by `fit`, `buy` and `backtest`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lotsize.cli.shared import parse_overrides

HistoryFile = Annotated[
    Path, typer.Argument(metavar="HISTORY", help="A CSV or workbook of sales: long (date, item, quantity) or wide.")
]
ItemsFile = Annotated[Path | None, typer.Option(help="A CSV or workbook of the items' costs, lead times and limits.")]
ItemsFormat = Annotated[
    list[str] | None, typer.Option(metavar="KEY=VALUE", help="How to read --table: sheet=Items, columns.vendor=Maker.")
]
Period = Annotated[str | None, typer.Option(help="Add sales up by day, week, month, quarter or year.")]
Seasons = Annotated[int | None, typer.Option(help="Force this many seasons in a cycle; 1 for none.")]
Missing = Annotated[str | None, typer.Option(help="skip or zero: what a period with no figure means.")]
Last = Annotated[int | None, typer.Option(help="Use only this many of the latest periods.")]
Where = Annotated[list[str] | None, typer.Option(help='Keep only these lines of the history: "status != Cancelled".')]
Keys = Annotated[str | None, typer.Option(metavar="LIST", help="The columns that together name an item: SKU,Store.")]
ServiceLevel = Annotated[float | None, typer.Option(help="The share of periods to end with no backlog: 0.98.")]


def fit_keywords(
    table: Path | None, table_format: list[str] | None, pairs: list[str] | None, **flags: Any
) -> dict[str, Any]:
    """The keywords of `fit`. A table with a `sheet` and no file is a sheet of the history's workbook."""
    reading = parse_overrides(table_format)
    source = ({"file": table} if table else {}) | reading if reading else table
    return {
        "table": source,
        **{name: value for name, value in flags.items() if value not in (None, [])},
        **parse_overrides(pairs),
    }
