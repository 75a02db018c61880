"""One problem in, one result out: who runs when, on which core."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property, partial

import numpy as np
from joblib import cpu_count

from models import milp
from models.bounds import lower_bounds, round_up
from models.bounds.paths import Paths
from models.bounds.priced import priced_bound, relaxation_for
from models.incumbent import Incumbent
from models.objectives import Objective
from models.plan import Plan
from models.presolve import presolve
from models.problem import Mode, Problem, Step
from models.request import NoPlanError, OnProgress, Progress, Request, Result, Solver
from models.rules import Lots
from models.search import seeds
from models.search.budget import Budget
from models.search.compiling import compile_ahead, make_ready
from models.search.driver import Search
from models.search.general.method import GeneralSearch
from models.search.goal import FAULTS
from models.search.jit import Call
from models.search.workspace import Workspace
from models.stop import Stop

PROOF_SHARE = 0.4
KNOT_SHARE = 0.1
FIRST_LOOK_SECONDS = 0.3
REPAIR_EFFORT, REPAIR_STEPS = 900_000, 300
"""Iterations times steps, where a plan counts as no smaller than this."""
SEEDING_SHARE = 0.2
PROOF_SECONDS = 4
PRICING_SHARE, PRICING_ROUNDS = 0.35, 1000
ITERATIONS_PER_NODE = 100


def solve(problem: Problem, request: Request, on_progress: OnProgress | None = None) -> Result:
    """The best plan that the request allows. Raises NoPlanError if there is no valid one."""
    if not problem.steps:
        nothing = Plan.of_rows([])
        bounds = dict.fromkeys(problem.objectives, 0.0)
        return Result(nothing, nothing, bounds, True, request.rule, 0.0, 0.0, 0.0, 0)
    return _Solving(presolve(problem), request, on_progress or (lambda progress: None)).result()


def warm_up(on_progress: OnProgress = lambda progress: None) -> None:
    """Load the kernels that most problems need, and tell if they have to be compiled."""
    _load_first_kernels(
        Workspace(Problem((), (), ("",), (Step(0, "", "", (Mode(None, 1),)),), (), ())), on_progress
    )


def _load_first_kernels(workspace: Workspace, on_progress: OnProgress) -> None:
    if not workspace.decoder.kernel.is_cached:
        # Nearly every plant needs the general search next. It takes longest, so it starts now.
        general = GeneralSearch(workspace, workspace.aims[0], np.random.default_rng())
        compile_ahead([workspace.decoder.kernel, *general.kernels()])
    make_ready(workspace.kernels(), lambda *counts: on_progress(Progress(0.0, 0.0, {}, counts)))


class _Solving:
    def __init__(self, problem: Problem, request: Request, on_progress: OnProgress) -> None:
        self.problem, self.request, self.on_progress = problem, request, on_progress
        self.stop = Stop(request.time_limit if request.iterations is None else math.inf)
        self.incumbent = Incumbent(problem.objectives)
        self.budget = Budget(self.stop, request.iterations)
        self.cbc_failures: list[str] = []
        workspace = Workspace(problem)
        self._off_the_clock(lambda: _load_first_kernels(workspace, on_progress))
        workspace.prepare()
        self.search = Search(workspace, self.incumbent, request.seed, request.workers or cpu_count())
        self.lots = Lots(workspace.shop)

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.problem)

    def result(self) -> Result:
        baseline = self._first_plans()
        seconds_to_first = self.stop.elapsed
        if self.incumbent.found or self.request.solver is not Solver.RULE:
            for objective, bound in lower_bounds(self.paths).items():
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
            cbc_failures=tuple(self.cbc_failures),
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
            self._repair()
        return by_rule.plan if by_rule.is_valid else None

    def _repair(self) -> None:
        """Search for a valid plan: a little whatever the limit, and then within it."""
        self._load(self.search.kernels(repairs=True))
        effort, asked = REPAIR_EFFORT / max(len(self.problem.steps), REPAIR_STEPS), self.request.iterations
        within_limit = Budget(self.stop, effort if asked is None else min(effort, asked))
        for budget in (Budget(Stop(math.inf), effort / 20), within_limit):
            self._watch(budget.stop, partial(self.search.repair, budget))

    def _load(self, kernels: list[Call]) -> None:
        self._off_the_clock(lambda: make_ready(kernels, lambda *counts: self._show(counts)))

    def _improve(self) -> None:
        solver = self.request.solver
        if solver is Solver.CBC:
            self._optimise(self.stop)
        elif self.incumbent.found is None:
            if solver is Solver.AUTO:  # CBC may untie a knot of waits and buffers that placing cannot
                self._optimise(Stop(KNOT_SHARE * self.stop.remaining, within=self.stop))
        else:
            kernels = self.search.kernels(repairs=False)
            if self._counts_lateness and (relaxation := relaxation_for(self.paths, horizon=1)):
                kernels.append(relaxation.kernel)
            self._load(kernels)
            if solver is Solver.AUTO and self.request.iterations is None:
                self._watch(self.stop, self._search, self._prove_beside_search)
                return
            self._watch(self.stop, self._search)
            if solver is Solver.AUTO:
                self._watch(self.stop, lambda: self._prove(PROOF_SECONDS, self.stop))

    def _optimise(self, stop: Stop) -> None:
        self._watch(stop, lambda: milp.optimise(self.problem, self.incumbent, self._for_cbc(stop)))

    def _for_cbc(self, stop: Stop) -> milp.CbcBudget:
        iterations = self.request.iterations
        nodes = None if iterations is None else max(iterations // ITERATIONS_PER_NODE, 1)
        return milp.CbcBudget(stop, self.request.seed, nodes, failures=self.cbc_failures)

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
        """With CBC if a proof is within reach. Else a bound on lateness is the most to be had."""
        found = self.incumbent.found
        if not found or stop.reached or self.incumbent.optimal:
            return
        if milp.within_reach(self.problem, found.plan, seconds):
            with self.search.lending_a_core():
                milp.prove(self.problem, self.incumbent, self._for_cbc(stop))
        elif self._counts_lateness and (relaxation := relaxation_for(self.paths, int(found.plan.end.max()))):
            tardiness = found.cost.objectives[self.problem.objectives.index(Objective.TARDINESS)]
            budget = Budget(stop, self.request.iterations).take(PRICING_SHARE)
            with self.search.lending_a_core():
                bound = priced_bound(relaxation, tardiness, budget.shares(PRICING_ROUNDS))
            self.incumbent.prove(Objective.TARDINESS, round_up(self.problem, Objective.TARDINESS, bound))

    @property
    def _counts_lateness(self) -> bool:
        return self.request.solver is Solver.AUTO and milp.main_objective(self.problem) == Objective.TARDINESS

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

    def _show(self, compiled: tuple[int, int] | None = None) -> None:
        found, total = self.incumbent.found, self.request.iterations
        values = dict(zip(self.problem.objectives, found.cost.objectives, strict=True)) if found else {}
        share = (
            1 - (self.budget.iterations or 0) / total
            if total
            else self.stop.elapsed / max(self.stop.seconds, 1e-9)
        )
        self.on_progress(Progress(self.stop.elapsed, min(share, 1.0), values, compiled))

    def _off_the_clock(self, job: Callable[[], None]) -> None:
        """Compiling comes on top of the time limit."""
        began = time.monotonic()
        job()
        self.stop.began += time.monotonic() - began
