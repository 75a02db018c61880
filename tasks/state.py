"""A plant together with what its earlier runs left behind."""

import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from tasks.ingest import read_plant
from tasks.schema.options import Overrides
from tasks.schema.outputs import CARRIED, PUBLISHED, Run, Tables
from tasks.schema.plant import PlantFiles
from tasks.warehouse import files, runs
from tasks.warehouse.connection import reading, writing


@dataclass(frozen=True, eq=False)
class State:
    files: PlantFiles
    """Those in the folder, and those that still count though they are gone."""
    last: Tables | None
    """The last run's `CARRIED` tables and its `orders`."""
    trend: Tables
    """`runs` and `kpis` of the runs so far."""


def read_state(folder: Path, overrides: Overrides) -> State:
    """Read a plant and its warehouse, and write nothing."""
    earlier, last = [], None
    with reading(folder) as warehouse:
        run_ids = runs.run_ids(warehouse) if warehouse else []
        trend = runs.trend(warehouse, run_ids)
        if warehouse and run_ids:
            earlier = files.recall(warehouse, run_ids[-1])
            last = runs.tables_of(warehouse, run_ids[-1:], {*CARRIED, "orders"})
    return State(read_plant(folder, overrides, earlier), last, trend)


def ingest(folder: Path, overrides: Overrides) -> State:
    """Read a plant, and store its new files in the warehouse. The caller holds the run lock."""
    state = read_state(folder, overrides)
    with writing(folder) as warehouse:
        for file in state.files.files:
            files.store(warehouse, file, state.files.settings)
        warehouse.commit()
    return state


def last_entry(folder: Path) -> runs.Entry | None:
    with reading(folder) as warehouse:
        return runs.last_entry(warehouse) if warehouse else None


def tables_of(folder: Path, run_id: str) -> Tables:
    """A run's published tables."""
    with reading(folder) as warehouse:
        return runs.tables_of(warehouse, [run_id], PUBLISHED) if warehouse else {}


def new_run(trigger: str) -> Run:
    """Ids sort by time, and differ between plants that start in the same instant."""
    now = datetime.now(UTC)
    return Run(f"{now:%Y%m%dT%H%M%S}{now.microsecond // 1000:03}Z-{secrets.token_hex(2)}", now, trigger)
