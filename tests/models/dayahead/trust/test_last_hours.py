from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from models.dayahead.forecaster import build_history
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.trust.level import Shift, confirmed
from tests.support import DAY, island, issue, series_data, settings

MORNING, QUICK = date(2023, 3, 9), {"predictors": ["long_memory"]}


def changed(since, until, factor):
    frame = island()
    frame.loc[since:until, "load"] *= factor
    return frame


def found(frame, last=date(2023, 4, 18), **changes):
    chosen = settings(**changes)
    history = build_history(chosen, chosen.lanes[0], series_data(frame), last, last)
    per_hour = history.slots // 24
    return [
        (
            str(history.grid.day(each.begin // history.slots)),
            each.begin // per_hour % 24,
            (each.end - each.begin) // per_hour,
        )
        for each in history.disturbances
    ]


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


def test_a_sudden_fall_that_the_weather_explains_is_not_a_fault():
    frame = island()
    hot = np.random.default_rng(0).random(len(frame) // 6 + 1).repeat(6)[: len(frame)] * 3
    hot[-5:] = -14  # a cool change, far greater than any before
    frame["temperature"] += 22 + hot
    frame["load"] *= np.exp(0.025 * hot)
    assert found(frame, date(2023, 4, 19)) == []
    assert found(frame[["load"]], date(2023, 4, 19)) == [("2023-04-18", 19, 5)]


def test_a_change_that_lasts_is_believed_and_so_is_its_end():
    assert found(changed("2023-03-08 00:00", "2023-03-10 19:00", 0.7)) == []
    assert found(changed("2023-03-08 19:00", None, 0.7)) == [("2023-03-08", 19, 5)]


def test_an_outage_is_not_taken_for_the_end_of_a_smaller_change():
    frame = changed("2023-03-05 00:00", None, 1.2)
    frame.loc["2023-03-08 18:00":"2023-03-08 23:00", "load"] *= 0.5
    assert found(frame) == [("2023-03-08", 18, 6)]


@pytest.mark.parametrize(("weeks_low", "is_new"), [(3, False), (7, True)])
def test_the_end_of_a_shutdown_is_no_new_level(weeks_low, is_new):
    load = np.ones((70, 24))
    load[69 - 7 * weeks_low : 69] = 0.6
    rise = Shift(69 * 24, -np.log(0.6))
    assert list(confirmed([rise], Timeline(load, 0))) == [rise] * is_new


@pytest.mark.parametrize("since", ["2023-03-08 19:00", "2023-03-09 00:00"])
def test_a_sudden_change_is_followed_from_its_second_day_and_its_end_at_once(since):
    frame = changed(since, "2023-03-12 19:00", 0.7)
    issued = issue(series_data(frame), MORNING + DAY, MORNING + 6 * DAY, **QUICK)
    table = issued.forecasts.assign(actual=frame.loc["2023-03-10":"2023-03-15", "load"].to_numpy())
    daily = (table["forecast"] / table["actual"] - 1).abs().groupby(table["day"]).median()
    assert daily.max() < 0.035 and set(issued.issues["status"]) == {"ok"}
    naive = issued.predictions.query("name == 'last_week'")["value"]
    assert_allclose(naive[:24], frame.loc["2023-03-03", "load"])


@pytest.mark.parametrize("predictor", ["long_memory", "short_past"])
@pytest.mark.parametrize("hours", [3, 24])
def test_late_readings_give_what_the_declared_delay_gives(predictor, hours):
    frame, options = island(), {"predictors": [predictor], "warmup_days": 0}
    frame.loc["2023-03-09":, "load"] = np.nan
    frame.loc[frame[:"2023-03-08"].index[-hours:], "load"] = np.nan
    late = issue(series_data(frame), MORNING, **options)
    declared = issue(series_data(frame), MORNING, delay_minutes=60 * hours, **options)
    assert_allclose(late.forecasts["forecast"], declared.forecasts["forecast"], rtol=5e-3)
    assert (late.issues["status"][0], declared.issues["status"][0]) == ("degraded", "ok")
