"""Large plants, and ten times those, through every step of `solve`: python -m benchmarks.scale"""

import argparse
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from benchmarks.generated import LARGE
from benchmarks.measured import best_rule, peak_megabytes, print_head, print_row
from expectations.worker import warm_up
from models.measure import cost
from tasks import pipeline
from tasks.publish.folder import write_run
from tasks.schema.options import Options, Overrides


class Stopwatch(pipeline.Runner):
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self.results: dict[str, Any] = {}

    def __call__(self, stage: str, work: Callable[..., Any], *arguments: Any) -> Any:
        began = time.monotonic()
        self.results[stage] = work(*arguments)
        self.seconds[stage] = time.monotonic() - began
        return self.results[stage]


def plan(name: str, size: int, time_limit: float) -> None:
    warm_up()
    timed, overrides = Stopwatch(), Overrides(now=datetime.now(UTC), time_limit=time_limit)
    with tempfile.TemporaryDirectory() as scratch:
        folder = LARGE[name][0](size).write(Path(scratch))
        loaded = pipeline.load(folder, overrides, timed)
        tables = pipeline.plan(loaded, Options(overrides=overrides), timed)
        timed("publish", write_run, tables, loaded.trend, folder / "out")
    problem, result = timed.results["solve"].instance.problem, timed.results["solve"].result
    megabytes, value = peak_megabytes(), cost(problem, result.plan).objectives[0]
    by_rule = best_rule(problem)[0]
    solving = f"{result.seconds_to_first:.1f}", f"{result.seconds:.1f}", f"{100 * value / by_rule:.3g}"
    groups = ("ingest", "validate"), ("net", "build"), ("tabulate",), ("check",), ("publish",)
    seconds = (f"{sum(timed.seconds[stage] for stage in group):.1f}" for group in groups)
    print_row(f"{size:,} {name}", f"{len(problem.steps):,}", *solving, *seconds, f"{megabytes:,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--factors", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--only", default="", help="a part of the names to run")
    options = parser.parse_args()
    solving = ["first plan s", "solve s", "% of the best rule's"]
    print_head(
        ["plant", "steps", *solving, "read s", "net, build s", "tables s", "check s", "publish s", "MB"]
    )
    for name, (_, size) in LARGE.items():
        for factor in options.factors if options.only in name else ():
            process = get_context("spawn").Process(
                target=plan, args=(name, size * factor, options.time_limit)
            )
            process.start()
            process.join()


if __name__ == "__main__":
    main()
