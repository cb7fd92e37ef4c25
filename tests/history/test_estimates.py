"""Estimates from simulated sales, against the laws that made them and against SciPy's own statistics."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lotsize

SEASON = 100 + 50 * np.sin(np.arange(12) * np.pi / 6)


@pytest.fixture
def random():
    return np.random.default_rng(7)


def fit(sales, start="2000-01-01", frequency="MS", **keys):
    """`sales` has a row for each period."""
    frame = pd.DataFrame(np.asarray(sales), pd.date_range(start, periods=len(sales), freq=frequency))
    return lotsize.fit(frame.add_prefix("part-"), **keys)


def test_seasons_follow_the_calendar_and_the_plan_starts_after_the_history(random):
    sales = np.tile(np.roll(SEASON, -3), 20)[:-2] * random.normal(1, 0.1, 238)
    problem = fit(sales, "2000-04-01").problem
    months = (np.arange(238) + 3) % 12
    assert problem.table["mean"][0] == pytest.approx(pd.Series(sales).groupby(months).mean().to_numpy(), rel=1e-5)
    assert problem.table["sd"][0] == pytest.approx(0.1 * SEASON, rel=0.15)
    assert problem.state_labels[problem.first_state] == "Feb"


def test_a_spread_that_does_not_grow_with_the_season_stays_level(random):
    sds = fit(np.tile(SEASON, 20) + random.normal(0, 8, 240)).problem.table["sd"][0]
    assert sds == pytest.approx(np.full(12, sds[0]))
    assert sds[0] == pytest.approx(8, rel=0.15)


def test_mean_and_spread_without_seasons_are_the_usual_ones(random):
    sales = random.gamma(2, 30, 20)
    row = fit(sales).to_frame().loc[0]
    assert (row["mean"], row["sd"]) == pytest.approx((sales.mean(), sales.std(ddof=1)))
    assert row["standard_error"] >= stats.sem(sales) * (1 - 1e-12)


def test_each_item_gets_the_law_that_made_it(random):
    draws = {
        "normal": random.normal(200, 30, (120, 50)),
        "gamma": random.gamma(1.5, 100, (120, 50)),
        "poisson": random.poisson(0.4, (120, 50)),
        "negative-binomial": random.negative_binomial(0.5, 0.2, (120, 50)),
    }
    laws = np.array(fit(np.hstack(list(draws.values()))).problem.distributions).reshape(4, 50)
    assert ((laws == np.array(list(draws))[:, None]).mean(axis=1) >= 0.88).all()


def test_noise_is_seldom_taken_for_a_season_a_trend_or_a_correlation(random):
    result = fit(random.normal(100, 25, (36, 400)))
    assert (result.to_frame()["seasonal"] == "yes").sum() <= 2
    assert result.to_frame()["trend"].notna().mean() <= 0.02
    assert result.problem.correlation == 0


def test_a_modest_season_is_found_and_shrinking_brings_it_nearer_the_truth(random):
    sales = np.tile(SEASON, 3)[:, None] + random.normal(0, 25, (36, 200))
    sales = sales.clip(0)
    result = fit(sales)
    found = (result.to_frame()["seasonal"] == "yes").to_numpy()
    assert found.mean() > 0.9
    plain = sales.reshape(3, 12, -1).mean(axis=0).T
    errors = [((means[found] - SEASON) ** 2).mean() for means in (result.problem.table["mean"], plain)]
    assert errors[0] < errors[1]


def test_under_two_cycles_seasons_are_only_fitted_on_request():
    sales = np.tile(SEASON, 2)[:18]
    level, forced = fit(sales), fit(sales, seasons=12)
    assert (level.problem.state_count, forced.problem.state_count) == (1, 12)
    assert all("tell season from noise" in " ".join(result.warnings) for result in (level, forced))
    assert forced.tables()["By season"]["months"].tolist() == [2] * 6 + [1] * 6
    assert fit(np.tile(SEASON, 4), seasons=1).problem.state_count == 1


@pytest.mark.parametrize(("slope", "word"), [(2, "upward"), (-1.5, "downward")])
def test_a_clear_trend_is_measured_and_is_not_taken_for_a_season(random, slope, word):
    sales = 150 + slope * np.arange(48) + random.normal(0, 8, 48)
    result = fit(sales)
    assert f"A clear {word} trend" in " ".join(result.warnings)
    row = result.to_frame().loc[0]
    assert row["trend"] * row["mean"] == pytest.approx(stats.linregress(np.arange(48), sales).slope)
    assert row["seasonal"] == "no"


def test_correlation_is_recovered_and_a_shared_season_is_not_one(random):
    truth = np.array([[1, 0.7, -0.4], [0.7, 1, 0], [-0.4, 0, 1]])
    noise = random.multivariate_normal(np.zeros(3), truth * 25, 240)
    assert fit(np.tile(SEASON, 20)[:, None] + noise).problem.correlation_matrix == pytest.approx(truth, abs=0.12)
    assert fit(np.tile(SEASON, 20)[:, None] + random.normal(0, 5, (240, 3))).problem.correlation == 0


def test_one_correlation_for_many_items_keeps_the_spread_of_their_total(random):
    sales = 500 + random.uniform(5, 40, 80) * (random.normal(size=(100, 80)) + random.normal(size=(100, 1)))
    problem = fit(sales, frequency="7D").problem
    sds = problem.table["sd"][:, 0]
    assert sds @ problem.correlation_matrix @ sds == pytest.approx(sales.sum(axis=1).var(ddof=1), rel=1e-3)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(st.data(), st.integers(2, 30), st.integers(1, 4), st.sampled_from([None, 1, 2]), st.sampled_from(["QS", "MS"]))
def test_any_history_gives_a_valid_problem(data, length, width, seasons, frequency):
    cells = st.sampled_from([0, 0, 1, 1, 2, 7.5, 1e6, np.nan])
    sales = np.array(
        data.draw(st.lists(st.lists(cells, min_size=width, max_size=width), min_size=length, max_size=length))
    )
    sales[[0, -1], 0] = 1
    result = fit(sales, frequency=frequency, seasons=seasons, missing="skip")
    assert np.isfinite(result.to_frame()[["mean", "sd"]]).all(axis=None)
    assert lotsize.load(result.to_dict()["problem"]) == result.problem
