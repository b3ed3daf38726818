"""Gets dates onto MLflow's pages, whose charts open on steps."""

import json
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mlflow import MlflowClient

VIEW = "by-date"
TIME_AXIS = {"globalLineChartConfig": {"xAxisKey": "time", "lineSmoothness": 0, "selectedXAxisMetricKey": ""}}
# Stands in a tag for the address of the view, until the experiment's number is known.
DATED_CHARTS = "<dated charts>"


def dated_charts(experiment: str) -> str:
    options = f"workflowType=machine_learning&compareRunsMode=CHART&viewStateShareKey={VIEW}"
    return f"#/experiments/{experiment}/runs?{options}"


def with_links(tags: dict[str, str], experiment: str) -> dict[str, str]:
    return {name: value.replace(DATED_CHARTS, dated_charts(experiment)) for name, value in tags.items()}


def add_dated_view(client: "MlflowClient", experiment: str) -> None:
    """A saved view, in which all runs share each chart and its axis is time. One that was edited stays."""
    tag = f"mlflow.sharedViewState.{VIEW}"
    if tag not in client.get_experiment(experiment).tags:
        state = json.dumps(TIME_AXIS)
        client.set_experiment_tag(
            experiment, tag, json.dumps({"name": "By date", "createdAt": 0, "state": state})
        )
