"""Many plants in one `run`, on one and two Dask workers and on no cluster: python benchmarks/cluster.py"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

from distributed import LocalCluster

FIRSTSHIFT = Path(sys.executable).with_name("firstshift")
DATA = Path(__file__).parents[1] / "data"
SAMPLES = ("mixing", "moulding", "painting", "textile", "tyres")


def seconds_to_run(count: int, options: list[str]) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        samples = enumerate(islice(cycle(SAMPLES), count))
        plants = [shutil.copytree(DATA / sample, Path(scratch) / f"{sample}-{n}") for n, sample in samples]
        began = time.monotonic()
        subprocess.run([FIRSTSHIFT, "run", *plants, *options], check=True, stdout=subprocess.DEVNULL)
        return time.monotonic() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=40)
    parser.add_argument("--time-limit", default="2")
    arguments = parser.parse_args()
    options = ["--time-limit", arguments.time_limit, "--workers", "1"]

    def row(where: str, more: list[str]) -> None:
        seconds = seconds_to_run(arguments.plants, options + more)
        print(f"{where:16} {seconds:8.0f} {60 * arguments.plants / seconds:16.1f}", flush=True)

    with tempfile.TemporaryDirectory() as home:
        os.environ["PREFECT_HOME"] = home
        seconds_to_run(min(arguments.plants, len(SAMPLES)), options)  # Compiles, and sets Prefect up.
        print(f"{'on':16} {'seconds':>8} {'plants a minute':>16}")
        for workers in (1, 2):
            loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            with LocalCluster(n_workers=workers, threads_per_worker=1, **loopback) as cluster:
                row(f"Dask workers: {workers}", ["--cluster", cluster.scheduler_address])
        row("this machine", [])


if __name__ == "__main__":
    main()
