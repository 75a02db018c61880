"""Many plants in one `run`, on one and two Dask workers and on no cluster: python -m benchmarks.cluster"""

import argparse
import shutil
import tempfile
from itertools import cycle, islice

from distributed import LocalCluster

from benchmarks.command import scratch_folder, seconds_of
from benchmarks.generated import SAMPLES
from benchmarks.measured import print_head, print_row

PRESETS = ("mixing", "moulding", "painting", "textile", "tyres")


def seconds_to_run(count: int, options: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        shops = enumerate(islice(cycle(PRESETS), count))
        plants = [shutil.copytree(SAMPLES / shop, f"{folder}/{shop}-{n}") for n, shop in shops]
        return seconds_of("run", *plants, *options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=40)
    parser.add_argument("--time-limit", default="2")
    arguments = parser.parse_args()
    options = ["--time-limit", arguments.time_limit, "--workers", "1"]

    def row(where: str, more: list[str]) -> None:
        seconds = seconds_to_run(arguments.plants, options + more)
        print_row(where, f"{seconds:.0f}", f"{60 * arguments.plants / seconds:.1f}")

    with scratch_folder():
        seconds_to_run(min(arguments.plants, len(PRESETS)), options)  # Compiles, and sets Prefect up.
        print_head(["on", "seconds", "plants a minute"])
        for workers in (1, 2):
            loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            with LocalCluster(n_workers=workers, threads_per_worker=1, **loopback) as cluster:
                row(f"Dask workers: {workers}", ["--cluster", cluster.scheduler_address])
        row("this machine", [])


if __name__ == "__main__":
    main()
