"""The network problem: items, the bill of materials that links them, and its options."""

from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from lotsize.base.arrays import Flags, Floats, Ints
from lotsize.base.errors import InputError, suggestion
from lotsize.base.printable import printable
from lotsize.base.tolerances import LIMIT_SLACK, NEGLIGIBLE
from lotsize.core.bom import Bill, build_bill
from lotsize.core.bom_table import BOM_COLUMNS, read_bom
from lotsize.core.holding import stated_holding
from lotsize.core.problem import NAME, Problem
from lotsize.core.settings import NonNegative, Options, Positive
from lotsize.cyclic.base import COMMON, LIMITS, SETUP, CyclicProblem
from lotsize.tables.columns import Column, RawTable, TableFormat
from lotsize.tables.table import MAX_FAULTS_SHOWN, Table, raise_faults

# The time of a minimum cut grows with the square of the depth. Real bills have a few dozen levels.
MOST_LEVELS = 1_000


class NetworkOptions(Options):
    """The method `eoq` is the baseline: each item at its own EOQ. `gap` is the exact model's tolerance."""

    method: Literal["best", "exact", "eoq"] = "best"
    policy: Literal["stationary", "nested"] = "stationary"
    intervals: Literal["power-of-two"] = "power-of-two"
    gap: Positive | None = None


