"""Reading and checking tables, beside pandas reading them unchecked; and fitting a history."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import lotsize
from benchmarks.harness import Row, best_time
from lotsize.tables.columns import MAX_ROWS


def _items(count: int) -> pd.DataFrame:
    figures = np.random.default_rng(0).uniform(1, 5000, (count, 3)).round(2)
    frame = pd.DataFrame(figures, columns=["demand", "setup_cost", "holding_cost"])
    return frame.assign(name=[f"SKU-{number}" for number in range(count)])


def _load(table: object) -> lotsize.Problem:
    return lotsize.load(table, model="joint", major_setup_cost=100)


def _beside_pandas(case: str, seconds: float, peer: float, most: float | None) -> Row:
    ratio = seconds / peer
    row = (case, seconds, "pandas, unchecked", peer, f"{ratio:.1f} times")
    return Row(*row, f"within {most} times", ratio <= most) if most else Row(*row)


def bench_dataframe(scale: int) -> Iterator[Row]:
    frame = _items(100_000 * scale)
    yield Row(f"check a DataFrame of {len(frame):,} items", best_time(lambda: _load(frame)))


def bench_files(scale: int) -> Iterator[Row]:
    frame = _items(100_000 * scale)
    with TemporaryDirectory() as folder:
        text, book = Path(folder, "items.csv"), Path(folder, "items.xlsx")
        for label, form in {"CSV": {}, "CSV with decimal commas": {"sep": ";", "decimal": ","}}.items():
            frame.to_csv(text, index=False, **form)
            peer = best_time(lambda form=form: pd.read_csv(text, **form))
            most = 2.5 if len(frame) >= 1_000_000 else None
            yield _beside_pandas(f"{label}, {len(frame):,} items", best_time(lambda: _load(text)), peer, most)
        frame = frame.head(10_000 * scale)
        frame.to_excel(book, index=False, engine="xlsxwriter")
        peer = best_time(lambda: pd.read_excel(book, engine="calamine"), 1)
        yield Row(f"xlsx, {len(frame):,} items", best_time(lambda: _load(book), 1), "pandas, unchecked", peer)


def bench_refusal(scale: int) -> Iterator[Row]:
    def refuse() -> None:
        with suppress(lotsize.InputError):
            _load(path)
            raise AssertionError("the file was not refused")

    rows = MAX_ROWS + 100_000 * scale
    with TemporaryDirectory() as folder:
        path = Path(folder, "items.csv")
        path.write_bytes(b"name,demand,setup_cost,holding_cost\n" + b"SKU-1,100,10,1\n" * rows)
        yield Row(f"refuse a CSV of {rows:,} rows", best_time(refuse, 1))


def bench_fit(scale: int) -> Iterator[Row]:
    weeks, count = pd.date_range("2024-01-01", periods=156, freq="7D"), 500 * scale
    sold = np.random.default_rng(0).poisson(8, count * len(weeks))
    history = pd.DataFrame({"week": np.tile(weeks, count), "sku": np.repeat(np.arange(count), len(weeks)), "qty": sold})
    with TemporaryDirectory() as folder:
        history.to_csv(path := Path(folder, "sales.csv"), index=False)
        yield Row(f"fit {count:,} items over 156 weeks, from CSV", best_time(lambda: lotsize.fit(path), 1))
