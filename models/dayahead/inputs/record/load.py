"""What is on record of the load: its last 24 hours before each issue."""

from collections.abc import Iterator

import numpy as np

from models.checks.segments import HOURS
from models.dayahead.inputs.history import History
from models.dayahead.inputs.past_load import LONGEST_DELAY_DAYS
from models.dayahead.inputs.record.entry import Entry, Use, judged, latest
from models.dayahead.inputs.record.wording import Subject
from models.dayahead.inputs.timeline import Timeline
from models.types import Ints


def load_entries(history: History, row: int) -> Iterator[Entry]:
    past, gap = history.past, history.load.gap
    yield from judged("load", load_subject(history), history.load.cut.newest(row))
    holes, excluded = (latest(each, gap, row) == 1 for each in (past.holes.values, history.declared.excluded))
    missing = holes & ~excluded & np.isnan(latest(past.readings, gap, row))
    instead = "the forecast starts from those before" if past.delay[row] else "were estimated"
    for flags, why in ((missing, "were missing"), (holes & excluded, "are left out by an event")):
        if hours := flags.mean() * HOURS:
            # A day has 23 hours when summer time begins.
            use = Use.ABSENT if hours >= HOURS - 1 else Use.ESTIMATED
            yield Entry("load", use, f"{hours:g} of the last 24 hours of load {why}, and {instead}")


def load_subject(history: History) -> Subject:
    return Subject("the load", history.past.verdicts, history.grid, history.load.cut.cell, is_load=True)


def late_slots(history: History, rows: Ints) -> Ints:
    """How many of the last slots of load before each row's issue had not come at all, up to a week's."""
    readings = Timeline(np.where(history.declared.excluded, 0, history.past.readings), history.load.gap)
    come = np.isfinite(readings.latest(rows, LONGEST_DELAY_DAYS * history.slots))
    return np.where(come.any(axis=1), np.argmax(come[:, ::-1], axis=1), come.shape[1])
