"""Random reorder problems: one supplier, with slow and fast items."""

from typing import Any

import numpy as np


def random_keys(kind: str, random: np.random.Generator, size: int, periods: int, load: float) -> dict[str, Any]:
    mean = np.round(random.uniform(0.5, 10, size), 1)
    items = {
        "mean": mean,
        "sd": np.round(np.sqrt(mean * random.uniform(1.1, 3, size)), 2),
        "lead_time": random.integers(0, 4, size),
        "holding_cost": random.choice([0.5, 1.0, 2.0], size),
        "service_level": random.choice([0.8, 0.9, 0.95, 0.98], size),
        "setup_cost": random.integers(1, 16, size),
    }
    return {"major_setup_cost": int(random.integers(20, 150)), "distribution": "negative-binomial", "items": items}
