from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from models.dayahead.forecaster import Forecaster
from models.dayahead.inputs.data import SeriesData
from tasks.store import plain_data
from tests.support import DAY, island, issue, readings, series_data, settings

FIRST, LAST = date(2023, 4, 3), date(2023, 4, 9)
TEMPERATURE = ("temperature", "")
QUICK = {"predictors": ["gaussian_process", "long_memory"]}


def mape(issued, frame):
    actual = frame["load"].reindex(issued.forecasts["timestamp"]).to_numpy()
    return 100 * np.abs(issued.forecasts["forecast"] / actual - 1).mean()


def test_nights_without_later_data_equal_a_backfill_on_a_history_longer_than_any_window():
    frame, chosen = island(date(2018, 1, 1), 1930), settings(observed_weather_stands_in=False, warmup_days=3)
    first, last = date(2023, 4, 2), date(2023, 4, 4)
    whole = Forecaster(chosen, chosen.lanes[0], series_data(frame), first, last).advance(last)
    state, nights = None, []
    for day in (first, first + DAY, last):
        known = series_data(frame[: f"{day - DAY}"])
        forecaster = Forecaster(chosen, chosen.lanes[0], known, day, day, state)
        nights.append(forecaster.advance(day).forecasts)
        state = plain_data.decode(plain_data.encode(forecaster.state()))
    pd.testing.assert_frame_equal(pd.concat(nights, ignore_index=True), whole.forecasts, rtol=1e-7)


def test_a_forecast_uses_the_newest_vintage_known_at_its_issue():
    frame = island()
    coming = frame.loc["2023-04-03", "temperature"]
    midnight = coming.index[0]

    def forecast(*vintages):
        rows = pd.concat([coming + shift for shift, _ in vintages])
        stamps = np.repeat([midnight + pd.Timedelta(hours=hours) for _, hours in vintages], 24)
        data = series_data(frame, weather_forecasts={TEMPERATURE: readings(rows, issued_at=stamps)})
        issued = issue(data, FIRST, **QUICK)
        assert issued.issues["weather"][0] == "forecast"
        return issued.forecasts["forecast"]

    assert_allclose(forecast((9, -30), (-5, -6), (12, 1)), forecast((-5, -6)))
    assert forecast((-5, -6)).mean() > 1.01 * forecast((0, -6)).mean()


def test_a_night_without_weather_is_forecast_as_if_there_never_were_any_and_disturbs_no_other():
    frame, options = island(), QUICK | {"warmup_days": 0}
    gap = frame.assign(temperature=frame["temperature"].mask(frame.index.date == FIRST))

    def alone(given, **more):
        issued = issue(series_data(given), FIRST, FIRST + DAY, **options, **more)
        return issued.predictions.query("name == 'long_memory'")["value"].to_numpy()

    assert_allclose(alone(gap)[:24], alone(frame, observed_weather_stands_in=False)[:24])
    assert_allclose(alone(gap)[24:], alone(frame)[24:], rtol=0.03)


def test_each_kind_of_weather_is_labelled():
    frame = island()
    stale = frame.assign(temperature=frame["temperature"][:"2023-03-30"])
    labels = [
        issue(series_data(given), FIRST, **QUICK).issues.loc[0, ["weather", "status"]].tolist()
        for given in (frame, frame[:"2023-04-02"], stale, frame[["load"]])
    ]
    assert labels == [["observed", "ok"], ["past", "ok"], ["past", "degraded"], ["none", "ok"]]


def test_daily_weather_and_other_variables_help():
    frame = island()
    sun = pd.Series(np.random.default_rng(0).random(200), frame.resample("D").mean().index)
    frame["load"] *= 1 - 0.15 * sun.reindex(frame.index, method="ffill")
    daily = {TEMPERATURE: frame["temperature"].resample("D").mean(), ("radiation", ""): sun}
    minutes = (sun.index.shift(1) - sun.index).total_seconds() / 60
    data = SeriesData(
        readings(frame["load"]), {key: readings(values, minutes) for key, values in daily.items()}
    )
    assert mape(issue(data, FIRST, LAST, **QUICK), frame) < 0.5 * mape(
        issue(series_data(frame), FIRST, LAST, **QUICK), frame
    )


def test_a_station_that_opens_later_moves_no_earlier_forecast():
    frame = island()
    data = series_data(frame)
    later = {("temperature", "new"): readings(frame.loc["2023-04-06":, "temperature"] + 3)}
    both = issue(replace(data, weather=data.weather | later), FIRST, LAST, **QUICK)
    assert_allclose(
        both.forecasts["forecast"][:48], issue(data, FIRST, FIRST + DAY, **QUICK).forecasts["forecast"]
    )


