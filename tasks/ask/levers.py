"""The scenarios worth trying unasked: a little more of whatever work waits for, and other priorities."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

import pyarrow as pa
import pyarrow.compute as pc

from models.objectives import Objective
from models.plan import Plan
from models.problem import Problem
from tasks.ask.scenarios import Scenario
from tasks.common.arrow import columns, with_column
from tasks.common.wording import number
from tasks.pipeline import Loaded
from tasks.results.occupancy import Claim, Occupancy
from tasks.results.reasons.waits import Kind, Waits
from tasks.schema.plant import Plant

MAX_OF_A_KIND = 8
BUSY_SHARE = 0.75


def levers(base: Loaded, problem: Problem, plan: Plan) -> list[Scenario]:
    plant, machines = base.plant, len(problem.machines)
    tightest = [resource for resource, _ in _waits_for(problem, plan).most_common()]
    pools = [resource - machines for resource in tightest if resource >= machines]
    queues = [problem.machines[resource].name for resource in tightest if resource < machines]
    changes = [
        *(_larger_pool(plant, problem, pool) for pool in pools[:MAX_OF_A_KIND]),
        *islice(_larger_groups(plant, queues), MAX_OF_A_KIND),
        *_other_order(plant),
    ]
    return [Scenario(name, replace(base, plant=changed)) for name, changed in changes]


def _waits_for(problem: Problem, plan: Plan) -> Counter[int]:
    """Add up the waits by resource. A short pool or a busy machine counts even so: the plan avoids it."""
    floor = Occupancy(problem, plan)
    waits, totals = Waits(floor), Counter[int]()
    for step in range(len(problem.steps)):
        for (kind, resource), time in waits.of(step).items():
            if resource is not None and kind in (Kind.TAKEN, Kind.BLOCKED, Kind.SLOWER):
                totals[resource] += time
    last_end = max(floor.end, default=0)
    for machine in floor.queues:
        claim = Claim(machine)
        if floor.taken(claim, 0, last_end) > BUSY_SHARE * (last_end - floor.closed(claim, 0, last_end)):
            totals[machine] += 1
    uses = {activity.uses for activity in floor.all}
    for claim in sorted({claim for each in uses for claim in floor.claims(None, each)}):
        if floor.taken(claim, 0, last_end):
            totals[claim.resource] += 1
    return totals


def _larger_pool(plant: Plant, problem: Problem, position: int) -> tuple[str, Plant]:
    """Add one unit to a pool, or the least that can matter where all amounts are multiples of more."""
    pool, rows = problem.pools[position], plant.pools.to_pylist()
    uses = (uses for table in (plant.routings, plant.changeovers) for (uses,) in columns(table, "uses"))
    amounts = {round(amount * pool.unit) for each in uses for name, amount in each if name == pool.name}
    grain = math.gcd(*amounts, pool.unit * (position in problem.buffers)) / pool.unit
    capacity = rows[position]["capacity"]
    rows[position]["capacity"] = larger = (capacity // grain + 1) * grain if grain > 1 else capacity + 1
    name = f"pools.{pool.name}.capacity={number(larger).replace(',', '')}"
    return name, replace(plant, pools=pa.Table.from_pylist(rows, plant.pools.schema))


def _larger_groups(plant: Plant, machines: list[str]) -> Iterator[tuple[str, Plant]]:
    """Yield a plant for each group, with a twin of the first of its machines among `machines`."""
    groups = {machine: group or machine for machine, group in columns(plant.machines, "machine", "group")}
    for group in dict.fromkeys(groups[machine] for machine in machines):
        machine = next(machine for machine in machines if groups[machine] == group)
        yield f"one more {'like' if group == machine else 'in'} {group}", _with_twin(plant, machine)


def _with_twin(plant: Plant, machine: str) -> Plant:
    """A second machine with this one's calendar, mounted family, routings and changeovers."""
    taken = {name for row in columns(plant.machines, "machine", "group") for name in row}
    twin = next(name for n in count(2) if (name := f"{machine} ({n})") not in taken)

    def doubled(table: pa.Table) -> pa.Table:
        rows = table.filter(pc.field("machine") == machine)
        return pa.concat_tables([table, with_column(rows, "machine", pa.repeat(twin, len(rows)))])

    machines, routings, changeovers = map(doubled, (plant.machines, plant.routings, plant.changeovers))
    return replace(plant, machines=machines, routings=routings, changeovers=changeovers)


def _other_order(plant: Plant) -> Iterator[tuple[str, Plant]]:
    objectives = plant.settings.objectives
    limit = objectives[:1] if objectives[0] is Objective.OVERRUN else ()
    if len(turned := objectives[len(limit) :][::-1]) > 1:
        settings = plant.settings.model_copy(update={"objectives": limit + turned})
        yield f"objectives=[{','.join(turned)}]", replace(plant, settings=settings)
