"""Runs chunks wherever the settings say, and elsewhere when that breaks."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING, Protocol, Self

from joblib import cpu_count

from tasks.compute.chunk import Chunk, Failed, Results, Runnable, cause_of, compute
from tasks.compute.pool import Pool
from tasks.settings.compute import ComputeSettings

if TYPE_CHECKING:
    from tasks.compute.cluster import Cluster

# Fewer days than this, over all series, are done before worker processes would have started.
FEWEST_DAYS_FOR_A_POOL = 8


class Named(Protocol):
    @property
    def name(self) -> str: ...


class Workload(Protocol):
    """So many days of one series, by which the pool is sized."""

    @property
    def series(self) -> Named: ...

    @property
    def days(self) -> int: ...


class Workers(ExitStack):
    def __init__(
        self, settings: ComputeSettings, jobs: Sequence[Workload], warn: Callable[[str], None]
    ) -> None:
        super().__init__()
        self._settings, self.warn = settings, warn
        self._series = len({job.series.name for job in jobs})
        worthwhile = sum(job.days for job in jobs) >= FEWEST_DAYS_FOR_A_POOL
        self._pool = Pool(max(min(settings.workers or (cpu_count() if worthwhile else 1), self._series), 1))
        self._spare = Pool(1)
        self._cluster: Cluster | None = None

    def __enter__(self) -> Self:
        self.callback(self._pool.close)
        self.callback(self._spare.close)
        if self._settings.scheduler and self._series:
            try:
                from tasks.compute.cluster import Cluster

                cluster = Cluster(self._settings.scheduler, self._settings.scheduler_wait_seconds)
                self._cluster = self.enter_context(closing(cluster))
            except Exception as error:
                self._leave_cluster(error)
        return self

    @property
    def size(self) -> int:
        return (self._cluster or self._pool).size

    @property
    def are_local(self) -> bool:
        """Whether they see this machine's files."""
        return self._cluster is None

    def run(self, chunks: Iterable[Chunk]) -> Iterator[Results]:
        """Each chunk's results. Chunks are drawn only as workers need them, which keeps memory level."""
        pending: deque[tuple[Chunk, Callable[[], Results]]] = deque()
        for chunk in chunks:
            pending.append((chunk, self._submit(chunk)))
            while len(pending) >= (2 * self.size if self.size > 1 else 1):
                yield self._collect(*pending.popleft())
        while pending:
            yield self._collect(*pending.popleft())

    def _submit(self, chunk: Chunk) -> Callable[[], Results]:
        if self._cluster:
            try:
                return self._cluster.submit(chunk)
            except Exception as error:
                self._leave_cluster(error)
        return self._pool.submit(chunk) if self._pool.size > 1 else partial(compute, chunk)

    def _collect(self, chunk: Chunk, results: Callable[[], Results]) -> Results:
        try:
            return results()
        except Exception as error:
            if self._cluster:
                self._leave_cluster(error)
            return [result for work in chunk for result in self._alone(work)]

    def _alone(self, work: Runnable) -> Results:
        """After a worker's death, so that a series that kills its process takes no other with it."""
        try:
            return self._spare.submit([work])()
        except Exception as error:
            cause = f"its worker process ended twice ({type(error).__name__}): see if memory is short"
            return [Failed(work.series, cause)]

    def _leave_cluster(self, error: Exception) -> None:
        self._cluster = None
        cure = "check its scheduler and workers"
        if isinstance(error, ImportError):
            cure = 'install "premonn[dask]" here and on the cluster'
        self.warn(
            f"the Dask cluster at {self._settings.scheduler} failed ({cause_of(error)}), "
            f"so this machine computed the forecasts: {cure}"
        )
