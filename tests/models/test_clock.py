from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.clock import DayGrid
from models.metrics import Errors, errors, pinball
from tests.support import readings


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Australia/Melbourne", date(2014, 4, 6), 25),
        ("Australia/Melbourne", date(2014, 10, 5), 23),
        ("America/Sao_Paulo", date(2017, 10, 15), 23),
        ("America/Havana", date(2019, 11, 3), 25),
        ("Asia/Kolkata", date(2020, 1, 1), 24),
    ],
)
def test_a_day_has_as_many_intervals_as_hours(zone, day, hours):
    grid = DayGrid(zone, day, 1, 60)
    assert len(grid.starts) == hours
    assert grid.exists.sum() == min(hours, 24)


def test_finer_readings_are_averaged_once_most_have_arrived():
    values = pd.Series([1.0, 2, 3, 6, 5, 5], pd.date_range("2020-01-01", periods=6, freq="15min", tz="UTC"))
    table = DayGrid("UTC", date(2020, 1, 1), 1, 60).table(readings(values, 15))
    assert table[0, 0] == 3
    assert np.isnan(table[0, 1:]).all()


def test_mape_leaves_out_zero_actuals_and_counts_them():
    found = errors(np.array([110.0, 3, -45, 1]), np.array([100.0, 0, -50, np.nan]))
    assert found == Errors(mape=pytest.approx(10), mae=6, max_error=10, count=3, zero_actuals=1)


def test_pinball():
    assert pinball(np.array([[8.0, 14.0]]), np.array([0.1, 0.9]), np.array([10.0])) == pytest.approx(0.3)
