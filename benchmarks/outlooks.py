"""Outlooks on real data: python benchmarks/outlooks.py DATA_FOLDER [rolling|risk|monthly|eunite]..."""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from models.calendar import named_holidays
from models.outlook.engine import Outlooker
from models.outlook.history import Past, daily_means, hourly_peaks, period_values
from models.outlook.monthly import PREDICTORS
from models.outlook.monthly.trend_cycle import line_and_cycle
from models.outlook.risk import MONTH_PEAKS, peak_risk
from models.outlook.settings import MonthlySettings, PeakSettings
from tasks.ingest.workspace import Workspace
from tasks.sources import reader

# The year whose twelve months are forecast, each from the end of the month before.
ROLLING = {"eunite": 1998, "isone": 2006, "victoria": 2014, "greece": 2016}
RISK = {"isone": (2010, 2013), "victoria": (2014, 2014), "greece": (2016, 2016)}
SEASONS = {
    "Dec-Feb": (12, 1, 2),
    "Mar-May": (3, 4, 5),
    "Jun-Aug": (6, 7, 8),
    "Sep-Nov": (9, 10, 11),
    "July": (7,),
}
PUBLISHED = {"svr": "1.98 / 51.4", "logic_network": "2.14 / 40.0", "aligned_average": "2.49 / 60.5"}
PUBLISHED_MAE = {"perceptron": 18.73, "static_rbf": 146.04, "adaptive_rbf": 32.14, "decomposed": 8.60}


def daily_past(folder):
    series = Workspace(folder).series()[0]
    zone, own, temperature = series.timezone, [], None
    load = reader.read_load(folder / series.load.path, series.load, zone).frame
    if series.weather:
        weather = reader.read_weather(folder / series.weather.path, series.weather, zone).frame
        temperature = daily_means(weather[weather["variable"] == "temperature"], zone)
    if series.holidays:
        own = reader.read_holidays(folder / series.holidays.path, series.holidays)
    span = load["timestamp"].min().date(), load["timestamp"].max().date()
    holidays = named_holidays(series.country, series.subdivision, own, *span)
    return Past("peaks", period_values(load, zone, "peaks"), hourly_peaks(load, zone), temperature, holidays)


def replay(outlooker, origins):
    """Errors of every predictor and the combination, and how often the 90% interval held."""
    forecasts, inside = [], []
    for origin in origins:
        outlook = outlooker.issue(origin)
        actual = outlooker.past.values.reindex(outlook.forecast.index)
        forecasts.append(outlook.predictions.assign(combined=outlook.forecast, actual=actual))
        inside.append(actual.between(outlook.quantiles[:, 0], outlook.quantiles[:, -1])[actual.notna()])
    table = pd.concat(forecasts, ignore_index=True)
    actual = table.pop("actual")
    miss = table.sub(actual, axis=0).abs()
    scores = {"MAPE": 100 * miss.div(actual, axis=0).mean(), "MAE": miss.mean(), "maximal": miss.max()}
    return pd.DataFrame(scores), 100 * pd.concat(inside).mean()


def rolling(data):
    columns = {}
    for name, year in ROLLING.items():
        origins = [
            month.asfreq("D", "end") for month in pd.period_range(f"{year - 1}-12", periods=12, freq="M")
        ]
        scores, coverage = replay(Outlooker(daily_past(data / name), PeakSettings()), origins)
        columns[f"{name} {year}"] = pd.concat([scores["MAPE"], pd.Series({"90% interval held": coverage})])
    print("MAPE of daily peaks over twelve monthly origins", pd.DataFrame(columns).round(2), sep="\n")


