"""Worker processes on this machine."""

import os
import threading
import time
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from tasks.compute.chunk import Chunk, Results, compute

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# glibc would otherwise hand each series' tables back to the system, and fault them in again for the next.
KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**27), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


class Pool:
    """Starts at the first chunk, and again after a worker has died.

    Unlike the standard library's workers, loky's do not run the user's main script a second time.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self._executor: ProcessPoolExecutor | None = None

    def submit(self, chunk: Chunk) -> Callable[[], Results]:
        """Returns the function that waits for the results."""
        if self._executor is None:
            # loky replaces a worker whose memory has grown, which loses nothing.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs")
            # Importing premonn pins its packages, before a worker looks for them in the current folder.
            self._executor = ProcessPoolExecutor(
                self.size, initializer=import_module, initargs=("premonn",), env=ONE_THREAD | KEEP_MEMORY
            )
            for _ in range(self.size):
                self._executor.submit(_end_with, os.getpid())
        try:
            return self._executor.submit(_compute_for, os.getpid(), chunk).result
        except BrokenProcessPool:
            self.close()
            return self.submit(chunk)

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)
            self._executor = None


def _compute_for(parent: int, chunk: Chunk) -> Results:
    _end_with(parent)
    return compute(chunk)


@cache
def _end_with(parent: int) -> None:
    """A run that is killed must leave no workers behind."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