class NetworkProblem(CyclicProblem, init=False):
    """Steady demand on a bill of materials, in which parts may be shared, assembled and sold as spares.

    Parameters
    ----------
    items
        A table with `name`, `setup_cost`, and `holding_cost`, `echelon_holding_cost` or `holding_rate`. The rate
        applies to `unit_cost`, or else to `added_cost` plus the cost of the components. Optional: `demand` from
        customers, `shared_setup`, `capacity`, `min_order`, `max_interval`, `current_interval`, `on_hand`, `lead_time`.
    bom
        A table with `parent`, `component` and `quantity`, or an indented bill with `level` in place of `parent`.
    shared_setups
        The cost of each label in the `shared_setup` column. It is paid at the shortest interval among its items.
    base_period
        Every interval is 1, 2, 4... times this. Without it, the base is optimised.
    time_unit
        The unit of every rate and interval, such as "week".

    Examples
    --------
    >>> import lotsize
    >>> items = [
    ...     {"name": "bike", "demand": 10, "setup_cost": 30, "holding_cost": 3},
    ...     {"name": "wheel", "demand": 1, "setup_cost": 160, "holding_cost": 1},
    ... ]
    >>> bom = [{"parent": "bike", "component": "wheel", "quantity": 2}]
    >>> lotsize.solve(NetworkProblem(items=items, bom=bom, base_period=1)).intervals.to_dict()
    {'bike': 2.0, 'wheel': 4.0}
    """

    model = "network"
    table_columns = (
        *(NAME, Column("demand", required=False), SETUP, *COMMON, *LIMITS),
        Column("added_cost", required=False),
        Column("shared_setup", "text", required=False),
    )
    other_table_columns: ClassVar = {"bom": BOM_COLUMNS}
    options_type = NetworkOptions  # type: ignore[assignment]
    policies = ("stationary", "nested")

    shared_setups: dict[str, NonNegative] = {}  # noqa: RUF012

    @cached_property
    def bill(self) -> Bill:
        """The lines that are in use: those under an item with demand."""
        whole = self._whole_bill
        used = self.used[whole.parent]
        return Bill(whole.parent[used], whole.component[used], whole.quantity[used], whole.level)

    @cached_property
    def customer_demands(self) -> Floats:
        return self.table.numbers("demand", 0.0)

    @cached_property
    def demands(self) -> Floats:
        """The rate at which each item is used, by customers and by its parents."""
        with np.errstate(over="ignore"):
            return self._whole_bill.explode(self.customer_demands)

    @cached_property
    def used(self) -> Flags:
        return self.demands > 0

    @cached_property
    def holding_costs(self) -> Floats:
        """What a unit of each item costs to hold, however the table states it. It is zero for an unused item."""
        table, bill = self.table, self.bill
        added = np.where(self.is_made, table.numbers("added_cost", 0.0), table.numbers("added_cost"))
        unit_costs = bill.roll_up(added, table.numbers("unit_cost"))
        echelon = np.where(self.used, table.numbers("echelon_holding_cost"), np.nan)
        own = np.where(self.used, table.numbers("holding_cost"), 0.0)
        return bill.roll_up(echelon, stated_holding(table, own, table.numbers("holding_rate"), unit_costs, echelon))

    @cached_property
    def upstream_holding_costs(self) -> Floats:
        """What the components of one unit cost to hold."""
        return self.bill.contents(self.holding_costs)

    @cached_property
    def echelon_costs(self) -> Floats:
        """What each item adds to the holding cost of its components."""
        added = self.holding_costs - self.upstream_holding_costs
        return np.where(added > NEGLIGIBLE * self.holding_costs, added, 0.0)

    @cached_property
    def is_component(self) -> Flags:
        return np.bincount(self.bill.component, minlength=len(self.table)) > 0

    @cached_property
    def is_made(self) -> Flags:
        return np.bincount(self.bill.parent, minlength=len(self.table)) > 0

    @cached_property
    def splits(self) -> Flags:
        """The components with a capacity. An order of theirs may come in several lots, to feed a larger batch."""
        return self.is_component & (self.table.numbers("capacity", np.inf) < np.inf)

    @cached_property
    def lot_capacities(self) -> Floats:
        """The size above which an order is split."""
        return np.where(self.splits, self.table.numbers("capacity"), np.inf)

    @cached_property
    def full_lot_intervals(self) -> Floats:
        """How long a lot of full `capacity` lasts."""
        with np.errstate(divide="ignore"):
            return self.table.numbers("capacity", np.inf) / self.demands

    @cached_property
    def longest_intervals(self) -> Floats:
        """Each item's upper limit: its `max_interval`, and its `capacity` unless it splits its orders."""
        longest = self.table.numbers("max_interval", np.inf)
        longest = np.where(self.splits, longest, np.minimum(longest, self.full_lot_intervals))
        return np.where(self.used, longest, np.inf)

    @cached_property
    def free(self) -> Flags:
        """The items that cost nothing to hold and have no upper limit, nor a component with one."""
        limits_below = self.bill.roll_up((self.longest_intervals < np.inf).astype(float))
        return np.asarray(self.used & (self.holding_costs == 0) & (limits_below == 0))

    @cached_property
    def waiting(self) -> Flags:
        """The free items whose setups any longer interval makes rarer, so that no plan is the cheapest."""
        groups = self.setup_group + 1
        all_free = np.bincount(groups, self.used & ~self.free)[groups] == 0
        return np.asarray(self.free & ((self.setup_costs > 0) | (all_free & (self.shared_costs > 0))))

    @cached_property
    def shared_costs(self) -> Floats:
        """For each item, the whole cost of its shared setup."""
        return np.append(self.group_costs, 0)[self.setup_group]

    @cached_property
    def setup_group(self) -> Ints:
        """The position of each item's label in `shared_setups`. It is -1 without a label, and for an unused item."""
        if "shared_setup" not in self.table:
            return np.full(len(self.table), -1)
        labels = pd.Index(list(self.shared_setups), dtype=object)
        return np.where(self.used, labels.get_indexer(pd.Index(self.table["shared_setup"], dtype=object)), -1)

    @cached_property
    def group_costs(self) -> Floats:
        """The cost of each shared setup; zero for one that no item needs."""
        needed = np.isin(np.arange(len(self.shared_setups)), self.setup_group)
        return np.where(needed, list(self.shared_setups.values()), 0.0)

    def options(self, **given: Any) -> NetworkOptions:  # type: ignore[override]
        options = Problem.options(self, **given)
        assert isinstance(options, NetworkOptions)
        if options.method == "eoq" and options.policy == "nested":
            raise InputError("policy: the method 'eoq' plans each item alone, so it cannot nest; leave the option out")
        if options.gap and options.method != "exact":
            raise InputError("gap is an option of the method 'exact'; choose it, or leave the option out")
        return options

    def alternatives(self) -> list[dict[str, Any]]:
        pairs = (("best", "stationary"), ("best", "nested"), ("eoq", "stationary"))
        return [{"method": method, "policy": policy} for method, policy in pairs]

    @cached_property
    def _whole_bill(self) -> Bill:
        return build_bill(self.table, self.other_tables["bom"])

    def _build_other_table(self, key: str, raw: RawTable, table_format: TableFormat) -> Table:
        return read_bom(raw, table_format)

    def _check(self) -> None:
        if "bom" not in self.other_tables:
            raise InputError("the table 'bom' is missing; add its rows, the path of a CSV or workbook, or its sheet")
        if "demand" not in self.table:
            cure = "add it, or name it with columns.demand. Leave it empty for items that customers do not buy"
            raise InputError(f"{self.table.source}: the column 'demand' is missing; {cure}")
        if (levels := self._whole_bill.level.max() + 1) > MOST_LEVELS:
            source = self.other_tables["bom"].source
            raise InputError(f"{source}: the bill has {levels:,} levels, and the limit is {MOST_LEVELS:,}")
        self._refuse_packs()
        self._check_labels()
        self._check_holding_costs()
        super()._check()
        too_large = self.splits & (self.shortest_intervals > self.full_lot_intervals * (1 + LIMIT_SLACK))
        self.table.reject(too_large, "min_order", "is more than capacity allows; relax one of them")

    def _check_labels(self) -> None:
        if "shared_setup" not in self.table:
            if self.shared_setups:
                raise InputError("shared_setups: no item has one; add the column 'shared_setup', or remove the key")
            return
        labels = self.table["shared_setup"]
        unknown = np.flatnonzero((labels != "") & (self.setup_group < 0) & self.used)
        faults = []
        for at in unknown[:MAX_FAULTS_SHOWN]:
            cure = suggestion(labels[at], self.shared_setups) if self.shared_setups else "add its cost there"
            label = printable(labels[at][:60])
            faults.append(f"{self.table.place(at, 'shared_setup')}: '{label}' is not in shared_setups; {cure}")
        raise_faults(faults, len(unknown))

    def _check_holding_costs(self) -> None:
        own, parts = self.holding_costs, self.upstream_holding_costs
        below = np.flatnonzero(own < parts * (1 - NEGLIGIBLE))
        cure = "raise it, or check their quantities"
        if "unit_cost" in self.table:
            cure += ". If unit_cost is only the cost that the item adds, give it as added_cost"
        faults = [
            f"{self.table.place(at)}: its holding cost, {own[at]:,.10g}, is below that of its components, which sum to "
            f"{parts[at]:,.10g}; {cure}"
            for at in below[:MAX_FAULTS_SHOWN]
        ]
        raise_faults(faults, len(below))
