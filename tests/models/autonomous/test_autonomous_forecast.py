import numpy as np
import pytest
from numpy.testing import assert_allclose

from models.autonomous.forecast import autonomous_forecast
from models.errors import SitsOut
from tests.models.autonomous.systems import henon, lorenz

pytestmark = pytest.mark.parametrize("kind", ["perceptron", "rvm"])


def test_follows_the_henon_map_from_its_two_lags(kind):
    values = henon(505)
    forecast = autonomous_forecast(values[:500], 5, kind, extra_lags=0)
    assert_allclose(forecast.mean, values[500:], atol=0.03)
    assert (forecast.report["delay"], forecast.report["dimension"]) == (1, 2)
    assert forecast.report["relevance/lag_1"] > forecast.report["relevance/lag_2"] > 0


def test_variance_grows_as_that_of_an_autoregression(kind):
    values = np.zeros(1000)
    for now, shock in enumerate(np.random.default_rng(0).normal(size=999), 1):
        values[now] = 0.8 * values[now - 1] + shock
    expected = np.cumsum(0.64 ** np.arange(10))
    assert_allclose(autonomous_forecast(values, 10, kind).variance, expected, rtol=0.3)


def test_uses_the_calendar_across_holes_and_a_late_end(kind):
    weekday = np.arange(214) % 7
    truth = 100 - 20.0 * (weekday >= 5)
    values = truth[:200] + np.random.default_rng(0).normal(size=200)
    values[[0, 1, 50, 51, 120, 198, 199]] = np.nan
    assert_allclose(autonomous_forecast(values, 14, kind, np.eye(7)[weekday]).mean, truth[200:], atol=2)


def test_keeps_the_outside_series_that_drives_it(kind):
    driver, stranger = (lorenz(620, start, 0.05)[:, 0] for start in (1, 5))
    values = 50 + 2 * driver + np.random.default_rng(0).normal(0, 0.3, 620)
    forecast = autonomous_forecast(values[:600], 20, kind, outside={"driver": driver, "stranger": stranger})
    assert (forecast.report["driver/kept"], forecast.report["stranger/kept"]) == (1, 0)
    assert_allclose(forecast.mean, values[600:], atol=2)


@pytest.mark.parametrize(
    ("values", "reason"),
    [(np.arange(20.0), "20 of the 56"), (np.full(200, 0.1), "constant"), (np.full(99, np.nan), "no values")],
)
def test_sits_out_with_a_reason(kind, values, reason):
    with pytest.raises(SitsOut, match=reason):
        autonomous_forecast(values, 5, kind)


@pytest.mark.parametrize(
    "values",
    [np.arange(56.0), np.arange(90) % 2, np.arange(90) == 40, np.arange(90) == 0, np.arange(90) > 60],
)
def test_degenerate_series_stay_finite(kind, values):
    forecast = autonomous_forecast(values, 31, kind)
    assert np.isfinite([forecast.mean, forecast.variance]).all()


def test_starts_are_averaged(kind):
    values = henon(120) + np.random.default_rng(0).normal(0, 0.1, 120)
    each = [autonomous_forecast(values, 3, kind, seed=seed).mean for seed in (0, 1)]
    assert not np.allclose(*each)
    assert_allclose(autonomous_forecast(values, 3, kind, starts=2).mean, np.mean(each, axis=0))


def test_follows_a_drifting_series_to_new_levels(kind):
    values = np.cumsum(np.random.default_rng(0).normal(1, 0.3, 200))
    assert_allclose(
        autonomous_forecast(values, 20, kind, extra_lags=0).mean, values[-1] + np.arange(1, 21), atol=3
    )
