"""Wrong files and wrong options are mended, and the tables equal those of a workspace without them."""

import os

import numpy as np
import pytest

from models.errors import PremonnError
from tasks.ingest.undo import redo_import, undo_imports
from tasks.ingest.workspace import Workspace
from tasks.store.database import writing
from tests.support import premonn
from tests.tasks.ingest.helpers import LOAD, declare, ingest, rows, values, write

DAY = "2024-03-04"
DROP = 'load = { path = "drop" }\n'
TABLES = {
    "load": "series, timestamp, minutes, value",
    "weather": "site, variable, station, timestamp, value, issued_at",
    "outside_forecasts": "series, name, timestamp, value, issued_at",
    "series_origins": "*",
    "findings": "series, source, kind, since, until",
}


def stored(folder):
    return {
        name: rows(
            folder, f"SELECT {columns} FROM {name} {'WHERE count > 0' * (name == 'findings')} ORDER BY ALL"
        )
        for name, columns in TABLES.items()
    }


def undo(folder, *targets, every=False):
    with writing(folder / "premonn.duckdb") as database:
        return "\n".join(undo_imports(database, Workspace(folder), list(targets), every))


def forget_origins(folder):
    """As the release left its tables."""
    with writing(folder / "premonn.duckdb") as database:
        database.connection.execute("DELETE FROM imports; DELETE FROM total_parts")
        for table in ("load", "load_revisions", "weather"):
            database.connection.execute(f"UPDATE {table} SET import_id = NULL, confirmed_by = NULL")


def afresh(folder):
    """The tables of a workspace that only ever saw the files and settings as they are now."""
    (folder / "premonn.duckdb").unlink()
    ingest(folder).checked()
    return stored(folder)


@pytest.mark.parametrize("together", [False, True])
def test_files_that_overlap_are_undone_in_any_order(tmp_path, together):
    declare(tmp_path, DROP)
    files = {"a": ("h", [1, 2, 3, 4]), "b": ("h", [1, 7, 7]), "c": ("h", [8, 8]), "d": ("30min", [9, 9, 9])}
    for age, (name, (step, load)) in enumerate(files.items()):
        write(tmp_path / f"drop/{name}.csv", DAY, step, load=load)
        os.utime(tmp_path / f"drop/{name}.csv", (2e9 + age, 2e9 + age))
        if not together or name == "d":
            ingest(tmp_path)
    for name, left in {"c": [9, 9, 9, 7, 4], "d": [1, 7, 7, 4], "a": [1, 7, 7]}.items():
        undo(tmp_path, f"drop/{name}.csv")
        assert values(tmp_path) == left
    (tmp_path / "drop/a.csv").touch()
    assert "premonn redo drop/a.csv" in ingest(tmp_path).lines[1] and values(tmp_path) == [1, 7, 7]
    with writing(tmp_path / "premonn.duckdb") as database:
        redo_import(database, Workspace(tmp_path), str(tmp_path / "drop/a.csv"))
    ingest(tmp_path)
    assert values(tmp_path) == [1, 2, 3, 4]


def test_a_rolling_file_keeps_its_history_and_blanks_are_reported(tmp_path):
    declare(tmp_path, LOAD)
    for start, load in (("00:00", [1, 2, 3]), ("02:00", [3, 4, 5]), ("04:00", [50, 60, 70])):
        write(tmp_path / "load.csv", f"{DAY} {start}", load=load)
        ingest(tmp_path)
    write(tmp_path / "load.csv", f"{DAY} 03:00", load=[4, 50, np.nan, np.nan, 8, 9])
    assert "premonn undo 3`" in ingest(tmp_path).warnings[0]
    undo(tmp_path, "load.csv")
    with pytest.raises(PremonnError, match="undone already"):
        undo(tmp_path, "load.csv")
    undo(tmp_path, "3")
    assert not ingest(tmp_path).failures and values(tmp_path) == [1, 2, 3, 4, 5]
    assert "has no readings left" in undo(tmp_path, "load.csv", every=True)
    with pytest.raises(PremonnError, match="premonn imports"):
        undo(tmp_path, "typo.csv")


