"""Chunks, reconciliation and the dispatcher's files, on real DuckDB and real worker processes."""

import os
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from tasks.dayahead import chunking, issue, store
from tasks.dayahead.planning import DAY, missing_runs
from tasks.dayahead.publish import summarise_scores, write_dispatch_files
from tasks.runtime.wording import grouped
from tasks.store.database import writing
from tests.tasks.dayahead.zones import CLOCK_CHANGE, FIRST, LAST, issued, run, write_zones


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    workspace = write_zones(tmp_path_factory.mktemp("zones"))
    run(workspace).summary.checked()
    return issued(workspace)


def gap(table, column):
    wide = table.pivot(index="timestamp", columns="series", values=column)
    return (wide.drop(columns="all").sum(axis=1) - wide["all"]).abs().max()


def test_zones_add_up_and_their_bands_move_with_them(undisturbed, tmp_path):
    assert gap(undisturbed, "forecast") < 1e-8 < 1 < gap(undisturbed, "unreconciled")
    assert undisturbed["actual"].notna().all()
    workspace = write_zones(tmp_path)
    workspace.settings_file.write_text(workspace.settings_file.read_text().replace("sum_of", "#"))
    workspace = type(workspace)(tmp_path)
    run(workspace)
    apart = issued(workspace)
    assert undisturbed["unreconciled"].tolist() == apart["forecast"].tolist()
    for name in ("q05", "q95"):
        moved = undisturbed[name] - apart[name]
        assert moved.tolist() == pytest.approx((undisturbed["forecast"] - apart["forecast"]).tolist())


def test_nights_that_never_saw_later_data_equal_a_backfill(undisturbed, tmp_path):
    for day in (FIRST, CLOCK_CHANGE, LAST):
        workspace = write_zones(tmp_path, before=day)
        run(workspace, day, day, ["z1"])  # one zone brings its whole sum
    assert_frame_equal(
        issued(workspace).drop(columns="actual"), undisturbed.drop(columns="actual"), rtol=1e-7
    )


class Fatal:
    def __reduce__(self):
        return os._exit, (1,)


