"""The changeover before a step, which follows from the step that it comes after."""

from collections import defaultdict
from collections.abc import Sequence

from models.milp.model import is_certain, total
from models.milp.pieces import Piece, unbroken
from models.milp.scope import Scope
from models.milp.sequenced.activities import Activity, Clock, Moment, Option
from models.milp.sequenced.machines import Arc
from models.plan import NO_CHANGEOVER
from models.resources import Changeover

Kinds = dict[tuple[int, Changeover], list[Arc]]
"""By machine and rule, the arcs that ask for it."""


def changeover_before(
    scope: Scope, clock: Clock, run: Activity, step: int, arcs: Sequence[Arc]
) -> Activity | None:
    """It lies between the two lots, in open time, and does not pause. None if the step never has one."""
    kinds = _kinds(scope, step, arcs)
    if not kinds:
        return None
    was = int(scope.plan.changeover_start[step])
    was = run.start.was if was == NO_CHANGEOVER else was
    if all(scope.paths.calendars.of(machine).always and not rule.uses for machine, rule in kinds):
        return _just_before(run, kinds, was)
    kept = run.kept and is_certain(arcs[0].chosen)
    first, last = min(arc.free_from.low for arc in arcs), run.start.high
    if kept:
        first, last = (
            max(first, was - (run.start.was - run.start.low)),
            was + (run.start.high - run.start.was),
        )
    options, was_option = [], None
    for (machine, (time, uses, *_)), asking in kinds.items():
        ranges = unbroken(
            scope.paths.calendars.of(machine, uses), first, min(last, run.start.high - time), time
        )
        mine = []
        for piece in (piece for piece in ranges if not kept or piece.holds(was)):
            was_chosen = piece.holds(was) and any(arc.was for arc in asking)
            mine.append(1 if kept else clock.model.binary(f"change{step}_machine{machine}", was_chosen))
            options.append(Option(mine[-1], machine, uses, piece))
            was_option = options[-1] if was_chosen else was_option
        clock.model.require(total(mine) == total(arc.chosen for arc in asking))
    start = clock.moment(f"change{step}_start", first, last, was)
    clock.confine(start, options)
    times = [option.piece.duration for option in options] or [0]
    lasts = total(option.piece.duration * option.chosen for option in options)
    was_end = start.was + (was_option.piece.duration if was_option else 0)
    end = Moment(start.value + lasts, first + min(times), last + max(times), was_end)
    clock.order(end, run.start)
    clock.order(run.start, start, 1 - total(option.chosen for option in options))
    return Activity(options, start, end, was_option, kept)


def _kinds(scope: Scope, step: int, arcs: Sequence[Arc]) -> Kinds:
    steps, kinds = scope.problem.steps, defaultdict(list)
    for arc in () if steps[step].under_way else arcs:
        machine = scope.problem.machines[arc.machine]
        family = (
            machine.mounted_family
            if arc.before is None or steps[arc.before].under_way
            else steps[arc.before].family
        )
        if rule := machine.rule(family, steps[step].family):
            kinds[arc.machine, rule].append(arc)
    return kinds


def _just_before(run: Activity, kinds: Kinds, was: int) -> Activity:
    """With no crew and no calendar to heed, it may as well end as the step starts."""
    options = [
        Option(total(arc.chosen for arc in asking), machine, (), Piece(0, run.start.high, rule.time))
        for (machine, rule), asking in kinds.items()
    ]
    lasts = total(option.piece.duration * option.chosen for option in options)
    low = run.start.low - max(option.piece.duration for option in options)
    return Activity(
        options, Moment(run.start.value - lasts, low, run.start.high, was), run.start, None, run.kept
    )
