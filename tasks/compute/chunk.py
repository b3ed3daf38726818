"""The unit of work. It carries its inputs, so a cluster's worker needs no database and no workspace."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from models.errors import PremonnError


class Runnable(Protocol):
    """Anything picklable that is computed for one series."""

    @property
    def series(self) -> str: ...

    def run(self) -> Any: ...


@dataclass(frozen=True)
class Failed:
    series: str
    cause: str


Chunk = Sequence[Runnable]
# For each piece of work, what it returned or else `Failed`.
Results = list[Any]


def compute(chunk: Chunk) -> Results:
    return [_attempt(work) for work in chunk]


def cause_of(error: BaseException) -> str:
    return str(error) if isinstance(error, PremonnError) else f"{type(error).__name__}: {error}"


def _attempt(work: Runnable) -> Any:
    try:
        return work.run()
    except Exception as error:
        return Failed(work.series, cause_of(error))
