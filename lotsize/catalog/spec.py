"""All that the commands know of a model."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from lotsize.base.errors import InputError
from lotsize.catalog.fitting import Fitting
from lotsize.core.check import Check
from lotsize.core.plan import Plan
from lotsize.core.problem import Problem
from lotsize.core.result import Displayable
from lotsize.core.settings import Options
from lotsize.tables.table import Table

P = TypeVar("P", bound=Problem)
Keys = dict[str, Any]


class ModelSpec(ABC, Generic[P]):
    """How one model is solved, read back, checked and generated. Every command looks it up, and asks nothing else.

    A subclass sets `problem_type`, and defines `solve`, `restore` and `checks`. The rest is optional: a command that
    needs a missing part says so. Import anything heavy inside the method that uses it.

    Attributes
    ----------
    problem_type
        The problem's class, which has the model's name, its columns and its `options_type`.
    methods
        The methods that `benchmark` scores. A model whose costs are estimates has none.
    kinds
        The names under which `random_keys` generates problems.
    fitting
        How `fit` makes a problem of this model from past sales, if it can.
    has_what_if
        Whether `what_if` has questions for this model.
    decide_keys, stock_keys
        The arguments of `lotsize.decide` that the model takes, and its defaults for reading the stock list.

    Examples
    --------
    >>> from lotsize.catalog.registry import spec_named
    >>> spec_named("joint").problem_type.__name__
    'JointProblem'
    """

    problem_type: type[P]
    methods: ClassVar[tuple[str, ...]] = ()
    kinds: ClassVar[tuple[str, ...]] = ()
    fitting: ClassVar[Fitting | None] = None
    has_what_if: ClassVar[bool] = False
    decide_keys: ClassVar[tuple[str, ...]] = ("state", "period", "in_process", "common_stock", "method")
    stock_keys: ClassVar[Mapping[str, Any]] = {}

    @property
    def name(self) -> str:
        return self.problem_type.model

    @abstractmethod
    def solve(self, problem: P, options: Any) -> Plan:
        """The plan under `options`, a checked instance of the problem's `options_type`."""

    @abstractmethod
    def restore(self, problem: P, saved: Mapping[str, Any]) -> Plan:
        """The plan that `saved` describes, costed afresh. It has the keys of `to_dict()`, or only the decisions."""

    @abstractmethod
    def checks(self, problem: P, plan: Any, claims: Mapping[str, Any], time_limit: float) -> Iterator[Check]:
        """Checks that do not rely on the algorithm.

        `claims` holds the figures that the plan's author stated, under the keys of `to_dict()`; any may be absent.
        A `time_limit` of zero leaves out the exact models.
        """

    def formulation(self, problem: P, options: Options, widen: float | None) -> Any:
        """The Pyomo model, whose objective is `cost`. `widen` is that of `lotsize.models.build`."""
        raise InputError(f"the {self.name} model has no Pyomo formulation")

    def decide(self, source: P | Plan, stock: Table, today: Mapping[str, Any]) -> Displayable:
        """What to do with `stock`. `today` has the other arguments of `lotsize.decide`."""
        raise InputError(f"decide is for random demand; for the {self.name} model, solve lists the orders")

    def random_keys(self, kind: str, random: np.random.Generator, size: int, periods: int, load: float) -> Keys:
        """The keys of a random problem of one of `kinds`. Its main table is a mapping of columns, less the names."""
        raise InputError(f"no problems are generated for '{kind}'")

    def kind_of(self, problem: P) -> str:
        """The heading under which `benchmark` scores a problem."""
        return self.name

    def methods_for(self, problem: P, options: Mapping[str, Any]) -> list[str]:
        """Those of `methods` that apply to a problem, and whose plans `options` allow."""
        return list(self.methods)


def refuse_widen(widen: float | None) -> None:
    """For a formulation that has no ranges to widen."""
    if widen is not None:
        raise InputError("widen: only a constant-demand problem has ranges to widen; leave it out")
