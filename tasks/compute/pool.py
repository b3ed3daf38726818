"""Worker processes on this machine."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import local

from tasks.compute.chunk import Chunk, Results, compute
from tasks.runtime.helper import Helper

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# glibc would otherwise hand each series' tables back to the system, and fault them in again for the next.
KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**27), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


class Pool:
    """A worker starts at its first chunk, and again after it has died. A thread here waits on each."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._threads: ThreadPoolExecutor | None = None
        self._own, self._workers = local(), list[Helper]()

    def submit(self, chunk: Chunk) -> Callable[[], Results]:
        """Returns the function that waits for the results."""
        self._threads = self._threads or ThreadPoolExecutor(self.size)
        return self._threads.submit(self._compute, chunk).result

    def close(self) -> None:
        if self._threads:
            self._threads.shutdown(wait=False, cancel_futures=True)
            self._threads = None
        while self._workers:
            self._workers.pop().close()

    def _compute(self, chunk: Chunk) -> Results:
        worker = getattr(self._own, "worker", None) or Helper(ONE_THREAD | KEEP_MEMORY)
        if worker not in self._workers:
            self._workers.append(worker)
        self._own.worker = None
        results = worker.call(compute, chunk)
        self._own.worker = worker
        return results
