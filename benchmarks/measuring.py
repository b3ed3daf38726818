"""Runs the premonn command and measures it, with its worker processes."""

import resource
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s, {self.cpu_seconds:6.1f} CPU-s, {self.megabytes:5.0f} MB"


def measured(workspace: Path, *arguments: object) -> Cost:
    """Memory is the peak of the summed resident sizes. The command's output goes to last-run.log."""
    command = [sys.executable, "-m", "premonn", "--workspace", str(workspace), *map(str, arguments)]
    log, began, spent, peak = workspace / "last-run.log", time.perf_counter(), _cpu_seconds(), 0
    with log.open("w") as output:
        process = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(True)]))
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(log.read_text())
    return Cost(time.perf_counter() - began, _cpu_seconds() - spent, peak / 1e6)


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
