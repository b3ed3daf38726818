"""A plain model of what the operator meant, on three simulated zones. Days count from the first night."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd

from models.simulation.island import TIMEZONE, simulate_island

# The clocks change on the sixth day.
FIRST_NIGHT, HISTORY_DAYS, MOST_DAYS = date(2023, 3, 20), 60, 120
ZONES, TOTAL = ("north", "south", "west"), "all"
CHOICES = (
    'predictors = ["long_past", "short_past"]',
    'predictors = ["short_past"]',
    'predictors = ["long_past", "short_past"]\ncombiner = { rule = "bayes" }',
    'predictors = ["long_past", "short_past"]\nweekend = ["sunday"]',
)
OUTPUT = 'outputs = [{ path = "../ems/{day}.csv", columns = ["series", "timestamp", "forecast", "version"] }]'


def date_of(day):
    return FIRST_NIGHT + timedelta(day)


def day_of(moment):
    return (pd.Timestamp(moment).date() - FIRST_NIGHT).days


@cache
def _metered():
    first, days = date_of(-HISTORY_DAYS), HISTORY_DAYS + MOST_DAYS
    table = pd.DataFrame({z: (n + 1) * simulate_island(first, days, n)["load"] for n, z in enumerate(ZONES)})
    table = table.tz_convert(TIMEZONE).rename_axis("timestamp")
    return table, np.array([day_of(each) for each in table.index])


def readings(revisions, error=1.0):
    """Of the days in `revisions`. Each revision of a day raises its load by 3%."""
    table, days = _metered()
    factors = error * 1.03 ** pd.Series(days).map(revisions).to_numpy(float)
    return table.mul(factors, axis=0).dropna().round(3)


@dataclass(frozen=True)
class Export:
    """What a file holds: pairs of a day and its revision. A wrong one is off by the factor `error`."""

    revisions: tuple[tuple[int, int], ...]
    error: float = 1.0
    replaces: "Export | None" = None

    @property
    def days(self):
        return [day for day, _ in self.revisions]

    @property
    def is_wrong(self):
        return self.error != 1

    def text(self):
        return readings(dict(self.revisions), self.error).to_csv()


@dataclass(frozen=True)
class Declared:
    """An event. Without an amount it excludes its days."""

    series: str
    first: int
    last: int
    amount: float | None

    def line(self):
        kind = f"adjust,{self.amount}" if self.amount else "exclude,"
        return f"{date_of(self.first)},{date_of(self.last)},{self.series},{kind}\n"


@dataclass
class Stored:
    """What the database should know. A backup takes a copy of it."""

    revisions: dict[int, int] = field(default_factory=dict)
    mistakes: dict[Export, str] = field(default_factory=dict)  # with the file that each was read from
    dismissed: set[Export] = field(default_factory=set)
    undone: dict[Export, str] = field(default_factory=dict)
    read: set[Export] = field(default_factory=set)
    names: dict[str, str] = field(default_factory=lambda: {each: each for each in (*ZONES, TOTAL)})
    retired_from: int | None = None  # the last zone's
    last_night: int = 0
    replayed_until: int | None = None
    versions: dict[tuple[str, int], list] = field(default_factory=dict)
    received: dict[tuple[str, int], int] = field(default_factory=dict)  # the versions at the receiver

    def take_in(self, files):
        for export in files.values():
            if export.replaces:
                self.dismiss(export.replaces)
        for name, export in sorted(files.items()):
            self.read.add(export)
            if not export.is_wrong:
                self.revisions |= {day: max(n, self.revisions.get(day, 0)) for day, n in export.revisions}
            elif export not in self.dismissed:
                self.mistakes.setdefault(export, name)

    def dismiss(self, export):
        self.mistakes.pop(export, None)
        self.dismissed.add(export)

    def zones_on(self, day):
        return ZONES if self.retired_from is None or day < self.retired_from else ZONES[:-1]


def settings(choice, stamps="start", sends=True):
    return f"""events = {{ path = "events.csv" }}
{OUTPUT * sends}
[compute]
workers = 1
[series.grid]
timezone = "{TIMEZONE}"
all_series = true
load = {{ path = "drop/*.csv", stamps = "{stamps}" }}
total = "{TOTAL}"
warmup_days = 7
{CHOICES[choice]}
"""


def events_file(events):
    return "start,end,series,kind,amount\n" + "".join(each.line() for each in events)
