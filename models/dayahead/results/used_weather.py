"""The weather forecast behind each issued interval: as it was given, as it was used, and what it does."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from math import isnan

import numpy as np

from models.arrays import mean_present
from models.dayahead.inputs.history import History
from models.dayahead.inputs.weather import StationWeather
from models.dayahead.learning.learner import Combination
from models.types import Ints


def used_weather(
    history: History, rows: Ints, days: Sequence[Combination]
) -> Iterator[tuple[str, dict[str, np.ndarray]]]:
    """Yields each variable that had a forecast, with its columns of `Issued.weather` [row, wanted slot]."""
    weather, wanted = history.weather, history.wanted
    for name in weather.names:
        stations = [each for each in weather.of(name) if each.vendor and each.offered[rows].any()]
        if not stations:
            continue
        spread = weather.estimate(name, rows).spread[:, -1, wanted]
        response = np.stack([day.responses[name] for day in days]) * history.past.factor_at_issue[rows]
        own = weather.derived((used_weather, name, rows.tobytes()), partial(_as_used, stations, rows, wanted))
        per_unit = np.divide(response, spread, out=np.zeros(spread.shape), where=spread > 0)
        yield name, {"given": own["given"], "corrected": own["corrected"], "per_unit": per_unit} | own


def _as_used(stations: list[StationWeather], rows: Ints, wanted: slice) -> dict[str, np.ndarray]:
    given = np.stack([each.vendor.raw[0][rows, wanted] for each in stations if each.vendor])
    corrected = np.stack([each.as_issued(rows)[0][:, -1, wanted] for each in stations])
    columns = {
        "given": mean_present(given, 0),
        "corrected": mean_present(np.where(np.isnan(given), np.nan, corrected), 0),
    }
    return (
        columns | {"sources": _by_source(stations, rows, wanted)} if len(stations[0].sources) > 1 else columns
    )


def _by_source(stations: list[StationWeather], rows: Ints, wanted: slice) -> np.ndarray:
    """Returns [row, wanted slot] of JSON: each source's value as given, as corrected, and its weight."""
    shares, found = [each.shares(rows) for each in stations], {}
    for place, name in enumerate(stations[0].sources):
        own = [
            (source.raw[0][rows] if source.raw else source.checked[0][rows], share.values[..., place])
            for station, share in zip(stations, shares, strict=True)
            if (source := station.sources[name])
        ]
        if own:
            weight = np.mean([share.weights[..., place] for share in shares], axis=0)
            found[name] = np.stack([*mean_present(np.array(own), 0), weight], axis=-1)[:, wanted].round(4)
    texts = np.empty(next(iter(found.values())).shape[:2], object)
    for cell in np.ndindex(texts.shape):
        given = {name: each[cell].tolist() for name, each in found.items() if np.isfinite(each[cell][0])}
        texts[cell] = json.dumps(
            {name: [None if isnan(v) else v for v in own] for name, own in given.items()}
        )
    return texts
