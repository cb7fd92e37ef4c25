"""How `fit` serves the steady-demand models."""

from lotsize.catalog.fitting import Fitting

JOINT = Fitting({"major_setup_cost": 100, "setup_cost": 10})
FAMILIES = Fitting({"intermediate_setup_cost": 100, "family_setup_cost": 50})
DISTRIBUTION = Fitting({"warehouse_setup_cost": 100, "setup_cost": 10})
SERIAL = Fitting()
