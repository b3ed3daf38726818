"""The real commands on real DuckDB and MLflow, in this process. Prefect and the pictures are left out."""

import io
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from importlib import import_module
from itertools import count
from unittest.mock import patch

import typer

from models.errors import PremonnError
from premonn.cli import app
from tasks.runtime.step import Step
from tasks.runtime.summary import Summary
from tasks.store import database
from tasks.tracking.delivery import deliver_to_mlflow

WITHOUT = {
    "tasks.runtime.embedded.configure": lambda *_: None,
    "tasks.runtime.embedded.await_prefect": lambda: None,
    "tasks.tracking.client.prepare_mlflow": lambda _: None,
    "tasks.runtime.finish.emit_events": lambda *_: None,
    "tasks.runtime.finish.create_markdown_artifact": lambda *_, **__: None,
    "tasks.dayahead.tracking.load_curves.ILLUSTRATED_SERIES": 0,
    "tasks.dayahead.review.section.DETAILED_SERIES": 0,
    "tasks.tracking.client.LOCK_WAIT_SECONDS": 0,  # its holder is in this very thread
    "gc.freeze": lambda: None,
}


class Killed(BaseException):
    """No handler of the product catches it."""


class Refused(Exception):
    """The command ended with an error. `said` is all that it printed."""

    def __init__(self, said):
        super().__init__(said)
        self.said = said


@contextmanager
def without_prefect():
    with ExitStack() as stack:
        for name in ("forecast", "ingest", "backfill"):
            module = import_module(f"flows.{name}")
            stack.enter_context(patch.object(module, name, getattr(module, name).fn))
        stack.enter_context(patch.object(Step, "__call__", lambda self, *a, **k: self.fn(*a, **k)))
        for name, value in WITHOUT.items():
            stack.enter_context(patch(name, value))
        yield


@contextmanager
def without_mlflow():
    nothing = lambda *_: Summary()  # noqa: E731
    with (
        patch.object(deliver_to_mlflow, "fn", nothing),
        patch.multiple("flows.backfill", post_load_curves=nothing, summarise_scores=nothing),
    ):
        yield


def run(folder, *words):
    """Returns what it printed."""
    said = io.StringIO()
    with redirect_stdout(said), redirect_stderr(said):
        try:
            code = _command().main(["--workspace", str(folder), *map(str, words)], standalone_mode=False)
        except PremonnError as error:
            code = print(f"Error: {error}") or 1
    if code:
        raise Refused(said.getvalue())
    return said.getvalue()


@contextmanager
def before_visit(number, happening):
    """Something happens between two of a command's visits to the database."""
    visits, real = count(), database.engine_for

    def engine_for(path):
        if next(visits) == number:
            happening()
        return real(path)

    with patch.object(database, "engine_for", engine_for):
        yield


def kill():
    raise Killed


@cache
def _command():
    return typer.main.get_command(app)
