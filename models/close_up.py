"""Start every step of a plan as early as it can, on the same machine and in the same order."""

from dataclasses import replace

from models.plan import Plan
from models.problem import Problem, Slot
from models.search.goal import FAULTS
from models.search.timetable import new_timetable, read_plan
from models.search.workspace import Workspace


def close_up(problem: Problem, plan: Plan) -> Plan | None:
    """None if placing the steps in that order breaks a rule."""
    # As a last plan that lies wholly in the past, it gives the order and holds no step back.
    ago = int(plan.leave.max(initial=0)) + 1
    places = zip(plan.mode.tolist(), plan.start.tolist(), plan.leave.tolist(), strict=True)
    steps = tuple(
        replace(step, last=Slot(step.modes[mode].machine, start - ago, leave - ago))
        for step, (mode, start, leave) in zip(problem.steps, places, strict=True)
    )
    workspace = Workspace.of(replace(problem, steps=steps, keep_order=True))
    workspace.decoder.prepare()
    timetable = new_timetable(workspace.shop)
    workspace.decoder.decode(workspace.draft_of(plan), timetable)
    return None if timetable.figures[FAULTS] else read_plan(workspace.shop, timetable)
