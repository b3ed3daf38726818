"""In processes of their own, since one with threads must not be copied."""

import subprocess
import sys

from filelock import FileLock

PRELUDE = """
import os, signal, sys, time
from pathlib import Path
from filelock import FileLock
from tasks.runtime.assistant import Assistant
"""


def run(code, folder):
    command = [sys.executable, "-c", PRELUDE + code]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60).stdout.split()


def test_it_works_elsewhere_with_what_it_prepared_and_its_death_is_an_error(tmp_path):
    code = """
assistant = Assistant(lambda: os.chdir("/") or 1 / 0)
print(assistant.call(os.getcwd), Path.cwd().name)
for _ in "ab":
    try:
        assistant.call(os._exit, 1)
    except (EOFError, OSError):
        print("gone")
"""
    assert run(code, tmp_path) == ["/", tmp_path.name, "gone", "gone"]


def test_a_killed_run_leaves_it_time_to_get_ready_and_no_more(tmp_path):
    code = """
def prepare():
    global lock
    (lock := FileLock("lock")).acquire()
    os.kill(os.getppid(), signal.SIGKILL)
    time.sleep(0.3)
    Path("ready").touch()
Assistant(prepare).call(time.sleep, 600)
"""
    run(code, tmp_path)
    with FileLock(tmp_path / "lock", timeout=30):
        assert (tmp_path / "ready").exists()
