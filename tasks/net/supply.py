"""All that can serve a demand for one product, in the order in which it is taken."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from tasks.clock import EPS
from tasks.lots import Demand, Lot, Peg, Purchase, Stock

Source = Stock | Lot | Purchase


@dataclass(slots=True)
class Offer:
    source: Source
    total: float
    taken: float = 0.0


class Shelf:
    """Sources that are used up one after the other."""

    def __init__(self, offers: Iterable[Offer] = ()) -> None:
        self._offers = deque(offer for offer in offers if offer.total - offer.taken > EPS)

    def add(self, source: Source, total: float) -> None:
        self._offers.append(Offer(source, total))

    def serve(self, demand: Demand, need: float, usable: Callable[[Source], bool] | None = None) -> float:
        """Peg what there is, up to the first source that is not usable, and return the rest of the need."""
        while need > EPS and self._offers and (usable is None or usable(self._offers[0].source)):
            offer = self._offers[0]
            quantity = min(need, offer.total - offer.taken)
            offer.taken += quantity
            need -= quantity
            peg = Peg(demand, offer.source, quantity, offer.taken)
            demand.pegs.append(peg)
            if not isinstance(offer.source, Stock):
                offer.source.pegs.append(peg)
            if offer.total - offer.taken <= EPS:
                self._offers.popleft()
        return need
