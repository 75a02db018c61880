"""What the suites may take as given."""

from collections.abc import Collection
from dataclasses import dataclass

Names = Collection[str] | None
"""None where the table that defines them could not be read: references to it are then not judged."""


@dataclass(frozen=True)
class Known:
    products: Names = None
    families: Names = None
    machines: Names = None
    groups: Names = None
    pools: Names = None
    calendars: Names = None


def either(*kinds: Names) -> Names:
    if any(names is None for names in kinds):
        return None
    return list(dict.fromkeys(name for names in kinds for name in names or ()))
