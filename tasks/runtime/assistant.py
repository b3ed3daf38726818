"""A copy of this process that gets ready for a job beside the run, and does it when asked."""

import atexit
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn, TypeVar

T = TypeVar("T")


def can_fork() -> bool:
    """A copy would find another thread's locks held for ever, and macOS's libraries forbid it."""
    return sys.platform == "linux" and threading.active_count() == 1


class Assistant:
    """It ends with this process, however that dies, but `prepare` is never cut short."""

    def __init__(self, prepare: Callable[[], object]) -> None:
        self._calls, calls = Pipe()
        watched, self._alive = os.pipe()
        if not (process := os.fork()):
            self._let_go()
            _assist(prepare, calls, watched)
        calls.close()
        os.close(watched)
        atexit.register(os.waitpid, process, 0)
        atexit.register(self._let_go)

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """Raises EOFError or OSError if the copy has died, as it does when `function` raises."""
        self._calls.send((function, arguments))
        return self._calls.recv()

    def _let_go(self) -> None:
        self._calls.close()
        os.close(self._alive)


def _assist(prepare: Callable[[], object], calls: Connection, watched: int) -> NoReturn:
    def watch_parent() -> None:
        os.read(watched, 1)
        os._exit(0)

    try:
        os.setsid()  # out of Ctrl-C's reach
        nowhere = os.open(os.devnull, os.O_RDWR)
        for standard in range(3):
            os.dup2(nowhere, standard)
        with suppress(Exception):  # the job itself will meet the fault, and report it
            prepare()
        threading.Thread(target=watch_parent, daemon=True).start()
        while True:
            function, arguments = calls.recv()
            calls.send(function(*arguments))
    finally:
        os._exit(0)
