"""The figures of a plan, beside those of the dispatch rule and the proven bounds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from models.measure import measure
from models.plan import NO_CHANGEOVER, Plan
from models.problem import Objective
from models.request import Result
from tasks.planning.problem.instance import Instance
from tasks.results.tables.builder import Columns
from tasks.results.tables.orders import readiness
from tasks.results.tables.usage import Usage

_COUNTS = {"on_time_share": "share", "late_orders": "orders", "changeovers": "changeovers"}


class Kpi(NamedTuple):
    """A row of `kpis`."""

    name: str
    value: float
    unit: str
    baseline: float | None = None
    bound: float | None = None
    priority: int | None = None


def kpi_rows(
    instance: Instance, result: Result, ready: Columns, moved: int, resources: list[Usage]
) -> Iterator[Kpi]:
    """The plant's own objectives come first, in their order."""
    values = _figures(instance, result.plan, ready["status"])
    rule = result.baseline
    baselines = {} if rule is None else _figures(instance, rule, readiness(instance, rule)["status"])
    priorities = {objective: place for place, objective in enumerate(instance.problem.objectives, 1)}
    for name in sorted(Objective, key=lambda objective: priorities.get(objective, len(Objective))):
        bound = _in_time_units(instance, name, result.bounds[name]) if name in result.bounds else None
        yield Kpi(
            name.value, values[name], instance.clock.unit, baselines.get(name), bound, priorities.get(name)
        )
    for figure, unit in _COUNTS.items():
        yield Kpi(figure, values[figure], unit, baselines.get(figure))
    yield Kpi("moved_steps", moved, "steps")
    for pool in (usage for usage in resources if usage.kind == "pool"):
        yield Kpi(f"peak:{pool.name}", float(pool.used.max()), pool.name)


def _figures(instance: Instance, plan: Plan, statuses: list[str]) -> dict[str, float]:
    late = statuses.count("late") + statuses.count("unplanned")
    objectives = measure(instance.problem, plan)
    return {
        **{objective: _in_time_units(instance, objective, steps) for objective, steps in objectives.items()},
        "on_time_share": 1 - late / len(statuses) if statuses else 1.0,
        "late_orders": late,
        "changeovers": int(np.count_nonzero(plan.changeover_start != NO_CHANGEOVER)) + len(instance.setups),
    }


def _in_time_units(instance: Instance, objective: Objective, steps: float) -> float:
    """An objective's value in grid steps as `kpis` shows it, with the part that no plan can change."""
    return round(instance.clock.duration(steps + instance.sunk[objective]), 6)
