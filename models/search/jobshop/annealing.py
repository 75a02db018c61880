"""Annealing on the graph, for objectives that add up over orders, and for shops with calendars.

A move takes a node from the critical path of a late order, and shifts it within its block or onto
another machine.
"""

from typing import NamedTuple

import numpy as np

from models.features import support
from models.search.borrow import borrow
from models.search.chance import Dice, below, note_uphill, tolerance, uniform
from models.search.cooling import Cooling, Schedule
from models.search.draft import Draft
from models.search.goal import Aim
from models.search.jit import Call, Ints, Records, copy, inline, ints, kernel, routine, signed
from models.search.jobshop.graph import (
    Graph,
    Solution,
    draft_of,
    fit_of_graph,
    lot_ready,
    machine_ready,
    move,
    new_graph,
    save_solution,
    set_solution,
    solution_of,
    update_ends,
)
from models.search.method import Fit, Method
from models.search.prices import adapt_excess, is_record, new_prices, reckoning, set_prices
from models.search.shop import NONE, Shop, scored, waits_of
from models.search.workspace import Candidate, Workspace

SCHEDULE = Schedule(hot=0.15, cold=0.025, sweeps=200, full_heat=2)


class Walk(NamedTuple):
    waits: Records
    last_nodes: Ints
    saved_ends: Ints
    path: Ints
    prices: Records
    best: Solution


class GraphAnnealing(Method):
    name = "graph annealing"
    lowers = support("finish overrun lateness starts changing")
    handles = lowers | support(
        "alternatives releases min_waits under_way calendars changeovers receipts score_step"
    )
    sets_aside = support("fixed_starts pools crews max_waits buffers ships_as_made gaps")
    is_loose = True
    moves_per_iteration = 20

    def __init__(self, workspace: Workspace, aim: Aim, random: np.random.Generator) -> None:
        super().__init__(workspace, aim, random)
        self._shop = shop = workspace.residual.shop
        self._graph, count = new_graph(workspace.residual), len(shop.steps)
        last_nodes = np.flatnonzero(self._graph.nodes["after"][:-1] == count)
        best = Solution(np.zeros(count, np.uint32), ints(count))
        self._walk = Walk(waits_of(shop), last_nodes, ints(count + 1), ints(count), new_prices(), best)
        self._cooling = Cooling(SCHEDULE, count)

    @staticmethod
    def suits(workspace: Workspace, aim: Aim) -> Fit:
        return fit_of_graph(workspace)

    @staticmethod
    def has_rivals(workspace: Workspace) -> bool:
        return True

    @property
    def reckoned(self) -> float:
        return reckoning(self._walk.prices)

    def kernels(self) -> list[Call]:
        return [
            Call(
                set_solution,
                (
                    self._shop,
                    self._graph,
                    self._walk.best,
                ),
            ),
            Call(
                anneal_graph,
                (
                    self._shop,
                    self._graph,
                    self._walk,
                    self.dice,
                    self._cooling.thermostat,
                    0,
                ),
            ),
        ]

    def begin(self, best: Candidate) -> None:
        set_prices(self._walk.prices, self._shop, self.aim, best.figures)
        self._walk = self._walk._replace(best=solution_of(self.workspace, best.plan))
        set_solution(self._shop, self._graph, self._walk.best)

    def advance(self, moves: int, progress: float, expected_moves: float) -> bool:
        self._cooling.follow(progress, expected_moves)
        return anneal_graph(self._shop, self._graph, self._walk, self.dice, self._cooling.thermostat, moves)

    def draft(self) -> Draft:
        return draft_of(self.workspace, self._walk.best)


@routine
def _evaluate(shop: Shop, graph: Graph, walk: Walk) -> tuple[float, float, int]:
    """The energy, the cost within it, and the last end."""
    prices, ends, cost, ready = walk.prices[0], graph.ends, 0.0, 0
    for wait in walk.waits if prices.late else walk.waits[:0]:
        ready = max(ready, ends[wait.step])
        if wait.closes:
            order = shop.orders[wait.order]
            cost += prices.late * order.weight * scored(shop, max(ready, order.not_before) - order.due)
            ready = 0
    for index in range(len(graph.order) if prices.start or prices.change else 0):
        cost += (
            prices.start * (ends[index] - graph.nodes[index].work) + prices.change * graph.nodes[index].setup
        )
    last_end = excess = 0
    for index in walk.last_nodes:
        last_end, excess = max(last_end, ends[index]), excess + max(ends[index] - prices.target, 0)
    return cost + prices.shortens * last_end + 0.3 * prices.excess * excess, cost, last_end


