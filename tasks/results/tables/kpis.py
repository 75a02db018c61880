"""The figures of a plan, beside those of the dispatch rule and the proven bounds."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from models.measure import measure
from models.objectives import Objective
from models.plan import NO_CHANGEOVER, Plan
from models.request import Result
from tasks.planning.problem.instance import Instance
from tasks.results.tables.builder import Columns
from tasks.results.tables.orders import readiness
from tasks.results.tables.usage import Usage
from tasks.schema.outputs import FOR_STOCK

_COUNTS = {"on_time_share": "share", "late_orders": "orders", "changeovers": "changeovers"}


def kpi_table(instance: Instance, result: Result, ready: Columns, moved: int, pools: list[Usage]) -> Columns:
    """The plant's own objectives come first, in their order."""
    objectives, rule = instance.problem.objectives, result.baseline
    units = dict.fromkeys([*objectives, *Objective], instance.clock.unit) | _COUNTS | {"moved_steps": "steps"}
    values = _figures(instance, result.plan, ready["status"]) | {"moved_steps": moved}
    for pool in pools:
        values[f"peak:{pool.name}"], units[f"peak:{pool.name}"] = float(pool.used.max()), pool.name
    by_name: dict[str, dict[str, Any]] = {
        "value": values,
        "unit": units,
        "baseline": {} if rule is None else _figures(instance, rule, readiness(instance, rule)["status"]),
        "bound": _in_time_units(instance, result.bounds),
        "priority": {objective: place for place, objective in enumerate(objectives, 1)},
    }
    return {"name": list(units)} | {column: list(map(each.get, units)) for column, each in by_name.items()}


def _figures(instance: Instance, plan: Plan, statuses: list[str]) -> dict[str, float]:
    statuses = [
        each
        for line, each in zip(instance.netting.orders, statuses, strict=True)
        if line.kind not in FOR_STOCK
    ]
    late = statuses.count("late") + statuses.count("unplanned")
    return _in_time_units(instance, measure(instance.problem, plan)) | {
        "on_time_share": 1 - late / len(statuses) if statuses else 1.0,
        "late_orders": late,
        "changeovers": int(np.count_nonzero(plan.changeover_start != NO_CHANGEOVER)) + len(instance.setups),
    }


def _in_time_units(instance: Instance, steps: Mapping[Objective, float]) -> dict[str, float]:
    """Objectives in grid steps as `kpis` shows them, with the part that no plan can change."""
    return {name: round(instance.clock.duration(steps[name] + instance.sunk[name]), 6) for name in steps}
