"""One line of the record, and what all kinds of input need to write theirs."""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from models.arrays import previous_sums
from models.dayahead.inputs.record.wording import Subject
from models.dayahead.inputs.timeline import Timeline
from models.types import Flags, Floats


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


def judged(name: str, subject: Subject, day: int) -> Iterator[Entry]:
    """What the check says of one of an input's days: that it was used, and any fault or recent change."""
    yield Entry(name)
    if fault := subject.verdicts.faults.get(day):
        yield Entry(name, Use.ESTIMATED if fault.unit else Use.DISTRUSTED, subject.fault_note(day))
    for change in subject.verdicts.reported(day):
        yield Entry(name, Use.DISTRUSTED, subject.change_note(change, day))


def lately(came: Flags, days: int) -> Flags:
    """The rows on which something came, or had come within so many days."""
    return came | (previous_sums(came, days) > 0)


def latest(table: np.ndarray, gap: int, row: int, days: int = 1) -> Floats:
    """The last `days` of a table [day, slot] that the issue for `row` knew."""
    return Timeline(table, gap).latest(np.array([row]), days * table.shape[1])[0]
