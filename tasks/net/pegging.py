"""One pass of netting, from the finished goods down through the levels of the bills."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

from models.open_time import NEVER
from tasks.clock import EPS, Moment, columns, up
from tasks.lots import FIXED, FREE, STARTED, Demand, Lot, OrderLine, Purchase, Requirement, Stage, Stock
from tasks.master import Master
from tasks.master.products import Product
from tasks.master.resources import Obstacle
from tasks.master.routings import Routing
from tasks.net.limits import MAX_STEPS, too_many_steps
from tasks.net.supply import Offer, Shelf
from tasks.replan.booking import has_taken
from tasks.replan.floor import Floor

Barred = Mapping[tuple[str, str] | str, Obstacle]
"""Order lines that may start no lot, by key, and firm lots that cannot go on, by id."""


class Pegging:
    def __init__(self, master: Master, floor: Floor, orders: list[OrderLine], barred: Barred) -> None:
        self._master, self._floor, self._barred = master, floor, barred
        self._now, self._steps = master.clock.start, 0
        self._pins = {
            (lot, step): at for lot, step, at in columns(master.plant.pins, "lot", "step", "starts_at")
        }
        self._demands: dict[str, list[Demand]] = defaultdict(list)
        self._stock: dict[str, list[Offer]] = defaultdict(list)
        self._firm: dict[str, list[Lot]] = defaultdict(list)
        self._losses: dict[str, float] = defaultdict(float)
        self.lots: list[Lot] = []
        """Components before their parents; within a level, the firm lots and then the new ones in turn."""
        self.purchases: list[Purchase] = []
        self._sort_by_product(orders)
        by_level = sorted(master.products.values(), key=lambda product: product.level)
        for _, products in groupby(by_level, key=lambda product: product.level):
            lots = [lot for product in products for lot in self._net(product)]
            lots.sort(key=lambda lot: lot.made_for.rank if lot.made_for else ())
            for lot in lots:
                self._explode(lot)
            self.lots[:0] = lots

    def _sort_by_product(self, orders: list[OrderLine]) -> None:
        for order in orders:
            self._demands[order.product].append(order)
        for product, quantity, at in columns(
            self._master.plant.inventory, "product", "quantity", "available_at"
        ):
            there_at = max(at or self._now, self._now)
            self._stock[product].append(Offer(Stock(there_at), quantity, there_at))
        for lot in self._floor.memory.lots.values():
            if lot.firm:
                self._keep(replace(lot, pegs=[], needs=[]))
        for component, quantity, _ in self._floor.memory.losses:
            self._losses[component] += quantity

    def _keep(self, lot: Lot) -> None:
        """A lot that cannot go on stays supply only if it has started."""
        lot.obstacle = self._barred.get(lot.id) or self._stuck(lot)
        if lot.started or not lot.obstacle:
            self._firm[lot.product].append(lot)
            self._steps += len(lot.routing.steps)

    def _stuck(self, lot: Lot) -> Obstacle | None:
        resources = self._master.resources
        modes = resources.modes(lot.routing, lot.quantity)
        for name, step in lot.routing.steps.items():
            if lot.stage(name) is Stage.WAITING and not modes[name]:
                share = lot.records[name].share_left if name in lot.records else 1.0
                if not resources.step_modes(step, lot.quantity, share):
                    return resources.obstacle(lot.product, step, lot.quantity)
        return None

    def _net(self, product: Product) -> list[Lot]:
        lots, now = sorted(self._firm[product.name], key=_expected), self._now
        stock = Shelf(sorted(self._stock[product.name], key=lambda offer: offer.there_at))
        made = Shelf(
            Offer(lot, lot.good_units, now if lot.done else NEVER, max(lot.booked, lot.consumed))
            for lot in lots
        )
        bought = Shelf()
        made.write_off(stock.write_off(self._losses[product.name], now), now)
        for demand in sorted(self._demands[product.name], key=lambda demand: demand.rank):
            if isinstance(demand, Requirement) and demand.taken:
                made.serve(demand, stock.serve(demand, demand.quantity, now), now)
                continue
            need = stock.serve(demand, demand.quantity, max(demand.due, now) if product.routing else NEVER)
            if (need := made.serve(demand, need)) <= EPS:
                continue
            if product.routing:
                lots += self._make(product, product.routing, demand, need, made)
            elif isinstance(demand, Requirement):
                self._buy(product, demand, need, bought)
            else:
                demand.obstacle = Obstacle(f"{product.name} has no routing, and too little stock.", None)
        return lots

    def _make(
        self, product: Product, routing: Routing, demand: Demand, need: float, made: Shelf
    ) -> list[Lot]:
        resources, batches = self._master.resources, product.batches(need)
        demand.obstacle = self._barred.get(demand.key) if isinstance(demand, OrderLine) else None
        for size, _ in batches:
            for name, modes in resources.modes(routing, size).items():
                if not modes and not demand.obstacle:
                    demand.obstacle = resources.obstacle(product.name, routing.steps[name], size)
        if demand.obstacle:
            return []
        self._steps += sum(batch.lots for batch in batches) * len(routing.steps)
        if self._steps > MAX_STEPS:
            raise too_many_steps()
        lots = [
            Lot("", product.name, product.family, size, product.allowance, routing, made_for=demand)
            for size, count in batches
            for _ in range(count)
        ]
        for lot in lots:
            made.add(lot, lot.good_units)
        made.serve(demand, need)
        return lots

    def _buy(self, product: Product, demand: Demand, need: float, bought: Shelf) -> None:
        if (need := bought.serve(demand, need)) > EPS:
            clock = self._master.clock
            quantity = round(sum(size * count for size, count in product.batches(need)), 9)
            arrives = clock.moment(min(up(clock.steps(product.lead_time)), clock.limit))
            self.purchases.append(Purchase(product.name, quantity, arrives))
            bought.add(self.purchases[-1], quantity / (1 + product.allowance))
            bought.serve(demand, need)

    def _explode(self, lot: Lot) -> None:
        """A lot's needs take the turn, the due time and the release of the orders that it serves."""
        components = self._master.products[lot.product].components
        if not components:
            return
        inventory = self._floor.memory.inventory
        urgency, turn = min((peg.demand.rank for peg in lot.pegs), default=(FREE, NEVER))
        due, release = lot.due or NEVER, lot.release
        for component in components:
            steps = component.steps(lot.routing)
            if inventory and has_taken(lot, steps, inventory.counts_at):
                continue
            taken, fixed = has_taken(lot, steps, NEVER), self._fixed_start(lot, steps)
            if lot.obstacle and not taken:
                continue
            need = Requirement(
                product=component.product,
                quantity=component.quantity * lot.quantity,
                due=due if fixed is None else fixed,
                release=release if fixed is None else 0,
                rank=(STARTED, turn) if taken else (urgency, turn) if fixed is None else (FIXED, fixed),
                lot=lot,
                steps=steps,
                taken=taken,
            )
            lot.needs.append(need)
            self._demands[need.product].append(need)

    def _fixed_start(self, lot: Lot, steps: tuple[str, ...]) -> Moment | None:
        """A frozen or pinned step has the first call on components, so that it can keep its start."""
        starts = []
        for name in (name for name in steps if name in lot.records):
            start = lot.records[name].start
            if (lot.id, name) in self._pins or start < (self._floor.frozen_until or 0):
                starts.append(self._pins.get((lot.id, name)) or start)
        return min(starts, default=None)


def _expected(lot: Lot) -> tuple[bool, bool, Moment]:
    """Firm lots serve in the order in which they will be ready."""
    ends = (lot.records[name].end if name in lot.records else NEVER for name in lot.routing.last)
    return not lot.done, lot.obstacle is not None, max(ends)
