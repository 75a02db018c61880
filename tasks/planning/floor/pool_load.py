"""What the steps whose times are given take of the pools."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Sequence

from models.resources import Pool, Use


class PoolLoad:
    """Each pool's load over time. It is quick when steps are added about in order of time."""

    def __init__(self, pools: Sequence[Pool]) -> None:
        self._pools = pools
        self._by_end: dict[int, list[tuple[int, int, int]]] = defaultdict(list)

    def add(self, uses: tuple[Use, ...], start: int, end: int) -> None:
        for pool, amount in uses:
            insort(self._by_end[pool], (end, start, amount))

    def remove(self, uses: tuple[Use, ...], start: int, end: int) -> None:
        for pool, amount in uses:
            self._by_end[pool].remove((end, start, amount))

    def short_pool(self, uses: tuple[Use, ...], start: int, end: int) -> str | None:
        """A pool, but no skill, that has too little left at some open time between `start` and `end`."""
        counted = (use for use in uses if not self._pools[use.pool].people)
        short = (use.pool for use in counted if start < end and not self._has_room(use, start, end))
        return next((self._pools[pool].name for pool in short), None)

    def _has_room(self, use: Use, start: int, end: int) -> bool:
        capacity, taken = self._pools[use.pool].capacity, self._by_end[use.pool]
        held = [entry for entry in taken[bisect_left(taken, (start + 1,)) :] if entry[1] < end]
        changes = capacity.times[bisect_right(capacity.times, start) : bisect_left(capacity.times, end)]
        for time in {start, *changes, *(begins for _, begins, _ in held if begins > start)}:
            used = sum(amount for ends, begins, amount in held if begins <= time < ends)
            if 0 < capacity.at(time) < used + use.amount:
                return False
        return True
