"""What feeds and outputs share of SQLAlchemy."""

import sqlalchemy as sa

from models.errors import PremonnError
from tasks.sources.feeds.secrets import Secrets

NO_DRIVER = "the database's driver is missing: install it, such as premonn[postgres]"


def database_url(variable: str, secrets: Secrets) -> sa.URL:
    try:
        url = sa.make_url(secrets.get(variable))
    except (sa.exc.ArgumentError, ValueError):
        raise PremonnError(
            f"{variable} must hold a database URL, such as postgresql://user:password@host/name"
        ) from None
    secrets.values.update(str(value) for value in (url.password, url.query.get("password")) if value)
    return url.set(drivername="postgresql+psycopg") if url.drivername in ("postgres", "postgresql") else url


def drivers_words(error: Exception) -> str:
    """Without the statement and its values, which SQLAlchemy adds."""
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
