"""Annealing in a window that rolls along the plan, for plants too large to place whole for each move.

The chains before the window are settled. Those after it are left aside, except the next few: a move that
delays them is taken to delay what follows. A pass counts only if the whole plan gains by it.
"""

import math
from typing import NamedTuple

import numpy as np

from models.search.borrow import borrow
from models.search.chance import THERMOSTAT, Dice, below, note_uphill, tolerance
from models.search.draft import Draft, draft_by
from models.search.goal import FAULTS, FIGURES, GAPS, OVERRUN, START_SUM, TARDINESS, Goal, energy
from models.search.jit import Floats, Ints, Records, copy, inline, ints, kernel, load, record, routine
from models.search.list_moves import make_move, useful_moves
from models.search.method import Fit, Method
from models.search.move_context import MoveContext, new_context
from models.search.penalties import FAULT_PRICE
from models.search.placing import place_chain, take_back
from models.search.scoring import score_chain
from models.search.shop import NONE, Shop
from models.search.timetable import Timetable, new_timetable
from models.search.workspace import Candidate, Workspace

MIN_CHAINS = 100
MOVES_PER_CHAIN = 40
"""In one pass, if time allows. Several such passes gain more than a thorough one."""
UPHILL_RATE = 0.01
DELAY_REACH = 300
"""For how many chains a delay is taken to last."""
DELAY_SHARE = 0.3

WINDOW = record("first stop end standing", "price")
"""Chains from `first` to `stop` move. Those from there to `end` tell the delay, which has a `price`."""


class Roll(NamedTuple):
    current: Draft
    trial: Draft
    timetable: Timetable
    figures: Floats
    """By position, as they were before its chain stood."""
    was_ready: Ints
    """By need, its order's ready time before that."""
    window: Records
    menu: Ints


