"""The best plan of a tiny problem, by trying every mode, start and changeover time."""

from collections import Counter
from functools import cache
from typing import NamedTuple

from models.check import check
from models.incumbent import Cost
from models.measure import cost
from models.objectives import Objective
from models.resources import changeover_rules
from tests.models.builder import plan_of


def brute_force(problem, horizon=None):
    """The best valid plan that ends by `horizon`, or None. By default that leaves ample room."""
    search = _Search(problem, horizon or ample_horizon(problem))
    search.extend({}, Counter(), 0)
    return search.plan


def ample_horizon(problem):
    profiles = [machine.open for machine in problem.machines] + [pool.capacity for pool in problem.pools]
    events = [profile.times[-1] for profile in profiles] + [order.due for order in problem.orders]
    events += [max(step.release, step.fixed_start or 0) for step in problem.steps]
    changes = [rule.time for rule in changeover_rules(problem.machines)]
    work = sum(
        max(mode.work for mode in step.modes) + sum(link.min_wait for link in step.after)
        for step in problem.steps
    )
    return max(events, default=0) + work + max(changes, default=0) * len(problem.steps)


class _Placed(NamedTuple):
    mode: int
    machine: int | None
    start: int
    end: int
    changeover: tuple[int, int] | None
    idle: int
    """The machine's open time since its last activity, or since time 0."""

    @property
    def first(self):
        return self.changeover[0] if self.changeover else self.start


