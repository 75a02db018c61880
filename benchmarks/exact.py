"""What CBC alone and the cheap bounds reach: python -m benchmarks.exact [--time-limit S] PLANT..."""

import argparse
from pathlib import Path

from benchmarks.measured import print_head, print_row
from models.bounds import lower_bounds
from models.bounds.paths import Paths
from models.measure import measure
from models.request import Request, Solver
from models.solve import solve
from tasks import pipeline
from tasks.planning.stages import build, net
from tasks.schema.options import Overrides

COLUMNS = ("rule", "cbc", "cheap bound", "bound")


def report(folder: Path, time_limit: float) -> None:
    plant = pipeline.load(folder, Overrides()).plant
    problem = build(net(plant, None)).problem
    result = solve(problem, Request(time_limit, solver=Solver.CBC, rule=plant.settings.preset.baseline))
    baseline = measure(problem, result.baseline) if result.baseline else {}
    columns = (baseline, measure(problem, result.plan), lower_bounds(Paths(problem)), result.bounds)
    for objective in problem.objectives:
        values = (column.get(objective, float("nan")) * float(plant.settings.time_step) for column in columns)
        figures = (f"{value:.10g}" for value in values)
        print_row(
            folder.name, objective, *figures, f"{result.seconds:.2f}", "yes" if result.optimal else "no"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plants", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parser.parse_args()
    print_head(["plant", "objective", *COLUMNS, "seconds", "proven"])
    for folder in arguments.plants:
        report(folder, arguments.time_limit)


if __name__ == "__main__":
    main()
