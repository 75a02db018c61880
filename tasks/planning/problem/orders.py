"""What each order line waits for."""

from models.open_time import NEVER
from models.problem import Need, Order, Step
from tasks.common.clock import EPS, Moment, down, up
from tasks.planning.lots import Lot, OrderLine, Peg, Status, Stock
from tasks.planning.master.routings import RoutingStep
from tasks.planning.netting.netting import Netting

Positions = dict[Lot, dict[str, int]]


def build_orders(
    netting: Netting, steps: list[Step], positions: Positions
) -> tuple[dict[OrderLine, Order], dict[OrderLine, Moment]]:
    """Return the lines that wait for a step, and the ready times of those that wait for a known time."""
    clock, orders, settled = netting.master.clock, {}, {}
    # A work order without a due time weighs nothing, and a dispatch rule should take it last.
    last_due = up(clock.offset(netting.last_due)) + 1
    for line in netting.orders:
        if line.obstacle:
            continue
        waits = [wait for peg in line.pegs for wait in _waits(netting, steps, positions, peg)]
        needs = [wait for wait in waits if isinstance(wait, Need)]
        times = [wait for wait in waits if not isinstance(wait, Need)]
        if needs:
            not_before = max(up(clock.offset(max(times))), 0) if times else 0
            due = down(clock.offset(line.target)) if line.target < NEVER else last_due
            orders[line] = Order(due, line.weight, tuple(needs), not_before)
        elif times:
            settled[line] = max(times)
    return orders, settled


def _waits(netting: Netting, steps: list[Step], positions: Positions, peg: Peg) -> list[Need | Moment]:
    """Return what a peg waits for: steps that are still to end, and times that are known."""
    lot = peg.origin
    if not isinstance(lot, Lot):
        return [] if isinstance(lot, Stock) else [lot.available_at]
    waits: list[Need | Moment] = []
    for name in lot.routing.last:
        step, position = lot.routing.steps[name], positions[lot].get(name)
        units = peg.upto * (1 + lot.allowance)
        if not step.ships_as_made or lot is not peg.source or units > lot.quantity - EPS:
            waits.append(lot.records[name].end if position is None else Need(position))
        elif position is not None and (work := _work_until(netting, lot, step, steps[position], units)):
            waits.append(Need(position, work))
        else:
            waits.append(_made_at(netting, lot, step, units))
    return waits


def _work_until(netting: Netting, lot: Lot, step: RoutingStep, built: Step, units: float) -> tuple[int, ...]:
    """The work in each mode until so many units are made; empty if they are made already."""
    clock, resources = netting.master.clock, netting.master.resources
    spent = 1 - lot.records[step.name].share_left if step.name in lot.records else 0.0
    options = {option.machine: option for option in step.options}
    chosen = (options[resources.machine_name(mode.machine)] for mode in built.modes)
    seconds = (option.seconds(units) - spent * option.seconds(lot.quantity) for option in chosen)
    work = [up(clock.steps(each)) for each in seconds]
    if spent and max(work) <= 0:
        return ()
    return tuple(min(max(least, 1), mode.work) for least, mode in zip(work, built.modes, strict=True))


def _made_at(netting: Netting, lot: Lot, step: RoutingStep, units: float) -> Moment:
    record, past = lot.records[step.name], netting.floor.past
    latest = record.end if record.status is Status.DONE else past.now
    if (option := step.option(record.machine)) is None or record.began is None:
        return latest
    return min(latest, past.end(option, record.began, past.work(option, units)))
