"""Large plants, and ten times those, through every step of `solve`: python -m benchmarks.scale"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path

from benchmarks.generated import LARGE
from benchmarks.measured import peak_megabytes, print_head, print_row
from models.request import Request


def plan(name: str, size: int, time_limit: float) -> None:
    from models.measure import cost
    from tasks import pipeline, validate
    from tasks.planning import stages
    from tasks.publish.folder import write_run
    from tasks.schema.options import Overrides
    from tasks.schema.outputs import Run

    seconds: list[str] = []

    @contextmanager
    def timed() -> Iterator[None]:
        began = time.monotonic()
        yield
        seconds.append(f"{time.monotonic() - began:.1f}")

    validate.warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        folder = LARGE[name][0](size).write(Path(scratch))
        with timed():
            plant = pipeline.load(folder, Overrides(now=datetime.now(UTC))).plant
        with timed():
            instance = stages.build(stages.net(plant, None))
        solved = stages.solve(instance, Request(time_limit, rule=plant.settings.preset.baseline))
        with timed():
            tables = tabulate(solved, Run.new("trial"))
        with timed():
            check(solved, tables)
        with timed():
            write_run(tables, {}, folder / "out")
    problem, result = solved.instance.problem, solved.result
    assert result.baseline is not None
    value, by_rule = (cost(problem, each).objectives[0] for each in (result.plan, result.baseline))
    solving = f"{result.seconds_to_first:.1f}", f"{result.seconds:.1f}", f"{100 * value / by_rule:.3g}"
    print_row(f"{size:,} {name}", f"{len(problem.steps):,}", *solving, *seconds, f"{peak_megabytes():,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--factors", type=int, nargs="+", default=[1, 10])
    options = parser.parse_args()
    solving = ["first plan s", "solve s", "% of the rule's value"]
    print_head(
        ["plant", "steps", *solving, "read s", "net, build s", "tables s", "check s", "publish s", "MB"]
    )
    for name, (_, size) in LARGE.items():
        for factor in options.factors:
            process = get_context("spawn").Process(
                target=plan, args=(name, size * factor, options.time_limit)
            )
            process.start()
            process.join()


if __name__ == "__main__":
    main()
