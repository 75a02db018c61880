"""Drop the rules that cannot bind, so that solvers see the structure that is left, and name its features."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from models.features import Feature, Support
from models.problem import Link, Mode, Problem, Step, Use


def presolve(problem: Problem) -> Problem:
    """Return the problem without the buffers that have room for all. Its plans are valid in the original."""
    if problem.buffers and (roomy := problem.buffers - _Uses(problem).scarce):
        return replace(problem, steps=tuple(_without(roomy, step) for step in problem.steps))
    return problem


def features(problem: Problem) -> Support:
    """Return all that a solver must support. A pool with room for all counts only as a calendar."""
    steps, orders, uses = problem.steps, problem.orders, _Uses(problem)
    links = [link for step in steps for link in step.after]
    profiles = [machine.open for machine in problem.machines]
    profiles += [problem.pools[pool].capacity for pool in uses.of_steps | uses.of_changeovers]
    has = {
        Feature.ALTERNATIVES: any(len(step.modes) > 1 for step in steps),
        Feature.RELEASES: any(step.release for step in steps),
        Feature.MIN_WAITS: any(link.min_wait for link in links),
        Feature.UNDER_WAY: any(step.under_way for step in steps),
        Feature.FIXED_STARTS: any(step.fixed_start is not None and not step.under_way for step in steps),
        Feature.CALENDARS: any(0 in profile.levels for profile in profiles),
        Feature.CHANGEOVERS: any(any(machine.changeovers) for machine in problem.machines),
        Feature.POOLS: bool(uses.scarce & uses.of_steps),
        Feature.CREWS: bool(uses.scarce & uses.of_changeovers),
        Feature.MAX_WAITS: any(link.max_wait is not None for link in links),
        Feature.BUFFERS: bool(uses.scarce & problem.buffers),
        Feature.SHIPS_AS_MADE: any(need.work for order in orders for need in order.needs),
        Feature.RECEIPTS: any(order.not_before for order in orders),
        Feature.SCORE_STEP: problem.score_step > 1,
        Feature.KEEP_ORDER: problem.keep_order,
    }
    quantities = (quantity for level in problem.levels for quantity in level.terms)
    return frozenset([*(feature for feature in Feature if has[feature]), *quantities])


def _without(buffers: frozenset[int], step: Step) -> Step:
    if not any(link.buffer in buffers for link in step.after):
        return step
    after = (link._replace(buffer=None) if link.buffer in buffers else link for link in step.after)
    return replace(step, after=tuple(after))


class _Uses:
    """The most that can be asked of each pool at once."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._by_machine: dict[int, Counter[int]] = defaultdict(Counter)
        self._apart = _places(problem)
        self.of_steps: set[int] = set()
        self.of_changeovers: set[int] = set()
        if problem.pools:
            self._add_steps()
            self._add_changeovers()

    @cached_property
    def scarce(self) -> frozenset[int]:
        most, problem = sum(self._by_machine.values(), self._apart), self._problem

        def least(pool: int) -> int:
            """Work waits for a closed pool, which is a calendar. A closed buffer is short."""
            levels = problem.pools[pool].capacity.levels
            return min(levels) if pool in problem.buffers else min(filter(None, levels), default=0)

        return frozenset(pool for pool, amount in most.items() if amount > least(pool))

    def _add_steps(self) -> None:
        steps = self._problem.steps
        distinct: dict[int, tuple[Mode, ...]] = {id(step.modes): step.modes for step in steps}
        for key, count in Counter(id(step.modes) for step in steps).items():
            for machine, _, uses in distinct[key]:
                self.of_steps.update(pool for pool, _ in uses)
                if machine is None:
                    self._apart.update({pool: count * amount for pool, amount in uses})
                elif uses:
                    self._by_machine[machine] |= Counter(dict(uses))

    def _add_changeovers(self) -> None:
        known: dict[int, Counter[int]] = {}
        for index, machine in enumerate(self._problem.machines):
            for rules in machine.changeovers:
                if id(rules) not in known:
                    known[id(rules)] = _largest({rule.uses for rule in rules.values()})
                self.of_changeovers.update(known[id(rules)])
                self._by_machine[index] |= known[id(rules)]


def _largest(choices: Iterable[tuple[Use, ...]]) -> Counter[int]:
    return Counter(dict(sorted(use for uses in choices for use in uses)))


def _places(problem: Problem) -> Counter[int]:
    """Return the most that waiting lots take of each buffer. A lot that leaves a step has freed its place."""

    def waits(ends: Iterable[tuple[int, Link]]) -> Counter[tuple[int, int]]:
        return Counter((link.buffer, step) for step, link in ends if link.buffer is not None)

    links = [
        (i, link) for i, step in enumerate(problem.steps if problem.buffers else ()) for link in step.after
    ]
    places: Counter[int] = Counter()
    for (buffer, _), count in (waits((link.before, link) for _, link in links) - waits(links)).items():
        places[buffer] += count * problem.pools[buffer].unit
    return places
