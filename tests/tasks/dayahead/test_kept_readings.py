"""Load and weather that are kept in files equal the database's, whatever happens to either."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from models.carry import Carry
from tasks.dayahead import chunking
from tasks.dayahead.kept_readings import KeptReadings
from tasks.dayahead.planning import Job
from tasks.ingest.steps import ingest_sources
from tasks.ingest.workspace import Workspace
from tasks.store import cache
from tasks.store.database import Database, reading, writing
from tasks.store.inputs import load_within
from tasks.store.packed_readings import LOAD
from tests.support import DAY, ISLAND_SETTINGS, island
from tests.tasks.dayahead.zones import FIRST, run, write_zones

START = pd.Timestamp("2022-12-20", tz="UTC")
CHANGES = (
    "UPDATE load SET value = value + 0.001 WHERE {}",
    "UPDATE load SET minutes = 30 WHERE {}",
    "DELETE FROM load WHERE {}",
    "INSERT INTO load SELECT * REPLACE (timestamp + INTERVAL {minute} MINUTE AS timestamp) FROM load "
    "WHERE {} AND minute(timestamp) = 0",
)


def spans(names, first, last):
    since, until = (START + pd.Timedelta(days=each) for each in (first, last))
    return pd.DataFrame({"series": names, "since": since, "until": until})


def assert_same(workspace, wanted):
    with reading(workspace.database) as database:
        kept = KeptReadings(workspace.root, database, "load", list(wanted["series"])).within(database, wanted)
        for own, true in zip(kept, load_within(database, wanted), strict=True):
            np.testing.assert_equal(vars(own.unpacked().get(LOAD, true.take([]))), vars(true))


def test_corrections_gaps_and_damaged_files_all_show(tmp_path):
    workspace, random = write_zones(tmp_path, 2), np.random.default_rng(0)
    for turn in range(24):
        first, hours = START + pd.Timedelta(hours=int(random.integers(2400))), int(random.choice([1, 5, 700]))
        rows = f"series = 'z0' AND timestamp BETWEEN '{first}' AND '{first + pd.Timedelta(hours=hours)}'"
        with writing(workspace.database) as database:
            database.connection.execute(CHANGES[turn % 4].format(rows, minute=turn + 1))
        for file in (tmp_path / cache.FOLDER).glob("*") if turn % 5 == 4 else ():
            file.write_bytes(file.read_bytes().replace(b"@", b"A", 50))
        assert_same(workspace, spans(["z0", "z1", "none"], random.integers(40), random.integers(40, 110)))


def test_a_worker_unpacks_the_weather_that_the_database_has(tmp_path):
    workspace, random = write_zones(tmp_path, 1), np.random.default_rng(0)
    series, insert = workspace.series()[0], "INSERT INTO weather BY NAME SELECT * FROM (SELECT site, {})"
    hours = "unnest(range(TIMESTAMPTZ '{}', TIMESTAMPTZ '{}', INTERVAL 1 HOUR)) AS timestamp"
    for turn in range(16):
        first = START + pd.Timedelta(hours=int(random.integers(2400)))
        last = first + pd.Timedelta(hours=int(random.choice([1, 900])))
        within, issued = f"timestamp BETWEEN '{first}' AND '{last}'", f"timestamp - INTERVAL {turn} HOUR"
        new = (
            f"{hours.format(first, last)}, 60 AS minutes, '' AS source, 'wind' AS variable, "
            f"'mast {turn % 3}' AS station, {random.random()} AS value FROM series_origins LIMIT 900"
        )
        changes = (
            insert.replace("*", f"*, {issued} AS issued_at").format(new),
            f"UPDATE weather SET value = round(value + 0.1, {turn}) WHERE {within}",
            f"UPDATE weather SET issued_at = issued_at - INTERVAL 1 MINUTE WHERE {within}",
            f"DELETE FROM weather WHERE {within} AND hour(timestamp) = {turn}",
        )
        day = START.date() + timedelta(int(random.integers(60, 110)))
        jobs = [Job(series, series.lanes[0], "production", day, day)]
        with writing(workspace.database) as database:
            database.connection.execute(changes[turn % 4])
            kept = [
                KeptReadings(tmp_path, database, *each)
                for each in (("load", [series.name]), ("weather", [series.site]))
            ]
            packed, plain = (chunking.read(database, jobs, kept=each)[0].inputs() for each in (kept, None))
        for role in ("weather", "weather_forecasts"):
            own, true = ({k: by_time(v) for k, v in getattr(each, role).items()} for each in (packed, plain))
            np.testing.assert_equal(own, true)
    assert len(packed.weather_forecasts) == 3


def by_time(readings):
    return vars(
        readings.take(np.lexsort([each for each in (readings.issued, readings.start) if each is not None]))
    )


def test_a_later_night_reads_only_its_last_weeks(tmp_path, monkeypatch):
    workspace, read, arrow = write_zones(tmp_path, 1), [], Database.arrow
    monkeypatch.setattr(Database, "arrow", lambda *a, **k: read.append(arrow(*a, **k)) or read[-1])
    assert_same(workspace, spans(["z0"], 0, 200))
    with writing(workspace.database) as database:
        database.connection.execute(
            "INSERT INTO load SELECT * REPLACE (timestamp + INTERVAL 1 HOUR AS timestamp) FROM load "
            "WHERE series = 'z0' ORDER BY timestamp DESC LIMIT 1"
        )
    assert_same(workspace, spans(["z0"], 0, 200))
    assert len(read[0]) > 24 * 85 and 0 < len(read[1]) <= 24 * 28


def test_readings_that_come_during_a_night_and_are_undone_are_not_kept(tmp_path):
    workspace, wanted = write_zones(tmp_path, 1), spans(["z0"], 0, 100)
    change = "UPDATE load SET value = value * {} WHERE series = 'z0' AND month(timestamp) = 2"
    with writing(workspace.database) as database:
        kept = KeptReadings(workspace.root, database, "load", ["z0"])
        database.connection.execute(change.format(2))
        kept.within(database, wanted)
        database.connection.execute(change.format(0.5))
    assert_same(workspace, wanted)


def test_the_released_class_still_gives_the_load(tmp_path):
    workspace, wanted = write_zones(tmp_path, 1), spans(["z0"], 3, 50)
    with pytest.warns(DeprecationWarning):
        from tasks.dayahead.kept_load import KeptLoad
    with reading(workspace.database) as database:
        (own,), (true,) = (
            KeptLoad(tmp_path, database, ["z0"]).within(database, wanted),
            load_within(database, wanted),
        )
    np.testing.assert_equal(vars(own), vars(true))


def test_a_sites_weather_is_carried_for_old_and_young_series_alike(tmp_path, monkeypatch):
    frame, resumed, over = island(), [], Carry.over
    loads = {"old": frame["load"], "younger": 2 * frame["load"]["2023-01-05":], "twin": 3 * frame["load"]}
    pd.DataFrame(loads).to_csv(tmp_path / "load.csv")
    frame["temperature"].to_csv(tmp_path / "weather.csv")
    settings = ISLAND_SETTINGS + 'all_series = true\npredictors = ["additive"]\n[compute]\nworkers = 1\n'
    (tmp_path / "premonn.toml").write_text(settings)
    workspace = Workspace(tmp_path)
    ingest_sources.fn(workspace, workspace.series()).checked()
    run(workspace, FIRST, FIRST)
    monkeypatch.setattr(Carry, "over", lambda *given: resumed.append(over(*given)) or resumed[-1])
    run(workspace, FIRST + DAY, FIRST + DAY)
    # Each series' check and sums, and the weather once for each first day.
    assert len(resumed) == 3 * 2 + 2 and all(each.until - each.since == 1 for each in resumed)
