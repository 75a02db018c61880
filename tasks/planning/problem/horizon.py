"""How far ahead the calendars must reach."""

from collections import Counter, defaultdict

from models.problem import Mode, Step
from tasks.common.clock import up
from tasks.planning.master import Master
from tasks.planning.netting.limits import too_long
from tasks.planning.netting.netting import Netting

SPARE_DAYS = 56


def horizon(netting: Netting, steps: list[Step]) -> int:
    """A time well past the end of a plan that does one thing at a time. Raises if the work is too much."""
    master = netting.master
    clock, resources = master.clock, master.resources
    counts = Counter(id(step.modes) for step in steps)
    serial, loads = 0.0, defaultdict[frozenset[int | None], float](float)
    for modes in {id(step.modes): step.modes for step in steps}.values():
        spans = [_span(master, mode) for mode in modes]
        serial += counts[id(modes)] * max(spans)
        loads[frozenset(mode.machine for mode in modes)] += counts[id(modes)] * min(spans)
    for machines, load in loads.items():
        if None not in machines and load / len(machines) > clock.limit:
            names = sorted(resources.machine_names[machine] for machine in machines if machine is not None)
            raise too_long(f"there is too much work for {', '.join(names[:5])}")
    serial += sum(link.min_wait for step in steps for link in step.after)
    longest_changeover = max(master.plant.changeovers["time"].to_pylist(), default=0.0) / clock.step
    # A changeover, or a step that may not pause, can miss a shift; and each step of a lot a week.
    missed = len(steps) * (longest_changeover + clock.days(1) / 2)
    missed += clock.days(7) * max(Counter(step.lot for step in steps).values(), default=0)
    pins = (up(clock.offset(pin.starts_at)) for pin in netting.floor.pins if pin.starts_at)
    latest = max(
        resources.settled,
        max(pins, default=0),
        max((step.release for step in steps), default=0),
        max((step.last.leave for step in steps if step.last), default=0),
        up(clock.offset(max((order.due for order in netting.orders), default=clock.start))),
    )
    return min(latest + up(2 * (serial + missed)) + clock.days(SPARE_DAYS), clock.limit)


def _span(master: Master, mode: Mode) -> float:
    """The work, stretched over closed time."""
    resources = master.resources
    open_time = resources.outlook.open_time(
        resources.machine_name(mode.machine), resources.amounts(mode.uses)
    )
    return mode.work / (resources.outlook.share(open_time) or 1)
