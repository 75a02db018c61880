"""What all methods and workers share, and none changes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from models.plan import Plan
from models.problem import Problem
from models.search.calendars import TIME_MAX
from models.search.decoding import Decoder
from models.search.draft import Draft, draft_by
from models.search.goal import (
    EARLINESS_TARDINESS,
    GAPS,
    IDLE_TIME,
    MAKESPAN,
    MOVED,
    OVERRUN,
    TARDINESS,
    figures_above,
    outranks_figures,
    ranking_for,
)
from models.search.jit import Floats, Ints, Records
from models.search.packing import pack
from models.search.residual import Residual, residual_of
from models.search.shop import NONE, Shop
from models.search.survey import survey
from models.search.timetable import Timetable, read_plan


@dataclass(frozen=True)
class Candidate:
    draft: Draft
    plan: Plan
    figures: Floats
    by: str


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

    @cached_property
    def residual(self) -> Residual:
        return residual_of(self.shop, self.outlook, self.decoder.opening)

    @property
    def may_wait(self) -> bool:
        """Whether a later start can ever be better."""
        remembers = (self.shop.steps["last_start"] != NONE).any()
        return any(
            figure in (EARLINESS_TARDINESS, IDLE_TIME) or (figure == MOVED and remembers)
            for figure in self.ranking
        )

    @property
    def is_never_late(self) -> bool:
        """Whether all orders are due so late that any fair plan has them on time."""
        shop, outlook, residual = self.shop, self.outlook, self.residual
        horizon = outlook["head"].max() + outlook["work"].sum()
        if not (residual.pools_bind or residual.has_changeovers or residual.has_calendars):
            machines = shop.modes["machine"][shop.steps["modes_from"]]
            busiest = np.bincount(machines - NONE, outlook["work"])[1:].max(initial=0)
            horizon = min(horizon, 2 * (busiest + (outlook["head"] + outlook["work"]).max()))
        return bool((shop.orders["due"] >= horizon).all())

    def only_shortens(self, focus: int) -> bool:
        """Whether the aim is a shorter plan, and no figure that ranks above could suffer from that."""
        harmless = {GAPS, MAKESPAN, OVERRUN, TARDINESS if self.is_never_late else GAPS}
        return focus in (MAKESPAN, OVERRUN) and harmless.issuperset(self.figures_above(focus))

    def figures_above(self, focus: int) -> list[int]:
        return figures_above(self.decoder.goal._replace(focus=focus))

    def only_hastens(self, focus: int) -> bool:
        """Whether the aim is less tardiness, with nothing above it that could suffer."""
        return focus == TARDINESS and self.figures_above(focus) == [GAPS] and not len(self.shop.works)

    def place(self, draft: Draft, by: str, timetable: Timetable) -> Candidate:
        self.decoder.decode(draft, timetable)
        return Candidate(draft, read_plan(self.shop, timetable), timetable.figures.copy(), by)

    def outranks(self, one: Candidate, other: Candidate) -> bool:
        return outranks_figures(self.ranking, one.figures, other.figures)

    def steps_by(self, keys: Ints) -> Ints:
        """All steps by their keys, each after those that it is linked to."""
        chain_ranks = np.argsort(draft_by(self.shop, keys).chains)
        return np.argsort(chain_ranks[self.shop.steps["chain"]], kind="stable")

    def draft_of(self, plan: Plan, exact: bool = False) -> Draft:
        """The plan's order and modes, and if `exact` also its starts."""
        modes = self.shop.steps["modes_from"] + plan.mode
        return draft_by(
            self.shop, 2 * plan.start + (plan.end > plan.start), modes, plan.start if exact else None
        )

    def last_plan(self, exact: bool) -> Draft:
        """The last plan's order and machines, and if `exact` also its starts.

        New steps then come last, and else each where it just meets its due time.
        """
        steps, outlook = self.shop.steps, self.outlook
        is_new, is_fixed = steps["last_start"] == NONE, steps["fixed_start"] != NONE
        cannot_wait = self._leaves_buffer() | (is_new & (outlook["deadline"] < TIME_MAX))
        # Fixed steps stand already, so they have no say in their chain's place.
        tiers = np.select([is_fixed, cannot_wait, is_new & exact], [3, 0, 2], default=1)
        times = np.where(is_new, outlook["due"] - outlook["work"], steps["last_start"])
        keys = np.argsort(np.lexsort((times, tiers)))
        holds = np.maximum(steps["last_start"], 0) if exact else None
        return draft_by(self.shop, keys, steps["last_mode"], holds)

    def _leaves_buffer(self) -> NDArray[np.bool_]:
        """The steps that a lot under way waits for in a buffer. Its place is free only once they stand."""
        steps, links = self.shop.steps, self.shop.links
        before = steps[links["before"]]
        waits = (
            (links["buffer"] != NONE)
            & (before["under_way"] == 1)
            & (self.shop.modes["machine"][before["modes_from"]] == NONE)
        )
        return np.isin(np.arange(len(steps)), links["after"][waits])
