"""A problem as a PyJobShop model, solved by CP-SAT. It covers the rules of most public classes."""

import time
from collections import defaultdict
from collections.abc import Sequence

from pyjobshop import Model, Task

from benchmarks.measured import Outcome
from models.features import support
from models.objectives import Objective
from models.presolve import presolve
from models.problem import Problem

SUPPORT = support("alternatives min_waits changeovers pools max_waits buffers finish lateness")


def solve_with_peer(problem: Problem, seconds: float, workers: int) -> Outcome:
    """The limit goes to CP-SAT whole: building the model comes on top."""
    from ortools.sat.python import cp_model

    model, found_at = _model(presolve(problem)), [0.0]

    class Watch(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            found_at[0] = self.wall_time

    # PyJobShop takes no callback, and only a callback can tell when the best plan was found.
    plain_solve = cp_model.CpSolver.solve
    cp_model.CpSolver.solve = lambda solver, built: plain_solve(solver, built, Watch())  # type: ignore[method-assign,assignment,misc]
    began = time.monotonic()
    result = model.solve(time_limit=seconds, num_workers=workers, display=False)
    return Outcome((result.objective,), (result.lower_bound,), time.monotonic() - began, found_at[0])


def _model(problem: Problem) -> Model:
    model = Model()
    order_of = {problem.steps[need.step].lot: order for order in problem.orders for need in order.needs}
    jobs = {lot: model.add_job(round(order.weight), due_date=order.due) for lot, order in order_of.items()}
    blocking = {link.before for step in problem.steps for link in step.after if link.buffer is not None}
    tasks = [model.add_task(jobs[step.lot], allow_idle=i in blocking) for i, step in enumerate(problem.steps)]
    _add_modes(model, problem, tasks)
    for step, task in zip(problem.steps, tasks, strict=True):
        for link in step.after:
            add_link = model.add_end_before_start if link.buffer is None else model.add_end_at_start
            add_link(tasks[link.before], task, link.min_wait)
            if link.max_wait is not None:
                model.add_start_before_end(task, tasks[link.before], -link.max_wait)
    is_makespan = problem.objectives[0] == Objective.MAKESPAN
    model.set_objective(weight_makespan=int(is_makespan), weight_total_tardiness=int(not is_makespan))
    return model


def _add_modes(model: Model, problem: Problem, tasks: Sequence[Task]) -> None:
    machines = [model.add_machine() for _ in problem.machines]
    pools = [model.add_renewable(pool.capacity.levels[0]) for pool in problem.pools]
    groups = {group: model.add_renewable(len(group)) for group in _identical_machines(problem)}
    queues = defaultdict(list)
    for step, task in zip(problem.steps, tasks, strict=True):
        if (group := tuple(mode.machine for mode in step.modes)) in groups:
            _, work, uses, *_ = step.modes[0]
            resources = [groups[group], *(pools[pool] for pool, _ in uses)]
            model.add_mode(task, resources, work, [1, *(amount for _, amount in uses)])
            continue
        for machine, work, uses, *_ in step.modes:
            if machine is not None:
                resources = [machines[machine], *(pools[pool] for pool, _ in uses)]
                model.add_mode(task, resources, work, [0, *(amount for _, amount in uses)])
                queues[machine].append((task, step.family))
            else:
                uses = uses or ((0, 0),)  # type: ignore[assignment]  # a mode needs a resource
                model.add_mode(task, [pools[pool] for pool, _ in uses], work, [amount for _, amount in uses])
    for index, machine_spec in enumerate(problem.machines):
        queue = queues[index] if machine_spec.changeovers else []
        if machine_spec.mounted_family:
            opening = model.add_task(latest_start=0)
            model.add_mode(opening, machines[index], 0)
            for task, _ in queue:
                model.add_end_before_start(opening, task)
            queue.append((opening, machine_spec.mounted_family))
        for before, family_before in queue:
            for after, family in queue:
                if rule := machine_spec.rule(family_before, family):
                    model.add_setup_time(machines[index], before, after, rule.time)


def _identical_machines(problem: Problem) -> set[tuple[int | None, ...]]:
    """Groups that only ever serve as a whole and equally fast. One cumulative resource models each best."""
    groups = {tuple(mode.machine for mode in step.modes) for step in problem.steps}
    are_disjoint = sum(map(len, groups)) == len(set().union(*groups))
    are_equal = all(len({(mode.work, mode.uses) for mode in step.modes}) == 1 for step in problem.steps)
    has_changeovers = any(bool(machine.changeovers) for machine in problem.machines)
    return {
        group for group in groups if len(group) > 1 and are_disjoint and are_equal and not has_changeovers
    }
