"""Why a problem has no plan: the first period that cannot be met, and the rules that clash there."""

from dataclasses import dataclass, replace

import numpy as np

from lotsize.base.arrays import Ints
from lotsize.base.deadline import Deadline
from lotsize.base.errors import InputError
from lotsize.base.tolerances import ROUND_OFF, SOLVER_GAP
from lotsize.base.words import counted, listing
from lotsize.dynamic.limits import NO_LIMIT, Limits
from lotsize.dynamic.lots import TOLERANCE
from lotsize.dynamic.net import NetProblem, net_problem
from lotsize.dynamic.parts import alone, select
from lotsize.dynamic.problem import DynamicProblem
from lotsize.dynamic.separate import separate_optima
from lotsize.tables.table import raise_faults

DIAGNOSIS_SECONDS = 15.0
LARGEST_DIAGNOSIS = 10_000  # items times periods
MOST_ITEMS_EXPLAINED = 10


@dataclass(frozen=True)
class Shortfall:
    """A resource is at least `size` short by `period`. If `exact`, it is short by just that, and not before."""

    resource: int
    period: int
    size: float
    exact: bool = False


def check_total_capacity(problem: DynamicProblem, net: NetProblem) -> None:
    """Refuse the problem if by some period the work that is due, with one setup for each item, exceeds all capacity."""
    if not net.limited:
        return
    least = net.load(net.cumulative_due)
    available = net.capacity.cumsum(axis=1)
    for period, resource in np.argwhere((least > available * (1 + TOLERANCE)).T)[:1].tolist():
        items = np.flatnonzero(net.uses[resource])
        simple = not (net.ruled[items].any() or len(net.bill) or net.suppliers.min_value.any() or len(net.uses) > 1)
        size = least[resource, period] - available[resource, period]
        known = Shortfall(resource, period, size, exact=simple and not net.setup_time[items].any())
        raise _no_room(problem, select(net, items) if simple else None, known)


def no_plan(problem: DynamicProblem, block: NetProblem, items: Ints) -> InputError:
    """The error for items that share something, and for which it is proven that no plan exists."""
    if block.classic:
        resource = int(problem.uses[:, items].any(axis=1).argmax())
        return _no_room(problem, block, Shortfall(resource, len(problem.labels) - 1, 0))
    return InputError(_clash(problem, items, Deadline(DIAGNOSIS_SECONDS)))


def check_items(problem: DynamicProblem, impossible: Ints) -> None:
    """Refuse the items whose own rules leave them no plan, if there are any."""
    deadline = Deadline(DIAGNOSIS_SECONDS)
    faults: list[str] = []
    for item in impossible[:MOST_ITEMS_EXPLAINED]:
        if faults and deadline.passed:
            break
        faults.append(_clash(problem, np.array([item]), deadline, by_itself=True))
    raise_faults(faults, len(impossible))


