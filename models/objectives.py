"""The objectives, defined once: each adds up some quantities, which the measure and every solver know."""

from enum import Enum, StrEnum, auto


class Quantity(Enum):
    """Something that a plan has more or less of, and never less than none."""

    GAPS = auto()
    """Open time in which `keep_running` machines stand idle, from time 0 to their last activity."""
    OVERRUN = auto()
    """By how much the last end lies after `finish_within`."""
    FINISH = auto()
    """The last end, rounded up to `score_step`."""
    LATENESS = auto()
    """Each order's weight times how late it is, rounded up to `score_step`."""
    EARLINESS = auto()
    """Each order's weight times how early it is."""
    STARTS = auto()
    """All starts, added up."""
    IDLE = auto()
    """Open time between a machine's activities."""
    CHANGING = auto()
    """The time that changeovers take."""

    @property
    def terms(self) -> frozenset["Quantity"]:
        return frozenset({self})


BY_LAST_END = frozenset({Quantity.FINISH, Quantity.OVERRUN})
BY_DUE_TIMES = frozenset({Quantity.LATENESS, Quantity.EARLINESS})
REGULAR = frozenset({*BY_LAST_END, Quantity.LATENESS, Quantity.STARTS, Quantity.CHANGING})
"""Starting a step sooner never adds to these."""


class Objective(StrEnum):
    OVERRUN = "overrun"
    MAKESPAN = "makespan"
    TARDINESS = "tardiness"
    EARLINESS_TARDINESS = "earliness_tardiness"
    START_SUM = "start_sum"
    IDLE_TIME = "idle_time"
    CHANGEOVER_TIME = "changeover_time"

    @property
    def terms(self) -> frozenset[Quantity]:
        return frozenset(_TERMS[self])


_TERMS = {
    Objective.OVERRUN: [Quantity.OVERRUN],
    Objective.MAKESPAN: [Quantity.FINISH],
    Objective.TARDINESS: [Quantity.LATENESS],
    Objective.EARLINESS_TARDINESS: [Quantity.EARLINESS, Quantity.LATENESS],
    Objective.START_SUM: [Quantity.STARTS],
    Objective.IDLE_TIME: [Quantity.IDLE],
    Objective.CHANGEOVER_TIME: [Quantity.CHANGING],
}

Level = Objective | Quantity
"""What plans are ranked by: `Quantity.GAPS` if a machine must keep running, and then the objectives."""
