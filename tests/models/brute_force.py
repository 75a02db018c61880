"""The best plan of a tiny problem, by trying every mode, batch, start, changeover time and crew."""

from collections import Counter
from functools import cache
from itertools import combinations, groupby, product
from typing import NamedTuple

from models.check import check
from models.incumbent import Cost
from models.measure import cost
from models.objectives import Objective
from models.resources import WHOLE_PERSON, changeover_rules, most_of
from tests.models.builder import plan_of


def brute_force(problem, horizon=None):
    """The best valid plan that ends by `horizon`, or None. By default that leaves ample room."""
    search = _Search(problem, horizon or ample_horizon(problem))
    search.extend({}, Counter(), 0)
    return search.plan


def ample_horizon(problem):
    profiles = [machine.open for machine in problem.machines] + [pool.capacity for pool in problem.pools]
    profiles += [person.on_duty for person in problem.people]
    profiles += [each.tariff for each in (*problem.machines, *problem.pools, *problem.people) if each.tariff]
    events = [profile.times[-1] for profile in profiles] + [order.due for order in problem.orders]
    events += [max(step.release, step.fixed_start or 0) for step in problem.steps]
    change = max((rule.time for rule in changeover_rules(problem.machines)), default=0)
    change *= max((len(machine.changeovers) for machine in problem.machines), default=0)
    work = sum(
        max(1, *(mode.work for mode in step.modes)) + sum(link.min_wait for link in step.after)
        for step in problem.steps
    )
    return max(events, default=0) + work + change * len(problem.steps)


def _subsets(items):
    return (subset for size in range(len(items) + 1) for subset in combinations(items, size))


def _price(resource, time):
    tariff = resource.tariff
    return tariff.prices[sum(change <= time for change in tariff.times) - 1] if tariff else 0


class _Effort(NamedTuple):
    """What a run or a changeover takes. `holds` are by resource and grid step."""

    holds: Counter
    paid: float = 0
    stints: tuple = ()
    """Skill, person, start and end."""


class _Placed(NamedTuple):
    """Of a batch, only the first step has more than its mode and its times."""

    mode: int
    machine: int | None
    start: int
    end: int
    first: int
    """When its run begins, with any changeover."""
    changeover: tuple[int, int] | None = None
    idle: int = 0
    """The machine's open time since its last activity, or since time 0."""
    paid: float = 0
    staff: tuple = ()


