"""Reissues, events and resets, on real DuckDB. The commands themselves are in tests/flows."""

import shutil
from datetime import datetime

import pandas as pd
import pytest
from openpyxl import Workbook
from pandas.testing import assert_frame_equal

from models.errors import PremonnError
from tasks.dayahead import reissue, store
from tasks.dayahead.exports import version_table
from tasks.dayahead.planning import DAY
from tasks.dayahead.scores import card_lines, score_cards
from tasks.dayahead.store import Selection
from tasks.dayahead.watch import watch_events
from tasks.ingest.steps import ingest_sources
from tasks.ingest.workspace import Workspace
from tasks.operations import reset
from tasks.operations.mending import Request
from tasks.store.database import reading
from tests.tasks.dayahead.zones import CLOCK_CHANGE, FIRST, LAST, issued, run, write_zones
from tests.tasks.ingest.helpers import rows

VALUES = ["series", "timestamp", "forecast", "q05", "q95", "predictor_long_past", "status"]
HEADER = "start,end,series,kind,amount,note\n"


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    workspace = write_zones(tmp_path_factory.mktemp("clean"), count=2)
    run(workspace, FIRST, LAST + DAY).summary.checked()
    return issued(workspace)


def on(table, *days):
    return table[table["day"].dt.date.isin(days)].reset_index(drop=True)


def again(workspace, day, names=None):
    return reissue.issue_again.fn(workspace, workspace.series(names), day, "late")


def cards(workspace, **options):
    with reading(workspace.database) as database:
        return score_cards(database, Selection(["z0"]), **options)[0]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("late")
    run(write_zones(folder, 2, before=CLOCK_CHANGE), FIRST, CLOCK_CHANGE)
    run(Workspace(folder), LAST, LAST)
    return write_zones(folder, 2).root


@pytest.fixture
def late(original, tmp_path):
    """Its last night had no readings of the day before, which have come since."""
    return Workspace(shutil.copytree(original, tmp_path / "late"))


def test_a_reissue_equals_the_night_that_had_its_data_and_so_does_the_next(late, clean):
    first, scored = issued(late), cards(late)
    assert set(on(first, LAST)["status"]) == {"degraded"}
    assert set(again(late, LAST, ["z1"]).days) == {"z0", "z1", "all"}
    run(late, LAST + DAY, LAST + DAY)
    table = issued(late)
    assert_frame_equal(table[VALUES], clean[VALUES], rtol=1e-7)
    assert table.groupby("day")["version"].max().tolist() == [1, 1, 2, 1]
    assert pd.Timestamp.now("UTC") - pd.Timestamp(on(table, LAST)["issued_at"][0]) < pd.Timedelta(minutes=5)
    with reading(late.database) as database:
        versions = version_table(database, Selection(["z0"], LAST, LAST))
        kept = score_cards(database, Selection(["z0"], FIRST, LAST))[0]
    assert (
        versions.query("version == 1")["forecast"].tolist()
        == on(first, LAST).query("series == 'z0'")["forecast"].tolist()
    )
    assert versions["reason"].tolist() == [""] * 24 + ["late"] * 24 and versions["actual"].notna().all()
    assert (kept["combined"], kept["predictors"], kept["days_reissued"]) == (
        scored["combined"],
        scored["predictors"],
        1,
    )
    assert cards(late, newest=True)["combined"] != cards(late)["combined"]


def test_a_day_long_past_is_reissued_without_later_readings_and_teaches_nothing_twice(late, clean):
    run(late, LAST + DAY, LAST + 2 * DAY)
    with reading(late.database) as database:
        before = store.encoded_states(database, ["z0"], "production", LAST + 2 * DAY)
    again(late, LAST)
    again(late, LAST)
    assert_frame_equal(on(issued(late), LAST)[VALUES], on(clean, LAST)[VALUES], rtol=1e-7)
    assert rows(late.root, "SELECT count(*), max(version) FROM versions WHERE day = '2023-03-27'") == [(9, 3)]
    with reading(late.database) as database:
        assert store.encoded_states(database, ["z0"], "production", LAST + 2 * DAY) == before


