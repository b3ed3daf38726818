"""A file for each document, on this machine, over SFTP or in an S3 bucket."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import TypeVar

import pandas as pd

from models.errors import PremonnError
from tasks.outputs.cells import cells_of, documents
from tasks.outputs.formats import FORMATS, Unwritable
from tasks.outputs.receivers.base import Receipt, Receiver
from tasks.outputs.receivers.stores import STORES, LocalFolder, Store
from tasks.runtime.deadline import Overdue
from tasks.settings.outputs import PLACEHOLDER, REMOTE, Column
from tasks.settings.workspace import file_name
from tasks.sources.feeds.retry import Passing

T = TypeVar("T")
PLAIN_NAME = re.compile(r"\w([\w .+-]{0,78}\w)?")
TRIAL_FILE = ".premonn-check"


class Files(Receiver):
    def send(self, rows: pd.DataFrame) -> Iterator[Receipt]:
        write = FORMATS[self.output.format](rows, self.output)
        with self._store() as store:
            for (number, place), path in zip(documents(rows), self._paths(rows), strict=True):
                try:
                    content = write(place)
                except Unwritable as error:
                    yield Receipt([number], str(error))
                    continue
                self._attempt(partial(store.put, path, content), path, place.stop - place.start)
                yield Receipt([number])

    def check(self) -> str:
        """In the last folder that no placeholder names, with a file that is removed again."""
        fixed = self.secrets.fill(re.split(r"(?<!\$)\{", self._pattern)[0])
        path = str(PurePosixPath(f"{fixed}-").with_name(TRIAL_FILE))
        with self._store() as store:
            self._attempt(partial(store.put, path, b""), path)
            self._attempt(partial(store.remove, path), path)
            return f"a file could be written and removed{store.remark}"

    @property
    def _pattern(self) -> str:
        remote = REMOTE.fullmatch(str(self.output.path))
        return remote["path"] if remote else str(self.output.path)

    def _paths(self, rows: pd.DataFrame) -> Iterator[str]:
        """A file of several results is named by its own version, and by their latest issue."""
        rows = rows.assign(version=rows.get("edition"))
        fields = {each.field for each in self.output.placeholders} | {"timezone"} & set(rows)
        heads = rows.groupby("document")[list(fields)].max() if fields else rows.drop_duplicates("document")
        texts = {each.name: self._texts(heads, each) for each in self.output.placeholders}
        for at in range(len(heads)):
            # In one pass, so that a series called "${TOKEN}" stays text.
            yield PLACEHOLDER.sub(
                lambda found, at=at: (
                    self.secrets.fill(found[0]) if found["variable"] else texts[found[0]][at]
                ),  # type: ignore[misc]
                self._pattern,
            )

    def _texts(self, heads: pd.DataFrame, placeholder: Column) -> list[str]:
        if placeholder.field == "issued_at" and not placeholder.format:
            placeholder = placeholder._replace(format="%Y%m%dT%H%M%S")
        texts = map(str, cells_of(heads, placeholder, self.output))
        if placeholder.field == "series":
            return [name if PLAIN_NAME.fullmatch(name) else file_name(name) for name in texts]
        return list(texts)

    @contextmanager
    def _store(self) -> Iterator[Store]:
        fill = self.secrets.fill
        if not (remote := REMOTE.fullmatch(str(self.output.path))):
            yield LocalFolder(self.root)
            return
        user, _, password = (remote["login"] or "").partition(":")
        options = {
            key: fill(each) if isinstance(each, str) else each for key, each in self.output.options.items()
        }
        place = fill(remote["host"]), fill(user), fill(password), options, self.output.timeout_seconds
        store = self._attempt(partial(STORES[remote["protocol"]], *place), "its login")
        try:
            yield store
        finally:
            store.close()

    def _attempt(self, call: Callable[[], T], what: str, rows: int = 0) -> T:
        try:
            return self.in_time(call, rows)
        except (Overdue, PremonnError):
            raise
        except (
            PermissionError,
            FileNotFoundError,
            NotADirectoryError,
            IsADirectoryError,
            FileExistsError,
        ) as error:
            raise PremonnError(
                f"{what}: {error.strerror or error}: check the path and its permissions"
            ) from None
        except TypeError as error:
            raise PremonnError(f"{error}: check its options") from None
        except Exception as error:  # drivers raise types of their own
            raise Passing(f"{what} failed: {error or type(error).__name__}") from None
