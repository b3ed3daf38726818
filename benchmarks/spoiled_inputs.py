"""One input spoiled at a time, and false alarms: python benchmarks/spoiled_inputs.py DATA_FOLDER [PART ...]"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from cases import BIGDEAL, CASES, HARD_CASES, POSTCOVID, Case
from parts import run_parts

import premonn
from models.simulation.faults import DAMAGES, spoiled

STRICT = {"observed_weather_stands_in": False}
# A run has a fault every so many days. The nights that see it are judged, and so many after them.
EVERY_DAYS, NIGHTS_AFTER = 24, 2
DURATIONS = (1, 1, 2, 2, 3, 5, 7)


@dataclass(frozen=True)
class Series:
    name: str
    span: tuple[object, object]
    inputs: dict[str, pd.Series | pd.DataFrame | None]
    settings: dict[str, object]

    def nights(self) -> pd.DataFrame:
        """By target day: its status and record, and the `forecast` and `actual` of its intervals."""
        return premonn.backtest(
            start=self.span[0], end=self.span[1], **self.inputs, **self.settings
        ).forecasts


def _errors(table: pd.DataFrame, clean: pd.DataFrame) -> pd.Series:
    """Each day's MAE in percent of its mean absolute load."""
    misses = (table["forecast"] - clean["actual"]).abs().groupby(table["day"]).mean()
    return 100 * misses / clean["actual"].abs().groupby(clean["day"]).mean()


def _trials(series: Series, clean: pd.DataFrame, seed: int) -> Iterator[dict[str, object]]:
    """One run with faults, and one in which the same days of the same inputs are missing."""
    random, zone = np.random.default_rng(seed), series.inputs["load"].index.tz
    bad, missing, faults = dict(series.inputs), dict(series.inputs), []
    days = pd.date_range(*series.span)
    for day in days[random.integers(2, EVERY_DAYS) : -10 : EVERY_DAYS]:
        role = str(random.choice([name for name, each in bad.items() if each is not None]))
        kind, length = str(random.choice(list(DAMAGES))), int(random.choice(DURATIONS))
        for tables, damage in ((bad, kind), (missing, "stop")):
            tables[role] = spoiled(
                tables[role], damage, day.tz_localize(zone), length, random, series.inputs[role]
            )
        faults.append((day, role, kind, length))
    table, without = (replace(series, inputs=each).nights() for each in (bad, missing))
    error, usual, lacking = (_errors(each, clean) for each in (table, clean, without))
    is_ok, early = table.groupby("day")["status"].first() == "ok", "issue_time" in series.settings
    for day, role, kind, length in faults:
        seen = pd.date_range(day, periods=length + 1 + early)
        judged = pd.date_range(day, periods=len(seen) + NIGHTS_AFTER)
        wrong = error[judged] > 2 * usual[judged] + 2
        yield {
            **{"series": series.name, "seed": seed, "day": day, "input": role, "kind": kind, "days": length},
            "nights": len(judged),
            "wrong": wrong.sum(),
            "wrong and ok": (wrong & is_ok[judged]).sum(),
            "against missing": error[seen[1:] if role == "load" else seen].mean()
            / lacking[seen[1:] if role == "load" else seen].mean(),
        }


def _report(every: list[Series], runs: int) -> None:
    rows = []
    for place, series in enumerate(every):
        clean = series.nights()
        rows += [row for run in range(runs) for row in _trials(series, clean, runs * place + run)]
    trials = pd.DataFrame(rows)
    short = trials.loc[trials["days"] <= 2, "against missing"]
    print(f"{len(trials)} faults;", trials[["nights", "wrong", "wrong and ok"]].sum().to_dict())
    print(f"{(short <= 1.5).sum()} of {len(short)} short ones cost at most 1.5 times the missing input")
    amiss = (trials["wrong and ok"] > 0) | (trials["days"] <= 2) & (trials["against missing"] > 1.5)
    print(
        trials[amiss].round({"against missing": 2}).to_string(index=False) if amiss.any() else "", flush=True
    )


def _series(
    case: Case, data: Path, load: pd.Series, span: tuple[str, str], name: str = "", **more: object
) -> Series:
    forecast = case.weather(data, "weather_forecast.csv")
    inputs = {"load": load, "weather": case.weather(data), "weather_forecast": forecast}
    return Series(
        name or case.name, span, inputs, case.settings | (STRICT if forecast is not None else {}) | more
    )


def _bigdeal(data: Path) -> list[Series]:
    zones = BIGDEAL.table(data, "load.csv").groupby("zone")
    return [_series(BIGDEAL, data, rows["load"], ("2018-01-01", "2018-10-31"), zone) for zone, rows in zones]


def _postcovid(data: Path) -> list[Series]:
    return [_series(POSTCOVID, data, POSTCOVID.load(data), ("2019-11-06", "2020-11-05"), issue_time="08:00")]


def _year(case: Case, data: Path, **more: object) -> list[Series]:
    return [_series(case, data, case.load(data), (f"{case.year}-01-01", f"{case.year}-12-30"), **more)]


def _hard(name: str, data: Path) -> list[Series]:
    case = HARD_CASES[name]
    settings = {"timezone": case.timezone, "country": case.country}
    return [
        Series(own, (case.first, case.last), {"load": load, "weather": weather}, settings)
        for own, (load, weather) in case.series(data).items()
    ]


def bigdeal(data: Path) -> None:
    """Three distribution companies on real weather forecasts."""
    _report(_bigdeal(data), runs=3)


def postcovid(data: Path) -> None:
    """One city, issued at 08:00 on real weather forecasts."""
    _report(_postcovid(data), runs=5)


def victoria(data: Path) -> None:
    """One state, with observed weather standing in for its forecast."""
    _report(_year(CASES["victoria"], data), runs=8)


def substations(data: Path) -> None:
    """Three rough feeders, with observed weather standing in for its forecast."""
    _report(_hard("substations", data), runs=2)


if __name__ == "__main__":
    run_parts(__doc__, [bigdeal, postcovid, victoria, substations])
