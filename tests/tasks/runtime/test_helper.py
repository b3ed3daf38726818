"""The one way to start and end a helper process."""

import os
import re
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest
from filelock import FileLock

from tasks.runtime.helper import CallFailed, Helper

KILLED = """
import os, signal, time
from pathlib import Path
from filelock import FileLock
from tasks.runtime.helper import Helper, finishing

def work():
    with FileLock("lock"):
        with finishing():
            os.kill(os.getppid(), signal.SIGKILL)
            time.sleep(0.3)
            Path("ready").touch()
        time.sleep(600)
Helper().call(work)
"""


def test_it_works_elsewhere_and_outlives_a_failed_call_but_its_death_is_an_error():
    with closing(Helper({"GREETING": "hello"})) as helper:
        helper.ask(os.chdir, "/")
        helper.ask(print, "what it prints is no answer")
        assert (helper.call(os.getcwd), helper.call(os.getenv, "GREETING")) == ("/", "hello") != Path.cwd()
        with pytest.raises(CallFailed, match="ZeroDivisionError"):
            helper.call(divmod, 1, 0)
        assert helper.call(divmod, 7, 2) == (3, 1)
        for _ in "ab":
            with pytest.raises((EOFError, OSError)):
                helper.call(os._exit, 1)


def test_a_call_that_takes_too_long_ends_it():
    with closing(Helper()) as helper, pytest.raises(EOFError):
        helper.call(time.sleep, 600, timeout=1)


def test_a_killed_run_leaves_it_time_to_finish_and_no_more(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED], cwd=tmp_path, timeout=60)
    with FileLock(tmp_path / "lock", timeout=30):
        assert (tmp_path / "ready").exists()


def test_nothing_else_starts_a_process_that_works_for_a_run():
    root, starts = (
        Path(__file__).parents[3],
        re.compile(r"Popen|subprocess\.run|os\.fork|multiprocessing|loky"),
    )
    files = [
        file for layer in ("flows", "models", "premonn", "tasks") for file in (root / layer).rglob("*.py")
    ]
    assert {file.name for file in files if starts.search(file.read_text())} == {"helper.py"}
