"""Starting processes, and waiting for what they do."""

import os
import signal
import socket
import subprocess
import sys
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


def trigger(api, deployment, scheduled=None, **parameters):
    found = until(lambda: httpx.get(f"{api}/deployments/name/{deployment}").json().get("id"))
    details = {"scheduled_time": scheduled} if scheduled else {}
    body = {"parameters": parameters, "state": {"type": "SCHEDULED", "state_details": details}}
    create = f"{api}/deployments/{found}/create_flow_run"
    # A server on SQLite answers 503 while it is busy; Prefect's own client tries again too.
    while (answer := httpx.post(create, json=body, timeout=60)).status_code == 503:
        time.sleep(0.5)
    run = answer.raise_for_status().json()["id"]
    until(lambda: httpx.get(f"{api}/flow_runs/{run}").json()["end_time"])
    state = httpx.get(f"{api}/flow_runs/{run}").json()["state"]
    assert state["type"] == "COMPLETED", state["message"]
    return run


COUNTING = """
import pkgutil, sys
from premonn.cli import main

owner, name = sys.argv.pop(1).rsplit(".", 1)
owner = pkgutil.resolve_name(owner)
real = getattr(owner, name)
setattr(owner, name, lambda *arguments: print("CALLED", file=sys.stderr) or real(*arguments))
main()
"""


def counting(function, folder, *arguments):
    """Run the command, which says CALLED on standard error each time it calls `function`."""
    command = [sys.executable, "-c", COUNTING, function, "--workspace", folder, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done


# Runs the command, which dies as soon as one function has returned.
DYING = """
import os, pkgutil, signal, sys
from premonn.cli import main

owner, name = sys.argv.pop(1).rsplit(".", 1)
owner = pkgutil.resolve_name(owner)
real = getattr(owner, name)

def last(*arguments):
    real(*arguments)
    print(os.environ.get("PREFECT_API_URL"), flush=True)
    os.kill(os.getpid(), signal.SIGKILL)

setattr(owner, name, last)
main()
"""


# Runs the command, and fills the workspace's disk as soon as one function has returned.
FILLING = """
import contextlib, pkgutil, sys
from premonn.cli import main

owner, name = sys.argv.pop(1).rsplit(".", 1)
owner = pkgutil.resolve_name(owner)
real = getattr(owner, name)

def filling(*arguments):
    result = real(*arguments)
    with contextlib.suppress(OSError), open(f"{sys.argv[2]}/filler", "ab", buffering=0) as file:
        while True:
            file.write(bytes(2**16))
    return result

setattr(owner, name, filling)
main()
"""


def disk_full_after(function, folder, *arguments):
    """Returns what it printed as errors. The room is freed afterwards."""
    command = [sys.executable, "-c", FILLING, function, "--workspace", folder, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    (folder / "filler").unlink()
    return done.stderr


def killed_after(function, folder, *arguments):
    """Returns the address of the Prefect server that the run used."""
    command = [sys.executable, "-c", DYING, function, "--workspace", folder, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == -signal.SIGKILL, done.stderr
    return done.stdout.strip()
