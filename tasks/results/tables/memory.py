"""What the next run must know. `tasks.planning.floor.memory` reads it back."""

import json

from tasks.common.arrow import columns
from tasks.planning.lots import Stage
from tasks.planning.master.routings import Routing, RoutingStep
from tasks.planning.netting.netting import Netting
from tasks.results.tables.builder import Contents, Rows, attributes


def memory_rows(netting: Netting) -> Contents:
    memory, lots = netting.floor.memory, netting.lots
    distinct: dict[tuple[RoutingStep, ...], int] = {}
    numbers: dict[Routing, int] = {}
    for routing in dict.fromkeys(lot.routing for lot in lots):
        numbers[routing] = distinct.setdefault(tuple(routing.steps.values()), len(distinct))
    living, inventory = {lot.id for lot in lots}, memory.inventory
    return {
        "memory_run": {
            "next_lot": [netting.next_lot],
            "inventory_hash": [inventory and inventory.hash],
            "inventory_counts_at": [inventory and inventory.counts_at],
        },
        "memory_lots": attributes(lots, "product", "family", "quantity", "allowance", lot="id", due_at="due")
        | {"routing": [numbers[lot.routing] for lot in lots]},
        "memory_routings": _routing_rows(distinct),
        "memory_steps": (
            {
                "lot": lot.id,
                "step": name,
                "machine": record.machine,
                "began_at": record.began,
                "share_left": record.share_left,
                "reported": record.reported,
            }
            for lot in lots
            for name, record in lot.records.items()
            if record.began is not None
            and (record.stage is not Stage.DONE or record.reported or record.began != record.start)
        ),
        "memory_machines": (
            {"machine": machine, "family": netting.floor.machines.mounted[machine], "set_up_for": set_up_for}
            for machine, set_up_for in columns(netting.plant.machines, "machine", "set_up_for")
        ),
        "memory_losses": memory.losses,
        "memory_reports": (report for report in memory.reports if report.lot in living),
        "memory_pending": ({"report": key, "next_lot": number} for key, number in memory.pending.items()),
        "memory_brought_in": ({"lot": lot} for lot in sorted(memory.brought_in)),
    }


def _routing_rows(numbers: dict[tuple[RoutingStep, ...], int]) -> Rows:
    """A step that has no machine left gets one row without times."""
    for number, step in ((number, step) for steps, number in numbers.items() for step in steps):
        for machine, per_lot, per_unit, uses in step.options or [(None, None, None, ())]:
            yield {
                "routing": number,
                "step": step.name,
                "after": json.dumps(step.after),
                "machine": machine,
                "seconds_per_lot": per_lot,
                "seconds_per_unit": per_unit,
                "uses": json.dumps(dict(uses)),
                "min_wait_seconds": step.min_wait,
                "max_wait_seconds": step.max_wait,
                "buffer": step.buffer,
                "pausable": step.pausable,
                "ships_as_made": step.ships_as_made,
            }
