"""Special days, more weather and young series: python benchmarks/hard_days.py DATA_FOLDER [PART ...]"""

import shutil
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import holidays
import numpy as np
import pandas as pd
from cases import CASES, HARD_CASES, Case, HardCase
from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter
from measuring import Release, measured, released_code
from parts import run_parts

import premonn
from premonn.backtests import Replay
from premonn.frames import Inputs

DAY = timedelta(days=1)
NEW_YORK = Case("new_york", 2019, "America/New_York", "US", "NY")
NATIONAL = [*CASES.values(), Case("france", 2024, "Europe/Paris", "FR"), NEW_YORK]
CAMPUS = Case("campus", 2019, "Europe/London", "GB", "ENG")
SPECIAL = ["holiday", "bridge day", "Christmas weeks", "Easter week"]
LIANDERS_PEERS = {"LightGBM": 42.50, "OpenSTEF": 51.27}


def _kind(day: date, case: Case, named: holidays.HolidayBase) -> str:
    """By the public calendar alone, and not by what premonn makes of it."""
    before, today, after = (not named.is_working_day(day + later * DAY) for later in (-1, 0, 1))
    to_easter = (day - easter(day.year, EASTER_ORTHODOX if case.country == "GR" else EASTER_WESTERN)).days
    offsets = {pd.Timestamp(day + later * DAY, tz=case.timezone).utcoffset() for later in (-1, 1)}
    kinds = {
        "holiday": day in named,
        "bridge day": before and after and not today,
        "Christmas weeks": not (1, 8) < (day.month, day.day) < (12, 20),
        "Easter week": -6 <= to_easter <= 1,
        "after a holiday": day - DAY in named,
        "clock change and the day after": len(offsets) > 1,
    }
    return next((kind for kind, applies in kinds.items() if applies), "ordinary")


def _year(case: Case, data: Path) -> dict[str, Any]:
    span = {"start": date(case.year, 1, 1), "end": date(case.year, 12, 31)}
    weather = case.weather(data)
    known = None if weather is None else weather.drop(columns="cloud_cover", errors="ignore")
    return {"load": case.load(data), "weather": known} | span | case.settings


def _mape(table: pd.DataFrame, column: str = "forecast") -> float:
    return float(100 * (table[column] / table["actual"] - 1).abs().mean())


def _mae(table: pd.DataFrame, column: str = "forecast") -> float:
    return float(100 * (table[column] - table["actual"]).abs().mean() / table["actual"].abs().mean())


def _held(table: pd.DataFrame) -> float:
    return float(100 * table["actual"].between(table["q05"], table["q95"]).mean())


def _beside(release: Release, given: dict[str, Any]) -> pd.DataFrame:
    """The forecasts, with the release's in a column of that name."""
    then = release.backtest(given)
    return (
        premonn.backtest(**given)
        .forecasts.assign(release=then.result().forecasts["forecast"])
        .dropna(subset="actual")
    )


def special_days(data: Path) -> None:
    """MAPE % on holidays, bridge days, Easter week and 20 December to 8 January, on observed weather."""
    tables, rows = [], {}
    with TemporaryDirectory() as scratch:
        release = Release(Path(scratch))
        for issue in ("00:00", "09:00"):
            for case in NATIONAL:
                table = _beside(release, _year(case, data) | {"issue_time": issue})
                named = holidays.country_holidays(case.country, case.subdivision)
                table["kind"] = [_kind(day, case, named) for day in table.index.date]
                tables.append(table)
                own = table[table["kind"].isin(SPECIAL)]
                year = _mape(table), _mape(table) / _mape(table, "release")
                rows[issue, case.name] = [_mape(own), _mape(own) / _mape(own, "release"), *year]
            rows[issue, "geometric mean"] = np.exp(np.log(list(rows.values())[-len(NATIONAL) :]).mean(axis=0))
    columns = ["special days", "over the release's", "all days", "over the release's"]
    print(pd.DataFrame(rows, index=columns).T.round(3).to_string())
    print(
        pd.concat(tables).groupby("kind").apply(_held).round(1).rename_axis("the band holds, %").to_string()
    )


def new_york(data: Path) -> None:
    """MAPE % in 2019, issued at 05:00 for the next day."""
    given, theirs = _year(NEW_YORK, data), NEW_YORK.table(data, "operator_forecast.csv")["load"]
    blind, outside = {"observed_weather_stands_in": False}, {"outside": {"operator": theirs}}
    ways = {
        "observed temperature": {"weather": given["weather"][["temperature"]]},
        "observed temperature, humidity and wind": {},
        "those, and the operator's forecast": outside,
        "no weather for the day": blind,
        "none, and the operator's forecast": blind | outside,
    }
    for way, changes in ways.items():
        table = premonn.backtest(**given | changes, issue_time="05:00").forecasts.dropna(subset="actual")
        print(f"{way}: {_mape(table):.2f}", flush=True)
    print(f"the operator's own: {_mape(table.assign(forecast=theirs)):.2f}")


