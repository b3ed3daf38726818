"""Errors, typed by who can cure them."""

from datetime import date


class PremonnError(Exception):
    """Something a user can cure. The message names the cause and the cure, and is shown as it is."""


class TooLittleHistory(PremonnError):
    """A series cannot be forecast yet."""


class SitsOut(Exception):
    """A predictor lacks what it needs today. The message says what."""


class StateOutdated(Exception):
    """A state has learned from something else than is stored now: `what` has changed from `day` on."""

    def __init__(self, what: str, day: date = date.min) -> None:
        super().__init__(what, day)
        self.what, self.day = what, day
