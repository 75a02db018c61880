"""Lots of one shape trade places: each takes over another's machines, and its turn on each of them.

No order changes, so the model has no big-M and can take many lots at once. It suits flow lines.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.milp.model import Expr, Model, total
from models.milp.pieces import Piece
from models.milp.scope import Scope
from models.milp.sequenced.activities import Activity, Option, offset_from
from models.milp.sequenced.formulation import Sequenced
from models.plan import Plan
from models.problem import Need, Problem

Kinds = Sequence[Sequence[range]]
"""Lots of one shape, as their steps. Those of one kind are equal, and kinds differ in their work alone."""


def shapes(problem: Problem, movable: Sequence[int]) -> list[Kinds]:
    """The lots that can trade places. They heed no calendar, and are tied to no other lot."""
    steps, may_move = problem.steps, set(movable)
    tied = {
        steps[end].lot
        for i, step in enumerate(steps)
        for link in step.after
        for end in (i, link.before)
        if steps[link.before].lot != step.lot
    }
    profiles = [machine.open for machine in problem.machines] + [pool.capacity for pool in problem.pools]
    if any(0 in profile.levels[:-1] for profile in profiles):
        return []
    by_family = any(machine.changeovers for machine in problem.machines)
    firsts = [i for i, step in enumerate(steps) if i == 0 or step.lot != steps[i - 1].lot]
    found: dict[object, dict[object, list[range]]] = defaultdict(lambda: defaultdict(list))
    for lot in map(range, firsts, [*firsts[1:], len(steps)]):
        if steps[lot[0]].lot not in tied and may_move.issuperset(lot):
            shape = tuple(
                (
                    tuple((machine, uses) for machine, _, uses in step.modes),
                    tuple(link._replace(before=link.before - lot[0]) for link in step.after),
                    step.release,
                    by_family and step.family,
                )
                for step in steps[lot.start : lot.stop]
            )
            found[shape][tuple(steps[i].modes for i in lot)].append(lot)
    return [list(kinds.values()) for kinds in found.values() if len(kinds) > 1]


class _Seat(NamedTuple):
    """A lot's place in the plan, and whether each kind takes it."""

    steps: range
    was: int
    taken_by: list[Expr]


class Exchange(Sequenced):
    """Orders stay with the places and not with the lots, so lateness must not be among the levels."""

    def __init__(self, scope: Scope, model: Model, kinds: Kinds) -> None:
        self._kinds = kinds
        self._seats = [
            _Seat(lot, was, [model.binary(f"seat{lot[0]}_kind{k}", k == was) for k in range(len(kinds))])
            for was, lots in enumerate(kinds)
            for lot in lots
        ]
        self._seat_of = {step: seat for seat in self._seats for step in seat.steps}
        for seat in self._seats:
            model.require(total(seat.taken_by) == 1)
        for kind, lots in enumerate(kinds):
            model.require(total(seat.taken_by[kind] for seat in self._seats) == len(lots))
        super().__init__(scope, model)

    def plan(self) -> Plan:
        by_seat, source = super().plan(), np.arange(len(self.problem.steps))
        for kind, lots in enumerate(self._kinds):
            seats = [seat for seat in self._seats if self.model.value(seat.taken_by[kind])]
            for lot, seat in zip(lots, seats, strict=True):
                source[lot] = seat.steps
        return Plan(*(column[source] for column in vars(by_seat).values()))

    def _run(self, step: int, needs: list[Need]) -> Activity:
        if (seat := self._seat_of.get(step)) is None:
            return super()._run(step, needs)
        scope, mode = self.scope, int(self.scope.plan.mode[step])
        first, last, options = self.problem.steps[step].release, scope.latest[step], []
        for chosen, lots in zip(seat.taken_by, self._kinds, strict=True):
            machine, work, uses = self.problem.steps[lots[0][step - seat.steps[0]]].modes[mode]
            options.append(Option(chosen, machine, uses, Piece(first, last, work), mode))
        start = self.clock.moment(f"step{step}_start", first, last, int(scope.plan.start[step]))
        end = offset_from(start, options, options[seat.was], lambda option: option.piece.duration)
        return Activity(options, start, end, options[seat.was], kept=True)
