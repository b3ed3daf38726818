"""What is wrong with an input is on record, and more information does no harm."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import premonn
from models.dayahead.inputs.events import NEVER, Event
from models.dayahead.predictors.seasonal_naive import SeasonalNaive
from tests.support import DAY, TIMEZONE, island, issue, readings, series_data

FRAME = island(date(2023, 3, 1), 175)
FIRST, TEMPERATURE = date(2023, 8, 1), ("temperature", "")
QUICK = {"predictors": ["long_memory"]}
STRICT = QUICK | {"observed_weather_stands_in": False}


def announced(values, hours=24):
    return readings(values, issued_at=values.index.normalize() - pd.Timedelta(hours=hours))


def moment(day):
    return int(pd.Timestamp(day, tz=TIMEZONE).timestamp())


def times(factor, first, last=None, frame=FRAME):
    frame = frame.copy()
    frame.loc[str(first) : last and str(last), "load"] *= factor
    return frame


def amiss(issued, place=0):
    record = json.loads(issued.issues["inputs"][place])
    return {each["input"]: each["use"] for each in record if each["use"] != "used"}


def errors(issued, frame=FRAME):
    table = issued.forecasts
    misses = 100 * (table["forecast"] / frame["load"][table["timestamp"]].to_numpy() - 1).abs()
    return misses.groupby(table["day"]).mean().to_numpy()


@pytest.mark.parametrize(("factor", "size"), [(2, r"10\d% above|9\d% above"), (0.5, "[45]\\d% below")])
def test_a_wrong_day_of_load_is_missing_to_the_forecast_and_the_note_gives_the_ways_out(factor, size):
    wrong, missing = (
        issue(series_data(times(f, FIRST - DAY, FIRST - DAY)), FIRST, **QUICK) for f in (factor, np.nan)
    )
    assert_allclose(wrong.forecasts["forecast"], missing.forecasts["forecast"])
    assert (amiss(wrong), amiss(missing)) == ({"load": "distrusted"}, {"load": "absent"})
    note = wrong.issues["notes"]
    assert note.str.contains(size)[0] and note.str.contains("usual surprise.*undo.*`shift` event.*unit")[0]


@pytest.mark.parametrize("factor", [0.7, 1.5])
def test_a_new_level_is_inside_the_band_for_three_days_then_followed_and_degraded_for_a_week(factor):
    frame = times(factor, FIRST)
    issued = issue(series_data(frame), FIRST + DAY, FIRST + 11 * DAY, **QUICK)
    assert issued.issues["status"].tolist() == ["degraded"] * 9 + ["ok"] * 2
    assert (errors(issued, frame)[2:] < 4).all()
    doubted = issued.forecasts[:48]
    unread = issue(series_data(times(np.nan, FIRST)), FIRST + DAY, FIRST + 2 * DAY, **QUICK)
    assert_allclose(doubted["forecast"], unread.forecasts["forecast"])
    held = []
    for first in (FIRST - 8 * n * DAY for n in range(6)):
        table = issue(
            series_data(new := times(factor, first)), first + DAY, first + 2 * DAY, **QUICK
        ).forecasts
        loads = (level["load"][table["timestamp"]].to_numpy() for level in (FRAME, new))
        held.append([((table["q05"] <= each) & (each <= table["q95"])).mean() for each in loads])
    assert np.mean(held, axis=0).min() > 0.75


@pytest.mark.parametrize("factor", [0.1, 4, 1000])
def test_a_units_jump_is_never_followed_unless_it_is_declared(factor):
    frame, span = times(factor, FIRST), (FIRST + DAY, FIRST + 16 * DAY)
    issued = issue(series_data(frame), *span, **QUICK)
    assert errors(issued).max() < 5 and set(issued.issues["status"]) == {"degraded"}
    assert f"{factor:,} times its level" in issued.issues["notes"][15]
    declared = issue(series_data(frame, events=[Event("shift", moment(FIRST))]), *span, **QUICK)
    assert errors(declared, frame).max() < 8 and set(declared.issues["status"]) == {"ok"}


def test_a_declared_shift_of_the_wrong_size_is_put_right_at_once():
    frame, shift = times(1.6, FIRST), Event("shift", moment(FIRST), NEVER, share=0.2)
    issued = issue(series_data(frame, events=[shift]), FIRST + DAY, FIRST + 3 * DAY, **QUICK)
    assert errors(issued, frame).max() < 5 and set(issued.issues["status"]) == {"ok"}


@pytest.mark.parametrize("true_share", [0, -0.15, -0.5])
def test_an_adjustments_wrong_guess_does_not_spoil_the_days_after(true_share):
    frame = times(1 + true_share, FIRST, FIRST + DAY)
    event = Event("adjust", moment(FIRST), moment(FIRST + 2 * DAY), share=-0.3)
    issued = issue(series_data(frame, events=[event]), FIRST + 2 * DAY, FIRST + 5 * DAY, **QUICK)
    assert errors(issued).max() < 4 and "Correct the event's amount" in issued.issues["notes"][0]


def test_an_observation_after_the_issue_does_not_hide_a_dead_forecast_feed():
    forecasts = {TEMPERATURE: announced(FRAME["temperature_forecast"][: str(FIRST - DAY)])}
    on_time, late = (
        issue(series_data(FRAME[:until], weather_forecasts=forecasts), FIRST, **QUICK)
        for until in (f"{FIRST - DAY} 23:00", f"{FIRST} 00:00")
    )
    pd.testing.assert_frame_equal(late.forecasts, on_time.forecasts)
    assert amiss(late) == {"forecast temperature": "absent"} and late.issues["weather"][0] == "past"


def test_a_driver_that_always_comes_after_the_issue_is_said_to():
    data = series_data(FRAME, drivers={"plan": announced(FRAME["temperature"], hours=11)})
    late, in_time = (issue(data, FIRST, issue_time=each, **QUICK) for each in ("09:00", "14:00"))
    assert (amiss(late), amiss(in_time)) == ({"driver plan": "absent"}, {})
    assert "after the issue time" in late.issues["notes"][0]


@pytest.mark.parametrize("role", ["weather", "weather_forecast", "drivers"])
def test_a_source_that_the_settings_name_is_missed_though_nothing_ever_came(role):
    issued = issue(series_data(FRAME[["load"]], named=frozenset([role])), FIRST, **QUICK)
    assert amiss(issued) == {role: "absent"} and issued.issues["status"][0] == "degraded"


def test_a_station_that_is_asked_for_and_never_heard_is_missed():
    data = replace(series_data(FRAME), weather={("temperature", "a"): readings(FRAME["temperature"])})
    assert amiss(issue(replace(data, stations=["a", "b"]), FIRST, **QUICK)) == {"station b": "absent"}


def test_weather_without_a_history_is_said_to_be_of_little_use():
    frame = FRAME.assign(temperature=FRAME["temperature"]["2023-07-20":])
    issued = issue(series_data(frame), FIRST, **QUICK)
    assert "the temperature is known on only 12 of the 15" in issued.issues["notes"][0]


@pytest.mark.parametrize("value", [-40, -999])
def test_a_stray_observation_is_blamed_rather_than_the_forecast_and_costs_nothing(value):
    forecasts, frame = {TEMPERATURE: announced(FRAME["temperature_forecast"])}, FRAME.copy()
    frame.loc[f"{FIRST - DAY} 23:00", "temperature"] = value
    good, bad = (
        issue(series_data(each, weather_forecasts=forecasts), FIRST, **QUICK) for each in (FRAME, frame)
    )
    assert amiss(bad) == {"observed temperature": "distrusted"}
    assert_allclose(bad.forecasts["forecast"], good.forecasts["forecast"], rtol=0.02)


def test_an_outside_forecast_in_another_unit_sits_out():
    vendor = times(1.5, FIRST, FIRST)["load"]
    data = series_data(FRAME, outside_forecasts={"outside": announced(vendor)})
    issued = issue(data, FIRST, predictors=["long_memory", "outside"])
    assert amiss(issued)["outside_forecast outside"] == "distrusted" and errors(issued)[0] < 3


def test_the_last_look_doubts_a_forecast_far_from_any_load_whatever_led_to_it(monkeypatch):
    predict = SeasonalNaive.predict
    monkeypatch.setattr(SeasonalNaive, "predict", lambda *given: 2.2 * predict(*given))
    issued = issue(series_data(FRAME), FIRST, predictors=["seasonal_naive"])
    assert amiss(issued) == {"forecast": "distrusted"} and issued.issues["status"][0] == "degraded"


def stations(names, forecast="a", dead=()):
    random = np.random.default_rng(0)
    observed = pd.DataFrame({
        f"temperature@{name}": (FRAME["temperature"] + place + random.normal(0, 0.3, len(FRAME)))[
            : "2023-06-30" if name in dead else None
        ]
        for place, name in enumerate(names)
    })  # fmt: skip
    given = (
        FRAME["temperature_forecast"].to_frame(f"temperature@{forecast}") if forecast is not None else None
    )
    return premonn.backtest(
        FRAME["load"], "2023-07-10", "2023-08-15", observed, given, country="GR", **STRICT
    )


def test_stations_without_a_forecast_or_that_fell_silent_do_no_harm():
    one, none = (stations("a", each).scores.at["combined", "mape"] for each in ("a", None))
    assert one < 0.8 * none
    for result in (stations("abc"), stations("abc", dead="bc"), stations("abc", forecast="")):
        assert result.scores.at["combined", "mape"] < 1.1 * one


def test_the_python_api_gives_the_record():
    inputs = stations("ab", dead="b").inputs.set_index(["day", "input"])["use"]
    assert inputs["2023-07-10"].to_dict() == {
        "load": "used",
        "observed temperature@a": "used",
        "observed temperature@b": "absent",
        "forecast temperature@a": "used",
    }
