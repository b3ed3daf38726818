"""Promoting and discarding replays of zones, also after interrupted runs."""

import pytest
from pandas.testing import assert_frame_equal

from models.errors import PremonnError
from tasks.dayahead import issue
from tasks.dayahead.publish import write_dispatch_files
from tasks.ingest.workspace import Workspace
from tasks.operations.labels import discard_label, promote_label
from tasks.store.database import reading
from tests.flows.nights import dispatched, issued
from tests.support import DAY
from tests.tasks.dayahead.zones import CLOCK_CHANGE, FIRST, LAST, NOW, run, write_zones

DATED = ["version", "issued_at"]


@pytest.fixture
def zones(tmp_path):
    return write_zones(tmp_path, count=2)


def replay(workspace, last=LAST):
    text = workspace.settings_file.read_text()
    workspace.settings_file.write_text(text.replace(', "short_past"', ""))
    changed = Workspace(workspace.root)
    issue.issue_forecasts.fn(changed, changed.series(), (FIRST, last), "trial", NOW).summary.checked()
    return changed


def interrupted(action):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(issue, "release", lambda *_: None)
        action()


def labels(workspace):
    with reading(workspace.database) as database:
        sql = database.connection.sql
        tables = sql("SELECT table_name FROM information_schema.columns WHERE column_name = 'label'")
        return {
            row[0] for (name,) in tables.fetchall() for row in sql(f"SELECT label FROM {name}").fetchall()
        }


def test_one_zone_brings_its_sum_and_replaces_files_and_what_a_killed_night_held(zones, tmp_path):
    run(zones, FIRST, FIRST)
    write_dispatch_files.fn(zones, run(zones, CLOCK_CHANGE, CLOCK_CHANGE))
    (zones.output / "forecasts/all" / f"{FIRST}.csv").unlink()
    interrupted(lambda: run(zones))
    changed = replay(zones)
    wanted = issued(tmp_path, "trial")
    promote_label(changed, ["z0"], "trial")
    assert_frame_equal(issued(tmp_path).drop(columns=DATED), wanted.drop(columns=DATED))
    assert issued(tmp_path).groupby("day")["version"].unique().map(list).tolist() == [[2], [2], [1]]
    for day in (CLOCK_CHANGE, LAST):
        forecast = wanted.loc[(wanted["series"] == "all") & (wanted["day"] == str(day)), "forecast"]
        assert dispatched(tmp_path, day, "all")["forecast"].tolist() == pytest.approx(forecast.tolist())
    assert not (zones.output / "forecasts/all" / f"{FIRST}.csv").exists()

    run(changed, LAST + DAY, LAST + DAY).summary.checked()
    replay(changed, LAST + DAY)
    assert_frame_equal(*(issued(tmp_path, e).drop(columns=DATED) for e in ("production", "trial")), rtol=1e-7)


def test_an_interrupted_replay_is_not_promoted_but_can_be_discarded(zones):
    run(zones)
    interrupted(lambda: replay(zones))
    with pytest.raises(PremonnError, match=f"interrupted.*--start {FIRST} --end {LAST}"):
        promote_label(zones, ["all"], "trial")
    discard_label(zones, ["all"], "trial")
    assert labels(zones) == {"production"}


def test_a_replay_must_reach_as_far_as_production_has_computed(zones):
    interrupted(lambda: run(zones))
    with pytest.raises(PremonnError, match="before production does"):
        promote_label(replay(zones, FIRST), ["all"], "trial")
    for action in (promote_label, discard_label):
        for label, message in (("production", "not production"), ("typo", "no forecast has")):
            with pytest.raises(PremonnError, match=message):
                action(zones, ["all"], label)
