import numpy as np
import pytest
from scipy import stats

from lotsize.demand.distributions import Distribution
from lotsize.demand.lattice import draw, on_lattice

LAWS = {
    "poisson": (400.0, 20.0, stats.poisson(400)),
    "negative-binomial": (90.0, 120.0, stats.nbinom(90**2 / (120**2 - 90), 90 / 120**2)),
    "normal": (100.0, 80.0, stats.norm(100, 80)),
    "gamma": (200.0, 90.0, stats.gamma((200 / 90) ** 2, scale=90**2 / 200)),
}


@pytest.mark.parametrize("lot", [1, 7])
@pytest.mark.parametrize("family", LAWS)
def test_a_cut_off_lattice_has_the_probabilities_and_the_whole_mean(family, lot):
    mean, sd, law = LAWS[family]
    units = np.arange(9000.0)
    whole = Distribution.of(units, np.diff(law.cdf(units + 0.5), prepend=0), lot)
    lattice = on_lattice(family, np.array([mean]), np.array([sd]), lot, top=420 // lot)
    ours = np.pad(lattice.probabilities[0], (lattice.first[0], 0))
    expected = np.pad(whole.probabilities, (whole.first, 0))[: len(ours)]
    exact = lot == 1 or family in ("poisson", "negative-binomial")
    assert len(ours) == 420 // lot + 1
    assert ours.cumsum() == pytest.approx(expected.cumsum(), abs=1e-9 if exact else 2e-5)
    assert lattice.mean[0] * lot == pytest.approx(
        whole.mean, rel=1e-9 if family in ("poisson", "negative-binomial") else 1e-5
    )


def test_seasons_may_be_empty_certain_or_random():
    lattice = on_lattice("negative-binomial", np.array([0, 3.0, 3, 3]), np.array([1, 0, 3**0.5, 4]), 1, 10)
    assert lattice.mean.tolist() == [0, 3, 3, 3]
    assert lattice.first.tolist() == [0, 3, 0, 0]
    assert lattice.probabilities[:, 0] == pytest.approx([1, 1, np.exp(-3), (3 / 16) ** (9 / 13)])


@pytest.mark.parametrize("family", LAWS)
def test_draws_follow_the_distribution(family):
    mean, sd, law = LAWS[family]
    drawn = draw(family, np.full(40_000, mean), np.full(40_000, sd), np.random.default_rng(0))
    for level in (0, mean - sd / 2, mean, mean + 2 * sd):
        assert (drawn <= level).mean() == pytest.approx(law.cdf(level + 0.5), abs=0.01)
