"""A workspace of two simulated zones whose outputs a test chooses, and the commands that it is run by."""

import re
import shutil
from datetime import date

import pandas as pd

from models.simulation.island import TIMEZONE, simulate_island
from tasks.store.database import reading
from tests.simulation.terminal import Refused, run, without_mlflow, without_prefect

# A name that would be a formula, a path, SQL and a placeholder.
ODD = "=../'); DROP ${HOME} {day}"
FIRST = date(2023, 4, 10)


def write_desk(folder, begin=date(2023, 2, 1), days=90, names=("north", ODD), extra=""):
    folder.mkdir(exist_ok=True)
    text = ""
    for number, name in enumerate(names):
        load = (number + 1) * simulate_island(begin, days, number)["load"]
        load.to_csv(folder / f"{number}.csv")
        text += (
            f'[series."{name}"]\ntimezone = "{TIMEZONE}"\nload = {{ path = "{number}.csv" }}\nunit = "MW"\n'
        )
        text += f'predictors = ["long_past", "short_past"]\nwarmup_days = 7\n{extra}\n'
    (folder / "premonn.toml").write_text(text)
    return folder


def copy_of(folder, to, *outputs):
    shutil.copytree(folder, to, dirs_exist_ok=True)
    return declare(to, *outputs)


def declare(folder, *outputs):
    settings = folder / "premonn.toml"
    kept = re.split(r"\[\[outputs]]", settings.read_text())[0]
    settings.write_text(kept + "".join(f"[[outputs]]\nretries = 0\n{each}\n" for each in outputs))
    return folder


def premonn(folder, *words):
    with without_prefect(), without_mlflow():
        return run(folder, *words)


def refusal(folder, *words):
    try:
        said = premonn(folder, *words)
    except Refused as refused:
        return refused.said
    raise AssertionError(f"it exited with 0 and said: {said}")


def revise(folder, factor, number=0):
    """So that a reissue has other figures."""
    load = pd.read_csv(folder / f"{number}.csv", index_col=0)
    (load * factor).to_csv(folder / f"{number}.csv")


def stored(folder, sql="FROM forecasts WHERE label = 'production' ORDER BY series, timestamp, lane"):
    with reading(folder / "premonn.duckdb") as database:
        return database.connection.execute(sql).df()
