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
RUNS = {1: ["forecast", "--date", FIRST], 2: ["backfill", "--start", FIRST, "--end", LAST]}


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


def run_while_losing(count, workspace, client, workers):
    """Kill `count` workers once they are at work."""
    with ThreadPoolExecutor(1) as thread:
        command = thread.submit(premonn, workspace.root, *RUNS[count])
        while len(busy := [name for name, tasks in client.processing().items() if tasks]) < count:
            assert not command.done(), f"the workers got no chunk: {command.result().stderr}"
            time.sleep(0.02)
        for name in busy[:count]:
            workers[name].kill()
        return command.result().stderr


@pytest.mark.parametrize("lost", [1, 2])
def test_a_cluster_that_loses_workers_gives_the_same_forecasts(cluster, tmp_path, lost):
    address, client, workers = cluster
    here = write_zones(tmp_path / "here", count=5)
    run(here, FIRST, RUNS[lost][-1])
    there = write_zones(tmp_path / "there", 5, f'scheduler = "{address}"\nscheduler_wait_seconds = 5')
    said = run_while_losing(lost, there, client, workers)
    assert ("this machine computed" in said) == (lost == 2), said
    assert len(client.nthreads()) == 2 - lost
    assert_frame_equal(issued(there), issued(here), check_exact=True)


def test_a_scheduler_that_is_down_delays_the_forecast_and_says_so(tmp_path):
    compute = f'scheduler = "tcp://127.0.0.1:{free_port()}"\nscheduler_wait_seconds = 1'
    workspace = write_zones(tmp_path, 2, compute)
    assert "check its scheduler and workers" in premonn(tmp_path, "forecast", "--date", FIRST).stderr
    assert len(issued(workspace)) == 3 * 24
