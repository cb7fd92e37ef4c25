"""Fitting a long log of transactions, beside pandas reading it unchecked."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import lotsize
from benchmarks.harness import Row, best_time

_MOST_TIMES = 5


def _transactions(count: int) -> pd.DataFrame:
    """Two years of a shop's order lines, three to an order, over 2,000 items."""
    random = np.random.default_rng(0)
    orders = np.arange(count) // 3
    seconds = np.sort(random.integers(0, 728 * 86_400, orders[-1] + 1))[orders]
    items = (2000 * random.random(count) ** 2).astype(int)
    quantities = 1 + random.poisson(2, count)
    prices = random.uniform(1, 90, 2000).round(2)[items]
    return pd.DataFrame(
        {
            "Order": 100_000 + orders,
            "Date": np.datetime64("2024-01-01") + seconds.astype("timedelta64[s]"),
            "SKU": np.array([f"SKU-{number}" for number in range(2000)], object)[items],
            "Status": np.array(["Shipped", "Cancelled"], object)[(random.random(count) < 0.02).astype(int)],
            "Quantity": quantities,
            "Price": prices,
            "Amount": (quantities * prices).round(2),
        }
    )


def bench_transactions(scale: int) -> Iterator[Row]:
    lines = _transactions(100_000 * scale)
    plain = lines[["Date", "SKU", "Quantity"]].assign(Date=lines["Date"].dt.normalize())
    cases = {
        "date, item and quantity, by the week": (plain, {"missing": "zero", "period": "week"}),
        "date, item and quantity, by the day": (plain, {"missing": "zero"}),
        "a shop's export, filtered, by the week": (lines, {"where": "Status != Cancelled", "period": "week"}),
    }
    with TemporaryDirectory() as folder:
        path = Path(folder, "sales.csv")
        for label, (frame, settings) in cases.items():
            frame.to_csv(path, index=False)
            peer = best_time(lambda: pd.read_csv(path))
            seconds = best_time(lambda settings=settings: lotsize.fit(path, **settings))
            row = (
                f"fit {len(frame):,} lines: {label}",
                seconds,
                "pandas.read_csv",
                peer,
                f"{seconds / peer:.1f} times",
            )
            yield Row(*row, f"within {_MOST_TIMES} times", seconds <= _MOST_TIMES * peer) if scale > 1 else Row(*row)
