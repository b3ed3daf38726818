"""One simulated series' whole nights and reading commands.

    python -m benchmarks.one_night

Prefect and MLflow are the embedded ones, unless PREFECT_API_URL and MLFLOW_TRACKING_URI name running
servers. The series has three years of readings and a year of forecasts.
"""

from datetime import date
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from benchmarks.feeders import DAY, FIRST_NIGHT, island
from benchmarks.measuring import measured
from models.simulation.island import COUNTRY, TIMEZONE

NIGHTS = 7
READING = ("status", f"export forecasts --start {FIRST_NIGHT}", "score")


def benchmark(folder: Path) -> None:
    _deliver(folder, FIRST_NIGHT - DAY)
    measured(folder, "backfill", "--start", FIRST_NIGHT - 364 * DAY, "--end", FIRST_NIGHT)
    nights = []
    for day in (FIRST_NIGHT + night * DAY for night in range(1, NIGHTS + 1)):
        _deliver(folder, day - DAY)
        nights.append(measured(folder, "forecast", "--date", day).seconds)
    print(f"a night: {mean(nights):.1f} s")
    for command in READING:
        runs = [measured(folder, *command.split(), check=command != "status") for _ in range(3)]
        print(f"{command}: {mean(each.seconds for each in runs):.1f} s")


def _deliver(folder: Path, until: date) -> None:
    island()["load"][: str(until)].to_csv(folder / "load.csv")
    if not (folder / "premonn.toml").exists():
        island()["temperature"].to_csv(folder / "weather.csv")
        (folder / "premonn.toml").write_text(
            f'[series.island]\ntimezone = "{TIMEZONE}"\ncountry = "{COUNTRY}"\n'
            'load = { path = "load.csv" }\nweather = { path = "weather.csv" }\n'
        )


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        benchmark(Path(temporary))
