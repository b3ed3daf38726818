"""A file at a URL."""

from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from tasks.settings.feeds import Download
from tasks.sources.feeds import web
from tasks.sources.feeds.secrets import Secrets

SUFFIXES = {".xlsx", ".xls", ".parquet", ".gz", ".zip", ".xml"}


def save(feed: Download, secrets: Secrets, folder: Path) -> Path:
    headers = {name: secrets.fill(value) for name, value in feed.headers.items()}
    suffix = PurePosixPath(urlsplit(feed.url).path).suffix.lower()
    path = folder / f"download{suffix if suffix in SUFFIXES else '.csv'}"
    path.write_bytes(web.get(secrets.fill(feed.url), feed, secrets, headers=headers))
    return path