def test_faults_in_the_history_poison_nothing():
    clean, faulty = island(), island()
    faulty.loc["2023-03-08 12:00", "load"] *= 1000
    faulty.loc["2023-03-14 08:00":"2023-03-14 15:00", "load"] = 0
    faulty.loc["2023-03-18":"2023-03-21", "load"] = 170
    faulty.loc["2023-03-30 03:00", "load"] *= 1.6
    faulty.loc["2023-04-02 23:00", "load"] *= 3
    good, bad = (issue(series_data(frame), FIRST, LAST, **QUICK) for frame in (clean, faulty))
    assert mape(bad, clean) < mape(good, clean) + 0.3
    widths = [(each.forecasts["q95"] - each.forecasts["q05"])[24:].mean() for each in (good, bad)]
    assert widths[1] < 1.3 * widths[0]


def test_a_short_memory_forgets_a_weekly_pattern_that_ended():
    frame = island(date(2022, 1, 1), 480)
    frame.loc[(frame.index.day_of_week == 2) & (frame.index < "2023-02-01"), "load"] *= 1.2
    wednesday = date(2023, 4, 5)

    def error(forgetting):
        options = {"short_memory": {"forgetting": forgetting}}
        return mape(issue(series_data(frame), wednesday, predictors=list(options), predictor=options), frame)

    assert error(0.95) < 0.6 * error(1)


@pytest.mark.parametrize("level", [0.0, 100.0, -5.0])
def test_a_constant_series_is_forecast_as_it_is(level):
    issued = issue(series_data(island(days=60).assign(load=level)), date(2022, 11, 20))
    assert_allclose(issued.forecasts[["forecast", "q05", "q95"]], level, atol=1e-3)
    assert issued.issues["status"][0] == "ok"


def test_a_lasting_drop_is_followed_within_days():
    frame = island()
    frame.loc["2023-03-29":, "load"] *= 0.8
    assert mape(issue(series_data(frame), FIRST, LAST), frame) < 3


def test_predictors_join_and_leave_a_running_series():
    data, before, after = (
        series_data(island()),
        settings(**QUICK),
        settings(predictors=["long_memory", "trees"]),
    )
    yesterday = Forecaster(before, before.lanes[0], data, FIRST, FIRST)
    yesterday.advance(FIRST)
    today = Forecaster(after, after.lanes[0], data, FIRST + DAY, FIRST + DAY, yesterday.state()).advance(
        FIRST + DAY
    )
    shares = today.predictions.query("kind == 'predictor'").groupby("name")["posterior"].mean()
    assert shares.to_dict() == pytest.approx({"long_memory": 0.5, "trees": 0.5}, abs=0.15)


@pytest.mark.parametrize(
    ("mode", "lane", "begins", "rows", "issued_at"),
    [
        (
            {"step_minutes": 15, "issue_time": "09:00", "delay_minutes": 720},
            0,
            "03-26 00:00",
            92,
            "03-25 09:00",
        ),
        ({"step_minutes": 30, "horizon_days": 7}, 6, "04-01 00:00", 48, "03-26 00:00"),
        ({"issue_time": ["08:00", "20:00"], "horizon_hours": 6}, 0, "03-26 08:00", 6, "03-26 08:00"),
        ({"issue_time": ["08:00", "20:00"], "horizon_hours": 6}, 2, "03-27 00:00", 2, "03-26 20:00"),
    ],
)
def test_operating_modes(mode, lane, begins, rows, issued_at):
    frame = island()
    issued = issue(series_data(frame), date(2023, 3, 26), lane=lane, **mode)
    assert len(issued.forecasts) == rows
    assert issued.forecasts["timestamp"][0] == pd.Timestamp(f"2023-{begins}", tz=frame.index.tz)
    assert issued.issues["issued_at"][0] == pd.Timestamp(f"2023-{issued_at}", tz=frame.index.tz)
    assert issued.issues["status"][0] == "ok"
    assert mape(issued, frame) < 5


def test_a_holiday_on_a_working_day_is_forecast_as_one():
    frame, clean_monday = island(date(2021, 1, 1), 800), date(2023, 2, 27)
    known, unknown = (issue(series_data(frame), clean_monday, country=each, **QUICK) for each in ("GR", None))
    assert mape(known, frame) < 0.4 * mape(unknown, frame)
