"""What is on record of the observed weather: each variable at each station that has lately been heard."""

from collections.abc import Iterator

import numpy as np

from models.arrays import any_in_row
from models.checks import limits
from models.checks.segments import HOURS
from models.dayahead.inputs.checked import Checked
from models.dayahead.inputs.cut import Known
from models.dayahead.inputs.data import WeatherKey
from models.dayahead.inputs.history import History
from models.dayahead.inputs.record.entry import Entry, Use, judged, lately, latest
from models.dayahead.inputs.record.wording import weather_name, weather_subject
from models.dayahead.inputs.weather import Basis
from models.types import Flags


class ObservationsRecord:
    def __init__(self, known: Known, checked: Checked, history: History, looks_ahead: bool) -> None:
        self._known, self._checked, self._history, self._looks_ahead = known, checked, history, looks_ahead
        self._heard, self._last_observed = history.weather.derived(ObservationsRecord, self._when_heard)

    def _when_heard(self) -> tuple[dict[WeatherKey, Flags], int]:
        """The rows by whose issue each has lately come, and the last row with any observation."""
        rows, heard, last = np.arange(self._known.grid.days), {}, 0
        for key, each in self._known.weather.stations.items():
            came = any_in_row(np.isfinite(each.observed.latest(rows, self._history.slots)))
            heard[key] = lately(came, limits.STATION_MISSED_DAYS)
            last = rows[any_in_row(np.isfinite(each.observed.values))].max(initial=last)
        return heard, last

    def of(self, row: int, basis: Basis) -> Iterator[Entry]:
        keys = [key for key, heard in self._heard.items() if heard[row]]
        yield from self._never_heard(keys, row)
        may_stand_in = self._looks_ahead and self._known.weather.hindsight[row]
        if may_stand_in and basis == Basis.PAST and row < self._last_observed:
            note = "the day's observed weather is missing or set aside, so past weather was carried forward"
            yield Entry("weather", Use.ESTIMATED, note)
        for key in keys:
            name, observed = weather_name("observed", key), self._known.weather.stations[key].observed
            verdicts = self._checked.weather[key].of_observed
            subject = weather_subject("observed {}", key, verdicts, self._known.grid, observed.cut.cell)
            # What stands in for a forecast is an input too.
            newest = observed.cut.newest(row)
            for segment in range(newest, (row + bool(observed.cut.shift) if may_stand_in else newest) + 1):
                yield from judged(name, subject, segment)
            if key[0] == "temperature" and (fault := self._checked.misses.shared.get(newest)):
                note = (
                    "the observed temperature and its forecast were far apart in the last 24 hours "
                    f"({fault.times:.1f} times their usual distance), so one of them may be wrong"
                )
                yield Entry(name, Use.DISTRUSTED, note)
            yield from self._lacking(name, key, subject.words, row)
            yield from self._without_history(name, key[0], row)

    def _never_heard(self, keys: list[WeatherKey], row: int) -> Iterator[Entry]:
        """What the settings name, and of which nothing has come for weeks."""
        if "weather" in self._known.named and not keys:
            yield Entry(
                "weather", Use.ABSENT, "no weather observations have come: check the weather's source"
            )
        forecast = [key for key, each in self._history.weather.variables.items() if each.offered[row]]
        heard = {station for _, station in (*keys, *forecast)}
        for station in self._known.named_stations if heard else ():
            if station not in heard:
                note = f'nothing has come from the station "{station}": check the setting stations'
                yield Entry(f"station {station}", Use.ABSENT, note)

    def _lacking(self, name: str, key: WeatherKey, words: str, row: int) -> Iterator[Entry]:
        observed, trusted = self._known.weather.stations[key].observed, self._checked.weather[key]
        if np.isnan(latest(observed.values, observed.gap, row, limits.SILENT_DAYS)).all():
            note = f"{words} has not come for {limits.SILENT_DAYS} days or more: check the weather's source"
            yield Entry(name, Use.ABSENT, note)
            return
        came, is_trusted, is_foretold = (
            np.isfinite(latest(each, observed.gap, row, limits.FELT_DAYS))
            for each in (observed.values, trusted.observed, trusted.forecasts.get(0, trusted.observed))
        )
        age = np.arange(len(came))[::-1]
        # Files end at a midnight or come as late as the load. What was just set aside has its own note.
        not_due = max(-observed.gap % observed.slots, self._known.load.gap - observed.gap)
        guessed = ~is_trusted & ~is_foretold & (age >= np.where(came, observed.slots, not_due))
        if (hours := guessed.sum() * HOURS / observed.slots) > (1 - limits.ENOUGH_COVERAGE) * HOURS:
            span = f"{hours:g} of the last {limits.FELT_DAYS * HOURS} hours"
            yield Entry(
                name, Use.ESTIMATED, f"{span} of {words} were missing or set aside, and were estimated"
            )

    def _without_history(self, name: str, variable: str, row: int) -> Iterator[Entry]:
        days = self._history.training_rows(row)
        known = np.any([each.is_known[days] for each in self._history.weather.of(variable)], axis=0).sum()
        if known < limits.ENOUGH_WEATHER_HISTORY * len(days):
            note = (
                f"the {variable} is known on only {known} of the {len(days)} days that are learned from, "
                "so little is made of it: add its history"
            )
            yield Entry(name, Use.ESTIMATED, note)
