"""Errors, typed by who can cure them."""


class PremonnError(Exception):
    """Something a user can cure. The message names the cause and the cure, and is shown as it is."""


class TooLittleHistory(PremonnError):
    """A series cannot be forecast yet."""


class SitsOut(Exception):
    """A predictor lacks what it needs today. The message says what."""
