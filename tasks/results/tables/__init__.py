"""From a solved problem to the tables of `tasks.schema.outputs`."""

from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import version

import pyarrow as pa

from models.measure import gaps
from models.plan import Plan
from models.request import Request, Result
from tasks.common.clock import to_moment
from tasks.planning.problem.instance import Instance
from tasks.planning.solving.quiet import conditions
from tasks.results.tables.builder import TableBuilder
from tasks.results.tables.instance import instance_rows
from tasks.results.tables.kpis import kpi_rows
from tasks.results.tables.materials import Materials
from tasks.results.tables.memory import memory_rows
from tasks.results.tables.orders import fates_of, order_rows, pegging_rows
from tasks.results.tables.schedule import Schedule, changes
from tasks.results.tables.usage import capacity_columns, load_rows, plan_days, usages
from tasks.schema.outputs import SCHEMAS, Run
from tasks.schema.warnings import Code, PlantWarning, as_lines


def all_tables(instance: Instance, request: Request, result: Result, run: Run) -> dict[str, pa.Table]:
    netting, clock, plan = instance.netting, instance.clock, result.plan
    builder = TableBuilder(run.run_id, netting.plant.settings.name, clock)
    schedule, fates = Schedule(instance, plan), fates_of(instance, plan)
    end = int(plan.leave.max(initial=0))
    days = plan_days(clock, end)
    resources, materials = usages(schedule, days.edges[-1]), Materials(schedule)
    differences = changes(schedule, netting.floor.memory.schedule)
    moved = sum(row.change == "moved" for row in differences)
    kpis = list(kpi_rows(instance, result, fates, moved, resources))
    warnings = [*instance.warnings, *_idle_machines(instance, plan)]
    first_objective = kpis[0].value
    searched = conditions(netting.plant, request, (line for line in netting.orders if line.pegs))
    rows: dict[str, Iterable[Sequence[object]]] = {
        "schedule": schedule.activities,
        "pegging": pegging_rows(builder, instance),
        "orders": order_rows(builder, instance, plan, fates),
        "load": load_rows(clock, resources, days),
        "kpis": kpis,
        "runs": [_run_row(instance, request, result, run, warnings)],
        "rejects": instance.rejects,
        "changes": differences,
        "purchases": materials.purchase_rows(),
        "feeds": materials.feed_rows(),
        "warnings": warnings,
        "checks": netting.plant.checks,
        "memory_search": [(searched, request.time_limit, request.iterations, first_objective)],
        **memory_rows(netting),
        **instance_rows(builder, instance),
    }
    tables = {name: builder.from_rows(name, mine) for name, mine in rows.items()}
    tables["capacity"] = builder.from_columns("capacity", capacity_columns(clock, resources, end))
    return {name: tables[name] for name in SCHEMAS}


def _idle_machines(instance: Instance, plan: Plan) -> Iterator[PlantWarning]:
    clock = instance.clock
    for machine, gap in gaps(instance.problem, plan).items():
        name, idle = instance.problem.machines[machine].name, f"{clock.duration(gap):g} {clock.unit}"
        yield PlantWarning(
            Code.MACHINE_IDLE, name, f"{name} should keep running, but stands idle for {idle} in all."
        )


def _run_row(
    instance: Instance, request: Request, result: Result, run: Run, warnings: list[PlantWarning]
) -> tuple[object, ...]:
    plant, clock = instance.netting.plant, instance.clock
    snapshots = (time and to_moment(time) for time in (plant.orders_at, plant.inventory_at))
    return (
        *(to_moment(run.started_at), clock.start, *snapshots),
        *(plant.settings.timezone, clock.unit, run.trigger, request.solver.value),
        *("optimal" if result.optimal else "feasible", round(result.seconds, 3), request.seed),
        version("firstshift"),
        "\n".join(as_lines(warnings)),
    )
