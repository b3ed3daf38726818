"""The schedules that premonn.toml implies."""

from collections import defaultdict
from datetime import time

from prefect.schedules import Cron, Schedule

from tasks.ingest.workspace import Workspace
from tasks.settings.workspace import file_name


def schedules(workspace: Workspace) -> dict[str, list[Schedule]]:
    """By the name of a flow in premonn.deployments. A flow without schedules is run by hand."""
    settings = workspace.settings
    operations, series = settings.operations, workspace.series() if settings.series else []
    zone = series[0].timezone if series else "UTC"
    found: dict[str, list[Schedule]] = {}
    if series:
        groups = defaultdict(list)
        for each in series:
            for moment in set(each.issue_time):
                groups[each.timezone, moment].append(each.name)
        found["forecast"] = [
            Cron(_daily(at), timezone=own, parameters={"series": names} if len(names) < len(series) else {})
            for (own, at), names in sorted(groups.items())
        ]
        found["ingest"] = [Cron(f"{operations.ingest_minute} * * * *", timezone=zone)]
        found["backfill"] = []
        found["outlook"] = [Cron(_daily(operations.outlook_time), timezone=zone)]
    if settings.harvest:
        found["harvest"] = [Cron(_daily(operations.harvest_time), timezone=zone)]
    return found


def listed(workspace: Workspace) -> list[str]:
    """A line for each deployment, by the name that `prefect deployment run` takes."""
    return [
        f"premonn-{flow}/{file_name(workspace.root.name)}: "
        + ("; ".join(f"{each.cron} {each.timezone}" for each in times) or "by hand")
        for flow, times in schedules(workspace).items()
    ]


def _daily(moment: time) -> str:
    return f"{moment.minute} {moment.hour} * * *"
