"""Small problems and plans, written in a few lines."""

from models.objectives import Objective
from models.plan import NO_CHANGEOVER, Plan
from models.problem import Link, Mode, Need, Order, Problem, Step
from models.resources import ALWAYS_OPEN, FAMILY, Changeover, Machine, Pool, Profile, Use


def profile(text):
    """One digit a grid step; the last holds for ever. "1101" is closed from 2 to 3."""
    changes = [t for t in range(len(text)) if t == 0 or text[t] != text[t - 1]]
    return Profile(tuple(changes), tuple(int(text[t]) for t in changes))


def _uses(amounts):
    return tuple(Use(*item) for item in (amounts or {}).items())


class Builder:
    """Each method returns the position of what it adds."""

    def __init__(self):
        self.machines, self.pools, self.lots, self.steps, self.orders = [], [], [], [], []

    def pool(self, capacity):
        """`capacity` is a number, or a profile's text."""
        level = profile(capacity) if isinstance(capacity, str) else Profile.constant(capacity)
        self.pools.append(Pool(f"pool-{len(self.pools)}", level))
        return len(self.pools) - 1

    def machine(self, open=None, *, changeovers=None, crew=None, mounted=None, **fields):
        """`changeovers` is one time for every change, or times by pair of families. Each takes one `crew`."""
        times = {("*", "*"): changeovers} if isinstance(changeovers, int) else changeovers or {}
        uses = () if crew is None else (Use(crew, 1),)
        rules = {FAMILY: ({pair: Changeover(time, uses) for pair, time in times.items()},)} if times else {}
        fields["mounted"] = {FAMILY: mounted} if mounted else {}
        calendar = profile(open) if open else ALWAYS_OPEN
        self.machines.append(Machine(f"machine-{len(self.machines)}", calendar, changeovers=rules, **fields))
        return len(self.machines) - 1

    def step(self, work, *, uses=None, family=None, after=(), new_lot=False, due=None, weight=1.0, **fields):
        """`work` is a time on no machine, or times by machine. `after` holds steps or links.

        A step with nothing before it opens a lot. With `due`, an order waits for the step.
        """
        links = tuple(link if isinstance(link, Link) else Link(link) for link in after)
        if new_lot or not links:
            self.lots.append(f"lot-{len(self.lots)}")
        elif family is None:
            family = self.steps[-1].family
        by_machine = work if isinstance(work, dict) else {None: work}
        modes = tuple(Mode(machine, time, _uses(uses)) for machine, time in by_machine.items())
        if fields.get("under_way"):
            fields["fixed_start"] = 0
        position = len(self.steps)
        self.steps.append(Step(len(self.lots) - 1, f"step-{position}", family or "a", modes, links, **fields))
        if due is not None:
            self.order(position, due=due, weight=weight)
        return position

    def order(self, *needs, due, weight=1.0, not_before=0):
        needs = tuple(need if isinstance(need, Need) else Need(need) for need in needs)
        self.orders.append(Order(due, weight, needs, not_before))

    def problem(self, *objectives, **settings):
        parts = map(tuple, (self.machines, self.pools, self.lots, self.steps, self.orders))
        return Problem(*parts, tuple(map(Objective, objectives or ["makespan"])), **settings)


def plan_of(*times, modes=None, changeovers=None):
    """For each step (start, end) or (start, end, leave). `modes` and `changeovers` are by step."""
    rows = [
        ((modes or {}).get(i, 0), row[0], row[1], row[-1], *(changeovers or {}).get(i, [NO_CHANGEOVER] * 2))
        for i, row in enumerate(times)
    ]
    return Plan.of_rows(rows)
