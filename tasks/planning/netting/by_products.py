"""What the lots of other products yield of one product, and whom that may serve."""

from collections import defaultdict
from typing import cast

from tasks.common.clock import EPS, SECOND
from tasks.planning.lots import ByProduct, Demand, Lot, Peg, Requirement
from tasks.planning.master import Master
from tasks.planning.master.products import Product
from tasks.planning.netting.sequence import downstream
from tasks.planning.netting.supply import Balance, Supply


class ByProducts:
    def __init__(self, master: Master, product: Product, yields: list[ByProduct], pegs: list[Peg]) -> None:
        self._master, self._pegs = master, pegs
        self._has_other_source = product.routing is not None or product.is_traded
        self._supply = Supply(pegs, (Balance(each, each.quantity) for each in yields))
        self._feeds: dict[Lot, list[Lot]] = defaultdict(list)
        """By lot, those that its by-product goes to by pegs that are not committed yet."""

    def take(self, need: float, demand: Demand) -> float:
        """Serve a demand from lots that do not wait for it, and return the rest of the need."""
        if need <= EPS or not self._supply.balances:
            return need
        consumers = [demand.lot] if isinstance(demand, Requirement) else []
        waiting = downstream(consumers, self._feeds)
        products, known = {lot.product for lot in waiting}, len(self._pegs)

        def suits(balance: Balance) -> bool:
            lot = cast(ByProduct, balance.source).lot
            # Recycling only what earlier orders leave keeps an order from waiting for all later ones.
            is_in_turn = lot.product not in products or lot.turn < demand.turn
            may_wait = is_in_turn and not demand.is_taken and not self._starts_too_late(lot, demand)
            return lot not in waiting and (lot.done or may_wait)

        need = self._supply.take(need, demand, suits=suits)
        for peg in self._pegs[known:]:
            self._feeds[cast(ByProduct, peg.source).lot] += consumers
        return need

    def _starts_too_late(self, lot: Lot, demand: Demand) -> bool:
        """Whether a lot is to start only after a demand is due, which has another way to its product."""
        if lot.started or demand.is_safety_stock or not self._has_other_source:
            return False
        max_early = self._master.products[lot.product].max_early
        soonest = 0 if max_early is None or lot.due is None else lot.due - round(max_early * SECOND)
        return max(lot.release, soonest) > max(demand.due, self._master.clock.start)
