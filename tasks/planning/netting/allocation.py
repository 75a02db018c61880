"""Serve one product's demands from what there is: reserved lots, stock, receipts, by-products and firm lots."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import cast

from models.open_time import NEVER
from tasks.common.clock import EPS, Moment, up
from tasks.planning.floor.memory import Memory
from tasks.planning.lots import ByProduct, Demand, Lot, OrderLine, Peg, Requirement
from tasks.planning.master import Master
from tasks.planning.master.products import Procurement, Product
from tasks.planning.netting.demands import Demands
from tasks.planning.netting.latest import LatestStarts
from tasks.planning.netting.sequence import downstream
from tasks.planning.netting.supply import Balance, Supply
from tasks.planning.netting.windows import Shortfall, is_taken, is_tied
from tasks.schema.outputs import OrderKind


@dataclass
class Ledger:
    """All that is known of one product when its level is netted."""

    demands: list[Demand] = field(default_factory=list)
    stock: list[Balance] = field(default_factory=list)
    by_products: list[ByProduct] = field(default_factory=list)
    old: list[Lot] = field(default_factory=list)
    """The last plan's lots, and the work orders."""
    losses: float = 0.0
    """What went into scrap, and is still shown as stock."""


@dataclass(frozen=True)
class Context:
    master: Master
    memory: Memory
    demands: Demands
    latest: LatestStarts


