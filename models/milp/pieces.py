"""The starts that calendars allow, as ranges within which nothing but the start changes."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from models.milp.scope import Scope
from models.open_time import NEVER, OpenTime
from models.problem import Need


class Piece(NamedTuple):
    """From any start between `first` and `last`, the activity lasts `duration`, pauses included."""

    first: int
    last: int
    duration: int

    def holds(self, start: int) -> bool:
        return self.first <= start <= self.last


def unbroken(open_time: OpenTime, first: int, last: int, work: int) -> Iterator[Piece]:
    """For work that may not pause."""
    spans = open_time.spans(first, last + work) if work else [(first, last)]
    return (Piece(opens, closes - work, work) for opens, closes in spans if opens <= closes - work)


def of_step(scope: Scope, step: int, mode: int, needs: Sequence[Need] = ()) -> Iterator[Piece]:
    """Within a piece, each of `needs` too is met a fixed time after the start."""
    spec, first, last = scope.problem.steps[step], scope.earliest[step], scope.latest[step]
    machine, work, uses, *_ = spec.modes[mode]
    open_time = scope.paths.calendars.of(machine, uses)
    if spec.under_way:
        yield Piece(0, 0, open_time.end(0, work))
    elif open_time.always or not spec.pausable or not work:
        yield from unbroken(open_time, first, last, work)
    else:
        parts = [work, *(work_until(scope, need, mode) for need in needs)]
        for start, closes in open_time.spans(first, last + 1):
            while start < closes and (ends := [open_time.end(start, part) for part in parts])[0] < NEVER:
                room = min(open_time.closes[bisect_left(open_time.closes, end)] - end for end in ends)
                yield Piece(start, min(start + room, closes - 1), ends[0] - start)
                start += room + 1


def work_until(scope: Scope, need: Need, mode: int) -> int:
    """How much of its step's work a need waits for."""
    step = scope.problem.steps[need.step]
    work = step.modes[mode].work
    return work if need.work is None else min(work, max(need.work[mode], 0 if step.under_way else 1))


def met_at(scope: Scope, need: Need, mode: int, start: int) -> int:
    machine, _, uses, *_ = scope.problem.steps[need.step].modes[mode]
    return scope.paths.calendars.of(machine, uses).end(start, work_until(scope, need, mode))
