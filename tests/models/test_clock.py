from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.clock import DayGrid, utc_stamps
from models.metrics import Errors, errors, pinball
from premonn import backtest
from tests.support import DAY, readings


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


@pytest.mark.parametrize(
    ("zone", "day", "skipped"),
    [
        ("Australia/Lord_Howe", date(2025, 4, 6), []),  # from 02:00 back to 01:30
        ("Australia/Lord_Howe", date(2025, 10, 5), [2]),  # from 02:00 on to 02:30
        ("America/Caracas", date(2016, 5, 1), [2]),  # from 02:30 on to 03:00
        ("Asia/Pyongyang", date(2018, 5, 4), [23]),  # from 23:30 on to midnight
        ("Asia/Kathmandu", date(1986, 1, 1), [0]),  # from midnight on to 00:15
    ],
)
def test_hours_start_on_the_hour_when_the_clocks_change_by_less_than_one(zone, day, skipped):
    grid = DayGrid(zone, day - DAY, 3, 60)
    wall = utc_stamps(grid.starts).tz_convert(zone)
    assert list(wall.hour) == [*range(24), *(hour for hour in range(24) if hour not in skipped), *range(24)]
    assert not wall.minute.any() and np.diff(grid.starts).min() == 3600
    assert list(DayGrid(zone, day, 1, 60).starts) == list(grid.starts[wall.date == day])
    for seconds in (0, 3599):
        assert [grid.day(row) for row in grid.rows_of(grid.starts + seconds)] == list(wall.date)

    stamps = pd.date_range(str(day - 3 * DAY), periods=7 * 96, freq="15min", tz="UTC")
    quarters = pd.Series(np.random.default_rng(0).random(len(stamps)), stamps)
    means = [quarters[each : each + pd.Timedelta(minutes=59)].mean() for each in utc_stamps(grid.starts)]
    assert grid.interval_means(readings(quarters, 15)) == pytest.approx(means)
    assert grid.interval_means(readings(pd.Series(means, wall))).tolist() == means


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 4, 6), 24), (date(2025, 10, 5), 23)])
def test_hourly_forecasts_go_on_through_a_half_hour_clock_change(day, hours):
    zone = "Australia/Lord_Howe"
    stamps = pd.date_range(str(day - 50 * DAY), periods=55 * 48, freq="30min", tz="UTC").tz_convert(zone)
    shape = 100 + 25 * np.sin((stamps.hour + stamps.minute / 60).to_numpy() * np.pi / 12)
    load = pd.Series(shape * np.random.default_rng(0).normal(1, 0.01, len(stamps)), stamps)
    found = backtest(load, day - DAY, day + 2 * DAY, warmup_days=7, step_minutes=60).forecasts
    assert len(found) == 72 + hours and not found.index.minute.any()
    assert set(found["status"]) == {"ok"}
    assert (abs(found["forecast"] / found["actual"] - 1) < 0.05).all()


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
