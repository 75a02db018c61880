"""A plant's `out/latest` and `out/history`, kept in step with its warehouse.

The warehouse's commit is what makes a run. Every byte is written before it, so that only renames
follow. If a kill falls between the two, the next run makes the files again from the warehouse.
"""

import shutil
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from tasks.publish.atomic import swap_in, whole_file
from tasks.publish.folder import staging, write_run, write_table
from tasks.schema.outputs import PUBLISHED, Tables
from tasks.schema.plant import Plant
from tasks.warehouse import runs
from tasks.warehouse.connection import Connection, reading, writing


def latest_folder(plant: Path) -> Path:
    return plant / "out" / "latest"


def publish(plant: Plant, entry: runs.Entry, tables: Tables, trend: Tables) -> None:
    """Make this run the latest, or raise and leave the last one. The caller holds the run lock."""
    folder = plant.folder
    with staging(folder / "out") as drafts:
        write_run(tables, trend, drafts / "latest")
        for name in PUBLISHED:
            _history(folder, name).mkdir(parents=True, exist_ok=True)
            with whole_file(drafts / name) as copy:
                shutil.copyfile(drafts / "latest" / f"{name}.parquet", copy)
        with writing(folder) as warehouse:
            runs.record(warehouse, entry, plant, tables)
            warehouse.commit()
            try:
                for name in PUBLISHED:
                    (drafts / name).replace(_history(folder, name) / f"{entry.run_id}.parquet")
                swap_in(drafts / "latest", latest_folder(folder))
            except OSError:
                warehouse.begin()
                _withdraw(warehouse, folder, [entry.run_id])
                raise


def prune(plant: Path, keep: int) -> None:
    """Delete all but the newest runs. The caller holds the run lock."""
    with writing(plant) as warehouse:
        _withdraw(warehouse, plant, runs.run_ids(warehouse)[:-keep])


def restore(plant: Path) -> None:
    """Write again whatever `out/` lacks of the warehouse's runs. The caller holds the run lock."""
    with reading(plant) as warehouse:
        if warehouse is None or not (run_ids := runs.run_ids(warehouse)):
            return
        for name in PUBLISHED:
            history = _history(plant, name)
            history.mkdir(parents=True, exist_ok=True)
            for run_id in set(run_ids) - {file.stem for file in history.iterdir()}:
                write_table(runs.tables_of(warehouse, [run_id], [name])[name], history / f"{run_id}.parquet")
        if _latest_run(plant) != run_ids[-1]:
            with staging(plant / "out") as drafts:
                tables = runs.tables_of(warehouse, run_ids[-1:], PUBLISHED)
                write_run(tables, runs.trend(warehouse, run_ids[:-1]), drafts / "latest")
                swap_in(drafts / "latest", latest_folder(plant))


def _withdraw(warehouse: Connection, plant: Path, run_ids: Sequence[str]) -> None:
    runs.forget(warehouse, run_ids)
    # The files go before the commit, because `restore` brings back a file but never removes one.
    for name in PUBLISHED:
        for run_id in run_ids:
            (_history(plant, name) / f"{run_id}.parquet").unlink(missing_ok=True)
    warehouse.commit()


def _history(plant: Path, table: str) -> Path:
    return plant / "out" / "history" / table


def _latest_run(plant: Path) -> str | None:
    try:
        return str(pq.read_table(latest_folder(plant) / "runs.parquet")["run_id"][0].as_py())
    except (FileNotFoundError, pa.ArrowInvalid):
        return None
