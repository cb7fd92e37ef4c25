import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

import lotsize

# Hypothesis mixes in literals from whichever of our modules are loaded, so its examples would change with every edit.
providers._get_local_constants = lambda: providers._local_constants
# `too_slow` is a timing, which depends on the machine.
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture
def cli(tmp_path):
    """Run the real command in a scratch folder."""

    def run(*arguments):
        command = [sys.executable, "-m", "lotsize", *map(str, arguments)]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=False)
        assert "Traceback" not in result.stderr, result.stderr
        return result

    return run


@pytest.fixture(scope="session")
def names():
    """Names that one program or another would like to interpret."""
    return ["=1+1", "<script>alert(1)</script>", "[bold]", "$x$", "007", "_Müsli & <b>", r"$\frac{$", "{{ 7 * 7 }}"]


@pytest.fixture(scope="session")
def joint_plan():
    def solve(names, **settings):
        random = np.random.default_rng(1)
        count = len(names)
        columns = {"demand": random.lognormal(4, 1, count).round() + 1, "holding_cost": random.uniform(0.1, 1, count)}
        items = pd.DataFrame({"name": names, "setup_cost": random.uniform(5, 60, count), **columns})
        keys = {"major_setup_cost": 20, "time_unit": "week", "base_period": 1} | settings
        return lotsize.solve(lotsize.JointProblem(items=items, **keys))

    return solve


@pytest.fixture(scope="session")
def plan(joint_plan, names):
    return joint_plan(names)
