"""The general search: simulated annealing on the draft itself, with every move placed under every rule.

A cursor sweeps along the draft, and moves change only what lies after it. So the timetable up to the cursor
is kept, and each trial places half the chains on average.
"""

import math
from typing import NamedTuple

import numpy as np

from models.search.borrow import borrow
from models.search.chance import Dice, below, note_uphill, tolerance
from models.search.cooling import Cooling, Schedule
from models.search.decoding import place_chains
from models.search.draft import Draft, copy_draft, draft_by
from models.search.goal import FIGURES, Goal, energy, outranks
from models.search.jit import Floats, Ints, Records, copy, ints, kernel, load
from models.search.list_moves import MOVES, make_move, useful_moves
from models.search.method import Fit, Method
from models.search.move_context import MoveContext, new_context
from models.search.penalties import Penalties
from models.search.shop import Shop
from models.search.timetable import Timetable, new_timetable
from models.search.workspace import Candidate, Workspace

STOPS_PER_SWEEP = 16
TRIALS_PER_STOP = 12
MENU_LENGTH = 128
SCHEDULE = Schedule(hot=0.1, cold=0.02, sweeps=50, full_heat=100)


class Walk(NamedTuple):
    current: Draft
    trial: Draft
    best: Draft
    figures: Floats
    best_figures: Floats
    opening: Ints
    settled: Timetable
    timetable: Timetable
    cursor: Ints
    menu: Ints
    """The moves to draw from, each as often as it has lately paid."""
    tries: Floats
    gains: Floats


class GeneralSearch(Method):
    name = "general search"
    moves_per_iteration = 1

    def __init__(self, workspace: Workspace, random: np.random.Generator) -> None:
        super().__init__(workspace, random)
        shop = workspace.shop
        current, trial, best = (draft_by(shop, ints(len(shop.steps))) for _ in range(3))
        self._walk = Walk(
            current=current,
            trial=trial,
            best=best,
            figures=np.zeros(FIGURES),
            best_figures=np.zeros(FIGURES),
            opening=workspace.decoder.opening.memory,
            settled=new_timetable(shop),
            timetable=new_timetable(shop),
            cursor=ints(1),
            menu=ints(MENU_LENGTH),
            tries=np.zeros(MOVES),
            gains=np.zeros(MOVES),
        )
        self._context = new_context(shop, workspace.outlook, self._walk.timetable.placed.copy())
        self._cooling = Cooling(SCHEDULE, len(current.chains))

    @staticmethod
    def fit(workspace: Workspace, focus: int) -> Fit:
        return Fit.EXACT

    @staticmethod
    def has_rivals(workspace: Workspace) -> bool:
        return True

    def compile(self, goal: Goal) -> None:
        load(
            anneal,
            self.workspace.shop,
            self._context,
            self._walk,
            goal,
            self.dice,
            self._cooling.thermostat,
            0,
        )

    def begin(self, best: Candidate, goal: Goal) -> None:
        self._penalties = Penalties(self.workspace.shop, goal, best.figures)
        self._useful = useful_moves(self.workspace.shop, self._context, goal)
        self._walk.current.assign(best.draft)
        self._walk.best.assign(best.draft)
        self._walk.figures[:] = self._walk.best_figures[:] = best.figures

    def advance(self, moves: int, progress: float, expected_moves: float) -> bool:
        walk = self._walk
        self._cooling.follow(progress, expected_moves)
        self._write_menu()
        goal = self._penalties.adapt(walk.figures, walk.best_figures)
        return anneal(
            self.workspace.shop, self._context, walk, goal, self.dice, self._cooling.thermostat, moves
        )

    def _write_menu(self) -> None:
        walk = self._walk
        success = (walk.gains + 1) / (walk.tries + 50) * self._useful
        shares = np.cumsum(success + 0.3 * success.mean() * self._useful)
        walk.menu[:] = np.searchsorted(
            shares, (np.arange(len(walk.menu)) + 0.5) / len(walk.menu) * shares[-1]
        )
        fading = min(20_000 / (walk.tries.sum() + 1), 1)
        walk.tries[:], walk.gains[:] = fading * walk.tries, fading * walk.gains

    def draft(self) -> Draft:
        return self._walk.best.copy()


@kernel
def anneal(
    shop: Shop, context: MoveContext, walk: Walk, goal: Goal, dice: Dice, thermostat: Records, moves: int
) -> bool:
    shop, context, walk, goal = borrow(shop), borrow(context), borrow(walk), borrow(goal)
    current, trial, timetable, count = walk.current, walk.trial, walk.timetable, len(walk.current.chains)
    stride, cursor, improved = (count + STOPS_PER_SWEEP - 1) // STOPS_PER_SWEEP, walk.cursor[0], False
    copy(walk.opening, walk.settled.memory)
    place_chains(shop, walk.settled, current, goal, 0, cursor, math.inf)
    copy(walk.settled.memory, timetable.memory)
    place_chains(shop, timetable, current, goal, cursor, count, math.inf)
    copy(timetable.placed, context.now)
    copy(timetable.figures, walk.figures)
    now = energy(goal, timetable.figures)

    for _ in range(moves):
        if below(dice, TRIALS_PER_STOP) == 0:
            if cursor + stride < count:
                place_chains(shop, walk.settled, current, goal, cursor, cursor + stride, math.inf)
                cursor += stride
            else:
                copy(walk.opening, walk.settled.memory)
                cursor = 0
        copy_draft(current, trial)
        move = 0
        for _ in range(20):
            move, position = (
                walk.menu[below(dice, len(walk.menu))],
                cursor + below(dice, min(stride, count - cursor)),
            )
            if make_move(shop, context, dice, trial, goal, move, cursor, position) and below(dice, 8) != 0:
                break
        walk.tries[move] += 1
        copy(walk.settled.memory, timetable.memory)
        if not place_chains(shop, timetable, trial, goal, cursor, count, now + tolerance(dice, thermostat)):
            note_uphill(thermostat, False)
            continue
        was, now = now, energy(goal, timetable.figures)
        if now > was + 1e-9:
            note_uphill(thermostat, True)
        walk.gains[move] += (now < was - 1e-9) + 0.02
        copy_draft(trial, current)
        copy(timetable.placed, context.now)
        copy(timetable.figures, walk.figures)
        if outranks(goal.ranking, timetable.figures, walk.best_figures):
            copy_draft(trial, walk.best)
            copy(timetable.figures, walk.best_figures)
            improved = True
    walk.cursor[0] = cursor
    return improved
