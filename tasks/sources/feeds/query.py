"""The result of a SQL query, through SQLAlchemy."""

from datetime import datetime
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from models.errors import PremonnError
from tasks.runtime.deadline import within
from tasks.settings.feeds import Query
from tasks.sources.feeds.databases import NO_DRIVER, database_url, drivers_words
from tasks.sources.feeds.retry import Passing, with_retries
from tasks.sources.feeds.secrets import Secrets

CHUNK_ROWS = 200_000


def save(feed: Query, secrets: Secrets, folder: Path, since: datetime) -> Path | None:
    """The rows as a Parquet file, which keeps their types; None if there are none."""
    url = database_url(feed.connection_env, secrets)
    rows = with_retries(lambda: _within_timeout(feed, secrets, url, since), feed.retries)
    if rows.empty:
        return None
    try:
        rows.to_parquet(folder / "query.parquet", index=False)
    except (ValueError, TypeError, NotImplementedError) as error:
        raise PremonnError(f"give each column of the query one name and one type: {error}") from None
    return folder / "query.parquet"


def _within_timeout(feed: Query, secrets: Secrets, url: sa.URL, since: datetime) -> pd.DataFrame:
    try:
        return within(feed.timeout_seconds, lambda: _rows(feed, url, since))
    except TimeoutError:
        raise Passing(f"no answer within timeout_seconds = {feed.timeout_seconds:g}") from None
    except (ImportError, sa.exc.NoSuchModuleError):
        raise PremonnError(NO_DRIVER) from None
    except Exception as error:  # drivers raise types of their own
        cause = secrets.hide(drivers_words(error))
        if isinstance(error, sa.exc.OperationalError):
            raise Passing(cause) from None
        raise PremonnError(f"{cause}: correct the query") from None


def _rows(feed: Query, url: sa.URL, since: datetime) -> pd.DataFrame:
    # The connection is never committed, and closes with the block.
    with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
        if url.get_backend_name() == "postgresql":
            connection.exec_driver_sql("SET TRANSACTION READ ONLY")
            connection.exec_driver_sql(
                f"SET LOCAL statement_timeout = {round(1000 * feed.timeout_seconds) + 500}"
            )
        streaming = connection.execution_options(stream_results=True)
        result = streaming.execute(sa.text(feed.query), {"since": since})
        frames = [_frame(list(rows), list(result.keys())) for rows in result.partitions(CHUNK_ROWS)]
    return pd.concat(frames, ignore_index=True).infer_objects() if frames else pd.DataFrame()


def _frame(rows: list[sa.Row], columns: list[str]) -> pd.DataFrame:
    frame = pd.DataFrame.from_records(rows, columns=columns, coerce_float=True)
    for place in range(len(columns)):
        if getattr(next((row[place] for row in rows if row[place] is not None), None), "tzinfo", None):
            frame.isetitem(place, pd.to_datetime(frame.iloc[:, place], utc=True))
    return frame
