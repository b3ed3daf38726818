"""The combiner, a backtest and explanations, on pandas objects."""

import json
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from models.clock import DayGrid, Readings, utc_stamps
from models.combiner import Combiner, CombinerSettings
from models.dayahead.explanation.asking import Left
from models.dayahead.explanation.explainer import Effects, Explainer, Record
from models.dayahead.forecaster import Forecaster, Issued
from models.dayahead.inputs.data import SeriesData, WeatherKey
from models.dayahead.inputs.drivers import NOTICE_DAYS
from models.dayahead.inputs.lane import Lane
from models.dayahead.results.scores import score
from models.dayahead.results.weather_scores import score_weather
from models.dayahead.settings import ForecastSettings
from models.errors import PremonnError
from tasks.dayahead.explain.wording import Wording
from tasks.settings.labels import PRODUCTION

Weather: TypeAlias = pd.Series | pd.DataFrame | None


@dataclass(frozen=True)
class Combination:
    """The combined forecast, and the weights that made it."""

    forecast: pd.Series
    weights: pd.DataFrame


@dataclass(frozen=True)
class Backtest:
    """`forecasts` and `posteriors` have a row per interval and lane; `scores` one per lane and forecaster.

    `weather_scores` has the weather forecast's own errors, raw and corrected, and their cost in load MAE.
    `inputs` says of each day and input whether it was used, estimated, distrusted or absent.
    """

    forecasts: pd.DataFrame
    posteriors: pd.DataFrame
    scores: pd.DataFrame
    weather_scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    inputs: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class Explanation:
    """`table` has a row per interval, in which `reference` plus the `effect_` columns is `forecast`.

    `notes` are the inputs that were estimated or distrusted.
    """

    text: str
    table: pd.DataFrame
    reference_day: date
    similar_days: pd.DataFrame
    notes: list[str]


def combine(
    predictions: pd.DataFrame, actual: pd.Series, slots: Sequence[Hashable] | None = None, **settings: Any
) -> Combination:
    """Combine the columns of `predictions` row by row. NaN marks an absent predictor or actual.

    Each value of `slots` has its own posterior; pass `predictions.index.hour` for one per hour. Rows are
    issued in rounds, each as long as no slot repeats, and a round's actuals are learned after it.
    `settings` are those of a series' `combiner` table.

    >>> predictions = pd.DataFrame({"low": [9.0, 9.0], "high": [12.0, 12.0]})
    >>> combine(predictions, pd.Series([10.0, 10.0]), rule="bayes", sigma=1.0).forecast.round(2).tolist()
    [10.5, 9.55]
    """
    codes, kinds = pd.factorize(np.zeros(len(predictions)) if slots is None else pd.Index(slots))
    if len(codes) != len(predictions) or (codes < 0).any():
        raise PremonnError("slots must have one value for each row of predictions")
    if len(actual) and not predictions.index.isin(actual.index).any():
        raise PremonnError("actual and predictions have no index value in common: give them the same index")
    combiner = Combiner(list(map(str, predictions)), len(kinds), CombinerSettings(**settings))
    values, truth = predictions.to_numpy(float), actual.reindex(predictions.index).to_numpy(float)
    forecast, weights = np.empty(len(values)), np.empty(values.shape)
    for rows in _rounds(codes.tolist()):
        table, known = np.full((len(kinds), values.shape[1]), np.nan), np.full(len(kinds), np.nan)
        table[codes[rows]], known[codes[rows]] = values[rows], truth[rows]
        forecast[rows], weights[rows] = (
            combiner.combine(table)[codes[rows]],
            combiner.weights(table)[codes[rows]],
        )
        combiner.update(table, known)
    return Combination(
        pd.Series(forecast, predictions.index, name="forecast"),
        pd.DataFrame(weights, predictions.index, predictions.columns),
    )


