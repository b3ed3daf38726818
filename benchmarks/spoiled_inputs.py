"""Spoiled inputs and false alarms: python benchmarks/spoiled_inputs.py DATA_FOLDER [PART ...]"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from cases import BIGDEAL, CASES, HARD_CASES, POSTCOVID, Case
from parts import run_parts

import premonn
from models.dayahead.forecaster import Forecaster
from models.simulation.faults import DAMAGES, spoiled
from models.types import State
from premonn.frames import Inputs

DAY = timedelta(days=1)
DURATIONS = (1, 1, 2, 2, 3, 5, 7)
# The nights that see a fault are judged, and so many after them.
NIGHTS_AFTER = 2
# These notes tell of faults that the public data really has, or of a poor weather forecast.
PLAIN_FAULTS = "stuck at one value|copy of an earlier day|beyond any weather|no better than none"


@dataclass(frozen=True)
class Series:
    """`inputs` has the load, the weather and the weather's forecast, of which the last two may be None."""

    name: str
    first: date
    last: date
    inputs: dict[str, Any]
    settings: dict[str, Any]

    def forecaster(
        self, inputs: dict[str, Any], first: date, last: date, state: State | None = None
    ) -> Forecaster:
        given = Inputs(*inputs.values(), None, (), None, None, dict(self.settings))
        return Forecaster(given.settings, given.settings.lanes[0], given.data(None), first, last, state)

    def nights(self, inputs: dict[str, Any], first: date, days: int, state: State) -> pd.DataFrame:
        """Each day's status, and its MAE in percent of its mean absolute load."""
        last = first + (days - 1) * DAY
        issued = self.forecaster(inputs, first, last, state).advance(last)
        table = issued.forecasts
        actual = self.inputs["load"].resample("h").mean().reindex(table["timestamp"]).to_numpy()
        sizes = table.assign(miss=np.abs(table["forecast"] - actual), size=np.abs(actual)).groupby("day")
        return pd.DataFrame({
            "error": 100 * sizes["miss"].mean() / sizes["size"].mean(),
            "is_ok": (issued.issues["status"] == "ok").to_numpy(),
        })  # fmt: skip


def _trials(series: Series, count: int, random: np.random.Generator) -> Iterator[dict[str, Any]]:
    """Each starts from the state that sound data left, so that it has one fault alone."""
    span, zone = (series.last - series.first).days - 12, series.inputs["load"].index.tz
    sound = series.forecaster(series.inputs, series.first, series.last)
    for offset in np.sort(random.choice(np.arange(1, span), count, replace=False)).tolist():
        day = series.first + offset * DAY
        sound.advance(day - DAY)
        role = str(random.choice([name for name, each in series.inputs.items() if each is not None]))
        kind, length = str(random.choice(list(DAMAGES))), int(random.choice(DURATIONS))
        seen, state = length + 1 + ("issue_time" in series.settings), sound.state()
        bad, missing = (
            series.inputs
            | {role: spoiled(series.inputs[role], each, pd.Timestamp(day, tz=zone), length, random)}
            for each in (kind, "stop")
        )
        found, clean = (series.nights(each, day, seen + NIGHTS_AFTER, state) for each in (bad, series.inputs))
        is_wrong, cost = found["error"] > 2 * clean["error"] + 2, np.nan
        if length <= 2:
            # The night of a fault's first day has not read that day's load yet.
            own = slice(int(role == "load"), seen)
            cost = found["error"][own].mean() / series.nights(missing, day, seen, state)["error"][own].mean()
        fault = {"series": series.name, "day": day, "input": role, "kind": kind, "days": length}
        counts = {
            "nights": len(found),
            "wrong": is_wrong.sum(),
            "wrong and ok": (is_wrong & found["is_ok"]).sum(),
        }
        yield fault | counts | {"against missing": cost}


def _report(every: list[Series], count: int) -> None:
    random = np.random.default_rng(1)
    trials = pd.DataFrame([row for series in every for row in _trials(series, count, random)])
    short = trials["against missing"].dropna()
    print(f"{len(trials)} faults:", trials[["nights", "wrong", "wrong and ok"]].sum().to_dict())
    print(f"{(short <= 1.5).sum()} of {len(short)} short ones cost at most 1.5 times the missing input")
    amiss = trials[(trials["wrong and ok"] > 0) | (trials["against missing"] > 1.5)]
    print(amiss.round({"against missing": 2}).to_string(index=False) if len(amiss) else "", flush=True)


def _series(case: Case, data: Path, name: str, load: pd.Series, first: str, last: str, **more: Any) -> Series:
    forecast = case.weather(data, "weather_forecast.csv")
    inputs = {"load": load, "weather": case.weather(data), "weather_forecast": forecast}
    settings = case.settings | {"observed_weather_stands_in": forecast is None} | more
    return Series(name, date.fromisoformat(first), date.fromisoformat(last), inputs, settings)