def risk(data):
    """The month's peak and the bands by season, from the end of each month before."""
    columns = {}
    for name, (first, last) in RISK.items():
        outlooker, days, months = Outlooker(daily_past(data / name), PeakSettings()), [], []
        for month in pd.period_range(f"{first}-01", f"{last}-12", freq="M"):
            outlook = outlooker.issue((month - 1).asfreq("D", "end"))
            actual = outlooker.past.values.reindex(outlook.forecast.index)
            low, high = outlook.quantiles[:, 0], outlook.quantiles[:, -1]
            table = {"held": 100 * actual.between(low, high), "width": high - low, "actual": actual}
            days.append(pd.DataFrame(table).assign(forecast=outlook.forecast).dropna()[: month.days_in_month])
            usual, rare = peak_risk(outlook.paths).iloc[0][list(MONTH_PEAKS)]
            months.append((days[-1]["actual"].max(), usual, rare, days[-1]["forecast"].max()))
        days, (peak, usual, rare, highest) = pd.concat(days), np.transpose(months)
        month = days.index.month
        columns[f"{name} {first}-{last}"] = {
            "daily MAPE": 100 * (days["forecast"] / days["actual"] - 1).abs().mean(),
            **{f"held, {label}": days["held"][month.isin(part)].mean() for label, part in SEASONS.items()},
            **{f"width, month {number}": days["width"][month == number].mean() for number in (7, 11)},
            "month's peak, MAPE": 100 * np.abs(usual / peak - 1).mean(),
            "highest daily forecast, MAPE": 100 * np.abs(highest / peak - 1).mean(),
            "months over 1 in 2": (peak > usual).sum(),
            "months over 1 in 10": (peak > rare).sum(),
            "months": len(peak),
        }
    print(pd.DataFrame(columns).round(2).to_string())


def eunite(data):
    """January 1999, with ten sets of seeds for the two models whose training starts at random."""
    past, origin, trials, runs = daily_past(data / "eunite"), pd.Period("1998-12-31"), {}, []
    for seed in range(0, 50, 5):
        seeded = {name: {"seed": seed} for name in ("bayesian_perceptron", "rvm")}
        trials = {key: values for key, values in trials.items() if key[1] not in seeded}
        scores, level = (
            replay(Outlooker(past, PeakSettings(predictor=seeded, **more), trials), [origin])[0]
            for more in ({}, {"favourite": ""})
        )
        scores.loc["combined, no favourite"] = level.loc["combined"]
        runs.append(scores)
    spread = pd.concat([run["MAPE"] for run in runs], axis=1).agg(["min", "median", "max"], axis=1)
    table = runs[0].join(spread).round(2).assign(published=pd.Series(PUBLISHED)).fillna("")
    print("EUNITE, January 1999: the default seed, then MAPE over ten", table.to_string(), sep="\n")


def months(path):
    table = pd.read_csv(path)
    return pd.Series(table["load"].to_numpy(), pd.PeriodIndex(table["timestamp"], freq="M"))


def monthly(data):
    years = months(data / "us_monthly" / "load.csv").to_numpy()[: 11 * 12].reshape(11, 12)
    print("Trained on 1985-92; MAE on 1993-95, each year from the one before; ten seeds")
    for name, published in PUBLISHED_MAE.items():
        trained = [PREDICTORS[name](seed=seed).train(years[:8]) for seed in range(10)]
        errors = [np.abs([each(years[n], n) - years[n + 1] for n in (7, 8, 9)]).mean() for each in trained]
        print(f"{name:15}{np.mean(errors):6.2f} ± {np.std(errors):.2f}   published {published}")
    print(f"{'trend_cycle':15}{np.abs(line_and_cycle(years[:8], 3) - years[8:]).mean():6.2f}")
    print(f"{'seasonal_naive':15}{np.abs(years[8:] - years[7:10]).mean():6.2f}")
    past = Past("monthly", months(data / "us_monthly" / "load_1973_2013.csv"))
    origins = pd.period_range("1982-12", "2012-06", freq="M")[::6]
    scores, coverage = replay(Outlooker(past, MonthlySettings()), origins)
    print(f"1973-2013, {len(origins)} half-yearly origins from 1982-12", scores.round(2), sep="\n")
    print(f"90% interval held {coverage:.0f}%")


if __name__ == "__main__":
    parts = {"rolling": rolling, "risk": risk, "monthly": monthly, "eunite": eunite}
    for part in sys.argv[2:] or parts:
        wall, cpu = time.perf_counter(), time.process_time()
        parts[part](Path(sys.argv[1]))
        print(f"{time.perf_counter() - wall:.0f} s, {time.process_time() - cpu:.0f} s of CPU\n")