def test_a_pool_gives_the_same_and_a_series_that_kills_its_worker_stops_no_other(
    undisturbed, tmp_path, monkeypatch
):
    (tmp_path / "models").mkdir()
    (tmp_path / "models/__init__.py").write_text("raise ImportError('the user has models too')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    workspace = write_zones(tmp_path / "whole", compute="workers = 2")
    run(workspace).summary.checked()
    assert_frame_equal(issued(workspace), undisturbed)

    read = chunking.read
    monkeypatch.setattr(
        chunking,
        "read",
        lambda *given: [replace(w, state=Fatal()) if w.job.series.name == "z2" else w for w in read(*given)],
    )
    outcome = run(write_zones(tmp_path / "broken", compute="workers = 2"))
    assert set(outcome.days) == {"z0", "z1", "all"} and "worker process ended" in outcome.failed["z2"]


def test_one_series_starts_no_process(tmp_path, monkeypatch):
    monkeypatch.setattr("tasks.compute.pool.Helper", None)
    workspace = write_zones(tmp_path, compute="workers = 2")
    workspace.settings_file.write_text(workspace.settings_file.read_text().replace("sum_of", "#"))
    assert run(type(workspace)(tmp_path), names=["z0"]).days == {"z0": (FIRST, LAST)}


@pytest.mark.parametrize("commits", [1, 3, 4])
def test_an_interrupted_run_shows_nothing_unreconciled_and_its_rerun_is_undisturbed(
    undisturbed, tmp_path, monkeypatch, commits
):
    workspace, save, calls = (
        write_zones(tmp_path, compute="workers = 1\nchunk_series = 2"),
        store.save,
        [],
    )

    def interrupt(*arguments):
        raise KeyboardInterrupt

    def saving(*arguments):
        calls.append(save(*arguments))
        if len(calls) > commits:
            interrupt()

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(issue, "DAYS_PER_COMMIT", 2)
        patch.setattr(store, "save", saving)
        patch.setattr(issue, "release", interrupt)
        run(workspace)
    assert issued(workspace).empty
    run(workspace).summary.checked()
    assert_frame_equal(issued(workspace), undisturbed, rtol=1e-7)


def test_a_failed_zone_is_reported_and_what_the_rest_issued_stays(tmp_path):
    workspace = write_zones(tmp_path, short=["z1"])
    (failure,) = run(workspace).summary.failures
    assert failure.startswith("z1: too little history")
    before = issued(workspace)
    assert set(before["series"]) == {"z0", "z2", "all"}
    assert before["notes"].str.contains("not reconciled").all()
    assert set(before.loc[before["status"] == "degraded", "series"]) == {"all"}
    run(write_zones(tmp_path), last=LAST + DAY).summary.checked()
    after = issued(workspace)
    assert_frame_equal(after.query("series != 'z1' and day <= '2023-03-27'").reset_index(drop=True), before)
    assert gap(after.query("day > '2023-03-27'"), "forecast") < 1e-8


@pytest.mark.parametrize("damage", ["'junk'::BLOB", """'{"other":1}'::BLOB"""])
def test_unreadable_state_is_warmed_up_afresh(tmp_path, damage):
    workspace = write_zones(tmp_path, count=2)
    run(workspace, FIRST, FIRST)
    with writing(workspace.database) as database:
        database.connection.execute(
            f"UPDATE checkpoints SET state = {damage}, state_id = NULL WHERE series = 'z0'"
        )
    (warning,) = run(workspace).summary.checked().warnings
    assert warning.startswith("z0: its stored state") and len(issued(workspace)) == 3 * 71
    with writing(workspace.database) as database:
        stored, used = (
            database.connection.sql(f"SELECT DISTINCT state_id FROM {table} ORDER BY ALL").fetchall()
            for table in ("state_words", "checkpoints")
        )
    assert stored == used and len(used) == 3 * 2


def test_the_next_night_writes_the_files_that_a_killed_one_owed(tmp_path):
    workspace = write_zones(tmp_path, count=2)
    run(workspace, FIRST, FIRST)
    write_dispatch_files.fn(workspace, run(workspace, LAST, LAST))
    files = sorted((workspace.output / "forecasts/all").iterdir())
    assert [len(pd.read_csv(file)) for file in files] == [24, 23, 24]
    last = files[-1].read_text()
    shutil.rmtree(workspace.output)
    write_dispatch_files.fn(workspace, run(workspace, LAST, LAST))
    assert files[-1].read_text() == last and not files[0].exists()


def test_many_series_get_a_short_summary_and_a_blocked_file_stops_no_other(tmp_path):
    workspace = write_zones(tmp_path, count=11)
    outcome = run(workspace, FIRST, FIRST)
    (workspace.output / "forecasts").mkdir(parents=True)
    (workspace.output / "forecasts/z3").touch()
    summary = write_dispatch_files.fn(workspace, outcome)
    assert len(summary.lines) == 2 and summary.lines[1].startswith("11 series written")
    assert [failure[:10] for failure in summary.failures] == ["z3: issued"]
    assert len(list(workspace.output.glob("forecasts/*/*.csv"))) == 11
    lines = summarise_scores.fn(workspace, outcome).lines
    assert len(lines) < 25 and "before reconciliation" in lines[-3]


def test_series_with_one_message_share_a_line():
    lines = grouped((f"s{n}", "late" if n < 900 else f"odd {n}") for n in range(1000))
    assert lines[0] == "s0, s1, s2 and 897 more: late" and len(lines) == 11


@pytest.mark.parametrize(
    ("done", "asked", "missing"),
    [
        ([], (3, 5), [(3, 5)]),
        ([(0, 1)], (5, 5), [(2, 5)]),
        ([(0, 9)], (3, 5), []),
        ([(2, 3), (6, 6), (12, 14)], (0, 9), [(0, 1), (4, 5), (7, 9)]),
        ([(0, 1)], (500, 500), [(500, 500)]),
    ],
)
def test_missing_runs(done, asked, missing):
    def days(pair):
        return tuple(FIRST + offset * DAY for offset in pair)

    assert missing_runs(list(map(days, done)), *days(asked)) == list(map(days, missing))


def test_reconciled_forecasts_and_quantiles_keep_their_limits_and_add_up(tmp_path):
    workspace = write_zones(tmp_path, count=2)
    text = workspace.settings_file.read_text().replace("[series.z1]", "maximum = 190\n[series.z1]")
    workspace.settings_file.write_text(text)
    workspace = type(workspace)(tmp_path)
    run(workspace).summary.checked()
    table = issued(workspace)
    assert table.query("series == 'z0'").filter(regex=r"^(forecast|q\d\d)$").max(axis=None) == 190
    assert gap(table, "forecast") < 1e-8 < 1 < gap(table, "unreconciled")