class RollingWindow(Method):
    name = "rolling window"
    moves_per_iteration = 4
    rough_share = 0.85

    def __init__(self, workspace: Workspace, random: np.random.Generator) -> None:
        super().__init__(workspace, random)
        shop, weights = workspace.shop, np.zeros(FIGURES)
        focus = next(figure for figure in workspace.ranking.tolist() if figure in (TARDINESS, START_SUM))
        weights[FAULTS], weights[focus] = FAULT_PRICE, 1
        self._goal = workspace.decoder.goal._replace(focus=focus, weights=weights)
        current, trial = (draft_by(shop, ints(len(shop.steps))) for _ in range(2))
        timetable, self._count = new_timetable(shop), len(current.chains)
        self._context = new_context(shop, workspace.outlook, timetable.placed.copy())
        self._roll = Roll(
            current=current,
            trial=trial,
            timetable=timetable,
            figures=np.zeros((self._count + 1, FIGURES)),
            was_ready=ints(len(shop.needs)),
            window=np.zeros(4, WINDOW),
            menu=np.flatnonzero(useful_moves(shop, self._context, self._goal)),
        )
        self._thermostat = np.zeros(8, THERMOSTAT)
        self._thermostat[0] = 1.0, UPHILL_RATE, 0.05
        self._reached = self._breadth = 0.0

    @staticmethod
    def fit(workspace: Workspace, focus: int) -> Fit:
        suits = focus in (TARDINESS, START_SUM) and set(workspace.figures_above(focus)) <= {GAPS, OVERRUN}
        return Fit.ROUGH if suits and len(workspace.shop.chains) > MIN_CHAINS else Fit.NONE

    def compile(self, goal: Goal) -> None:
        load(
            anneal_window,
            self.workspace.shop,
            self._context,
            self._roll,
            goal,
            self.dice,
            self._thermostat,
            0,
        )

    def begin(self, best: Candidate, goal: Goal) -> None:
        self._best = best
        self._start_pass()

    def advance(self, moves: int, progress: float, expected_moves: float) -> bool:
        moves_left = (0.97 - progress) * expected_moves - moves
        effort = float(np.clip(moves_left / (self._count - self._reached), 0.5, MOVES_PER_CHAIN))
        width = int(np.clip(self._breadth * math.sqrt(effort), 12, self._count / 2))
        while moves > 0 and self._reached < self._count:
            share = min(moves, math.ceil(effort * width / 8))
            self._move_window(width)
            anneal_window(
                self.workspace.shop, self._context, self._roll, self._goal, self.dice, self._thermostat, share
            )
            moves, self._reached = moves - share, self._reached + share / effort
        return (moves_left <= 0 or self._reached >= self._count) and self._end_pass()

    def draft(self) -> Draft:
        return self._best.draft

    def _start_pass(self) -> None:
        """In the order of their starts, the chains that compete lie close together."""
        workspace, roll = self.workspace, self._roll
        start = workspace.draft_of(self._best.plan)
        roll.current.assign(start)
        roll.trial.assign(start)
        workspace.decoder.decode(start, roll.timetable)
        self._context.now[:] = roll.timetable.placed
        if self._goal.focus == START_SUM:
            stakes = np.diff(workspace.shop.chains).astype(float)
        else:
            stakes = _late_weights(workspace.shop, roll.timetable.ready)
        self._stakes_before = np.cumsum(np.append(0, stakes[start.chains]))
        roll.timetable.memory[:], roll.window[0] = workspace.decoder.opening.memory, 0
        self._reached, self._breadth = 0.0, self.random.uniform(6, 12)

    def _move_window(self, width: int) -> None:
        window, count = self._roll.window[0], self._count
        window["first"] = first = max(int(self._reached) - width // 2, window["first"])
        window["stop"] = stop = min(max(first + width, window["stop"]), count)
        window["end"] = end = min(stop + max(int(0.4 * width), 10), count)
        at_stake = self._stakes_before[min(end + DELAY_REACH, count)] - self._stakes_before[end]
        # Even with no late order ahead, a delay may make one late.
        weights = self.workspace.shop.orders["weight"]
        window["price"] = DELAY_SHARE * at_stake + 0.1 * weights.sum() / max(len(weights), 1)

    def _end_pass(self) -> bool:
        passed = self.workspace.place(self._roll.current.copy(), self.name, self._roll.timetable)
        improved = self.workspace.outranks(passed, self._best)
        self._best = passed if improved else self._best
        self._start_pass()
        return improved


def _late_weights(shop: Shop, ready: Ints) -> Floats:
    """For each chain, its share in the weight of the late orders."""
    orders = shop.needs["order"]
    weights = (shop.orders["weight"] * (ready > shop.orders["due"]))[orders] / np.bincount(orders)[orders]
    return np.bincount(shop.steps["chain"][shop.needs["step"]], weights, len(shop.chains) - 1).astype(float)


@inline
def _needs_of(shop: Shop, chain: int) -> tuple[int, int]:
    return shop.steps[shop.chains[chain]].needs_from, shop.steps[shop.chains[chain + 1] - 1].needs_to


@routine
def _stand(shop: Shop, roll: Roll, draft: Draft, goal: Goal, count: int, ceiling: float) -> bool:
    """Have the draft's first `count` chains on the timetable. Gives up once the energy is above `ceiling`."""
    window, timetable = roll.window[0], roll.timetable
    while window.standing > count:
        window.standing -= 1
        chain = draft.chains[window.standing]
        take_back(shop, timetable, chain)
        first, stop = _needs_of(shop, chain)
        for need in range(first, stop):
            timetable.ready[shop.needs[need].order] = roll.was_ready[need]
        if window.standing == count:
            copy(roll.figures[count], timetable.figures)
    while window.standing < count:
        chain = draft.chains[window.standing]
        copy(timetable.figures, roll.figures[window.standing])
        first, stop = _needs_of(shop, chain)
        for need in range(first, stop):
            roll.was_ready[need] = timetable.ready[shop.needs[need].order]
        place_chain(shop, timetable, draft, chain)
        score_chain(shop, timetable, goal, chain)
        window.standing += 1
        if window.standing & 3 == 0 and energy(goal, timetable.figures) > ceiling:
            return False
    return True


@routine
def _energy(shop: Shop, roll: Roll, goal: Goal) -> float:
    window, ends = roll.window[0], 0.0
    for chain in roll.current.chains[window.stop : window.end]:
        ends += roll.timetable.placed[shop.chains[chain + 1] - 1].end
    return float(
        energy(goal, roll.timetable.figures) + window.price * ends / max(window.end - window.stop, 1)
    )


@inline
def _first_change(shop: Shop, roll: Roll) -> int:
    window = roll.window[0]
    for position in range(window.first, window.stop):
        chain = roll.current.chains[position]
        changed = roll.trial.chains[position] != chain
        for step in range(shop.chains[chain], shop.chains[chain + 1]):
            changed |= roll.trial.modes[step] != roll.current.modes[step]
        if changed:
            return position
    return NONE


@routine
def _copy_window(shop: Shop, roll: Roll, source: Draft, target: Draft, first: int) -> None:
    for position in range(first, roll.window[0].stop):
        chain = target.chains[position] = source.chains[position]
        for step in range(shop.chains[chain], shop.chains[chain + 1]):
            target.modes[step] = source.modes[step]


@routine
def _remember(shop: Shop, context: MoveContext, roll: Roll) -> None:
    for chain in roll.current.chains[roll.window[0].first : roll.window[0].end]:
        for step in range(shop.chains[chain], shop.chains[chain + 1]):
            context.now[step] = roll.timetable.placed[step]


@kernel
def anneal_window(
    shop: Shop, context: MoveContext, roll: Roll, goal: Goal, dice: Dice, thermostat: Records, moves: int
) -> None:
    window, whole = roll.window[0], roll.trial
    movable = borrow(Draft(whole.chains[: window.stop], whole.modes, whole.holds, whole.mode_weights))
    shop, context, roll, goal = borrow(shop), borrow(context), borrow(roll), borrow(goal)
    current, trial = roll.current, roll.trial
    _stand(shop, roll, current, goal, window.end, math.inf)
    _remember(shop, context, roll)
    now, position = _energy(shop, roll, goal), window.first + below(dice, window.stop - window.first)
    for _ in range(moves):
        position = position + 1 if position + 1 < window.stop else window.first
        move = roll.menu[below(dice, len(roll.menu))]
        make_move(shop, context, dice, movable, goal, move, window.first, position)
        first = _first_change(shop, roll)
        if first == NONE:
            continue
        _stand(shop, roll, current, goal, first, math.inf)
        ceiling, tried = now + tolerance(dice, thermostat), math.inf
        if _stand(shop, roll, trial, goal, window.end, ceiling):
            tried = _energy(shop, roll, goal)
        if tried > now + 1e-6:
            note_uphill(thermostat, tried <= ceiling)
        if tried <= ceiling:
            now = tried
            _copy_window(shop, roll, trial, current, first)
            _remember(shop, context, roll)
        else:
            _stand(shop, roll, trial, goal, first, math.inf)
            _copy_window(shop, roll, current, trial, first)
