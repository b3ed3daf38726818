"""Ends a series, lets it go on again, and sums a total's past anew."""

from datetime import UTC, date, datetime, timedelta

import pandas as pd

from models.clock import local_moment
from models.errors import PremonnError
from tasks.ingest import totals
from tasks.ingest.aftermath import EVER
from tasks.ingest.findings import Findings
from tasks.ingest.parts import load_ends
from tasks.ingest.workspace import Workspace
from tasks.runtime.wording import some
from tasks.settings.series import SeriesSettings
from tasks.store.database import Database


def retire_series(database: Database, workspace: Workspace, name: str, day: date | None) -> list[str]:
    """By default from the day after its last reading."""
    (series,) = workspace.series([name])
    if day is None:
        ends = load_ends(database, [name])
        last = ends.at[name, "until"] - timedelta(seconds=1) if len(ends) else pd.Timestamp.now(UTC)
        day = last.tz_convert(series.timezone).date() + timedelta(days=1)
    lines = [f"{name}: no forecasts, outlooks or alarms from {day} on; what is stored stays"]
    if sums := [each.name for each in workspace.settings.series.values() if name in each.sum_of]:
        lines.append(f"{some(sums)}: without {name} from {day} on")
    return lines + _set(database, workspace, series, day)


def reinstate_series(database: Database, workspace: Workspace, name: str) -> list[str]:
    (series,) = workspace.series([name])
    if series.retired_on is None:
        raise PremonnError(f'series "{name}" is not retired: `premonn status` shows those that are')
    lines = [f"{name}: no longer retired from {series.retired_on}; the next run catches up"]
    return lines + _set(database, workspace, series, None)


def resum_total(database: Database, workspace: Workspace, name: str) -> list[str]:
    """Each part counts from its first reading."""
    if workspace.series([name])[0].load is not None:
        raise PremonnError(f'series "{name}" has a load of its own: name a total that is only a sum')
    totals.enrol_unrecorded(database, workspace.settings.series)
    database.query("total_parts_from_first", totals=pd.DataFrame({"total": [name]}))
    lines = follow_parts(database, [name, *totals.totals_over(database, [name])], EVER)
    return lines or [f"{name}: is the sum of its parts already"]


def follow_parts(database: Database, over: list[str], since: datetime) -> list[str]:
    findings = Findings()
    lines = totals.sum_again(database, over, since, findings)
    findings.store(database, datetime.now(UTC))
    return lines


def _set(database: Database, workspace: Workspace, series: SeriesSettings, day: date | None) -> list[str]:
    totals.enrol_unrecorded(database, workspace.settings.series)
    since = local_moment(min(each for each in (day, series.retired_on) if each), series.timezone)
    row = {"series": [series.name], "day": day, "since": day and local_moment(day, series.timezone)}
    database.query("retirement_set", retiring=pd.DataFrame(row))
    return follow_parts(database, totals.totals_over(database, [series.name]), since)