def _rounds(slots: list[int]) -> list[list[int]]:
    rounds: list[dict[int, int]] = []
    for row, slot in enumerate(slots):
        if not rounds or slot in rounds[-1]:
            rounds.append({})
        rounds[-1][slot] = row
    return [list(each.values()) for each in rounds]


def backtest(
    load: pd.Series,
    start: date | str,
    end: date | str,
    weather: Weather = None,
    weather_forecast: Weather = None,
    outside: Mapping[str, pd.Series] | None = None,
    holidays: Iterable[date | str] = (),
    drivers: pd.DataFrame | Mapping[str, pd.Series] | None = None,
    **settings: Any,
) -> Backtest:
    """Forecast the local days `start` to `end` exactly as the nightly runs would have.

    Indexes are interval starts, at a regular step and with a time zone. Weather columns are named by their
    variable and station, as in `temperature` or `temperature@airport`, in degrees Celsius. Weather
    forecasts and the `outside` load forecasts count as issued at the start of the day before, and `drivers`
    as known a week earlier.
    `settings` are those of a series in premonn.toml; the time zone defaults to that of `load`.
    """
    first, last = pd.Timestamp(start).date(), pd.Timestamp(end).date()
    if first > last:
        raise PremonnError(f"the start, {first}, is after the end, {last}: swap them")
    chosen, data = _inputs(load, weather, weather_forecast, outside, holidays, drivers, settings)
    grid = DayGrid(chosen.timezone, first, (last - first).days + chosen.horizon_days + 1, chosen.step_minutes)
    actual = pd.Series(grid.interval_means(data.load), utc_stamps(grid.starts))
    parts = [
        _tables(
            Forecaster(chosen, lane, data, first, last).advance(last), lane, actual, data, chosen.timezone
        )
        for lane in chosen.lanes
    ]
    return Backtest(*(pd.concat(tables) for tables in zip(*parts, strict=True)))


def explain(
    load: pd.Series,
    day: date | str,
    weather: Weather = None,
    weather_forecast: Weather = None,
    outside: Mapping[str, pd.Series] | None = None,
    holidays: Iterable[date | str] = (),
    drivers: pd.DataFrame | Mapping[str, pd.Series] | None = None,
    *,
    reference: date | str | None = None,
    temperature: float | None = None,
    **settings: Any,
) -> Explanation:
    """Forecast the local `day` as `backtest` does, and say why it differs from a `reference` day.

    The reference is by default the last comparable day. `temperature` supposes so many degrees more.
    """
    chosen, data = _inputs(load, weather, weather_forecast, outside, holidays, drivers, settings)
    lane, first = chosen.lanes[0], pd.Timestamp(day).date()
    forecaster = Forecaster(chosen, lane, data, first, first)
    issued = forecaster.advance(first)
    issue, left = issued.issues.iloc[0].to_dict(), Left(forecaster.state(), forecaster.new_solutions())
    record = Record(first, issue, issued.forecasts, issued.predictions, issued.weather, left)
    return _explanation(Explainer(chosen, lane, data, record).explain(_date(reference), temperature), None)


def explain_issued(
    workspace: str | Path,
    series: str,
    day: date | str | None = None,
    *,
    reference: date | str | None = None,
    temperature: float | None = None,
    label: str = PRODUCTION,
    lane: str | None = None,
) -> Explanation:
    """The same for a forecast that a workspace has stored, by default its latest. It stores nothing."""
    from tasks.dayahead.explain.stored import read_issue
    from tasks.ingest.workspace import Workspace
    from tasks.store.database import reading

    home = Workspace(workspace)
    (chosen,) = home.series([series])
    with reading(home.database) as database:
        stored = read_issue(home, database, chosen, label, _date(day), lane)
    return _explanation(stored.explainer().explain(_date(reference), temperature), stored.unit)


def _date(day: date | str | None) -> date | None:
    return None if day is None else pd.Timestamp(day).date()


