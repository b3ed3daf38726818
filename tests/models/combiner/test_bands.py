import numpy as np
import pytest

from models.combiner import LEVELS, Bands
from models.combiner.hindsight import best_fixed_blend


def test_quantiles_calibrate_to_skewed_errors_and_never_cross():
    random, bands, below = np.random.default_rng(0), Bands(24), []
    forecast, spread = np.full(24, 100.0), np.ones(24)
    for day in range(700):
        actual = forecast + (1 if day < 450 else 3) * (random.exponential(size=24) - 0.5)
        width = bands.width(forecast, spread)
        quantiles = bands.quantiles(forecast, width)
        assert (np.diff(quantiles) >= 0).all()
        below.append(actual[:, None] <= quantiles)
        bands.update(forecast, spread, width, actual)
    assert np.mean(below[200:], axis=(0, 1)) == pytest.approx(LEVELS, abs=0.02)


def test_hindsight_recovers_an_exact_blend():
    predictions = np.random.default_rng(0).normal(100, 5, (200, 3))
    actual = predictions @ [0.2, 0.8, 0.0]
    assert best_fixed_blend(predictions, actual) == pytest.approx(actual, abs=0.01)


def test_the_band_widens_when_the_predictors_disagree():
    bands, one = Bands(1), np.ones(1)
    bands.update(forecast=10 * one, spread=one, width=one, actual=12 * one)
    assert bands.width(10 * one, one).tolist() == [2]
    assert bands.width(10 * one, 6 * one) == pytest.approx([2 * (0.6 + 0.4 * 6)])
