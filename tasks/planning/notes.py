"""The rejects and warnings that planning collects."""

from dataclasses import dataclass, field

from tasks.schema.plant import Reject
from tasks.schema.warnings import Code, PlantWarning


@dataclass
class Notes:
    rejects: list[Reject] = field(default_factory=list)
    warnings: dict[PlantWarning, None] = field(default_factory=dict)
    """Each once, in the order in which they arose."""

    def warn(self, code: Code, cause: str, *names: str) -> None:
        self.warnings[PlantWarning.naming(code, cause, *names)] = None
