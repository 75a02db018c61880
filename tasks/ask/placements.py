"""A plan in names, so that it can be carried over to a problem that differs a little."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from models.check import check
from models.plan import NO_CHANGEOVER, Plan
from models.problem import Problem, Slot
from tasks.common.clock import Clock
from tasks.planning.problem.instance import Instance

Key = tuple[str, float, int, str]
"""Product, lot size, which lot of that kind, and step. A lot's id would shift with every added order."""


class Place(NamedTuple):
    machine: str | None
    start: int
    end: int
    leave: int
    changeover_start: int
    changeover_end: int


@dataclass(frozen=True)
class Placements:
    clock: Clock
    places: dict[Key, Place]

    @classmethod
    def of(cls, instance: Instance, plan: Plan) -> "Placements":
        name = instance.netting.master.resources.machine_name
        columns = plan.mode, plan.start, plan.end, plan.leave, plan.changeover_start, plan.changeover_end
        rows = zip(_keys(instance), instance.problem.steps, np.stack(columns, 1).tolist(), strict=True)
        places = {key: Place(name(step.modes[mode].machine), *times) for key, step, (mode, *times) in rows}
        return cls(instance.clock, places)

    def as_start(self, instance: Instance) -> Problem:
        """The instance's problem, with these places as the last plan, from which solvers start."""
        steps = list(instance.problem.steps)
        for position, found in enumerate(self._in(instance)):
            slot = None
            if found and not steps[position].under_way:
                mode, place = found
                changeover = None if place.changeover_start == NO_CHANGEOVER else place.changeover_start
                slot = Slot(steps[position].modes[mode].machine, place.start, place.leave, changeover)
            steps[position] = replace(steps[position], last=slot)
        return replace(instance.problem, steps=tuple(steps), keep_order=False)

    def as_plan(self, instance: Instance) -> Plan | None:
        """The very same plan, if it is valid for the instance too."""
        rows = [(found[0], *found[1][1:]) for found in self._in(instance) if found]
        if len(rows) < len(instance.problem.steps):
            return None
        plan = Plan(*np.array(rows, np.int64).reshape(-1, 6).T.copy())
        return None if check(instance.problem, plan) else plan

    def _in(self, instance: Instance) -> Iterator[tuple[int, Place] | None]:
        """For each step its mode and its place, if it has them here."""
        name = instance.netting.master.resources.machine_name
        places = self.places if instance.clock == self.clock else {}
        for key, step in zip(_keys(instance), instance.problem.steps, strict=True):
            place = places.get(key)
            modes = enumerate(step.modes)
            yield place and next(
                ((at, place) for at, mode in modes if name(mode.machine) == place.machine), None
            )


def _keys(instance: Instance) -> list[Key]:
    seen: Counter[tuple[str, float]] = Counter()
    lots = []
    for lot in instance.lots:
        seen[lot.product, lot.quantity] += 1
        lots.append((lot.product, lot.quantity, seen[lot.product, lot.quantity]))
    return [(*lots[step.lot], step.name) for step in instance.problem.steps]
