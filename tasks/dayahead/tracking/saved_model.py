"""A series' predictors and combiner as an MLflow model. It is plain data, so loading it unpickles nothing."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from models.clock import DayGrid, Readings
from models.combiner import QUANTILE_NAMES
from models.dayahead.forecaster import Forecaster
from models.dayahead.history import SeriesData
from models.dayahead.settings import ForecastSettings
from models.errors import PremonnError
from models.types import State
from tasks.store import plain_data

OUTPUTS = ["forecast", *QUANTILE_NAMES]
DAY = timedelta(days=1)


def pack(
    settings: ForecastSettings, data: SeriesData, state: State, issued: pd.DataFrame, weights: pd.DataFrame
) -> bytes:
    """`state` was left by the day whose intervals are `issued`, with these `weights` by predictor."""
    # Without an outside forecast's source, which may hold a key.
    options = {name: settings._options(name) for name in settings.predictor}
    plain = settings.model_copy(update={"predictor": options})
    return plain_data.encode({
        "settings": plain.model_dump(mode="json", include=set(ForecastSettings.model_fields)),
        "day": issued["day"].iloc[0].toordinal(),
        "state": state,
        "weights": {name: weights[name].fillna(0).to_numpy() for name in weights},
        "band": issued[OUTPUTS].sub(issued["forecast"], axis=0).to_numpy(),
        "load": vars(data.load),
        "weather": [[key, vars(each)] for key, each in data.weather.items()],
        "weather_forecasts": [[key, vars(each)] for key, each in data.weather_forecasts.items()],
        "outside_forecasts": {name: vars(each) for name, each in data.outside_forecasts.items()},
        "drivers": {name: vars(each) for name, each in data.drivers.items()},
        "own_holidays": [day.toordinal() for day in data.own_holidays],
    })  # fmt: skip


class SavedModel:
    """Forecasts the day on which it was saved, and later days as the nightly runs would."""

    def __init__(self, packed: bytes) -> None:
        self._saved = saved = plain_data.decode(packed)
        # Its predictors stay those that it was saved with, whatever its preset has gained since.
        names = list(saved["state"]["members"])
        self._settings = ForecastSettings.model_validate(saved["settings"] | {"predictors": names})
        self._lane, self._day = self._settings.lanes[0], date.fromordinal(saved["day"])
        self._data = SeriesData(
            Readings(**saved["load"]),
            {tuple(key): Readings(**each) for key, each in saved["weather"]},
            {tuple(key): Readings(**each) for key, each in saved["weather_forecasts"]},
            {name: Readings(**each) for name, each in saved["outside_forecasts"].items()},
            frozenset(map(date.fromordinal, saved["own_holidays"])),
            {name: Readings(**each) for name, each in saved.get("drivers", {}).items()},
        )

    def predict(self, model_input: pd.DataFrame, params: dict[str, Any] | None = None) -> pd.DataFrame:
        """A row for each `timestamp`. Optional `load` and `temperature` extend the saved history."""
        if not model_input["timestamp"].str.contains(r"(?:Z|[+-]\d\d:?\d\d)$").all():
            raise PremonnError("give each timestamp with its offset, as in 2026-01-05T18:00:00+02:00")
        stamps = pd.to_datetime(model_input["timestamp"], utc=True, format="ISO8601")
        days = stamps.dt.tz_convert(self._settings.timezone).dt.date
        if days.min() < self._day:
            raise PremonnError(f"this model was saved on {self._day}: ask for that day or later ones")
        data = self._extended(model_input.assign(timestamp=stamps, minutes=self._settings.step_minutes))
        parts = [self._saved_day()] if days.min() == self._day else []
        if (last := days.max()) > self._day:
            later = Forecaster(self._settings, self._lane, data, self._day + DAY, last, self._saved["state"])
            parts.append(later.advance(last).forecasts.set_index("timestamp")[OUTPUTS])
        return pd.concat(parts).reindex(stamps).set_axis(model_input.index)

    def _saved_day(self) -> pd.DataFrame:
        """The fitted predictors run again. The combiner has moved on, so its weights then are used."""
        state = self._saved["state"] | {"learner": None}
        issued = Forecaster(self._settings, self._lane, self._data, self._day, self._day, state).advance(
            self._day
        )
        values = issued.predictions.pivot(index="timestamp", columns="name", values="value")
        weights = pd.DataFrame(self._saved["weights"], index=values.index)
        weights = weights.where(values[weights.columns].notna(), 0)
        forecast = ((values * weights).sum(axis=1) / weights.sum(axis=1)).fillna(values["last_week"])
        if "drivers" not in self._saved:  # by the first release, which took its inputs as they came
            forecast = self._as_issued(values.index)
        return pd.DataFrame(forecast.to_numpy()[:, None] + self._saved["band"], values.index, OUTPUTS)

    def _as_issued(self, stamps: pd.DatetimeIndex) -> pd.Series:
        """The saved day's forecast, which the combiner holds until its actuals come."""
        grid = DayGrid(self._settings.timezone, self._day, 1, self._settings.step_minutes)
        cells = grid.cells[np.searchsorted(grid.starts, stamps.as_unit("s").asi8)]
        waiting = self._saved["state"]["learner"]["waiting"]
        return pd.Series(waiting["band"][:, 0], waiting["cell"])[self._day.toordinal() * grid.slots + cells]

    def _extended(self, rows: pd.DataFrame) -> SeriesData:
        weather = {
            key: _continued(each, rows, "temperature") if key[0] == "temperature" else each
            for key, each in self._data.weather.items()
        }
        return replace(self._data, load=_continued(self._data.load, rows, "load"), weather=weather)


def _continued(known: Readings, rows: pd.DataFrame, column: str) -> Readings:
    if column not in rows:
        return known
    given = Readings.from_frame(
        rows.assign(value=rows[column]).dropna(subset="value").sort_values("timestamp")
    )
    new = given.take(given.start >= (known.start + known.seconds).max())
    return Readings(
        *(np.r_[getattr(known, name), getattr(new, name)] for name in ("start", "seconds", "value"))
    )


def _load_pyfunc(path: str) -> SavedModel:
    """MLflow calls this by name."""
    return SavedModel(Path(path).read_bytes())
