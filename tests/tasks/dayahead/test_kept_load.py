"""Load that is kept in files equals the database's, whatever happens to either."""

import numpy as np
import pandas as pd

from tasks.dayahead import kept_load
from tasks.dayahead.kept_load import KeptLoad
from tasks.store import cache
from tasks.store.database import reading, writing
from tasks.store.inputs import load_within
from tests.tasks.dayahead.zones import write_zones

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
        kept = KeptLoad(workspace.root, database, list(wanted["series"])).within(database, wanted)
        for own, true in zip(kept, load_within(database, wanted), strict=True):
            for part in ("start", "seconds", "value"):
                np.testing.assert_array_equal(getattr(own, part), getattr(true, part))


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


def test_a_later_night_reads_only_its_last_four_weeks(tmp_path, monkeypatch):
    workspace, read = write_zones(tmp_path, 1), []
    monkeypatch.setattr(kept_load, "load_within", lambda *given: read.append(load_within(*given)) or read[-1])
    for last in (100, 101):
        assert_same(workspace, spans(["z0"], 0, last))
    assert len(read[0][0].value) > 24 * 85 and len(read[1][0].value) <= 24 * 28


def test_readings_that_come_during_a_night_and_are_undone_are_not_kept(tmp_path):
    workspace, wanted = write_zones(tmp_path, 1), spans(["z0"], 0, 100)
    change = "UPDATE load SET value = value * {} WHERE series = 'z0' AND month(timestamp) = 2"
    with writing(workspace.database) as database:
        kept = KeptLoad(workspace.root, database, ["z0"])
        database.connection.execute(change.format(2))
        kept.within(database, wanted)
        database.connection.execute(change.format(0.5))
    assert_same(workspace, wanted)
