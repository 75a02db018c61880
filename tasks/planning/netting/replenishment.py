"""Cover one product's demands: by what there is, and then by new lots or purchases."""

from collections.abc import Iterable, Mapping

from models.open_time import NEVER
from tasks.common.clock import EPS, up
from tasks.planning.lots import SUBCONTRACT, Demand, Lot, OrderLine, Purchase, Requirement
from tasks.planning.master.products import LotSizes, Procurement, Product
from tasks.planning.master.resources import Obstacle
from tasks.planning.master.routings import Routing
from tasks.planning.netting.allocation import Allocation, Context, Ledger
from tasks.planning.netting.continuity import unchanged_lots
from tasks.planning.netting.limits import check_step_count
from tasks.planning.netting.supply import Balance, Supply
from tasks.planning.netting.windows import Shortfall, in_making_order, is_taken, is_tied, joined
from tasks.schema.outputs import OrderKind

Exclusions = Mapping[tuple[str, str] | str, Obstacle]
"""Order lines that may start no lot, by key, and firm lots that cannot go on, by id."""


class Replenishment:
    """`starter` is the stock that is kept back for the product's own lots."""

    def __init__(
        self, context: Context, product: Product, ledger: Ledger, excluded: Exclusions, starter: float = 0.0
    ) -> None:
        self._context, self._product, self._ledger, self._excluded = context, product, ledger, excluded
        self._now, self._starter, self._steps = context.master.clock.start, starter, 0
        self._lot_sizes: dict[float, LotSizes] = {}
        self.purchases: list[Purchase] = []
        self.uncovered: list[tuple[Requirement, float]] = []
        """What is left of the needs for a phantom."""
        in_turn = sorted(ledger.demands, key=lambda demand: demand.turn)
        self.allocation, self.lots, shortfalls, supply = self._as_before(in_turn) or self._afresh(in_turn)
        for demand, _ in shortfalls:
            demand.obstacle = excluded.get(demand.key) if isinstance(demand, OrderLine) else None
        for at, (demand, need) in enumerate(shortfalls):
            if (need := self._take(supply, demand, need)) > EPS:
                self._cover(Shortfall(demand, need), joined(product, shortfalls, at), supply)
            else:
                demand.obstacle = None

    def _as_before(
        self, demands: list[Demand]
    ) -> tuple[Allocation, list[Lot], list[Shortfall], Supply] | None:
        """Start from the last plan's lots, if the demands lead to just those again."""
        product, old, routing = self._product, self._ledger.old, self._product.routing
        is_plain = not (self._excluded or self._ledger.losses or any(map(is_tied, demands)))
        if not (is_plain and routing and product.supply is Procurement.MAKE and any(lot.firm for lot in old)):
            return None
        allocation = Allocation(self._context, product, self._ledger, self._starter)
        shortfalls = in_making_order(product, allocation.shortfalls(demands))
        left = {lot: balance.left for lot, balance in allocation.firm.items()}
        used_up = [lot for lot in old if left.get(lot, 1) <= EPS]
        rest = [lot for lot in old if left.get(lot, 1) > EPS]
        kept = unchanged_lots(product, self._context.memory, rest, shortfalls, left)
        if kept is None or self._obstacle(routing, {lot.quantity for lot, _ in kept if not lot.firm}):
            return None
        lots = [lot if lot.firm else self._new_lot(routing, lot.quantity, cause) for lot, cause in kept]
        return allocation, used_up + lots, shortfalls, allocation.free(lots)

    def _afresh(self, demands: list[Demand]) -> tuple[Allocation, list[Lot], list[Shortfall], Supply]:
        allocation = Allocation(self._context, self._product, self._ledger, self._starter)
        shortfalls = allocation.shortfalls(sorted(demands, key=lambda demand: demand.rank))
        lots = list(allocation.firm)
        if (supply := allocation.free(lots)).balances:
            rest = (Shortfall(demand, self._take(supply, demand, need)) for demand, need in shortfalls)
            shortfalls = [each for each in rest if each.quantity > EPS]
        return allocation, lots, in_making_order(self._product, shortfalls), Supply(allocation.pegs)

    def _take(self, supply: Supply, demand: Demand, need: float) -> float:
        by = self._now if is_taken(demand) else NEVER
        if is_tied(demand) and self._product.supply is Procurement.MAKE:
            return supply.take(need, demand, by, _is_firm, alone=True)
        return supply.take(need, demand, by)

    def _cover(self, shortfall: Shortfall, more: float, supply: Supply) -> None:
        """Make or buy for a shortfall, and `more` for those in its window."""
        product, (demand, need) = self._product, shortfall
        if product.supply is Procurement.PHANTOM and isinstance(demand, Requirement):
            self.uncovered.append((demand, need))
        elif is_taken(demand) or demand.obstacle:
            return
        elif product.supply is Procurement.MAKE and product.routing:
            self._make(product.routing, shortfall, more, supply)
        elif product.supply is Procurement.BUY and (product.is_traded or not _is_sold(demand)):
            self._buy(demand, need + more, supply)
            supply.take(need, demand)
        else:
            lack = "is a phantom, and has" if product.supply is Procurement.PHANTOM else "has no routing, and"
            demand.obstacle = Obstacle(f"{product.name} {lack} too little stock.", None)

    def _make(self, routing: Routing, shortfall: Shortfall, more: float, supply: Supply) -> None:
        demand, need = shortfall
        lot_sizes = self._sizes(need + more)
        demand.obstacle = self._obstacle(routing, [size for size, _ in lot_sizes])
        if demand.obstacle:
            return self._make(routing, shortfall, 0.0, supply) if more else None  # A smaller lot may fit.
        self._steps += sum([count for _, count in lot_sizes]) * len(routing.steps)
        check_step_count(self._steps)
        lots = [self._new_lot(routing, size, demand) for size, count in lot_sizes for _ in range(count)]
        self.lots += lots
        theirs = Supply(self.allocation.pegs) if is_tied(demand) else supply
        theirs.balances += (Balance(lot, lot.good_units) for lot in lots)
        theirs.take(need, demand)
        return None

    def _buy(self, demand: Demand, need: float, supply: Supply) -> None:
        product, clock = self._product, self._context.master.clock
        quantity = round(sum(size * count for size, count in self._sizes(need)), 9)
        source: Lot | Purchase
        if product.subcontracting:
            source = self._new_lot(product.subcontracting, quantity, demand)
            source.id = SUBCONTRACT
            self.lots.append(source)
        else:
            arrives = clock.moment(min(up(clock.steps(product.lead_time or 0.0)), clock.limit))
            self.purchases.append(source := Purchase(product.name, quantity, arrives))
        supply.balances.append(Balance(source, quantity / (1 + product.allowance)))

    def _sizes(self, need: float) -> LotSizes:
        if (lot_sizes := self._lot_sizes.get(need)) is None:
            lot_sizes = self._lot_sizes[need] = self._product.lot_sizes(need)
        return lot_sizes

    def _obstacle(self, routing: Routing, sizes: Iterable[float]) -> Obstacle | None:
        """Return why a new lot of one of these sizes cannot be made."""
        resources = self._context.master.resources
        for size in sizes:
            for name, modes in resources.modes(routing, size).items():
                if not modes:
                    return resources.obstacle(self._product.name, routing.steps[name], size)
        return None

    def _new_lot(self, routing: Routing, size: float, cause: Demand | None) -> Lot:
        product = self._product
        return Lot("", product.name, product.family, size, product.allowance, routing, made_for=cause)


def _is_sold(demand: Demand) -> bool:
    return isinstance(demand, OrderLine) and demand.kind is not OrderKind.SAFETY_STOCK


def _is_firm(balance: Balance) -> bool:
    return isinstance(balance.source, Lot) and balance.source.firm
