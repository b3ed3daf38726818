"""What is on record of the weather forecast: each variable at each station that a source has lately given."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from models.arrays import any_in_row, previous_sums
from models.checks import limits
from models.checks.segments import HOURS
from models.dayahead.inputs.checked import Checked, first_coming_hour
from models.dayahead.inputs.cut import Known
from models.dayahead.inputs.data import WeatherKey
from models.dayahead.inputs.history import History
from models.dayahead.inputs.record.entry import Entry, Use, judged, lately
from models.dayahead.inputs.record.wording import Subject, weather_name, weather_subject
from models.dayahead.inputs.weather import Basis, covered
from models.types import Flags, Floats, Ints

INSTEAD = {
    Basis.OBSERVED: "what was observed stood in",
    Basis.PAST: "past weather was carried forward",
    Basis.NONE: "no weather was used",
}


class Offer(NamedTuple):
    """What one source gave of one variable at one station, by row.

    On the rows that are `beyond_reach` its forecasts come, but have lately mostly ended before such a day.
    """

    source: str
    key: WeatherKey
    came: Flags
    coverage: Floats
    is_due: Flags
    beyond_reach: Flags

    @property
    def name(self) -> str:
        return weather_name(f"forecast {self.source}".strip(), self.key)


class ForecastsRecord:
    def __init__(self, known: Known, checked: Checked, history: History) -> None:
        self._known, self._checked, self._history = known, checked, history
        stations = known.weather.stations
        self._offers = history.weather.derived(
            Offer, lambda: [self._offer(source, key) for key in stations for source in stations[key].sources]
        )

    def _offer(self, source: str, key: WeatherKey) -> Offer:
        own, history = self._known.weather.stations[key].sources[source], self._history
        table = own.tables[0] if own.tables else np.full((history.grid.days, history.slots), np.nan)
        came, coverage = any_in_row(np.isfinite(table[:, history.wanted])), covered(table, history.wanted)
        votes = own.is_live * np.where(coverage >= limits.ENOUGH_COVERAGE, 1, -1)
        is_short = votes + previous_sums(votes, limits.STATION_MISSED_DAYS) < 0
        beyond_reach = is_short & own.is_live & (history.lane.ahead > 0)
        return Offer(source, key, came, coverage, lately(came, limits.STATION_MISSED_DAYS), beyond_reach)

    def of(self, rows: Ints, basis: Ints) -> list[list[Entry]]:
        weather, skills = self._history.weather, np.ones(len(rows))
        if (has := basis == Basis.FORECAST).any():
            each = [weather.estimate(name, rows[has]).skill[:, -1].max(axis=1) for name in weather.names]
            skills[has] = np.max(each, axis=0)
        days = zip(rows.tolist(), map(Basis, basis.tolist()), skills.tolist(), strict=True)
        return [list(self._entries(*day)) for day in days]

    def _entries(self, row: int, basis: Basis, skill: float) -> Iterator[Entry]:
        """`skill` is the greatest of any variable's forecast."""
        any_came = any(each.came[row] for each in self._offers)
        for source in self._known.weather.sources:
            own = [each for each in self._offers if each.source == source]
            due = [e for e in own if e.came[row] or (e.is_due[row] and not e.beyond_reach[row])]
            if any(each.came[row] for each in due):
                yield from (entry for each in due for entry in self._of_offer(each, row, basis, skill))
            elif "weather_forecast" in self._known.named and (
                due or not any(e.beyond_reach[row] for e in own)
            ):
                instead = "the other sources were used" if any_came else INSTEAD[basis]
                note = "no weather forecast for the day" + f' from "{source}"' * bool(source)
                for name in [each.name for each in due] or [f"weather_forecast {source}".strip()]:
                    yield Entry(name, Use.ABSENT, f"{note}, so {instead}")

    def _of_offer(self, offer: Offer, row: int, basis: Basis, skill: float) -> Iterator[Entry]:
        name, subject, wanted = offer.name, self._subject(offer), self._history.wanted
        yield from judged(name, subject, row)
        if offer.beyond_reach[row]:
            return
        if (share := offer.coverage[row]) < limits.ENOUGH_COVERAGE:
            hours = (wanted.stop - wanted.start) * HOURS / self._history.slots
            note = f"{subject.words} covers only {share * hours:.0f} of the {hours:g} hours"
            yield Entry(name, Use.ESTIMATED if share else Use.ABSENT, note)
        if basis != Basis.FORECAST:
            yield Entry(name, Use.DISTRUSTED, f"no usable weather forecast for the day, so {INSTEAD[basis]}")
        elif self._is_unskilled(skill):
            note = "the weather forecast has lately been no better than none, and was hardly used"
            yield Entry(name, Use.DISTRUSTED, note)
        elif len(self._known.weather.sources) > 1 and offer.came[row]:
            yield from (Entry(name, Use.DISTRUSTED, f"{subject.words} {e}") for e in self._doubts(offer, row))

    def _is_unskilled(self, skill: float) -> bool:
        """Nobody expects skill of a forecast for a far day."""
        return skill < limits.LEAST_SKILL and self._history.lane.ahead < limits.SKILFUL_DAYS

    def _doubts(self, offer: Offer, row: int) -> Iterator[str]:
        """Yields what speaks against one of several sources, and what came of it."""
        station, rows = self._known.weather.stations[offer.key], np.array([row])
        variable = self._history.weather.variables[offer.key]
        shares, place = variable.shares(rows), list(variable.sources).index(offer.source)
        is_used = shares.weights[0, self._history.wanted, place].any()
        outcome = "but was used for want of a better one" if is_used else "and was left out"
        if station.sources[offer.source].is_stale[row]:
            yield f"has not been renewed when it usually is, {outcome}"
        astray = self._checked.misses.own.get(offer.source, {}) if offer.key[0] == "temperature" else {}
        if fault := astray.get(station.observed.cut.newest(row)):
            yield (
                "was alone in being far from what was observed in the last 24 hours "
                f"({fault.times:.1f} times its usual distance), {outcome}"
            )
        elif not is_used and self._is_unskilled(shares.skill[0, place]):
            others_do_well = shares.skill[0].max() > limits.CLEAR_SKILL
            if others_do_well and np.isfinite(shares.values[0, :, place]).any():
                yield f"has lately been no better than none, {outcome}"

    def _subject(self, offer: Offer) -> Subject:
        station, checked = self._known.weather.stations[offer.key], self._checked.weather[offer.key]
        own = checked.sources[offer.source]
        backs, slots = sorted(own.tables, reverse=True), self._history.slots
        first = first_coming_hour(station.observed.cut, backs[0] + 1)

        def cell(row: int, hour: int) -> int:
            day = min((first + hour) // HOURS, len(backs) - 1)
            return (row - backs[day] - day) * slots + (first + hour) * slots // HOURS

        pattern = "{} forecast" + f' from "{offer.source}"' * bool(offer.source)
        return weather_subject(pattern, offer.key, own.verdicts, self._known.grid, cell)
