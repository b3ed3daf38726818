"""No change among its parts alters a total's past in silence."""

import numpy as np
import pytest

from models.errors import PremonnError
from tasks.ingest.workspace import Workspace
from tasks.operations.renaming import rename_series
from tasks.operations.retirement import reinstate_series, resum_total, retire_series
from tasks.store.database import writing
from tests.tasks.ingest.helpers import LOAD, declare, ingest, rows, values, write

DAY = "2024-03-04"
ZONES = LOAD + 'all_series = true\ntotal = "all"\n'
A, B = 100 + np.arange(96.0) % 23, 500 - 2 * np.arange(96.0)


def do(folder, command, *arguments):
    with writing(folder / "premonn.duckdb") as database:
        return command(database, Workspace(folder), *arguments)


def names(folder):
    return list(Workspace(folder).settings.series)


def test_a_renamed_column_counts_once_before_and_after_the_command_and_backwards(tmp_path):
    declare(tmp_path, ZONES + "overrides.a.warmup_days = 3", "grid")
    write(tmp_path / "load.csv", DAY, a=A[:24], b=B[:24])
    ingest(tmp_path)
    write(tmp_path / "load.csv", DAY, new=A[:48], b=B[:48])
    (warning,) = ingest(tmp_path).warnings
    assert "premonn rename a new" in warning and values(tmp_path, "all") == list(A + B)[:48]
    with pytest.raises(PremonnError, match="another series"):
        do(tmp_path, rename_series, "a", "b")
    do(tmp_path, rename_series, "a", "new")
    write(tmp_path / "load.csv", DAY, a=A[:72], b=B[:72])
    assert not ingest(tmp_path).warnings and names(tmp_path) == ["b", "new", "all"]
    assert Workspace(tmp_path).series(["new"])[0].warmup_days == 3
    for old, new in (("new", "a"), ("all", "sum"), ("grid", "net")):
        do(tmp_path, rename_series, old, new)
    write(tmp_path / "load.csv", DAY, new=A, b=B)
    assert not ingest(tmp_path).warnings and names(tmp_path) == ["a", "b", "sum"]
    assert values(tmp_path, "a") == list(A) and values(tmp_path, "sum") == list(A + B)
    assert rows(tmp_path, "FROM load_revisions") == []


@pytest.mark.parametrize("settings_first", [False, True])
def test_a_changed_heading_keeps_the_history_of_a_rolling_file(tmp_path, settings_first):
    def settings(name):
        others = '[series.b]\ntimezone = "UTC"\nload = { path = "b.csv" }\n[series.all]\ntimezone = "UTC"\n'
        declare(tmp_path, f'{LOAD}weather = {{ path = "w.csv" }}\n{others}sum_of = ["{name}", "b"]', name)

    write(tmp_path / "b.csv", DAY, load=B)
    write(tmp_path / "w.csv", DAY, temperature=[1, 2, 3])
    write(tmp_path / "load.csv", DAY, load=A[:48])
    settings("a")
    ingest(tmp_path)
    write(tmp_path / "load.csv", "2024-03-05", load=A[24:])
    if settings_first:
        settings("new")
        assert "premonn rename a new" in ingest(tmp_path).warnings[0]
        assert values(tmp_path, "all") == list(A + B)
    do(tmp_path, rename_series, "a", "new")
    assert not ingest(tmp_path).checked().warnings and names(tmp_path) == ["new", "b", "all"]
    assert values(tmp_path, "new") == list(A) and values(tmp_path, "all") == list(A + B)
    assert rows(tmp_path, "SELECT site, count(*) FROM weather GROUP BY ALL") == [("new", 3)]

    text = (tmp_path / "premonn.toml").read_text()
    (tmp_path / "premonn.toml").write_text(text.replace(', "b"]', "]"))
    assert "96 of its past readings were summed again" in ingest(tmp_path).warnings[0]
    assert values(tmp_path, "all") == list(A)


def test_parts_join_stop_and_retire(tmp_path):
    declare(tmp_path, ZONES, "grid")
    write(tmp_path / "load.csv", DAY, a=A[:24], b=B[:24])
    ingest(tmp_path)
    write(tmp_path / "load.csv", DAY, a=A[:48], b=B[:48], c=A[:48] / 10)
    assert "premonn resum all" in ingest(tmp_path).warnings[0]
    assert values(tmp_path, "all") == pytest.approx([*(A + B)[:24], *(1.1 * A + B)[24:48]])
    do(tmp_path, resum_total, "all")
    write(tmp_path / "load.csv", "2024-03-06", a=A[48:], d=B[48:])
    (warning,) = ingest(tmp_path).warnings
    assert "d starts exactly at the end of" in warning
    assert values(tmp_path, "all") == pytest.approx((1.1 * A + B)[:48])
    do(tmp_path, retire_series, "c", None)
    assert values(tmp_path, "all") == pytest.approx([*(1.1 * A + B)[:48], *(A + B)[48:]])
    assert str(Workspace(tmp_path).series(["all"])[0].left["c"]) == "2024-03-06"
    do(tmp_path, reinstate_series, "c")
    assert values(tmp_path, "all") == pytest.approx((1.1 * A + B)[:48])


def test_a_part_that_is_young_from_the_start_is_named_and_resum_keeps_the_others_past(tmp_path):
    declare(tmp_path, ZONES, "grid")
    a, b, c = (np.resize(each, 40 * 24) for each in (A, B, A[::-1]))
    b[:24], c[:-48] = np.nan, np.nan
    write(tmp_path / "load.csv", DAY, a=a, b=b, c=c)
    (warning,) = (each for each in ingest(tmp_path).warnings if "resum all" in each)
    assert "2024-04-11, since it lacks c before" in warning
    assert values(tmp_path, "all") == list(a + b + c)[-48:]
    do(tmp_path, resum_total, "all")
    assert not ingest(tmp_path).warnings
    assert values(tmp_path, "all") == list(a + b + np.nan_to_num(c))[24:]