class Allocation:
    """One try. It changes no demand and no lot, so that another can follow until its `pegs` are committed."""

    def __init__(self, context: Context, product: Product, ledger: Ledger, starter: float) -> None:
        self._context, self._product, self._ledger = context, product, ledger
        self._now = now = context.master.clock.start
        self.pegs: list[Peg] = []
        self._stock = Supply(self.pegs, map(replace, ledger.stock))
        self._expires = any(balance.expires_at < NEVER for balance in ledger.stock)
        # A lot that cannot go on stays supply only if it has started, or is the ERP's.
        firm = (lot for lot in ledger.old if lot.firm and (lot.started or lot.work_order or not lot.obstacle))
        self.firm = {
            lot: Balance(lot, lot.good_units, now if lot.done else NEVER, lot.booked)
            for lot in sorted(firm, key=_readiness_order)
        }
        """In the order in which they will be ready."""
        self._dedicated: set[Lot] = set()
        yields = (
            Balance(each, each.quantity, now if each.lot.done else NEVER) for each in ledger.by_products
        )
        self._by_products = Supply(self.pegs, sorted(yields, key=lambda balance: balance.available_at))
        self._recycled: dict[Lot, list[Lot]] = defaultdict(list)
        """By lot, those that this try feeds with its by-product."""
        lost = self._stock.take(ledger.losses, by=now)
        self.unaccounted = Supply([], self.firm.values()).take(lost, by=now)
        """The losses that neither stock nor a finished lot has borne."""
        self.starter = self._stock.set_aside(starter)
        self.safety_line: OrderLine | None = None

    def shortfalls(self, demands: list[Demand]) -> list[Shortfall]:
        """Serve the demands in this order from all but the firm lots that are free, and return the rest."""
        floor, short_at, rest = self._product.safety_stock, None, []
        level = self._on_hand(0) if floor else 0.0
        for demand, need in self._less_reserved(demands):
            if short_at is None and (level := level - need) < floor - EPS:
                short_at = self._now if self._on_hand(0) < floor - EPS else _used_at(demand, self._now)
            if (need := self._from_stock(demand, need)) > EPS:
                rest.append(Shortfall(demand, need))
        if floor and self._product.supply is not Procurement.PHANTOM:
            last = max((_used_at(demand, self._now) for demand in demands), default=self._now)
            if (lacking := floor - self._on_hand(last)) > EPS:
                line = self.safety_line = self._context.demands.safety_stock(
                    self._product, lacking, max(short_at or 0, self._now)
                )
                self._stock.take(floor - lacking, by=0, suits=_fresh(last))
                if (need := self._from_stock(line, lacking)) > EPS:
                    rest.append(Shortfall(line, need))
        return rest

    def free(self, lots: list[Lot]) -> Supply:
        """Return what some lots, firm or new, have for any demand."""
        balances = (
            self.firm.get(lot) or Balance(lot, lot.good_units) for lot in lots if lot not in self._dedicated
        )
        return Supply(self.pegs, balances)

    def _on_hand(self, until: Moment) -> float:
        """Return the stock that is left, and that keeps until a time."""
        fresh = _fresh(max(until, self._now))
        return sum(each.left for each in self._stock.balances if each.available_at == 0 and fresh(each))

    def _less_reserved(self, demands: list[Demand]) -> Iterator[tuple[Demand, float]]:
        """Yield each demand with what its own lots leave of it. Stock that nobody else needs goes before those."""
        by_turn: dict[int, list[Balance]] = defaultdict(list)
        by_key: dict[tuple[str, str], list[Lot]] = defaultdict(list)
        for lot, balance in self.firm.items():
            for turn in self._context.demands.reserved_for(lot.work_order) if lot.work_order else ():
                by_turn[turn].append(balance)
            for key in self._context.memory.served.get(lot.id, ()):
                by_key[key].append(lot)
        spare = self._spare_stock(demands, by_turn) if by_turn else 0.0
        for demand in demands:
            need, by = demand.quantity, self._now if is_taken(demand) else NEVER
            if is_tied(demand):  # The lots that were made for it.
                own = [lot for lot in by_key.get(demand.key, ()) if lot not in self._dedicated]
                need = self.free(own).take(need, demand, by)
                self._dedicated.update(own)
            elif demand.turn in by_turn:
                reserved = Supply(self.pegs, by_turn[demand.turn])
                covered = min(need, sum(balance.left for balance in reserved.balances))
                spare -= (from_stock := min(spare, covered))
                need = need - covered + from_stock + reserved.take(covered - from_stock, demand, by)
            yield demand, need

    def _spare_stock(self, demands: list[Demand], reserved: dict[int, list[Balance]]) -> float:
        """Return the stock that would be left if each demand took its reserved lots first."""
        copies = {id(balance): replace(balance) for balances in reserved.values() for balance in balances}
        needs = (
            Supply([], (copies[id(b)] for b in reserved.get(d.turn, ()))).take(d.quantity) for d in demands
        )
        last = max((_used_at(demand, self._now) for demand in demands), default=self._now)
        return max(self._on_hand(last) - self._product.safety_stock - sum(needs), 0.0)

    def _from_stock(self, demand: Demand, need: float) -> float:
        """Serve a demand from stock, receipts and by-products, and return the rest."""
        if self._stock.balances:
            fresh = _fresh(_used_at(demand, self._now)) if self._expires else None
            by = 0 if self._stock.balances[-1].available_at == 0 else self._deadline(demand)
            need = self._stock.take(need, demand, by, fresh)
        if need > EPS and self._by_products.balances:
            need = self._from_by_products(demand, need)
        return need

    def _from_by_products(self, demand: Demand, need: float) -> float:
        """Serve a demand from lots that do not wait for it. What is recycled comes from earlier orders only."""
        if not isinstance(demand, Requirement):
            return self._by_products.take(need, demand)
        waiting = downstream(demand.lot, self._recycled)
        products, known = {lot.product for lot in waiting}, len(self.pegs)

        def suits(balance: Balance) -> bool:
            lot = cast(ByProduct, balance.source).lot
            return lot not in waiting and (lot.product not in products or lot.turn < demand.turn or lot.done)

        need = self._by_products.take(need, demand, self._now if demand.taken else NEVER, suits)
        for peg in self.pegs[known:]:
            self._recycled[cast(ByProduct, peg.source).lot].append(demand.lot)
        return need

    def _deadline(self, demand: Demand) -> Moment:
        """Return by when a receipt must come to serve a demand."""
        if is_taken(demand):
            return self._now
        if isinstance(demand, OrderLine) and demand.kind is OrderKind.SAFETY_STOCK:
            return NEVER
        if self._product.supply is Procurement.BUY:
            return self._worth_waiting(demand)
        latest = max(demand.due, self._now)
        if (had := self._context.memory.from_stock.get(demand.key)) is None:
            return latest
        # A receipt that was too late for the last plan does not replace a lot just because its time has come.
        due = (demand.lot.due or NEVER) if isinstance(demand, Requirement) else demand.due
        return min(latest, max(due, self._stock.covers_at(had)))

    def _worth_waiting(self, demand: Demand) -> Moment:
        """Return the time after which a receipt makes a demand late, and a purchase would come sooner."""
        clock = self._context.master.clock
        if self._product.lead_time is None or (needed := self._context.latest.needed_by(demand)) == NEVER:
            return NEVER
        times = [clock.moment(max(needed, up(clock.steps(self._product.lead_time))))]
        if isinstance(demand, Requirement):
            # What was ordered for a step's planned start is in time, even if the plan as a whole is late.
            times += [record.start for name in demand.steps if (record := demand.lot.records.get(name))]
        return max(times)


def _used_at(demand: Demand, now: Moment) -> Moment:
    """Return the time until which stock must keep to serve a demand."""
    return 0 if is_taken(demand) else now if demand.due == NEVER else max(demand.due, now)


def _fresh(until: Moment) -> Callable[[Balance], bool]:
    return lambda balance: balance.expires_at >= until


def _readiness_order(lot: Lot) -> tuple[bool, bool, Moment, Moment]:
    """Firm lots serve in the order in which they will be ready. New work orders go by their due times."""
    ends = (lot.records[name].end if name in lot.records else NEVER for name in lot.routing.last)
    return not lot.done, lot.obstacle is not None, max(ends), (lot.work_order and lot.work_order.due) or NEVER
