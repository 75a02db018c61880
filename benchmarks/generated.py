"""Made-up plants for the engine's benchmarks: large ones, and one shop with one rule after another."""

import random
from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import chain
from pathlib import Path

from benchmarks.plant_folder import PlantFolder

SAMPLES = Path(__file__).parents[1] / "data"


def _sample(name: str) -> tuple[PlantFolder, datetime]:
    plant = PlantFolder.read(SAMPLES / name)
    plant.settings.pop("finish_within", None)
    return plant, datetime.fromisoformat(str(plant.settings["as_of"]))


def painting(parts: int) -> PlantFolder:
    """The sample's booths and mix of colours, with due times spread over the time that the parts take."""
    (plant, start), rng = _sample("painting"), random.Random(parts)
    colours = [order["product"] for order in plant.tables.pop("orders")]
    for part in range(parts):
        due = start + timedelta(minutes=rng.randint(60, 195 + parts // 10))
        plant.add("orders", order_id=f"J{part}", product=rng.choice(colours), quantity=1, due=due)
    return plant


def tyres(count: int) -> PlantFolder:
    plant, _ = _sample("tyres")
    for order in plant.tables["orders"]:
        order["quantity"] = count // len(plant.tables["orders"])
    return plant


def workshop(lines: int) -> PlantFolder:
    """The sample's machines, with a product for every eight lines and as many lines a week as it has."""
    (plant, start), rng = _sample("workshop"), random.Random(lines)
    products, routings, orders = (plant.tables.pop(table) for table in ("products", "routings", "orders"))
    del plant.tables["inventory"]
    names = [f"P{number:05}" for number in range(lines // 8)]
    for name in names:
        like = rng.choice(products)
        plant.add("products", like, product=name)
        plant.add("inventory", product=name, quantity=rng.choice([0, 200, 500]))
        for row in routings:
            if row["product"] == like["product"]:
                plant.add("routings", row, product=name)
    for line in range(lines):
        due = start + timedelta(days=rng.randint(1, 12 * lines // len(orders)))
        plant.add(
            "orders", rng.choice(orders), order_id=f"SO-{line}", product=rng.choice(names), due=due.date()
        )
    return plant


def gearworks(lines: int) -> PlantFolder:
    """The sample's shop, with as many lines a week as it has."""
    (plant, start), rng = _sample("gearworks"), random.Random(lines)
    orders = plant.tables.pop("orders")
    for line in range(lines):
        due = start + timedelta(days=rng.randint(2, 10 * lines // len(orders)))
        plant.add("orders", rng.choice(orders), order_id=f"G-{line}", due=due.date())
    return plant


def job_shop() -> PlantFolder:
    """20 weighted orders in 4 families, each over 10 machines, due at twice its work."""
    plant, rng = PlantFolder("job_shop", objectives=["tardiness"]), random.Random(1)
    for machine in range(10):
        plant.add("machines", machine=f"M{machine}")
    for job in range(20):
        times = [rng.randint(5, 99) for _ in range(10)]
        plant.add_job(f"J{job}", due=2 * sum(times), weight=rng.choice([1, 2, 4]))
        plant.tables["products"][-1]["family"] = f"F{job % 4}"
        for step, (machine, time) in enumerate(zip(rng.sample(range(10), 10), times, strict=True)):
            plant.add(
                "routings", product=f"J{job}", step=f"S{step}", machine=f"M{machine}", time_per_lot=time
            )
    return plant


def flexible_shop(orders: int) -> PlantFolder:
    """Orders in 8 families, each over 5 of 8 pairs of machines, due over a little less than they all take."""
    plant, rng = PlantFolder("job_shop", objectives=["tardiness"]), random.Random(orders)
    pairs = [(f"M{pair}a", f"M{pair}b") for pair in range(8)]
    for machine in chain(*pairs):
        plant.add("machines", machine=machine)
    for job in range(orders):
        times = [rng.randint(10, 90) for _ in range(5)]
        plant.add_job(f"J{job}", due=sum(times) + rng.randint(0, 17 * orders), weight=rng.choice([1, 2, 4]))
        plant.tables["products"][-1]["family"] = f"F{job % 8}"
        for step, (pair, time) in enumerate(zip(rng.sample(pairs, 5), times, strict=True)):
            for machine, takes in zip(pair, (time, time + rng.randint(0, time // 2)), strict=True):
                plant.add("routings", product=f"J{job}", step=f"S{step}", machine=machine, time_per_lot=takes)
    return plant


def _mount_families(plant: PlantFolder) -> None:
    if not plant.tables["changeovers"]:
        plant.add("changeovers", {"from": "*"}, machine="*", to="*", time=10)
    for machine, product in zip(plant.tables["machines"], plant.tables["products"], strict=False):
        machine["set_up_for"] = product["family"]


def _add_releases(plant: PlantFolder) -> None:
    start, rng = datetime.fromisoformat(str(plant.settings["as_of"])), random.Random(2)
    for order in plant.tables["orders"]:
        order["release"] = start + (datetime.fromisoformat(str(order["due"])) - start) * rng.choice([0, 0.25])


def _add_breaks(plant: PlantFolder) -> None:
    for start, end in (("06:00", "12:00"), ("12:30", "18:00"), ("18:30", "06:00")):
        plant.add("calendars", calendar="shifts", days="Mon-Sun", start=start, end=end)
    for machine in plant.tables["machines"]:
        machine["calendar"] = "shifts"


def _add_crews(plant: PlantFolder) -> None:
    plant.add("pools", pool="crew", capacity=1 + len(plant.tables["machines"]) // 10)
    for rule in plant.tables["changeovers"]:
        rule["uses:crew"] = 1


RULES: dict[str, Callable[[PlantFolder], None]] = {
    "plain": lambda plant: None,
    "+ mounted families": _mount_families,
    "+ releases": _add_releases,
    "+ calendars": _add_breaks,
    "+ crews": _add_crews,
}
"""Each is meant to be applied on top of those before it."""

LARGE: dict[str, tuple[Callable[[int], PlantFolder], int]] = {
    "painted parts": (painting, 12_000),
    "tyres": (tyres, 2_000),
    "workshop order lines": (workshop, 2_400),
    "gear works order lines": (gearworks, 600),
}
