"""A year's `premonn backfill` as a whole process in a new workspace."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cases import Case


def backfill_cost(case: Case, data: Path, cores: int | None = None) -> tuple[float, float]:
    """Seconds, and GB of the largest process."""
    with tempfile.TemporaryDirectory() as folder:
        for file in (data / case.name).iterdir():
            shutil.copyfile(file, Path(folder, file.name))
        command = [sys.executable, "-Pm", "premonn", "--workspace", folder, "backfill"]
        span = ["--start", f"{case.year}-01-01", "--end", f"{case.year}-12-31"]
        allowed = sorted(os.sched_getaffinity(0))[:cores]
        command = ["taskset", "-c", ",".join(map(str, allowed)), *command]
        begin = time.perf_counter()
        quiet = subprocess.DEVNULL
        _, status, usage = os.wait4(subprocess.Popen(command + span, stdout=quiet, stderr=quiet).pid, 0)
        seconds = time.perf_counter() - begin
    assert status == 0, f"the backfill of {case.name} failed"
    return seconds, usage.ru_maxrss / 2**20
