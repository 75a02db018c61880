"""What all methods and workers share, and none changes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from models.features import Feature, Support
from models.objectives import BY_EARLINESS, BY_LAST_END, Quantity
from models.plan import Plan
from models.presolve import features
from models.problem import Problem
from models.search.calendars import TIME_MAX
from models.search.draft import Draft, draft_by, draw_along, with_batches
from models.search.goal import FAULTS, Aim, ranking_for
from models.search.jit import Call, Floats, Ints
from models.search.packing import pack
from models.search.placing.decoding import LEAN_SUPPORT, SUPPORT, Decoder
from models.search.placing.timetable import Timetable, read_plan
from models.search.residual import Residual, residual_of
from models.search.shop import NONE, Shop
from models.search.survey import survey
from models.search.variants import loosened


@dataclass(frozen=True)
class Candidate:
    draft: Draft
    plan: Plan
    figures: Floats
    by: str

    @property
    def is_valid(self) -> bool:
        return not self.figures[FAULTS]


class Workspace:
    def __init__(self, problem: Problem) -> None:
        """It runs no kernel yet: `prepare` does."""
        self.features = features(problem)
        if missing := self.features - SUPPORT:
            raise NotImplementedError(f"Placing does not support {missing}.")
        self.shop, self.ranking = pack(problem, self.features), ranking_for(problem.levels)
        self.decoder = Decoder(self.shop, self.ranking, self.is_lean)
        counted = (frozenset(filter(self.features.__contains__, level.terms)) for level in problem.levels)
        terms = [frozenset[Quantity](), *counted, frozenset[Quantity]()]
        self.aims = [Aim(rank, own, frozenset().union(*terms[:rank])) for rank, own in enumerate(terms)]

    @property
    def is_lean(self) -> bool:
        return self.features <= LEAN_SUPPORT

    def kernels(self) -> list[Call]:
        return [
            self.decoder.kernel,
            Call(survey, (self.shop,)),
            Call(draw_along, (self.shop, self.shop.chains)),
        ]

    def prepare(self) -> "Workspace":
        survey(self.shop)
        self.decoder.place_fixed_steps()
        return self

    @cached_property
    def loose(self) -> Shop | None:
        return loosened(self.shop) if self.features & {Feature.MAX_WAITS, Feature.BUFFERS} else None

    def view(self, is_loose: bool) -> Shop:
        return self.loose if is_loose and self.loose else self.shop

    @cached_property
    def residual(self) -> Residual:
        return residual_of(self.shop, self.features, self.decoder.opening)

    @property
    def may_wait(self) -> bool:
        """Whether a later start can ever be better."""
        remembers = (self.shop.steps["last_start"] != NONE).any()
        return bool(remembers or self.features & {*BY_EARLINESS, Quantity.IDLE, Quantity.RESOURCE_COST})

    def at_risk(self, aim: Aim) -> Support:
        """The quantities above an aim that could suffer. Orders that are due far off cannot."""
        is_harmless = aim.lowers <= BY_LAST_END and Quantity.LATENESS in aim.keeps and self._is_never_late()
        return aim.keeps - {Quantity.LATENESS} if is_harmless else aim.keeps

    def _is_never_late(self) -> bool:
        shop, outlook = self.shop, self.shop.outlook
        horizon = outlook["head"].max() + outlook["work"].sum()
        if self.residual.features.isdisjoint({Feature.POOLS, Feature.CHANGEOVERS, Feature.CALENDARS}):
            machines = shop.modes["machine"][shop.steps["modes_from"]]
            busiest = np.bincount(machines - NONE, outlook["work"])[1:].max(initial=0)
            horizon = min(horizon, 2 * (busiest + (outlook["head"] + outlook["work"]).max()))
        return bool((shop.orders["due"] >= horizon).all())

    def place(self, draft: Draft, by: str, timetable: Timetable) -> Candidate:
        self.decoder.decode(self.view(draft.is_loose), draft, timetable)
        return Candidate(draft, read_plan(self.shop, timetable), timetable.figures.copy(), by)

    def value(self, candidate: Candidate, rank: int) -> float:
        return float(self.ranking[rank] @ candidate.figures)

    def outranks(self, one: Candidate, other: Candidate) -> bool:
        mine, theirs = self.ranking @ one.figures, self.ranking @ other.figures
        differs = np.abs(mine - theirs) > 1e-6 + 1e-12 * mine
        return bool(differs.any() and mine[differs][0] < theirs[differs][0])

    def steps_by(self, keys: Ints) -> Ints:
        """All steps by their keys, each after those that it is linked to."""
        shop = self.view(is_loose=True)
        return np.argsort(np.argsort(draft_by(shop, keys).chains)[shop.steps["chain"]], kind="stable")

    def draft_of(self, plan: Plan, exact: bool = False, is_loose: bool = False) -> Draft:
        """The plan's order and modes, and if `exact` also its starts."""
        keys, modes = 2 * plan.start + (plan.end > plan.start), self.shop.steps["modes_from"] + plan.mode
        shop = self.view(is_loose)
        return with_batches(shop, draft_by(shop, keys, modes, plan.start if exact else None), plan.start)

    def last_plan(self, exact: bool) -> Draft:
        """The last plan's order and machines, and if `exact` also its starts.

        New steps then come last, and else each where it just meets its due time.
        """
        steps, outlook = self.shop.steps, self.shop.outlook
        is_new, is_fixed = steps["last_start"] == NONE, steps["fixed_start"] != NONE
        cannot_wait = self._leaves_buffer() | (is_new & (outlook["deadline"] < TIME_MAX))
        # Fixed steps stand already, so they have no say in their chain's place.
        tiers = np.select([is_fixed, cannot_wait, is_new & exact], [3, 0, 2], default=1)
        times = np.where(is_new, outlook["due"] - outlook["work"], steps["last_start"])
        # The longest lot of a batch goes first: once a lot's next step stands, its batch cannot grow.
        lengths = self.shop.modes["work"][steps["last_mode"]] * steps["may_batch"]
        keys = np.argsort(np.lexsort((-lengths, times, tiers)))
        holds = np.maximum(steps["last_start"], 0) if exact else None
        return with_batches(
            self.shop, draft_by(self.shop, keys, steps["last_mode"], holds), steps["last_start"]
        )

    def _leaves_buffer(self) -> NDArray[np.bool_]:
        """The steps that a lot under way waits for in a buffer. Its place is free only once they stand."""
        links, is_parked = self.shop.links, self.decoder.opening.placed["is_parked"] == 1
        waits = (links["buffer"] != NONE) & is_parked[links["before"]]
        return np.isin(np.arange(len(self.shop.steps)), links["after"][waits])
