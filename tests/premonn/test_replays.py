"""The commands around a replay, in this process, since Prefect has no part in them."""

import json

import pytest

from tasks.ingest.workspace import Workspace
from tasks.tracking.client import open_client
from tests.flows.nights import QUICK
from tests.simulation import terminal
from tests.support import write_workspace


@terminal.without_prefect()
def test_a_replay_is_compared_and_promoted(tmp_path):
    span = ("--start", "2023-04-01", "--end", "2023-04-03")
    terminal.run(write_workspace(tmp_path, extra=QUICK), "backfill", *span)
    terminal.run(
        write_workspace(tmp_path, extra='predictors = ["long_past"]'), "backfill", *span, "--label", "one"
    )
    before = json.loads(terminal.run(tmp_path, "score", "--against", "one", "--json"))
    errors = {row["label"]: row["mae"] for row in before}
    archive = terminal.run(tmp_path, "promote", "one").split('"')[3]
    after = json.loads(terminal.run(tmp_path, "score", "--against", archive, "--json"))
    assert errors["one"] != errors["production"]
    assert {row["label"]: row["mae"] for row in after} == pytest.approx(
        {"production": errors["one"], archive: errors["production"]}, rel=1e-12
    )
    client = open_client(Workspace(tmp_path))
    curves = {
        run.info.run_name: [
            point.value for point in client.get_metric_history(run.info.run_id, "mae/combined")
        ]
        for run in client.search_runs([client.get_experiment_by_name("premonn-load").experiment_id])
    }
    assert curves["island (production)"] == curves["island (one)"] != curves[f"island ({archive})"]
    terminal.run(tmp_path, "discard", archive)
    assert len(terminal.run(tmp_path, "query", "SELECT DISTINCT label FROM issues").split()) == 2
