"""Nothing else runs the benchmarks, so a name that they use could move unnoticed."""

import subprocess
import sys
from pathlib import Path

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"


def test_every_benchmark_finds_what_it_imports():
    names = [file.stem for file in BENCHMARKS.glob("*.py")]
    code = f"import sys; sys.path[:0] = ['.', 'benchmarks']; import {', '.join(names)}"
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, cwd=BENCHMARKS.parent, capture_output=True, text=True, check=False)
    assert len(names) > 20 and done.returncode == 0, done.stderr
