"""The cached files that save a worker work: which there are, and how they reach it and come back."""

from dataclasses import replace
from pathlib import Path

from tasks.dayahead.planning import Job
from tasks.dayahead.store import Computed
from tasks.dayahead.work import Work
from tasks.store import cache


class KeptWork:
    def __init__(self, root: Path) -> None:
        self._root = root
        # Of each site's weather, one piece of work in a run brings back what is to be carried.
        self._bringers: dict[tuple, object] = {}
        self._weather_of: dict[object, tuple] = {}

    def given_to(self, chunk: list[Work]) -> list[Work]:
        weather = {key: cache.read(self._root, key) for key in {weather_key(each.job) for each in chunk}}
        given = []
        for work in chunk:
            track, key = work.job.track, weather_key(work.job)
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


def weather_key(job: Job) -> tuple:
    """Equal for the jobs that see the same weather."""
    series, lane = job.series, job.lane
    return (
        "carried",
        series.site,
        series.stations and tuple(series.stations),
        series.step_minutes,
        job.label,
        lane.notice_minutes,
    )