def _clash(problem: DynamicProblem, items: Ints, deadline: Deadline, by_itself: bool = False) -> str:
    """Bisect for the first period that fails, then drop each rule that it fails without: a deletion filter."""

    def impossible(limits: Limits) -> bool:
        """True only if that is proven."""
        if deadline.passed:
            return False
        net = net_problem(problem, limits)
        if np.isnan(separate_optima(alone(net, items))).any():
            return True
        if by_itself or len(items) * limits.horizon > LARGEST_DIAGNOSIS:
            return False
        from lotsize.catalog.dynamic.exact import solve_net

        return solve_net(_free_of_cost(select(net, items)), deadline.share(0.25), 1.0).status == "infeasible"

    limits, met = problem.limits, 0
    while met + 1 < limits.horizon:
        shorter = replace(limits, horizon=(met + limits.horizon) // 2)
        if impossible(shorter):
            limits = shorter
        else:
            met = shorter.horizon

    rows = {
        "capacity": np.flatnonzero(problem.uses[:, items].any(axis=1)),
        "min_order_value": np.unique(problem.suppliers.group[items]),
    }
    clashing: dict[str, list[int]] = {}
    for rule in NO_LIMIT:
        candidates = rows.get(rule, items)
        pending = [candidates[limits.rows_with(rule)[candidates]]]
        while pending:
            if not len(trial := pending.pop()):
                continue
            if impossible(limits.without(rule, trial)):
                limits = limits.without(rule, trial)
            elif len(trial) > 1 and not deadline.passed:
                pending += np.array_split(trial, 2)
            else:
                clashing.setdefault(rule, []).extend(trial.tolist())
    return _describe(problem, items, limits, clashing, certain=not deadline.passed)


def _describe(
    problem: DynamicProblem, items: Ints, limits: Limits, clashing: dict[str, list[int]], certain: bool
) -> str:
    period = limits.horizon - 1
    owners = {"capacity": problem.resource_names, "min_order_value": problem.group_names}
    rules = []
    for rule, rows in reversed(clashing.items()):
        names = [owners.get(rule, problem.table.names)[row] for row in sorted(rows)]
        values = getattr(limits, rule)[rows[0]]
        figure = f" {values[period] if values.ndim else values:,.6g}" if len(rows) == 1 else ""
        named = any(names) and (len(items) > 1 or rule in owners)
        rules.append(f"{rule}{figure}" + (f" of {listing(names, 5)}" if named else ""))
    if problem.lead_times[items].any() and (len(rules) < 2 or len(problem.bill)):
        rules.append("the lead times" if len(items) > 1 else f"lead_time {problem.lead_times[items[0]]}")
    with_rules = [rows[0] for rule, rows in clashing.items() if rule not in owners]
    if len(items) == 1 or with_rules:
        place = problem.table.place(with_rules[0] if with_rules else items[0])
    else:
        place = f"the {counted(len(items), 'item')} {listing(problem.table.names[items].tolist(), 5)}"
    when = f"period '{problem.labels[period]}'" + " or before" * (not certain)
    together = " together with ".join([", ".join(rules[:-1]), rules[-1]] if len(rules) > 1 else rules)
    cure = "relax one of them" if len(rules) > 1 else "relax it"
    return f"{place}: no orders meet the demand up to {when} and keep {together}; {cure}, or add stock"


def _no_room(problem: DynamicProblem, users: NetProblem | None, shortfall: Shortfall) -> InputError:
    """`users` are the resource's items, if they have no other rules."""
    # Setups beyond each item's first may exhaust the capacity sooner, which only the model can tell.
    if users and not shortfall.exact and len(users.need) * (shortfall.period + 1) <= LARGEST_DIAGNOSIS:
        shortfall = _first_shortfall(users, shortfall)
    label, size = problem.labels[shortfall.period], f"{shortfall.size:,.6g}"
    if shortfall.exact:
        cause = f"first falls short in period '{label}', by {size}"
    else:
        cause = f"{'with the setup times, ' * bool(users)}falls short in period '{label}' or before"
        cause += f", by at least {size}" * bool(shortfall.size)
    name = problem.resource_names[shortfall.resource]
    items = np.flatnonzero(problem.uses[shortfall.resource])
    if not users:
        cause += f", for {listing(problem.table.names[items].tolist(), 5)}"
        rules = [
            rule for rule in ("min_order", "pack_size", "safety_stock") if problem.limits.rows_with(rule)[items].any()
        ]
        cause += f" with their {' and '.join(rules)}" * bool(rules)
    waiting = "" if problem.may_backlog.all() else ", or let it wait with a backorder_cost"
    key = f"resources.{name}" if name else "capacity"
    return InputError(f"{key}: {cause}; add capacity there or earlier, or lower the demand{waiting}")


def _first_shortfall(net: NetProblem, known: Shortfall) -> Shortfall:
    """Narrow a `known` shortfall to the first period by which demand cannot be met, as far as time allows."""
    from lotsize.catalog.dynamic.exact import solve_net

    deadline = Deadline(DIAGNOSIS_SECONDS)
    periods = np.arange(net.need.shape[1])
    tried = -1
    while tried < known.period and not deadline.passed:
        # Short horizons come first, because they are the quick ones.
        last = min(2 * tried + 3, (tried + 1 + known.period) // 2)
        early = replace(
            _free_of_cost(net),
            need=np.diff(net.cumulative_due, prepend=0) * (periods <= last),
            may_wait=np.zeros(len(net.need), bool),
        )
        # The least capacity to add in the last period. There is none if that is too late.
        overtime_cost = np.where(periods == last, 1, np.inf)[None]
        answer = solve_net(early, deadline.share(1 / 3), SOLVER_GAP, overtime_cost=overtime_cost)
        if answer.bound > ROUND_OFF * net.capacity.max():
            return Shortfall(known.resource, last, answer.bound, exact=answer.status == "optimal")
        if answer.status == "infeasible" and last > tried + 1:
            known = Shortfall(known.resource, last - 1, 0)
        else:
            tried = last
    return known


def _free_of_cost(net: NetProblem) -> NetProblem:
    free = np.zeros(net.need.shape)
    return replace(
        net,
        setup=np.where(np.isfinite(net.setup), 0, np.inf),
        unit=free,
        holding=free,
        backorder=free,
        constant=free[:, 0],
        suppliers=replace(net.suppliers, major=0 * net.suppliers.major),
    )
