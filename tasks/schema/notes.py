"""What planning has to tell the planner."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

NAMES_SHOWN = 20


class Reject(NamedTuple):
    file: str
    row: int
    column: str
    value: str
    reason: str


@dataclass
class Notes:
    """One cause can hit thousands of steps, so a warning is said once, with the names that it concerns."""

    rejects: list[Reject] = field(default_factory=list)
    _names: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))

    def warn(self, message: str, *name: str) -> None:
        self._names[message]["/".join(name)] = None

    @property
    def warnings(self) -> Iterator[str]:
        for message, names in self._names.items():
            more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
            yield f"{message}: {', '.join(list(names)[:NAMES_SHOWN])}{more}."
