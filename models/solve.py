"""One problem in, one result out: who runs when, on which core."""

import math
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

import numba.core.event
import numpy as np

from models import milp
from models.bounds import lower_bounds
from models.incumbent import Incumbent
from models.plan import Plan
from models.problem import Mode, Problem, Step
from models.request import NoPlanError, OnProgress, Progress, Request, Result, Solver
from models.rules import Lots
from models.search import seeds
from models.search.budget import Budget
from models.search.driver import Search
from models.search.goal import FAULTS
from models.search.workspace import Workspace
from models.stop import Stop

PROOF_SHARE = 0.4
KNOT_SHARE = 0.1
FIRST_LOOK_SECONDS = 0.3
REPAIR_ITERATIONS = 3000
SEEDING_SHARE = 0.2
PROOF_SECONDS = 4
ITERATIONS_PER_NODE = 100


def solve(problem: Problem, request: Request, on_progress: OnProgress | None = None) -> Result:
    """The best plan that the request allows. Raises NoPlanError if there is no valid one."""
    if not problem.steps:
        nothing = Plan(*np.zeros((6, 0), np.int64))
        bounds = dict.fromkeys(problem.objectives, 0.0)
        return Result(nothing, nothing, bounds, True, request.rule, 0.0, 0.0, 0.0, 0)
    return _Solving(problem, request, on_progress or (lambda progress: None)).result()


