"""What explaining and reporting cost with the workshop's orders many times over, nearly all late.

python -m benchmarks.answers [COPIES...]
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.generated import SAMPLES
from benchmarks.measured import print_head, print_row
from models.request import Request, Solver
from tasks import planning
from tasks.explain import Explainer
from tasks.load import load_plant
from tasks.report import write_reports
from tasks.state import new_run

HEADINGS = "order lines", "steps", "why late s", "reports s", "report MB", "opens s", "zooms s"
NEXT_FRAMES = (
    "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done))))"
)


def crowded_workshop(folder: Path, copies: int) -> Path:
    shutil.copytree(SAMPLES / "workshop", folder)
    orders = folder / "inbox" / "orders.csv"
    header, *lines = orders.read_text().splitlines()
    orders.write_text("\n".join([header, *(f"{copy}-{line}" for copy in range(copies) for line in lines)]))
    return folder


def in_browser(report: Path) -> tuple[float, float]:
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium")
        page = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        ).new_page()
        began = time.perf_counter()
        page.goto(report.as_uri(), timeout=0)
        page.wait_for_selector("body[data-drawn]", timeout=0)
        opened = time.perf_counter()
        page.evaluate("document.getElementById('zoom-in').click()")
        page.evaluate(NEXT_FRAMES)
        return opened - began, time.perf_counter() - opened


def measure(folder: Path) -> tuple[float, ...]:
    instance = planning.build(planning.net(load_plant(folder), None))
    solved = planning.solve(instance, Request(solver=Solver.RULE))
    tables = planning.tabulate(solved, new_run("benchmark"))
    began = time.process_time()
    explainer = Explainer(instance.problem, solved.result.plan, instance.clock, instance.lots)
    for line, order in zip(instance.lines, instance.problem.orders, strict=True):
        explainer.why(line, order)
    explained = time.process_time()
    write_reports(tables, {}, folder)
    times = explained - began, time.process_time() - explained
    report = folder / "report.html"
    return (
        len(tables["orders"]),
        len(instance.problem.steps),
        *times,
        report.stat().st_size / 1e6,
        *in_browser(report),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("copies", nargs="*", type=int, default=[1, 30, 300])
    arguments = parser.parse_args()
    print_head(HEADINGS)
    for copies in arguments.copies:
        with tempfile.TemporaryDirectory() as scratch:
            lines, steps, *figures = measure(crowded_workshop(Path(scratch) / "plant", copies))
        print_row(f"{lines:,}", f"{steps:,}", *(f"{figure:.2f}" for figure in figures))


if __name__ == "__main__":
    main()
