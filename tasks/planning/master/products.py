"""Products, with their lot sizes and their bills of materials."""

from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import NamedTuple

from tasks.common.arrow import columns
from tasks.common.clock import EPS, up
from tasks.planning.master.routings import Routing, read_routings
from tasks.schema.plant import Plant


class Component(NamedTuple):
    product: str
    quantity: float
    """For each unit started."""
    step: str | None

    def steps(self, routing: Routing) -> tuple[str, ...]:
        """Those that wait for it. A lot under way may have an older routing than the bill names."""
        return (self.step,) if self.step and self.step in routing.steps else routing.first


class LotSize(NamedTuple):
    """Lots of one size."""

    size: float
    lots: int


@dataclass(frozen=True, slots=True)
class Product:
    name: str
    family: str
    min_lot: float
    max_lot: float | None
    lot_multiple: float | None
    allowance: float
    lead_time: float
    """In seconds."""
    routing: Routing | None
    components: tuple[Component, ...]
    level: int
    """0 for what goes into nothing else, and one more than its deepest parent for a component."""

    def lot_sizes(self, shortfall: float) -> list[LotSize]:
        """The lots that cover a shortfall. They are counted, not listed: there may be too many."""
        total = max(shortfall * (1 + self.allowance), self.min_lot)
        if self.lot_multiple:
            total = max(up(total / self.lot_multiple), 1) * self.lot_multiple
        if self.max_lot is None:
            return [LotSize(_tidy(total), 1)]
        full = max(self.max_lot, self.min_lot)
        count = int(total // full)
        rest = total - count * full
        lot_sizes = [LotSize(full, count), LotSize(_tidy(max(rest, self.min_lot)), int(rest > EPS))]
        return [each for each in lot_sizes if each.lots]


def _tidy(size: float) -> float:
    """110.00000000000001 is 110. Finer sizes stay as computed, so that a reader's own sums agree."""
    return short if abs((short := round(size, 3)) - size) < 1e-9 else size


def read_products(plant: Plant) -> dict[str, Product]:
    routings = read_routings(plant)
    bills: dict[str, list[Component]] = defaultdict(list)
    for product, *component in columns(plant.bom, "product", "component", "quantity", "step"):
        bills[product].append(Component(*component))
    levels = _levels(bills)
    return {
        row["product"]: Product(
            name=row["product"],
            family=row["family"],
            min_lot=row["min_lot"],
            max_lot=row["max_lot"],
            lot_multiple=row["lot_multiple"],
            allowance=row["allowance"],
            lead_time=(row["lead_time"] or 0.0) * plant.settings.unit_seconds,
            routing=routings.get(row["product"]),
            components=tuple(bills.get(row["product"], ())),
            level=levels.get(row["product"], 0),
        )
        for row in plant.products.to_pylist()
    }


def _levels(bills: dict[str, list[Component]]) -> dict[str, int]:
    parents = defaultdict(list)
    for product, components in bills.items():
        for component in components:
            parents[component.product].append(product)
    levels: dict[str, int] = {}
    for product in TopologicalSorter(parents).static_order():
        levels[product] = max((levels[parent] + 1 for parent in parents.get(product, ())), default=0)
    return levels
