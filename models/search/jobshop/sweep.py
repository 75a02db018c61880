"""Annealing in sweeps, for shops too large to mend one critical path at a time.

A sweep walks through the plan in the order of time. Behind it the heads are new, and ahead of it the last sweep's
tails still hold. So at each step it knows the longest path through it, were it to swap with the next on its machine
or to change machines. The next sweep runs backwards, with heads and tails in each other's role.
"""

import math
from typing import NamedTuple

import numpy as np

from models.search.borrow import borrow
from models.search.calendars import TIME_MAX
from models.search.chance import Dice, below, uniform
from models.search.draft import Draft
from models.search.goal import Aim
from models.search.jit import Call, Ints, Records, inline, ints, kernel, record, routine
from models.search.jobshop.graph import Solution, draft_of, solution_of
from models.search.jobshop.open_time import in_open_time
from models.search.jobshop.relinking import TabuSearch
from models.search.method import Fit, Method
from models.search.shop import NONE, Shop, changeover_time
from models.search.workspace import Candidate, Workspace

MIN_STEPS = 400
HOT, COOLING, MANY_SWEEPS = 0.3, 8, 50_000
"""The first temperature in mean step times, and by how much it falls. With fewer sweeps it starts lower."""
WORK_SHARE = 0.3
"""What a longer mode costs beside the paths that it lengthens."""

NODE = np.dtype([(name, "i4") for name in ["machine", "mode", "work", "family", "next", "swept"]], align=True)
PATH = np.dtype([(name, "i4") for name in ["length", "least", "arcs_from", "arcs_to"]], align=True)
"""The longest path from one end of the plan through a step, the `least` that lies before it, and its links."""
ARC = np.dtype([("node", "i4"), ("wait", "i4")], align=True)
FRONT = record("free family next")
"""A machine where the sweep stands."""


class Direction(NamedTuple):
    paths: Records
    arcs: Records
    fronts: Records
    """As a sweep begins."""
    is_forward: bool


class Sweep(NamedTuple):
    nodes: Records
    """The last stands for none."""
    fronts: Records
    order: Ints
    swept: Ints
    counts: Ints
    state: Records
    best: Solution


class SweepAnnealing(Method):
    name = "sweep annealing"
    lowers, handles, sets_aside = TabuSearch.lowers, TabuSearch.handles, TabuSearch.sets_aside
    is_loose = True
    moves_per_iteration = 1
    rough_share = 0.8

    def __init__(self, workspace: Workspace, aim: Aim, random: np.random.Generator) -> None:
        super().__init__(workspace, aim, random)
        residual = in_open_time(workspace.residual)
        self._shop, count = residual.shop, len(residual.shop.steps)
        self._directions = [
            _direction(self._shop, residual.links, is_forward) for is_forward in (True, False)
        ]
        nodes, state = np.zeros(count + 1, NODE), np.zeros(4, record("number count best"))
        nodes["family"] = np.append(self._shop.steps["family"], NONE)
        best = Solution(np.zeros(count, np.uint32), ints(count))
        fronts = self._directions[0].fronts.copy()
        self._sweep = Sweep(nodes, fronts, ints(count), ints(count), ints(count + 2), state, best)

    @staticmethod
    def suits(workspace: Workspace, aim: Aim) -> Fit:
        return TabuSearch.suits(workspace, aim) if len(workspace.shop.steps) > MIN_STEPS else Fit.NONE

    @staticmethod
    def has_rivals(workspace: Workspace) -> bool:
        return True

    @property
    def reckoned(self) -> float:
        return float(self._sweep.state[0]["best"])

    def kernels(self) -> list[Call]:
        return [Call(anneal_in_sweeps, (self._shop, self._sweep, *self._directions, self.dice, 0.0, 0))]

    def begin(self, best: Candidate) -> None:
        (self._sweep.order[:], modes), nodes = solution_of(self.workspace, best.plan), self._sweep.nodes[:-1]
        nodes["mode"], nodes["work"] = modes, self._shop.modes["work"][modes]
        nodes["machine"], self._sweep.state["best"] = self._shop.modes["machine"][modes], TIME_MAX
        anneal_in_sweeps(self._shop, self._sweep, *self._directions, self.dice, 0.0, 1)

    def advance(self, moves: int, progress: float, expected_moves: float) -> bool:
        hot = HOT * min(expected_moves / MANY_SWEEPS, 1) ** 0.35
        temperature = self._shop.terms[0]["mean_work"] * hot / COOLING**progress
        before = self.reckoned
        anneal_in_sweeps(self._shop, self._sweep, *self._directions, self.dice, temperature, moves)
        return self.reckoned < before

    def draft(self) -> Draft:
        return draft_of(self.workspace, self._sweep.best)


