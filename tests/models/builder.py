"""Small problems and plans, written in a few lines."""

from dataclasses import replace

from models.objectives import Objective
from models.plan import NO_CHANGEOVER, Plan
from models.problem import Assignment, Holding, Link, Mode, Need, Order, Overlap, Problem, Step
from models.resources import ALWAYS_OPEN, FAMILY, Changeover, Machine, Person, Pool, Profile, Tariff, Use


def profile(text):
    """One digit a grid step; the last holds for ever. "1101" is closed from 2 to 3."""
    changes = [t for t in range(len(text)) if t == 0 or text[t] != text[t - 1]]
    return Profile(tuple(changes), tuple(int(text[t]) for t in changes))


def _tariff(text):
    return Tariff(profile(text).times, tuple(map(float, profile(text).levels))) if text else None


class Builder:
    """Each method returns the position of what it adds. Calendars and `prices` are a profile's text."""

    def __init__(self):
        self.machines, self.pools, self.lots, self.steps, self.orders = [], [], [], [], []
        self.people = []

    def pool(self, capacity, *, prices=None):
        """`capacity` is a number, or a profile's text."""
        level = profile(capacity) if isinstance(capacity, str) else Profile.constant(capacity)
        self.pools.append(Pool(f"pool-{len(self.pools)}", level, tariff=_tariff(prices)))
        return len(self.pools) - 1

    def person(self, on_duty="1", *, prices=None):
        self.people.append(Person(f"person-{len(self.people)}", profile(on_duty), _tariff(prices)))
        return len(self.people) - 1

    def skill(self, *people):
        self.pools.append(Pool.skill(f"skill-{len(self.pools)}", people, self.people))
        return len(self.pools) - 1

    def uses(self, amounts):
        """`amounts` are by pool, in the planner's units: 0.5 of a skill is half a person."""
        return tuple(Use(pool, round(amount * self.pools[pool].unit)) for pool, amount in amounts.items())

    def machine(
        self, open=None, *, changeovers=None, by=None, crew=None, mounted=None, prices=None, **fields
    ):
        """`changeovers` is one rule for all changes, or rules by pair of families; `by` is by attribute.

        A rule is a `Changeover`, or a time for which it takes one `crew`. `mounted` is a family, or traits.
        """
        uses = self.uses({} if crew is None else {crew: 1})

        def table(rules):
            pairs = rules if isinstance(rules, dict) else {("*", "*"): rules}
            return {pair: Changeover(r, uses) if isinstance(r, int) else r for pair, r in pairs.items()}

        traits = {FAMILY: changeovers, **(by or {})}
        fields["changeovers"] = {trait: (table(rules),) for trait, rules in traits.items() if rules}
        fields["mounted"] = {FAMILY: mounted} if isinstance(mounted, str) else mounted or {}
        calendar = profile(open) if open else ALWAYS_OPEN
        self.machines.append(
            Machine(f"machine-{len(self.machines)}", calendar, tariff=_tariff(prices), **fields)
        )
        return len(self.machines) - 1

    def step(self, work, *, uses=None, family=None, after=(), new_lot=False, due=None, weight=1.0, **fields):
        """`work` is a time on no machine, or times by machine. `after` holds steps or links.

        A step with nothing before it opens a lot. With `due`, an order waits for the step.
        `size` and `max_work` hold in every mode, and `attributes` is a dict.
        """
        links = tuple(link if isinstance(link, Link) else Link(link) for link in after)
        if new_lot or not links:
            self.lots.append(f"lot-{len(self.lots)}")
        elif family is None:
            family = self.steps[-1].family
        by_machine = work if isinstance(work, dict) else {None: work}
        in_batch = fields.pop("size", 0.0), fields.pop("max_work", None)
        modes = tuple(
            Mode(machine, time, self.uses(uses or {}), *in_batch) for machine, time in by_machine.items()
        )
        fields["attributes"] = tuple(sorted(fields.get("attributes", {}).items()))
        if fields.get("under_way"):
            fields["fixed_start"] = 0
        position = len(self.steps)
        self.steps.append(Step(len(self.lots) - 1, f"step-{position}", family or "a", modes, links, **fields))
        if due is not None:
            self.order(position, due=due, weight=weight)
        return position

    def overlap(self, before, step, transfers, gone=0):
        """Let the units pass along the link between two steps in equal transfers, but for those `gone`."""
        giver, taker, parts = self.steps[before], self.steps[step], range(gone, transfers)
        overlap = Overlap(
            tuple(tuple(-(-mode.work * (k + 1) // transfers) for k in parts) for mode in giver.modes),
            tuple(tuple(mode.work * k // transfers for k in parts) for mode in taker.modes),
        )
        after = (link._replace(overlap=overlap) if link.before == before else link for link in taker.after)
        self.steps[step] = replace(taker, after=tuple(after))

    def order(self, *needs, due, weight=1.0, holding=0, **fields):
        """`holding` is the price of holding what each need makes."""
        needs = tuple(need if isinstance(need, Need) else Need(need) for need in needs)
        fields.setdefault("holdings", tuple(Holding(holding, (need,)) for need in needs if holding))
        self.orders.append(Order(due, weight, needs, **fields))

    def problem(self, *objectives, **settings):
        parts = map(tuple, (self.machines, self.pools, self.lots, self.steps, self.orders))
        objectives = tuple(map(Objective, objectives or ["makespan"]))
        return Problem(*parts, objectives, people=tuple(self.people), **settings)


def plan_of(*times, modes=None, changeovers=None, staff=()):
    """For each step (start, end) or (start, end, leave). `modes` and `changeovers` are by step.

    `staff` has the fields of each `Assignment`.
    """
    rows = [
        ((modes or {}).get(i, 0), row[0], row[1], row[-1], *(changeovers or {}).get(i, [NO_CHANGEOVER] * 2))
        for i, row in enumerate(times)
    ]
    return Plan.of_rows(rows, (Assignment(*stint) for stint in staff))
