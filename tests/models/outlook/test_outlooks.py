from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from models.errors import TooLittleHistory
from models.outlook import monthly, peaks
from models.outlook.engine import Outlooker
from models.outlook.history import Past, last_whole_period, period_values
from models.outlook.peaks.logic_network import grow
from models.outlook.settings import MonthlySettings, PeakSettings

DAY, MONTH = pd.Period("2022-12-31"), pd.Period("2021-12")
QUICK = {"predictors": ["regression", "aligned_average", "seasonal_naive"], "earlier_origins": 4}


def daily():
    days = pd.period_range("2021-01-01", "2023-01-31")
    holidays = {date(year, month, 6): "feast" for year in (2021, 2022, 2023) for month in (1, 2, 5, 10, 12)}
    season, random = np.cos(2 * np.pi * days.day_of_year / 365), np.random.default_rng(0)
    off = (days.day_of_week >= 5) | np.isin(days.start_time.date, list(holidays))
    values = pd.Series(700 + 80 * season - 60 * off + random.normal(0, 5, len(days)), days)
    temperature = pd.Series(10 - 10 * season + random.normal(0, 2, len(days)), days)
    return Past("peaks", values, pd.DataFrame({3: 0.6 * values, 18: values}), temperature, holidays)


def yearly():
    months = pd.period_range("2012-01", "2022-12", freq="M")
    noise = np.random.default_rng(0).normal(0, 1, len(months))
    values = 200 + 0.4 * np.arange(len(months)) + 20 * np.cos(np.pi * months.month / 3) + noise
    return Past("monthly", pd.Series(values, months))


def scaled(past, factor):
    profile = None if past.profile is None else past.profile * factor
    return replace(past, values=past.values * factor, profile=profile)


def weekly():
    """Weekends so low that no flat line comes near."""
    past = daily()
    values = past.values - 150 * (past.values.index.day_of_week >= 5)
    return replace(past, values=values, profile=pd.DataFrame({3: 0.6 * values, 18: values}))


def biennial():
    """Every other summer is high, so that last year is always wrong."""
    months = pd.period_range("2012-01", "2022-12", freq="M")
    swing = 25 * (-1) ** (months.year % 2) * np.sin(np.pi * months.month / 6)
    noise = np.random.default_rng(0).normal(0, 1, len(months))
    return Past("monthly", pd.Series(200 + 20 * np.cos(np.pi * months.month / 3) + swing + noise, months))


def is_network(kind):
    return issubclass(kind, monthly.AdaptiveNetwork)


EVERY = [(weekly, DAY, kind) for kind in peaks.PREDICTORS.values()]
EVERY += [(biennial if is_network(kind) else yearly, MONTH, kind) for kind in monthly.PREDICTORS.values()]


@pytest.mark.parametrize(("make", "origin", "kind"), EVERY)
def test_every_predictor_follows_a_plain_series_in_any_unit(make, origin, kind):
    past = make()
    actual = past.values[origin + 1 :].to_numpy()
    predictor = kind(starts=1) if "starts" in kind.model_fields else kind()
    found = predictor.predict(past.until(origin, 10)).values
    naive = [np.median(actual)] + [past.values[:origin].to_numpy()[-12:]] * is_network(kind)
    assert all(np.abs(found - actual).mean() < 0.5 * np.abs(each - actual).mean() for each in naive)
    assert predictor.predict(scaled(past, 1000).until(origin, 10)).values == pytest.approx(
        1000 * found, rel=1e-5
    )


def test_the_aligned_average_meets_the_same_weekdays():
    past = daily()
    found = peaks.PREDICTORS["aligned_average"]().predict(past.until(DAY, 3)).values
    assert found[0] == pytest.approx((past.values["2022-01-02"] + past.values["2021-01-03"]) / 2)


def test_fuzzy_rules_learn_the_holiday():
    found = peaks.PREDICTORS["neuro_fuzzy"]().predict(daily().until(DAY, 3)).values
    assert found[12] - found[5] > 35  # Friday the 13th against Friday the 6th


def test_splitting_fits_a_kink_that_one_line_cannot():
    x = np.linspace(-3, 3, 601)
    inputs = np.column_stack([np.ones_like(x), x])
    assert np.abs(grow(inputs, np.abs(x), 0, 20)(inputs) - np.abs(x)).mean() > 0.7
    assert np.abs(grow(inputs, np.abs(x), 3, 20)(inputs) - np.abs(x)).mean() < 0.06


def test_decomposition_continues_a_trend_exactly():
    year = np.arange(6)[:, None]
    # The cycle turns over each year, so the network has to learn it: last year's is off by up to 2.
    years = 100 + 10 * year + (-1) ** year * np.sin(np.pi * np.arange(12) / 6)
    next_year = monthly.PREDICTORS["decomposed"](decay=1e-4).train(years[:5])
    assert next_year(years[4], 4) == pytest.approx(years[5], abs=0.05)


