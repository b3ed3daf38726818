"""Times one simulated series' whole night after a week of forecasts, and after a year.

    python -m benchmarks.one_night [DAYS ...]

Set PREFECT_API_URL and MLFLOW_TRACKING_URI to running servers. The earlier nights are a backfill, which
leaves the same rows. Every case forecasts the same nights from the same three years of readings.
"""

import sys
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.many_series import FIRST_NIGHT, HISTORY_DAYS
from benchmarks.measuring import measured
from models.simulation.island import COUNTRY, TIMEZONE, simulate_island

NIGHTS = 3
DAY = timedelta(days=1)


def benchmark(folder: Path, days: int) -> None:
    island = simulate_island(FIRST_NIGHT - HISTORY_DAYS * DAY, HISTORY_DAYS + NIGHTS + 1)
    island["temperature"].to_csv(folder / "weather.csv")
    (folder / "premonn.toml").write_text(
        f'[series.after_{days}]\ntimezone = "{TIMEZONE}"\ncountry = "{COUNTRY}"\n'
        'load = { path = "load.csv" }\nweather = { path = "weather.csv" }\n'
    )
    for day in (FIRST_NIGHT + night * DAY for night in range(NIGHTS + 1)):
        island.loc[island.index.date < day, "load"].to_csv(folder / "load.csv")
        if day == FIRST_NIGHT:
            measured(folder, "backfill", "--start", day - (days - 1) * DAY, "--end", day)
        else:
            print(f"after {days:3} days, {day}: {measured(folder, 'forecast', '--date', day)}", flush=True)


if __name__ == "__main__":
    for days in map(int, sys.argv[1:] or (7, 365)):
        with TemporaryDirectory() as scratch:
            benchmark(Path(scratch), days)
