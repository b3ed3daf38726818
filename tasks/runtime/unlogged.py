"""Keeps a secret address out of the logs."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def unlogged() -> Iterator[None]:
    """httpx logs each address in full, and httpcore the headers of each answer."""
    loggers = [logging.getLogger(name) for name in ("httpx", "httpcore.http11")]

    def drop(record: logging.LogRecord) -> bool:
        return False

    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)
