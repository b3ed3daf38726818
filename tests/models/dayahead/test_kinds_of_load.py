from datetime import date

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

import premonn
from models.calendar import Calendar, Week, named_holidays
from models.dayahead.features.calendar_inputs import festival_columns
from models.dayahead.forecaster import Forecaster
from models.dayahead.inputs.drivers import sun_height
from models.dayahead.learning import rest
from models.simulation.plant import simulate_plant
from tasks.store import plain_data
from tests.support import DAY, island, issue, readings, series_data, settings

PAIR = {"predictors": ["long_memory", "additive"], "warmup_days": 7}
PLANT = simulate_plant(date(2023, 1, 1), 100)


def mae(result, name="combined"):
    return result.scores.at[name, "mae"]


def test_wind_and_a_growing_solar_park_are_followed_to_the_hour():
    frame, random = island(date(2023, 4, 1), 80), np.random.default_rng(0)
    wind = pd.Series(
        np.convolve(random.normal(size=len(frame) + 11), np.ones(12), "valid") + 8, frame.index
    ).clip(0)
    sun = random.uniform(200, 800, 80).repeat(24) * np.maximum(np.sin((frame.index.hour - 6) * np.pi / 13), 0)
    # The turbines stand two hours downwind of the mast.
    made = 150 / (1 + np.exp(9 - wind.shift(2).bfill())) + np.linspace(0.1, 0.2, len(frame)) * sun
    weather = pd.DataFrame({"wind": wind, "radiation": sun})
    result = premonn.backtest(frame["load"] - made, "2023-06-05", "2023-06-18", weather, **PAIR)
    assert mae(result, "additive") < 0.5 * mae(result, "long_memory")
    assert mae(result) < 0.2 * mae(result, "last_week")


def test_trees_learn_that_a_plant_is_either_on_or_off():
    random, index = np.random.default_rng(0), PLANT.index
    on = (
        (random.random(100) < 0.9).repeat(24)
        & (index.day_of_week < 5)
        & (index.hour >= 8)
        & (index.hour < 18)
    )
    load = pd.Series(np.where(on, 100, 5) + random.normal(0, 1, len(index)), index)
    with_trees, without = (
        mae(
            premonn.backtest(
                load, "2023-03-20", "2023-04-09", predictors=["additive"], predictor={"additive": each}
            )
        )
        for each in ({}, {"trees": 0})
    )
    assert with_trees < 0.95 * without


def test_the_suns_height_is_the_almanacs():
    moments = pd.to_datetime(["2024-06-20 12:00", "2024-12-21 12:00", "2024-03-20 06:07"]).as_unit("s").asi8
    assert np.degrees(np.arcsin(sun_height(moments, 51.48, 0))) == pytest.approx([61.96, 15.08, 0], abs=0.15)
    assert np.degrees(np.arcsin(sun_height(moments[:1] - 10 * 3600, -37.8, 150))) == pytest.approx(
        [28.76], abs=0.15
    )


def test_the_place_tells_how_much_the_clouds_matter():
    frame = island(date(2023, 2, 1), 70)
    height = np.maximum(sun_height(frame.index.as_unit("s").asi8 + 1800, 60, 24), 0)
    cloud = pd.DataFrame(
        {"cloud_cover": np.random.default_rng(0).uniform(0, 100, 70).repeat(24)[1:]}, frame.index
    )
    load = frame["load"] - 6 * height * (100 - cloud["cloud_cover"])
    placed, unplaced = (
        mae(premonn.backtest(load, "2023-03-28", "2023-04-10", cloud, predictors=["additive"], **each))
        for each in ({"latitude": 60, "longitude": 24}, {})
    )
    assert placed < 0.7 * unplaced


def test_a_week_of_history_gives_a_real_forecast_with_an_honest_band():
    frame = island(date(2023, 6, 1), 22)
    result = premonn.backtest(frame["load"], "2023-06-08", "2023-06-22", frame["temperature"])
    assert set(result.forecasts["status"]) == {"ok"}
    assert mae(result) < 0.5 * mae(result, "last_week") and result.scores.at["combined", "coverage"] > 80


def plant(drivers, **more):
    return premonn.backtest(PLANT["load"], "2023-03-27", "2023-04-09", drivers=drivers, **PAIR, **more)


def test_a_schedule_halves_the_error_and_a_useless_or_missing_one_costs_little():
    noise = pd.Series(np.random.default_rng(1).random(len(PLANT)), PLANT.index)
    without, planned = plant(None), plant(PLANT[["lines"]])
    assert all(mae(planned, name) < 0.4 * mae(without, name) for name in PAIR["predictors"])
    assert mae(plant({"noise": noise})) < 1.05 * mae(without)
    stopped = plant({"lines": PLANT["lines"][:"2023-03-26"]})
    assert mae(stopped) < 1.15 * mae(without)
    assert stopped.forecasts["notes"].str.contains('"lines" did not come').all()


def test_a_schedule_that_was_changed_after_the_issue_is_not_seen():
    day, lines = date(2023, 4, 3), PLANT["lines"]
    early = lines.index.normalize() - pd.Timedelta(days=1)

    def forecast(hours):
        changed = pd.concat([lines, 4 - lines[str(day)]])
        issued_at = early.append(
            pd.DatetimeIndex([pd.Timestamp(day, tz="UTC") + pd.Timedelta(hours=hours)] * 24)
        )
        data = series_data(PLANT, drivers={"lines": readings(changed, issued_at=issued_at)})
        return issue(data, day, timezone="UTC", **PAIR).forecasts["forecast"].to_numpy()

    assert (
        np.corrcoef(forecast(1), lines[str(day)])[0, 1]
        > 0.9
        > 0
        > np.corrcoef(forecast(-1), lines[str(day)])[0, 1]
    )


