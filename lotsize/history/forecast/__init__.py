"""Forecasts of demand, with the error that they made on the item's own past."""
