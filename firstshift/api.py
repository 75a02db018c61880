"""What `firstshift.__all__` offers."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

import pyarrow as pa

from models.request import Solver
from tasks import pipeline
from tasks.common.errors import PlantError as PlantError
from tasks.schema.options import Options, Overrides
from tasks.schema.outputs import PUBLISHED, Tables

SolverName = Literal["auto", "cbc", "search", "rule"]


class Plant:
    """A plant that `load` has read and validated, with its last run."""

    def __init__(self, loaded: pipeline.Loaded) -> None:
        self._loaded = loaded

    @property
    def name(self) -> str:
        return self._loaded.plant.settings.name

    def __repr__(self) -> str:
        return f"<Plant {self.name!r} in {self._loaded.plant.folder}>"


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A plan that the checker has passed."""

    tables: Mapping[str, pa.Table]
    """The published tables by name: `schedule`, `orders`, `kpis` and the others."""

    @property
    def kpis(self) -> dict[str, float | None]:
        return {kpi["name"]: kpi["value"] for kpi in self.tables["kpis"].to_pylist()}

    def __repr__(self) -> str:
        [run] = self.tables["runs"].to_pylist()
        return f"<Plan {run['run_id']} of {run['plant']!r}, {run['status']}>"


def load(folder: str | os.PathLike[str], *, as_of: str | datetime | None = None) -> Plant:
    """Read and validate a plant, and write nothing. Raises `PlantError` with every fault."""
    return Plant(pipeline.load(Path(folder).resolve(), _overrides(as_of, None)))


def solve(
    plant: Plant,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    solver: SolverName = "auto",
) -> Plan:
    """Plan as a trial: no Prefect server, and nothing is written."""
    options = _options(_overrides(None, time_limit), iterations, seed, workers, solver)
    return _plan(pipeline.plan(plant._loaded, options))


def run(
    folder: str | os.PathLike[str],
    *,
    as_of: str | datetime | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    solver: SolverName = "auto",
) -> Plan:
    """Run the Prefect flow, which publishes the plan in the plant's `out/`."""
    from flows import plan
    from tasks.warehouse import runs
    from tasks.warehouse.connection import reading

    options = _options(_overrides(as_of, time_limit), iterations, seed, workers, solver)
    summary = plan.run(Path(folder).resolve(), options)
    with reading(Path(folder).resolve()) as warehouse:
        assert warehouse is not None
        return _plan(runs.tables_of(warehouse, [summary.run_id], PUBLISHED))


def _plan(tables: Tables) -> Plan:
    return Plan({name: tables[name] for name in PUBLISHED})


def _overrides(as_of: str | datetime | None, time_limit: float | None) -> Overrides:
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise ValueError(f"time_limit must be above 0, not {time_limit}")
    return Overrides(as_of=as_of.isoformat() if isinstance(as_of, datetime) else as_of, time_limit=time_limit)


def _options(
    overrides: Overrides, iterations: int | None, seed: int, workers: int | None, solver: str
) -> Options:
    for name, value, least in (("iterations", iterations, 1), ("seed", seed, 0), ("workers", workers, 1)):
        if value is not None and value < least:
            raise ValueError(f"{name} must be {least} or more, not {value}")
    return Options(
        overrides=overrides, iterations=iterations, seed=seed, workers=workers, solver=Solver(solver)
    )