class _Search:
    """Runs are placed in the order of their starts, so that no cost of a part can fall later."""

    def __init__(self, problem, horizon):
        self.problem, self.steps, self.horizon = problem, problem.steps, horizon
        self.plan = self.cost = None
        self.open_times, self.efforts = cache(self.open_times), cache(self.efforts)
        self.capacity = cache(self.capacity)

    def open_times(self, machine, uses):
        def is_open(use, time):
            pool = self.problem.pools[use.pool]
            return len(self.on_duty(use.pool, time)) >= use.heads if pool.people else pool.capacity.at(time)

        times = (t for t in range(self.horizon) if all(is_open(use, t) for use in uses))
        return [t for t in times if machine is None or self.problem.machines[machine].open.at(t)]

    def on_duty(self, skill, time):
        return {p for p in self.problem.pools[skill].people if self.problem.people[p].on_duty.at(time)}

    def worked(self, machine, uses, start, work):
        return tuple([t for t in self.open_times(machine, uses) if t >= start][:work])

    def done(self, i, mode, start, work):
        """When a step has done so much of its own work."""
        machine, whole, uses, *_ = self.steps[i].modes[mode]
        times = self.worked(machine, uses, start, min(work, whole))
        return times[-1] + 1 if times else start

    def extend(self, placed, load, now):
        steps = self.steps
        waiting = [i for i in range(len(steps)) if i not in placed]
        if not self.is_promising(placed, waiting, now):
            return
        if not waiting:
            self.finish(placed)
        windows = {i: self.window(i, placed) for i in waiting}
        firsts = [i for i in waiting if steps[i].under_way][:1] or waiting
        ready = [i for i in firsts if all(link.before in placed for link in steps[i].after)]
        for start in range(now, min((last for _, last in windows.values()), default=-1) + 1):
            if not self.is_promising(placed, waiting, start):
                break
            due = [i for i in waiting if start >= windows[i][0]]
            for i in (i for i in ready if i in due):
                for machine, modes in self.runs(i, due, placed):
                    for run, holds in self.placings(machine, modes, start, placed):
                        if self.fits(load, holds, is_fact=steps[i].under_way):
                            self.extend(placed | run, load + holds, start)

    def is_promising(self, placed, waiting, now):
        return self.cost is None or self.least_cost(placed, waiting, now).beats(self.cost)

    def window(self, i, placed):
        step = self.steps[i]
        ends = [(placed[k.before].end, k) for k in step.after if k.before in placed and not k.overlap]
        first = [step.release, step.fixed_start or 0, *(end + link.min_wait for end, link in ends)]
        last = [self.horizon, *(end + link.max_wait for end, link in ends if link.max_wait is not None)]
        return max(first), min(last + ([] if step.fixed_start is None else [step.fixed_start]))

    def capacity(self, pool, time):
        return self.problem.pools[pool].capacity.at(time)

    def fits(self, load, holds, is_fact):
        for key, amount in holds.items():
            kind, resource, time = key
            limit = WHOLE_PERSON if kind == "person" else 0 if is_fact else self.capacity(resource, time)
            if limit and load[key] + amount > limit:
                return False
        return True

    def runs(self, i, due, placed):
        """Each machine that the step may take, with the modes of the steps that start there together."""
        step = self.steps[i]
        for mode, (machine, work, *_) in enumerate(step.modes):
            if machine is None or self.problem.machines[machine].batch_size is None:
                yield machine, {i: mode}
                continue
            others = [
                (j, k)
                for j in due
                for k, other in enumerate(self.steps[j].modes)
                if j > i and other.machine == machine and self.steps[j].under_way == step.under_way
            ]
            if step.under_way:
                yield machine, {i: mode} | {j: k for j, k in others if self.steps[j].modes[k].work == work}
                continue
            batches = ({i: mode, **dict(joining)} for joining in _subsets(others))
            yield from ((machine, modes) for modes in batches if self.is_batch(machine, modes, placed))

    def is_batch(self, machine, modes, placed):
        steps, chosen = [self.steps[j] for j in modes], [self.steps[j].modes[k] for j, k in modes.items()]
        work = max(mode.work for mode in chosen)
        return (
            all(step.traits == steps[0].traits for step in steps)
            and sum(mode.size for mode in chosen) <= self.problem.machines[machine].batch_size
            and all(mode.max_work is None or work <= mode.max_work for mode in chosen)
            and all(k.before in placed or (k.before in modes and not work) for s in steps for k in s.after)
        )

    def placings(self, machine, modes, start, placed):
        """Each way in which a run can start at a time, and what it then holds."""
        i, chosen = next(iter(modes)), [self.steps[j].modes[k] for j, k in modes.items()]
        step, work = self.steps[i], max(mode.work for mode in chosen)
        uses = most_of(mode.uses for mode in chosen)
        may_pause = step.under_way or all(self.steps[j].pausable for j in modes)
        times = self.worked(machine, uses, start, work)
        end = times[-1] + 1 if times else start
        is_timely = (
            not work or step.under_way or (times[:1] == (start,) and (may_pause or end == start + work))
        )
        if len(times) < work or not is_timely or self.runs_out(i, modes[i], start, placed):
            return
        spec = None if machine is None else self.problem.machines[machine]
        if spec and spec.batch_size and not work and not step.under_way:
            before = (at for j, at in placed.items() if not self.steps[j].under_way)
            if any((at.machine, at.start, at.end) == (machine, start, end) for at in before):
                return  # They would be one batch.
        running = sum(_price(spec, t) for t in times) if spec else 0
        changeovers = self.changeovers(step, machine, start, placed)
        for (span, idle, change), run in product(changeovers, self.efforts(uses, start, times, may_pause)):
            at = _Placed(modes[i], machine, start, end, span[0] if span else start)
            staff = [(i, is_change, *s) for is_change, e in ((True, change), (False, run)) for s in e.stints]
            first = at._replace(
                changeover=span, idle=idle, paid=running + run.paid + change.paid, staff=staff
            )
            yield {j: at._replace(mode=k) for j, k in modes.items()} | {i: first}, run.holds + change.holds

    def runs_out(self, i, mode, start, placed):
        for before, min_wait, _, _, overlap in self.steps[i].after:
            if overlap and not self.steps[i].under_way:
                at = placed[before]
                for left, need in zip(overlap.leaves_after[at.mode], overlap.needed_after[mode], strict=True):
                    arrives = self.done(before, at.mode, at.start, left) + min_wait
                    if self.done(i, mode, start, need + 1) - 1 < arrives:
                        return True
        return False

    def changeovers(self, step, machine, start, placed):
        """Each span that the changeover may have, the idle time that it leaves, and its effort."""
        if machine is None:
            yield None, 0, _Effort(Counter())
            return
        spec, earlier = self.problem.machines[machine], [j for j in placed if placed[j].machine == machine]
        free, set_up = placed[earlier[-1]].end if earlier else 0, dict(spec.mounted)
        for j in earlier:
            set_up |= {} if self.steps[j].under_way else self.steps[j].traits
        idle = sum(free <= t < start for t in self.open_times(machine, ()))
        rule = None if step.under_way else spec.changeover(set_up, step.traits)
        if rule is None or not rule.time:
            if free <= start:
                yield None, idle, _Effort(Counter(), rule.cost if rule else 0)
            return
        for begin in range(start - rule.time, free - 1, -1):
            times = tuple(range(begin, begin + rule.time))
            is_open = self.worked(machine, rule.uses, begin, rule.time) == times
            for effort in self.efforts(rule.uses, begin, times, False) if is_open else ():
                yield (begin, times[-1] + 1), idle - rule.time, effort._replace(paid=effort.paid + rule.cost)
            if rule.attached or (is_open and not rule.uses):  # With nothing to share, the latest is best.
                return

    def efforts(self, uses, start, times, may_pause):
        """One for each way to staff work at these times."""
        pools, people, efforts = self.problem.pools, self.problem.people, []
        skills, counted = ([use for use in uses if bool(pools[use.pool].people) is s] for s in (True, False))
        held = range(start, times[-1] + 1) if times else ()
        for rosters in product(*(self.rosters(use, times, may_pause) for use in skills)):
            holds = Counter({("pool", pool, t): amount for pool, amount in counted for t in held})
            paid = sum(_price(pools[p], t) * amount / pools[p].unit for p, amount in counted for t in times)
            stints = []
            for use, roster in zip(skills, rosters, strict=True):
                for person in pools[use.pool].people:
                    there = [t for t, crew in zip(times, roster, strict=True) if person in crew]
                    holds.update({("person", person, t): use.share for t in there})
                    paid += sum(_price(people[person], t) for t in there) * use.share / WHOLE_PERSON
                    runs = (list(run) for _, run in groupby(enumerate(there), lambda at: at[1] - at[0]))
                    stints += [(use.pool, person, run[0][1], run[-1][1] + 1) for run in runs]
            efforts.append(_Effort(holds, paid, tuple(stints)))
        return efforts

    def rosters(self, use, times, may_pause):
        """Each way to have a crew at each of the times, in which nobody walks away."""
        rosters = [[]]
        for time in times:
            there, longer = self.on_duty(use.pool, time), []
            for roster in rosters:
                last = roster[-1] if time - 1 in times else set()
                stay = last & there if may_pause else last
                crews = (set(crew) for crew in combinations(there, use.heads) if stay <= set(crew))
                longer += [[*roster, crew] for crew in crews]
            rosters = longer
        return rosters

    def least_cost(self, placed, waiting, now):
        problem, steps = self.problem, self.steps
        starts, ends = {i: at.start for i, at in placed.items()}, {i: at.end for i, at in placed.items()}
        for i in waiting:
            after = (ends[k.before] + k.min_wait for k in steps[i].after if not k.overlap)
            starts[i] = max([now, steps[i].release, *after])
            ends[i] = starts[i] + min(mode.work for mode in steps[i].modes)

        def met(need):
            if need.work is None:
                return ends[need.step]
            at = placed.get(need.step)
            return self.done(need.step, at.mode, at.start, need.work[at.mode]) if at else starts[need.step]

        def ahead(order, needs, not_before=0):
            is_known = all(need.step in placed for need in needs)
            return max(order.due - max([not_before, *map(met, needs)]), 0) if is_known else 0

        finish, paid = max(ends.values(), default=0), sum(at.paid for at in placed.values())
        late = early = count = 0
        for order in problem.orders:
            delay = self.scored(max([order.not_before, *map(met, order.needs)]) - order.due)
            late += order.weight * delay
            early += order.weight * ahead(order, order.needs, order.not_before)
            count += order.is_counted and delay > 0
            paid += order.late_fee * (delay > 0) + order.late_price * delay
            paid += sum(price * ahead(order, needs) for price, needs in order.holdings)
        firsts = {at.machine: at for at in reversed(placed.values()) if at.machine is not None}
        lead_in = sum(t < at.first for m, at in firsts.items() for t in self.open_times(m, ()))
        changes = [at.changeover for at in placed.values() if at.changeover]
        values = {
            Objective.OVERRUN: max(finish - (problem.finish_within or finish), 0),
            Objective.MAKESPAN: self.scored(finish),
            Objective.TARDINESS: late,
            Objective.EARLINESS_TARDINESS: late + early,
            Objective.START_SUM: sum(starts.values()),
            Objective.IDLE_TIME: sum(at.idle for at in placed.values()) - lead_in,
            Objective.CHANGEOVER_TIME: sum(end - start for start, end in changes),
            Objective.LATE_ORDERS: count,
            Objective.COST: paid,
        }
        gaps = sum(at.idle for at in placed.values() if at.idle and problem.machines[at.machine].keep_running)
        return Cost(gaps, tuple(values[objective] for objective in problem.objectives), 0)

    def scored(self, time):
        return -(-max(time, 0) // self.problem.score_step) * self.problem.score_step

    def finish(self, placed):
        plan = plan_of(
            *[(at.start, at.end, self.leave(i, placed)) for i, at in sorted(placed.items())],
            modes={i: at.mode for i, at in placed.items()},
            changeovers={i: at.changeover for i, at in placed.items() if at.changeover},
            staff=[stint for at in placed.values() for stint in at.staff],
        )
        if not check(self.problem, plan):
            self.plan, self.cost = plan, self.least_cost(placed, [], 0)
            measured = cost(self.problem, plan)._replace(moved=0)
            assert not self.cost.beats(measured) and not measured.beats(self.cost)

    def leave(self, i, placed):
        """Staying as long as it may costs nothing, and spares the buffer."""
        at, order = placed[i], list(placed)
        links = [(j, link) for j in placed for link in self.steps[j].after if link.before == i]
        if at.machine is None or all(link.buffer is None for _, link in links):
            return at.end
        later = [j for j in order[order.index(i) + 1 :] if placed[j].machine == at.machine]
        behind = [placed[j].first for j in later if not self.share_a_batch(i, j, placed)]
        return min([placed[j].start for j, link in links if not link.overlap] + behind)

    def share_a_batch(self, i, j, placed):
        one, other = ((placed[k].start, placed[k].end, self.steps[k].under_way) for k in (i, j))
        return self.problem.machines[placed[i].machine].batch_size is not None and one == other
