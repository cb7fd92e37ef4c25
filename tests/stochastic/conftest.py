import pytest


@pytest.fixture(autouse=True)
def _short_pilot(monkeypatch):
    """Choosing a policy takes most of a small solve. Fewer draws can only make the choice worse."""
    monkeypatch.setattr("lotsize.stochastic.simulation.selection.PILOT_DEMANDS", 50_000)
