"""The cooling of the annealers, told in shares of worsening moves that pass rather than in degrees."""

import math
from dataclasses import dataclass

import numpy as np

from models.search.chance import THERMOSTAT

MIN_RATE = 0.0004
MIN_MOVES = 2000


@dataclass(frozen=True)
class Schedule:
    """A sweep is a move for each pair of the things that are moved."""

    hot: float
    cold: float
    sweeps: float
    """For one cooling. A round with room for more cools several times."""
    full_heat: float = 0.0
    """With fewer sweeps than this there is no time to recover from the heat, so the cooling starts lower."""


class Cooling:
    def __init__(self, schedule: Schedule, things: int) -> None:
        # The spare rows keep other workers' data off its cache line.
        self.thermostat = np.zeros(8, THERMOSTAT)
        self.thermostat["temperature"] = 1.0
        self._schedule, self._pairs, self._count = schedule, things**2, 1

    def follow(self, progress: float, expected_moves: float) -> None:
        schedule, sweeps = self._schedule, expected_moves / self._pairs
        if progress < 0.2:  # until the speed is known
            self._count = max(int(expected_moves / (schedule.sweeps * self._pairs + MIN_MOVES)), 1)
        damping = math.sqrt(sweeps / schedule.full_heat) if sweeps < schedule.full_heat else 1
        hot, cold = max(damping * schedule.hot, 5 * MIN_RATE), max(damping * schedule.cold, MIN_RATE)
        rate = hot * (cold / hot) ** (progress * self._count % 1)
        self.thermostat["uphill_rate"] = rate
        # Quick enough to settle within a small part of one cooling, and no quicker.
        self.thermostat["gain"] = min(200 * self._count / (rate * expected_moves + 1), 0.3)
