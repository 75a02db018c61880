"""Who works on what, from the plan's start on."""

from operator import itemgetter

from models.resources import WHOLE_PERSON
from tasks.planning.problem.instance import Instance
from tasks.results.occupancy import Occupancy
from tasks.results.tables.builder import Rows
from tasks.results.tables.schedule import begun_changeovers


def assignment_rows(instance: Instance, occupancy: Occupancy) -> Rows:
    """Each stint, by start. Its lot, step, activity and machine are those of a row of `schedule`."""
    problem, moment, rows = instance.problem, instance.clock.moment, []
    if not occupancy.plan.assignments:
        return []
    begun = {row["machine"]: row for row in begun_changeovers(instance, occupancy)}
    for activity in occupancy.all:
        first, machine = activity.steps[0], instance.netting.master.resources.machine_name(activity.machine)
        step, shares = problem.steps[first], {use.pool: use.share / WHOLE_PERSON for use in activity.uses}
        kind = "changeover" if activity.is_changeover else "run"
        work: dict[str, object] = {"lot": problem.lots[step.lot], "step": step.name, "activity": kind}
        if first in instance.setups:
            work = {name: begun[machine][name] for name in work}
        for _, _, skill, person, start, end in occupancy.staff(activity):
            who = {"person": problem.people[person].name, "skill": problem.pools[skill].name}
            times = {"starts_at": moment(start), "ends_at": moment(end)}
            rows.append(work | who | times | {"share": shares[skill], "machine": machine})
    return sorted(rows, key=itemgetter("starts_at", "person", "lot"))
