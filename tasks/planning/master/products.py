"""Products, with their lot sizes and their bills of materials."""

from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import NamedTuple

from tasks.common.arrow import columns
from tasks.common.clock import EPS, up
from tasks.planning.master.routings import Routing, read_routings
from tasks.schema.plant import Plant

LotSizes = list[tuple[float, int]]
"""Sizes, and how many lots of each."""


class Component(NamedTuple):
    product: str
    quantity: float
    """For each unit started."""
    step: str | None

    def steps(self, routing: Routing) -> tuple[str, ...]:
        """Return the steps that need it. A lot under way may have an older routing than the bill names."""
        return (self.step,) if self.step and self.step in routing.steps else routing.first


@dataclass(frozen=True, slots=True)
class Product:
    name: str
    routing: Routing | None
    components: tuple[Component, ...]
    level: int
    """0 for what goes into nothing else, and one more than its deepest parent for a component."""
    lead_time: float
    """In seconds."""
    family: str
    min_lot: float
    max_lot: float | None
    lot_multiple: float | None
    allowance: float

    def lot_sizes(self, shortfall: float) -> LotSizes:
        """Return the lots that cover a shortfall. They are counted, not listed: there may be too many."""
        total = max(shortfall * (1 + self.allowance), self.min_lot)
        if self.lot_multiple:
            total = max(up(total / self.lot_multiple), 1) * self.lot_multiple
        if self.max_lot is None:
            return [(_tidy(total), 1)]
        full = max(self.max_lot, self.min_lot)
        count = int(total // full)
        rest = total - count * full
        lot_sizes = (full, count), (_tidy(max(rest, self.min_lot)), int(rest > EPS))
        return [(size, lots) for size, lots in lot_sizes if lots]


def _tidy(size: float) -> float:
    """Round away float noise. Finer sizes stay as computed, so that a reader's own sums agree."""
    return short if abs((short := round(size, 3)) - size) < 1e-9 else size


def read_products(plant: Plant) -> dict[str, Product]:
    routings = read_routings(plant)
    bills: dict[str, list[Component]] = defaultdict(list)
    parents, levels, products = defaultdict(list), dict[str, int](), {}
    for product, component, quantity, step in columns(plant.bom, "product", "component", "quantity", "step"):
        bills[product].append(Component(component, quantity, step))
        parents[component].append(product)
    for product in TopologicalSorter(parents).static_order():
        levels[product] = max((levels[parent] + 1 for parent in parents.get(product, ())), default=0)
    terms = "family", "min_lot", "max_lot", "lot_multiple", "allowance"
    for name, *values, lead_time in columns(plant.products, "product", *terms, "lead_time"):
        seconds, bill = (lead_time or 0.0) * plant.settings.unit_seconds, tuple(bills.get(name, ()))
        products[name] = Product(name, routings.get(name), bill, levels.get(name, 0), seconds, *values)
    return products
