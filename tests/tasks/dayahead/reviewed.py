"""Workspaces with stored forecasts, made without Prefect."""

from datetime import UTC, datetime
from unittest.mock import patch

from prefect import Task

from tasks.dayahead.issue import issue_forecasts
from tasks.ingest.steps import ingest_sources
from tasks.ingest.workspace import Workspace

QUICK = 'unit = "MW"\npredictors = ["long_past", "short_past"]\n'


def issue_days(folder, first, last, label="production"):
    workspace = Workspace(folder)
    chosen = workspace.series()
    with patch.object(Task, "__call__", lambda step, *args, **named: step.fn(*args, **named)):
        ingest_sources(workspace, chosen).checked()
        outcome = issue_forecasts(workspace, chosen, (first, last), label, datetime.now(UTC))
    outcome.summary.checked()
    return workspace, outcome
