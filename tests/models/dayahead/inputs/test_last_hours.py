from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from models.dayahead.forecaster import build_history
from tests.support import island, issue, series_data, settings

MORNING, QUICK = date(2023, 3, 9), {"predictors": ["long_memory"]}


def changed(since, until, factor):
    frame = island()
    frame.loc[since:until, "load"] *= factor
    return frame


def found(frame, last=date(2023, 4, 18), reported_too=True, **changes):
    chosen = settings(**changes)
    history = build_history(chosen, chosen.lanes[0], series_data(frame), last, last)
    faults = [each for each in history.past.verdicts.faults.items() if reported_too or each[1].is_set_aside]
    return [(str(history.grid.day(row)), each.begin, each.end - each.begin) for row, each in faults]


def width(issued):
    return issued.forecasts.eval("q95 - q05").mean()


@pytest.mark.parametrize(("hour", "factor"), [(18, 0.6), (21, 0.8), (20, 1.3)])
def test_a_disturbed_evening_is_forecast_from_as_if_it_were_missing(hour, factor):
    span = f"2023-03-08 {hour}:00", "2023-03-08 23:00"
    disturbed, missing, usual = (
        issue(series_data(changed(*span, f)), MORNING, **QUICK) for f in (factor, np.nan, 1)
    )
    assert_allclose(disturbed.forecasts["forecast"], missing.forecasts["forecast"])
    assert width(disturbed) > 1.1 * width(missing) > 1.2 * width(usual)
    assert f"from 2023-03-08 {hour}:00 to 00:00, and was set aside" in disturbed.issues["notes"][0]
    assert [each.readings for each in disturbed.findings] == [24 - hour]
    assert [each.issues["late_minutes"][0] for each in (disturbed, missing)] == [0, 60 * (24 - hour)]


@pytest.mark.parametrize("seed", range(12))
def test_any_short_cut_or_surge_is_found_to_the_hour_and_its_end_is_no_fault(seed):
    random, frame = np.random.default_rng(seed), island()
    begin, hours = int(random.integers(60 * 24, 150 * 24)), int(random.integers(2, 9))
    frame.iloc[begin : begin + hours, 0] *= random.choice([0.4, 0.7, 1.4, 2])
    parts, start = found(frame, step_minutes=60), frame.index[begin]
    assert parts[0][:2] == (str(start.date()), start.hour) and sum(part[2] for part in parts) == hours


def test_heat_holidays_and_a_noisy_building_are_not_faults():
    assert found(island(date(2021, 1, 1), 838)) == []
    frame = island()
    rough = np.exp(np.random.default_rng(0).standard_t(4, len(frame)) / 12)
    assert len(found(frame.assign(load=frame["load"] * rough))) <= 2


def test_a_sudden_fall_that_the_weather_explains_is_not_set_aside():
    frame = island()
    hot = np.random.default_rng(0).random(len(frame) // 6 + 1).repeat(6)[: len(frame)] * 3
    hot[-5:] = -14  # a cool change, far greater than any before
    frame["temperature"] += 22 + hot
    frame["load"] *= np.exp(0.025 * hot)
    assert found(frame, date(2023, 4, 19), reported_too=False) == []
    assert found(frame[["load"]], date(2023, 4, 19), reported_too=False) == [("2023-04-18", 19, 5)]


@pytest.mark.parametrize("predictor", ["long_memory", "short_past"])
@pytest.mark.parametrize("hours", [3, 24])
def test_without_an_earlier_forecast_late_readings_give_what_the_declared_delay_gives(predictor, hours):
    frame, options = island(), {"predictors": [predictor], "warmup_days": 0}
    frame.loc["2023-03-09":, "load"] = np.nan
    frame.loc[frame[:"2023-03-08"].index[-hours:], "load"] = np.nan
    late = issue(series_data(frame), MORNING, **options)
    declared = issue(series_data(frame), MORNING, delay_minutes=60 * hours, **options)
    assert_allclose(late.forecasts["forecast"], declared.forecasts["forecast"], rtol=5e-3)
    assert (late.issues["status"][0], declared.issues["status"][0]) == ("degraded", "ok")


def test_missing_hours_are_taken_from_the_last_forecast_and_what_it_had_missed_before_them():
    frame, last = island(), date(2023, 4, 17)
    # Each day has a level of its own, which shows by noon and is still there the next morning.
    days = (frame.index.tz_localize(None) - pd.Timedelta(hours=6)).day_of_year
    frame["load"] *= np.random.default_rng(0).normal(1, 0.03, 367)[days]
    is_late = (frame.index.hour >= 18) & (frame.index.day_of_year % 3 == 0) & (frame.index.year == 2023)

    def first_hours(load, **more):
        table = issue(series_data(frame.assign(load=load)), date(2023, 2, 1), last, **QUICK, **more).forecasts
        table = table[(table["day"].dt.day_of_year % 3 == 1) & (table["slot"] < 6)]
        return (table["forecast"] - frame["load"][table["timestamp"]].to_numpy()).abs().mean()

    late, whole_day = first_hours(frame["load"].mask(is_late)), first_hours(frame["load"], delay_minutes=1440)
    assert late < 1.1 * first_hours(frame["load"], delay_minutes=360) and late < 0.7 * whole_day