def _direction(shop: Shop, links: Records, is_forward: bool) -> Direction:
    own, other = ("after", "before") if is_forward else ("before", "after")
    links, count = links[np.argsort(links[own], kind="stable")], len(shop.steps)
    paths, arcs = np.zeros(count + 1, PATH), np.zeros(len(links), ARC)
    arcs["node"], arcs["wait"] = links[other], links["min_wait"]
    for field, side in (("arcs_from", "left"), ("arcs_to", "right")):
        paths[field] = np.searchsorted(links[own], np.arange(count + 1), side)  # type: ignore[call-overload]
    fronts = np.full(len(shop.machines), np.array((0, NONE, count), FRONT))
    if is_forward:
        paths["least"][:-1] = shop.steps["release"]
        fronts["free"], fronts["family"] = shop.machines["free_from"], shop.machines["mounted"]
    return Direction(paths, arcs, fronts, is_forward)


@kernel
def anneal_in_sweeps(
    shop: Shop,
    sweep: Sweep,
    forward: Direction,
    backward: Direction,
    dice: Dice,
    temperature: float,
    moves: int,
) -> None:
    """A move is a sweep there and back. At no temperature they only measure the paths."""
    shop, sweep, forward, backward = borrow(shop), borrow(sweep), borrow(forward), borrow(backward)
    for _ in range(moves):
        finish = _sweep(shop, sweep, forward, backward, dice, temperature)
        if finish < sweep.state[0].best:
            sweep.state[0].best = finish
            for position, index in enumerate(sweep.swept):
                sweep.best.order[position], sweep.best.modes[index] = index, sweep.nodes[index].mode
        _turn_round(sweep, forward, finish)
        _turn_round(sweep, backward, _sweep(shop, sweep, backward, forward, dice, temperature))


@routine
def _turn_round(sweep: Sweep, behind: Direction, finish: int) -> None:
    """Order the steps by the starts that a sweep gave them, the last first."""
    counts, scale = sweep.counts, len(sweep.swept) / max(finish, 1)
    counts[:] = 0
    for index in sweep.swept:
        sweep.nodes[index].next = int((behind.paths[index].length - sweep.nodes[index].work) * scale)
        counts[sweep.nodes[index].next + 1] += 1
    for key in range(len(counts) - 1):
        counts[key + 1] += counts[key]
    for index in sweep.swept:
        sweep.order[len(sweep.order) - 1 - counts[sweep.nodes[index].next]] = index
        counts[sweep.nodes[index].next] += 1


@routine
def _sweep(
    shop: Shop, sweep: Sweep, behind: Direction, ahead: Direction, dice: Dice, temperature: float
) -> int:
    """Returns the length of the longest path."""
    nodes, fronts, state, finish = sweep.nodes, sweep.fronts, sweep.state[0], 0
    state.number, state.count = state.number + 1, 0
    for machine in range(len(fronts)):
        fronts[machine] = behind.fronts[machine]
    for position in range(len(sweep.order) - 1, -1, -1):
        node = nodes[sweep.order[position]]
        if node.machine != NONE:
            node.next, fronts[node.machine].next = fronts[node.machine].next, sweep.order[position]
    for index in sweep.order:
        node = nodes[index]
        if node.swept == state.number:
            continue
        ready = _by_links(behind, index)
        if node.machine != NONE:
            tail = _by_links(ahead, index)
            while temperature > 0 and _lets_next_pass(
                shop, sweep, behind, ahead, dice, temperature, index, ready, tail
            ):
                pass
            fronts[node.machine].next = node.next
            if temperature > 0 and shop.steps[index].modes_to - shop.steps[index].modes_from > 1:
                _try_another_machine(shop, sweep, behind, ahead, dice, temperature, index, ready, tail)
        _pass_over(shop, sweep, behind, index, ready)
    for index in sweep.swept:
        finish = max(finish, behind.paths[index].length)
    return finish


@inline
def _by_links(direction: Direction, index: int) -> int:
    path = direction.paths[index]
    longest: int = path.least
    for arc in range(path.arcs_from, path.arcs_to):
        longest = max(longest, direction.paths[direction.arcs[arc].node].length + direction.arcs[arc].wait)
    return longest


@inline
def _is_due(sweep: Sweep, behind: Direction, index: int) -> bool:
    """Whether the sweep has passed all that a node is linked to."""
    for arc in range(behind.paths[index].arcs_from, behind.paths[index].arcs_to):
        if sweep.nodes[behind.arcs[arc].node].swept != sweep.state[0].number:
            return False
    return index < len(sweep.order)


@inline
def _setup(shop: Shop, behind: Direction, machine: int, one: int, other: int) -> int:
    """Between two families, in the order in which the sweep meets them."""
    if not len(shop.changeovers.cells) or other == NONE or one == NONE:
        return 0
    before, after = (one, other) if behind.is_forward else (other, one)
    return changeover_time(shop, machine, before, after)


