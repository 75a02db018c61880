"""A plant together with its grid, products and resources."""

from dataclasses import dataclass

from tasks.common.clock import Clock
from tasks.planning.master.products import Product, read_products
from tasks.planning.master.resources import Resources
from tasks.schema.plant import Plant


@dataclass(frozen=True)
class Master:
    plant: Plant
    clock: Clock
    products: dict[str, Product]
    resources: Resources

    @classmethod
    def of(cls, plant: Plant) -> "Master":
        settings = plant.settings
        clock = Clock.starting(settings.zone, settings.time_unit, settings.time_step, plant.as_of)
        return cls(plant, clock, read_products(plant), Resources(plant, clock))