@inline
def _costly_node(shop: Shop, graph: Graph, walk: Walk, dice: Dice) -> int:
    """The end of a lot that is late or ends after the target, if a few draws find one."""
    prices, index = walk.prices[0], 0
    for _ in range(12):
        if prices.late and len(walk.waits) and not (prices.shortens and below(dice, 2)):
            wait = walk.waits[below(dice, len(walk.waits))]
            index = wait.step
            if graph.ends[index] > shop.orders[wait.order].due:
                break
        else:
            index = walk.last_nodes[below(dice, len(walk.last_nodes))]
        if graph.ends[index] > prices.target or prices.start or prices.change:
            break
    return index


@inline
def _held_nodes(shop: Shop, graph: Graph, walk: Walk, index: int) -> int:
    """List the nodes on the critical path to this one that wait for their machine, or have another."""
    count, none = 0, len(graph.order)
    while index != none:
        node, ready = graph.nodes[index], lot_ready(graph, index)
        is_held = node.previous != none and machine_ready(shop, graph, index) >= ready
        walk.path[count] = index
        count += is_held or shop.steps[index].modes_to - shop.steps[index].modes_from > 1
        index = node.previous if is_held else node.before
        for arc in range(node.befores_from, node.befores_to if not is_held else 0):
            if graph.ends[graph.befores[arc].node] + graph.befores[arc].wait == ready:
                index = graph.befores[arc].node
    return count


@inline
def _slot_at(graph: Graph, machine: int, time: int) -> int:
    low, high = 0, graph.lengths[machine]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if graph.ends[graph.queues[machine, middle]] <= time else (low, middle)
    return int(low)


@inline
def _propose(shop: Shop, graph: Graph, walk: Walk, dice: Dice, held: int) -> tuple[int, int, int]:
    """A node, with its new mode and slot."""
    index = walk.path[below(dice, held)] if held and below(dice, 16) else below(dice, len(graph.order))
    node, step = graph.nodes[index], shop.steps[index]
    if step.modes_to - step.modes_from > 1 and below(dice, 2):
        mode = step.modes_from + below(dice, step.modes_to - step.modes_from - 1)
        mode += mode >= node.mode
        machine, ready = shop.modes[mode].machine, lot_ready(graph, index)
        time = ready + int(uniform(dice) * (graph.ends[index] - ready))
        return index, mode, 0 if machine == NONE else _slot_at(graph, machine, time)
    if node.previous == len(graph.order):
        return NONE, NONE, NONE
    reach = 1
    while reach < 8 and below(dice, 3) == 0:
        reach += 1
    if reach == 1 or below(dice, 2):
        return index, node.mode, max(node.slot - reach, 0)
    return (
        node.previous,
        graph.nodes[node.previous].mode,
        min(node.slot - 1 + reach, graph.lengths[node.machine] - 1),
    )


@kernel
def anneal_graph(shop: Shop, graph: Graph, walk: Walk, dice: Dice, thermostat: Records, moves: int) -> bool:
    shop, graph, walk = borrow(shop), borrow(graph), borrow(walk)
    improved, held, now, last_end = False, 0, 0.0, 0
    copy(graph.ends, walk.saved_ends)
    for count in range(moves):
        if count & 1023 == 0:
            adapt_excess(walk.prices, last_end)
            now, cost, last_end = _evaluate(shop, graph, walk)
            if walk.prices[0].record == np.inf:
                walk.prices[0].record = cost
        if count & 3 == 0:
            held = _held_nodes(shop, graph, walk, _costly_node(shop, graph, walk, dice))
        index, mode, slot = _propose(shop, graph, walk, dice, held)
        if index == NONE:
            continue
        old_mode, old_slot = signed(graph.nodes[index].mode), signed(graph.nodes[index].slot)
        first, _ = move(shop, graph, index, mode, slot)
        if first == NONE:
            continue
        update_ends(shop, graph, first)
        energy, cost, end = _evaluate(shop, graph, walk)
        is_accepted = energy <= now + tolerance(dice, thermostat)
        if energy > now + 1e-9:
            note_uphill(thermostat, is_accepted)
        if not is_accepted:
            move(shop, graph, index, old_mode, old_slot)
            copy(walk.saved_ends, graph.ends)
            continue
        copy(graph.ends, walk.saved_ends)
        now, last_end = energy, end
        if is_record(shop, walk.prices, cost, last_end):
            save_solution(graph, walk.best)
            now, improved = _evaluate(shop, graph, walk)[0], True
    return improved
