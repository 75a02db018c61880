"""One model, built and solved once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from models.bounds import grain
from models.check import check
from models.incumbent import TOLERANCE
from models.milp import cbc
from models.milp.budget import Budget
from models.milp.indexed.formulation import TimeIndexed
from models.milp.indexed.layout import Layout
from models.milp.model import Expr, Formulation, Model
from models.milp.scope import GAPS, Level, Scope, TooLargeError
from models.milp.sequenced.formulation import Sequenced
from models.plan import Plan
from models.problem import Objective, Problem
from models.stop import Stop

BUILDING_SHARE = 0.4
"""Of the time that is left. Writing the model cannot be interrupted, but takes less than building it."""


class Answer(NamedTuple):
    plan: Plan | None
    """Only ever one that the checker has passed."""
    outcome: cbc.Outcome


@dataclass(frozen=True)
class Attempt:
    scope: Scope
    layout: Layout | None = None
    """For the time-indexed model; without it, the sequence model."""
    overflow: bool = False

    @property
    def proves(self) -> bool:
        """Whether the model's bound holds for the whole problem."""
        return self.overflow or not self.scope.cut

    def build(self, stop: Stop, most_rows: float) -> tuple[Formulation, Expr]:
        """The model, no worse than the best plan in the earlier levels, and the level to minimise."""
        model, goal = Model(stop, most_rows), self.scope.goal
        built = (
            TimeIndexed(self.layout, model, self.overflow) if self.layout else Sequenced(self.scope, model)
        )
        for level, cap in goal.caps.items():
            if level != goal.minimise:
                model.require(built.level(level) <= cap * (1 + 1e-9) + TOLERANCE)
        return built, built.level(goal.minimise)

    def solve(
        self, budget: Budget, most_rows: float, tie_break: Callable[[Formulation], Expr] | None = None
    ) -> Answer | None:
        """None if the model is too large."""
        problem, goal = self.scope.problem, self.scope.goal
        try:
            built, objective = self.build(
                Stop(BUILDING_SHARE * budget.stop.remaining, budget.stop), most_rows
            )
            objective += tie_break(built) if tie_break else 0
        except TooLargeError:
            return None
        unit = 0 if tie_break else grain_of(problem, goal.minimise)
        outcome = cbc.minimise(built.model, objective, budget, warm=bool(goal.caps), grain=unit)
        plan = built.plan() if outcome.solved else None
        return Answer(None if plan is None or check(problem, plan) else plan, outcome)


def grain_of(problem: Problem, level: Level) -> float:
    return 1 if level == GAPS else grain(problem, Objective(level))
