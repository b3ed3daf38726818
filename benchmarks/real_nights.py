"""Poor weather forecasts, late meters and outages: python benchmarks/real_nights.py DATA_FOLDER [PART ...]"""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from cases import BIGDEAL, CASES, POSTCOVID, Case
from parts import run_parts

import premonn
from models.clock import Readings
from models.dayahead.forecaster import Forecaster
from models.dayahead.inputs.data import SeriesData
from models.dayahead.settings import ForecastSettings

STRICT = {"observed_weather_stands_in": False}
UTILITIES = ("isone", "victoria", "germany")
# Hours before midnight, and the factor on their load.
DISTURBANCES = {"cut by 40% for 6 h": (6, 0.6), "cut by 20% for 3 h": (3, 0.8), "up by 30% for 4 h": (4, 1.3)}
EVERY_DAYS = 9


def mape(table: pd.DataFrame) -> float:
    return float(100 * (table["forecast"] / table["actual"] - 1).abs().mean())


def miss(table: pd.DataFrame) -> pd.Series:
    return (table["forecast"] - table["actual"]).abs()


@cache
def hourly(case: Case, data: Path) -> tuple[pd.Series, pd.DataFrame | None]:
    weather = case.weather(data)
    return case.load(data).resample("h").mean(), None if weather is None else weather.resample("h").mean()


def year(case: Case, data: Path, load: pd.Series | None = None, **more: object) -> pd.DataFrame:
    own, weather = hourly(case, data)
    span = date(case.year, 1, 1), date(case.year, 12, 31)
    table = premonn.backtest(own if load is None else load, *span, weather, **case.settings, **more).forecasts
    return table.assign(actual=own)


def postcovid(data: Path) -> None:
    """MAE in kW of one city, issued at 08:00 for the next day on its real weather forecasts."""
    given = POSTCOVID.load(data), "2019-11-06", "2020-11-05", POSTCOVID.weather(data)
    forecast = POSTCOVID.weather(data, "weather_forecast.csv")
    ways = {"real forecasts": STRICT | {"weather_forecast": forecast}, "none": STRICT, "observed": {}}
    results = {way: premonn.backtest(*given, issue_time="08:00", **more) for way, more in ways.items()}
    print(
        pd.DataFrame({way: each.scores.loc["combined", ["mae", "coverage"]] for way, each in results.items()})
    )
    misses = pd.DataFrame({way: miss(each.forecasts) for way, each in results.items()})
    months = misses.groupby(misses.index.strftime("%Y-%m")).mean()
    print(months.round().assign(against_none=(months["real forecasts"] / months["none"]).round(3)))
    print(results["real forecasts"].weather_scores.round(2).to_string())


def bigdeal(data: Path) -> None:
    """MAPE % of three distribution companies, January to October 2018, by the weather that is known."""
    observed, forecast = BIGDEAL.weather(data), BIGDEAL.weather(data, "weather_forecast.csv")
    ways = {"real forecasts": STRICT | {"weather_forecast": forecast}, "none": STRICT, "observed": {}}
    for zone, rows in BIGDEAL.table(data, "load.csv").groupby("zone"):
        given = rows["load"], "2018-01-01", "2018-10-31", observed
        results = {way: premonn.backtest(*given, **BIGDEAL.settings, **more) for way, more in ways.items()}
        scores = {way: each.scores.loc["combined"] for way, each in results.items()}
        print(zone, *(f"{way} {each['mape']:.2f};" for way, each in scores.items()), end=" ")
        print(f"the band holds {scores['real forecasts']['coverage']:.1f}%", flush=True)
        cost = scores["real forecasts"]["mae"] - scores["observed"]["mae"]
        estimate = results["real forecasts"].weather_scores["load_cost"].iloc[0]
        print(f"  the forecast costs an MAE of {cost:.2f}, which `score` puts at {estimate:.2f}")


