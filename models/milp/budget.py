"""What CBC may spend: seconds or, so that a seed repeats a plan, nodes."""

from dataclasses import dataclass

from models.stop import Stop

LEAST_CHARGE = 50
"""In nodes: a run that ends at its root has done work too."""
SECONDS_WITHOUT_CLOCK = 10.0


@dataclass
class CbcBudget:
    stop: Stop
    seed: int = 0
    nodes: int | None = None
    within: "CbcBudget | None" = None

    @property
    def spent(self) -> bool:
        return self.stop.reached or (self.nodes is not None and self.nodes <= 0)

    @property
    def seconds(self) -> float:
        """The time to size a model for. With nodes it does not depend on the clock."""
        return self.stop.remaining if self.nodes is None else SECONDS_WITHOUT_CLOCK

    @property
    def kill(self) -> Stop:
        """CBC's own limit is soft, and its best solution dies with it. So a part may overrun by half."""
        if self.within is None or self.nodes is not None:
            return self.stop
        return Stop(1.5 * self.stop.seconds - self.stop.elapsed, within=self.within.kill)

    def part(self, share: float) -> "CbcBudget":
        return self.at_most(self.seconds * share, max(round((self.nodes or 0) * share), 1))

    def at_most(self, seconds: float, nodes: int) -> "CbcBudget":
        if self.nodes is None:
            return CbcBudget(Stop(seconds, within=self.stop), self.seed, within=self)
        return CbcBudget(self.stop, self.seed, min(nodes, self.nodes), within=self)

    def charge(self, nodes: int = 0) -> None:
        if self.nodes is not None:
            self.nodes -= max(nodes, LEAST_CHARGE)
        if self.within:
            self.within.charge(nodes)
