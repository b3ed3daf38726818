"""Workers of a Dask cluster, on which each chunk is a Prefect task run."""

import pickle
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from importlib import import_module
from typing import Any

from distributed import WorkerPlugin
from prefect.client.orchestration import get_client
from prefect.context import TaskRunContext
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect_dask import DaskTaskRunner

from models.errors import PremonnError
from tasks.compute.chunk import Chunk, Results, compute
from tasks.runtime.step import step

POLL_SECONDS = 1.0


@step
def compute_chunk(packed: bytes) -> bytes:
    """Bytes both ways, since Prefect and Dask would otherwise search every object for futures."""
    return pickle.dumps(compute(pickle.loads(packed)))


class Cluster:
    def __init__(self, address: str, wait_seconds: float) -> None:
        self._wait_seconds, self._deserted = wait_seconds, False
        # Without the address of an embedded Prefect server, each worker would start its own.
        self._api_url = str(get_client(sync_client=True).api_url)
        with ExitStack() as stack:
            runner = DaskTaskRunner(address=address, client_kwargs={"timeout": wait_seconds})
            self._runner = stack.enter_context(runner)
            self._pin_packages()
            runner.client.wait_for_workers(1, timeout=wait_seconds)
            self.size: int = sum(runner.client.nthreads().values())
            self.close = stack.pop_all().close

    def submit(self, chunk: Chunk) -> Callable[[], Results]:
        """Returns the function that waits for the results. Dask itself repeats a lost worker's chunks."""
        with ExitStack() as stack:
            stack.enter_context(temporary_settings({PREFECT_API_URL: self._api_url}))
            if caller := TaskRunContext.get():
                # Prefect sends the calling task's arguments with each chunk: the settings of every series.
                stack.enter_context(caller.model_copy(update={"parameters": {}}))
            return partial(
                self._results, self._runner.submit(compute_chunk.task, {"packed": pickle.dumps(chunk)})
            )

    def _results(self, future: Any) -> Results:
        staffed_at = time.monotonic()
        while not self._deserted or future.wrapped_future.done():
            with suppress(TimeoutError):
                return pickle.loads(future.result(timeout=POLL_SECONDS))
            if self._runner.client.nthreads():
                staffed_at = time.monotonic()
            self._deserted = time.monotonic() - staffed_at > self._wait_seconds
            if future.wrapped_future.done():
                return pickle.loads(future.result())
        raise PremonnError("it has no workers left")

    def _pin_packages(self) -> None:
        """Import premonn first, on workers that join later too, whatever folder they were started in."""

        class Pin(WorkerPlugin):  # local, so that it travels by value and imports nothing of ours
            def setup(self, worker: Any) -> None:
                import_module("premonn")

        self._runner.client.run_on_scheduler(lambda: import_module("premonn").__name__)
        self._runner.client.register_plugin(Pin(), name="premonn")
