"""The one way to start a helper process, and to end it.

A helper is a fresh Python, never a fork, so threads here do it no harm. It makes the calls that it is sent on
its standard input, and ends when that closes. The system sees to that however this process dies.
"""

import atexit
import json
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import IO, Any, NamedTuple, NoReturn, TypeVar

T = TypeVar("T")

# Importing premonn pins its packages, before the helper looks for them in the current folder.
_START = "import json, sys; sys.path[:] = json.loads(sys.argv[1]); import premonn, {0}; {0}.serve()"


class CallFailed(ChildProcessError):
    """The function raised in the helper. The message is the error's type and text."""


class Helper:
    """It is for one thread at a time. What it prints goes to `log`, by default the standard error here."""

    def __init__(
        self,
        environment: Mapping[str, str] | None = None,
        log: IO[Any] | int | None = None,
        descriptors: Sequence[int] = (),
    ) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START.format(__name__), json.dumps(list(map(str, sys.path)))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | dict(environment or {}),
            pass_fds=descriptors,
            start_new_session=True,  # Ctrl-C reaches it last, through this process
        )
        assert self._process.stdin and self._process.stdout
        self._calls, self._answers = self._process.stdin, self._process.stdout
        self._waiting = 0
        self._last: tuple[str | None, Any] = None, None
        atexit.register(self.close)

    def ask(self, function: Callable[..., object], *arguments: Any) -> None:
        """Returns at once. The helper makes its calls in order."""
        import cloudpickle  # unlike pickle, it can send what a user's script defines

        _send(self._calls, cloudpickle.dumps((function, arguments)))
        self._waiting += 1

    def answer(self, timeout: float | None = None) -> Any:
        """What the last call gave. Raises `CallFailed`, or EOFError if the helper died or took too long."""
        timer = threading.Timer(timeout or 0, self._process.kill)
        if timeout:
            timer.start()
        try:
            while self._waiting:
                self._last, self._waiting = pickle.loads(_receive(self._answers)), self._waiting - 1
        finally:
            timer.cancel()
        (failure, value), self._last = self._last, (None, None)
        if failure:
            raise CallFailed(failure)
        return value

    def call(self, function: Callable[..., T], *arguments: Any, timeout: float | None = None) -> T:
        self.ask(function, *arguments)
        return self.answer(timeout)

    def close(self) -> None:
        atexit.unregister(self.close)
        with suppress(OSError):
            self._calls.close()
        self._process.wait()
        self._answers.close()


class _Grace(NamedTuple):
    seconds: float | None
    stop: Callable[[], object]
    over: threading.Event


_graces: list[_Grace] = []


@contextmanager
def finishing(seconds: float | None = None, stop: Callable[[], object] = bool) -> Iterator[None]:
    """A helper that is to end calls `stop`, and gives this block so long to finish; by default any time."""
    _graces.append(grace := _Grace(seconds, stop, threading.Event()))
    try:
        yield
    finally:
        _graces.remove(grace)
        grace.over.set()


def serve() -> NoReturn:
    """The helper's own side."""
    calls, answers, queue = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), SimpleQueue[bytes]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def watch_parent() -> None:
        with suppress(EOFError, OSError, MemoryError):
            while True:
                queue.put(_receive(calls))
        for grace in _graces[:1]:
            grace.stop()
            grace.over.wait(grace.seconds)
        os._exit(0)

    threading.Thread(target=watch_parent, daemon=True).start()
    with suppress(OSError):
        while True:
            _send(answers, _outcome(queue.get()))
    os._exit(0)


def _outcome(message: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(message)
        return pickle.dumps((None, function(*arguments)), pickle.HIGHEST_PROTOCOL)
    except BaseException as error:
        return pickle.dumps((f"{type(error).__name__}: {error}", None))
    finally:
        sys.stdout.flush()


def _send(stream: IO[bytes], message: bytes) -> None:
    stream.write(len(message).to_bytes(8))
    stream.write(message)
    stream.flush()


def _receive(stream: IO[bytes]) -> bytes:
    length = int.from_bytes(head := stream.read(8))
    if len(head) < 8 or len(message := stream.read(length)) < length:
        raise EOFError("the other process has ended")
    return message
