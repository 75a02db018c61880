"""A small plant to run, and ways to look at what running it leaves behind."""

import errno
import math
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from unittest.mock import patch

import duckdb
import psutil
import pyarrow.parquet as pq

from models.request import Solver
from tasks import pipeline
from tasks.publish import out
from tasks.schema.options import Options, Overrides
from tasks.schema.outputs import PUBLISHED

QUICK = Options(solver=Solver.RULE)
SETTINGS = "name: Shop\nmodel: job_shop\ntimezone: Europe/Berlin\nas_of: 2027-01-04 06:00\n"
ORDERS = "order_id,product,quantity,due\n"
FIRSTSHIFT = str(Path(sys.executable).with_name("firstshift"))


def make_plant(folder, settings=""):
    """One saw and two orders, of 100 and 200 minutes. Both can be on time."""
    files = {
        "plant.yaml": SETTINGS + settings,
        "master/products.csv": "product\nshelf\ndoor\n",
        "master/machines.csv": "machine\nsaw\n",
        "master/routings.csv": "product,step,machine,time_per_unit\nshelf,cut,saw,10\ndoor,cut,saw,20\n",
        "inbox/orders.csv": ORDERS + "A,shelf,10,2027-01-05\nB,door,10,2027-01-06\n",
        "inbox/inventory.csv": "product,quantity\nshelf,0\n",
    }
    for name, text in files.items():
        put(folder / name, text)
    return folder.resolve()


def put(path, text):
    """Write a file that is old enough not to be waited for."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    os.utime(path, (time.time() - 10,) * 2)


@contextmanager
def away(name, times=math.inf):
    """Within it, a file fails to be read so many times, as on a share that is away."""
    read_bytes, failures = Path.read_bytes, count()

    def read_or_fail(path):
        if path.name == name and next(failures) < times:
            raise OSError(errno.EHOSTDOWN, os.strerror(errno.EHOSTDOWN), str(path))
        return read_bytes(path)

    with patch.object(Path, "read_bytes", read_or_fail):
        yield


@contextmanager
def held_open(file):
    """Within it, neither the file nor its folder can be renamed, as on Windows while Excel has it open."""
    rename = Path.rename

    def rename_or_refuse(path, target):
        if path in (file, file.parent):
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return rename(path, target)

    with (
        patch.object(Path, "rename", rename_or_refuse),
        patch("tasks.publish.atomic._exchange", lambda *_: False),
    ):
        yield


def run_directly(plant, **overrides):
    """What the flow does, without Prefect. Returns the run's tables."""
    _, tables = pipeline.run(plant, replace(QUICK, overrides=Overrides(**overrides)), "test")
    out.catch_up(plant)
    return tables


def run_id_of(tables):
    return tables["runs"]["run_id"][0].as_py()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def latest(plant, table):
    return pq.read_table(plant / "out" / "latest" / f"{table}.parquet").to_pylist()


def sql(plant, query):
    with duckdb.connect(plant / "state" / "warehouse.duckdb", read_only=True) as connection:
        return connection.execute(query).fetchall()


def latest_run(plant):
    """The one run that every file in latest/ belongs to."""
    [run_id] = {row["run_id"] for table in PUBLISHED for row in latest(plant, table)}
    assert run_id in (plant / "out" / "latest" / "report.html").read_text()
    assert (plant / "out" / "latest" / "dispatch.xlsx").stat().st_size
    return run_id


def agreed_runs(plant):
    """The runs, oldest first, once it is clear that warehouse, history and latest/ tell the same."""
    run_ids = [run_id for (run_id,) in sql(plant, "SELECT run_id FROM runs ORDER BY started_at")]
    for table in PUBLISHED:
        assert sorted(file.stem for file in (plant / "out" / "history" / table).iterdir()) == run_ids
    assert latest_run(plant) == run_ids[-1]
    return run_ids


def eventually(look, seconds=180):
    """What `look` returns, as soon as that is something."""
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)
    return found


def events_of(prefect, plant, name):
    about = {"event": {"name": [name]}, "resource": {"id": [f"firstshift.plant:{plant}"]}, "order": "ASC"}
    return prefect.request("POST", "/events/filter", json={"filter": about}).json()["events"]


def flow_runs_of(prefect, plant):
    runs = [run for run in prefect.read_flow_runs() if run.parameters.get("plant") == str(plant)]
    return sorted((run for run in runs if run.start_time), key=lambda run: run.start_time)


@contextmanager
def started(*command, **how):
    """A process that ends with the block, and so does all that it has started."""
    with subprocess.Popen([*map(str, command)], text=True, **how) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for member in [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()
