"""Pins and the freeze. Each is tried against what is under way, and released if it plainly cannot hold."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from models.open_time import NEVER, Calendars
from models.problem import Mode, Problem
from tasks.build.steps import WAITS_TOO_LONG, Steps
from tasks.clock import columns, up
from tasks.lots import Stage, StepKey
from tasks.net.netting import Netting
from tasks.notes import Notes, Reject
from tasks.replan.pool_load import PoolLoad

FROZEN, PINNED = "frozen", "pinned"

Released = Mapping[tuple[str, StepKey], str]
"""Why a step is no longer `FROZEN` or `PINNED`."""


class Pin(NamedTuple):
    machine: str | None
    start: int | None


class Held(NamedTuple):
    """A stretch of a machine's time."""

    start: int
    end: int
    step: int


class Commitments:
    def __init__(
        self, netting: Netting, built: Steps, problem: Problem, released: Released, notes: Notes
    ) -> None:
        self._netting, self._built, self._problem, self._notes = netting, built, problem, notes
        self._clock, self._resources = netting.master.clock, netting.master.resources
        self._calendars, self._load = Calendars(problem), PoolLoad(problem.pools)
        self._held: dict[int | None, list[Held]] = defaultdict(list)
        self._ends: list[int] = []
        """The earliest that each step can end."""
        self.steps = list(problem.steps)
        self.states: dict[int, str] = {}
        self.released = dict(released)
        pins = self._pins()
        if pins or netting.floor.frozen_until or any(step.under_way for step in self.steps):
            self._pin(pins)
            self._freeze()
        for (state, key), why in self.released.items():
            notes.warn(f"{state.capitalize()} steps are released, because {why}", *key)

    def _key(self, position: int) -> StepKey:
        step = self.steps[position]
        return self._problem.lots[step.lot], step.name

    def _pins(self) -> dict[int, Pin]:
        """A pin that gives neither machine nor start holds the step where the last plan had it."""
        table, pins = self._netting.plant.pins, {}
        lots = {lot.id: lot for lot in self._netting.lots} if len(table) else {}
        for name, step, machine, start, file, row in columns(
            table, "lot", "step", "machine", "starts_at", "file", "row"
        ):
            if (lot := lots.get(name)) is None:
                self._notes.warn("Pins are ignored for lots that are not in the plan", name)
            elif step not in lot.routing.steps:
                reason = f"{name} has the steps {', '.join(lot.routing.steps)}"
                self._notes.rejects.append(Reject(file, row, "step", step, reason))
            elif lot.stage(step) is Stage.WAITING and not lot.obstacle:
                if machine is None and start is None and (record := lot.records.get(step)):
                    machine, start = record.machine, record.start
                time = None if start is None else up(self._clock.offset(start))
                pins[self._built.positions[lot][step]] = Pin(machine, time)
        return pins

    def _pin(self, pins: dict[int, Pin]) -> None:
        ends = {}
        for position, step in enumerate(self.steps):
            if step.under_way:
                ends[position] = self._hold(position, step.modes[0], 0)
        for position in range(len(self.steps)):
            self._ends.append(ends[position] if position in ends else self._earliest_end(position))
            self._excuse_waits(position)
            if position in pins:
                self._commit(position, PINNED, pins[position])

    def _freeze(self) -> None:
        until, frozen = self._netting.floor.frozen_until, []
        for lot, positions in self._built.positions.items():
            for name, position in positions.items() if lot.firm and until else ():
                record = lot.records.get(name)
                if record and until and record.start < until and record.stage is Stage.WAITING:
                    frozen.append((up(self._clock.offset(record.start)), position, record))
        windows = self._windows()
        for start, position, record in sorted(frozen, key=lambda entry: entry[:2]):
            if position in self.states:
                continue
            if record.holdup or not record.planned:
                self.released.setdefault(
                    (FROZEN, self._key(position)), record.holdup or "their lot was held up"
                )
            self._ends[position] = self._earliest_end(position)
            self._commit(position, FROZEN, Pin(record.machine, start), windows.get(position, (0, NEVER)))

    def _windows(self) -> dict[int, tuple[int, int]]:
        """When steps must end, for the sake of pinned steps after them."""
        windows: dict[int, tuple[int, int]] = {}
        for position in reversed(range(max(self.states, default=-1) + 1)):
            step, (first, last) = self.steps[position], windows.get(position, (0, NEVER))
            first, last = 0, last - min(mode.work for mode in step.modes)
            if step.fixed_start is not None:
                first = last = step.fixed_start
            for before, least, most, _ in (
                step.after if position in windows or position in self.states else ()
            ):
                opens, closes = windows.get(before, (0, NEVER))
                windows[before] = max(opens, 0 if most is None else first - most), min(closes, last - least)
        return windows

    def _commit(self, position: int, state: str, pin: Pin, window: tuple[int, int] = (0, NEVER)) -> None:
        if (state, self._key(position)) in self.released:
            return
        step, name = self.steps[position], self._resources.machine_name
        anywhere = pin.machine is None and state == PINNED
        modes = tuple(mode for mode in step.modes if anywhere or name(mode.machine) == pin.machine)
        why = None if modes else self._why_not_on(pin.machine)
        if modes and pin.start is not None:
            clashes = {mode: self._clash(position, mode, pin.start, window) for mode in modes}
            modes, why = tuple(mode for mode in modes if not clashes[mode]), clashes[modes[0]]
        if not modes:
            self.released[state, self._key(position)] = str(why)
            return
        self.steps[position] = replace(step, modes=self._resources.shared(modes), fixed_start=pin.start)
        self.states[position] = state
        if pin.start is not None and len(modes) == 1:
            self._ends[position] = self._hold(position, modes[0], pin.start)
        else:
            self._ends[position] = self._earliest_end(position)

    def _hold(self, position: int, mode: Mode, start: int) -> int:
        end = self._calendars.of(mode.machine, mode.uses).end(start, mode.work)
        self._load.add(mode.uses, start, end)
        if mode.machine is not None:
            insort(self._held[mode.machine], Held(start, end, position))
        return end

    def _ready(self, position: int) -> int:
        step = self.steps[position]
        waits = (self._ends[link.before] + link.min_wait for link in step.after)
        return max(step.release, step.fixed_start or 0, *waits)

    def _earliest(self, position: int, mode: Mode) -> int:
        held, pausable = self._held[mode.machine], self.steps[position].pausable
        free = held[0].end if held and self.steps[held[0].step].under_way else 0
        open_time = self._calendars.of(mode.machine, mode.uses)
        return open_time.first_start(max(self._ready(position), free), mode.work, pausable)

    def _earliest_end(self, position: int) -> int:
        of, modes = self._calendars.of, self.steps[position].modes
        return min(of(m.machine, m.uses).end(self._earliest(position, m), m.work) for m in modes)

    def _excuse_waits(self, position: int) -> None:
        """Give up a max_wait after a started step, where the next one cannot possibly start in time."""
        step = self.steps[position]
        for link in step.after:
            if link.max_wait is not None and self.steps[link.before].under_way:
                soonest = min(self._earliest(position, mode) for mode in step.modes)
                if soonest > self._ends[link.before] + link.max_wait:
                    links = tuple(link._replace(max_wait=None) if old is link else old for old in step.after)
                    step = self.steps[position] = replace(step, after=links)
                    self._notes.warn(WAITS_TOO_LONG, *self._key(position))

    def _why_not_on(self, machine: str | None) -> str:
        outlook = self._resources.outlook
        stop = outlook.stoppage(machine, (), 0, NEVER) if machine in outlook.machines else None
        return str(stop or f"they cannot run on {machine}")

    def _clash(self, position: int, mode: Mode, start: int, window: tuple[int, int]) -> str | None:
        """Why a step cannot start then."""
        step, open_time = self.steps[position], self._calendars.of(mode.machine, mode.uses)
        end = open_time.end(start, mode.work)
        if start < 0:
            return "their start has passed"
        if open_time.first_start(start, mode.work, step.pausable) != start or end == NEVER:
            machine, uses = self._resources.machine_name(mode.machine), self._resources.amounts(mode.uses)
            until = end if end == NEVER or not step.pausable else start + 1
            return str(
                self._resources.outlook.stoppage(machine, uses, start, until) or "they lie in closed time"
            )
        if self._ready(position) > start:
            return "the step before, a component or the order's release comes too late"
        for link in step.after:
            is_fixed = self.steps[link.before].fixed_start is not None
            if is_fixed and link.max_wait is not None and start > self._ends[link.before] + link.max_wait:
                return "they would wait longer than max_wait"
        if not window[0] <= end <= window[1]:
            return "a later step of their lot is pinned"
        if pool := self._load.short_pool(mode.uses, start, end):
            return f"{pool} has too little capacity then"
        return self._machine_clash(Held(start, end, position), mode.machine)

    def _machine_clash(self, new: Held, machine: int | None) -> str | None:
        if machine is None:
            return None
        held, spec = self._held[machine], self._problem.machines[machine]
        at = bisect_left(held, new)
        for first, second in (
            (held[at - 1] if at else None, new),
            (new, held[at] if at < len(held) else None),
        ):
            if second is None:
                continue
            free = first.end if first else 0
            if first and free > second.start:
                other = first if second is new else second
                return f"{spec.name} is taken by {'/'.join(self._key(other.step))}"
            family = self.steps[first.step].family if first else spec.mounted
            if rule := spec.changeover(family, self.steps[second.step].family):
                begins = self._calendars.of(machine, rule.uses).first_start(free, rule.time, pausable=False)
                if begins + rule.time > second.start:
                    return f"{spec.name} has no time for the changeover"
        return None
