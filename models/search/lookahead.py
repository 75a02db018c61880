"""Dispatching with look-ahead: of the next few chains that are ready, try each and place the most pressing.

How pressing a chain is follows the apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo). The
search is over that index's few parameters, so it reshapes a plan of any size as a whole.
"""

import math
from typing import NamedTuple

import numpy as np

from models.rules import Lots
from models.search.borrow import borrow
from models.search.calendars import TIME_MAX
from models.search.draft import Draft, draft_by
from models.search.goal import (
    CHANGEOVER_TIME,
    EARLINESS_TARDINESS,
    FAULTS,
    MAKESPAN,
    OVERRUN,
    START_SUM,
    TARDINESS,
    Goal,
    figures_above,
    outranks_figures,
)
from models.search.jit import Floats, Ints, Records, inline, ints, kernel, load
from models.search.method import Fit, Method
from models.search.placing import place_chain, take_back
from models.search.scoring import score_chain, score_rest
from models.search.shop import NONE, Shop, links_of
from models.search.timetable import Timetable, new_timetable
from models.search.workspace import Candidate, Workspace

MIN_CHAINS = 60
TRIAL, PATIENCE = 12, 60
"""The tries within which it must beat the plan that it was given, and then the tries between two gains."""

WIDTH, SLACK, CHANGEOVER, WEIGHT, WORK, MACHINE_TIME, POOL_DRAW = range(7)
FIRST_GUESS = np.log([24, 0.15, 2, 1, 0.5, 0.5, 0.1])
SPREAD = np.array([0.5, 0.8, 0.8, 0.7, 0.7, 1, 1.5])


class Dispatch(NamedTuple):
    outlook: Records
    dues: Ints
    factors: Floats
    """What a chain's slack, changeovers, weight and work count for, against the time until it can start."""
    is_placed: Ints
    draft: Draft
    timetable: Timetable


class LookAhead(Method):
    name = "look-ahead dispatching"
    moves_per_iteration = 2

    def __init__(self, workspace: Workspace, random: np.random.Generator) -> None:
        super().__init__(workspace, random)
        shop, outlook = workspace.shop, workspace.outlook
        self._mean_work = max(outlook["work"].mean(), 1)
        is_placed, draft = ints(len(shop.chains) - 1), draft_by(shop, ints(len(shop.steps)))
        self._dispatch = Dispatch(
            outlook, outlook["due"].copy(), np.zeros(len(SPREAD)), is_placed, draft, new_timetable(shop)
        )
        self._best: tuple[Draft, Floats] | None = None
        self._best_guess = self._guess = FIRST_GUESS
        self._position, self._tries_left = 0, TRIAL

    @staticmethod
    def fit(workspace: Workspace, focus: int) -> Fit:
        suits = focus in (TARDINESS, EARLINESS_TARDINESS, MAKESPAN, OVERRUN, START_SUM, CHANGEOVER_TIME)
        return Fit.ROUGH if suits and len(workspace.shop.chains) > MIN_CHAINS else Fit.NONE

    @property
    def is_spent(self) -> bool:
        return self._tries_left < 0

    def compile(self, goal: Goal) -> None:
        load(dispatch, self.workspace.shop, self._dispatch, goal, 0, 0)

    def begin(self, best: Candidate, goal: Goal) -> None:
        self._goal, self._given = goal, best.figures
        self._position, self._tries_left = 0, TRIAL
        outlook, at_stake = self.workspace.outlook, {goal.focus, *figures_above(goal)}
        lots = Lots(self.workspace.shop, outlook)
        if at_stake & {TARDINESS, EARLINESS_TARDINESS}:
            self._first_order, self._dispatch.dues[:] = lots.draft(lots.latest_start), outlook["due"]
        else:
            self._first_order = lots.draft(lots.load_a_step if START_SUM in at_stake else -lots.work)
            self._dispatch.dues[:] = best.plan.end.max() - outlook["tail"]
        if EARLINESS_TARDINESS in at_stake:  # Holding back the steps before too would leave no slack.
            last = np.flatnonzero((outlook["weight"] > 0) & (outlook["tail"] == 0))
            self._dispatch.draft.holds[last] = np.maximum(outlook["due"] - outlook["work"], 0)[last]

    def advance(self, moves: int, progress: float, expected_moves: float) -> bool:
        state, improved = self._dispatch, False
        while moves > 0:
            if self._position == 0:
                self._start_over()
            last = min(self._position + moves, len(state.is_placed))
            dispatch(self.workspace.shop, state, self._goal, self._position, last)
            moves, self._position = moves - (last - self._position), last % len(state.is_placed)
            improved |= self._position == 0 and self._keep_if_best()
        return improved

    def draft(self) -> Draft:
        assert self._best is not None
        return self._best[0]

    def _keep_if_best(self) -> bool:
        state = self._dispatch
        if self._best is not None and not outranks_figures(
            self._goal.ranking, state.timetable.figures, self._best[1]
        ):
            return False
        self._best = state.draft.copy(), state.timetable.figures.copy()
        self._best_guess = self._guess
        if outranks_figures(self._goal.ranking, state.timetable.figures, self._given):
            self._tries_left = PATIENCE
        return True

    def _start_over(self) -> None:
        state, self._tries_left = self._dispatch, self._tries_left - 1
        if self._best is not None or self.random.random() < 0.5:
            steps = self.random.normal(0, SPREAD) * (self.random.random(len(SPREAD)) < 0.6)
            self._guess = np.clip(
                self._best_guess + steps, FIRST_GUESS - 5 * SPREAD, FIRST_GUESS + 4 * SPREAD
            )
        state.factors[:] = np.exp(self._guess)
        state.factors[[WEIGHT, WORK]] *= self._mean_work
        state.draft.chains[:], state.draft.mode_weights[:] = (
            self._first_order.chains,
            state.factors[MACHINE_TIME:],
        )
        state.timetable.memory[:], state.is_placed[:] = self.workspace.decoder.opening.memory, False


