from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import premonn
from models.carry import Carry
from models.dayahead.forecaster import Forecaster, build_history
from models.dayahead.inputs import correction
from tasks.store import plain_data
from tests.support import DAY, island, issue, readings, series_data, settings

# A summer, when the load follows the heat.
FRAME = island(date(2023, 3, 1), 170)
GOOD, TRUTH = FRAME["temperature_forecast"], FRAME["temperature"]
FIRST, LAST = date(2023, 7, 20), date(2023, 8, 13)
STRICT = {"predictors": ["long_memory"], "observed_weather_stands_in": False}
NOISE = pd.Series(np.random.default_rng(0).normal(24, 6, len(FRAME)), FRAME.index)


def with_forecast(forecast, frame=FRAME):
    """Each day's forecast comes two days ahead."""
    issued_at = forecast.index.normalize() - pd.Timedelta(days=2)
    return series_data(
        frame, weather_forecasts={("temperature", ""): readings(forecast, issued_at=issued_at)}
    )


def on(day, values, forecast=GOOD):
    return forecast.mask(forecast.index.date == day, values)


def error(issued):
    return np.abs(
        issued.forecasts["forecast"] - FRAME["load"][issued.forecasts["timestamp"]].to_numpy()
    ).mean()


def as_used(forecast, day=FIRST, frame=FRAME, **changes):
    chosen = settings(**changes)
    history = build_history(chosen, chosen.lanes[-1], with_forecast(forecast, frame), day, day)
    (variable,) = history.weather.variables.values()
    row = np.array([history.grid.row(day) + chosen.lanes[-1].ahead])
    return variable.as_issued(row)[0][0, -1], np.isnan(variable.vendor.checked[0][row[0]]).any()


@pytest.fixture(scope="module")
def errors():
    data = {"good": with_forecast(GOOD), "none": series_data(FRAME)}
    found = {name: error(issue(each, FIRST, LAST, **STRICT)) for name, each in data.items()}
    assert found["good"] < 0.75 * found["none"]
    return found


def test_the_regression_equals_a_weighted_ridge_on_the_days_known():
    random = np.random.default_rng(0)
    inputs, target = random.normal(size=(2, 40, 24)), random.normal(size=(40, 24))
    found = correction._regressed(list(inputs), target, (0.9,), lag=2, begin=20, carry=Carry())[0, 30, 7]
    near = np.exp(-np.abs(np.arange(24) - 7) / correction.SHARING_HOURS)
    weights = np.outer(0.9 ** np.arange(28, -1, -1), near / near.sum()).ravel()
    x, y = inputs[:, :29].reshape(2, -1), target[:29].ravel()
    record = (correction.LONG_MEMORY ** np.arange(29)).sum()
    days = correction.PRIOR_DAYS + correction.YOUNG_PRIOR_DAYS * np.exp(-record / correction.YOUNG_DAYS)
    ridge = days * np.diag(np.average(x**2, axis=1, weights=weights))
    assert found == pytest.approx(
        np.linalg.solve(x * weights @ x.T + ridge, x * weights @ y) @ inputs[:, 30, 7]
    )


def test_a_bias_that_differs_by_hour_is_learned(errors):
    biased = GOOD + 3 + 2 * np.cos(2 * np.pi * GOOD.index.hour / 24)
    assert np.abs(as_used(biased)[0] - TRUTH[str(FIRST)]).mean() < 1
    assert error(issue(with_forecast(biased), FIRST, LAST, **STRICT)) < 1.1 * errors["good"]


@pytest.mark.parametrize("good_until", ["2023-03-01", "2023-06-22"])
def test_noise_costs_next_to_nothing_four_weeks_on_and_is_named(errors, good_until):
    issued = issue(with_forecast(GOOD.where(GOOD.index < good_until, NOISE)), FIRST, LAST, **STRICT)
    assert error(issued) < 1.03 * errors["none"]
    if good_until > "2023-03-01":
        assert issued.issues["notes"].str.contains("no better than none").mean() > 0.6


@pytest.mark.parametrize(
    ("spoil", "note"),
    [
        (lambda c: 1.8 * c + 32, "looks like °F"),
        (lambda c: (c - 32) / 1.8, "twice"),
        (lambda c: c + 273.15, "kelvin"),
        (lambda c: c.mask(c.index.hour.isin([3, 14, 15]), -40), "stray"),
    ],
)
@pytest.mark.parametrize("since", [FIRST, date(2023, 3, 1)])
def test_an_absurd_forecast_is_repaired_and_named(spoil, note, since):
    spoilt = GOOD.where(GOOD.index.date < since, spoil(GOOD))
    found, good = (issue(with_forecast(each), FIRST, warmup_days=0, **STRICT) for each in (spoilt, GOOD))
    assert_allclose(found.forecasts["forecast"], good.forecasts["forecast"], rtol=0.02)
    assert note in found.issues["notes"][0] and found.issues["status"][0] == "degraded"
    assert good.issues["status"][0] == "ok"


