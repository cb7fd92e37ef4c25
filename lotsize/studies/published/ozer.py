"""The designs of Ozer (2003), section 5."""

from functools import partial

from lotsize.stochastic.problem import StochasticProblem
from lotsize.studies.published.experiment import STATED_IN_FULL, Case, Cause, Experiment, Figures, Sampling, where
from lotsize.studies.published.simulated import BOUNDS_ONLY, random_demand_figures
from lotsize.studies.worst_case.designs import Keys, named

READING = "Ozer's horizon of T is T+1 periods, with no discount, and c is paid in both stages."


def problem(case: Case, horizon: int = 50) -> StochasticProblem:
    """The first stage's unit cost is in the problem, and the second's is `shipping_cost`."""
    holding, backorder, unit = _numbers(case.get("costs", "1 19 10"))
    means = [case.get("first_advance", case["advance"])] + [case["advance"]] * (int(case.get("items", 2)) - 1)
    keys: Keys = {
        "items": named({"advance": _numbers(text)} for text in means),
        "distribution": "poisson",
        "horizon": horizon + 1,
        "common_lead_time": int(case["common_lead_time"]),
        "lead_time": int(case["lead_time"]),
        "common_unit_cost": unit,
        "holding_cost": holding,
        "backorder_cost": backorder,
    }
    return StochasticProblem(**keys)


def shipping_cost(system: StochasticProblem) -> float:
    """The unit cost times the demand that enters the modified positions, which no policy changes.

    The order book starts empty, so orders placed more than `lead_time + 1` periods ahead enter that much later.
    """
    assert system.horizon is not None
    within = int(system.lead_times[0]) + 1
    unit = float(system.shared_profile("common_unit_cost").item())
    means = system.table["advance"].sum(axis=0)
    return unit * sum(float(mean) * (system.horizon - max(ahead - within, 0)) for ahead, mean in enumerate(means))


def measure(case: Case, sampling: Sampling, horizon: int = 50) -> Figures:
    system = problem(case, horizon)
    return random_demand_figures(system, sampling, shipping_cost(system))


def _postponement(case: Case, sampling: Sampling) -> Figures:
    """Table 6 has bounds alone, relative to that with no advance orders and no first stage."""
    figures = measure(case, BOUNDS_ONLY)
    first = {"advance": f"{sum(_numbers(case['advance']))} 0 0 0", "common_lead_time": "0", "lead_time": "3"}
    return figures | {"index": 100 * figures["bound"] / measure(first, BOUNDS_ONLY)["bound"]}


def _numbers(text: str) -> list[float]:
    return [float(word) for word in text.split()]


_COSTS = Cause(
    ("cost",),
    "Most of Ozer's simulated costs are above what his policy costs here. Even where it holds no stock, owes nothing "
    "and so costs exactly the bound, they are 0.5% to 7.6% higher. Why is not known.",
)
_TABLE_2 = Cause(
    ("level",),
    "Misprint: 15 repeats the level of the row above. With all orders known in time it is 0.",
    where(items="5", advance="0 0 0 0 2", common_lead_time="1"),
)
_TABLE_4 = (
    Cause(
        ("level", "bound", "cost"),
        "The printed level and bound are those of l=2, not l=1.",
        where(advance="1 0 0 0", common_lead_time="0"),
    ),
    Cause(
        ("bound",),
        "Misprint: the bound repeats the simulated cost. That cost and the printed gap give our bound.",
        where(items="2", advance="2 0 0 0", common_lead_time="0"),
    ),
    Cause(
        ("bound",),
        "One digit differs, which looks like a misprint.",
        where(items="5", first_advance="0 2 0 0 0", common_lead_time="1"),
    ),
    Cause(
        ("level",),
        "Misprint: 32 is the level of the same row with l=1.",
        where(items="5", first_advance="0 0 0 0 2", common_lead_time="0"),
    ),
)
_IN_TRANSIT = (
    "Unlike Tables 1 to 4, the printed figures also pay h on stock in transit, and c for the opening stock that "
    "an even split leaves out."
)
_TABLE_5 = (
    Cause(
        ("bound",),
        f"{_IN_TRANSIT} This one is also misprinted: the printed cost and gap give 6,795.43.",
        where(advance="0 0 1 2", common_lead_time="1"),
    ),
    Cause(("bound", "cost"), _IN_TRANSIT, where(common_lead_time="1")),
)
_FROM_NOTHING = "Unlike Tables 1 to 4, the printed figures also pay h on stock in transit, and c for all opening stock."
_TABLE_6 = (
    Cause(
        ("level", "bound", "index"),
        f"{_FROM_NOTHING} With a mean demand of 1 they also have p=9, not the stated 19.",
        lambda case: "1" in case["advance"],
    ),
    Cause(("bound", "index"), _FROM_NOTHING),
)

_table = partial(Experiment, tolerance=STATED_IN_FULL, reading=READING, replications=5000)
EXPERIMENTS = (
    _table("ozer-1", measure, causes=(_COSTS,)),
    _table("ozer-2", measure, causes=(_TABLE_2, _COSTS)),
    _table("ozer-3", partial(measure, horizon=75), causes=(_COSTS,)),
    _table("ozer-4", measure, causes=(*_TABLE_4, _COSTS)),
    _table("ozer-5", measure, causes=(*_TABLE_5, _COSTS)),
    _table("ozer-6", _postponement, causes=_TABLE_6),
)
