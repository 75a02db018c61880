import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest

from firstshift import terminal
from flows import plan, spread
from tasks.common.errors import Fault, PlantError
from tasks.common.listener import listener
from tasks.schema.options import Options
from tasks.warehouse.lock import run_lock
from tests.running import FIRSTSHIFT, QUICK, agreed_runs, eventually, flow_runs_of, make_plant, put, started

pytestmark = pytest.mark.slow

DASK = Path(sys.executable).with_name("dask")


def work(job, options):
    if job == "bad":
        listener().notice("this looks bad")
        raise PlantError(Fault("no good"))
    if job == "fatal":
        os.kill(os.getpid(), signal.SIGKILL)
    return os.getpid(), options.workers


@pytest.mark.parametrize(
    ("jobs", "options", "lanes", "workers"),
    [
        (1, Options(), 1, None),
        (2, Options(), 2, 4),
        (40, Options(), 8, 1),
        (40, Options(workers=3), 2, 3),
        (40, Options(workers=16), 1, 16),
        (40, Options(iterations=100), 1, None),
    ],
)
def test_jobs_share_the_cores(jobs, options, lanes, workers, monkeypatch):
    monkeypatch.setattr(spread, "cpu_count", lambda: 8)
    count, shared = spread._share_cores(jobs, options)
    assert (count, shared.workers) == (lanes, workers)


def test_a_job_that_fails_or_is_killed_takes_no_other_with_it(monkeypatch, capsys):
    monkeypatch.setattr(spread, "cpu_count", lambda: 2)
    with terminal.progress("jobs"):
        results = dict(spread.spread(work, ["bad", "fatal", *"abcdef"], Options()))
    assert capsys.readouterr().err == "this looks bad\n"
    assert str(results.pop(0)) == "no good"
    assert isinstance(results.pop(1), ChildProcessError)
    assert sorted(results) == [2, 3, 4, 5, 6, 7]
    assert {workers for _, workers in results.values()} == {1}
    assert len({process for process, _ in results.values()} - {os.getpid()}) in (1, 2)


def test_plants_on_a_cluster_survive_a_bad_plant_and_a_killed_worker(prefect, tmp_path):
    plants = [make_plant(tmp_path / name) for name in "abc"]
    put(plants[2] / "master/machines.csv", "machine\nsow\n")
    with ExitStack() as stack:
        with socket.create_server(("127.0.0.1", 0)) as free:
            address = f"tcp://127.0.0.1:{free.getsockname()[1]}"
        local = ("--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        stack.enter_context(started(DASK, "scheduler", "--host", address, *local))
        worker = (DASK, "worker", address, "--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", *local)
        doomed = stack.enter_context(started(*worker))
        # Holding these keeps the first worker in the middle of its plant.
        locks = stack.enter_context(ExitStack())
        for plant in plants:
            locks.enter_context(run_lock(plant))
        command = ["run", *map(str, plants), "--solver", "rule", "--cluster", address]
        running = stack.enter_context(started(FIRSTSHIFT, *command, stderr=subprocess.PIPE))
        eventually(lambda: running.poll() is not None or any(flow_runs_of(prefect, one) for one in plants))
        stack.enter_context(started(*worker))
        doomed.kill()
        locks.close()
        _, said = running.communicate(timeout=300)
        plan.run(plants[1], replace(QUICK, cluster=address))  # As `serve` does: only the solving is sent.
    assert running.returncode == 2, said
    assert f"{plants[2]} was not planned:\nmaster/routings.csv, row 2" in said
    assert [len(agreed_runs(plant)) for plant in plants[:2]] == [1, 2]


def test_an_address_that_is_none_is_bad_usage():
    with pytest.raises(PlantError, match="No Dask scheduler answers at nonsense://"):
        spread.call(work, "a", Options(cluster="nonsense://"))
