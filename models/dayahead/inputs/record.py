"""The record of inputs: for each issue, whether each input was used, estimated, distrusted or absent."""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from models.arrays import previous_sums
from models.checks import limits
from models.checks.segments import HOURS
from models.checks.weather import TEMPERATURES
from models.dayahead.inputs.checked import Checked, first_coming_hour
from models.dayahead.inputs.cut import Announced, Known
from models.dayahead.inputs.data import WeatherKey
from models.dayahead.inputs.history import TRAINING_DAYS, History
from models.dayahead.inputs.past_load import LONGEST_DELAY_DAYS
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.inputs.weather import Basis
from models.dayahead.inputs.wording import Subject
from models.types import Flags, Floats, Ints


class Use(StrEnum):
    """What became of an input, from best to worst."""

    USED = "used"
    ESTIMATED = "estimated"
    DISTRUSTED = "distrusted"
    ABSENT = "absent"


class Entry(NamedTuple):
    """One thing that is on record of an input. All but a plain use have a `note`."""

    input: str
    use: Use = Use.USED
    note: str = ""


class Record:
    """With `looks_ahead`, some predictor reads the weather of the target day."""

    def __init__(self, known: Known, checked: Checked, history: History, looks_ahead: bool) -> None:
        self._known, self._checked, self._history, self.looks_ahead = known, checked, history, looks_ahead
        self._rows = np.arange(known.grid.days)
        self._observed, self._forecast = {}, {}
        for key, each in known.weather.stations.items():
            self._observed[key] = _lately(self._came(each.observed), limits.STATION_MISSED_DAYS)
            self._forecast[key] = _lately(history.weather.variables[key].offered, limits.STATION_MISSED_DAYS)
        # Before this row observations were there to stand in for a forecast, unless they have a hole.
        tables = [each.observed.values for each in known.weather.stations.values()]
        self._last_observed = max(
            (self._rows[np.isfinite(each).any(axis=1)].max(initial=0) for each in tables), default=0
        )
        self._drivers = {
            name: _lately(np.isfinite(each.given).any(axis=1) | each.late, limits.DRIVER_MISSED_DAYS)
            for name, each in known.drivers.items()
        }

    def of(self, rows: Ints, basis: Ints) -> list[list[Entry]]:
        """`basis` is the `Basis` of each row's weather."""
        skills = self._skills(rows, basis)
        return [
            [
                *self._load(row),
                *self._observations(row, Basis(own)),
                *(self._forecasts(row, Basis(own), skill) if self.looks_ahead else ()),
                *self._announcements(row),
            ]
            for row, own, skill in zip(rows.tolist(), basis.tolist(), skills.tolist(), strict=True)
        ]

    def _came(self, measured: Timeline) -> Flags:
        """The rows whose issue knew anything of the 24 hours before it."""
        return np.isfinite(measured.latest(self._rows, measured.slots)).any(axis=1)

    def _load(self, row: int) -> Iterator[Entry]:
        history, at = self._history, np.array([row])
        yield Entry("load")
        yield from _verdicts("load", load_subject(history), int(history.load.cut.newest(at)[0]))
        gap, per_hour = history.load.gap, history.slots / HOURS
        holes = history.past.holes.latest(at, history.slots)[0] == 1
        excluded = _latest(history.declared.excluded, gap, at) == 1
        missing = holes & ~excluded & np.isnan(_latest(history.past.readings, gap, at))
        cure = "the forecast starts from those before" if history.past.delay[row] else "were estimated"
        for flags, why in ((missing, "were missing"), (holes & excluded, "are left out by an event")):
            if flags.any():
                note = f"{flags.sum() / per_hour:g} of the last 24 hours of load {why}, and {cure}"
                yield Entry(
                    "load", Use.ABSENT if flags.sum() >= history.slots - per_hour else Use.ESTIMATED, note
                )

    def _observations(self, row: int, basis: Basis) -> Iterator[Entry]:
        known, at = self._known, np.array([row])
        keys = [key for key, lately in self._observed.items() if lately[row]]
        if "weather" in known.named and not keys:
            yield Entry(
                "weather", Use.ABSENT, "no weather observations have come: check the weather's source"
            )
        heard = {
            key[1] for key in known.weather.stations if self._observed[key][row] or self._forecast[key][row]
        }
        for station in known.named_stations if heard else ():
            if station not in heard:
                note = f'nothing has come from the station "{station}": check the setting stations'
                yield Entry(f"station {station}", Use.ABSENT, note)
        if fault := self._checked.misses.get(row - 1 - self._history.weather_gap // known.grid.slots):
            note = (
                f"the observed temperature and its forecast were unusually far apart in the last 24 hours "
                f"({fault.times:.1f} times their usual distance), so one of them may be wrong"
            )
            yield Entry("weather", Use.DISTRUSTED, note)
        if (
            self.looks_ahead
            and basis == Basis.PAST
            and known.weather.hindsight[row]
            and row < self._last_observed
        ):
            note = "the day's observed weather is missing or set aside, so past weather was carried forward"
            yield Entry("weather", Use.ESTIMATED, note)
        for key in keys:
            name, station = _name("observed", key), known.weather.stations[key].observed
            subject = Subject(_words("observed {}", key), self._checked.weather[key].of_observed, known.grid,
                              station.cut.cell, key[0] in TEMPERATURES)  # fmt: skip
            yield Entry(name)
            newest = int(station.cut.newest(at)[0])
            # What stands in for a forecast is an input too.
            last = row + bool(station.gap % station.slots) if known.weather.hindsight[row] else newest
            for segment in range(newest, last + 1) if self.looks_ahead else [newest]:
                yield from _verdicts(name, subject, segment)
            yield from self._missing_observations(key, subject.words, row)

    def _missing_observations(self, key: WeatherKey, words: str, row: int) -> Iterator[Entry]:
        station, at, name = self._known.weather.stations[key], np.array([row]), _name("observed", key)
        observed, slots = station.observed, station.observed.slots
        trusted, felt = self._checked.weather[key], limits.FELT_DAYS * slots
        own = [observed.values, trusted.observed, trusted.forecasts.get(0, trusted.observed)]
        came, is_trusted, foretold = (
            np.isfinite(Timeline(each, observed.gap).latest(at, felt)[0]) for each in own
        )
        # What was set aside in the last 24 hours has a note of its own.
        guessed = ~is_trusted & ~foretold & ~(came & (np.arange(felt) >= felt - slots))
        if np.isnan(observed.latest(at, limits.SILENT_DAYS * slots)).all():
            note = f"{words} has not come for {limits.SILENT_DAYS} days or more: check the weather's source"
            yield Entry(name, Use.ABSENT, note)
        elif guessed.sum() > (1 - limits.ENOUGH_COVERAGE) * slots:
            hours = f"{guessed.sum() * HOURS / slots:g} of the last {limits.FELT_DAYS * HOURS} hours"
            note = f"{hours} of {words} were missing or set aside, and were estimated"
            yield Entry(name, Use.ESTIMATED, note)
        days = self._history.training_rows(row)
        variables = self._history.weather.of(key[0])
        known = np.any([each.is_known[days] for each in variables], axis=0).sum()
        if known < limits.ENOUGH_WEATHER_HISTORY * min(len(days), TRAINING_DAYS):
            note = (
                f"the {key[0]} is known on only {known} of the {len(days)} days that are learned from, "
                "so little is made of it: add its history"
            )
            yield Entry(name, Use.ESTIMATED, note)

    def _forecasts(self, row: int, basis: Basis, skill: float) -> Iterator[Entry]:
        known, wanted = self._known, self._history.wanted
        keys = [key for key, lately in self._forecast.items() if lately[row]]
        instead = {
            Basis.OBSERVED: "what was observed stood in",
            Basis.PAST: "past weather was carried forward",
        }.get(basis, "none was used")
        variables, hours = (
            self._history.weather.variables,
            (wanted.stop - wanted.start) * HOURS / known.grid.slots,
        )
        if not any(variables[key].offered[row] for key in keys):
            names = [_name("forecast", key) for key in keys] or ["weather_forecast"]
            for name in names if "weather_forecast" in known.named else ():
                yield Entry(name, Use.ABSENT, f"no weather forecast for the day, so {instead}")
            return
        for key in keys:
            name, station, verdicts = (
                _name("forecast", key),
                known.weather.stations[key],
                self._checked.weather[key].of_forecasts,
            )
            assert verdicts is not None
            first = first_coming_hour(station.observed.cut, len(station.forecasts))

            def cell(row: int, hour: int, first: int = first, days: int = len(station.forecasts)) -> int:
                return (row + 1 - days) * known.grid.slots + (first + hour) * known.grid.slots // HOURS

            subject = Subject(_words("{} forecast", key), verdicts, known.grid, cell, key[0] in TEMPERATURES)
            yield Entry(name)
            yield from _verdicts(name, subject, row)
            if (share := variables[key].coverage_as_given(row)) < limits.ENOUGH_COVERAGE:
                note = f"{subject.words} covers only {share * hours:.0f} of the {hours:g} hours"
                yield Entry(name, Use.ESTIMATED if share else Use.ABSENT, note)
            if basis != Basis.FORECAST:
                yield Entry(name, Use.DISTRUSTED, f"no usable weather forecast for the day, so {instead}")
            elif skill < limits.LEAST_SKILL:
                note = "the weather forecast has lately been no better than none, and was hardly used"
                yield Entry(name, Use.DISTRUSTED, note)

    def _skills(self, rows: Ints, basis: Ints) -> Floats:
        """The greatest skill of any variable's forecast, on the rows that have one."""
        weather, skills = self._history.weather, np.ones(len(rows))
        if self.looks_ahead and (has := basis == Basis.FORECAST).any():
            each = [weather.estimate(name, rows[has]).skill[:, -1].max(axis=1) for name in weather.names]
            skills[has] = np.max(each, axis=0)
        return skills

    def _announcements(self, row: int) -> Iterator[Entry]:
        known, wanted = self._known, self._history.wanted
        names = [name for name, lately in self._drivers.items() if lately[row]]
        if "drivers" in known.named and not names:
            yield Entry("drivers", Use.ABSENT, "no driver has come in time for the issue: check their source")
        for name in names:
            yield from self._announced(f"driver {name}", f'the driver "{name}"', row, name)
            driver, usual = known.drivers[name], self._history.drivers[name].values[row, wanted]
            absent = np.isnan(driver.given[row, wanted])
            # Hours for which it never has a value are not missed.
            if absent.all() or (absent & np.isfinite(usual)).mean() > 1 - limits.ENOUGH_COVERAGE:
                yield Entry(
                    f"driver {name}", Use.ABSENT, _missed(name, driver, row, np.isfinite(usual).any())
                )
        for name, verdicts in self._checked.outside.items():
            if np.isfinite(known.outside[name].given[row]).any():
                subject = Subject(f'the outside forecast "{name}"', verdicts, known.grid, self._cell)
                yield Entry(f"outside {name}")
                yield from _verdicts(f"outside {name}", subject, row)

    def _announced(self, entry: str, words: str, row: int, name: str) -> Iterator[Entry]:
        yield Entry(entry)
        yield from _verdicts(
            entry, Subject(words, self._checked.drivers[name], self._known.grid, self._cell), row
        )

    def _cell(self, row: int, hour: int) -> int:
        return (row * HOURS + hour) * self._known.grid.slots // HOURS


def load_subject(history: History) -> Subject:
    return Subject("the load", history.past.verdicts, history.grid, history.load.cut.cell, is_load=True)


def late_slots(history: History, rows: Ints) -> Ints:
    """How many of the last slots of load before each row's issue had not come at all, up to a week's."""
    readings = Timeline(np.where(history.declared.excluded, 0, history.past.readings), history.load.gap)
    come = np.isfinite(readings.latest(rows, LONGEST_DELAY_DAYS * history.slots))
    return np.where(come.any(axis=1), np.argmax(come[:, ::-1], axis=1), come.shape[1])


def _verdicts(name: str, subject: Subject, row: int) -> Iterator[Entry]:
    if fault := subject.verdicts.faults.get(row):
        yield Entry(name, Use.ESTIMATED if fault.unit else Use.DISTRUSTED, subject.fault_note(row))
    for change in subject.verdicts.reported(row):
        yield Entry(name, Use.DISTRUSTED, subject.change_note(change, row))


def _missed(name: str, driver: Announced, row: int, has_usual_values: bool) -> str:
    instead = "its usual values were assumed" if has_usual_values else "it was not used"
    late = ". It has lately come after the issue time: have it sent earlier, or set a later issue_time"
    return f'the driver "{name}" did not come, so {instead}' + late * bool(
        driver.late[max(row - 1, 0) : row + 1].all()
    )


def _lately(came: Flags, days: int) -> Flags:
    return came | (previous_sums(came, days) > 0)


def _latest(table: np.ndarray, gap: int, at: Ints) -> Floats:
    """The last 24 hours of a table [day, slot] that one row's issue knew."""
    return Timeline(table, gap).latest(at, table.shape[1])[0]


def _name(role: str, key: WeatherKey) -> str:
    return f"{role} {'@'.join(filter(None, key))}"


def _words(pattern: str, key: WeatherKey) -> str:
    return "the " + pattern.format(key[0]) + (f' at "{key[1]}"' if key[1] else "")
