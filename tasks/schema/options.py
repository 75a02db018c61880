"""What a caller may choose for one plan. Light to import."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from models.presets import Rule
from models.request import Request, Solver

if TYPE_CHECKING:
    from tasks.schema.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """Changes to a plant for one command. The folder itself stays as it is."""

    values: dict[str, str] = field(default_factory=dict)
    """`--set`, as typed: {"freeze": "8", "objectives": "[tardiness]", "pools.crew.capacity": "2"}."""
    files: tuple[Path, ...] = ()
    """`--with`: each counts as the newest file of its table."""
    as_of: str | None = None
    """`--as-of`, as typed. It is local time unless it has an offset."""
    time_limit: float | None = None
    now: datetime | None = None
    """Stands in for the clock."""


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

    def request(self, settings: "Settings") -> Request:
        return Request(
            time_limit=self.overrides.time_limit or settings.time_limit,
            iterations=self.iterations,
            seed=self.seed,
            workers=self.workers,
            solver=self.solver,
            rule=self.rule or settings.preset.baseline,
        )
