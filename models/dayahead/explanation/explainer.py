"""Splits the difference between an issued forecast and a reference day into effects."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from models.arrays import mean_present
from models.checks.weather import TEMPERATURES
from models.clock import epoch_seconds
from models.dayahead.explanation import past_days, scenarios
from models.dayahead.explanation.asking import Left, Question, answers
from models.dayahead.explanation.level import RecentLoad, split_left
from models.dayahead.explanation.scenarios import Windows
from models.dayahead.explanation.shapley import shares, subsets
from models.dayahead.features import features_of
from models.dayahead.forecaster import build_history
from models.dayahead.inputs.data import SeriesData
from models.dayahead.inputs.history import History
from models.dayahead.inputs.lane import Lane
from models.dayahead.learning.migration import migrated
from models.dayahead.predictors.outside import Outside
from models.dayahead.settings import ForecastSettings
from models.errors import PremonnError
from models.types import Flags, Floats

CAUSES = (
    "temperature",
    "weather",
    "calendar",
    "level",
    "drivers",
    "events",
    "reconciliation",
    "update",
    "other",
)
# Between ordinary days this close, the season's own drift is left to the level.
SAME_SEASON_DAYS = 28
LARGEST_CHANGE = 30


@dataclass(frozen=True)
class Record:
    """One issue as it was stored, in the tables of `Issued`, and what it left."""

    day: date
    issue: Mapping
    forecasts: pd.DataFrame
    predictions: pd.DataFrame
    weather: pd.DataFrame = field(default_factory=pd.DataFrame)
    left: Left = field(default_factory=Left)


@dataclass(frozen=True)
class Effects:
    """`table` has a row for each interval: reference, an effect_<cause> for each cause, and forecast.

    Then come actual, and the miss (forecast less actual) as miss_weather plus miss_other, once they are
    known. A supposed day has `issued` instead.
    `weather` has (assumed or reference, variable) on the same rows.

    `previous_table` compares in the same way with `previous_day`: the day before, or if less than half of
    that has been read, the last day that has. Only the forecast is given where it has no trusted reading.
    """

    table: pd.DataFrame
    weather: pd.DataFrame
    day: date
    reference_day: date
    holidays: dict[date, str]  # of those two
    similar: pd.DataFrame
    events: str
    basis: str
    temperature_change: float | None
    notes: list[str]
    previous_day: date | None = None
    previous_table: pd.DataFrame | None = None
    # For a revised forecast, up to when it had readings.
    readings_until: pd.Timestamp | None = None


class Explainer:
    """Asks each predictor, through its own interface, for the day under other weather, holidays and drivers.

    Their answers are weighted as their predictions were. With `fits` false, none is fitted for the purpose.
    """

    def __init__(
        self, settings: ForecastSettings, lane: Lane, data: SeriesData, record: Record, fits: bool = True
    ) -> None:
        self._settings, self._data, self._record, self._fits = settings, data, record, fits
        state = migrated(record.left.state) if record.left.state else None
        history = build_history(settings, lane, data, record.day, record.day, record.left.carried_weather)
        self._history = history = history.resumed(state)
        self._roster = settings.roster_of(lane, has_elders=history.pooled is not None)
        self._row = history.grid.row(record.day) + lane.ahead
        self._issued = record.forecasts.set_index("timestamp").sort_index()
        if self._issued["minutes"].iloc[0] != history.grid.step_minutes:
            raise PremonnError(
                f"{record.day} was forecast in steps of {self._issued['minutes'].iloc[0]} minutes: "
                "set step_minutes back to explain it"
            )
        self._slots = self._issued["slot"].to_numpy()
        self._load = history.grid.table(data.load)
        self._assumed = scenarios.assumed_weather(
            history, self._row, record.issue["weather"], dict(self._recorded_weather())
        )
        predictions = record.predictions.set_index("timestamp")
        self._predicted = {
            name: rows.reindex(self._issued.index) for name, rows in predictions.groupby("name")
        }
        self._weights = {
            name: weight
            for name, rows in self._predicted.items()
            if (weight := rows["posterior"].where(rows["value"].notna(), 0).fillna(0).to_numpy()).any()
        }
        self._unasked: set[str] = set()

    def explain(self, reference: date | None = None, temperature: float | None = None) -> Effects:
        """Against `reference`, or the last comparable day. `temperature` supposes so many degrees more."""
        history, other = self._history, self._reference_row(reference)
        before, notes = self._reference_load(other)
        assumed = self._assumed if temperature is None else self._warmer(temperature)
        came = scenarios.with_coming(history, self._assumed, self._observed)
        last = Question(history, came if temperature is None else assumed)
        previous = self._previous_day()
        compared = [(other, before), *([previous] if previous else [])]
        causes, questions = zip(*(self._questions(row) for row, _ in compared), strict=True)
        *changes, (last_change,) = self._changes([*questions, [last]])
        # Predictors answer for the ordinary load, which events then scale.
        last_change *= (self._restored(1.0) - self._restored(0.0)) * (
            1 + self._issued["adjusted_share"].to_numpy()
        )
        forecast = issued = self._issued["forecast"].to_numpy()
        if temperature is None:
            last_columns = self._miss(-last_change)
        else:
            forecast, last_columns = self._within_limits(issued + last_change), {"issued": issued}
        tables = [
            self._table(load, self._effects(row, load, *asked), forecast)
            for (row, load), *asked in zip(compared, causes, changes, strict=True)
        ]
        days = [history.grid.day(each) for each in (self._row, other)]
        until = self._record.issue.get("readings_until", pd.NaT)
        return Effects(
            tables[0].assign(**last_columns),
            self._weather_table(assumed, other).tz_convert(self._settings.timezone),
            days[0],
            days[1],
            {day: name for day in days if (name := history.calendar.names.get(day.toordinal()))},
            past_days.described(history, past_days.similar_rows(history, self._row, assumed), self._load),
            self._record.issue["events"],
            self._record.issue["weather"],
            temperature,
            [*filter(None, self._record.issue["notes"].split("; ")), *notes, *self._unasked_notes()],
            history.grid.day(previous[0]) if previous else None,
            tables[1] if previous else None,
            None if pd.isna(until) else until.tz_convert(self._settings.timezone),
        )

    def earlier_days(self) -> pd.DataFrame:
        """Those that the issue knew, newest first, as `Effects.similar` describes them."""
        return past_days.described(self._history, past_days.known_rows(self._history, self._row), self._load)

    def day_before(self) -> Floats:
        """Its load at the times of day of this issue's intervals, as far as it has been read."""
        return self._load[self._row - 1, self._slots]

    def _recorded_weather(self) -> list[tuple[str, Floats]]:
        used, found = self._record.weather, []
        for name, rows in used.groupby("variable") if len(used) else ():
            values = np.full(self._history.slots, np.nan)
            values[self._issued.loc[rows["timestamp"], "slot"]] = rows["corrected"]
            found.append((name, values))
        return found

    def _reference_row(self, chosen: date | None) -> int:
        history, day = self._history, self._history.grid.day(self._row)
        if chosen is None:
            if (row := past_days.reference_row(history, self._row)) is None:
                raise PremonnError(
                    f"no day before {day} has its load stored, so there is none to compare with"
                )
            return row
        known = past_days.known_rows(history, self._row)
        if history.grid.row(chosen) not in known:
            newest = f", such as {history.grid.day(known[0])}" if len(known) else ""
            raise PremonnError(
                f"the load of {chosen} was not there for the forecast of {day}: "
                f"choose a reference day that was complete by then{newest}"
            )
        return history.grid.row(chosen)

    def _reference_load(self, other: int) -> tuple[Floats, list[str]]:
        """By the wall clock, so that a day of 23 or 25 hours has a value for each of its own."""
        load, slots = self._load[other], np.arange(self._history.slots)
        there = np.isfinite(load)
        hours = self._lacking[other, self._slots].sum() * 24 / len(slots)
        notes = [f"{hours:g} hours of the reference day's load are missing, and were interpolated"]
        return np.interp(self._slots, slots[there], load[there]), notes if hours else []

    @cached_property
    def _lacking(self) -> Flags:
        """[day, slot]: the times that the clock showed, and that have no reading."""
        return np.isnan(self._load) & self._history.grid.exists.reshape(self._load.shape)

    def _previous_day(self) -> tuple[int, Floats] | None:
        """Its row and its load, with NaN for gaps: an evening that is yet to come cannot be interpolated."""
        past = self._history.past
        unread = self._lacking | past.load.cut.as_days(past.verdicts.distrusted)
        if (row := past_days.previous_row(~unread[: self._row, self._slots])) is None:
            return None
        return row, np.where(unread[row, self._slots], np.nan, self._reference_load(row)[0])

    def _questions(self, other: int) -> tuple[list[str], list[Question]]:
        """The causes in which the days differ, and for each subset the day with the other's for the rest.

        The last question is about the other day itself.
        """
        history, row = self._history, self._row
        lent: dict[str, Windows] = {"temperature": {}, "weather": {}}
        for key, window in scenarios.weather_of(history, other).items():
            lent["temperature" if key[0] in TEMPERATURES else "weather"][key] = window
        ordinary = features_of(history).ordinary_days[[row, other]].all() and row - other <= SAME_SEASON_DAYS
        differs = {cause: bool(windows) for cause, windows in lent.items()} | {
            "calendar": not ordinary,
            "drivers": any(
                (each.values[row] != each.values[other]).any() for each in history.drivers.values()
            ),
        }
        causes = [cause for cause in differs if differs[cause]]

        @cache
        def altered(calendar: bool, drivers: bool) -> History:
            if drivers:
                return scenarios.with_drivers_of(altered(calendar, False), row, other)
            return self._with_calendar_of(other) if calendar else history

        questions = []
        for theirs in (set(causes) - own for own in subsets(causes)):
            borrowed = {key: each for cause in theirs & lent.keys() for key, each in lent[cause].items()}
            weather = scenarios.with_coming(history, self._assumed, borrowed)
            questions.append(Question(altered("calendar" in theirs, "drivers" in theirs), weather))
        return causes, [*questions, Question(history, scenarios.weather_of(history, other), row - other)]

    def _changes(self, groups: list[list[Question]]) -> list[Floats]:
        """For each group, [question, interval]: how far the combined forecast would move from its issue.

        They are asked at once, because a predictor may first have to be fitted.
        """
        questions = [each for group in groups for each in group]
        total, roster = np.zeros((len(questions), len(self._slots))), self._roster
        asked, self._unasked = [Question(self._history, self._assumed), *questions], set(self._weights)
        with threadpool_limits(1):
            for name, predictor in roster.items():
                if name not in self._weights or isinstance(predictor, Outside):
                    continue
                found = answers(name, predictor, self._record.left, self._row, asked, self._fits)
                if found is not None:
                    total += self._weights[name] * (found[1:] - found[0])[:, self._slots]
                    self._unasked.remove(name)
        return np.split(total, np.cumsum([len(each) for each in groups[:-1]]))

    def _effects(self, other: int, before: Floats, causes: list[str], changes: Floats) -> dict[str, Floats]:
        """Between the two days' ordinary loads, which is what predictors see. Events make up the rest.

        `changes` answer the questions that `_questions` gave with the `causes`.
        """
        issued, recent = self._issued["forecast"], self._recent
        adjusted = self._predicted.get("unreconciled", {"value": issued})["value"].fillna(issued)
        revision = self._issued.get("revision", issued * np.nan).astype(float)
        adjusted, revision = adjusted.where(revision.isna(), issued - revision), revision.fillna(0)
        combined = self._ordinary((adjusted - self._issued["adjustment"]).to_numpy())
        ordinary = before - np.nan_to_num(self._load - self._history.declared.ordinary)[other, self._slots]
        direct = shares(causes, dict(zip(subsets(causes), changes[:-1], strict=True)))
        effects = dict.fromkeys(CAUSES, np.zeros(len(before))) | direct
        asked = 1 - sum(self._weights[name] for name in self._unasked)
        weekday = asked * recent.weekday_effect(other)[self._slots]
        # Nothing can be said of a predictor that was not asked.
        for name in self._unasked:
            own = np.nan_to_num(self._ordinary(self._predicted[name]["value"].to_numpy()) - ordinary)
            effects["other"] = effects["other"] + self._weights[name] * own
        left = combined - ordinary - weekday - sum(effects.values())
        # With all the other day's causes, the two forecasts differ only in the days that came before them.
        carried = changes[0] - changes[-1] - weekday
        calendar, level = split_left(left, ordinary, recent.day_off_effect(other)[self._slots], carried)
        own_heat = float(effects["temperature"].mean())
        heat = recent.share_of_earlier_heat(other, self._assumed, own_heat, float(np.nanmean(level)))
        return effects | {
            "temperature": effects["temperature"] + heat * level,
            "calendar": effects["calendar"] + weekday + calendar,
            "level": (1 - heat) * level,
            "events": adjusted.to_numpy() - combined - (before - ordinary),
            "reconciliation": (issued - revision - adjusted).to_numpy(),
            "update": revision.to_numpy(),
            "other": effects["other"] + left - calendar - level,
        }

    @cached_property
    def _recent(self) -> RecentLoad:
        return RecentLoad(self._history, self._row)

    def _table(self, before: Floats, effects: dict[str, Floats], forecast: Floats) -> pd.DataFrame:
        """A `forecast` that is not the issued one supposes another temperature."""
        table = pd.DataFrame({f"effect_{cause}": effects[cause] for cause in CAUSES}, self._issued.index)
        table["effect_temperature"] += forecast - self._issued["forecast"]
        table.insert(0, "reference", before)
        table.loc[np.isnan(before)] = np.nan
        return table.assign(forecast=forecast).tz_convert(self._settings.timezone)

    def _restored(self, ordinary: float) -> Floats:
        table = np.full((1, self._history.slots), ordinary)
        return self._history.declared.restored(np.array([self._row]), table)[0, self._slots]

    def _ordinary(self, load: Floats) -> Floats:
        return (load - self._restored(0.0)) / (self._restored(1.0) - self._restored(0.0))

    def _with_calendar_of(self, other: int) -> History:
        own = self._history
        # A copy of the load, since what is derived from it holds the calendar too.
        return replace(own, calendar=scenarios.calendar_like(own, self._row, other), past=replace(own.past))

    def _warmer(self, degrees: float) -> Windows:
        if not abs(degrees) <= LARGEST_CHANGE:
            raise PremonnError(f"the temperature is a change in °C: give one within ±{LARGEST_CHANGE}")
        if not self._history.weather.temperatures:
            raise PremonnError("there is no temperature to change: add a weather source")
        warmer = {key: self._assumed[key] + degrees for key in self._history.weather.temperatures}
        return scenarios.with_coming(self._history, self._assumed, warmer)

    def _within_limits(self, values: Floats) -> Floats:
        forecast, issue = self._issued["forecast"].to_numpy(), self._record.issue
        low, high = (np.nan if pd.isna(issue[each]) else issue[each] for each in ("minimum", "maximum"))
        return np.fmin(np.fmax(values, np.minimum(low, forecast)), np.maximum(high, forecast))

    def _miss(self, by_weather: Floats) -> dict[str, Floats]:
        grid = self._history.grid
        intervals = np.searchsorted(grid.starts, epoch_seconds(self._issued.index))
        actual = grid.interval_means(self._data.load)[intervals]
        miss = self._issued["forecast"].to_numpy() - actual
        unobserved = bool(self._history.weather.variables) and not self._observed
        by_weather = np.where(np.isnan(miss) | unobserved, np.nan, by_weather + 0.0)
        return {"actual": actual, "miss": miss, "miss_weather": by_weather, "miss_other": miss - by_weather}

    @cached_property
    def _observed(self) -> Windows:
        """The variables that have been observed for most of the day."""
        variables = self._history.weather.variables
        return {
            key: window
            for key, window in scenarios.weather_of(self._history, self._row).items()
            if np.isfinite(variables[key].observed[self._row, self._slots]).mean() >= 0.5
        }

    def _weather_table(self, assumed: Windows, other: int) -> pd.DataFrame:
        columns = {}
        for day, windows in (("assumed", assumed), ("reference", scenarios.weather_of(self._history, other))):
            for name in self._history.weather.names:
                stations = [window[-1, self._slots] for key, window in windows.items() if key[0] == name]
                columns[day, name] = mean_present(np.stack(stations), 0)
        return pd.DataFrame(columns, self._issued.index)

    def _unasked_notes(self) -> list[str]:
        notes = []
        for name in sorted(self._unasked):
            predictor = self._roster.get(name)
            why = "could not be run again" if predictor else "is no longer in the settings"
            why = "is somebody else's forecast" if isinstance(predictor, Outside) else why
            notes.append(
                f"{name}, with {self._weights[name].mean():.0%} of the weight, {why}: it is in 'other'"
            )
        return notes
