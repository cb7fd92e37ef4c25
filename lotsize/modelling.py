"""The parts that a model of your own is made of, besides `Problem`, `Plan` and `ModelSpec`."""

from lotsize.core.check import Check
from lotsize.core.settings import Options
from lotsize.tables.columns import Column

__all__ = ["Check", "Column", "Options"]
