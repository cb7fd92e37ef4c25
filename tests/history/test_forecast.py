"""Forecasts, against the processes that generated the sales."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lotsize.history.forecast.demand import forecast
from lotsize.history.forecast.errors import PastForecasts
from lotsize.history.forecast.lifecycle import LAUNCH_LEVEL
from lotsize.history.forecast.smoothing import smooth

MONTHS = np.arange(48)


def forecast_of(sales, risk_periods=2, seasons=1):
    sales = np.array(sales, float)
    return forecast(sales, np.arange(sales.shape[1]) % seasons, seasons, np.full(len(sales), risk_periods))


def poisson(means, items=200):
    return np.random.default_rng(1).poisson(means, (items, len(MONTHS)))


def test_steady_poisson_sales_give_their_mean_and_little_more_than_their_variance():
    found = forecast_of(poisson(12), seasons=12)
    assert found.level.mean() == pytest.approx(12, rel=0.02)
    assert 0.95 < np.median(found.dispersion) < 1.3
    assert found.seasons.seasonal.sum() <= 2
    assert not (found.new | found.dead).any()


def test_the_level_follows_a_shift_that_an_average_would_halve():
    assert forecast_of(poisson(np.where(MONTHS < 24, 20, 60))).level.mean() == pytest.approx(60, rel=0.03)


def test_a_trend_is_carried_over_the_risk_period():
    sales = poisson(100 + 10 * MONTHS)
    near, far = (forecast_of(sales, periods).level.mean() for periods in (1, 6))
    assert near == pytest.approx(100 + 10 * 48, rel=0.02)
    assert far == pytest.approx(100 + 10 * 50.5, rel=0.03)
    assert far > near + 10


def test_seasonal_indices_are_recovered_beside_a_trend():
    indices = 1 + 0.6 * np.sin(np.arange(12) * np.pi / 6)
    found = forecast_of(poisson((100 + MONTHS) * indices[MONTHS % 12]), seasons=12)
    assert found.seasons.seasonal.all()
    assert found.seasons.indices.mean(axis=0) == pytest.approx(indices, abs=0.04)


def test_a_wandering_level_has_a_wider_error_further_ahead():
    sales = 1000 + np.random.default_rng(1).normal(0, 20, (200, 48)).cumsum(axis=1)
    near, far = (np.median(forecast_of(sales, periods).dispersion) for periods in (1, 4))
    # Over n periods of a random walk, the error's variance is 1 + 4 + ... + n^2 steps: 7.5 times as much per period.
    assert far / near == pytest.approx(7.5, rel=0.3)


def test_intermittent_items_are_neither_new_nor_dead():
    found = forecast_of(poisson(0.25, 500))
    assert found.level.mean() == pytest.approx(0.25, rel=0.1)
    assert found.dead.mean() < 0.01
    assert found.new.mean() < LAUNCH_LEVEL


def test_new_items_count_from_their_launch_and_dead_ones_get_nothing():
    found = forecast_of([[60] * 12, [0] * 8 + [60] * 4, [60] * 4 + [0] * 8])
    assert found.level[:2] == pytest.approx([60, 60], rel=0.15)
    assert found.level[2] == 0
    assert found.new.tolist() == [False, True, False]
    assert found.dead.tolist() == [False, False, True]


def test_past_errors_pair_each_origin_with_the_periods_after_it():
    sales, rates = np.array([[1.0, 2, 4, 8, np.nan, 32]]), np.array([[10.0, 20, 30, 40, 50, 60]])
    past = PastForecasts.of(sales, np.ones(sales.shape), rates, np.array([2]))
    np.testing.assert_array_equal(past.actual[0], [6, 12, *[np.nan] * 4])
    np.testing.assert_array_equal(past.forecast[0], [20, 40, *[np.nan] * 4])


histories = arrays(float, (3, 14), elements=st.sampled_from([0, 0, 1, 3, 40, 1e6, np.nan]))


@given(histories, st.integers(1, 13))
def test_a_smoothed_level_knows_nothing_of_later_sales(sales, origin):
    whole, past = smooth(sales, np.ones(sales.shape)), smooth(sales[:, :origin], np.ones((3, origin)))
    np.testing.assert_array_equal(whole.level[:, :origin], past.level)


@given(histories, st.integers(1, 20), st.sampled_from([1, 4]))
def test_any_history_gives_a_usable_forecast(sales, risk_periods, seasons):
    sales[:, 0] = np.nan_to_num(sales[:, 0])
    found = forecast_of(sales, risk_periods, seasons)
    for values in (found.level, found.dispersion, found.seasons.indices):
        assert (np.isfinite(values) & (values >= 0)).all()


@pytest.mark.parametrize("pause", [60, 120, 340])
def test_a_sale_after_a_long_pause_gives_no_more_than_a_few_such_sales(pause):
    found = forecast_of(np.c_[poisson(2, items=3), np.zeros((3, pause)), [3, 3, 3]])
    assert (found.level > 0).all()
    assert (found.level <= 3).all()
    assert (found.dispersion < 20).all()
