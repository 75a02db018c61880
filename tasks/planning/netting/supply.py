"""All that can serve a demand for one product, in the order in which it is taken."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from models.open_time import NEVER
from tasks.common.clock import EPS, Moment
from tasks.planning.lots import Demand, Lot, Peg, Purchase, Stock


@dataclass(slots=True)
class Offer:
    source: Stock | Lot | Purchase
    total: float
    there_at: Moment = NEVER
    """For what is known to be there, or to arrive."""
    taken: float = 0.0


class Shelf:
    """Sources that are used up one after the other."""

    def __init__(self, offers: Iterable[Offer] = ()) -> None:
        self._offers = deque(offer for offer in offers if offer.total - offer.taken > EPS)

    def add(self, source: Lot | Purchase, total: float) -> None:
        self._offers.append(Offer(source, total))

    def serve(self, demand: Demand, need: float, by: Moment = NEVER) -> float:
        """Peg what is there by some time, and return the rest of the need."""
        for offer, quantity in self._take(need, by):
            need -= quantity
            peg = Peg(demand, offer.source, quantity, offer.taken)
            demand.pegs.append(peg)
            if not isinstance(offer.source, Stock):
                offer.source.pegs.append(peg)
        return need

    def write_off(self, loss: float, by: Moment) -> float:
        """Remove what is there by some time, and return the rest of the loss."""
        return loss - sum(quantity for _, quantity in self._take(loss, by))

    def _take(self, need: float, by: Moment) -> Iterator[tuple[Offer, float]]:
        while need > EPS and self._offers and (offer := self._offers[0]).there_at <= by:
            quantity = min(need, offer.total - offer.taken)
            offer.taken += quantity
            need -= quantity
            if offer.total - offer.taken <= EPS:
                self._offers.popleft()
            yield offer, quantity
