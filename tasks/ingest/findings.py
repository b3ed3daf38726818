"""Collects quality findings, and passes them to the table, the run's summary and MLflow."""

from collections.abc import Iterable
from datetime import datetime

import pandas as pd

from models.checks.findings import Finding
from models.clock import utc_stamps
from tasks.reports.tables import as_csv
from tasks.store.database import Database
from tasks.tracking import outbox

EXPERIMENT = "premonn-data"
ROWS_IN_MLFLOW = 10_000
SERIES_IN_SUMMARY = 5
WRONG_FILE_KINDS = ("unit", "temperature")
COLUMNS = ["series", "source", "kind", "since", "until", "count", "detail"]


class Findings:
    def __init__(self) -> None:
        self._waiting: list[tuple] = []
        self._stored: list[pd.DataFrame] = []

    def add(self, series: str, source: str, found: Iterable[Finding]) -> None:
        self._waiting += [(series, source, *finding) for finding in found]

    def store(self, database: Database, now: datetime) -> None:
        if not self._waiting:
            return
        batch, self._waiting = pd.DataFrame(self._waiting, columns=COLUMNS), []
        times = {name: utc_stamps(batch[name].to_numpy()) for name in ("since", "until")}
        news = database.query("findings_merge", batch=batch.assign(**times))
        if len(news):
            self._stored.append(news)
            counts = pd.concat(self._stored)["kind"].value_counts()
            points = [outbox.dated_point(f"findings/{kind}", n, now.date()) for kind, n in counts.items()]
            table = as_csv(database.query("findings_latest", rows=ROWS_IN_MLFLOW)).encode()
            entry = outbox.Entry(EXPERIMENT, "findings", points=points, artifacts={"findings.csv": table})
            outbox.post(database, [entry])

    def warnings(self) -> list[str]:
        """A line for each kind and series, or one for a kind that many series have."""
        if not self._stored:
            return []
        lines = []
        news = pd.concat(self._stored)
        for kind, rows in news[~news["kind"].isin(["unreadable", "doubt"])].groupby("kind"):
            if (many := rows["series"].nunique()) > SERIES_IN_SUMMARY:
                lines.append(f"{many:,} series: {kind} found {len(rows):,} times; see the findings table")
                continue
            for (series, source), own in rows.groupby(["series", "source"]):
                last = own.sort_values("since").iloc[-1]
                where = f"{len(own):,} times, last" if len(own) > 1 else "once,"
                lines.append(
                    f"{series}: {kind} in {source} {where} at {last['since']:%Y-%m-%d %H:%M} UTC: "
                    + last["detail"]
                    + ". If a wrong file brought this, run `premonn undo FILE`" * (kind in WRONG_FILE_KINDS)
                )
        return lines