def chargers():
    frame, random = island(days=116), np.random.default_rng(0)
    busy = random.random(len(frame)) < np.where(frame.index.hour > 16, 0.6, 0.05)
    return busy * pd.Series(random.uniform(3, 22, len(frame)), frame.index)


def test_a_load_that_was_never_negative_is_not_forecast_so_until_it_exports():
    load = chargers()
    load["2022-12-30":] -= 15 * (load["2022-12-30":].index.hour // 4 == 3)
    table = premonn.backtest(load, "2022-12-20", "2023-01-24", **PAIR).forecasts
    values = table.filter(regex=r"^(forecast|q\d\d|predictor_)")
    assert values[:"2022-12-30"].min(axis=None) == 0
    assert table.loc["2023-01-18":, "forecast"].between_time("12:00", "15:00").mean() < -8


def test_stated_limits_hold_from_the_first_day():
    table = premonn.backtest(chargers(), "2022-10-12", "2022-10-20", minimum=1, maximum=9, **PAIR).forecasts
    assert (table["q05"].min(), table["q95"].max()) == (1, 9)
    with pytest.raises(ValidationError, match="minimum must be below"):
        settings(minimum=2, maximum=1)


def days_off(first, country=None, **stated):
    calendar = Calendar(first, 7, {}, week=Week(country, **stated))
    return calendar.weekday[calendar.day_off()].tolist(), calendar.weekday[calendar.rest()].tolist()


def test_weekends_are_the_countrys_own_on_each_date():
    assert days_off(date(2024, 1, 8), "BD") == ([4, 5], [4])
    assert days_off(date(2024, 1, 8), "IL") == ([4, 5], [5])
    assert days_off(date(2021, 1, 4), "AE")[0] == [4, 5] and days_off(date(2023, 1, 2), "AE")[0] == [5, 6]
    assert days_off(date(2024, 1, 29), "CN")[0] == [5]  # 4 February was worked
    assert days_off(date(2024, 1, 29), "CN", working_days=frozenset())[0] == [5, 6]
    assert days_off(date(2024, 1, 8), "BD", weekend=(4,)) == ([4], [4])
    assert settings(weekend=["Friday"]).week.weekend == (4,)


def test_ramadan_and_the_days_of_a_festival_are_inputs():
    first = date(2024, 1, 1)
    columns = festival_columns(Calendar(first, 366, named_holidays("BD", None, (), first, first)), lag=1)
    fasting = np.flatnonzero(columns["festival:Ramadan"])
    assert (first + int(fasting[-1]) * DAY, len(fasting)) == (date(2024, 4, 9), 30)
    assert np.flatnonzero(columns["festival:Eid al-Fitr 1"]).tolist() == [fasting[-1] + 2]
    assert festival_columns(Calendar(first, 366, named_holidays("DE", None, (), first, first)), 1) == {}


def test_a_make_up_day_and_the_run_up_to_the_lunar_new_year_are_foreseen():
    index = pd.date_range("2021-01-01", "2024-02-20", freq="h", tz="Asia/Shanghai")
    china, days = holidays.CN(years=range(2021, 2025)), index.date
    new_years = pd.to_datetime(["2021-02-12", "2022-02-01", "2023-01-22", "2024-02-10"]).date
    away = np.min([np.abs([(day - each).days for day in days[::24]]) for each in new_years], axis=0)
    level = np.array([0.8 + 0.2 * china.is_working_day(day) for day in days[::24]]) * np.minimum(
        0.3 + away / 10, 1
    )
    noise = np.random.default_rng(0).normal(1, 0.01, len(index))
    load = pd.Series(level.repeat(24)[: len(index)] * (3 - np.cos(index.hour * np.pi / 12)) * noise, index)
    known, unknown = (
        premonn.backtest(load, "2024-02-01", "2024-02-19", predictors=["long_memory"], warmup_days=0, **each)
        for each in ({"country": "CN"}, {"holidays": china})
    )
    assert mae(known) < 0.5 * mae(unknown)


def test_a_predictor_without_weight_rests_a_term_and_steps_in_when_the_others_fail(monkeypatch):
    monkeypatch.setattr(rest, "TERM_DAYS", 28)
    monkeypatch.setattr(rest, "JUDGED_DAYS", 20)
    monkeypatch.setattr("models.dayahead.inputs.fill.TURNS", 1)
    frame, first, last = island(), date(2023, 1, 1), date(2023, 4, 15)
    vendor = frame["load"].drop(frame.loc["2023-02-20"].index)
    data = series_data(
        frame, outside_forecasts={"outside": readings(vendor, issued_at=vendor.index - 2 * DAY)}
    )
    chosen = settings(predictors=["outside", "seasonal_naive"], warmup_days=0)
    whole = Forecaster(chosen, chosen.lanes[0], data, first, last).advance(last)
    worked = whole.predictions.query("name == 'seasonal_naive'").groupby("day")["value"].count() > 0
    terms = worked.groupby([day.toordinal() // 28 for day in worked.index]).mean().round(1)
    assert terms.tolist() == [1, 1, 0, 1, 0] and worked["2023-02-20"]
    assert "fallback" not in set(whole.issues["status"])
    state, parts = None, []
    for begin in pd.date_range(first, last, freq="15D").date:
        part = Forecaster(chosen, chosen.lanes[0], data, begin, begin + 14 * DAY, state)
        parts.append(part.advance(begin + 14 * DAY).forecasts["forecast"])
        state = plain_data.decode(plain_data.encode(part.state()))
    assert_allclose(pd.concat(parts), whole.forecasts["forecast"])
