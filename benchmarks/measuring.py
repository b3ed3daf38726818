"""Runs the premonn command and measures it, with its worker processes."""

import os
import pickle
import resource
import subprocess
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import psutil

ROOT, RELEASE = Path(__file__).parents[1], "64cb3de"
PACKAGES = ("premonn", "flows", "tasks", "models")
IN_THE_RELEASE = """
import pickle, sys, types, premonn
result = premonn.backtest(**pickle.load(sys.stdin.buffer))
pickle.dump(types.SimpleNamespace(forecasts=result.forecasts, scores=result.scores), sys.stdout.buffer)
"""


@dataclass(frozen=True)
class Cost:
    """`own_seconds` is the CPU time of the command's own process, which more workers do not shorten."""

    seconds: float
    cpu_seconds: float
    own_seconds: float
    megabytes: float

    def __str__(self) -> str:
        cpu = f"{self.cpu_seconds:6.1f} CPU-s ({self.own_seconds:.1f} its own)"
        return f"{self.seconds:6.1f} s, {cpu}, {self.megabytes:5.0f} MB"


def released_code(scratch: Path) -> Path:
    """A folder with the last release's code."""
    if (folder := scratch / RELEASE).exists():
        return folder
    folder.mkdir(parents=True)
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    # As an installation does, for both.
    subprocess.run([sys.executable, "-m", "compileall", "-q", *PACKAGES], cwd=ROOT, check=True)
    return folder


class Release:
    """Runs the last release's `premonn.backtest` in a process of its own, while the caller goes on."""

    def __init__(self, scratch: Path) -> None:
        self._environment = os.environ | {
            "PYTHONPATH": str(released_code(scratch)),
            "OMP_NUM_THREADS": "1",
        }
        self._thread = ThreadPoolExecutor(1)

    def backtest(self, given: dict[str, Any]) -> Future[SimpleNamespace]:
        """Gives its `forecasts` and `scores`."""
        command, arguments = [sys.executable, "-Pc", IN_THE_RELEASE], pickle.dumps(given)
        return self._thread.submit(
            lambda: pickle.loads(subprocess.check_output(command, input=arguments, env=self._environment))
        )


def measured(workspace: Path, *arguments: object, code: Path | None = None, check: bool = True) -> Cost:
    """Memory is the peak of the summed resident sizes. The command's output goes to last-run.log."""
    command = [sys.executable, "-Pm", "premonn", "--workspace", str(workspace), *map(str, arguments)]
    log, began, spent, peak, own = workspace / "last-run.log", time.perf_counter(), _cpu_seconds(), 0, 0.0
    with log.open("w") as output:
        environment = os.environ | {"PYTHONPATH": str(code or ROOT)}
        process = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT, env=environment)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(True)]))
                own = sum(process.cpu_times()[:2])
            with suppress(psutil.TimeoutExpired):
                process.wait(0.2)
    if check and process.returncode:
        raise SystemExit(log.read_text())
    return Cost(time.perf_counter() - began, _cpu_seconds() - spent, own, peak / 1e6)


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