class _Search:
    """Steps are placed in the order of their starts, so that no cost of a part can fall later."""

    def __init__(self, problem, horizon):
        self.problem, self.horizon = problem, horizon
        self.plan = self.cost = None
        self.open_times = cache(self.open_times)

    def open_times(self, machine, uses):
        profiles = [self.problem.pools[use.pool].capacity for use in uses]
        profiles += [] if machine is None else [self.problem.machines[machine].open]
        return [t for t in range(self.horizon) if all(profile.at(t) for profile in profiles)]

    def worked(self, machine, uses, start, work):
        return [t for t in self.open_times(machine, uses) if t >= start][:work]

    def extend(self, placed, load, now):
        steps = self.problem.steps
        waiting = [i for i in range(len(steps)) if i not in placed]
        if self.cost is not None and not self.least_cost(placed, waiting, now).beats(self.cost):
            return
        if not waiting:
            self.finish(placed)
        waiting = [i for i in waiting if steps[i].under_way][:1] or waiting
        ready = [i for i in waiting if all(link.before in placed for link in steps[i].after)]
        windows = {i: self.window(i, placed) for i in waiting}
        for start in range(now, min((last for _, last in windows.values()), default=-1) + 1):
            for i in (i for i in ready if start >= windows[i][0]):
                for choice, holds in self.choices(i, start, placed):
                    if steps[i].under_way or self.fits(load, holds):
                        self.extend(placed | {i: choice}, load + holds, start)

    def window(self, i, placed):
        step = self.problem.steps[i]
        ends = [(placed[link.before].end, link) for link in step.after if link.before in placed]
        first = [step.release, step.fixed_start or 0, *(end + link.min_wait for end, link in ends)]
        last = [self.horizon, *(end + link.max_wait for end, link in ends if link.max_wait is not None)]
        return max(first), min(last + ([] if step.fixed_start is None else [step.fixed_start]))

    def fits(self, load, holds):
        capacities = ((key, self.problem.pools[key[0]].capacity.at(key[1])) for key in holds)
        return all(load[key] + holds[key] <= capacity for key, capacity in capacities if capacity)

    def choices(self, i, start, placed):
        step = self.problem.steps[i]
        for mode, (machine, work, uses, *_) in enumerate(step.modes):
            times = self.worked(machine, uses, start, work)
            end = times[-1] + 1 if times else start
            unbroken = not work or (times[:1] == [start] and (step.pausable or end == start + work))
            if len(times) < work or not (unbroken or step.under_way):
                continue
            holds = Counter({(pool, t): amount for pool, amount in uses for t in range(start, end)})
            if machine is None:
                yield _Placed(mode, None, start, end, None, 0), holds
                continue
            for changeover, crew, idle in self.changeovers(step, machine, start, placed):
                yield _Placed(mode, machine, start, end, changeover, idle), holds + crew

    def changeovers(self, step, machine, start, placed):
        spec = self.problem.machines[machine]
        earlier = [j for j in placed if placed[j].machine == machine]
        free = placed[earlier[-1]].end if earlier else 0
        family = self.problem.steps[earlier[-1]].family if earlier else spec.mounted_family
        idle = sum(free <= t < start for t in self.open_times(machine, ()))
        rule = None if step.under_way else spec.rule(family, step.family)
        if rule is None:
            if free <= start:
                yield None, Counter(), idle
            return
        for begin in range(start - rule.time, free - 1, -1):
            times = list(range(begin, begin + rule.time))
            if self.worked(machine, rule.uses, begin, rule.time) == times:
                crew = Counter({(pool, t): amount for pool, amount in rule.uses for t in times})
                yield (begin, begin + rule.time), crew, idle - rule.time

    def least_cost(self, placed, waiting, now):
        problem, steps = self.problem, self.problem.steps
        ends = {i: at.end for i, at in placed.items()}
        starts = {}
        for i in waiting:
            starts[i] = max([now, steps[i].release, *(ends[k.before] + k.min_wait for k in steps[i].after)])
            ends[i] = starts[i] + min(mode.work for mode in steps[i].modes)
        finish, late, early = max(ends.values(), default=0), 0, 0
        for order in problem.orders:
            times = [starts[n.step] if n.step in starts else self.met(n, placed) for n in order.needs]
            ready = max([order.not_before, *times])
            late += order.weight * self.scored(ready - order.due)
            early += order.weight * max(order.due - ready, 0) * all(n.step in placed for n in order.needs)
        firsts = {at.machine: at for at in reversed(placed.values()) if at.machine is not None}
        lead_in = sum(t < at.first for m, at in firsts.items() for t in self.open_times(m, ()))
        changes = [at.changeover for at in placed.values() if at.changeover]
        values = {
            Objective.OVERRUN: max(finish - (problem.finish_within or finish), 0),
            Objective.MAKESPAN: self.scored(finish),
            Objective.TARDINESS: late,
            Objective.EARLINESS_TARDINESS: late + early,
            Objective.START_SUM: sum(at.start for at in placed.values()) + sum(starts.values()),
            Objective.IDLE_TIME: sum(at.idle for at in placed.values()) - lead_in,
            Objective.CHANGEOVER_TIME: sum(end - start for start, end in changes),
        }
        gaps = sum(at.idle for at in placed.values() if at.idle and problem.machines[at.machine].keep_running)
        return Cost(gaps, tuple(values[objective] for objective in problem.objectives), 0)

    def scored(self, time):
        return -(-max(time, 0) // self.problem.score_step) * self.problem.score_step

    def met(self, need, placed):
        at = placed[need.step]
        if need.work is None:
            return at.end
        uses = self.problem.steps[need.step].modes[at.mode].uses
        times = self.worked(at.machine, uses, at.start, need.work[at.mode])
        return times[-1] + 1 if times else at.start

    def finish(self, placed):
        rows = [(at.start, at.end, self.leave(i, placed)) for i, at in sorted(placed.items())]
        changeovers = {i: at.changeover for i, at in placed.items() if at.changeover}
        plan = plan_of(*rows, modes={i: at.mode for i, at in placed.items()}, changeovers=changeovers)
        if not check(self.problem, plan):
            self.plan, self.cost = plan, self.least_cost(placed, [], 0)
            assert self.cost[:2] == cost(self.problem, plan)[:2]

    def leave(self, i, placed):
        """Staying as long as it may costs nothing, and spares the buffer."""
        at, order = placed[i], list(placed)
        links = [(j, link) for j in placed for link in self.problem.steps[j].after if link.before == i]
        if at.machine is None or all(link.buffer is None for _, link in links):
            return at.end
        behind = [placed[j].first for j in order[order.index(i) + 1 :] if placed[j].machine == at.machine]
        return min([placed[j].start for j, _ in links] + behind)
