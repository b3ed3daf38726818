"""The cached files that save a worker work: which there are, and how they reach it and come back."""

from dataclasses import dataclass, replace
from pathlib import Path

from models.dayahead.inputs.lane import Lane
from tasks.dayahead.store import Computed, Track
from tasks.settings.series import SeriesSettings
from tasks.store import cache


@dataclass(frozen=True)
class KeptWork:
    """A track's files. Of a site's tracks, only one `brings_weather` back."""

    root: Path
    track: Track
    weather: tuple
    brings_weather: bool

    def read(self) -> list[bytes | None]:
        """The solutions, what the series carried over, and what its weather did."""
        return [cache.read(self.root, key) for key in self._keys]

    def taken_from(self, result: Computed) -> Computed:
        for key, content in zip(
            self._keys, (result.solutions, result.carried, result.carried_weather), strict=True
        ):
            if content:
                cache.write(self.root, key, content)
        return replace(result, solutions=None, carried=None, carried_weather=None)

    @property
    def _keys(self) -> list[object]:
        return [self.track, ("carried", self.track), self.weather]


def weather_key(series: SeriesSettings, label: str, lane: Lane, first_start: int | None) -> tuple:
    """Equal for the tracks that see the same weather on the same days, which begin with their load."""
    stations = series.stations and tuple(series.stations)
    first_day = first_start and first_start // 86400
    return "carried", series.site, stations, series.step_minutes, label, lane.notice_minutes, first_day
