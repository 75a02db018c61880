"""What a caller asks of `solve`, and what comes back. Light to import: it loads no solver."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

from models.objectives import Objective
from models.presets import Rule

if TYPE_CHECKING:
    from models.plan import Plan


class Solver(StrEnum):
    AUTO = "auto"
    CBC = "cbc"
    SEARCH = "search"
    RULE = "rule"


@dataclass(frozen=True)
class Request:
    time_limit: float = 60.0
    """Wall-clock seconds, model building included and compiling not."""
    iterations: int | None = None
    """In place of the clock: the same seed and workers then give the same plan."""
    seed: int = 0
    workers: int | None = None
    """By default, the cores that this process may use, within a container's quota."""
    solver: Solver = Solver.AUTO
    rule: Rule = Rule.FIFO


@dataclass(frozen=True)
class Progress:
    seconds: float
    share: float
    """Of the time limit or the iterations, from 0 to 1."""
    values: Mapping[Objective, float]
    """The best plan's objectives in grid steps; empty before the first plan."""
    compiled: tuple[int, int] | None = None
    """While it waits for the compiler: how many kernels are ready, and of how many."""


OnProgress = Callable[[Progress], None]


@dataclass(frozen=True)
class Result:
    plan: "Plan"
    baseline: "Plan | None"
    """The rule's plan, unless fixed steps defeat the rule."""
    bounds: Mapping[Objective, float]
    """In grid steps. Each is proven for plans that are as good as `plan` in the objectives before it."""
    optimal: bool
    found_by: str
    seconds: float
    seconds_to_first: float
    seconds_to_best: float
    moves: int
    cbc_failures: tuple[str, ...] = ()


class NoPlanError(Exception):
    """No valid plan was found. `steps` are those that found no place, and the fixed ones in their way."""

    def __init__(self, steps: tuple[int, ...]) -> None:
        super().__init__(steps)
        self.steps = steps
