"""A year in the life of a plant beside its ERP: python -m benchmarks.year [--nights N] [--pace NAME ...]"""

import argparse
import csv
import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from benchmarks.erp import FIRST_NIGHT, Factory, Row, master, stamp
from benchmarks.measured import print_head, print_row
from models.request import Solver
from tasks import pipeline
from tasks.publish import out
from tasks.schema.inputs import TABLES
from tasks.schema.options import Options, Overrides

PACES = {
    "neither": {},
    "lot_window": {"lot_window": 72},
    "max_early": {"max_early": 72},
    "both": {"lot_window": 72, "max_early": 72},
}
SETTLED = 30
"""Nights until the order book has its usual size."""


class Night(NamedTuple):
    seconds: float
    """Around the solving, whose time goes with the plan's size."""
    megabytes: float
    steps: int
    moved: float


def live(factory: Factory, folder: Path, nights: int, **settings: object) -> Iterator[Night]:
    """Each night the ERP exports, a run is published, and the ERP acts on it. Then a day passes."""
    master(**settings).write(folder)
    for _ in range(nights):
        _export(factory.exports(), folder / "inbox", stamp(factory.now))
        overrides = Overrides(as_of=stamp(factory.now), now=FIRST_NIGHT + timedelta(hours=factory.now))
        began = time.perf_counter()
        _, tables = pipeline.run(
            folder,
            Options(overrides=overrides, solver=Solver.SEARCH, iterations=20_000, workers=1),
            "benchmark",
        )
        out.catch_up(folder)
        seconds = time.perf_counter() - began - tables["runs"]["solve_seconds"][0].as_py()
        rows = {
            name: tables[name].to_pylist() for name in ("orders", "schedule", "actions", "kpis", "rejects")
        }
        factory.faults += [f"{stamp(factory.now)}: {row['value']} {row['reason']}" for row in rows["rejects"]]
        factory.work(rows["schedule"], factory.act(rows))
        moved = next(row["value"] for row in rows["kpis"] if row["name"] == "moved_steps")
        yield Night(seconds, _megabytes(), len(rows["schedule"]), moved)


def _export(tables: dict[str, list[Row]], inbox: Path, now: str) -> None:
    """Put tonight's files in the place of last night's."""
    inbox.mkdir(exist_ok=True)
    for path in inbox.iterdir():
        path.unlink()
    for table, rows in tables.items():
        with (inbox / f"{table}_{now.replace(':', '')}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]) if rows else TABLES[table].required)
            writer.writeheader()
            writer.writerows(rows)


def _megabytes() -> float:
    return int(re.findall(r"VmRSS:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=365)
    parser.add_argument("--pace", nargs="+", choices=PACES, default=list(PACES))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    figures = [
        "shipped",
        "on time %",
        "made parts in stock",
        "work orders",
        "purchases",
        "steps",
        "moved a night",
        "frozen lots beyond need",
    ]
    print_head(["with", *figures, "s around the solving, early", "late", "MB, early", "late", "faults"])
    for pace in arguments.pace:
        factory = Factory(arguments.seed)
        with tempfile.TemporaryDirectory() as folder:
            nights = list(live(factory, Path(folder), arguments.nights, **PACES[pace]))
        counts, spans = factory.counts, (nights[SETTLED : 2 * SETTLED] or nights, nights[-SETTLED:])
        print_row(
            pace,
            counts["shipped"],
            f"{100 * counts['on time'] / max(counts['shipped'], 1):.1f}",
            f"{counts['stock'] / len(nights):,.0f}",
            counts["make"],
            counts["buy"],
            f"{statistics.mean(night.steps for night in nights):.0f}",
            f"{statistics.mean(night.moved for night in nights):.1f}",
            counts["frozen surplus"],
            *(f"{statistics.median(night.seconds for night in span):.1f}" for span in spans),
            *(f"{statistics.median(night.megabytes for night in span):.0f}" for span in spans),
            len(factory.faults),
        )
        print(*factory.faults[:20], sep="\n", end="\n" * bool(factory.faults))


if __name__ == "__main__":
    main()
