"""Times ingest of simulated CSV files of growing size: python benchmarks/ingest.py [ROWS ...]

Each file has one row per meter and hour. Each figure comes from a process of its own.
"""

import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

METERS = 1000
SETTINGS = '[series.grid]\ntimezone = "UTC"\nall_series = true\ntotal = "all"\nload = { path = "drop" }\n'
ROWS = """
COPY (
    SELECT strftime(TIMESTAMP '2020-01-01' + to_hours(hour), '%Y-%m-%dT%H:%M:%SZ') AS timestamp,
        'meter' || meter AS zone,
        round(100 + 30 * sin(hour * pi() / 12) + hash(hour, meter) % 500 / 100, 2) AS load
    FROM range($first, $last) hours(hour), range($meters) meters(meter)
) TO $path
"""


def write(path: Path, first: int, last: int) -> None:
    duckdb.execute("SET enable_progress_bar = false")
    duckdb.execute(ROWS, {"first": first, "last": last, "meters": METERS, "path": str(path)})


def peak_gigabytes() -> float:
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    )


def measure(folder: str) -> None:
    from tasks.ingest.steps import ingest_sources
    from tasks.ingest.workspace import Workspace

    wall, cpu = time.perf_counter(), time.process_time()
    workspace = Workspace(folder)
    chosen, read = workspace.series(), peak_gigabytes()
    summary = ingest_sources.fn(workspace, chosen).checked()
    seconds = f"{time.perf_counter() - wall:6.1f} s {time.process_time() - cpu:6.1f} CPU s"
    print(f"{seconds} {peak_gigabytes():5.2f} GB ({read:.2f} once read)  {summary.lines[0]}")


def main(sizes: list[int]) -> None:
    for rows in sizes:
        with TemporaryDirectory() as name:
            folder, hours = Path(name), rows // METERS
            (folder / "drop").mkdir()
            (folder / "premonn.toml").write_text(SETTINGS)
            for label, span in (("history", (0, hours)), ("a night", (hours, hours + 24))):
                write(folder / "drop" / f"{label}.csv", *span)
                print(f"{rows:>12,} rows, {label}", end=" ", flush=True)
                subprocess.run([sys.executable, __file__, "--measure", name], check=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(sys.argv[2])
    else:
        main([int(rows) for rows in sys.argv[1:]] or [2_500_000, 10_000_000])