@pytest.mark.parametrize("released", [False, True])
def test_totals_findings_weather_and_forecasts_follow(tmp_path, released):
    sources = 'weather = { path = "seen" }\nweather_forecast = { path = "ahead" }\n'
    declare(tmp_path, f'{DROP}{sources}all_series = true\ntotal = "all"\n')
    wave = 100 + 20 * np.sin(np.arange(96) / 4)
    write(tmp_path / "drop/good.csv", DAY, north=wave, south=wave + 5)
    for name in ("seen", "ahead"):
        write(tmp_path / name / "good.csv", DAY, temperature=[5, 6, 7])
    ingest(tmp_path)
    before = stored(tmp_path)
    write(
        tmp_path / "drop/bad.csv", "2024-03-07 20:00", **dict.fromkeys(["north", "south", "x"], [900, 1] * 9)
    )
    for name in ("seen", "ahead"):
        # The release kept no weather that was replaced.
        write(tmp_path / name / "bad.csv", f"{DAY} 0{3 if released else 1}:00", temperature=[9, 39, 7])
    ingest(tmp_path).checked()
    if released:
        forget_origins(tmp_path)
    said = undo(tmp_path, "drop/bad.csv", "seen/bad.csv", "ahead/bad.csv")
    assert "north: 18 load readings go, and 4 that they replaced return" in said
    assert stored(tmp_path) == before
    ingest(tmp_path).checked()
    assert stored(tmp_path) == before and list(Workspace(tmp_path).settings.series) == [
        "north",
        "south",
        "all",
    ]


def naive(path, start, **columns):
    write(path, start, **columns)
    path.write_text(path.read_text().replace("+00:00", ""))


@pytest.mark.parametrize("released", [False, True])
def test_corrected_options_replace_what_the_files_gave(tmp_path, released, request):
    def settings(zone, unit):
        sources = "".join(
            f'{role} = {{ path = "{role}.csv", timezone = "{zone}" }}\n'
            for role in ("weather", "weather_forecast")
        )
        load = f'load = {{ path = "load.csv", timezone = "{zone}", unit = "{unit}" }}\n'
        declare(tmp_path, f'{load}{sources}all_series = true\ntotal = "all"\n')

    naive(tmp_path / "load.csv", DAY, north=np.arange(48.0) + 100, south=np.arange(48.0) + 200)
    for role in ("weather", "weather_forecast"):
        naive(tmp_path / f"{role}.csv", DAY, temperature=np.arange(48.0) / 4)
    settings("America/Chicago", "kW")
    ingest(tmp_path)
    if released:
        forget_origins(tmp_path)
    settings("Asia/Dhaka", "MW")
    if released:
        said = str(ingest(tmp_path).warnings)
    else:
        request.getfixturevalue("prefect_server")
        said = premonn(tmp_path, "ingest").stderr
    assert "96 values that it gave before were withdrawn" in said and "kW now counts as MW" in said
    assert stored(tmp_path) == afresh(tmp_path)


def test_history_that_a_file_can_no_longer_give_stays(tmp_path):
    declare(tmp_path, DROP)
    for name, day in (("gone", 1), ("rolling", 2), ("rolling", 3)):
        naive(tmp_path / f"drop/{name}.csv", f"2024-03-0{day}", load=np.arange(24.0) + 24 * day)
        ingest(tmp_path)
    (tmp_path / "drop/gone.csv").unlink()
    before = stored(tmp_path)
    declare(tmp_path, 'load = { path = "drop", decimal = "." }')
    assert not ingest(tmp_path).warnings[1:] and stored(tmp_path) == before
    declare(tmp_path, 'load = { path = "drop", timezone = "Etc/GMT+2" }')
    said = str(ingest(tmp_path).warnings)
    assert "no longer holds 24 values" in said and "drop/gone.csv could not be read" in said
    assert values(tmp_path) == list(range(24, 96))
