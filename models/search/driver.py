"""Who searches when: rounds of growing length, each figure in its turn, every worker at once."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from models.incumbent import Cost, Incumbent
from models.search.budget import Budget
from models.search.draft import Draft
from models.search.goal import FAULTS, GAPS, MOVED, Goal
from models.search.method import Method
from models.search.routes import GENERAL, Field, Route, field_for
from models.search.shop import NONE
from models.search.timetable import new_timetable
from models.search.workspace import Candidate, Workspace
from models.stop import Stop

OPENING_SHARE = 0.3
# Of what is left. The short first rounds give a good plan at once, and a proof something to start from.
ROUND_SHARES = (0.02, 0.08, 0.25, 1.0)
FIELD_SIZES = (4, 4, 2, 1)
"""How many routes are in the race in each round, unless there are more workers."""
LOWER_RANK_SHARE = 0.25


class Search:
    def __init__(self, workspace: Workspace, incumbent: Incumbent, seed: int, workers: int) -> None:
        self.workspace, self.incumbent = workspace, incumbent
        self.best: Candidate | None = None
        self.moves = 0
        self._lent_cores = 0
        self._randoms = np.random.default_rng(seed % 2**64).spawn(workers)
        self._timetables = [new_timetable(workspace.shop) for _ in range(workers)]
        self._methods: dict[type[Method], list[Method]] = {}
        self._fields: dict[int, Field] = {}
        # For each figure, by rank, the number of its last turns that brought nothing.
        self._stalls = dict.fromkeys(workspace.ranking.tolist(), 0)
        self._lock = threading.Lock()

    def prepare(self) -> list[Callable[[], None]]:
        """Set up the methods that suit the problem, and return the jobs that compile them."""
        goal = self.workspace.decoder.goal
        shop = self.workspace.shop
        possible = {
            FAULTS: self._value(FAULTS),
            GAPS: shop.machines["keep_running"].any(),
            MOVED: (shop.steps["last_start"] != NONE).any(),
        }
        figures = [figure for figure in self._stalls if possible.get(figure, True)]
        self._fields = {figure: field_for(self.workspace, figure) for figure in figures}
        routes = [route for field in self._fields.values() for route in (field.opener, *field.routes)]
        for kind in (kind for route in routes for kind in route if kind not in self._methods):
            self._methods[kind] = [kind(self.workspace, random) for random in self._randoms]
        return [partial(methods[0].compile, goal) for methods in self._methods.values()]

    def place(self, draft: Draft, by: str, worker: int = 0) -> Candidate:
        return self.workspace.place(draft, by, self._timetables[worker])

    def offer(self, candidate: Candidate) -> None:
        ranking, figures = self.workspace.ranking, candidate.figures
        with self._lock:
            if self.best is None or self.workspace.outranks(candidate, self.best):
                self.best = candidate
        if not figures[FAULTS]:
            objectives = tuple(figures[ranking[2:-1]].tolist())
            cost = Cost(int(figures[GAPS]), objectives, int(figures[MOVED]))
            self.incumbent.offer(candidate.plan, cost, candidate.by)

    def try_all(self, drafts: Iterable[Draft], by: str, stop: Stop) -> None:
        for draft in drafts:
            if stop.reached or (self.best is not None and not self._open_figures()):
                return
            self.offer(self.place(draft, by))

    @contextmanager
    def lending_a_core(self) -> Iterator[None]:
        """The last worker of several sits out the turns that begin meanwhile."""
        self._lent_cores += 1
        try:
            yield
        finally:
            self._lent_cores -= 1

    def faults(self) -> tuple[int, ...]:
        """The steps at which the best draft breaks a rule, and those that keep a fixed one from blocking."""
        assert self.best is not None
        self.workspace.decoder.decode(self.best.draft, self._timetables[0])
        placed = self._timetables[0].placed
        faulty = placed["faulty"] == 1
        in_the_way = placed["after"][faulty & (self.workspace.shop.steps["under_way"] == 1)]
        return tuple(np.union1d(np.flatnonzero(faulty), in_the_way[in_the_way != NONE]).tolist())

    def repair(self, budget: Budget) -> None:
        """Search for a first valid plan."""
        for share in ROUND_SHARES:
            if FAULTS in self._open_figures():
                self._race([GENERAL], FAULTS, budget.take(share))

    def improve(self, budget: Budget) -> None:
        for share, field_size in zip(ROUND_SHARES, FIELD_SIZES, strict=True):
            self._run_openers(budget)
            self._run_round(budget.take(share), max(field_size, len(self._randoms)))
        while not budget.spent and self._open_figures():
            self._run_round(budget.take(1.0), len(self._randoms))

    def _run_openers(self, budget: Budget) -> None:
        """Each figure's, once all above it are settled."""
        while (ahead := self._open_figures()) and (opener := self._fields[ahead[0]].opener):
            self._fields[ahead[0]] = self._fields[ahead[0]]._replace(opener=())
            self._race([opener], ahead[0], budget.take(OPENING_SHARE))

    def _run_round(self, budget: Budget, field_size: int) -> None:
        for focus in self._stalls:
            ahead = [
                figure for figure in self._open_figures() if figure == focus or self._is_below(figure, focus)
            ]
            if budget.spent or focus not in ahead:
                continue
            # A figure that did not move in the last rounds yields time to those below it.
            claims = [
                LOWER_RANK_SHARE**rank * 0.4 ** self._stalls[figure] for rank, figure in enumerate(ahead)
            ]
            turn, before = budget.take(claims[0] / sum(claims)), self._value(focus)
            routes = self._fields[focus].routes
            routes[:] = self._race(routes[:field_size], focus, turn)
            self._stalls[focus] = 0 if self._value(focus) < before else self._stalls[focus] + 1

    def _is_below(self, figure: int, other: int) -> bool:
        order = list(self._stalls)
        return order.index(figure) > order.index(other)

    def _value(self, figure: int) -> float:
        assert self.best is not None
        return float(self.best.figures[figure])

    def _open_figures(self) -> list[int]:
        """Those that may yet improve, by rank."""
        ranking = list(self._stalls)
        if self._value(FAULTS):
            return [FAULTS]
        objectives = [figure for figure in ranking[2 + self.incumbent.proven : -1] if self._value(figure) > 0]
        # Gaps have a price in every objective's turn, and fewer moved steps alone are not worth much time.
        gaps = [GAPS] if self._value(GAPS) and not objectives else []
        return gaps + objectives + ([MOVED] if self._value(MOVED) and self._stalls[MOVED] < 2 else [])

    def _race(self, routes: Sequence[Route], focus: int, budget: Budget) -> list[Route]:
        """Start each route from the best plan, in as many heats as it takes. Returns them by result."""
        self._adopt_incumbent()
        start, goal = self.best, self.workspace.decoder.goal._replace(focus=focus)
        assert start is not None
        workers = len(self._randoms)
        heats, reached = math.ceil(len(routes) / workers), dict.fromkeys(routes, start.figures[focus])
        for heat in range(heats):
            allowed = budget.take(1 / (heats - heat))
            runners = [routes[(heat * workers + worker) % len(routes)] for worker in range(workers)]
            with ThreadPoolExecutor(workers) as pool:
                results = list(pool.map(partial(self._follow, start, goal, allowed), runners, range(workers)))
            for route, result in zip(runners, results, strict=True):
                self.offer(result)
                reached[route] = min(reached[route], result.figures[focus])
        return sorted(routes, key=reached.__getitem__)

    def _follow(self, best: Candidate, goal: Goal, allowed: Budget, route: Route, worker: int) -> Candidate:
        budget = replace(allowed)
        for kind in route:
            share = 1.0 if kind is route[-1] else kind.rough_share
            found = self._work(self._methods[kind][worker], worker, best, goal, budget.take(share))
            best = found if self.workspace.outranks(found, best) else best
        return best

    def _adopt_incumbent(self) -> None:
        """Go on from another solver's plan, as far as a draft can express it."""
        found = self.incumbent.found
        if found is not None and self.best is not None and found.plan is not self.best.plan:
            for exact in {False, self.workspace.may_wait}:
                self.offer(self.place(self.workspace.draft_of(found.plan, exact), found.by))

    def _work(self, method: Method, worker: int, best: Candidate, goal: Goal, budget: Budget) -> Candidate:
        on_the_clock = budget.iterations is None
        while worker and worker >= len(self._randoms) - self._lent_cores and not budget.spent:
            budget.stop.wait(0.02)
        if budget.spent:
            return best
        method.begin(best, goal)
        improved, next_report = False, 0.0
        for moves, progress, expected in budget.slices(method.moves_per_iteration, len(best.draft.modes)):
            improved |= method.advance(moves, progress, expected)
            with self._lock:
                self.moves += moves
            # When a worker reports depends on the clock, so a search that must repeat reports at its end.
            if on_the_clock and improved and (began := time.monotonic()) >= next_report:
                self.offer(best := self.place(method.draft(), method.name, worker))
                improved, next_report = False, began + max(20 * (time.monotonic() - began), 0.01)
            if method.is_spent or (on_the_clock and goal.focus not in self._open_figures()):
                break
        return self.place(method.draft(), method.name, worker) if improved else best
