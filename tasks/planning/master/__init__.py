"""The master data in the form that planning uses: routings by machine, and resources on the grid."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from models.resources import FAMILY
from tasks.common.clock import Clock
from tasks.planning.master.products import Product, read_products
from tasks.planning.master.resources import Resources
from tasks.planning.master.routings import RoutingStep
from tasks.planning.master.work_orders import WorkOrder, read_work_orders
from tasks.schema.plant import Plant


@dataclass(frozen=True)
class Master:
    plant: Plant
    clock: Clock
    products: dict[str, Product]
    resources: Resources
    work_orders: list[WorkOrder]

    @classmethod
    def of(cls, plant: Plant) -> "Master":
        settings = plant.settings
        clock = Clock.starting(settings.zone, settings.time_unit, settings.time_step, plant.as_of)
        products = read_products(plant)
        return cls(plant, clock, products, Resources(plant, clock), read_work_orders(plant, products))

    @cached_property
    def trait_values(self) -> dict[str, set[str]]:
        """The values that products and their steps have, of the `FAMILY` and of each attribute."""
        values = defaultdict(set, {FAMILY: {product.family for product in self.products.values()}})
        for step in (step for product in self.products for step in self.steps_of(product).values()):
            for name, value in (*step.attributes, (FAMILY, step.family)):
                values[name].update([value] if value else [])
        return dict(values)

    def steps_of(self, product: str) -> dict[str, RoutingStep]:
        """Return the steps of a product's routing; none if the product or its routing has gone."""
        routing = self.products[product].routing if product in self.products else None
        return routing.steps if routing else {}
