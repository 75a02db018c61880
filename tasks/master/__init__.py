"""The master data in the form that planning uses: routings by machine, and resources on the grid."""

from dataclasses import dataclass

from tasks.clock import Clock
from tasks.master.products import Product, read_products
from tasks.master.resources import Resources
from tasks.plant import Plant


@dataclass(frozen=True)
class Master:
    plant: Plant
    clock: Clock
    products: dict[str, Product]
    resources: Resources

    @classmethod
    def of(cls, plant: Plant) -> "Master":
        clock = Clock.starting(plant.settings, plant.as_of)
        return cls(plant, clock, read_products(plant), Resources(plant, clock))