@inline
def _is_ready(shop: Shop, state: Dispatch, chain: int) -> bool:
    for link in links_of(shop, chain):
        before = shop.steps[shop.links[link].before]
        if before.chain != chain and before.fixed_start == NONE and not state.is_placed[before.chain]:
            return False
    return True


@inline
def _patience(shop: Shop, state: Dispatch, chain: int) -> float:
    """Of a chain that stands on trial. The lowest is placed."""
    first, last, factors = shop.chains[chain], shop.chains[chain + 1] - 1, state.factors
    placed, outlook, changing = state.timetable.placed, state.outlook[first], 0
    if outlook.deadline < TIME_MAX:
        return -math.inf
    for step in range(first, last + 1):
        changing += 0 if placed[step].change == NONE else shop.modes[placed[step].change].work
    slack = max(state.dues[last] - placed[last].end, 0)
    worth = factors[WEIGHT] * math.log(outlook.weight + 1e-3) - factors[WORK] * math.log(
        outlook.work + outlook.tail + 1
    )
    return float(placed[first].start + factors[SLACK] * slack + factors[CHANGEOVER] * changing - worth)


@kernel
def dispatch(shop: Shop, state: Dispatch, goal: Goal, first: int, last: int) -> None:
    """Fill a stretch of the draft's positions, each with the most pressing of the chains from there on."""
    shop, state, goal = borrow(shop), borrow(state), borrow(goal)
    order, timetable, width = state.draft.chains, state.timetable, int(state.factors[WIDTH]) + 1
    for position in range(first, last):
        best, least, tried, faults = position, math.inf, 0, timetable.figures[FAULTS]
        for other in range(position, min(position + 8 * width, len(order))):
            if tried < width and least > -math.inf and _is_ready(shop, state, order[other]):
                place_chain(shop, timetable, state.draft, order[other])
                patience = _patience(shop, state, order[other])
                take_back(shop, timetable, order[other])
                timetable.figures[FAULTS], tried = faults, tried + 1
                best, least = (other if patience < least else best), min(patience, least)
        chain = order[best]
        for other in range(best, position, -1):
            order[other] = order[other - 1]
        order[position], state.is_placed[chain] = chain, True
        place_chain(shop, timetable, state.draft, chain)
        score_chain(shop, timetable, goal, chain)
    if last == len(order):
        score_rest(shop, timetable, goal)
