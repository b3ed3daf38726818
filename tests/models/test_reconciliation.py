import numpy as np
import pytest
from numpy.testing import assert_allclose

from models.reconciliation import reconcile, sum_matrix

NAMES = ["a", "b", "c", "ab", "all"]
NESTED = sum_matrix(NAMES, {"ab": ["a", "b"], "all": ["ab", "c"]})
SIMPLE = sum_matrix(["a", "b", "all"], {"all": ["a", "b"]})


def test_the_gap_is_shared_in_proportion_to_variance():
    shifts, kept = reconcile(np.array([[10.0, 20, 39]]), np.array([[1.0, 2, 2]]), SIMPLE)
    assert_allclose(shifts, [[1, 4, -4]])
    assert kept.all()


def test_nested_sums_equal_the_regression_on_the_zones_in_any_unit():
    random = np.random.default_rng(0)
    forecasts, widths = random.normal(50, 30, (20, 5)), random.uniform(0.5, 5, (20, 5))
    zones = np.vstack([np.eye(3), [1, 1, 0], [1, 1, 1]])
    expected = [
        zones @ np.linalg.lstsq(zones / w[:, None], x / w)[0] for x, w in zip(forecasts, widths, strict=True)
    ]
    for unit in (1e-6, 1, 1e9):
        shifts, _ = reconcile(unit * forecasts, unit * widths, NESTED)
        assert_allclose(forecasts + shifts / unit, expected)


def test_a_missing_zone_breaks_only_its_own_sums():
    shifts, kept = reconcile(np.array([[1, 2, np.nan, 6, 9]]), np.array([[1, 1, np.nan, 1, 1]]), NESTED)
    assert_allclose(shifts, [[1, 1, 0, -1, 0]])
    assert kept.tolist() == [[True, False]]


def test_a_certain_forecast_moves_only_if_all_are_certain():
    shifts, _ = reconcile(np.array([[0.0, 3, 6]] * 2), np.array([[0.0, 1, 1], [0, 0, 0]]), SIMPLE)
    assert_allclose(shifts, [[0, 1.5, -1.5], [1, 1, -1]], atol=1e-9)


def test_a_zone_stops_at_its_floor_and_the_others_make_up_for_it():
    sums, forecasts = sum_matrix(["a", "b", "all"], {"all": ["a", "b"]}), np.array([[1.0, 20.0, 12.0]])
    shifts, _ = reconcile(forecasts, np.ones((1, 3)), sums, np.zeros((1, 3)), np.full((1, 3), np.inf))
    assert (forecasts + shifts)[0] == pytest.approx([0, 16, 16])
