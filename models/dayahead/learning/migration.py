"""Brings a state that an earlier release stored into today's form. No other code knows of older ones."""

import numpy as np

from models.dayahead.learning.fingerprint import CALENDAR, DRIVERS, LOAD, WEATHER, Fingerprint
from models.types import State


def migrated(state: State) -> State:
    if "fingerprint" in state:
        return state
    learner = state["learner"]
    if learner:
        # The first release kept no factor for late readings with the bands that wait for their actuals.
        band = learner["waiting"]["band"]
        padded = np.pad(band, ((0, 0), (0, 4 - band.shape[1])), constant_values=1.0)
        learner = learner | {"waiting": learner["waiting"] | {"band": padded}}
    return {
        "fingerprint": _fingerprint(state),
        "turn": state.get("turn"),
        "members": state["members"],
        "blind": state["blind"],
        "learner": learner,
        "rest": state.get("rest"),
    }


def _fingerprint(state: State) -> Fingerprint:
    """From a state's separate tests of validity. The first release had no digest of its inputs."""
    settings = {"the step or the hours forecast": state["layout"], "the issue time or delay": state["gap"]}
    if not (old := state.get("footprint")):
        return Fingerprint(until=0, cycles=2, settings=settings, weeks={})
    weeks = {LOAD: {"": old["load"]}, WEATHER: old["weather"], DRIVERS: old["drivers"]}
    return Fingerprint(
        until=old["until"],
        cycles=2,
        settings=settings | {"the time zone": old["clock"]},
        weeks=weeks | {CALENDAR: {"days off": old["calendar"]}},
    )
