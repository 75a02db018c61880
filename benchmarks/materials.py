"""Net orders and work orders over a five-level bill, and plan the smallest such plant.

python -m benchmarks.materials [--lines N ...] [--time-limit S]
"""

import argparse
import random
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

from benchmarks.measured import print_head, print_row
from benchmarks.plant_folder import PlantFolder, after
from models.request import Request
from tasks import pipeline
from tasks.planning import stages
from tasks.schema.options import Overrides
from tasks.schema.outputs import Run
from tasks.schema.plant import Plant

T = TypeVar("T")

LEVELS = 5
"""Finished goods, three levels of parts that are made, and bought materials."""
MACHINES_A_LEVEL = 8
FAMILIES = 12
LINES_A_WORK_ORDER = 4
PACE = {"lot_window": 2880, "max_early": 7200}
MINUTES_A_LINE = 14
"""Due times spread over this much for each line, which loads the machines to about their capacity."""


def made_up_plant(lines: int, products: int, seed: int) -> PlantFolder:
    chance = random.Random(seed)
    plant = PlantFolder("job_shop", time_step=5, objectives=["tardiness"])
    levels = [[f"P{level}-{n}" for n in range(products // LEVELS)] for level in range(LEVELS)]
    for level, names in enumerate(levels[:-1]):
        shop = f"shop-{level}"
        for n in range(MACHINES_A_LEVEL):
            plant.add("machines", machine=f"{shop}-{n}", group=shop)
        plant.add("changeovers", {"machine": shop, "from": "*", "to": "*", "time": 20})
        for name in names:
            plant.add("products", product=name, family=chance.randrange(FAMILIES), min_lot=50 * 2**level)
            per_unit = round(chance.uniform(0.5, 1.5) / 2**level, 3)
            plant.add(
                "routings", product=name, step="make", machine=shop, time_per_lot=10, time_per_unit=per_unit
            )
            plant.add("inventory", product=name, quantity=chance.choice([0, 50, 100]) * 2**level)
            for component in chance.sample(levels[level + 1], 2):
                plant.add("bom", product=name, component=component, quantity=1)
    for name in levels[-1]:
        plant.add("products", product=name, min_lot=2000, lead_time=chance.randint(1, 3) * 1440)
        plant.add("inventory", product=name, quantity=chance.randint(1, 8) * 1000)
    for n in range(lines):
        due, weight = after(1440 + chance.randrange(lines * MINUTES_A_LINE)), chance.choice([1, 1, 3])
        quantity = chance.randint(2, 15) * 10
        plant.add(
            "orders", order_id=n, product=chance.choice(levels[0]), quantity=quantity, due=due, weight=weight
        )
    for n in range(lines // LINES_A_WORK_ORDER):
        level, due = chance.randrange(LEVELS - 1), after(1440 + chance.randrange(lines * MINUTES_A_LINE))
        row = {"work_order": f"WO-{n}", "product": chance.choice(levels[level]), "quantity": 50 * 2**level}
        if level == 0 and n % 2:
            order = chance.choice(plant.tables["orders"])
            row |= {"product": order["product"], "order_id": order["order_id"]}
        plant.add("work_orders", row, due=due)
    return plant


def timed(work: Callable[..., T], *arguments: object) -> tuple[T, str]:
    began = time.perf_counter()
    return work(*arguments), f"{time.perf_counter() - began:.1f}"


def loaded(lines: int, products: int, seed: int) -> Plant:
    with tempfile.TemporaryDirectory() as folder:
        made_up_plant(lines, products, seed).write(Path(folder))
        return pipeline.load(Path(folder), Overrides(now=datetime.now(UTC))).plant


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, nargs="+", default=[2000, 6000, 20000])
    parser.add_argument("--products", type=int, default=1000)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    plants = [loaded(lines, arguments.products, arguments.seed) for lines in sorted(arguments.lines)]
    print_head(
        [
            "order lines",
            "work orders",
            "lots",
            "purchases",
            "net s",
            "with lot_window and max_early: lots",
            "net s",
        ]
    )
    for plant in plants:
        netting, seconds = timed(stages.net, plant, None)
        counts = [
            f"{len(each):,}" for each in (plant.orders, plant.work_orders, netting.lots, netting.purchases)
        ]
        paced = replace(plant, settings=plant.settings.model_copy(update=PACE))
        netting, paced_seconds = timed(stages.net, paced, None)
        print_row(*counts, seconds, f"{len(netting.lots):,}", paced_seconds)
    request = Request(time_limit=arguments.time_limit, rule=plants[0].settings.preset.baseline)
    solved = stages.solve(stages.build(stages.net(plants[0], None)), request)
    tables = pipeline.checked_tables(solved, Run.new("benchmark"))
    print_head(["figure", "plan", "rule"])
    for row in tables["kpis"].to_pylist():
        if row["name"] in ("tardiness", "late_orders", "changeovers"):
            print_row(row["name"], f"{row['value']:,.0f}", f"{row['baseline']:,.0f}")


if __name__ == "__main__":
    main()
