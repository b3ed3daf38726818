"""The released digests, as parts of the one fingerprint."""

from typing import Any, TypedDict

from models.dayahead.inputs.history import History
from models.dayahead.learning import fingerprint
from models.dayahead.learning.migration import migrated
from models.deprecated.marks import deprecated
from models.types import Floats

INSTEAD = "models.dayahead.learning.fingerprint"
LAYOUT = 2


class Footprint(TypedDict):
    until: int  # the ordinal of the first day that it does not cover
    clock: str
    calendar: Floats  # these are [week], oldest first
    load: Floats
    weather: dict[str, Floats]
    drivers: dict[str, Floats]


@deprecated(f"{INSTEAD}.fingerprint")
def footprint(history: History, until: int) -> Footprint:
    weeks = fingerprint.fingerprint(history, {}, until, cycles=2)["weeks"]
    return Footprint(
        until=until,
        clock=history.grid.timezone,
        calendar=weeks[fingerprint.CALENDAR]["days off"],
        load=weeks[fingerprint.LOAD][""],
        weather=weeks[fingerprint.WEATHER],
        drivers=weeks[fingerprint.DRIVERS],
    )


@deprecated(f"{INSTEAD}.what_changed")
def what_changed(then: Footprint, history: History) -> str | None:
    state = dict.fromkeys(["layout", "gap", "members", "blind", "learner"]) | {"footprint": then}
    stored = migrated(state)["fingerprint"]
    recorded = {what: value for what, value in stored["settings"].items() if value is not None}
    return fingerprint.what_changed(stored | {"settings": recorded}, history, {})


@deprecated(f"{INSTEAD}.digest")
def digest(data: Any, so_far: int = LAYOUT) -> int:
    return fingerprint.digest(data, so_far)
