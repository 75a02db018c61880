"""The problem that was solved, for whoever wants to study it with SQL."""

import json

from tasks.planning.problem.instance import Instance
from tasks.results.tables.builder import Columns, Rows, attributes
from tasks.results.tables.orders import OrderKeys


def step_columns(instance: Instance) -> Columns:
    steps, lots, numbers = instance.problem.steps, instance.problem.lots, dict[int, int]()
    return attributes(steps, "family", "release", "pausable", "fixed_start", "under_way", step="name") | {
        "position": range(len(steps)),
        "lot": [lots[step.lot] for step in steps],
        "modes": [numbers.setdefault(id(step.modes), len(numbers)) for step in steps],
    }


def mode_rows(instance: Instance) -> Rows:
    """Sets of modes are numbered as the steps first use them."""
    resources = instance.netting.master.resources
    for number, modes in enumerate({id(step.modes): step.modes for step in instance.problem.steps}.values()):
        for machine, work, uses, *_ in modes:
            amounts = json.dumps(dict(resources.amounts(uses))) if uses else "{}"
            yield {"modes": number, "machine": resources.machine_name(machine), "work": work, "uses": amounts}


def link_columns(instance: Instance) -> Columns:
    steps, pools = instance.problem.steps, instance.problem.pools
    links = [link for step in steps for link in step.after]
    return attributes(links, "before", "min_wait", "max_wait") | {
        "position": [position for position, step in enumerate(steps) for _ in step.after],
        "buffer": [None if link.buffer is None else pools[link.buffer].name for link in links],
    }


def need_columns(instance: Instance, keys: OrderKeys) -> Columns:
    orders = instance.problem.orders
    return attributes([order for order in orders for _ in order.needs], "due", "weight", "not_before") | {
        "order_key": [keys[line] for line, o in zip(instance.lines, orders, strict=True) for _ in o.needs],
        "position": [need.step for order in orders for need in order.needs],
    }
