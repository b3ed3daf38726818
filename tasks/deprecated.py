"""Released names of `tasks` that have lost their job. `tasks/moved.py` leads their old paths here."""

import json
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import timedelta
from pathlib import Path
from sqlite3 import connect
from subprocess import DEVNULL
from typing import TypeVar

import pandas as pd

from models.clock import Readings
from tasks.dayahead.kept_readings import KeptReadings
from tasks.runtime.helper import Helper, finishing
from tasks.sources.files.parts.table import Findings, Table
from tasks.sources.files.publishers.green_button import green_button_table
from tasks.sources.files.tables.workbook_cells import read_cells
from tasks.sources.files.tables.xml_documents import parse_xml
from tasks.store.database import Database
from tasks.store.packed_readings import LOAD
from tasks.store.series_data import NO_READINGS

T = TypeVar("T")
ASKED_BY_A_RUN = ("/csrf-token", "/flows", "/flow_runs", "/admin", "/events", "/logs", "/artifacts")
SHARED_IMPORTS = ("prefect.context", "fastapi", "sqlalchemy.orm", "sqlalchemy.dialects.postgresql")
PUBLISHING = timedelta(hours=6)


class KeptLoad:
    def __init__(self, root: Path, database: Database, names: list[str]) -> None:
        self._kept = KeptReadings(root, database, "load", names)

    def within(self, database: Database, spans: pd.DataFrame) -> list[Readings]:
        return [each.unpacked().get(LOAD, NO_READINGS) for each in self._kept.within(database, spans)]


def can_fork() -> bool:
    return sys.platform == "linux" and threading.active_count() == 1


class Assistant(Helper):
    def __init__(self, prepare: Callable[[], object]) -> None:
        super().__init__(log=DEVNULL)
        self.ask(_prepared, prepare)


def _prepared(prepare: Callable[[], object]) -> None:
    with finishing(), suppress(Exception):
        prepare()


def has_automations(home: Path) -> bool:
    with closing(connect(home / "prefect.db", timeout=30)) as connection:
        return bool(connection.execute("SELECT count(*) FROM automation").fetchone()[0])


def print_cells(way: str, memory: str) -> None:
    sys.stdout.write(json.dumps(read_cells(way, int(memory), sys.stdin.buffer.read())))


def read_green_button(name: str, data: bytes, found: Findings) -> Table:
    return green_button_table(name, parse_xml(name, data), found)
