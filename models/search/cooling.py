"""The cooling schedule of the annealers, in shares of worsening moves that pass rather than in degrees."""

import numpy as np

from models.search.chance import THERMOSTAT


class Cooling:
    def __init__(self) -> None:
        self.thermostat = np.zeros(
            8, THERMOSTAT
        )  # the spare rows keep other workers' data off its cache line
        self.thermostat["temperature"] = 1.0
        self._count = 1

    def set(
        self, hot: float, cold: float, progress: float, expected_moves: float, enough: float = np.inf
    ) -> None:
        """Fall from `hot` to `cold` over a round: several times if it has more than `enough` moves for one."""
        if progress < 0.2:
            self._count = max(int(expected_moves / enough), 1)
        rate = hot * (cold / hot) ** (progress * self._count % 1)
        self.thermostat["uphill_rate"] = rate
        # Quick enough to settle within a small part of one cooling, and no quicker.
        self.thermostat["gain"] = min(200 * self._count / (rate * expected_moves + 1), 0.3)