def _explanation(effects: Effects, unit: str | None) -> Explanation:
    text = Wording(effects, unit).text()
    return Explanation(text, effects.table, effects.reference_day, effects.similar, effects.notes)


def _inputs(
    load: pd.Series,
    weather: Weather,
    weather_forecast: Weather,
    outside: Mapping[str, pd.Series] | None,
    holidays: Iterable[date | str],
    drivers: pd.DataFrame | Mapping[str, pd.Series] | None,
    settings: dict[str, Any],
) -> tuple[ForecastSettings, SeriesData]:
    readings = _readings(load, "load")
    passed_on = {name: {"kind": "outside", "name": name} for name in outside or {}}
    settings["predictor"] = passed_on | settings.get("predictor", {})
    chosen = ForecastSettings(**{"timezone": str(load.index.tz)} | settings)
    data = SeriesData(
        readings,
        _weather(weather, None),
        _weather(weather_forecast, chosen.timezone),
        {name: _readings(values, name, chosen.timezone) for name, values in (outside or {}).items()},
        frozenset(pd.Timestamp(day).date() for day in holidays),
        {
            str(name): _readings(values, str(name), chosen.timezone, NOTICE_DAYS)
            for name, values in ({} if drivers is None else drivers).items()
        },
    )
    return chosen, data


def _tables(
    issued: Issued, lane: Lane, actual: pd.Series, data: SeriesData, timezone: str
) -> list[pd.DataFrame]:
    issues = issued.issues.drop(columns="inputs")
    forecasts = issued.forecasts.merge(issues, on="day").join(actual.rename("actual"), on="timestamp")
    own = issued.predictions[issued.predictions["kind"] == "predictor"].pivot(
        index="timestamp", columns="name"
    )
    wide = forecasts.set_index("timestamp").join(own["value"].add_prefix("predictor_"))
    rows = {}
    if scores := score(forecasts, issued.predictions):
        rows["combined"] = asdict(scores.combined) | {"coverage": scores.coverage, "pinball": scores.pinball}
        rows |= {
            name: asdict(each) for name, each in (scores.predictors | scores.rules | scores.baselines).items()
        }
    timed = [
        table.tz_convert(timezone) for table in (wide.drop(columns=["minutes", "slot"]), own["posterior"])
    ]
    scored = (
        pd.DataFrame.from_dict(rows, orient="index"),
        score_weather(issued.weather, forecasts, data.verifying_weather, timezone),
    )
    records = zip(issued.issues["day"], issued.issues["inputs"], strict=True)
    inputs = pd.DataFrame([{"day": day} | entry for day, record in records for entry in json.loads(record)])
    return [table.assign(lane=lane.name) for table in (*timed, *scored, inputs)]


def _weather(table: Weather, forecast_zone: str | None) -> dict[WeatherKey, Readings]:
    if table is None:
        return {}
    columns = table.to_frame("temperature") if isinstance(table, pd.Series) else table
    return {
        str(name).partition("@")[::2]: _readings(values, str(name), forecast_zone)
        for name, values in columns.items()
    }


def _readings(values: pd.Series, name: str, forecast_zone: str | None = None, days: int = 1) -> Readings:
    index = values.index
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None:
        raise PremonnError(f"{name} needs a DatetimeIndex with a time zone: use tz_localize")
    if len(index) < 2 or index.has_duplicates:
        raise PremonnError(f"{name} needs two readings or more, and each time only once")
    minutes = index.sort_values().to_series().diff().mode()[0].total_seconds() / 60
    frame = pd.DataFrame({"timestamp": index, "minutes": minutes, "value": values.to_numpy(float)})
    if forecast_zone:
        day_before = index.tz_convert(forecast_zone).tz_localize(None).normalize() - pd.Timedelta(days=days)
        frame["issued_at"] = day_before.tz_localize(
            forecast_zone, ambiguous=True, nonexistent="shift_forward"
        )
    return Readings.from_frame(frame.dropna())
