"""Bounded retries for failures that may pass."""

import time
from collections.abc import Callable
from typing import TypeVar

from models.errors import PremonnError

FIRST_PAUSE_SECONDS = 1.0
LONGEST_PAUSE_SECONDS = 30.0
# A server may ask for more: long enough for a limit that clears with the minute.
LONGEST_ASKED_SECONDS = 65.0
Result = TypeVar("Result")


class Passing(PremonnError):
    """Worth another try, after `pause` seconds if the server asked for that."""

    def __init__(self, message: str, pause: float = 0) -> None:
        super().__init__(message)
        self.pause = pause


def with_retries(attempt: Callable[[], Result], retries: int) -> Result:
    tries = 0
    while True:
        try:
            return attempt()
        except Passing as error:
            tries += 1
            if tries > retries or error.pause > LONGEST_ASKED_SECONDS:
                raise PremonnError(f"{error} (attempts: {tries}); the next run tries again") from None
            time.sleep(max(error.pause, min(FIRST_PAUSE_SECONDS * 2 ** (tries - 1), LONGEST_PAUSE_SECONDS)))
