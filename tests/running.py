"""A small plant to run, and ways to look at what running it leaves behind."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import psutil
import pyarrow.parquet as pq

from models.request import Solver
from tasks.schema.options import Options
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
