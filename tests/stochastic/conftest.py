import pytest


@pytest.fixture(autouse=True)
def _short_pilot(monkeypatch):
    """Choosing a policy and its prices takes most of a small solve. Less work can only widen the gap."""
    monkeypatch.setattr("lotsize.stochastic.planner.MOST_ITEM_ARCS", 300)
    monkeypatch.setattr("lotsize.stochastic.simulation.selection.PILOT_DEMANDS", 50_000)
