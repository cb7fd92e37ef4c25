"""From sales to orders: the service that a backtest delivers, the forecast's error, and the time that `buy` takes."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import lotsize
from benchmarks.harness import Row, best_time, cases, peak_megabytes
from lotsize.history.forecast.demand import forecast

MONTHS = pd.date_range(end=pd.Timestamp.today().normalize() - pd.DateOffset(months=1), periods=51, freq="MS")
KINDS = ("drifting", "seasonal", "intermittent", "steady")


def monthly_sales(kind: str, items: int) -> pd.DataFrame:
    """A column for each item. Sales scatter about a level that wanders, follows the year, fades, or stays."""
    random, shape = np.random.default_rng(7), (len(MONTHS), items)
    months = np.arange(len(MONTHS))[:, None]
    wandering = random.normal(0, 1, shape).cumsum(axis=0)
    log_levels = {
        "drifting": 4 + 0.08 * wandering,
        "seasonal": 4 + 0.02 * wandering + 0.4 * np.sin(months * np.pi / 6 + random.uniform(0, 6, items)),
        "intermittent": -0.5 + 0.15 * wandering - 0.02 * months,
        "steady": np.full(shape, 2.0),
    }[kind] + random.normal(0, 1, items)
    lumps = 1 if kind == "intermittent" else 30
    sales = random.poisson(np.exp(log_levels) * random.gamma(lumps, 1 / lumps, shape))
    return pd.DataFrame(sales, MONTHS).add_prefix("item ")


@cases(*((kind,) for kind in KINDS))
def bench_backtest(scale: int, kind: str) -> Iterator[Row]:
    """A promise of 95%, with a lead time of one month. Where nothing changes, the textbook's average is the best."""
    if scale == 1:
        start = time.perf_counter()
        result = lotsize.backtest(monthly_sales(kind, 300), holding_cost=1, lead_time=1, service_level=0.95)
        seconds = time.perf_counter() - start
        ours, textbook = result.to_frame().itertuples()
        share = ours.cost / textbook.cost
        text = f"delivers {ours.delivered:.1%} (textbook {textbook.delivered:.1%}), at {share:.2f} of its cost"
        target = "93% to 97%" + ", at most 0.90" * (kind != "steady")
        met = 0.93 <= ours.delivered <= 0.97 and (share <= 0.9 or kind == "steady")
        yield Row(f"backtest, 300 {kind} items", seconds, result=text, target=target, met=met)


@cases(*((kind,) for kind in KINDS))
def bench_forecast(scale: int, kind: str) -> Iterator[Row]:
    """The next two months' total, from three origins. Each item's error is scaled by the root of its mean sales."""
    # It needs an older pandas, so it cannot stand beside the other peers: run this in an environment of its own.
    if scale != 1 or not find_spec("statsforecast"):
        return
    from statsforecast.models import IMAPA, AutoETS

    sales = monthly_sales(kind, 200).to_numpy(float).T
    sales = sales[sales[:, :36].any(axis=1)]
    peer = IMAPA() if kind == "intermittent" else AutoETS(season_length=12)

    def ours(origin: int) -> np.ndarray:
        found = forecast(sales[:, :origin], np.arange(origin) % 12, 12, np.full(len(sales), 2))
        return found.level * found.seasons.indices[:, [origin % 12, (origin + 1) % 12]].sum(axis=1)

    def theirs(origin: int) -> np.ndarray:
        return np.array([peer.forecast(row[:origin], 2)["mean"].sum() for row in sales])

    errors, seconds = [], []
    for method in (ours, theirs):
        start = time.perf_counter()
        misses = np.array([method(at) - sales[:, at : at + 2].sum(axis=1) for at in (39, 44, 49)])
        seconds.append(time.perf_counter() - start)
        errors.append(np.sqrt((misses**2 / sales.mean(axis=1)).mean()))
    text = f"{errors[0] / errors[1]:.2f} of its root mean square error"
    yield Row(f"forecast, 200 {kind} items", seconds[0], f"statsforecast {peer}", seconds[1], text)


@cases((2_674,), (10_000,))
def bench_buy(scale: int, items: int) -> Iterator[Row]:
    """The whole command on intermittent items, from CSV files to a workbook. The larger case has 100 to a supplier."""
    alone = items < 10_000
    if alone and scale != 1:
        return
    sales = monthly_sales("intermittent", items * scale).T.rename(columns=lambda month: f"{month:%Y-%m}")
    stock = pd.DataFrame({"on_hand": np.arange(len(sales)) % 5}, sales.index)
    costs = []
    if not alone:
        stock = stock.assign(supplier=np.arange(len(sales)) // 100, unit_cost=20 + np.arange(len(sales)) % 80)
        costs = ["--set", "major_setup_cost=80"]
    with tempfile.TemporaryDirectory() as folder:
        for name, table in (("sales", sales), ("stock", stock)):
            table.rename_axis("item").to_csv(Path(folder, f"{name}.csv"))

        def run(*arguments: str) -> None:
            subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)

        command = ["-m", "lotsize", "buy", "sales.csv", "--stock", "stock.csv", "--out", "orders.xlsx", *costs]
        seconds = best_time(lambda: run(*command), 3 if alone else 1)
        peer = best_time(lambda: run("-c", "import pandas"), 5)
    case = f"`lotsize buy`, {len(sales):,} items by 51 months"
    if alone:
        yield Row(
            case, seconds, "import pandas", peer, f"{seconds / peer:.1f} times", "within 20", seconds <= 20 * peer
        )
    else:
        text = f"{1000 * seconds / len(sales):.2f} ms an item"
        yield Row(f"{case}, by supplier", seconds, result=text, target="under 2 GB", met=peak_megabytes() < 2048)
