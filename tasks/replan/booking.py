"""Hand lots over to the inventory, so that each unit counts once: in a lot, or in stock."""

import math

from tasks.clock import EPS, SECOND, Moment, columns, to_moment, up
from tasks.lots import Lot, Stage
from tasks.master import Master
from tasks.replan.memory import Memory, Snapshot
from tasks.replan.past import Past


def book(master: Master, past: Past, memory: Memory) -> set[str]:
    """Returns the lots that are in stock now, and so are forgotten."""
    memory.inventory = _snapshot(master, memory.inventory)
    if memory.inventory is None:
        return set()
    booked = set()
    settings, counted = master.plant.settings, memory.inventory.counts_at
    booked_until = counted - round(settings.booking_delay * settings.unit_seconds * SECOND)
    for (parent, step), sources in memory.fed_by.items():
        if parent in memory.lots and has_taken(memory.lots[parent], (step,), counted):
            for source, quantity in sources:
                if source in memory.lots:
                    memory.lots[source].consumed += quantity
    on_hand = {
        product for product, at in columns(master.plant.inventory, "product", "available_at") if not at
    }
    for lot in list(memory.lots.values()):
        # Using an unbooked lot lowers the stock on hand. Only a total below zero has lost that news.
        lot.consumed = 0.0 if lot.product in on_hand else lot.consumed
        if lot.done and max(record.end for record in lot.records.values()) <= booked_until:
            booked.add(memory.lots.pop(lot.id).id)
        elif settings.booked_as_made and lot.started:
            made = min(_made(past, lot, name, booked_until) for name in lot.routing.last) / (
                1 + lot.allowance
            )
            # Pieces are booked whole, and a missing fraction of one would start a new lot.
            lot.booked = math.floor(made + EPS) if float(lot.quantity).is_integer() else made
    return booked


def has_taken(lot: Lot, steps: tuple[str, ...], by: Moment) -> bool:
    """Whether one of some steps first started, and so took its components, before a time."""
    records = (lot.records.get(name) for name in steps)
    return any(record and record.began is not None and record.began < by for record in records)


def _snapshot(master: Master, known: Snapshot | None) -> Snapshot | None:
    """A file counts as no later than the start of the plan that first reads it."""
    if (file := master.plant.snapshot("inventory")) is None:
        return None
    time = to_moment(file.time)
    is_known = known is not None and (known.time, known.hash) == (time, file.hash)
    return Snapshot(time, file.hash, min(known.counts_at if known and is_known else time, master.clock.start))


def _made(past: Past, lot: Lot, name: str, by: Moment) -> float:
    """The units that a step had made by a time, counted back from what it has left to do."""
    record = lot.records.get(name)
    option = lot.routing.steps[name].option(record.machine) if record else None
    if record is None or option is None or not has_taken(lot, (name,), by):
        return 0.0
    total = past.work(option, lot.quantity)
    if record.stage is Stage.DONE:
        slack = 0 if record.reported else up(total) - total
        left = past.between(option, by, record.end) - slack
    else:
        until = past.now if record.stage is Stage.RUNNING else by
        left = total * record.share_left + past.between(option, max(by, record.start), until)
    if left <= EPS:
        return lot.quantity
    return max(lot.quantity - left / past.clock.steps(option.per_unit), 0) if option.per_unit else 0.0
