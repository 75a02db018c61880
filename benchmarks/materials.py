"""Net and plan orders over a five-level bill.

python -m benchmarks.materials [--lines N] [--time-limit S]
"""

import argparse
import random
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

from benchmarks.measured import print_head, print_row
from benchmarks.plant_folder import PlantFolder, after
from models.request import Request
from tasks import pipeline
from tasks.planning import stages
from tasks.results.audit import check
from tasks.results.tables.catalogue import tabulate
from tasks.schema.options import Overrides
from tasks.schema.outputs import Run

T = TypeVar("T")

LEVELS = 5
"""Finished goods, three levels of parts that are made, and bought materials."""
MACHINES_A_LEVEL = 8
FAMILIES = 12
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
    return plant


def timed(stage: str, work: Callable[[], T]) -> T:
    began = time.perf_counter()
    result = work()
    print_row(stage, f"{time.perf_counter() - began:.2f}")
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=2000)
    parser.add_argument("--products", type=int, default=1000)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    now = datetime.now(UTC)
    with tempfile.TemporaryDirectory() as folder:
        made_up_plant(arguments.lines, arguments.products, arguments.seed).write(Path(folder))
        plant = pipeline.load(Path(folder), Overrides(now=now)).plant
    request = Request(time_limit=arguments.time_limit, rule=plant.settings.preset.baseline)
    print_head(["stage", "seconds"])
    netting = timed("net", lambda: stages.net(plant, None))
    instance = timed("build", lambda: stages.build(netting))
    solved = timed("solve", lambda: stages.solve(instance, request))
    tables = timed("tabulate", lambda: tabulate(solved, Run("benchmark", now, "benchmark")))
    timed("check", lambda: check(solved, tables))
    print(f"\n{len(netting.lots):,} lots and {len(netting.purchases):,} purchases")
    print_head(["figure", "plan", "rule"])
    for row in tables["kpis"].to_pylist():
        if row["name"] in ("tardiness", "late_orders", "changeovers"):
            print_row(row["name"], f"{row['value']:,.0f}", f"{row['baseline']:,.0f}")


if __name__ == "__main__":
    main()
