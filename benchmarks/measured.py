"""One solve in a process of its own, so that its peak memory is its alone."""

import math
import multiprocessing
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from models.presets import Rule
from models.problem import Problem
from models.request import Request, Solver


@dataclass(frozen=True)
class Outcome:
    values: tuple[float, ...] = (math.inf,)
    """The objectives, in grid steps. Infinite without a plan."""
    bounds: tuple[float, ...] = (0.0,)
    seconds: float = math.nan
    seconds_to_best: float = math.nan
    seconds_to_first: float = math.nan
    moves: int = 0
    optimal: bool = False
    megabytes: float = math.nan

    def scored_by(self, rank: int) -> "Outcome":
        """With the objective of that rank first. The plan counts only if those above it are 0."""
        return (
            Outcome()
            if any(self.values[:rank])
            else replace(self, values=self.values[rank:], bounds=self.bounds[rank:])
        )


def solve_with_firstshift(problem: Problem, request: Request, without: str | None = None) -> Outcome:
    """`without` names a specialist that the search must do without."""
    from models.check import check
    from models.measure import cost
    from models.search import routes
    from models.solve import solve

    routes.SPECIALISTS = tuple(kind for kind in routes.SPECIALISTS if kind.name != without)
    result = solve(problem, request)
    if faults := check(problem, result.plan):
        raise AssertionError(faults)
    return Outcome(
        values=cost(problem, result.plan).objectives,
        bounds=tuple(result.bounds.get(objective, 0.0) for objective in problem.objectives),
        seconds=result.seconds,
        seconds_to_best=result.seconds_to_best,
        seconds_to_first=result.seconds_to_first,
        moves=result.moves,
        optimal=result.optimal,
    )


def best_rule(problem: Problem) -> tuple[float, ...]:
    """The objectives of the best plan that any dispatch rule gives."""
    from models.measure import cost
    from models.solve import solve

    return min(
        cost(problem, solve(problem, Request(solver=Solver.RULE, rule=rule)).plan) for rule in Rule
    ).objectives


def specialists_for(problem: Problem) -> list[str]:
    """The names of those that the search would use."""
    from models.presolve import presolve
    from models.search.routes import SPECIALISTS, field_for
    from models.search.workspace import Workspace

    workspace = Workspace(presolve(problem)).prepare()
    used = {kind for aim in workspace.aims for route in field_for(workspace, aim).routes for kind in route}
    return sorted({kind.name for kind in used.intersection(SPECIALISTS)})


def measured(solver: Callable[..., Outcome], *arguments: Any, patience: float | None = None) -> Outcome:
    """No plan if the solver has not answered within `patience` seconds."""
    context = multiprocessing.get_context("spawn")
    answers, end = context.Pipe(duplex=False)
    process = context.Process(target=_answer, args=(end, solver, arguments))
    process.start()
    end.close()
    try:
        return answers.recv() if answers.poll(patience) else Outcome(megabytes=peak_megabytes(process.pid))
    finally:
        process.kill()
        process.join()


def _answer(end: Connection, solver: Callable[..., Outcome], arguments: tuple[Any, ...]) -> None:
    end.send(replace(solver(*arguments), megabytes=peak_megabytes()))


def peak_megabytes(process: int | None = None) -> float:
    """From /proc, since getrusage would also count the process that this one was forked from."""
    status = Path(f"/proc/{process or 'self'}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(titles: Iterable[str]) -> None:
    titles = list(titles)
    print()
    print_row(*titles)
    print_row("---", *["--:"] * (len(titles) - 1))
