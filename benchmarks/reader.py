"""Time and memory to read a simulated tidy file.

python benchmarks/reader.py [ROWS] [ZONES] [--against REVISION]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parents[1]
ROUNDS = 3
READ = """
import json, pathlib, resource, sys, time
from tasks.settings.sources import FileSource
from tasks.sources.reader import read_load
wall, cpu = time.perf_counter(), time.process_time()
rows = len(read_load(pathlib.Path(sys.argv[1]), FileSource(path=""), "Europe/Berlin", all_keys=True).frame)
wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
print(json.dumps([cpu, wall, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, rows]))
"""


def write(path: Path, rows: int, zones: int) -> None:
    each = rows // zones
    times = np.datetime_as_string(np.datetime64("2015-01-01T00:00:00") + np.arange(each) * 900)
    values = np.random.default_rng(0).uniform(500, 1500, each).round(2)
    block = pd.DataFrame({"time": np.char.add(times, "+01:00"), "zone": "@", "load": values})
    text = block.to_csv(index=False, header=False)
    with path.open("w") as file:
        file.write("timestamp,zone,load\n")
        file.writelines(text.replace("@", f"z{zone}") for zone in range(zones))


def measure(code: Path, path: Path) -> list[float]:
    environment = os.environ | {"PYTHONPATH": str(code)}
    return json.loads(subprocess.check_output([sys.executable, "-Pc", READ, path], env=environment))


def main(rows: int = 10_000_000, zones: int = 100, against: str | None = None) -> None:
    """Each reader runs in turn in a process of its own, and its fastest round counts."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "load.csv", rows, zones)
        readers = {"this": ROOT}
        if against:
            archive = subprocess.check_output(["git", "archive", against], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
            readers[against] = Path(folder)
        rounds = [{name: measure(code, path) for name, code in readers.items()} for _ in range(ROUNDS)]
    best = {name: min(each[name] for each in rounds) for name in readers}
    for name, (cpu, wall, peak, read) in best.items():
        print(f"{name}: {read:,} rows: {wall:.1f} s, {cpu:.1f} s of CPU, {peak:.2f} GB at peak")
    if against:
        print(f"CPU time against {against}: {best['this'][0] / best[against][0]:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=int, nargs="?", default=10_000_000)
    parser.add_argument("zones", type=int, nargs="?", default=100)
    parser.add_argument("--against", help="A git revision whose reader is measured beside this one.")
    main(**vars(parser.parse_args()))
