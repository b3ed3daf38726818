"""Decides from when a forecast that names no issue time counts as known."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import pandas as pd

from models.clock import local_moment
from tasks.settings.series import SeriesSettings

# No forecast reaches further, so a row beyond it cannot have been known at the run's issue.
LONGEST_LEAD = timedelta(days=16)


@dataclass(frozen=True)
class Run:
    """`as_of` is the run's scheduled time, and `day` the day that it was asked to forecast."""

    now: datetime
    as_of: datetime | None
    day: date | None
    last_issued: dict[str, datetime]

    def known_at(self, series: SeriesSettings, fetched: bool) -> datetime:
        """The time of the issue that this run is about to make; otherwise the present."""
        if self.day:
            issue = series.lanes[0].issued_at(self.day, series.timezone)
        elif self.as_of:
            issue = _latest_issue(series, self.as_of)
        else:
            return self.now
        if fetched:
            current = _latest_issue(series, self.now)
            if self.day and self.day != series.due_day(self.now):
                return self.now
            issue = current
        made = self.last_issued.get(series.name)
        return self.now if made is not None and made >= issue else min(issue, self.now)


def _latest_issue(series: SeriesSettings, moment: datetime) -> datetime:
    times = (lane.issued_at(series.due_day(moment), series.timezone) for lane in series.lanes)
    return max(at for at in times if at <= moment)


def stamped(
    frame: pd.DataFrame, timezone: str, known_at: datetime, fetched: bool, notice_days: int = 1
) -> pd.DataFrame:
    """Adds the issue times that a row gets `if_new` and `if_changed`, where it has no issued_at."""
    run = pd.Series(pd.Timestamp(known_at), frame.index).dt.as_unit("us")
    if_new = run
    if not fetched:
        days = frame["timestamp"].dt.tz_convert(timezone).dt.tz_localize(None).dt.normalize()
        eves = {
            day: local_moment(day.date() - timedelta(days=notice_days), timezone) for day in days.unique()
        }
        eve = pd.to_datetime(days.map(eves), utc=True).dt.as_unit("us")
        if_new = eve.where((eve <= run) | (frame["timestamp"] > run + LONGEST_LEAD), run)
    issued_at = frame["issued_at"] if "issued_at" in frame else run.where(run.isna())
    return frame.assign(issued_at=issued_at, if_new=if_new, if_changed=run)
