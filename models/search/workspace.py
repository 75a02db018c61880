"""What all methods and workers share, and none changes."""

from dataclasses import dataclass

import numpy as np

from models.plan import Plan
from models.problem import Problem
from models.search.calendars import NEVER
from models.search.decoding import Decoder
from models.search.draft import Draft, draft_by
from models.search.goal import EARLINESS_TARDINESS, IDLE_TIME, MOVED, ranking_for
from models.search.jit import Ints, Records, ints
from models.search.packing import pack
from models.search.shop import NONE, Shop
from models.search.survey import survey


@dataclass(frozen=True)
class Workspace:
    shop: Shop
    outlook: Records
    ranking: Ints
    decoder: Decoder

    @classmethod
    def of(cls, problem: Problem) -> "Workspace":
        shop, ranking = pack(problem), ranking_for(problem.objectives)
        return cls(shop, survey(shop), ranking, Decoder(shop, ranking))

    @property
    def may_wait(self) -> bool:
        """Whether a later start can ever be better."""
        remembers = (self.shop.steps["last_start"] != NONE).any()
        return any(
            figure in (EARLINESS_TARDINESS, IDLE_TIME) or (figure == MOVED and remembers)
            for figure in self.ranking
        )

    def draft_of(self, plan: Plan, exact: bool = False) -> Draft:
        """The plan's order and modes, and if `exact` also its starts."""
        modes = self.shop.steps["modes_from"] + plan.mode
        return draft_by(self.shop, 2 * plan.start + (plan.end > plan.start), modes, plan.start if exact else None)

    def last_plan(self, exact: bool) -> Draft:
        """The last plan's order and machines, with each new step where it just meets its due time."""
        steps, outlook = self.shop.steps, self.outlook
        is_old = steps["last_start"] != NONE
        keys = np.where(is_old, steps["last_start"], np.minimum(outlook["due"] - outlook["work"], NEVER))
        if exact:
            keys = np.where(is_old, keys, keys + 2 * NEVER)
        keys = np.where(steps["fixed_start"] == NONE, keys, 4 * NEVER)
        holds = np.maximum(steps["last_start"], 0) if exact else None
        return draft_by(self.shop, keys, steps["last_mode"], holds)