def useless_weather(data: Path) -> None:
    """MAPE with New York's humidity or wind of another season, over that without."""
    foreign = NEW_YORK.weather(data)[["humidity", "wind"]].bfill()
    for case in (CASES["victoria"], CASES["germany"]):
        given = _year(case, data)
        weather, alone = given["weather"], premonn.backtest(**given).scores.at["combined", "mape"]
        for name, values in foreign.items():
            more = weather.assign(**{name: np.resize(np.roll(values, 200 * 24), len(weather))})
            ratio = premonn.backtest(**given | {"weather": more}).scores.at["combined", "mape"] / alone
            print(f"{case.name}, {name}: {ratio:.3f}", flush=True)


def campus(data: Path) -> None:
    """A quarter of the buildings begin afresh on each of four dates. MAE over that with all their history."""
    loads, weather, tables = CAMPUS.table(data, "load.csv"), CAMPUS.weather(data), []
    for quarter, born in enumerate(
        [date(2019, 2, 5), date(2019, 4, 13), date(2019, 7, 11), date(2019, 10, 14)]
    ):
        young, span = loads.columns[quarter::4], (born + DAY, born + 45 * DAY)
        given = loads.drop(columns=young).join(loads.loc[str(born) :, young])
        # `premonn.backtest` would forecast the older ones too.
        inputs = Inputs(given, weather, None, None, (), None, None, CAMPUS.settings)
        own = {name: Replay(name, inputs.settings, inputs.data_from(name, span[0]), *span) for name in young}
        new = pd.concat({name: each.run()[0] for name, each in own.items()}, names=["series"]).swaplevel()
        whole = premonn.backtest(loads[young], *span, weather, progress=False, **CAMPUS.settings)
        mature = whole.forecasts.set_index("series", append=True)
        ages = (new["day"] - pd.Timestamp(born)).dt.days
        tables.append(new.assign(mature=mature["forecast"], age=ages).dropna(subset="actual"))
    every = pd.concat(tables)
    for low, high in ((1, 2), (3, 7), (9, 21), (22, 45)):
        own = every[every["age"].between(low, high)]
        ratios = own.groupby("series").apply(lambda each: _mae(each) / _mae(each, "mature"))
        print(f"{low} to {high} days: {np.exp(np.log(ratios).mean()):.2f}; the band holds {_held(own):.0f}%")


def _is_festive(case: HardCase, days: pd.Series) -> pd.Series:
    """From three days before a festival's day to seven after."""
    named = holidays.country_holidays(case.country, years={case.first.year, case.last.year}, language="en_US")
    own = [day for day, name in named.items() if "Spring Festival" in name or "Eid al-" in name]
    return days.isin(pd.to_datetime([day + later * DAY for day in own for later in range(-3, 8)]))


def _hard_cases(data: Path, release: Release) -> Iterator[tuple[str, str, pd.DataFrame]]:
    for case in HARD_CASES.values():
        for name, (load, weather) in case.series(data).items():
            given = {"load": load, "weather": weather, "start": case.first, "end": case.last}
            yield (
                case.name,
                name,
                _beside(release, given | {"timezone": case.timezone, "country": case.country}),
            )


def other_cases(data: Path) -> None:
    """MAE in percent of the mean absolute load; geometric means over each folder."""
    rows = {}
    with TemporaryDirectory() as scratch:
        for folder, name, table in _hard_cases(data, Release(Path(scratch))):
            rows[folder, name] = {
                "now": _mae(table),
                "over the release's": _mae(table) / _mae(table, "release"),
            }
            if len(own := table[_is_festive(HARD_CASES[folder], table["day"])]):
                print(
                    f"{name}'s festival days: {_mae(own):.2f}, and in the release {_mae(own, 'release'):.2f}"
                )
    means = np.exp(np.log(pd.DataFrame(rows).T).groupby(level=0).mean())
    print(means.round(3).to_string())
    for peer, error in LIANDERS_PEERS.items():
        print(f"liander over {peer}'s {error}: {means.at['liander', 'now'] / error:.3f}")


def cost(data: Path) -> None:
    """CPU seconds of a week of `campus`' nights, as whole commands."""
    seconds, first = dict.fromkeys(("then", "now"), 0.0), date(2019, 6, 3)
    with TemporaryDirectory() as scratch:
        codes = {"then": released_code(Path(scratch)), "now": None}
        for name, code in codes.items():
            shutil.copytree(data / CAMPUS.name, Path(scratch, name), copy_function=shutil.copyfile)
            measured(Path(scratch, name), "forecast", "--date", first, code=code)
        for night, (name, code) in product(range(1, 8), codes.items()):
            spent = measured(Path(scratch, name), "forecast", "--date", first + night * DAY, code=code)
            seconds[name] += spent.cpu_seconds
    then, now = seconds.values()
    print(f"{now:.0f} against the release's {then:.0f}: {now / then:.2f}")


if __name__ == "__main__":
    run_parts(__doc__, [special_days, new_york, useless_weather, campus, other_cases, cost])
