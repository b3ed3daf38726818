"""The inputs from load and calendar. The load is scaled so that it has no unit."""

from functools import cached_property

import numpy as np

from models.arrays import earlier_rows, mean_present, median_present, previous_rows, soft_exp, soft_log
from models.dayahead.features.calendar_inputs import calendar_columns, festival_columns, named_holiday_columns
from models.dayahead.features.columns import Columns, hourly, spread_out
from models.dayahead.features.names import Group
from models.dayahead.inputs.history import History
from models.types import Floats, Ints


class LoadInputs:
    """Load is taken as its soft logarithm, less the mean of that over the last 24 known hours."""

    def __init__(self, history: History) -> None:
        self._history, self._all = history, np.arange(history.grid.days)
        self._per_level = 1 / np.where(history.level == 0, np.inf, history.level)[:, None]
        latest = history.load.latest(self._all, history.slots)
        self._anchor = soft_log(latest * self._per_level).mean(axis=1, keepdims=True)
        self.targets = self._relative(history.load.values)

    def as_load(self, rows: Ints, relative: Floats) -> Floats:
        return soft_exp(relative + self._anchor[rows]) * self._history.level[rows, None]

    @cached_property
    def calendar(self) -> Columns:
        history = self._history
        columns = calendar_columns(history.calendar, history.load.lag, history.load.week_lag)
        summer_time = history.grid.summer_time()
        changed = summer_time - summer_time[np.maximum(self._all - history.load.lag, 0)]
        return columns | {Group.SPECIAL("summer_time"): summer_time, Group.SPECIAL("clock_change"): changed}

    @cached_property
    def named(self) -> Columns:
        calendar, lag = self._history.calendar, self._history.load.lag
        return named_holiday_columns(calendar, lag) | festival_columns(calendar, lag)

    def _relative(self, load: Floats) -> Floats:
        return soft_log(load * self._per_level) - self._anchor

    def _hours(self, load: Floats) -> Floats:
        return hourly(soft_log(load * self._per_level), self._history.slots) - self._anchor

    @cached_property
    def _recent(self) -> Columns:
        """The last known hours, and how they and the last day compare with earlier ones."""
        load, slots = self._history.load, self._history.slots
        last, before, week_ago = (self._hours(load.latest(self._all - back, slots)) for back in (0, 1, 7))
        newest = self._relative(load.latest(self._all, 1))[:, 0]
        return {
            Group.LAST("1"): last[:, -1],
            Group.LAST("step"): last[:, -1] - last[:, -2],
            Group.LAST("slope"): last[:, -2] - last[:, -4],
            Group.LAST("evening"): last[:, -7:-4].mean(axis=1),
            Group.LAST("newest"): newest - last[:, -1],
            Group.LAST("against_day"): last[:, -1] - before[:, -1],
            Group.LAST("against_week"): last[:, -1] - week_ago[:, -1],
            Group.LEVEL("two_days"): before.mean(axis=1),
            Group.LEVEL("week_ago"): week_ago.mean(axis=1),
            Group.LEVEL("week"): -self._anchor[:, 0],
            Group.LEVEL("month"): self._mean_over(28),
        }

    def _mean_over(self, days: int) -> Floats:
        """Of the days before each issue. Each one's soft logarithm is the one taken at its own issue."""
        daily = self._anchor[:, 0] + np.log(np.where(self._history.level > 0, self._history.level, np.nan))
        return mean_present(previous_rows(np.append(daily, np.nan), days)[1:]) - daily

    @cached_property
    def _lagged(self) -> Columns:
        load, calendar = self._history.load, self._history.calendar
        days = [self._hours(load.same_slot(self._all, older)) for older in range(7)]
        backs = [load.week_lag + 7 * older for older in range(4)]
        weeks = [self._hours(load.day(self._all, back)) for back in backs]
        # The step that this weekday usually takes from the day before its issue, in weeks free of holidays.
        targets = hourly(self.targets, self._history.slots)
        steps = [
            np.where(
                (calendar.holiday(-back) | calendar.holiday(-back - load.lag))[:, None],
                np.nan,
                earlier_rows(targets, back),
            )
            for back in backs
        ]
        return {
            Group.YESTERDAY("1"): days[0],
            Group.OLDER("2"): days[1],
            Group.OLDER("mean"): mean_present(np.stack(days), 0),
            Group.WEEK("1"): weeks[0],
            Group.WEEK("median"): median_present(np.stack(weeks, axis=2)),
            Group.WEEK("eve"): self._hours(load.day(self._all, backs[0] + load.lag)),
            Group.USUAL("step"): mean_present(np.stack(steps), 0),
            Group.USUAL("like"): self._hours(self._like_day()),
        }

    def _like_day(self) -> Floats:
        """The newest complete working day, Saturday or day of rest, whichever the target is."""
        calendar, lag = self._history.calendar, self._history.load.lag
        kind = calendar.kind_of_day()
        source = np.full(len(kind), -1)
        for each in np.unique(kind):
            newest = np.maximum.accumulate(np.where(kind == each, self._all, -1))
            source = np.where(
                (kind == each) & (self._all >= lag), newest[np.maximum(self._all - lag, 0)], source
            )
        return np.where(source[:, None] >= 0, self._history.load.values[source], np.nan)

    @cached_property
    def load_profiles(self) -> Columns:
        columns = dict(self._recent)
        for name, hours_each in (
            (Group.YESTERDAY("1"), 1),
            (Group.OLDER("mean"), 3),
            (Group.WEEK("1"), 3),
            (Group.USUAL("step"), 3),
            (Group.USUAL("like"), 2),
        ):
            columns |= spread_out(f"{name}_", self._lagged[name], hours_each)
        return columns

    @cached_property
    def load_hours(self) -> Columns:
        yesterday = self._lagged[Group.YESTERDAY("1")]
        padded = np.pad(yesterday, ((0, 0), (1, 1)), mode="edge")
        around = {
            Group.YESTERDAY("before"): padded[:, :-2] - yesterday,
            Group.YESTERDAY("after"): padded[:, 2:] - yesterday,
        }
        return self._recent | self._lagged | around | spread_out(Group.YESTERDAY("part"), yesterday, 4)
