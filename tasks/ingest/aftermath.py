"""What has to follow when stored rows go: actuals, findings, and what models learned from them."""

from collections.abc import Iterable
from datetime import UTC, datetime

import pandas as pd

from tasks.ingest.findings import Findings
from tasks.ingest.load import check_spans
from tasks.ingest.tables import LOAD, WEATHER, Table
from tasks.store.database import Database

EVER = datetime(1970, 1, 1, tzinfo=UTC)


def joined(spans: list[pd.DataFrame]) -> pd.DataFrame:
    """One span (series, since, until) for each series. For weather, "series" is the site."""
    return (
        pd.concat(spans).groupby("series", as_index=False).agg(since=("since", "min"), until=("until", "max"))
    )


def follow_removal(
    database: Database, table: Table, spans: pd.DataFrame, findings: Findings, after: datetime = EVER
) -> list[str]:
    """For rows that came no earlier than `after`. Returns the series whose models have to learn again."""
    taught = spans["series"]
    if table is LOAD:
        database.query("actuals_refresh", spans=spans)
        database.query("outlook_actuals_clear", spans=spans)
        database.query("findings_forget", spans=spans, source="load", after=after)
        check_spans(database, spans, findings)
    elif table is WEATHER:
        database.query("findings_forget", spans=spans, source="weather", after=after)
        taught = database.query("series_of_sites", sites=spans[["series"]])["series"]
    return forget(database, taught, after)


def forget(database: Database, names: Iterable[str], after: datetime) -> list[str]:
    taught = pd.DataFrame({"series": list(names)}, dtype="str").assign(after=after)
    return sorted(set(database.query("learning_forget", taught=taught)["series"]))
