"""A table of any database that SQLAlchemy knows. One transaction replaces the rows of whole documents."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from functools import partial
from hashlib import sha256
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.errors import PremonnError
from tasks.outputs.cells import as_iso, as_it_is, cells_of, documents, kind_of, on_wall_clock
from tasks.outputs.receivers.base import Receipt, Receiver
from tasks.runtime.deadline import Overdue
from tasks.settings.outputs import CONSTANT, MOMENTS, Column
from tasks.sources.feeds.databases import NO_DRIVER, database_url, drivers_words
from tasks.sources.feeds.retry import Passing

# Some databases take no more values in one IN.
MOST_IN, ROWS_PER_INSERT = 500, 20_000
LONG_TEXTS = ("notes", "reason")


class Table(Receiver):
    # Set once nobody waits for a transaction, which then must not commit after a later one.
    abandoned = False

    def send(self, rows: pd.DataFrame) -> Iterator[Receipt]:
        with self._opened() as (connection, table):
            cells = {each: self._cells(rows, each, table[each].type) for each in self.output.laid_out}
            pending = [list(documents(rows))]
            while pending:
                some = pending.pop()
                place, numbers = slice(some[0][1].start, some[-1][1].stop), [number for number, _ in some]
                part = {column: values[place].tolist() for column, values in cells.items()}
                try:
                    self.in_time(partial(self._replace, connection, table, part), place.stop - place.start)
                except (sa.exc.IntegrityError, sa.exc.DataError) as error:
                    # Halving finds the documents that it refuses, so that the others go in.
                    if len(some) > 1:
                        pending += [some[len(some) // 2 :], some[: len(some) // 2]]
                    else:
                        yield Receipt(numbers, self._explained(error, part))
                else:
                    yield Receipt(numbers)

    def check(self) -> str:
        with self._opened() as (connection, table):
            columns = list(table.values())

            def try_rights() -> None:
                nothing = sa.select(*(sa.cast(sa.null(), each.type) for each in columns)).where(sa.false())
                with connection.begin():
                    connection.execute(columns[0].table.delete().where(sa.false()))
                    connection.execute(columns[0].table.insert().from_select(columns, nothing))

            self.in_time(try_rights)
        others = [
            each.name for each in columns[0].table.columns if each.name not in {c.name for c in columns}
        ]
        lost = f". A row that is replaced loses its {', '.join(others)}" * bool(others)
        return f"the table is there with its columns, and may be written{lost}"

    @contextmanager
    def _opened(self) -> Iterator[tuple[sa.Connection, dict[Column, sa.Column[Any]]]]:
        url = database_url(str(self.output.connection_env), self.secrets)
        if is_sqlite := url.get_backend_name() == "sqlite":
            url = url.set(database=str(self.root / (url.database or "")))
        logging.getLogger("psycopg").setLevel(logging.ERROR)  # it would warn of each refusal again
        connection = None
        try:
            threads = {"check_same_thread": False} if is_sqlite else {}
            engine = sa.create_engine(url, poolclass=sa.NullPool, connect_args=threads)
            connection = self.in_time(engine.connect)
            yield connection, self.in_time(partial(self._columns, connection))
        except Overdue:
            self.abandoned = True
            raise
        except (ImportError, sa.exc.NoSuchModuleError):
            raise PremonnError(NO_DRIVER) from None
        except (sa.exc.OperationalError, sa.exc.InterfaceError) as error:
            raise Passing(drivers_words(error)) from None
        except sa.exc.SQLAlchemyError as error:
            raise PremonnError(f"{drivers_words(error)}: check the table and the login's rights") from None
        finally:
            if connection and not self.abandoned:
                connection.close()

    def _columns(self, connection: sa.Connection) -> dict[Column, sa.Column[Any]]:
        """The table's own column for each of the output's. A table that is not there is created."""
        schema, _, name = str(self.output.table).rpartition(".")
        with connection.begin():
            inspector = sa.inspect(connection)
            if not inspector.has_table(name, schema or None):
                # Written without quotes, LOAD and load are one table to the person who made it.
                others = inspector.get_table_names(schema or None)
                name = next((each for each in others if each.lower() == name.lower()), name)
                if name not in others:
                    self._create(connection, name, schema or None)
            table = sa.Table(
                name, sa.MetaData(), schema=schema or None, autoload_with=connection, resolve_fks=False
            )
        found = {each.name.lower(): each for each in table.columns} | {
            each.name: each for each in table.columns
        }
        columns = {each: found.get(each.name, found.get(each.name.lower())) for each in self.output.laid_out}
        if absent := [ours.name for ours, theirs in columns.items() if theirs is None]:
            raise PremonnError(
                f"the table has no column {', '.join(absent)}: add those, or pair its own "
                f'({", ".join(table.columns.keys())}) with fields, as in columns = {{ mw = "forecast", ... }}'
            )
        paired = {ours: theirs for ours, theirs in columns.items() if theirs is not None}
        for column in table.columns:
            if problem := self._misfit(column, [ours for ours, theirs in paired.items() if theirs is column]):
                raise PremonnError(f"its column {column.name} {problem}")
        return paired

    def _misfit(self, theirs: sa.Column[Any], ours: list[Column]) -> str | None:
        """What the database would refuse, or would take and spoil."""
        if not ours:
            is_filled = (
                theirs.nullable or theirs.server_default or theirs is theirs.table.autoincrement_column
            )
            return (
                None
                if is_filled
                else f'needs a value: give it a field, or one such as {theirs.name} = "text:0"'
            )
        field, kind = ours[0].field, kind_of(ours[0])
        if isinstance(theirs.type, sa.Date) and field in MOMENTS:
            return f'holds days, and {field} is a time: use "target_day" or "day"'
        if isinstance(theirs.type, sa.Integer) and kind is datetime:
            return f'holds numbers: for seconds since 1970, write "{field}:%s"'
        if isinstance(theirs.type, sa.Integer) and kind is float and self.output.decimals != 0:
            return "holds whole numbers: set decimals = 0, with a unit in which that loses little"
        return None

    def _create(self, connection: sa.Connection, name: str, schema: str | None) -> None:
        # Where a database would drop a moment's offset, text keeps it.
        has_zones = connection.dialect.name in ("postgresql", "mssql")
        types: dict[type, Any] = {
            float: sa.Double(),
            int: sa.BigInteger(),
            date: sa.Date(),
            str: sa.Unicode(255),
        }
        types[datetime] = sa.DateTime(timezone=True) if has_zones else sa.String(32)
        columns: list[sa.Column[Any]] = [
            sa.Column(each.name, sa.UnicodeText() if each.field in LONG_TEXTS else types[kind_of(each)])
            for each in self.output.laid_out
        ]
        key = [
            each.name
            for each in reversed(self.output.key)
            if each.format is None or each is self.output.key[-1]
        ]
        index = sa.Index(f"premonn_{sha256(name.encode()).hexdigest()[:12]}", *key)
        sa.Table(name, sa.MetaData(), *columns, index, schema=schema).create(connection)

    def _cells(self, rows: pd.DataFrame, column: Column, held_as: sa.types.TypeEngine[Any]) -> np.ndarray:
        write: Callable[[Any], Any] = as_iso
        if isinstance(held_as, sa.DateTime):
            write = as_it_is if held_as.timezone else on_wall_clock
        elif isinstance(held_as, sa.Date):
            write = as_it_is
        if write is not as_iso and column.field != CONSTANT:
            column = column._replace(format=None)  # a format is for text
        cells = cells_of(rows, column, self.output, write)
        if isinstance(held_as, sa.Boolean) and column.field == CONSTANT:
            return np.full(len(cells), str(column.format).lower() in ("true", "1"), dtype=object)
        if isinstance(held_as, sa.Integer) and kind_of(column) is str:  # zones are often numbered
            if wrong := next((each for each in cells if not each.isdecimal()), None):
                raise PremonnError(
                    f'{column.name} holds numbers, and "{wrong}" is none: '
                    "pair each series with its number, as in series = { north = 7 }"
                )
            return cells.astype(int).astype(object)
        return cells

    def _replace(
        self, connection: sa.Connection, table: dict[Column, sa.Column[Any]], cells: dict[Column, list[Any]]
    ) -> None:
        target, names = next(iter(table.values())).table, [table[column].key for column in cells]
        records = list(zip(*cells.values(), strict=True))
        with connection.begin():
            for conditions in self._replaced(cells):
                where = (table[column].in_(values) for column, values in conditions.items())
                connection.execute(target.delete().where(*where))
            for at in range(0, len(records), ROWS_PER_INSERT):
                some = records[at : at + ROWS_PER_INSERT]
                connection.execute(target.insert(), [dict(zip(names, each, strict=True)) for each in some])
            if self.abandoned:
                raise Overdue

    def _replaced(self, cells: dict[Column, list[Any]]) -> Iterator[dict[Column, list[Any]]]:
        """The rows that make way, in few statements: series that have the same times share one."""
        *fixed, time = self.output.key
        series = [each for each in fixed if each.field == "series"][:1]
        others = [each for each in fixed if each.field != "series"]
        times: dict[tuple[Any, ...], dict[Any, Any]] = defaultdict(dict)
        for *key, moment in zip(*(cells[each] for each in (*others, *series, time)), strict=True):
            # The two hours that the autumn's wall clock calls the same compare as equal.
            times[tuple(key)][moment, getattr(moment, "fold", 0)] = moment
        alike: dict[tuple[Any, Any], list[Any]] = defaultdict(list)
        for whose, moments in times.items():
            alike[whose[: len(others)], tuple(moments)] += whose[len(others) :]
        for (values, pairs), names in alike.items():
            same = {column: [value] for column, value in zip(others, values, strict=True)}
            for some_times in _in_parts([moment for moment, _ in pairs]):
                for some_names in _in_parts(names) or [[]]:
                    yield same | {time: some_times} | dict.fromkeys(series, some_names)

    def _explained(self, error: Exception, cells: dict[Column, list[Any]]) -> str:
        words = drivers_words(error)
        repeats = any(getattr(moment, "fold", 0) for moment in cells[self.output.key[-1]])
        if repeats and re.search("unique|duplicate", words, re.IGNORECASE):
            return f'{words}; its wall clock has an hour twice on that day: set timezone = "UTC"'
        return words


def _in_parts(values: list[Any]) -> list[list[Any]]:
    return [values[at : at + MOST_IN] for at in range(0, len(values), MOST_IN)]
