"""Converters from eight classes of public instances to plant folders."""

import gzip
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from benchmarks.plant_folder import PlantFolder

Options = Sequence[tuple[str, int]]
"""A step's machines or groups, each with its time."""


def convert(kind: str, path: Path) -> PlantFolder:
    data = path.read_bytes()
    return CONVERTERS[kind]((gzip.decompress(data) if path.suffix == ".gz" else data).decode())


def _numbers(text: str) -> Iterator[int]:
    return (int(word) for word in text.split())


def _take(numbers: Iterator[int], count: int) -> list[int]:
    return [next(numbers) for _ in range(count)]


def _shop(
    routes: Sequence[Sequence[Options]], machines: int, dues: Sequence[tuple[int, int]] = ()
) -> PlantFolder:
    plant = PlantFolder("job_shop", objectives=["tardiness" if dues else "makespan"])
    for machine in range(machines):
        plant.add("machines", machine=f"M{machine}")
    for job, route in enumerate(routes):
        plant.add_job(f"J{job}", *(dues[job] if dues else ()))
        for step, options in enumerate(route):
            for machine, time in options:
                plant.add("routings", product=f"J{job}", step=f"S{step}", machine=machine, time_per_lot=time)
    return plant


def _job_shop_routes(text: str) -> tuple[list[list[Options]], int]:
    numbers = _numbers(text)
    jobs, machines = _take(numbers, 2)
    return [[[(f"M{next(numbers)}", next(numbers))] for _ in range(machines)] for _ in range(jobs)], machines


def jsp(text: str) -> PlantFolder:
    return _shop(*_job_shop_routes(text))


def jsp_twt(text: str) -> PlantFolder:
    """Due at 1.3 times the work; the first fifth of the jobs weighs 4, the last fifth 1, the others 2."""
    routes, machines = _job_shop_routes(text)
    fifth = len(routes) // 5
    weights = [4] * fifth + [2] * (len(routes) - 2 * fifth) + [1] * fifth
    dues = [13 * sum(options[0][1] for options in route) // 10 for route in routes]
    return _shop(routes, machines, list(zip(dues, weights, strict=True)))


def fjsp(text: str) -> PlantFolder:
    head, body = text.split("\n", 1)
    (jobs, machines), numbers = map(int, head.split()[:2]), _numbers(body)
    routes = [
        [
            [(f"M{next(numbers) - 1}", next(numbers)) for _ in range(next(numbers))]
            for _ in range(next(numbers))
        ]
        for _ in range(jobs)
    ]
    return _shop(routes, machines)


def hfs(text: str) -> PlantFolder:
    numbers = _numbers(text)
    jobs, stages = _take(numbers, 2)
    counts = _take(numbers, stages)
    plant = _shop([[[(f"G{stage}", next(numbers))] for stage in range(stages)] for _ in range(jobs)], 0)
    for stage, count in enumerate(counts):
        for machine in range(count):
            plant.add("machines", machine=f"G{stage}-{machine}", group=f"G{stage}")
    return plant


def blocking(text: str) -> PlantFolder:
    numbers = _numbers(text)
    jobs, machines = _take(numbers, 2)
    times = [_take(numbers, jobs) for _ in range(machines)]
    plant = _shop([[[(f"M{m}", times[m][job])] for m in range(machines)] for job in range(jobs)], machines)
    plant.add("pools", pool="no-place", capacity=0)
    for row in plant.tables["routings"]:
        row["buffer"] = "" if row["step"] == "S0" else "no-place"
    return plant


def upmsp(text: str) -> PlantFolder:
    head, setups = text.split("SSD")
    numbers = _numbers(head)
    jobs, machines, *_ = _take(numbers, 4)
    plant = _shop(
        [[[(f"M{next(numbers)}", next(numbers)) for _ in range(machines)]] for _ in range(jobs)], machines
    )
    for machine, matrix in enumerate(re.split(r"M\d+", setups)[1:]):
        for cell, time in enumerate(_numbers(matrix)):
            before, after = divmod(cell, jobs)
            if before != after:
                plant.add(
                    "changeovers", {"from": f"J{before}"}, to=f"J{after}", machine=f"M{machine}", time=time
                )
    return plant


def wtsds(text: str) -> PlantFolder:
    parts = re.split(r"Process Times:|Weights:|Duedates:|Setup Times:|End Problem Specification", text)
    times, weights, dues, setups = (list(_numbers(part)) for part in parts[1:5])
    plant = _shop([[[("M", time)]] for time in times], 0, list(zip(dues, weights, strict=True)))
    plant.add("machines", machine="M", set_up_for="J-1")
    for before, after, time in zip(setups[::3], setups[1::3], setups[2::3], strict=True):
        plant.add("changeovers", {"from": f"J{before}"}, to=f"J{after}", machine="M", time=time)
    return plant


def rcpsp(text: str) -> PlantFolder:
    def block(title: str) -> list[list[int]]:
        lines = text.split(title)[1].split("*")[0].splitlines()
        return [list(_numbers(line)) for line in lines if re.match(r"\s*\d", line)]

    plant = PlantFolder("job_shop", objectives=["makespan"])
    plant.add_job("project")
    for pool, capacity in enumerate(block("RESOURCEAVAILABILITIES")[0]):
        plant.add("pools", pool=f"R{pool}", capacity=capacity)
    successors = block("PRECEDENCE RELATIONS")
    for step, _, time, *amounts in block("REQUESTS/DURATIONS"):
        after = "|".join(f"S{row[0]}" for row in successors if step in row[3:])
        uses: dict[str, object] = {f"uses:R{pool}": amount or "" for pool, amount in enumerate(amounts)}
        plant.add("routings", uses, product="project", step=f"S{step}", after=after or "-", time_per_lot=time)
    return plant


CONVERTERS: dict[str, Callable[[str], PlantFolder]] = {
    converter.__name__: converter for converter in (rcpsp, wtsds, upmsp, jsp, jsp_twt, fjsp, hfs, blocking)
}
