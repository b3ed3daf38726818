"""A series' predictors and combiner as an MLflow model. It is plain data, so loading it unpickles nothing."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from models.carry import release_code
from models.clock import MINUTES_PER_DAY, DayGrid, Readings, utc_stamps
from models.combiner import QUANTILE_NAMES, Bands
from models.combiner.envelope import Edges
from models.dayahead.forecaster import Forecaster, build_history
from models.dayahead.inputs.data import SeriesData, WeatherKey
from models.dayahead.inputs.events import Event, adjustments
from models.dayahead.inputs.lane import Lane
from models.dayahead.learning.migration import migrated
from models.dayahead.predictors.pooled import POOLED
from models.dayahead.results.changes import bounds
from models.dayahead.settings import ForecastSettings
from models.errors import PremonnError
from models.types import Floats, Ints, State
from tasks.store import plain_data

OUTPUTS = ["forecast", *QUANTILE_NAMES]
DAY = timedelta(days=1)
FORECAST = "_forecast"


class LastIssue(NamedTuple):
    """`state` was left by the day whose intervals are `issued`, with these `weights` by predictor."""

    state: State
    issued: pd.DataFrame
    weights: pd.DataFrame

    def plain(self) -> State:
        own = self.issued.get("model_forecast", self.issued["forecast"])
        return {
            "day": self.issued["day"].iloc[0].toordinal(),
            "state": self.state,
            "weights": {name: self.weights[name].fillna(0).to_numpy() for name in self.weights},
            "forecast": own.to_numpy(),
            "band": self.issued[OUTPUTS].sub(own, axis=0).to_numpy(),
        }


def pack(
    settings: ForecastSettings,
    data: SeriesData,
    state: State,
    issued: pd.DataFrame,
    weights: pd.DataFrame,
    other_lanes: Mapping[str, LastIssue] | None = None,
) -> bytes:
    """`state`, `issued` and `weights` are the `LastIssue` of the first lane."""
    # Without an outside forecast's source, which may hold a key.
    options = {name: settings._options(name) for name in settings.predictor}
    plain = settings.model_copy(update={"predictor": options})
    return plain_data.encode(LastIssue(state, issued, weights).plain() | {
        "settings": plain.model_dump(mode="json", include=set(ForecastSettings.model_fields)),
        "other_lanes": {name: each.plain() for name, each in (other_lanes or {}).items()},
        "events": [vars(each) for each in data.events],
        "load": vars(data.load),
        "weather": [[key, vars(each)] for key, each in data.weather.items()],
        "weather_forecasts": [[key, vars(each)] for key, each in data.weather_forecasts.items()],
        "weather_sources": {
            name: [[key, vars(each)] for key, each in own.items()]
            for name, own in data.weather_sources.items()
        },
        "outside_forecasts": {name: vars(each) for name, each in data.outside_forecasts.items()},
        "drivers": {name: vars(each) for name, each in data.drivers.items()},
        "own_holidays": [day.toordinal() for day in data.own_holidays],
        "code": release_code(),
        "named": sorted(data.named),
        "stations": list(data.stations),
    })  # fmt: skip


class SavedModel:
    """Forecasts the day on which it was saved, and later days as the nightly runs would."""

    def __init__(self, packed: bytes) -> None:
        self._saved = saved = plain_data.decode(packed)
        self.settings = settings = ForecastSettings.model_validate(saved["settings"])
        parts = saved.get("other_lanes", {}) | {settings.lanes[0].name: saved}
        self._lanes = {lane: parts[lane.name] for lane in settings.lanes if lane.name in parts}
        rosters = {lane: list(migrated(each["state"])["members"]) for lane, each in self._lanes.items()}
        if any(own != list(settings.roster_of(lane, POOLED in own)) for lane, own in rosters.items()):
            # Its predictors stay those that it was saved with, whatever its preset has gained since.
            names = rosters[settings.lanes[0]]
            self.settings = ForecastSettings.model_validate(saved["settings"] | {"predictors": names})
        self._data = SeriesData(
            Readings(**saved["load"]),
            {tuple(key): Readings(**each) for key, each in saved["weather"]},
            {tuple(key): Readings(**each) for key, each in saved["weather_forecasts"]},
            {name: Readings(**each) for name, each in saved["outside_forecasts"].items()},
            frozenset(map(date.fromordinal, saved["own_holidays"])),
            {name: Readings(**each) for name, each in saved.get("drivers", {}).items()},
            [Event(**each) for each in saved.get("events", ())],
            frozenset(saved.get("named", ())),
            tuple(saved.get("stations", ())),
            weather_sources={
                name: {tuple(key): Readings(**each) for key, each in own}
                for name, own in saved.get("weather_sources", {}).items()
            },
        )

    @property
    def columns(self) -> list[str]:
        """The numbers that `predict` takes beside each timestamp, all optional."""
        data = self._data
        observed = [name for key in data.weather for name in _names(key)]
        forecast = [
            name
            for source, own in data.forecast_sources.items()
            for key in own
            for name in _forecast_names(source, key)
        ]
        known_ahead = [f"driver@{name}" for name in data.drivers] + [
            f"outside@{n}" for n in data.outside_forecasts
        ]
        return list(dict.fromkeys(["load", "temperature", *observed, *forecast, *known_ahead]))

    def predict(self, model_input: pd.DataFrame, params: dict[str, Any] | None = None) -> pd.DataFrame:
        """A row for each `timestamp`. Any of `columns` extend the saved history.

        Each comes from its `lane` if that is given, else from the newest issue that the load allows.
        """
        if not model_input["timestamp"].str.contains(r"(?:Z|[+-]\d\d:?\d\d)$").all():
            raise PremonnError("give each timestamp with its offset, as in 2026-01-05T18:00:00+02:00")
        stamps = pd.to_datetime(model_input["timestamp"], utc=True, format="ISO8601")
        rows = model_input.assign(timestamp=stamps, minutes=self.settings.step_minutes).reset_index(drop=True)
        local = rows["timestamp"].dt.tz_convert(self.settings.timezone)
        load = _continued(self._data.load, rows, ["load"])
        known_until = (load.start + load.seconds).max() + 60 * self.settings.delay_minutes
        asked = rows["lane"] if "lane" in rows else [None] * len(rows)
        chosen = [self._lane_for(*each, known_until) for each in zip(local, asked, strict=True)]
        result = pd.DataFrame(np.nan, rows.index, OUTPUTS)
        for lane in dict.fromkeys(filter(None, chosen)):
            own = np.array([each is lane for each in chosen])
            days = local[own].dt.date - lane.ahead * DAY
            forecasts = self._forecasts(lane, rows, days.min(), days.max())
            result[own] = forecasts.reindex(rows.loc[own, "timestamp"]).to_numpy()
        return result.set_axis(model_input.index)

    def _lane_for(self, moment: pd.Timestamp, name: str | None, known_until: int) -> Lane | None:
        """The lane that forecasts this moment, or None for a time of day that no issue covers."""
        names = [lane.name for lane in self._lanes]
        if not pd.isna(name) and name not in names:
            raise PremonnError(f'this model has no lane "{name}": use {", ".join(names)}')
        if moment.date() < (saved_on := date.fromordinal(min(each["day"] for each in self._lanes.values()))):
            raise PremonnError(f"this model was saved on {saved_on}: ask for that day or later ones")
        ranks = {}
        for lane, saved in self._lanes.items():
            day = moment.date() - lane.ahead * DAY
            covers = lane.first_minute <= 60 * moment.hour + moment.minute < lane.end_minute
            if covers and day.toordinal() >= saved["day"] and (pd.isna(name) or name == lane.name):
                issued = lane.issued_at(day, self.settings.timezone).timestamp()
                informed = day.toordinal() == saved["day"] or issued <= known_until
                ranks[lane] = (informed, issued if informed else -issued)
        return max(ranks, key=ranks.__getitem__, default=None)

    def _forecasts(self, lane: Lane, rows: pd.DataFrame, first: date, last: date) -> pd.DataFrame:
        """The lane's forecasts for the run days `first` to `last`."""
        saved = self._lanes[lane]
        day = date.fromordinal(saved["day"])
        # What was measured since cannot change the saved day, but what is known ahead can.
        ahead = rows.filter(regex=f"^(timestamp$|minutes$|driver@|outside@)|{FORECAST}(@|$)")
        parts = [self._saved_day(lane, day, self._extended(ahead, lane))] if first == day else []
        if last > day:
            data = self._extended(rows, lane)
            later = Forecaster(self.settings, lane, data, day + DAY, last, saved["state"])
            parts.append(later.advance(last, adjusts=False).forecasts.set_index("timestamp")[OUTPUTS])
        return pd.concat(parts)

    def _saved_day(self, lane: Lane, day: date, data: SeriesData) -> pd.DataFrame:
        saved = self._lanes[lane]
        grid = DayGrid(self.settings.timezone, day + lane.ahead * DAY, 1, self.settings.step_minutes)
        wanted = lane.slots(grid.step_minutes)
        own = (grid.cells >= wanted.start) & (grid.cells < wanted.stop)
        forecast, band = saved.get("forecast"), saved["band"]
        if forecast is None or np.any(adjustments(data.events, grid.starts[own], 60 * grid.step_minutes)):
            unadjusted = self._awaiting_actuals(lane, day, grid.cells[own])
            if forecast is None:  # a release packed none
                forecast = unadjusted[:, 0]
            else:
                band = unadjusted - unadjusted[:, :1]
        if self._saved.get("code") == release_code():
            forecast = self._predicted_again(lane, day, data)
        elif data is not self._data:
            # Other code may check the inputs otherwise, so it gives only the effect of the new columns.
            supplied, plain = (self._predicted_again(lane, day, each) for each in (data, self._data))
            forecast = forecast + supplied - plain
        return pd.DataFrame(forecast[:, None] + band, utc_stamps(grid.starts[own]), OUTPUTS)

    def _predicted_again(self, lane: Lane, day: date, data: SeriesData) -> Floats:
        """The fitted predictors run again. The combiner has moved on, so its weights then are used."""
        saved = self._lanes[lane]
        state = migrated(saved["state"]) | {"learner": None}
        issued = Forecaster(self.settings, lane, data, day, day, state).advance(day)
        values = issued.predictions.pivot(index="timestamp", columns="name", values="value")
        weights = pd.DataFrame(saved["weights"], index=values.index)
        weights = weights.where(values[weights.columns].notna(), 0)
        return ((values * weights).sum(axis=1) / weights.sum(axis=1)).fillna(values["last_week"]).to_numpy()

    def _awaiting_actuals(self, lane: Lane, day: date, slots: Ints) -> Floats:
        """The saved day's forecast and quantiles before adjustments, which wait in its learner."""
        learner = migrated(self._lanes[lane]["state"])["learner"]
        first = (day.toordinal() + lane.ahead) * (MINUTES_PER_DAY // self.settings.step_minutes)
        places = pd.Index(learner["waiting"]["cell"]).get_indexer(first + slots)
        waiting = learner["waiting"]["band"][places]
        forecast, width = waiting[:, 0], waiting[:, 2:].prod(axis=1)
        quantiles = Bands(len(slots), learner["bands"]).quantiles(forecast, width)
        if "edges" in learner["waiting"]:  # a release kept none
            loads, kept, _ = learner["waiting"]["edges"][places].swapaxes(0, 1)
            quantiles = Edges(loads, kept).drawn_in(quantiles)
        ordinary = np.column_stack([forecast, quantiles])
        history = build_history(self.settings, lane, self._data, day, day)
        row = history.grid.row(day) + lane.ahead
        restored = history.declared.restored_at(row * history.slots + slots, ordinary)
        return restored.clip(*bounds(history, np.array([row]), self.settings.minimum, self.settings.maximum))

    def _extended(self, rows: pd.DataFrame, lane: Lane) -> SeriesData:
        """Forecasts and drivers count as issued just in time for this lane."""
        data, zone = self._data, self.settings.timezone
        if not rows.filter(self.columns).notna().any(axis=None):
            return data
        days = rows["timestamp"].dt.tz_convert(zone).dt.date
        timed = rows.assign(issued_at=[lane.issued_at(day - lane.ahead * DAY, zone) for day in days])
        return replace(
            data.with_forecasts(
                lambda source, key, each: _continued(each, timed, _forecast_names(source, key))
            ),
            load=_continued(data.load, rows, ["load"]),
            weather={key: _continued(each, rows, _names(key)) for key, each in data.weather.items()},
            drivers={
                name: _continued(each, timed, [f"driver@{name}"]) for name, each in data.drivers.items()
            },
            outside_forecasts={
                name: _continued(each, timed, [f"outside@{name}"])
                for name, each in data.outside_forecasts.items()
            },
        )


def _names(key: WeatherKey, ending: str = "") -> list[str]:
    """A station's own column, and then the one for all stations."""
    variable, station = key
    return [f"{variable}{ending}@{station}"] * bool(station) + [variable + ending]


def _forecast_names(source: str, key: WeatherKey) -> list[str]:
    """A named source's own columns, and then those for all sources."""
    names = _names(key, FORECAST)
    return [f"{source}:{name}" for name in names if source] + names


def _continued(known: Readings, rows: pd.DataFrame, columns: list[str]) -> Readings:
    """With the first of `columns` that is there. Readings only go on; a forecast is a new vintage."""
    if not (column := next((each for each in columns if each in rows and rows[each].notna().any()), None)):
        return known
    rows = rows.assign(value=rows[column]).dropna(subset="value").drop_duplicates("timestamp")
    new = Readings.from_frame(rows.sort_values("timestamp"))
    if known.issued is None:
        new = new.take(new.start >= (known.start + known.seconds).max())
    parts = [name for name, values in vars(known).items() if values is not None]
    return Readings(*(np.r_[getattr(known, name), getattr(new, name)] for name in parts))


def _load_pyfunc(path: str) -> SavedModel:
    """MLflow calls this by name, for the models that earlier releases registered."""
    return SavedModel(Path(path).read_bytes())