def test_a_reissue_that_dies_at_its_last_step_changes_nothing(late, monkeypatch):
    before = issued(late)
    monkeypatch.setattr(reissue, "record_change", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        again(late, LAST)
    assert_frame_equal(issued(late), before)
    assert rows(late.root, "SELECT count(*) FROM earlier_intervals") == [(0,)]


def test_only_data_that_mends_a_degraded_forecast_calls_for_a_reissue(tmp_path):
    workspace = write_zones(tmp_path, 2, before=CLOCK_CHANGE)
    run(workspace, LAST, LAST)
    assert not reissue.now_better.fn(workspace, workspace.series())
    text = (tmp_path / "z0.csv").read_text().splitlines()
    (tmp_path / "z0.csv").write_text("\n".join([text[0], text[1] + "1", *text[2:]]))
    assert "1 new load" in ingest_sources.fn(workspace, workspace.series()).lines[0]
    assert not reissue.now_better.fn(workspace, workspace.series())
    workspace = write_zones(tmp_path, 2)
    assert len(reissue.now_better.fn(workspace, workspace.series())) == 3


@pytest.mark.parametrize("killed", [False, True])
def test_after_a_reset_the_nights_go_on_as_if_the_data_had_always_been_right(
    late, clean, monkeypatch, killed
):
    if killed:
        monkeypatch.setattr(reset, "relearn", lambda *_: [])
    before = issued(late)
    assert "from 2023-03-25" in reset.reset_series(late, late.series(), None, Request("reset"))[0]
    assert_frame_equal(issued(late), before)
    said = run(late, LAST + DAY, LAST + DAY).summary.lines
    assert any("learned afresh" in line for line in said) == killed
    assert_frame_equal(on(issued(late), LAST + DAY)[VALUES], on(clean, LAST + DAY)[VALUES], rtol=1e-7)


def test_a_reset_from_a_day_equals_a_workspace_that_began_then(late, tmp_path):
    with pytest.raises(PremonnError, match="last forecast for 2023-03-27"):
        reset.reset_series(late, late.series(), LAST + DAY, Request("reset"))
    reset.reset_series(late, late.series(), LAST, Request("reset"))
    run(late, LAST + DAY, LAST + DAY)
    run(young := write_zones(tmp_path / "young", 2), LAST, LAST + DAY)
    assert_frame_equal(on(issued(late), LAST + DAY), on(issued(young), LAST + DAY), rtol=1e-7)


def with_events(folder, text, name="events.csv"):
    if text is not None:
        (folder / name).write_text(text)
    settings = folder / "premonn.toml"
    blocks = settings.read_text().partition("[compute]")[2]
    settings.write_text(f'events = {{ path = "{name}" }}\n[compute]{blocks}')
    workspace = Workspace(folder)
    return workspace, ingest_sources.fn(workspace, workspace.series())


def wide(table, column="forecast"):
    return table.pivot(index="timestamp", columns="series", values=column)


@pytest.mark.parametrize(
    ("row", "factors"),
    [
        ("z0,adjust,-20%", (0.8, 1)),
        ("z0,adjust,-100%", (0, 1)),
        ("all,adjust,10 %", (1.1, 1.1)),
        (",adjust,+5%", (1.05, 1.05)),
    ],
)
def test_an_adjustment_moves_its_zones_and_their_total_and_no_other(tmp_path, clean, row, factors):
    write_zones(tmp_path, 2)
    workspace, _ = with_events(tmp_path, f"{HEADER}{FIRST},{FIRST},{row},works\n")
    run(workspace, FIRST, FIRST).summary.checked()
    table, usual = issued(workspace), wide(on(clean, FIRST))
    model = wide(table, "model_forecast")
    # A zone that is shut has no band left to be weighed by.
    assert_frame_equal(model, usual, rtol=1e-7 if all(factors) else 0.01)
    wanted = model[["z0", "z1"]] * list(factors)
    assert_frame_equal(wide(table), wanted.assign(all=wanted.sum(axis=1))[usual.columns], atol=1e-6)
    assert "Adjustments did not help" in "".join(card_lines(cards(workspace)))


def test_a_zone_that_is_adjusted_to_its_floor_takes_no_more_from_its_total(tmp_path, clean):
    write_zones(tmp_path, 2)
    workspace, _ = with_events(tmp_path, f"{HEADER}{FIRST},,z0,adjust,-140,\n")
    run(workspace, FIRST, FIRST).summary.checked()
    table = wide(issued(workspace))
    assert table["z0"].min() == 0 < table["z0"].max()
    assert table["all"].tolist() == pytest.approx((table["z0"] + table["z1"]).tolist())


def test_an_amount_for_a_total_is_shared_and_load_that_moves_between_zones_leaves_it_alone(tmp_path, clean):
    write_zones(tmp_path, 2)
    moved = f"{FIRST},,z0,shift,-50,\n{FIRST},,z1,shift,+50,\n"
    workspace, _ = with_events(tmp_path, f"{HEADER}{FIRST},,all,adjust,30,\n{moved}")
    run(workspace, FIRST, FIRST).summary.checked()
    gained = (wide(issued(workspace)) - wide(on(clean, FIRST))).round(6)
    assert set(gained["all"]) == {30} and gained["z0"].between(-40.5, -39.5).all()


def test_a_stretch_that_is_excluded_afterwards_is_unlearned(tmp_path):
    text = f"{HEADER}{FIRST} 06:00,{FIRST} 20:00,z0,exclude,,storm\n"
    write_zones(tmp_path / "before", 2)
    run(before := with_events(tmp_path / "before", text)[0], FIRST, LAST + DAY)
    run(write_zones(tmp_path / "after", 2), FIRST, LAST)
    run(after := with_events(tmp_path / "after", text)[0], LAST + DAY, LAST + DAY)
    assert_frame_equal(on(issued(after), LAST + DAY), on(issued(before), LAST + DAY), rtol=1e-7)
    assert on(issued(after), LAST)["forecast"].tolist() != on(issued(before), LAST)["forecast"].tolist()
    with_events(tmp_path / "after", text.replace("storm", "gale"))
    assert rows(after.root, "SELECT count(DISTINCT c.series), max(note) FROM checkpoints c, events") == [
        (3, "gale")
    ]


@pytest.fixture(scope="module")
def zones(tmp_path_factory):
    workspace = write_zones(tmp_path_factory.mktemp("zones"), 2)
    run(workspace, FIRST, FIRST)
    return workspace.root


def stored_events(folder):
    times = "strftime(since, '%m-%d %H:%M'), strftime(until, '%m-%d %H:%M')"
    return rows(folder, f"SELECT series, kind, {times}, share, amount, note FROM events ORDER BY since")


def test_events_are_read_as_people_write_them(zones, tmp_path):
    shutil.copytree(zones, tmp_path, dirs_exist_ok=True)
    text = (
        "Kind;Zone;From;To;Change;Comment;Remarks\n"
        "Adjust;z0;25.03.2023 06:30;26.03.2023;-12,5 %;=works;checked\n"
        "EXCLUDE;z1;02.04.2023;;;;\n"
        "shift;z1;03.04.2023;;7,5;;\n"
    )
    workspace, _ = with_events(tmp_path, text)
    summary = watch_events.fn(workspace, workspace.series())
    assert stored_events(tmp_path) == [
        ("z0", "adjust", "03-25 04:30", "03-26 21:00", -0.125, 0, "=works"),
        ("z1", "exclude", "04-01 21:00", "04-02 21:00", 0, 0, ""),
        ("z1", "shift", "04-02 21:00", None, 0, 7.5, ""),
    ]
    assert sorted(e[:3] for e in summary.warnings if "--date 2023-03-25 --again" in e) == ["all", "z0:"]

    book = Workbook()
    book.active.append(["start", "end", "series", "kind", "amount"])
    for day, size in ((1, -0.2), (2, -0.5)):
        book.active.append([datetime(2023, 4, day), datetime(2023, 4, day, 18), "z0", "adjust", size])
    book.active["E2"].number_format = "0%"
    book.save(tmp_path / "events.xlsx")
    with_events(tmp_path, None, "events.xlsx")[1].checked()
    assert [each[3:6] for each in stored_events(tmp_path)] == [
        ("04-01 15:00", -0.2, 0),
        ("04-02 15:00", 0, -0.5),
    ]
    with_events(tmp_path, HEADER)[1].checked()
    assert not stored_events(tmp_path)


def test_a_bad_row_is_named_and_the_last_good_events_stay(zones, tmp_path):
    shutil.copytree(zones, tmp_path, dirs_exist_ok=True)
    good = f"{HEADER}2023-04-01,,z0,exclude,,\n"
    with_events(tmp_path, good)
    for row, problem in {
        "2023-04-02,,z9,exclude,,": "not a series",
        "2023-04-02,,z0,adjust,,": "give its amount",
        "2023-04-02,,z0,shutdown,-5,": "not a kind",
        "2023-04-03,2023-04-01,z0,exclude,,": "end after it starts",
        "2023-04-02 08:00,,z0,exclude,,": "give it an end",
        "2023-04-02,,z0,adjust,much,": "not a number",
    }.items():
        (failure,) = with_events(tmp_path, f"{good}{row}\n")[1].failures
        assert "events.csv, line 3" in failure and problem in failure and len(stored_events(tmp_path)) == 1
