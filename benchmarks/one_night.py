"""One simulated series' whole nights and reading commands, beside the first release's.

    python -m benchmarks.one_night

Prefect and MLflow are the embedded ones, unless PREFECT_API_URL and MLFLOW_TRACKING_URI name running
servers. The series has three years of readings and a year of forecasts.
"""

from collections import defaultdict
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from benchmarks.feeders import DAY, FIRST_NIGHT, island
from benchmarks.measuring import code_of, measured
from models.simulation.island import COUNTRY, TIMEZONE

NIGHTS = 7
READING = ("status", f"export forecasts --start {FIRST_NIGHT}", "score")


def benchmark(scratch: Path) -> None:
    codes, seconds = {"then": code_of(scratch), "now": None}, defaultdict(lambda: defaultdict(list))
    for day in (FIRST_NIGHT + night * DAY for night in range(NIGHTS + 1)):
        for name, code in codes.items():
            folder = _workspace(scratch / name, name, str(day - DAY))
            if day == FIRST_NIGHT:
                measured(folder, "backfill", "--start", day - 364 * DAY, "--end", day, code=code)
                continue
            seconds["a night"][name].append(measured(folder, "forecast", "--date", day, code=code).seconds)
    for command in 3 * READING:
        for name, code in codes.items():
            cost = measured(scratch / name, *command.split(), code=code, check=command != "status")
            seconds[command.split()[0]][name].append(cost.seconds)
    for what, each in seconds.items():
        then, now = mean(each["then"]), mean(each["now"])
        print(f"{what}: {now:.2f} s against {then:.2f}, {now / then:.2f}")


def _workspace(folder: Path, name: str, until: str) -> Path:
    folder.mkdir(exist_ok=True)
    island()["load"][:until].to_csv(folder / "load.csv")
    if not (folder / "premonn.toml").exists():
        island()["temperature"].to_csv(folder / "weather.csv")
        (folder / "premonn.toml").write_text(
            f'[series.{name}]\ntimezone = "{TIMEZONE}"\ncountry = "{COUNTRY}"\n'
            'load = { path = "load.csv" }\nweather = { path = "weather.csv" }\n'
        )
    return folder


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        benchmark(Path(temporary))
