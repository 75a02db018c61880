"""The scheduling problem that every shop reduces to: frozen data, in whole grid steps from the plan's start.

Machines, pools, lots and steps refer to each other by position. Equal lots should share one `modes`
tuple, and resources on one calendar one `Profile`: solvers convert each object once.
"""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from models.objectives import Level, Objective, Quantity

ANY_FAMILY = "*"


@dataclass(frozen=True, slots=True)
class Profile:
    """A level over time, as change points from time 0. Level 0 is closed; the last level holds for ever."""

    times: tuple[int, ...]
    levels: tuple[int, ...]

    @classmethod
    def constant(cls, level: int) -> "Profile":
        return cls((0,), (level,))

    def at(self, time: int) -> int:
        return self.levels[bisect_right(self.times, time) - 1]


ALWAYS_OPEN = Profile.constant(1)


class Use(NamedTuple):
    pool: int
    amount: int


@dataclass(frozen=True, slots=True)
class Pool:
    """Anything counted. Amounts are whole: `unit` of them are the planner's 1, and one place in a buffer."""

    name: str
    capacity: Profile
    unit: int = 1


class Changeover(NamedTuple):
    time: int
    uses: tuple[Use, ...] = ()


ChangeoverRules = Mapping[tuple[str, str], Changeover]
"""By the family before and the family after, either of which may be `ANY_FAMILY`."""


@dataclass(frozen=True, slots=True)
class Machine:
    name: str
    open: Profile = ALWAYS_OPEN
    mounted: str | None = None
    keep_running: bool = False
    changeovers: tuple[ChangeoverRules, ...] = ()
    """Its own rules, then its group's, then the plant's."""

    def changeover(self, before: str | None, after: str) -> Changeover | None:
        """What the first matching rule asks for between two families, if it takes any time."""
        if before is None:
            return None
        pairs = [(before, after)]
        if before != after:
            pairs += [(before, ANY_FAMILY), (ANY_FAMILY, after), (ANY_FAMILY, ANY_FAMILY)]
        for rules in self.changeovers:
            for pair in pairs:
                if (rule := rules.get(pair)) is not None:
                    return rule if rule.time else None
        return None


class Mode(NamedTuple):
    """One way to do a step: `work` is time in which the machine and all the pools are open."""

    machine: int | None
    work: int
    uses: tuple[Use, ...] = ()


class Link(NamedTuple):
    """A step's tie to one before it, in its own lot or in a lot that supplies it.

    Waits count from the end of `before`. With a `buffer`, the lot takes a place in that pool from
    leaving `before` until the step starts, and may block the machine of `before` instead.
    """

    before: int
    min_wait: int = 0
    max_wait: int | None = None
    buffer: int | None = None


class Slot(NamedTuple):
    """Where the last plan had a step, on this plan's clock."""

    machine: int | None
    start: int
    leave: int
    changeover_start: int | None = None


@dataclass(frozen=True, slots=True)
class Step:
    lot: int
    name: str
    family: str
    modes: tuple[Mode, ...]
    """At least one, and at most one a machine."""
    after: tuple[Link, ...] = ()
    release: int = 0
    pausable: bool = True
    fixed_start: int | None = None
    """Set for a frozen or pinned step, and 0 for one under way."""
    under_way: bool = False
    """It has one mode and holds it from time 0, open or not, with no changeover; `work` is what remains.

    A step that is done but still binds the next one is under way with no work, on its machine if it
    blocks that. The machine's `mounted` is this step's family.
    """
    last: Slot | None = None
    """Solvers start from it, and of two equal plans prefer the one that moves fewer steps."""


class Need(NamedTuple):
    """An order waits for a step's end or, if it ships as made, for this much of its work in each mode."""

    step: int
    work: tuple[int, ...] | None = None


@dataclass(frozen=True, slots=True)
class Order:
    """An order line that waits for production. It is ready when all its needs are met."""

    due: int
    weight: float
    needs: tuple[Need, ...]
    not_before: int = 0
    """When the last receipt that serves it arrives."""


@dataclass(frozen=True)
class Problem:
    machines: tuple[Machine, ...]
    pools: tuple[Pool, ...]
    lots: tuple[str, ...]
    steps: tuple[Step, ...]
    """A lot's steps stand together, and each step stands after those that it is linked to."""
    orders: tuple[Order, ...]
    """As the planner listed them, which is the order that `fifo` follows."""
    objectives: tuple[Objective, ...]
    score_step: int = 1
    finish_within: int | None = None
    keep_order: bool = False
    """A stable rerun: steps with a `last` slot keep their machine and their order on it, and start no sooner.

    It steers the search and is no rule: the order gives way where a rule demands it.
    """

    @cached_property
    def buffers(self) -> frozenset[int]:
        """Pools that hold waiting lots. Unlike other pools, they take nothing while they are closed."""
        return frozenset(link.buffer for step in self.steps for link in step.after if link.buffer is not None)

    @property
    def levels(self) -> tuple[Level, ...]:
        """What plans are ranked by, first things first."""
        has_gaps = any(machine.keep_running for machine in self.machines)
        return (Quantity.GAPS, *self.objectives) if has_gaps else self.objectives
