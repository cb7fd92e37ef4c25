"""Each model's methods and options, as a type checker reads them. A test holds them to the models' own `Options`."""

from typing import TYPE_CHECKING, ClassVar, Literal, Protocol, TypedDict

if TYPE_CHECKING:
    from lotsize.core.settings import Options
    from lotsize.parallel.runner import Runner

CyclicMethod = Literal["best", "published", "exact", "silver", "rand"]
NetworkMethod = Literal["best", "exact", "eoq"]
DynamicMethod = Literal[
    "best",
    "published",
    "exact",
    "fix-and-optimise",
    "lot-for-lot",
    "periodic-order-quantity",
    "silver-meal",
    "least-unit-cost",
    "part-period-balancing",
    "level-by-level",
]
ReorderMethod = Literal["best", "exact", "alone", "textbook"]
StochasticMethod = Literal["best", "published", "published-aggregate", "published-disaggregate", "exact"]


class CommonKeywords(TypedDict, total=False):
    time_limit: float | None


class DynamicKeywords(CommonKeywords, total=False):
    gap: float | None


class CyclicKeywords(CommonKeywords, total=False):
    policy: Literal["stationary", "nested", "nonstationary"] | None
    intervals: Literal["power-of-two", "integer-ratio"] | None
    max_ratio: int | None
    gap: float | None


class NetworkKeywords(CommonKeywords, total=False):
    policy: Literal["stationary", "nested"] | None
    intervals: Literal["power-of-two"] | None
    gap: float | None


class StochasticKeywords(CommonKeywords, total=False):
    replications: int | None
    seed: int | None


class ReorderKeywords(StochasticKeywords, total=False):
    policy: Literal["periodic", "triggered"] | None
    runner: "Runner | None"


class AnyKeywords(DynamicKeywords, StochasticKeywords, total=False):
    policy: str | None
    intervals: str | None
    max_ratio: int | None
    runner: "Runner | None"


class UnknownModel(Protocol):
    """A problem whose model is known only at run time, as `load` gives.

    A model's own class narrows `options_type` and so does not match: its wrong option cannot pass for another's.
    """

    options_type: ClassVar["type[Options]"]