@inline
def _start(shop: Shop, sweep: Sweep, behind: Direction, machine: int, index: int, ready: int) -> int:
    front = sweep.fronts[machine]
    return int(
        max(ready, front.free + _setup(shop, behind, machine, front.family, sweep.nodes[index].family))
    )


@inline
def _rest(shop: Shop, sweep: Sweep, ahead: Direction, machine: int, family: int, following: int) -> int:
    """The longest path from a family's end on a machine through the node that follows there."""
    setup = _setup(shop, ahead, machine, sweep.nodes[following].family, family)
    return int(setup + ahead.paths[following].length)


@inline
def _pass_over(shop: Shop, sweep: Sweep, behind: Direction, index: int, ready: int) -> None:
    node, state = sweep.nodes[index], sweep.state[0]
    end = node.work + (
        ready if node.machine == NONE else _start(shop, sweep, behind, node.machine, index, ready)
    )
    if node.machine != NONE:
        sweep.fronts[node.machine].free, sweep.fronts[node.machine].family = end, node.family
    behind.paths[index].length, node.swept, sweep.swept[state.count] = end, state.number, index
    state.count += 1


@inline
def _accepts(dice: Dice, temperature: float, loss: float) -> bool:
    return loss <= 0 or (loss < 8 * temperature and loss < -temperature * math.log(uniform(dice)))


@inline
def _lets_next_pass(
    shop: Shop,
    sweep: Sweep,
    behind: Direction,
    ahead: Direction,
    dice: Dice,
    temperature: float,
    index: int,
    ready: int,
    tail: int,
) -> bool:
    node = sweep.nodes[index]
    if not _is_due(sweep, behind, node.next):
        return False
    other, machine = sweep.nodes[node.next], node.machine
    its_ready, its_tail = _by_links(behind, node.next), _by_links(ahead, node.next)
    first = _start(shop, sweep, behind, machine, index, ready) + node.work
    second = max(first + _setup(shop, behind, machine, node.family, other.family), its_ready) + other.work
    now = max(
        first + tail, second + max(its_tail, _rest(shop, sweep, ahead, machine, other.family, other.next))
    )
    first = _start(shop, sweep, behind, machine, node.next, its_ready) + other.work
    second = max(first + _setup(shop, behind, machine, other.family, node.family), ready) + node.work
    then = max(
        first + its_tail, second + max(tail, _rest(shop, sweep, ahead, machine, node.family, other.next))
    )
    if not _accepts(dice, temperature, then - now):
        return False
    _pass_over(shop, sweep, behind, node.next, its_ready)
    node.next = other.next
    return True


@inline
def _try_another_machine(
    shop: Shop,
    sweep: Sweep,
    behind: Direction,
    ahead: Direction,
    dice: Dice,
    temperature: float,
    index: int,
    ready: int,
    tail: int,
) -> None:
    """Go before the next node there, or trade places with it."""
    node, job = sweep.nodes[index], shop.steps[index]
    mode = job.modes_from + below(dice, job.modes_to - job.modes_from)
    here, there, work = node.machine, shop.modes[mode].machine, shop.modes[mode].work
    if there == NONE or mode == node.mode:
        return
    mine, theirs = sweep.fronts[here], sweep.fronts[there]
    rival, other, its_mode, its_ready = theirs.next, sweep.nodes[theirs.next], NONE, 0
    if below(dice, 2) and _is_due(sweep, behind, rival):
        for each in range(shop.steps[rival].modes_from, shop.steps[rival].modes_to):
            its_mode = each if shop.modes[each].machine == here else its_mode
    now = _start(shop, sweep, behind, here, index, ready) + node.work
    now += max(tail, _rest(shop, sweep, ahead, here, node.family, mine.next))
    end = _start(shop, sweep, behind, there, index, ready) + work
    following, added = rival, work - node.work
    if its_mode == NONE:
        now = max(now, theirs.free + _rest(shop, sweep, ahead, there, theirs.family, rival))
        left = mine.free + _rest(shop, sweep, ahead, here, mine.family, mine.next)
    else:
        its_ready, its_tail, following = _by_links(behind, rival), _by_links(ahead, rival), other.next
        now = max(now, _start(shop, sweep, behind, there, rival, its_ready) + ahead.paths[rival].length)
        left = _start(shop, sweep, behind, here, rival, its_ready) + shop.modes[its_mode].work
        left += max(its_tail, _rest(shop, sweep, ahead, here, other.family, mine.next))
        added += shop.modes[its_mode].work - other.work
    then = max(left, end + max(tail, _rest(shop, sweep, ahead, there, node.family, following)))
    if _accepts(dice, temperature, then - now + WORK_SHARE * added):
        node.mode, node.machine, node.work, theirs.next = mode, there, work, following
        if its_mode != NONE:
            other.mode, other.machine, other.work = its_mode, here, shop.modes[its_mode].work
            _pass_over(shop, sweep, behind, rival, its_ready)