def test_a_day_of_nonsense_is_left_out_and_no_hindsight_takes_its_place():
    found = issue(with_forecast(on(FIRST, -40)), FIRST, warmup_days=0, predictors=["long_memory"])
    assert_allclose(
        found.forecasts["forecast"],
        issue(series_data(FRAME), FIRST, warmup_days=0, **STRICT).forecasts["forecast"],
        rtol=1e-3,
    )
    assert "no usable weather forecast" in found.issues["notes"][0] and found.issues["weather"][0] == "past"


@pytest.mark.parametrize("horizon_days", [1, 2])
def test_a_real_cold_snap_is_believed(horizon_days):
    # As cold as a forecast converted twice, but it comes hour by hour.
    hours = (GOOD.index - pd.Timestamp(FIRST, tz=GOOD.index.tz)) / pd.Timedelta(hours=1)
    snap = GOOD - np.clip(2.0 * np.asarray(hours), 0, 28)
    used, faults = as_used(snap, horizon_days=horizon_days)
    assert not faults and used[12:].mean() < TRUTH[str(FIRST)].mean() - 15


def test_a_forecast_of_tomorrow_alone_is_used_at_a_morning_issue():
    tomorrow = GOOD[str(FIRST)] + 5
    options = STRICT | {"issue_time": "10:00"}
    found, none = (issue(each, FIRST, **options) for each in (with_forecast(tomorrow), series_data(FRAME)))
    assert found.issues.loc[0, ["weather", "status"]].tolist() == ["forecast", "ok"]
    assert found.forecasts["forecast"].mean() > 1.05 * none.forecasts["forecast"].mean()


def test_half_a_days_forecast_is_used_and_named():
    morning = on(FIRST, (GOOD + np.minimum(GOOD.index.hour + 1, 5)).where(GOOD.index.hour < 12)).dropna()
    assert (as_used(morning)[0] - TRUTH[str(FIRST)])[4:14].mean() > 2.5
    assert (
        "covers only 14 of the 24 hours" in issue(with_forecast(morning), FIRST, **STRICT).issues["notes"][0]
    )


def test_the_band_widens_on_the_night_that_the_forecast_fails_to_come():
    frames = (with_forecast(each) for each in (GOOD, on(FIRST, np.nan).dropna()))
    usual, without = (
        issue(each, FIRST, warmup_days=28, **STRICT).forecasts.eval("q95 - q05") for each in frames
    )
    assert without.mean() > 1.15 * usual.mean()


def test_nights_that_saw_nothing_later_equal_a_backfill_through_every_fault():
    forecast, frame = on(FIRST + DAY, 1.8 * GOOD + 32, GOOD + NOISE / 2 - 10), FRAME.copy()
    frame.loc["2023-07-20 04:00":"2023-07-20 12:00", "load"] *= 0.6  # across an issue
    frame.loc["2023-07-22 14:00":, "load"] *= 1.3
    frame.loc["2023-07-22 02:00":"2023-07-22 09:00", "load"] = np.nan
    chosen, last = settings(issue_time="08:00", predictors=["long_memory", "short_past"]), FIRST + 4 * DAY
    whole = Forecaster(chosen, chosen.lanes[0], with_forecast(forecast, frame), FIRST, last).advance(last)
    state, nights = None, []
    for day in pd.date_range(FIRST, last).date:
        known = with_forecast(forecast[: str(day + DAY)], frame[: f"{day - DAY} 07:00"])
        night = Forecaster(chosen, chosen.lanes[0], known, day, day, state)
        assert night.rebuilt is None
        nights.append(night.advance(day))
        state = plain_data.decode(plain_data.encode(night.state()))
    for table in ("forecasts", "issues", "weather"):
        joined = pd.concat([getattr(each, table) for each in nights], ignore_index=True)
        pd.testing.assert_frame_equal(joined, getattr(whole, table), rtol=1e-7)
    assert whole.issues["status"].tolist() == ["ok", "degraded", "degraded", "degraded", "degraded"]


def test_the_weathers_cost_is_near_what_true_weather_would_have_saved():
    given = FRAME["load"], FIRST, LAST, TRUTH
    real, true = (premonn.backtest(*given, each, predictors=["long_memory"]) for each in (GOOD + 2, None))
    found = real.weather_scores.loc["temperature"]
    assert found["raw_mae"] == pytest.approx((GOOD + 2 - TRUTH)[str(FIRST) : str(LAST)].abs().mean())
    assert found["corrected_mae"] < 0.45 * found["raw_mae"]
    saved = real.scores.at["combined", "mae"] - true.scores.at["combined", "mae"]
    assert found["load_cost"] == pytest.approx(saved, rel=0.35)
