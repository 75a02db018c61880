"""All that can serve a demand for one product, in the order in which it is taken."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from models.open_time import NEVER
from tasks.common.clock import EPS, Moment
from tasks.planning.lots import Demand, Lot, Peg, Purchase, Stock


@dataclass(slots=True)
class Balance:
    """How much a source has, and how much of that is taken."""

    source: Stock | Lot | Purchase
    total: float
    available_at: Moment = NEVER
    """For what is known to be there, or to arrive."""
    taken: float = 0.0


class Supply:
    """Sources that are used up one after the other."""

    def __init__(self, balances: Iterable[Balance] = ()) -> None:
        self._balances = deque(balance for balance in balances if balance.total - balance.taken > EPS)

    def add(self, source: Lot | Purchase, total: float) -> None:
        self._balances.append(Balance(source, total))

    def take(self, need: float, demand: Demand | None = None, by: Moment = NEVER) -> float:
        """Take what is there by some time, peg it to the demand if any, and return the rest of the need."""
        while self._balances and need > EPS and (balance := self._balances[0]).available_at <= by:
            quantity = min(need, balance.total - balance.taken)
            balance.taken += quantity
            need -= quantity
            if balance.total - balance.taken <= EPS:
                self._balances.popleft()
            if demand:
                demand.pegs.append(peg := Peg(demand, balance.source, quantity, balance.taken))
                if not isinstance(balance.source, Stock):
                    balance.source.pegs.append(peg)
        return need

    def covers_at(self, need: float) -> Moment:
        """Return when enough is there for a need."""
        time = 0
        for balance in self._balances:
            if need <= EPS:
                break
            need, time = need - (balance.total - balance.taken), balance.available_at
        return time
