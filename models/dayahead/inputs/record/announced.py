"""What is on record of drivers and outside forecasts."""

from collections.abc import Iterator

import numpy as np

from models.arrays import any_in_row
from models.checks import limits
from models.checks.segments import Segments
from models.dayahead.inputs.checked import Checked
from models.dayahead.inputs.cut import Known
from models.dayahead.inputs.history import History
from models.dayahead.inputs.record.entry import Entry, Use, judged, lately
from models.dayahead.inputs.record.wording import Subject

ALWAYS_LATE = ". It has lately come after the issue time: have it sent earlier, or set a later issue_time"


class AnnouncedRecord:
    def __init__(self, known: Known, checked: Checked, history: History) -> None:
        self._known, self._checked, self._history = known, checked, history
        self._due = {
            name: lately(any_in_row(np.isfinite(each.given)) | each.late, limits.DRIVER_MISSED_DAYS)
            for name, each in known.drivers.items()
        }

    def of(self, row: int) -> Iterator[Entry]:
        known, cell = self._known, Segments(self._history.slots, 0).cell
        names = [name for name, due in self._due.items() if due[row]]
        if "drivers" in known.named and not names:
            yield Entry("drivers", Use.ABSENT, "no driver has come in time for the issue: check their source")
        for name in names:
            subject = Subject(f'the driver "{name}"', self._checked.drivers[name], known.grid, cell)
            yield from judged(f"driver {name}", subject, row)
            yield from self._lacking(name, row)
        # One that does not come is on record as its predictor's absence.
        for name, verdicts in self._checked.outside.items():
            if np.isfinite(known.outside[name].given[row]).any():
                subject = Subject(f'the outside forecast "{name}"', verdicts, known.grid, cell)
                yield from judged(f"outside_forecast {name}", subject, row)

    def _lacking(self, name: str, row: int) -> Iterator[Entry]:
        driver, wanted = self._known.drivers[name], self._history.wanted
        absent = np.isnan(driver.given[row])
        # Hours for which it never has a value are not missed.
        is_usual = np.isfinite(self._history.drivers[name].values[row])
        if absent.all() or (absent & is_usual)[wanted].mean() > 1 - limits.ENOUGH_COVERAGE:
            instead = "its usual values were assumed" if is_usual.any() else "it was not used"
            why = ALWAYS_LATE if driver.late[max(row - 1, 0) : row + 1].all() else ""
            yield Entry(f"driver {name}", Use.ABSENT, f'the driver "{name}" did not come, so {instead}{why}')
