"""Starting processes, and waiting for what they do."""

import os
import signal
import socket
import subprocess
import time
from contextlib import contextmanager

import httpx

from tests.support import BIN


@contextmanager
def running(*command, **options):
    process = subprocess.Popen([BIN / command[0], *map(str, command[1:])], start_new_session=True, **options)
    try:
        yield process
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def nobody_listening():
    """The address of a server that is down. Its port stays taken, so that no other test gets it."""
    with socket.socket() as down:
        down.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{down.getsockname()[1]}"


def until(condition):
    for _ in range(600):
        try:
            if found := condition():
                return found
        except httpx.TransportError:
            pass
        time.sleep(0.5)
    raise AssertionError("it never happened")
