"""What the next run must know. `tasks.planning.floor.memory` reads it back."""

import json
from collections.abc import Iterable, Iterator, Sequence

from tasks.common.arrow import columns
from tasks.planning.lots import Stage
from tasks.planning.master.routings import Routing, RoutingStep
from tasks.planning.netting.netting import Netting


def memory_rows(netting: Netting) -> dict[str, Iterable[Sequence[object]]]:
    memory, lots = netting.floor.memory, netting.lots
    distinct: dict[tuple[RoutingStep, ...], int] = {}
    numbers: dict[Routing, int] = {}
    for routing in dict.fromkeys(lot.routing for lot in lots):
        numbers[routing] = distinct.setdefault(tuple(routing.steps.values()), len(distinct))
    living, inventory = {lot.id for lot in lots}, memory.inventory
    return {
        "memory_run": [(netting.next_lot, inventory and inventory.hash, inventory and inventory.counts_at)],
        "memory_lots": (
            (lot.id, lot.product, lot.family, lot.quantity, lot.allowance, numbers[lot.routing], lot.due)
            for lot in lots
        ),
        "memory_routings": (
            row for steps, number in distinct.items() for row in _routing_rows(number, steps)
        ),
        "memory_steps": (
            (lot.id, name, record.machine, record.began, record.share_left, record.reported)
            for lot in lots
            for name, record in lot.records.items()
            if record.began is not None
            and (record.stage is not Stage.DONE or record.reported or record.began != record.start)
        ),
        "memory_machines": (
            (machine, netting.floor.machines.mounted[machine], set_up_for)
            for machine, set_up_for in columns(netting.plant.machines, "machine", "set_up_for")
        ),
        "memory_losses": memory.losses,
        "memory_reports": (report for report in memory.reports if report.lot in living),
        "memory_pending": memory.pending.items(),
        "memory_brought_in": ((lot,) for lot in sorted(memory.brought_in)),
    }


def _routing_rows(number: int, steps: tuple[RoutingStep, ...]) -> Iterator[tuple[object, ...]]:
    """A step that has no machine left gets one row without times."""
    for name, after, options, *terms in steps:
        for machine, per_lot, per_unit, uses in options or [(None, None, None, ())]:
            yield number, name, json.dumps(after), machine, per_lot, per_unit, json.dumps(dict(uses)), *terms
