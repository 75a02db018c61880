"""A search finds something else each time it runs. That alone is no reason to hand the floor a new plan."""

import hashlib
import math
from collections.abc import Iterable

from models.incumbent import Cost
from models.problem import Objective
from models.request import Request
from tasks.planning.lots import OrderLine
from tasks.planning.problem.instance import Instance
from tasks.schema.plant import Plant


def conditions(plant: Plant, request: Request, lines: Iterable[OrderLine]) -> str:
    """A digest of some order lines and of all else that a plan depends on, but for time and effort."""
    orders = sorted(
        (line.key, line.product, line.quantity, line.due, line.release, line.weight) for line in lines
    )
    files = sorted((file.table, file.hash) for file in plant.files if not file.table.endswith("orders"))
    settable = [table.to_pydict() for table in (plant.products, plant.machines, plant.pools)]
    settings = plant.settings.model_copy(update={"as_of": None, "time_limit": 0.0})
    method = request.solver.value, request.rule.value
    return hashlib.sha256(repr((orders, files, settable, settings, method)).encode()).hexdigest()


def is_quiet(instance: Instance, request: Request, stable: Cost) -> bool:
    """Whether the last search was as long as this one, and all news are new orders that fit in for free.

    Whatever a reshuffle gains then, the last search could have gained too.
    """
    netting, memory = instance.netting, instance.netting.floor.memory
    last, first = memory.search, instance.problem.objectives[0]
    known = memory.demands_served()
    old_lines = (line for line in netting.orders if line.key in known)
    if last is None or last.conditions != conditions(netting.plant, request, old_lines):
        return False
    if request.iterations is None:
        as_long = last.iterations is None and request.time_limit <= last.time_limit
    else:
        as_long = request.iterations <= (last.iterations or 0)
    value = stable.objectives[0] + instance.sunk[first]
    if first is Objective.MAKESPAN and memory.start is not None:
        value -= instance.clock.offset(memory.start)
    same_value = math.isclose(instance.clock.duration(value), last.value, abs_tol=1e-3)
    return as_long and same_value and memory.lots.keys() <= {lot.id for lot in netting.lots}
