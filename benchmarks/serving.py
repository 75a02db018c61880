"""From a dropped file to a published plan, and the memory of `serve`: python -m benchmarks.serving"""

import argparse
import csv
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

import psutil

from benchmarks.command import FIRSTSHIFT, scratch_folder
from benchmarks.generated import SAMPLES
from benchmarks.measured import print_head, print_row


def wait_for_plan(serving: subprocess.Popen[str]) -> None:
    assert serving.stdout
    for line in serving.stdout:
        if " published " in line:
            return
        if " failed" in line:
            sys.exit(line)
    sys.exit("serve has stopped")


def drop_order(plant: Path, number: int) -> None:
    """Change the quantity of one extra order, so that the plan keeps its size."""
    with (plant / "inbox" / "orders.csv").open() as file:
        model = next(csv.DictReader(file))
    text = f"order_id,line,product,quantity,due\nEXTRA,1,{model['product']},{10 + number},{model['due']}\n"
    (plant / "inbox" / f"new_orders_{number}.csv").write_text(text)


def megabytes(serving: subprocess.Popen[str]) -> tuple[float, float]:
    """Of `serve` itself, and of its Prefect server."""
    parent = psutil.Process(serving.pid)
    server = min(parent.children(), key=psutil.Process.create_time)
    return parent.memory_info().rss / 1e6, server.memory_info().rss / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reruns", type=int, default=50)
    parser.add_argument("--time-limit", default="1")
    arguments = parser.parse_args()
    with scratch_folder() as scratch:
        plant = shutil.copytree(SAMPLES / "workshop", scratch / "workshop")
        command = [str(FIRSTSHIFT), "serve", str(plant), "--port", "0", "--time-limit", arguments.time_limit]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as serving:
            try:
                measure(serving, plant, arguments.reruns)
            finally:
                serving.terminate()
                serving.communicate()


def measure(serving: subprocess.Popen[str], plant: Path, reruns: int) -> None:
    wait_for_plan(serving)
    print_head(["rerun", "file to plan s", "serve MB", "server MB"])
    waits = []
    for number in range(1, reruns + 1):
        began = time.monotonic()
        drop_order(plant, number)
        wait_for_plan(serving)
        waits.append(time.monotonic() - began)
        if number in (1, reruns) or number % 10 == 0:
            own, server = megabytes(serving)
            print_row(number, f"{waits[-1]:.1f}", f"{own:.0f}", f"{server:.0f}")
    print(
        f"\nfile to plan, solving included: median {statistics.median(waits):.1f} s, most {max(waits):.1f} s"
    )


if __name__ == "__main__":
    main()
