"""What is said about each issue: all that is known to be amiss with it."""

import numpy as np

from models.arrays import previous_sums, soft_exp
from models.clock import utc_stamps
from models.dayahead.inputs.history import History
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.inputs.weather import Basis, forecast_lately
from models.dayahead.trust.absurd_weather import Fault
from models.dayahead.trust.disturbances import Disturbance
from models.quality import Finding
from models.types import Ints

FAULTS = {
    Fault.FAHRENHEIT: "looks like °F, and was converted: check its temperature_unit",
    Fault.CONVERTED_TWICE: "looks converted from °F twice, and was put back: check its temperature_unit",
    Fault.KELVIN: "looks like kelvin, and was converted: check its temperature_unit",
    Fault.STRAY: "had stray values, which were left out",
    Fault.ABSURD: "was absurd for a day, which was left out",
}
# A few missing hours are bridged well enough.
ENOUGH_COVERAGE = 0.75
LEAST_SKILL = 0.08
# A driver is missed for so long after it last came.
EXPECTED_DAYS = 182


def load_notes(history: History, rows: Ints) -> list[list[str]]:
    slots, notes = history.slots, []
    undeclared = Timeline(history.holes.values * ~history.declared.excluded, history.holes.gap)
    missing_hours = np.nansum(undeclared.latest(rows, slots), axis=1) * 24 / slots
    for row, hours in zip(rows.tolist(), missing_hours, strict=True):
        said = [f"the load {_described(history, each)}" for each in history.set_aside_for(row)]
        if hours:
            cure = "the forecast starts from those before" if history.delay[row] else "estimated"
            said.append(f"{hours:g} of the last 24 hours of load were missing or suspect, and {cure}")
        notes.append(said)
    return notes


def weather_notes(history: History, rows: Ints, basis: Ints) -> list[list[str]]:
    weather = history.weather
    notes: list[list[str]] = [[] for _ in rows]
    hours = (history.wanted.stop - history.wanted.start) * 24 / history.slots
    for name in weather.names:
        stations = [each for each in weather.of(name) if each.vendor]
        if not stations:
            continue
        faults = np.bitwise_or.reduce([each.vendor.faults[rows] for each in stations if each.vendor])
        coverage = np.max([each.coverage[rows] for each in stations], axis=0)
        expected = np.any([forecast_lately(each.offered)[rows] for each in stations], axis=0)
        faults = np.where(faults & Fault.ABSURD, faults & ~Fault.STRAY, faults)
        for said, fault, share, due, kind in zip(notes, faults, coverage, expected, basis, strict=True):
            said += [f"the {name} forecast {text}" for each, text in FAULTS.items() if fault & each]
            if due and kind == Basis.FORECAST and share < ENOUGH_COVERAGE and not fault & Fault.ABSURD:
                said.append(f"the {name} forecast covers only {share * hours:.0f} of the {hours:g} hours")
    if len(places := np.flatnonzero(basis == Basis.FORECAST)):
        skills = [weather.estimate(name, rows[places]).skill[:, -1].max(axis=1) for name in weather.names]
        for place in places[np.max(skills, axis=0) < LEAST_SKILL]:
            notes[place].append(
                "the weather forecast has lately been no better than none, and was hardly used"
            )
    for place in np.flatnonzero((basis == Basis.PAST) & weather.is_overdue(rows)):
        usable = "usable " * bool(notes[place])
        notes[place].append(f"no {usable}weather forecast for the day, so past weather was carried forward")
    return notes


def driver_notes(history: History, rows: Ints) -> list[list[str]]:
    notes: list[list[str]] = [[] for _ in rows]
    for name, driver in history.drivers.items():
        absent = np.isnan(driver.given[:, history.wanted]).mean(axis=1)
        lacking = np.where(previous_sums(absent < 1, EXPECTED_DAYS) > 0, absent, 0)[rows]
        for place in np.flatnonzero(lacking > 1 - ENOUGH_COVERAGE):
            notes[place].append(f'the driver "{name}" did not come, so its usual values were assumed')
    return notes


def event_notes(history: History, rows: Ints) -> list[str]:
    """The adjustments that fall on each row's hours, and the shifts that begin on its day."""
    grid, said = history.grid, [list[str]() for _ in rows]
    for event in history.declared.events:
        days, slots = np.divmod(grid.cells[event.cover(grid.starts, 60 * grid.step_minutes) > 0], grid.slots)
        if event.kind == "adjust":
            days = days[(slots >= history.wanted.start) & (slots < history.wanted.stop)]
        for place in np.flatnonzero(np.isin(rows, days[: {"exclude": 0, "shift": 1}.get(event.kind)])):
            said[place].append(str(event))
    return ["; ".join(each) for each in said]


def findings(history: History, rows: Ints) -> list[Finding]:
    """The disturbances that these rows' issues were the first to know of."""
    found = [each for row in rows.tolist() for each in history.set_aside_for(row)]
    return [
        Finding(
            "disturbance", *_span(history, each), each.end - each.begin, f"it {_described(history, each)}"
        )
        for each in found
    ]


def _span(history: History, disturbance: Disturbance) -> tuple[int, int]:
    grid = history.grid
    inside = np.flatnonzero((grid.cells >= disturbance.begin) & (grid.cells < disturbance.end))
    return int(grid.starts[inside[0]]), int(grid.starts[inside[-1]]) + 60 * grid.step_minutes


def _described(history: History, disturbance: Disturbance) -> str:
    since, until = utc_stamps(np.array(_span(history, disturbance))).tz_convert(history.grid.timezone)
    change = max(float(soft_exp(np.array(disturbance.size))) - 1, -1)
    size = f"{abs(change):.0%} {'above' if change > 0 else 'below'}" if -0.5 < change < 3 else "far from"
    return f"was {size} what was expected from {since:%F %R} to {until:%R}, and was set aside"
