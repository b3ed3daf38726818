"""The cached files that save a worker work: which there are, and how they reach it and come back."""

from dataclasses import replace
from pathlib import Path

from models.dayahead.inputs.lane import Lane
from tasks.dayahead.store import Computed, Track
from tasks.dayahead.work import Work
from tasks.settings.series import SeriesSettings
from tasks.store import cache


class KeptWork:
    def __init__(self, root: Path) -> None:
        self._root = root
        # Of each site's weather, one piece of work in a run brings back what is to be carried.
        self._bringers: dict[tuple, Track] = {}
        self._weather_of: dict[Track, tuple] = {}

    def given_to(self, chunk: list[Work]) -> list[Work]:
        keys = [weather_key(each.job.series, each.job.label, each.job.lane) for each in chunk]
        weather, given = {key: cache.read(self._root, key) for key in set(keys)}, []
        for work, key in zip(chunk, keys, strict=True):
            track = work.job.track
            if brings := self._bringers.setdefault(key, track) == track:
                self._weather_of[track] = key
            solutions, carried = (cache.read(self._root, each) for each in (track, ("carried", track)))
            given.append(
                replace(
                    work,
                    solutions=solutions,
                    carried=carried,
                    carried_weather=weather[key],
                    brings_weather=brings,
                )
            )
        return given

    def taken_from(self, result: Computed) -> Computed:
        files = {
            result.track: result.solutions,
            ("carried", result.track): result.carried,
            self._weather_of.get(result.track): result.carried_weather,
        }
        for key, content in files.items():
            if content:
                cache.write(self._root, key, content)
        return replace(result, solutions=None, carried=None, carried_weather=None)


def weather_key(series: SeriesSettings, label: str, lane: Lane) -> tuple:
    """Equal for the tracks that see the same weather."""
    stations = series.stations and tuple(series.stations)
    return "carried", series.site, stations, series.step_minutes, label, lane.notice_minutes
