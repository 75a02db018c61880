"""How much searching is allowed: seconds on the clock or, for plans that repeat exactly, iterations."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from models.stop import Stop

SLICE_SECONDS = 0.04
SLICES_PER_ROUND = 50


class Slice(NamedTuple):
    moves: int
    progress: float
    expected_moves: float


@dataclass
class Budget:
    stop: Stop
    iterations: float | None = None
    """What is left of them. With iterations, `stop` has no deadline and only serves to interrupt."""

    @property
    def spent(self) -> bool:
        return self.stop.reached or (self.iterations is not None and self.iterations < 1)

    def take(self, share: float) -> "Budget":
        """Set a share of what is left aside."""
        if self.iterations is None:
            return Budget(Stop(share * self.stop.remaining, within=self.stop))
        taken = math.ceil(share * self.iterations)
        self.iterations -= taken
        return Budget(self.stop, taken)

    def slices(self, moves_per_iteration: float, size: int) -> Iterator[Slice]:
        """Calls short enough for the clock, the progress bar and Ctrl-C, on a problem of `size` steps."""
        if self.iterations is None:
            return self._timed_slices()
        total = math.ceil(self.iterations * moves_per_iteration)
        moves = math.ceil(
            min(max(total / SLICES_PER_ROUND, moves_per_iteration), moves_per_iteration * 1e6 / size)
        )
        return (
            Slice(min(moves, total - done), done / total, total)
            for done in range(0, total, moves)
            if not self.stop.reached
        )

    def shares(self, most: int) -> Iterator[float]:
        """How much is spent, before each of at most so many equal steps."""
        most = most if self.iterations is None else min(most, math.ceil(self.iterations / 10))
        for done in range(most):
            if not self.stop.reached:
                yield max(
                    done / most, self.stop.elapsed / self.stop.seconds if self.iterations is None else 0
                )

    def _timed_slices(self) -> Iterator[Slice]:
        stop, moves, rate = self.stop, 1, 1e5
        while not stop.reached:
            began = time.perf_counter()
            yield Slice(moves, stop.elapsed / stop.seconds, rate * stop.seconds)
            rate = moves / max(time.perf_counter() - began, 1e-6)
            seconds = min(SLICE_SECONDS, max(stop.seconds / SLICES_PER_ROUND, 0.002), stop.remaining)
            # A call has a fixed cost, which on a large problem would swallow a slice of one move.
            moves = max(min(round(rate * seconds), 8 * moves), min(moves + 1, 4))
