"""The rules of a valid plan, one function each. On purpose it shares no code with a solver."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.plan import NO_CHANGEOVER, Plan
from models.problem import Changeover, Link, Problem, Profile, Use

Ints = NDArray[np.int64]


def check(problem: Problem, plan: Plan) -> list[str]:
    """Every fault of the plan, in words; none if it is valid. Times are grid steps."""
    if faults := list(_well_formed(problem, plan)):
        return faults
    floor = _Floor(problem, plan)
    rules = (_releases, _fixed_starts, _work, _waits, _blocking, _changeovers, _machines, _pools)
    return [fault for rule in rules for fault in rule(floor)]


class _Activity(NamedTuple):
    """A run, or the changeover before it."""

    step: int
    machine: int | None
    uses: tuple[Use, ...]
    start: int
    end: int
    work: int
    pausable: bool
    under_way: bool
    is_changeover: bool


class _Floor:
    """The plan as the rules read it."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.steps = problem, problem.steps
        self.modes = [step.modes[mode] for step, mode in zip(self.steps, plan.mode.tolist(), strict=True)]
        self.start: list[int] = plan.start.tolist()
        self.end: list[int] = plan.end.tolist()
        self.leave: list[int] = plan.leave.tolist()
        self.change_start: list[int] = plan.changeover_start.tolist()
        self.change_end: list[int] = plan.changeover_end.tolist()
        self.queues: dict[int, list[int]] = defaultdict(list)
        is_new = np.array([not step.under_way for step in self.steps], bool)
        for i in np.lexsort(
            (plan.changeover_start == NO_CHANGEOVER, plan.leave, is_new, plan.start)
        ).tolist():
            if (machine := self.modes[i].machine) is not None:
                self.queues[machine].append(i)

    def name(self, step: int) -> str:
        return _name(self.problem, step)

    def links(self) -> Iterator[tuple[int, Link]]:
        """Those that still bind: what led up to a step under way is past."""
        return ((i, link) for i, step in enumerate(self.steps) if not step.under_way for link in step.after)

    @cached_property
    def changeovers_due(self) -> dict[int, Changeover]:
        """By step, what the families on its machine ask for."""
        due = {}
        for machine, queue in self.queues.items():
            spec = self.problem.machines[machine]
            family = spec.mounted
            for i in queue if spec.changeovers else ():
                if not self.steps[i].under_way:
                    if rule := spec.changeover(family, self.steps[i].family):
                        due[i] = rule
                    family = self.steps[i].family
        return due

    @cached_property
    def activities(self) -> list[_Activity]:
        rows = enumerate(zip(self.steps, self.modes, self.start, self.end, strict=True))
        runs = [
            _Activity(i, mode.machine, mode.uses, start, end, mode.work, step.pausable, step.under_way, False)
            for i, (step, mode, start, end) in rows
        ]
        for i, (time, uses) in self.changeovers_due.items():
            if (start := self.change_start[i]) != NO_CHANGEOVER:
                end = self.change_end[i]
                runs.append(_Activity(i, self.modes[i].machine, uses, start, end, time, False, False, True))
        return runs


def _name(problem: Problem, step: int) -> str:
    return f"{problem.lots[problem.steps[step].lot]}/{problem.steps[step].name}"


def _well_formed(problem: Problem, plan: Plan) -> Iterator[str]:
    """Each step has one of its modes, and its times are in order."""
    if any(column.shape != (len(problem.steps),) for column in vars(plan).values()):
        yield f"the plan does not have one entry for each of the {len(problem.steps)} steps"
        return
    modes = np.array([len(step.modes) for step in problem.steps], np.int64)
    for i in np.flatnonzero((plan.mode < 0) | (plan.mode >= modes)):
        yield f"{_name(problem, int(i))} has no mode {plan.mode[i]}"
    muddled = (plan.start < 0) | (plan.end < plan.start) | (plan.leave < plan.end)
    changes = plan.changeover_start != NO_CHANGEOVER
    muddled |= changes & ((plan.changeover_start < 0) | (plan.changeover_end < plan.changeover_start))
    for i in np.flatnonzero(muddled):
        yield f"{_name(problem, int(i))} has its times out of order"


def _releases(floor: _Floor) -> Iterator[str]:
    """No step starts before its release."""
    for i, step in enumerate(floor.steps):
        if floor.start[i] < step.release and not step.under_way:
            yield f"{floor.name(i)} starts at {floor.start[i]}, before its release at {step.release}"


def _fixed_starts(floor: _Floor) -> Iterator[str]:
    """A frozen or pinned step keeps its start, and one under way holds on from time 0."""
    for i, step in enumerate(floor.steps):
        fixed = 0 if step.under_way else step.fixed_start
        if fixed is not None and floor.start[i] != fixed:
            yield f"{floor.name(i)} starts at {floor.start[i]}, but is fixed at {fixed}"


