"""Today's stock of a problem's items: on hand, owed, and on its way."""

from lotsize.core.stock.reader import read_stock

__all__ = ["read_stock"]
