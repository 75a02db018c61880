"""A plan in names, so that it can be carried over to a problem that differs a little."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from models.check import check
from models.plan import NO_CHANGEOVER, Plan
from models.problem import Problem, Slot
from tasks.common.clock import Clock
from tasks.planning.problem.instance import Instance

Key = tuple[str, float, int, str]
"""Product, lot size, which lot of that kind, and step. A lot's id would shift with every added order."""


@dataclass(frozen=True)
class Placements:
    clock: Clock
    places: dict[Key, tuple[str | None, list[int]]]
    """Each step's machine, and its times in the order of `Plan`'s fields."""

    @classmethod
    def of(cls, instance: Instance, plan: Plan) -> "Placements":
        name = instance.netting.master.resources.machine_name
        columns = plan.mode, plan.start, plan.end, plan.leave, plan.changeover_start, plan.changeover_end
        rows = zip(_keys(instance), instance.problem.steps, np.stack(columns, 1).tolist(), strict=True)
        places = {key: (name(step.modes[mode].machine), times) for key, step, (mode, *times) in rows}
        return cls(instance.clock, places)

    def as_start(self, instance: Instance) -> Problem:
        """The instance's problem, with these places as the last plan, from which solvers start."""
        steps = []
        for step, row in zip(instance.problem.steps, self._rows(instance), strict=True):
            slot = None
            if row and not step.under_way:
                mode, start, _, leave, setup, _ = row
                slot = Slot(step.modes[mode].machine, start, leave, None if setup == NO_CHANGEOVER else setup)
            steps.append(replace(step, last=slot))
        return replace(instance.problem, steps=tuple(steps), keep_order=False)

    def as_plan(self, instance: Instance) -> Plan | None:
        """The very same plan, if it is valid for the instance too."""
        if not all(rows := list(self._rows(instance))):
            return None
        plan = Plan.of_rows(filter(None, rows))
        return None if check(instance.problem, plan) else plan

    def _rows(self, instance: Instance) -> Iterator[list[int] | None]:
        """Yield each step's mode and times, or None if it has no place here."""
        name = instance.netting.master.resources.machine_name
        places = self.places if instance.clock == self.clock else {}
        for key, step in zip(_keys(instance), instance.problem.steps, strict=True):
            machine, times = places.get(key, (None, []))
            modes = (at for at, mode in enumerate(step.modes) if times and name(mode.machine) == machine)
            yield next(([at, *times] for at in modes), None)


def _keys(instance: Instance) -> list[Key]:
    numbers: dict[tuple[str, float], Iterator[int]] = defaultdict(count)
    lots = [(lot.product, lot.quantity, next(numbers[lot.product, lot.quantity])) for lot in instance.lots]
    return [(*lots[step.lot], step.name) for step in instance.problem.steps]
