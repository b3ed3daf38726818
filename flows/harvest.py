"""The sugar-beet harvest plan, and the study of its predictors."""

from datetime import date

from prefect import flow
from prefect.runtime import flow_run

from tasks.harvest.evaluation import evaluate_predictors
from tasks.harvest.steps import forecast_crops, plan_lifting, publish_season
from tasks.ingest.workspace import Workspace
from tasks.operations.report import refresh_report
from tasks.outputs.sending import send_outputs
from tasks.runtime.finish import finish_run, reporting_failure
from tasks.runtime.lock import run_lock
from tasks.runtime.summary import Summary
from tasks.tracking.delivery import deliver_to_mlflow


@flow(name="premonn-harvest")
def harvest(workspace: str | None = None, as_of: date | None = None, fresh: bool = False) -> Summary:
    """Read new samples, forecast every pilot farm, and plan or replan the campaign.

    Args:
        workspace: The folder that holds premonn.toml.
        as_of: The last day whose samples count; by default the day for which this run was scheduled.
        fresh: Ignore the season's earlier plans.
    """
    home = Workspace(workspace)
    if home.declared.harvest is None:
        return Summary(["Nothing to plan: premonn.toml has no [harvest] block"])
    with reporting_failure(home), run_lock(home, "harvest"):
        season = forecast_crops(home, as_of, flow_run.scheduled_start_time.astimezone().date())
        plan, summary = plan_lifting(home, season, fresh)
        summary += publish_season(home, season, plan, summary)
    alerts, sent = send_outputs(home)
    return finish_run(home, summary + sent + deliver_to_mlflow(home) + refresh_report(home), alerts)


@flow(name="premonn-harvest-study")
def harvest_study(
    workspace: str | None = None, as_of: date | None = None, test_seasons: list[int] | None = None
) -> Summary:
    """Score every predictor, grouping and horizon, as Petridis et al. (2001) did.

    Args:
        workspace: The folder that holds premonn.toml.
        as_of: The last day whose samples count; all by default.
        test_seasons: The years to test on; the later half by default.
    """
    home = Workspace(workspace)
    with reporting_failure(home):
        summary = evaluate_predictors(home, as_of or date.max, test_seasons or [])
    alerts, sent = send_outputs(home)
    return finish_run(home, summary + sent + deliver_to_mlflow(home), alerts)
