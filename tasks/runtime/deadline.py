"""A time limit for calls that have none of their own."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import TypeVar

T = TypeVar("T")


class Overdue(TimeoutError):
    """The call is still running, and nobody waits for it."""


def within(seconds: float, call: Callable[[], T]) -> T:
    """Drivers share no timeout setting, so the call runs in a thread that can be left behind."""
    answer: Future[T] = Future()

    def run() -> None:
        try:
            answer.set_result(call())
        except Exception as error:
            answer.set_exception(error)

    Thread(target=run, daemon=True).start()
    if wait([answer], seconds).not_done:
        raise Overdue(f"no answer within timeout_seconds = {seconds:g}")
    return answer.result()