def test_days_and_months_follow_the_local_clock():
    zone = "Europe/Athens"
    stamps = pd.date_range("2023-03-01", "2023-04-02 06:00", freq="30min", tz=zone).tz_convert("UTC")
    readings = pd.DataFrame({"timestamp": stamps, "minutes": 30.0, "value": 2.0})
    assert period_values(readings, zone, "monthly").to_dict() == {pd.Period("2023-03"): 2 * 743}
    readings.loc[48, "value"] = 9.0
    days = period_values(readings, zone, "peaks")
    assert days.iloc[:3].tolist() == [2, 9, 2]
    assert days.index[-1] == pd.Period("2023-04-01")
    assert last_whole_period(date(2023, 3, 30), "monthly") == pd.Period("2023-02")
    assert last_whole_period(date(2023, 3, 31), "monthly") == pd.Period("2023-03")


def test_nothing_after_the_origin_matters():
    past, origin = daily(), pd.Period("2022-12-10")
    cut = replace(past, values=past.values[:origin], temperature=past.temperature[:origin])
    whole, known = (Outlooker(each, PeakSettings(**QUICK)).issue(origin) for each in (past, cut))
    assert np.array_equal(whole.quantiles, known.quantiles)
    assert whole.posteriors.equals(known.posteriors)


def test_posteriors_are_earned_and_do_not_depend_on_earlier_runs():
    used = Outlooker(daily(), PeakSettings(**QUICK))
    used.issue(DAY + 31)
    outlook = Outlooker(daily(), PeakSettings(**QUICK)).issue(DAY)
    assert used.issue(DAY).forecast.equals(outlook.forecast)
    assert outlook.posteriors.mean().idxmax() == "regression"
    assert outlook.posteriors.sum(axis=1).to_numpy() == pytest.approx(1)
    low, high = outlook.quantiles[:, 0], outlook.quantiles[:, -1]
    assert daily().values[DAY + 1 :].between(low, high).mean() > 0.8
    assert (high - low).max() < 60


@pytest.mark.parametrize(
    ("make", "origin", "settings"), [(daily, DAY, PeakSettings), (yearly, MONTH, MonthlySettings)]
)
@pytest.mark.parametrize("length", [1, 10, 30, 60])
@pytest.mark.parametrize("level", [None, 0.0, -5.0])
def test_short_or_constant_series_get_fewer_predictors(make, origin, settings, length, level):
    values = make().values[:origin].iloc[-length:]
    past = Past(make().kind, values if level is None else values * 0 + level)
    outlook = Outlooker(past, settings(earlier_origins=1)).issue(origin)
    assert np.isfinite(outlook.quantiles).all()
    if level is not None:
        assert outlook.forecast.to_numpy() == pytest.approx(level)
    assert outlook.status == "degraded" or (level is None and length == 60)


def test_gaps_and_late_load_are_bridged():
    past = daily()
    holed = past.values[: DAY - 5].drop(pd.period_range("2022-11-01", periods=20))
    outlook = Outlooker(
        replace(past, values=holed),
        PeakSettings(earlier_origins=0, predictor={"bayesian_perceptron": {"starts": 1}}),
    ).issue(DAY)
    assert outlook.notes == ["the load ends with 2022-12-26"]
    assert (outlook.forecast / past.values[DAY + 1 :] - 1).abs().mean() < 0.015


def test_with_no_predictor_left_the_last_week_is_repeated():
    past = Past("peaks", daily().values[DAY - 6 : DAY])
    outlook = Outlooker(past, PeakSettings(predictors=["svr"])).issue(DAY)
    assert outlook.status == "fallback"
    assert outlook.forecast.iloc[:7].tolist() == past.values.tolist()


@pytest.mark.parametrize(("origin", "message"), [("2020-01-01", "no whole day"), ("2023-09-01", "too long")])
def test_an_origin_far_from_the_data_is_refused(origin, message):
    with pytest.raises(TooLittleHistory, match=message):
        Outlooker(daily(), PeakSettings()).issue(pd.Period(origin))


@pytest.mark.parametrize(
    ("given", "message"),
    [({"predictors": ["svm"]}, "one of svr"), ({"predictor": {"svr": {"c": 1}}}, "svr.c")],
)
def test_mistaken_settings_are_named(given, message):
    with pytest.raises(ValidationError, match=message):
        PeakSettings(**given)


def test_monthly_readings_of_mean_power_give_back_their_energies():
    edges = pd.date_range("2023-01-01", periods=13, freq="MS", tz="Europe/Athens").tz_convert("UTC")
    hours, energies = np.diff(edges) / pd.Timedelta(hours=1), np.arange(101.0, 113.0)
    hours = hours.astype(float)
    readings = pd.DataFrame({"timestamp": edges[:-1], "minutes": 60 * hours, "value": energies / hours})
    assert period_values(readings, "Europe/Athens", "monthly").to_numpy() == pytest.approx(energies)
    assert period_values(readings, "Europe/Athens", "peaks").empty
