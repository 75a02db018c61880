"""What a problem asks for beyond a plain job shop. Methods, formulations and bounds name what they support.

Whoever has not named a feature or a quantity is not used for it, so that a new one cannot be ignored.
"""

from enum import Enum, auto

from models.objectives import Quantity


class Feature(Enum):
    ALTERNATIVES = auto()
    RELEASES = auto()
    MIN_WAITS = auto()
    UNDER_WAY = auto()
    FIXED_STARTS = auto()
    CALENDARS = auto()
    CHANGEOVERS = auto()
    POOLS = auto()
    """Steps use a pool that can be short."""
    CREWS = auto()
    """Changeovers do."""
    MAX_WAITS = auto()
    BUFFERS = auto()
    SHIPS_AS_MADE = auto()
    RECEIPTS = auto()
    SCORE_STEP = auto()
    KEEP_ORDER = auto()
    BATCHES = auto()
    OVERLAPS = auto()
    PEOPLE = auto()
    """Steps or changeovers need a skill. It counts as a pool too."""
    ATTRIBUTES = auto()
    """Changeovers depend on more than the family."""
    KEPT_ATTRIBUTES = auto()
    """Some step lacks such an attribute, so a changeover may depend on more than the last step."""
    ATTACHED = auto()
    INSTANT_CHANGEOVERS = auto()
    """Some have a cost and take no time."""


Support = frozenset[Feature | Quantity]


def support(names: str) -> Support:
    """Return the features and quantities of these names, as in `support("pools calendars lateness")`."""
    known: dict[str, Feature | Quantity] = {**Feature.__members__, **Quantity.__members__}
    return frozenset(known[name.upper()] for name in names.split())