def _bigdeal(data: Path) -> list[Series]:
    zones = BIGDEAL.table(data, "load.csv").groupby("zone")
    return [_series(BIGDEAL, data, zone, rows["load"], "2018-01-01", "2018-10-31") for zone, rows in zones]


def _postcovid(data: Path) -> list[Series]:
    span = "2019-11-06", "2020-11-05"
    return [_series(POSTCOVID, data, "postcovid", POSTCOVID.load(data), *span, issue_time="08:00")]


def _year(case: Case, data: Path) -> list[Series]:
    """Each column of a case's load."""
    table = case.table(data, "load.csv")
    return [
        _series(case, data, name, table[name], f"{case.year}-01-01", f"{case.year}-12-30") for name in table
    ]


def _hard(name: str, data: Path) -> list[Series]:
    case = HARD_CASES[name]
    settings = {"timezone": case.timezone, "country": case.country}
    return [
        Series(
            own, case.first, case.last, {"load": load, "weather": weather, "weather_forecast": None}, settings
        )
        for own, (load, weather) in case.series(data).items()
    ]


def _eunite(data: Path) -> list[Series]:
    case = Case("eunite", 1998, "Etc/GMT-1", "SK")
    inputs = {"load": case.load(data), "weather": None, "weather_forecast": None}
    return [Series("eunite", date(1998, 1, 1), date(1998, 12, 31), inputs, case.settings)]


def _gefcom2012(data: Path) -> list[Series]:
    """The zones without their weather."""
    table = pd.read_csv(data / "gefcom2012" / "Load_history.csv", thousands=",")
    found, settings = [], {"timezone": "Etc/GMT+5", "country": "US"}
    for zone, rows in table.groupby("zone_id"):
        hours = pd.date_range("2004-01-01", periods=24 * len(rows), freq="h", tz="Etc/GMT+5")
        load = pd.Series(rows.filter(regex=r"^h\d").to_numpy(float).reshape(-1), hours)
        inputs = {"load": load, "weather": None, "weather_forecast": None}
        found.append(Series(str(zone), date(2007, 1, 1), date(2007, 12, 31), inputs, settings))
    return found


def bigdeal(data: Path) -> None:
    """Three distribution companies on real weather forecasts."""
    _report(_bigdeal(data), 25)


def postcovid(data: Path) -> None:
    """One city, issued at 08:00 on real weather forecasts."""
    _report(_postcovid(data), 50)


def victoria(data: Path) -> None:
    """One state, with observed weather standing in for its forecast."""
    _report(_year(CASES["victoria"], data), 100)


def substations(data: Path) -> None:
    """Three rough feeders, with observed weather standing in for its forecast."""
    _report(_hard("substations", data), 20)


def _alarms(series: Series) -> list[int]:
    """The nights, those with a plain fault, those with another alarm, and those of these that begin one."""
    given = {"start": series.first, "end": series.last, "predictors": ["short_memory"], "warmup_days": 0}
    record = premonn.backtest(**series.inputs, **given, **series.settings).inputs
    distrusted = record[record["use"] == "distrusted"]
    is_plain = distrusted["note"].str.contains(PLAIN_FAULTS)
    others = pd.Series(distrusted.loc[~is_plain, "day"].unique())
    return [
        record["day"].nunique(),
        distrusted.loc[is_plain, "day"].nunique(),
        len(others),
        (others.diff() != DAY).sum(),
    ]


def false_alarms(data: Path) -> None:
    """Percent of the nights on unspoiled data with a distrusted input."""
    years = [
        *CASES.values(),
        Case("new_york", 2019, "America/New_York", "US", "NY"),
        Case("gefcom2014e", 2014, "Etc/GMT+5", "US"),
        Case("campus", 2019, "Europe/London", "GB"),
    ]
    cases = {"bigdeal": _bigdeal(data), "postcovid": _postcovid(data)}
    cases |= {case.name: _year(case, data) for case in years} | {
        name: _hard(name, data) for name in HARD_CASES
    }
    for name, every in (cases | {"eunite": _eunite(data), "gefcom2012": _gefcom2012(data)}).items():
        nights, *counts = np.sum([_alarms(each) for each in every], axis=0)
        plain, others, begun = 100 * np.array(counts) / nights
        print(
            f"{name}: {nights} nights; alarms {begun:.2f}, lasting {others:.2f}; plain faults {plain:.2f}",
            flush=True,
        )


if __name__ == "__main__":
    run_parts(__doc__, [bigdeal, postcovid, victoria, substations, false_alarms])
