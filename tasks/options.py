"""What a caller may choose for one plan. Light to import."""

from dataclasses import dataclass, field
from pathlib import Path

from models.request import Request, Solver
from models.shops import Rule
from tasks.settings import Overrides, Settings


@dataclass(frozen=True, kw_only=True)
class Options:
    overrides: Overrides = field(default_factory=Overrides)
    iterations: int | None = None
    seed: int = 0
    workers: int | None = None
    solver: Solver = Solver.AUTO
    rule: Rule | None = None
    """By default, the model's."""
    cluster: str | None = None
    write_lp: Path | None = None

    def request(self, settings: Settings) -> Request:
        return Request(
            time_limit=self.overrides.time_limit or settings.time_limit,
            iterations=self.iterations,
            seed=self.seed,
            workers=self.workers,
            solver=self.solver,
            rule=self.rule or settings.shop.baseline,
        )