def noise(data: Path) -> None:
    """MAE over that with no forecast, from four weeks after the forecast became noise, for four months."""
    for name in UTILITIES:
        case = CASES[name]
        (load, weather), random = hourly(case, data), np.random.default_rng(0)
        turn = f"{case.year}-05-01"
        junk = weather * 0 + random.normal(weather.mean(), weather.std(), weather.shape)
        good = weather + random.normal(0, 0.7, weather.shape)
        ways = {
            "none": None,
            "noise": junk[turn:],
            "turned bad": junk.where(junk.index.to_series() >= turn, good),
        }
        span = f"{case.year}-05-29", f"{case.year}-09-30"
        errors = {
            way: miss(
                premonn.backtest(load, *span, weather, each, **case.settings, **STRICT).forecasts
            ).mean()
            for way, each in ways.items()
        }
        print(name, *(f"{way} {errors[way] / errors['none']:.3f};" for way in list(ways)[1:]), flush=True)


def _evenings(load: pd.Series, case: Case, hours: int) -> tuple[np.ndarray, pd.DatetimeIndex]:
    """The last hours before every ninth day of the year, and those days."""
    days = pd.date_range(f"{case.year}-01-05", f"{case.year}-12-31", freq=f"{EVERY_DAYS}D")
    wall = load.index.tz_localize(None)
    return (wall.normalize() + pd.Timedelta(days=1)).isin(days) & (wall.hour >= 24 - hours), days


def evenings(data: Path) -> None:
    """MAPE % of the 41 days after a disturbed evening, against the same with those hours missing."""
    for name in UTILITIES:
        case, load = CASES[name], hourly(CASES[name], data)[0]
        for kind, (hours, factor) in DISTURBANCES.items():
            inside, days = _evenings(load, case, hours)
            tables = (year(case, data, load.mask(inside, load * each)) for each in (factor, np.nan))
            disturbed, missing = (mape(each[each["day"].isin(days)]) for each in tables)
            print(
                f"{name}, {kind}: {disturbed:.2f} against {missing:.2f}, {disturbed / missing:.2f}",
                flush=True,
            )


def delays(data: Path) -> None:
    """MAPE % of the same 41 days when their last readings are missing, against declaring that delay."""
    for name in UTILITIES:
        case, load = CASES[name], hourly(CASES[name], data)[0]
        for hours in (3, 24):
            inside, days = _evenings(load, case, hours)
            tables = year(case, data, load.mask(inside)), year(case, data, delay_minutes=60 * hours)
            late, declared = (mape(each[each["day"].isin(days)]) for each in tables)
            print(f"{name}, {hours} h: {late:.2f} against {declared:.2f}, {late / declared:.3f}", flush=True)


def added_weather(data: Path) -> None:
    """MAPE % over 60 days when weather is added after the first night, against having it from the start."""
    for name in UTILITIES:
        case, (load, weather) = CASES[name], hourly(CASES[name], data)
        settings, first = ForecastSettings(**case.settings), date(case.year, 1, 10)
        second, last = first + timedelta(days=1), first + timedelta(days=60)
        whole = SeriesData(_readings(load), {("temperature", ""): _readings(weather["temperature"])})
        errors = []
        for first_night in (replace(whole, weather={}), whole):
            night = Forecaster(settings, settings.lanes[0], first_night, first, first)
            night.advance(first)
            table = Forecaster(settings, settings.lanes[0], whole, second, last, night.state()).advance(last)
            errors.append(mape(table.forecasts.assign(actual=load[table.forecasts["timestamp"]].to_numpy())))
        print(f"{name}: {errors[0]:.2f} against {errors[1]:.2f}, {errors[0] / errors[1]:.3f}", flush=True)


def _readings(values: pd.Series) -> Readings:
    return Readings.from_frame(
        pd.DataFrame({"timestamp": values.index, "minutes": 60, "value": values.to_numpy()})
    )


if __name__ == "__main__":
    run_parts(__doc__, [postcovid, bigdeal, noise, evenings, delays, added_weather])
