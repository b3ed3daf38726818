"""Wind and sun, buildings, young series: python benchmarks/kinds_of_load.py DATA_FOLDER [PART ...]"""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from cases import CASES, HARD_CASES, Case, HardCase
from parts import run_parts
from peers import lightgbm_forecast

import premonn
from models.simulation.plant import simulate_plant


def relative_mae(forecast: pd.Series, actual: pd.Series) -> float:
    return float(100 * (forecast - actual).abs().mean() / actual.abs().mean())


def _folder(case: HardCase, data: Path) -> None:
    rows = {}
    for name, (load, weather) in case.series(data).items():
        result = premonn.backtest(
            load, case.first, case.last, weather, timezone=case.timezone, country=case.country
        )
        table = result.forecasts
        peer = lightgbm_forecast(load, weather, case).reindex(table.index)
        errors = [relative_mae(each, table["actual"]) for each in (table["forecast"], peer)]
        rows[name] = [*errors, errors[0] / errors[1], result.scores.at["combined", "coverage"]]
    scores = pd.DataFrame(rows, index=["premonn", "LightGBM", "ratio", "band holds"]).T
    scores.loc[f"all of {case.name}"] = np.exp(np.log(scores).mean())
    print(scores.round(3).to_string(), flush=True)


def hard(data: Path) -> None:
    """MAE in percent of the mean absolute load, on observed weather; geometric means over each folder."""
    for case in HARD_CASES.values():
        _folder(case, data)


def young(data: Path) -> None:
    """MAPE % of series that began on 10 January, April and July, against the same days with years before."""
    for case in (CASES["victoria"], CASES["isone"], CASES["germany"]):
        load, weather, tables = case.load(data), case.weather(data), []
        whole = premonn.backtest(
            load, f"{case.year}-01-10", f"{case.year}-08-31", weather, **case.settings
        ).forecasts
        for month in (1, 4, 7):
            born = date(case.year, month, 10)
            span = born + timedelta(days=7), born + timedelta(days=45)
            table = premonn.backtest(load[str(born) :], *span, weather, **case.settings).forecasts
            tables.append(
                table.assign(age=(table["day"] - pd.Timestamp(born)).dt.days, mature=whole["forecast"])
            )
        every = pd.concat(tables)
        for low, high in ((9, 21), (22, 45)):
            own = every[every["age"].between(low, high)]
            new, old = (100 * (own[each] / own["actual"] - 1).abs().mean() for each in ("forecast", "mature"))
            held = 100 * own["actual"].between(own["q05"], own["q95"]).mean()
            print(
                f"{case.name}, {low}-{high} days: {new:.2f} to {old:.2f}, {new / old:.2f}; band {held:.0f}%"
            )


def schedule(data: Path) -> None:
    """MAE % of a simulated plant over half a year, by what is known of its production schedule."""
    plant = simulate_plant(date(2022, 1, 1), 546)
    noise = pd.Series(np.random.default_rng(1).random(len(plant)), plant.index)
    for way, drivers in {
        "nothing": None,
        "the schedule": plant[["lines"]],
        "a useless driver": {"x": noise},
    }.items():
        table = premonn.backtest(plant["load"], "2023-01-01", "2023-06-30", drivers=drivers).forecasts
        print(f"{way}: {relative_mae(table['forecast'], table['actual']):.2f}", flush=True)


def gefcom2014e(data: Path) -> None:
    """fev-bench's proenfo_gfc14: twenty weeks from 14 August 2014, with the temperature known."""
    case = Case("gefcom2014e", 2014, "Etc/GMT+5", "US")
    load, origins = case.load(data), pd.date_range("2014-08-14", periods=20, freq="7D")
    table = premonn.backtest(
        load, origins[0], origins[-1], case.weather(data), horizon_days=7, **case.settings
    ).forecasts
    levels, rows = np.arange(1, 10) / 10, []
    for origin in origins:
        week = table[table["day"] == origin]
        miss = week[["actual"]].to_numpy() - week[[f"q{round(100 * each)}" for each in levels]].to_numpy()
        scale = load[load.index < week.index.min()].diff(24).abs().mean()
        loss = 2 * np.maximum(levels * miss, (levels - 1) * miss).mean() / scale
        rows.append([loss, relative_mae(week["forecast"], week["actual"])])
    print("SQL {:.3f}, WAPE {:.2f}%".format(*np.mean(rows, axis=0)))


if __name__ == "__main__":
    run_parts(__doc__, [hard, young, schedule, gefcom2014e])
