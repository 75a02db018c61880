"""The steps of the problem: what is left of each lot, tied to what comes before it."""

from collections.abc import Set

from models.open_time import NEVER
from models.problem import Link, Mode, Slot, Step
from tasks.common.clock import up
from tasks.planning.lots import Lot, OrderLine, Record, Requirement, Setup, Status, StepKey
from tasks.planning.master.routings import Routing, RoutingStep
from tasks.planning.netting.netting import Netting
from tasks.planning.notes import Notes
from tasks.schema.warnings import Code

WAITS_TOO_LONG = "Lots under way can no longer meet their max_wait"


class Steps:
    def __init__(self, netting: Netting, unbound: Set[StepKey], notes: Notes) -> None:
        self._floor = netting.floor
        self._clock, self._resources = netting.master.clock, netting.master.resources
        self._unbound, self._notes, self._rushed = unbound, notes, _rushed(netting)
        self.steps: list[Step] = []
        self.lots: list[Lot] = []
        self.positions: dict[Lot, dict[str, int]] = {}
        self.setups: dict[int, Setup] = {}
        self._add_setups()
        for lot in netting.lots:
            self._add_lot(lot)

    def _add_setups(self) -> None:
        """Add each changeover under way as a step in a lot of its own, to hold its machine and its crew."""
        resources, states = self._resources, self._floor.machines
        running = [setup for setup in states.setups.values() if setup.end > self._clock.start]
        machines = list(resources.machines(resources.outlook, states.mounted) if running else ())
        for setup in running:
            at = resources.machine_at[setup.machine]
            rule = machines[at].changeover(machines[at].mounted, setup.family)
            mode = Mode(at, up(self._clock.offset(setup.end)), rule.uses if rule else ())
            self.setups[len(self.steps)] = setup
            self.steps.append(self._under_way(f"changeover for {setup.step}", setup.family, mode))
            self.lots.append(Lot(setup.lot, setup.product, setup.family, setup.quantity, 0.0, Routing({})))

    def _add_lot(self, lot: Lot) -> None:
        positions = self.positions[lot] = {}
        modes = self._resources.modes(lot.routing, lot.quantity)
        release, frozen_until = self._release(lot), self._floor.frozen_until
        for name, step in lot.routing.steps.items():
            record = lot.records.get(name)
            if record is None or record.status is Status.WAITING:
                if lot.obstacle:
                    continue
                share = record.share_left if record else 1.0
                mine = modes[name] if share == 1 else self._resources.step_modes(step, lot.quantity, share)
                stays = record and (lot not in self._rushed or record.start < frozen_until)
                last = self._slot(record) if record and stays else None
                new = self._waiting(lot, step, mine, release, last)
            elif (mode := self._held(lot, step, record)) is not None:
                new = self._under_way(name, lot.family, mode)
            else:
                continue
            positions[name] = len(self.steps)
            self.steps.append(new)
        if positions:
            self.lots.append(lot)

    def _under_way(self, name: str, family: str, mode: Mode) -> Step:
        return Step(len(self.lots), name, family, (mode,), fixed_start=0, under_way=True)

    def _held(self, lot: Lot, step: RoutingStep, record: Record) -> Mode | None:
        """Return what a started step still takes. One that is done counts only while it binds the next."""
        if record.status is Status.RUNNING and (option := step.option(record.machine)):
            mode = self._resources.mode(option, lot.quantity, record.share_left)
            return mode._replace(work=max(mode.work, 1))
        waiting = [s for s in lot.routing.next[step.name] if lot.status(s.name) is Status.WAITING]
        bound = [s for s in waiting if (lot.id, s.name) not in self._unbound and not lot.obstacle]
        if not any(s.buffer or s.max_wait is not None for s in bound):
            return None
        blocks = (lot.id, step.name) in self._floor.machines.blocked and any(s.buffer for s in bound)
        return Mode(self._resources.machine_at[record.machine] if blocks and record.machine else None, 0)

    def _waiting(
        self, lot: Lot, step: RoutingStep, modes: tuple[Mode, ...], release: int, last: Slot | None
    ) -> Step:
        links = []
        for before in step.after:
            link, earliest = self._link(lot, before, step)
            links += [link] if link else []
            release = max(release, earliest)
        if lot.needs:
            supplies, arrival = self._components(lot, step.name)
            links += supplies
            release = max(release, arrival)
        after = tuple(links)
        return Step(len(self.lots), step.name, lot.family, modes, after, release, step.pausable, last=last)

    def _link(self, lot: Lot, before: str, step: RoutingStep) -> tuple[Link | None, int]:
        """The link to a step before, and the earliest start if that step is done."""
        least, most = self._resources.wait_limits(step)
        buffer = None if step.buffer is None else self._resources.pool_at[step.buffer]
        if (status := lot.status(before)) is not Status.WAITING and (lot.id, step.name) in self._unbound:
            most = buffer = None
        if status is not Status.DONE:
            return Link(self.positions[lot][before], least, most, buffer), 0
        ended, position = up(self._clock.offset(lot.records[before].end)), self.positions[lot].get(before)
        least = max(ended + least, 0)
        if most is not None and (most := ended + most) < least:
            self._notes.warn(Code.MAX_WAIT_MISSED, WAITS_TOO_LONG, lot.id, step.name)
            most = None
        return (None if position is None else Link(position, least, most, buffer)), least

    def _components(self, lot: Lot, name: str) -> tuple[list[Link], int]:
        """The last steps of the lots that feed a step, and when the last receipt or purchase arrives."""
        feeders: dict[int, None] = {}
        arrival = 0
        for peg in (peg for need in lot.needs if name in need.steps and not need.taken for peg in need.pegs):
            if isinstance(source := peg.source, Lot):
                positions = self.positions[source]
                feeders |= {positions[last]: None for last in source.routing.last if last in positions}
            else:
                arrival = max(arrival, up(self._clock.offset(source.available_at)))
        return [Link(before) for before in feeders], arrival

    def _release(self, lot: Lot) -> int:
        """Return a lot's earliest start. The orders' release holds back no started or frozen lot."""
        release = lot.release
        if release <= self._clock.start or lot.started:
            return 0
        if (first := lot.first_start) < self._floor.frozen_until:
            release = min(release, first)
        return max(up(self._clock.offset(release)), 0)

    def _slot(self, record: Record) -> Slot | None:
        machine = self._resources.machine_at.get(record.machine) if record.machine else None
        if not record.planned or (record.machine and machine is None):
            return None
        start, leave = up(self._clock.offset(record.start)), up(self._clock.offset(record.leave))
        setup = up(self._clock.offset(record.setup.start)) if record.setup else -1
        return Slot(machine, start, leave, setup if setup >= 0 else None)


def _rushed(netting: Netting) -> set[Lot]:
    """Old lots that the last plan has too late for a new order. A stable rerun may place them afresh."""
    memory, for_new_orders, rushed = netting.floor.memory, set[Lot](), set[Lot]()
    known = memory.demands_served()
    for lot in reversed(netting.lots) if memory.lots else ():
        demands = [peg.demand for peg in lot.pegs]
        feeds_new = any(isinstance(need, Requirement) and need.lot in for_new_orders for need in demands)
        if feeds_new or any(isinstance(line, OrderLine) and line.key not in known for line in demands):
            for_new_orders.add(lot)
            due = lot.due or NEVER
            is_sooner = due < (lot.last_due or NEVER)
            if is_sooner and (feeds_new or any(record.end > due for record in lot.records.values())):
                rushed.add(lot)
    return rushed
