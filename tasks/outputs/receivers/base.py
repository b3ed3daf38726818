"""What every kind of receiver does."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeVar

import pandas as pd

from tasks.runtime.deadline import within
from tasks.settings.outputs import Output
from tasks.sources.feeds.secrets import Secrets

T = TypeVar("T")
# Each so many rows may take another `timeout_seconds`.
ROWS_PER_TIMEOUT = 50_000


class Receipt(NamedTuple):
    """The documents that were taken, unless there is a `refusal`, which does not stop the others."""

    documents: list[int]
    refusal: str = ""


class Receiver(ABC):
    """It raises `Passing` where another try may work, and any other error where none would."""

    def __init__(self, output: Output, root: Path) -> None:
        self.output, self.root, self.secrets = output, root, Secrets()

    @abstractmethod
    def send(self, rows: pd.DataFrame) -> Iterator[Receipt]:
        """Each document of `rows`, in order, whole or not at all, and in place of any earlier version."""

    @abstractmethod
    def check(self) -> str:
        """Try all that sending needs, with no forecast. Returns what was found."""

    def in_time(self, call: Callable[[], T], rows: int = 0) -> T:
        return within(self.output.timeout_seconds * (1 + rows // ROWS_PER_TIMEOUT), call)
