"""From a draft to a plan. Every plan of the search, whichever method drafted it, is made here."""

import math

import numpy as np

from models.search.board import Board, new_board, take
from models.search.borrow import borrow
from models.search.calendars import NEVER
from models.search.draft import Draft
from models.search.goal import FIGURES, Goal, energy
from models.search.jit import Ints, ints, kernel, load, routine
from models.search.placing import has_place, place_chain, place_fixed, tie_fixed
from models.search.scoring import score_chain, score_rest
from models.search.shop import NONE, Shop


class Decoder:
    def __init__(self, shop: Shop, ranking: Ints) -> None:
        self.shop = shop
        self.goal = Goal(ranking, np.zeros(FIGURES), np.zeros(FIGURES), NONE, NEVER)
        self.opening = new_board(shop)
        """The board with the fixed steps alone."""
        steps = shop.steps
        fixed = np.flatnonzero(steps["fixed_start"] != NONE)
        work = shop.modes["work"][steps["modes_from"][fixed]]
        self._fixed = fixed[
            np.lexsort((work > 0, 1 - steps["under_way"][fixed], steps["fixed_start"][fixed]))
        ]
        self._blank = Draft(
            ints(0), ints(len(steps), NONE), ints(len(steps) + len(shop.machines)), np.zeros(2)
        )

    def prepare(self) -> None:
        """Compile, and place the fixed steps."""
        load(place_all, self.shop, self.opening, self._blank, self.goal)
        if len(self._fixed):
            place_all_fixed(self.shop, self.opening, self._blank, self._fixed)

    def decode(self, draft: Draft, board: Board) -> None:
        board.memory[:] = self.opening.memory
        place_all(self.shop, board, draft, self.goal)


@kernel
def place_all_fixed(shop: Shop, board: Board, draft: Draft, fixed: Ints) -> None:
    shop, board, draft = borrow(shop), borrow(board), borrow(draft)
    for step in fixed:
        place_fixed(shop, board, draft, step)
    for index, link in enumerate(shop.links):
        if has_place(shop, index):
            take(
                shop, board, link.buffer, shop.pools[link.buffer].place, board.placed[link.before].end, NEVER
            )
    for step in fixed:
        tie_fixed(shop, board, draft, step)


@kernel
def place_all(shop: Shop, board: Board, draft: Draft, goal: Goal) -> None:
    place_chains(borrow(shop), borrow(board), borrow(draft), borrow(goal), 0, len(draft.chains), math.inf)


@routine
def place_chains(
    shop: Shop, board: Board, draft: Draft, goal: Goal, first: int, last: int, ceiling: float
) -> bool:
    """Place a stretch of the draft's chains. Gives up, with False, once the energy is above `ceiling`."""
    for position in range(first, last):
        place_chain(shop, board, draft, draft.chains[position])
        score_chain(shop, board, goal, draft.chains[position])
        if position & 3 == 3 and energy(goal, board.figures) > ceiling:
            return False
    if last == len(draft.chains):
        score_rest(shop, board, goal)
    return energy(goal, board.figures) <= ceiling
