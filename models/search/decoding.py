"""From a draft to a plan. Every plan of the search, whichever method drafted it, is made here."""

import math

import numpy as np

from models.search.borrow import borrow
from models.search.calendars import TIME_MAX
from models.search.draft import Draft
from models.search.goal import FIGURES, Goal, energy
from models.search.jit import Ints, ints, kernel, load, routine
from models.search.placing import has_place, place_chain, place_fixed, tie_fixed
from models.search.scoring import score_chain, score_rest
from models.search.shop import NONE, Shop
from models.search.timetable import Timetable, new_timetable, take


class Decoder:
    def __init__(self, shop: Shop, ranking: Ints) -> None:
        self.shop = shop
        self.goal = Goal(ranking, np.zeros(FIGURES), np.zeros(FIGURES), NONE, TIME_MAX)
        self.opening = new_timetable(shop)
        """The timetable with the fixed steps alone."""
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

    def decode(self, draft: Draft, timetable: Timetable) -> None:
        timetable.memory[:] = self.opening.memory
        place_all(self.shop, timetable, draft, self.goal)


@kernel
def place_all_fixed(shop: Shop, timetable: Timetable, draft: Draft, fixed: Ints) -> None:
    shop, timetable, draft = borrow(shop), borrow(timetable), borrow(draft)
    for step in fixed:
        place_fixed(shop, timetable, draft, step)
    for index, link in enumerate(shop.links):
        if has_place(shop, index):
            take(
                shop,
                timetable,
                link.buffer,
                shop.pools[link.buffer].place,
                timetable.placed[link.before].end,
                TIME_MAX,
            )
    for step in fixed:
        tie_fixed(shop, timetable, draft, step)


@kernel
def place_all(shop: Shop, timetable: Timetable, draft: Draft, goal: Goal) -> None:
    place_chains(borrow(shop), borrow(timetable), borrow(draft), borrow(goal), 0, len(draft.chains), math.inf)


@routine
def place_chains(
    shop: Shop, timetable: Timetable, draft: Draft, goal: Goal, first: int, last: int, ceiling: float
) -> bool:
    """Place a stretch of the draft's chains. Gives up, with False, once the energy is above `ceiling`."""
    for position in range(first, last):
        place_chain(shop, timetable, draft, draft.chains[position])
        score_chain(shop, timetable, goal, draft.chains[position])
        if position & 3 == 3 and energy(goal, timetable.figures) > ceiling:
            return False
    if last == len(draft.chains):
        score_rest(shop, timetable, goal)
    return energy(goal, timetable.figures) <= ceiling
