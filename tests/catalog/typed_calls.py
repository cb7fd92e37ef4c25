"""Calls that `make types` checks, and nothing runs. Under strict mypy, an ignore that silences no error is one."""

from typing import assert_type

import lotsize
from lotsize.cyclic import CyclicPlan, GroupedPlan
from lotsize.reorder import ReorderPlan
from lotsize.stochastic import StochasticPlan


def each_problem_gives_its_own_plan(
    joint: lotsize.JointProblem,
    serial: lotsize.SerialProblem,
    network: lotsize.NetworkProblem,
    dynamic: lotsize.DynamicProblem,
    reorder: lotsize.ReorderProblem,
    stochastic: lotsize.StochasticProblem,
) -> None:
    assert_type(lotsize.solve(joint, intervals="integer-ratio"), CyclicPlan | GroupedPlan)
    assert_type(lotsize.solve(joint).intervals["bolt"], float)
    assert_type(lotsize.solve(serial, "exact", time_limit=5), CyclicPlan)
    assert_type(lotsize.solve(network, policy="nested"), lotsize.NetworkPlan)
    assert_type(lotsize.solve(dynamic, "silver-meal"), lotsize.DynamicPlan)
    assert_type(lotsize.solve(reorder, policy="triggered", seed=1), ReorderPlan)
    assert_type(lotsize.solve(stochastic, replications=0), StochasticPlan)
    assert_type(lotsize.solve(lotsize.load("problem.toml"), "exact", policy="nested"), lotsize.Plan)


def wrong_options_are_rejected(joint: lotsize.JointProblem, reorder: lotsize.ReorderProblem) -> None:
    lotsize.solve(joint, intervalls="integer-ratio")  # type: ignore[call-overload]
    lotsize.solve(joint, intervals="any")  # type: ignore[call-overload]
    lotsize.solve(joint, seed=1)  # type: ignore[call-overload]
    lotsize.solve(joint, "textbook")  # type: ignore[call-overload]
    lotsize.solve(reorder, policy="nested")  # type: ignore[call-overload]
    lotsize.solve(lotsize.load("problem.toml"), intervalls="integer-ratio")  # type: ignore[call-overload]
