"""Time and peak memory to read and validate a large plant: python -m benchmarks.reading [--lines N]"""

import argparse
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, date, datetime, timedelta
from multiprocessing import get_context
from pathlib import Path

from benchmarks.measured import peak_megabytes, print_head, print_row
from tasks import pipeline
from tasks.schema.options import Overrides

PRODUCTS = 10_000
FAMILIES = 630
"""Each pair has a changeover: about 400,000 rows."""
START = datetime(2027, 1, 4, tzinfo=UTC)


def day(n: int) -> date:
    return START.date() + timedelta(n % 300)


def clean(lines: int) -> bytes:
    rows = (f"SO-{n // 2},{n % 2 + 1},{n % PRODUCTS:06},{n % 997 + 1},{day(n)}\n" for n in range(lines))
    return ("order_id,line,product,quantity,due\n" + "".join(rows)).encode()


def like_sap(lines: int) -> bytes:
    head = "List of Sales Orders\r\n\r\n\tSales Document\tItem\tMaterial\tOrder Quantity\tDelivery Date\r\n"
    rows = (
        f"\t{n // 2}\t{n % 2 + 1:06}\t{n % PRODUCTS:018}\t1.{n % 997:03},000\t{day(n):%d.%m.%Y}\r\n"
        for n in range(lines)
    )
    return (head + "".join(rows)).encode("utf-16")


def like_odoo(lines: int) -> bytes:
    """No two lines have the same quantity or time, so nothing is parsed once for many."""
    head = "Order Reference,Customer,Status,Delivery Date,Order Lines/Product,Order Lines/Quantity\n"
    rows = (
        (",,," if n % 2 else f"S{n},Customer {n % 5000},Sales Order,")
        + f"{START + timedelta(seconds=20 * n):%Y-%m-%d %H:%M:%S},"
        + f"[{n % PRODUCTS:06}] Part,{1 + n / 100:.2f}\n"
        for n in range(lines)
    )
    return (head + "".join(rows)).encode()


CASES: dict[str, Callable[[int], bytes]] = {
    "clean CSV": clean,
    "like SAP: UTF-16, padded ids, 1.400,000": like_sap,
    "like Odoo: every value differs": like_odoo,
}


def write_plant(folder: Path, case: str, lines: int) -> None:
    families = range(FAMILIES)
    texts = {
        "plant.yaml": ["name: Large", "model: job_shop", "timezone: Europe/Berlin"],
        "master/products.csv": ["product,family", *(f"{n:06},F{n % FAMILIES}" for n in range(PRODUCTS))],
        "master/machines.csv": ["machine", "press"],
        "master/routings.csv": [
            "product,step,machine,time_per_unit",
            *(f"{n:06},press,press,0.5" for n in range(PRODUCTS)),
        ],
        "master/changeovers.csv": [
            "machine,from,to,time",
            *(f"press,F{a},F{b},{(a * b) % 90}" for a in families for b in families),
        ],
        "inbox/inventory.csv": ["product,quantity", *(f"{n:06},{n % 50}" for n in range(PRODUCTS))],
    }
    for name, rows in texts.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("\n".join(rows) + "\n")
    (folder / "inbox/orders.csv").write_bytes(CASES[case](lines))


def measure(folder: Path) -> tuple[int, float, float, float]:
    """The import of Great Expectations is part of the time."""
    wall, cpu = time.perf_counter(), time.process_time()
    plant = pipeline.load(folder, Overrides(now=START)).plant
    return plant.orders.num_rows, time.perf_counter() - wall, time.process_time() - cpu, peak_megabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=1_000_000)
    lines = parser.parse_args().lines
    print_head(["orders file", "open lines", "seconds", "CPU seconds", "peak MB"])
    # A process for each step, so that no peak is another's.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for case in CASES:
            with tempfile.TemporaryDirectory() as folder:
                pool.submit(write_plant, Path(folder), case, lines).result()
                count, wall, cpu, megabytes = pool.submit(measure, Path(folder)).result()
            print_row(case, f"{count:,}", f"{wall:.1f}", f"{cpu:.1f}", f"{megabytes:,.0f}")


if __name__ == "__main__":
    main()
