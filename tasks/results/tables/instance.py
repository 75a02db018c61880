"""The problem that was solved, for whoever wants to study it with SQL."""

import json
from collections.abc import Iterable, Sequence

from tasks.planning.problem.instance import Instance
from tasks.results.tables.builder import TableBuilder


def instance_rows(builder: TableBuilder, instance: Instance) -> dict[str, Iterable[Sequence[object]]]:
    problem, resources = instance.problem, instance.netting.master.resources
    distinct = {id(step.modes): step.modes for step in problem.steps}
    numbers = {key: number for number, key in enumerate(distinct)}
    return {
        "instance_steps": (
            (
                at,
                problem.lots[s.lot],
                s.name,
                s.family,
                numbers[id(s.modes)],
                s.release,
                s.pausable,
                s.fixed_start,
                s.under_way,
            )
            for at, s in enumerate(problem.steps)
        ),
        "instance_modes": (
            (number, resources.machine_name(machine), work, json.dumps(dict(resources.amounts(uses))))
            for number, modes in enumerate(distinct.values())
            for machine, work, uses in modes
        ),
        "instance_links": (
            (at, before, min_wait, max_wait, None if buffer is None else resources.pool_names[buffer])
            for at, step in enumerate(problem.steps)
            for before, min_wait, max_wait, buffer in step.after
        ),
        "instance_needs": (
            (builder.order_key(*line.key), order.due, order.weight, order.not_before, need.step)
            for line, order in zip(instance.lines, problem.orders, strict=True)
            for need in order.needs
        ),
    }
