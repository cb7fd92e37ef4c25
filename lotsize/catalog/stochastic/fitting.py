"""How `fit` serves the stochastic model."""

from lotsize.catalog.fitting import Fitting

STOCHASTIC = Fitting()
