"""Drop the rules that cannot bind, so that solvers see the structure that is left, and name its features."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

from models.features import Feature, Support
from models.objectives import Quantity
from models.problem import Link, Mode, Problem, Step
from models.resources import FAMILY, Changeover, Use, changeover_rules, most_of


def presolve(problem: Problem) -> Problem:
    """Return the problem without the buffers that have room for all. Its plans are valid in the original."""
    if problem.buffers and (roomy := problem.buffers - _Uses(problem).scarce):
        return replace(problem, steps=tuple(_without(roomy, step) for step in problem.steps))
    return problem


def scarce_pools(problem: Problem) -> frozenset[int]:
    """Return those that do not have room for all."""
    return _Uses(problem).scarce


def features(problem: Problem) -> Support:
    """Return all that a solver must support. A pool with room for all counts only as a calendar."""
    steps, orders, uses = problem.steps, problem.orders, _Uses(problem)
    links = [link for step in steps for link in step.after]
    profiles = [machine.open for machine in problem.machines]
    profiles += problem.hours(None, used := tuple(uses.of_steps | uses.of_changeovers))
    rules = changeover_rules(problem.machines)
    attributes = {name for machine in problem.machines for name in machine.changeovers} - {FAMILY}
    has = {
        Feature.ALTERNATIVES: any(len(step.modes) > 1 for step in steps),
        Feature.RELEASES: any(step.release for step in steps),
        Feature.MIN_WAITS: any(link.min_wait for link in links),
        Feature.UNDER_WAY: any(step.under_way for step in steps),
        Feature.FIXED_STARTS: any(step.fixed_start is not None and not step.under_way for step in steps),
        Feature.CALENDARS: any(0 in profile.levels for profile in profiles),
        Feature.CHANGEOVERS: bool(rules),
        Feature.POOLS: any(use.pool in uses.scarce for use in uses.of_steps),
        Feature.CREWS: any(use.pool in uses.scarce for use in uses.of_changeovers),
        Feature.MAX_WAITS: any(link.max_wait is not None for link in links),
        Feature.BUFFERS: bool(uses.scarce & problem.buffers),
        Feature.SHIPS_AS_MADE: any(need.work for order in orders for need in order.needs),
        Feature.RECEIPTS: any(order.not_before for order in orders),
        Feature.SCORE_STEP: problem.score_step > 1,
        Feature.KEEP_ORDER: problem.keep_order,
        Feature.BATCHES: any(machine.batch_size is not None for machine in problem.machines),
        Feature.OVERLAPS: any(link.overlap for link in links),
        Feature.PEOPLE: any(problem.pools[use.pool].people for use in used),
        Feature.ATTRIBUTES: bool(attributes),
        Feature.KEPT_ATTRIBUTES: bool(attributes) and any(map(partial(_lacks_attribute, problem), steps)),
        Feature.ATTACHED: any(rule.attached for rule in rules),
        Feature.INSTANT_CHANGEOVERS: any(rule.cost and not rule.time for rule in rules),
    }
    quantities = {quantity for level in problem.levels for quantity in level.terms} - _free(problem, rules)
    return frozenset([*(feature for feature in Feature if has[feature]), *quantities])


def _free(problem: Problem, rules: set[Changeover]) -> set[Quantity]:
    """Return the parts of the cost that no plan has any of."""
    has = {
        Quantity.RESOURCE_COST: problem.has_tariffs,
        Quantity.CHANGEOVER_COST: any(rule.cost for rule in rules),
        Quantity.HOLDING_COST: any(order.holdings for order in problem.orders),
        Quantity.LATENESS_COST: any(order.late_fee or order.late_price for order in problem.orders),
    }
    return {quantity for quantity in has if not has[quantity]}


def _lacks_attribute(problem: Problem, step: Step) -> bool:
    machines = (problem.machines[mode.machine] for mode in step.modes if mode.machine is not None)
    return any(machine.changeovers.keys() - step.traits.keys() for machine in machines)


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
        self.of_steps: set[Use] = set()
        self.of_changeovers: set[Use] = set()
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
            for machine, _, uses, *_ in distinct[key]:
                self.of_steps.update(uses)
                if machine is None:
                    self._apart.update({pool: count * amount for pool, amount in uses})
                elif uses:
                    self._by_machine[machine] |= Counter(dict(uses))

    def _add_changeovers(self) -> None:
        known: dict[int, set[Use]] = {}
        for index, machine in enumerate(self._problem.machines):
            for rules in chain(*machine.changeovers.values()):
                if id(rules) not in known:
                    known[id(rules)] = set().union(*{rule.uses for rule in rules.values()})
                self.of_changeovers |= known[id(rules)]
                self._by_machine[index] |= Counter(dict(most_of([tuple(known[id(rules)])])))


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
