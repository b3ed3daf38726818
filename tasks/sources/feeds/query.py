"""The result of a SQL query, through SQLAlchemy."""

from concurrent.futures import Future
from datetime import datetime
from pathlib import Path
from threading import Thread

import pandas as pd
import sqlalchemy as sa

from models.errors import PremonnError
from tasks.settings.feeds import Query
from tasks.sources.feeds.retry import Passing, with_retries
from tasks.sources.feeds.secrets import Secrets

CHUNK_ROWS = 200_000


def save(feed: Query, secrets: Secrets, folder: Path, since: datetime) -> Path | None:
    """The rows as a Parquet file, which keeps their types; None if there are none."""
    try:
        url = sa.make_url(secrets.get(feed.connection_env))
    except (sa.exc.ArgumentError, ValueError):
        raise PremonnError(
            f"{feed.connection_env} must hold a database URL, such as postgresql://user:password@host/name"
        ) from None
    secrets.values.update(str(value) for value in (url.password, url.query.get("password")) if value)
    rows = with_retries(lambda: _within_timeout(feed, secrets, url, since), feed.retries)
    if rows.empty:
        return None
    try:
        rows.to_parquet(folder / "query.parquet", index=False)
    except (ValueError, TypeError, NotImplementedError) as error:
        raise PremonnError(f"give each column of the query one name and one type: {error}") from None
    return folder / "query.parquet"


def _within_timeout(feed: Query, secrets: Secrets, url: sa.URL, since: datetime) -> pd.DataFrame:
    """Drivers share no timeout setting, so the query runs in a thread that can be left behind."""
    answer: Future[pd.DataFrame] = Future()

    def run() -> None:
        try:
            answer.set_result(_rows(feed, url, since))
        except Exception as error:
            answer.set_exception(error)

    Thread(target=run, daemon=True).start()
    try:
        return answer.result(feed.timeout_seconds)
    except TimeoutError:
        raise Passing(f"no answer within timeout_seconds = {feed.timeout_seconds:g}") from None
    except (ImportError, sa.exc.NoSuchModuleError):
        raise PremonnError(
            "the database's driver is missing: install it, such as premonn[postgres]"
        ) from None
    except Exception as error:  # drivers raise types of their own
        cause = secrets.hide(str(getattr(error, "orig", None) or error)).strip().partition("\n")[0]
        if isinstance(error, sa.exc.OperationalError):
            raise Passing(cause) from None
        raise PremonnError(f"{cause}: correct the query") from None


def _rows(feed: Query, url: sa.URL, since: datetime) -> pd.DataFrame:
    if url.drivername in ("postgres", "postgresql"):
        url = url.set(drivername="postgresql+psycopg")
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