def warm_up(on_progress: OnProgress = lambda progress: None) -> None:
    """Load the kernels that every problem needs, and tell if they have to be compiled."""
    announcer = _Announcer(lambda: on_progress(Progress(0.0, 0.0, {}, compiling=True)))
    with numba.core.event.install_listener("numba:compile", announcer):
        workspace = Workspace.of(Problem((), (), ("",), (Step(0, "", "", (Mode(None, 1),)),), (), ()))
        Lots(workspace.shop, workspace.outlook).draft()
        workspace.decoder.prepare()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Solving:
    def __init__(self, problem: Problem, request: Request, on_progress: OnProgress) -> None:
        self.problem, self.request, self.on_progress = problem, request, on_progress
        self.stop = Stop(request.time_limit if request.iterations is None else math.inf)
        self.incumbent = Incumbent(problem.objectives)
        self.budget = Budget(self.stop, request.iterations)
        with self._off_the_clock():
            warm_up()
        workspace = Workspace.of(self.problem)
        self.search = Search(
            workspace, self.incumbent, self.request.seed, self.request.workers or usable_cores()
        )
        self.lots = Lots(workspace.shop, workspace.outlook)
        with self._off_the_clock():
            workspace.decoder.prepare()

    def result(self) -> Result:
        baseline = self._first_plans()
        seconds_to_first = self.stop.elapsed
        for objective, bound in lower_bounds(self.problem).items():
            self.incumbent.prove(objective, bound)
        if self.request.solver is not Solver.RULE:
            self._improve()
        found = self.incumbent.found
        if found is None:
            raise NoPlanError(self.search.faults())
        return Result(
            plan=found.plan,
            baseline=baseline,
            bounds=self.incumbent.bounds,
            optimal=self.incumbent.optimal,
            found_by=found.by,
            seconds=self.stop.elapsed,
            seconds_to_first=seconds_to_first,
            seconds_to_best=max(found.at - self.stop.began, seconds_to_first),
            moves=self.search.moves,
        )

    def _first_plans(self) -> Plan | None:
        """Find a valid plan by the cheapest means that gives one. Returns the rule's plan."""
        search, rule = self.search, self.request.rule
        by_rule = search.place(self.lots.draft(self.lots.priority(rule)), rule)
        # The rule ignores the last plan, so it would undo the very order that a stable rerun keeps.
        if not self.problem.keep_order or not any(step.last for step in self.problem.steps):
            search.offer(by_rule)
        if self.request.solver is not Solver.RULE or self.incumbent.found is None:
            search.try_all(seeds.from_last_plan(search.workspace), "last plan", Stop(math.inf))
        if self.incumbent.found is None:
            search.offer(by_rule)
        if self.incumbent.found is None and not search.workspace.decoder.opening.figures[FAULTS]:
            self._prepare_search()
            effort = REPAIR_ITERATIONS * min(1, 300 / len(self.problem.steps))
            endless = Stop(math.inf)
            self._watch(endless, lambda: search.repair(Budget(endless, effort)))
        return None if by_rule.figures[FAULTS] else by_rule.plan

    def _prepare_search(self) -> None:
        compile_jobs = self.search.prepare()
        with self._off_the_clock():
            for job in compile_jobs:
                job()

    def _improve(self) -> None:
        solver = self.request.solver
        if solver is Solver.CBC:
            self._optimise(self.stop)
        elif self.incumbent.found is None:
            if solver is Solver.AUTO:  # CBC may untie a knot of waits and buffers that placing cannot
                self._optimise(Stop(KNOT_SHARE * self.stop.remaining, within=self.stop))
        else:
            self._prepare_search()
            if solver is Solver.AUTO and self.request.iterations is None:
                self._watch(self.stop, self._search, self._prove_beside_search)
                return
            self._watch(self.stop, self._search)
            if solver is Solver.AUTO:
                self._watch(self.stop, lambda: self._prove(PROOF_SECONDS, self.stop))

    def _optimise(self, stop: Stop) -> None:
        seed = self.request.seed
        self._watch(
            stop, lambda: milp.optimise(self.problem, self.incumbent, stop, seed=seed, nodes=self._nodes)
        )

    @property
    def _nodes(self) -> int | None:
        iterations = self.request.iterations
        return None if iterations is None else max(iterations // ITERATIONS_PER_NODE, 1)

    def _search(self) -> None:
        search, workspace = self.search, self.search.workspace
        if not self.problem.keep_order:
            search.try_all(seeds.from_rules(workspace, self.lots), "priority rule", self._seeding())
            assert search.best is not None
            search.try_all(
                seeds.with_mode_weights(workspace, search.best.draft), "priority rule", self._seeding()
            )
        search.improve(self.budget)
        if self.request.iterations is None:
            self.stop.now()

    def _seeding(self) -> Stop:
        return Stop(SEEDING_SHARE * self.stop.remaining, within=self.stop)

    def _prove_beside_search(self) -> None:
        """A good plan first makes the model smaller."""
        self.stop.wait(min(FIRST_LOOK_SECONDS, 0.1 * self.stop.remaining))
        seconds = PROOF_SHARE * self.stop.remaining
        self._prove(seconds, Stop(seconds, within=self.stop))

    def _prove(self, seconds: float, stop: Stop) -> None:
        found = self.incumbent.found
        if (
            found
            and not (stop.reached or self.incumbent.optimal)
            and milp.within_reach(self.problem, found.plan, seconds)
        ):
            with self.search.lending_a_core():
                milp.prove(self.problem, self.incumbent, stop, seed=self.request.seed, nodes=self._nodes)

    def _watch(self, stop: Stop, *jobs: Callable[[], None]) -> None:
        """Run jobs in the background, so that this thread can show progress and take Ctrl-C."""
        with ThreadPoolExecutor(len(jobs)) as pool:
            running = [pool.submit(job) for job in jobs]
            try:
                while True:
                    done, not_done = wait(running, 0.1)
                    for job in done:
                        job.result()
                    if not not_done:
                        return
                    self._show()
            except BaseException:
                stop.now()
                raise

    def _show(self, compiling: bool = False) -> None:
        found, total = self.incumbent.found, self.request.iterations
        values = dict(zip(self.problem.objectives, found.cost.objectives, strict=True)) if found else {}
        share = (
            1 - (self.budget.iterations or 0) / total
            if total
            else self.stop.elapsed / max(self.stop.seconds, 1e-9)
        )
        self.on_progress(Progress(self.stop.elapsed, min(share, 1.0), values, compiling))

    @contextmanager
    def _off_the_clock(self) -> Iterator[None]:
        """Compiling comes on top of the time limit, and is announced."""
        began = time.monotonic()
        with numba.core.event.install_listener(
            "numba:compile", _Announcer(lambda: self._show(compiling=True))
        ):
            yield
        self.stop.began += time.monotonic() - began


class _Announcer(numba.core.event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce = announce

    def on_start(self, event: object) -> None:
        self._announce()

    def on_end(self, event: object) -> None:
        pass
