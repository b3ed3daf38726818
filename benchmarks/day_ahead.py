"""Day-ahead accuracy and cost: python benchmarks/day_ahead.py DATA_FOLDER [PART ...]"""

import time
from datetime import date
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from backfill_cost import backfill_cost
from cases import CASES, Case
from parts import run_parts
from peers import mlforecast_mape, openstef_mape

import premonn
from models.simulation.island import COUNTRY, simulate_island


def year_of(case: Case, data: Path, **settings: object) -> premonn.Backtest:
    span = date(case.year, 1, 1), date(case.year, 12, 31)
    return premonn.backtest(case.load(data), *span, case.weather(data), **case.settings, **settings)


def _scores(data: Path, **settings: object) -> None:
    columns = {}
    for name, case in CASES.items():
        scores = year_of(case, data, **settings).scores
        columns[name] = pd.concat([scores["mape"], scores.loc["combined", ["coverage", "pinball"]]])
    print(pd.DataFrame(columns).astype(float).round(3).to_string())


def accuracy(data: Path) -> None:
    """MAPE % of the default preset, with observed temperature standing in for its forecast."""
    _scores(data)


def paper(data: Path) -> None:
    """MAPE % of the paper preset."""
    _scores(data, preset="paper")


def morning(data: Path) -> None:
    """MAPE % on Germany 2020 at 15 minutes, issued at 09:00 for the next day."""
    case = CASES["germany"]
    operators = case.table(data, "operator_forecast.csv")["load_forecast"]
    mode = {"step_minutes": 15, "issue_time": "09:00"}
    print(f"the operators' own: {100 * (operators / case.load(data) - 1).abs()['2020'].mean():.2f}")
    for way, options in {
        "observed temperature": {},
        "no temperature after the issue": {"observed_weather_stands_in": False},
        "that, with the operators' as a predictor": {
            "observed_weather_stands_in": False,
            "outside": {"operators": operators},
        },
    }.items():
        print(f"{way}: {year_of(case, data, **mode, **options).scores.at['combined', 'mape']:.2f}")


def regimes(data: Path) -> None:
    """A simulated island that exports at noon, and one that loses a fifth of its load for good."""
    island = simulate_island(date(2021, 1, 1), 900)
    load, temperature = island["load"], island["temperature"]
    cloud = np.random.default_rng(0).uniform(0.75, 1, 901)[(load.index - load.index[0]).days]
    net = load - 300 * cloud * np.maximum(np.sin((load.index.hour - 6) * np.pi / 13), 0)
    solar = premonn.backtest(net, "2023-03-01", "2023-05-31", temperature, country=COUNTRY)
    noon = solar.forecasts.at_time("12:00")
    print(f"noon is negative on {(noon['actual'] < 0).sum()} days of {len(noon)}, ", end="")
    print(f"and forecast so on {(noon['forecast'] < 0).sum()}")
    print(solar.scores.loc[["combined", "last_week"], ["mae", "coverage"]].round(1).to_string())

    def daily_mape(series: pd.Series) -> pd.Series:
        table = premonn.backtest(series, "2023-05-09", "2023-06-05", temperature, country=COUNTRY).forecasts
        return (100 * (table["forecast"] / table["actual"] - 1).abs()).groupby(table["day"]).mean()

    dropped, steady = daily_mape(load.where(load.index < "2023-05-09", 0.8 * load)), daily_mape(load)
    print("daily MAPE % from the drop on:", *dropped.round(1)[:10])
    print("without the drop:             ", *steady.round(1)[:10])
    print("days until it stays within one point:", 1 + np.flatnonzero(dropped > steady + 1).max())


def cost(data: Path) -> None:
    """A year's backfill as a whole process in a new workspace, beside mlforecast with LightGBM."""
    if not find_spec("mlforecast"):
        print('skipped: pip install -e ".[benchmarks]"')
        return
    for name, case in CASES.items():
        (ours, memory), on_one_core = backfill_cost(case, data), backfill_cost(case, data, cores=1)[0]
        begin = time.perf_counter()
        mape = mlforecast_mape(case, data)
        theirs = time.perf_counter() - begin
        print(f"{name}: premonn {ours:.1f} s, largest process {memory:.2f} GB; ", end="")
        print(f"mlforecast {theirs:.1f} s, MAPE {mape:.2f}%; ratio {ours / theirs:.2f}; ", end="")
        print(f"on one core too {on_one_core:.1f} s, {on_one_core / theirs:.2f}", flush=True)


def openstef(data: Path) -> None:
    """MAPE % of OpenSTEF."""
    if not find_spec("openstef_models"):
        print('skipped: on Python 3.12 or newer, pip install "openstef-models[xgb-cpu]"')
        return
    for name, case in CASES.items():
        print(f"{name}: {openstef_mape(case, data):.2f}", flush=True)


if __name__ == "__main__":
    # Cost comes first, while this process is small: a child's peak memory starts from its parent's.
    run_parts(__doc__, [cost, accuracy, paper, morning, regimes, openstef])
