"""Time and memory to read a simulated tidy file: python benchmarks/reader.py [ROWS] [ZONES]"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from tasks.settings.sources import FileSource
from tasks.sources.reader import read_load


def main(rows: int = 10_000_000, zones: int = 100) -> None:
    each = rows // zones
    times = np.datetime_as_string(np.datetime64("2015-01-01T00:00:00") + np.arange(each) * 900)
    values = np.random.default_rng(0).uniform(500, 1500, each).round(2)
    block = pd.DataFrame({"time": np.char.add(times, "+01:00"), "zone": "@", "load": values})
    text = block.to_csv(index=False, header=False)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "load.csv"
        with path.open("w") as file:
            file.write("timestamp,zone,load\n")
            file.writelines(text.replace("@", f"z{zone}") for zone in range(zones))
        wall, cpu = time.perf_counter(), time.process_time()
        frame = read_load(path, FileSource(path=""), "Europe/Berlin", all_keys=True).frame
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{len(frame):,} rows: {wall:.1f} s, {cpu:.1f} s of CPU, {peak:.2f} GB at peak")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