def _work(floor: _Floor) -> Iterator[str]:
    """An activity gets its work in open time, starts and ends in open time, and pauses only if it may."""
    groups = defaultdict(list)
    for activity in floor.activities:
        groups[activity.machine, activity.uses].append(activity)
    for (machine, uses), group in groups.items():
        profiles = [floor.problem.pools[use.pool].capacity for use in uses]
        profiles += [] if machine is None else [floor.problem.machines[machine].open]
        rows = [(each.start, each.end, each.work, each.pausable, each.under_way) for each in group]
        start, end, work, pausable, under_way = np.array(rows, np.int64).T
        at_start, after_start, before_end, at_end = _open_before(profiles, [start, start + 1, end - 1, end])
        broken = {
            "does not get its work in open time": at_end - at_start != work,
            "starts in closed time": (after_start == at_start) & (work > 0) & (under_way == 0),
            "ends in closed time": (before_end == at_end) & (end > start),
            "may not pause": (at_end - at_start < end - start) & (pausable == 0) & (under_way == 0),
        }
        for fault, where in broken.items():
            for activity in (group[k] for k in np.flatnonzero(where)):
                what = "the changeover before " * activity.is_changeover + floor.name(activity.step)
                yield f"{what}, from {activity.start} to {activity.end}, {fault}"


def _open_before(profiles: list[Profile], moments: list[Ints]) -> Ints:
    """For each moment, the time before it in which all the profiles are above 0."""
    changes = np.unique(np.concatenate([(0,), *(profile.times for profile in profiles)]))
    is_open = np.ones(len(changes), bool)
    for profile in profiles:
        is_open &= _levels(profile, changes) > 0
    so_far = np.append(0, np.cumsum(np.diff(changes) * is_open[:-1]))
    times = np.maximum(moments, 0)
    last = np.searchsorted(changes, times, "right") - 1
    return np.asarray(so_far[last] + (times - changes[last]) * is_open[last])


def _levels(profile: Profile, times: Ints) -> Ints:
    return np.array(profile.levels, np.int64)[np.searchsorted(profile.times, times, "right") - 1]


def _waits(floor: _Floor) -> Iterator[str]:
    """A step starts between min_wait and max_wait after each step before it, once the lot has left that."""
    for i, (before, min_wait, max_wait, _) in floor.links():
        wait = floor.start[i] - floor.end[before]
        if wait < min_wait:
            yield f"{floor.name(i)} starts too soon after {floor.name(before)}: {wait}, not {min_wait}"
        elif floor.start[i] < floor.leave[before]:
            yield f"{floor.name(i)} starts before the lot has left {floor.name(before)}"
        if max_wait is not None and wait > max_wait:
            yield f"{floor.name(i)} waits too long after {floor.name(before)}: {wait}, not {max_wait}"


def _blocking(floor: _Floor) -> Iterator[str]:
    """A lot stays past its end only on a machine, and only on its way to a buffer."""
    buffered = {link.before for _, link in floor.links() if link.buffer is not None}
    for i, (end, leave) in enumerate(zip(floor.end, floor.leave, strict=True)):
        if leave > end and (i not in buffered or floor.modes[i].machine is None):
            yield f"{floor.name(i)} stays after its end, which takes a machine and a buffer"


def _changeovers(floor: _Floor) -> Iterator[str]:
    """A step has a changeover before it exactly where a rule asks for one."""
    planned = {i for i, start in enumerate(floor.change_start) if start != NO_CHANGEOVER}
    for i in sorted(planned ^ floor.changeovers_due.keys()):
        fault = "has a changeover that no rule asks for" if i in planned else "lacks its changeover"
        yield f"{floor.name(i)} {fault}"


def _machines(floor: _Floor) -> Iterator[str]:
    """A machine does one thing at a time, and a changeover lies between its two lots."""
    for machine, queue in floor.queues.items():
        free = 0
        for i in queue:
            clash = False
            if floor.change_start[i] != NO_CHANGEOVER:
                clash, free = floor.change_start[i] < free, max(free, floor.change_end[i])
            if clash or floor.start[i] < free:
                yield f"{floor.problem.machines[machine].name} does two things at once, at {floor.name(i)}"
            free = max(free, floor.leave[i])


def _pools(floor: _Floor) -> Iterator[str]:
    """A pool is never over capacity while it is open, nor a buffer ever.

    What is under way may be too much by itself. That is a fact, but nothing may then be added.
    """
    holds = defaultdict(list)
    for pool, *hold in _holds(floor):
        holds[pool].append(hold)
    for pool, rows in holds.items():
        spec = floor.problem.pools[pool]
        start, end, amount, is_fact = np.array(rows, np.int64).T
        times = np.unique(np.concatenate([start, end, spec.capacity.times]))
        used, added = (_load(times, start, end, part) for part in (amount, amount * (1 - is_fact)))
        capacity = _levels(spec.capacity, times)
        over = (used > capacity) & (added > 0) & ((capacity > 0) | (pool in floor.problem.buffers))
        if over.any():
            yield f"{spec.name} is over capacity at {times[over.argmax()]}"


def _holds(floor: _Floor) -> Iterable[tuple[int, int, int, int, bool]]:
    """Pool, start, end, amount, and whether no plan could avoid it."""
    for activity in floor.activities:
        for pool, amount in activity.uses:
            yield pool, activity.start, activity.end, amount, activity.under_way
    for i, (before, _, _, buffer) in floor.links():
        if buffer is not None and floor.leave[before] < floor.start[i]:
            is_fact = floor.steps[before].under_way and floor.modes[before].machine is None
            yield buffer, floor.leave[before], floor.start[i], floor.problem.pools[buffer].unit, is_fact


def _load(times: Ints, start: Ints, end: Ints, amount: Ints) -> Ints:
    change = np.zeros(len(times), np.int64)
    np.add.at(change, np.searchsorted(times, start), amount)
    np.add.at(change, np.searchsorted(times, end), -amount)
    return np.cumsum(change)
