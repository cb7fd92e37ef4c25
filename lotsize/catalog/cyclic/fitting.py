"""How `fit` serves the steady-demand models."""

from collections.abc import Mapping
from typing import ClassVar

from lotsize.base.words import rounded
from lotsize.catalog.fitting import Draft, Fitting, refuse_service_level


class JointFitting(Fitting):
    setup_costs: ClassVar[Mapping[str, float]] = {"major_setup_cost": 100, "setup_cost": 10}


class _TwoEchelonFitting(Fitting):
    upstream_holding: ClassVar[str]

    def complete(self, draft: Draft) -> None:
        super().complete(draft)
        if draft.lacking(self.upstream_holding):
            cost = rounded(draft.problem(**{self.upstream_holding: 0}).holding_costs.min() / 2, 3)
            draft.assume(self.upstream_holding, cost, f"{cost}, half the lowest holding cost")


class FamiliesFitting(_TwoEchelonFitting):
    setup_costs: ClassVar[Mapping[str, float]] = {"intermediate_setup_cost": 100, "family_setup_cost": 50}
    upstream_holding = "intermediate_holding_cost"


class DistributionFitting(_TwoEchelonFitting):
    setup_costs: ClassVar[Mapping[str, float]] = {"warehouse_setup_cost": 100, "setup_cost": 10}
    upstream_holding = "warehouse_holding_cost"


class SerialFitting(Fitting):
    demand = "total"

    def complete(self, draft: Draft) -> None:
        refuse_service_level(draft)
        if "stages" not in draft.keys:
            warehouse = {"name": "warehouse", "setup_cost": 100, "holding_cost": 0.5}
            shop = {"name": "shop", "setup_cost": 10, "holding_cost": 1}
            draft.assume("stages", [warehouse, shop], "two stages, with made-up costs")


JOINT, FAMILIES, DISTRIBUTION, SERIAL = JointFitting(), FamiliesFitting(), DistributionFitting(), SerialFitting()
