"""The command on a real Dask scheduler with two worker processes."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from pandas.testing import assert_frame_equal

from tests.support import BIN, free_port, premonn
from tests.tasks.dayahead.zones import FIRST, LAST, issued, run, write_zones

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.usefixtures("prefect_server")


@pytest.fixture
def cluster(tmp_path):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny"]
    processes = [
        subprocess.Popen([BIN / "dask", *arguments, *local], cwd=tmp_path)
        for arguments in (["scheduler", "--port", str(port)], worker, worker)
    ]
    try:
        with distributed.Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            by_id = {process.pid: process for process in processes}
            ids = client.run(lambda: __import__("os").getpid())
            yield address, client, {name: by_id[pid] for name, pid in ids.items()}
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_its_workers_gives_the_same_forecasts(cluster, tmp_path):
    address, client, workers = cluster
    run(here := write_zones(tmp_path / "here", count=5))
    there = write_zones(tmp_path / "there", 5, f'scheduler = "{address}"\nscheduler_wait_seconds = 5')
    with ThreadPoolExecutor(1) as thread:
        command = thread.submit(premonn, there.root, "backfill", "--start", FIRST, "--end", LAST)
        while sum(map(bool, client.processing().values())) < len(workers):
            assert not command.done(), f"the workers got no chunk: {command.result().stderr}"
            time.sleep(0.02)
        for worker in workers.values():
            worker.kill()
    assert "this machine computed" in command.result().stderr
    assert_frame_equal(issued(there), issued(here), check_exact=True)


def test_a_scheduler_that_is_down_delays_the_forecast_and_says_so(tmp_path):
    compute = f'scheduler = "tcp://127.0.0.1:{free_port()}"\nscheduler_wait_seconds = 1'
    workspace = write_zones(tmp_path, 2, compute)
    assert "check its scheduler and workers" in premonn(tmp_path, "forecast", "--date", FIRST).stderr
    assert len(issued(workspace)) == 3 * 24
