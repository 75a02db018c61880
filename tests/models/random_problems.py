"""Seeded random problems, with a switch for each rule."""

import random
from dataclasses import replace

from models.objectives import Objective
from models.problem import Link, Need
from models.resources import FAMILY
from tests.models.builder import Builder

RULES = (
    "alternatives",
    "pools",
    "calendars",
    "reduced_capacity",
    "non_pausable",
    "min_wait",
    "max_wait",
    "buffers",
    "changeovers",
    "crews",
    "mounted",
    "keep_running",
    "releases",
    "ships_as_made",
    "branching",
    "cross_lot",
    "zero_work",
    "fixed",
    "under_way",
    "receipts",
    "score_step",
    "finish_within",
    "equal_lots",
    "knots",
)
"""`knots` puts max_wait and buffers on branches too, and changeovers within a family."""

MAY_HAVE_NO_PLAN = frozenset({"fixed", "under_way", "knots"})
"""Without these, a problem always has a plan."""


def random_problem(seed, rules=None, *, steps=4, machines=2, objectives=None):
    """`rules` and `objectives` are drawn from the seed unless they are given."""
    rng = random.Random(seed)
    if rules is None:
        rules = [rule for rule in RULES if rng.random() < 0.35]
    assert set(rules) <= set(RULES)
    drawn = rng.sample([o for o in Objective if o != Objective.OVERRUN], rng.randint(1, 2))
    return _Draw(rng, set(rules), steps, machines).problem(list(objectives or drawn))


class _Draw:
    def __init__(self, rng, rules, steps, machines):
        self.rng, self.rules, self.size = rng, rules, steps
        self.span = 4 + 3 * steps // machines
        self.plant = Builder()
        self.pool = self.plant.pool(self.levels(3)) if rules & {"pools", "reduced_capacity"} else None
        self.crew = self.plant.pool(self.levels(1)) if "crews" in rules else None
        self.buffer = self.plant.pool(rng.choice([0, 1, self.levels(1)])) if "buffers" in rules else None
        self.machines = [self.machine() for _ in range(machines)]
        self.untouched = set(self.machines)

    def on(self, rule, chance=0.5):
        return rule in self.rules and self.rng.random() < chance

    def levels(self, full):
        """A profile's text, which ends at full capacity."""
        text = ""
        while len(text) < self.span:
            level = 0 if self.on("calendars", 0.3) else full
            if level > 1 and self.on("reduced_capacity"):
                level = self.rng.randint(1, full - 1)
            text += str(level) * self.rng.randint(1, 3)
        return text + str(full)

    def machine(self):
        rng, times = self.rng, None
        if self.rules & {"changeovers", "crews", "mounted"}:
            times = {("*", "*"): rng.randint(1, 2)}
            times |= {tuple(rng.sample("abc", 2)): rng.randint(0, 4) for _ in range(rng.choice([0, 2]))}
            times |= {("b", "b"): 1} if self.on("knots") else {}
        return self.plant.machine(
            self.levels(1),
            changeovers=times,
            crew=self.crew,
            mounted=rng.choice("abcz") if self.on("mounted", 0.8) else None,
            keep_running=self.on("keep_running", 0.7),
        )

    def problem(self, objectives):
        steps, previous = self.plant.steps, []
        while room := self.size - len(steps):
            if 0 < len(previous) <= room and self.on("equal_lots", 0.7):
                self.repeat(previous)
            else:
                previous = self.lot(min(room, self.rng.randint(1, 4 if "branching" in self.rules else 3)))
        settings = {"score_step": self.rng.randint(2, 4)} if "score_step" in self.rules else {}
        if "finish_within" in self.rules or Objective.OVERRUN in objectives:
            settings["finish_within"] = self.rng.randint(2, self.span)
            objectives = [Objective.OVERRUN, *(o for o in objectives if o != Objective.OVERRUN)]
        return self.plant.problem(*objectives, **settings)

    def lot(self, length):
        """Add a lot and its order. Return its steps if the lot can be repeated."""
        rng, plant = self.rng, self.plant
        first, family = len(plant.steps), rng.choice("abc")
        mine = list(range(first, first + length))
        before = {i: [i - 1] if i > first else [] for i in mine}
        for i in mine[1:]:
            if self.on("branching"):
                before[i] = rng.sample(range(first, i), rng.randint(0, min(2, i - first)))
        followed = [j for i in mine for j in before[i]]
        release = rng.randint(0, self.span // 2) if self.on("releases") else 0
        for i in mine:
            links = [self.link(j, plain=len(before[i]) == followed.count(j) == 1) for j in before[i]]
            if i == first > 0 and self.on("cross_lot"):
                links.append(Link(rng.randrange(first)))
            self.step(links, family=family, release=release, opens_lot=i == first)
        needs = [self.need(i) for i in mine if i not in followed]
        for _ in range(1 + self.on("ships_as_made", 0.3)):
            self.order(needs)
        return mine if all(plant.steps[i].fixed_start is None for i in mine) else []

    def order(self, needs):
        rng = self.rng
        receipt = rng.randint(0, self.span) if self.on("receipts") else 0
        weight = rng.choice([0, 1, 1, 1, 2, 2.5])
        self.plant.order(*needs, due=rng.randint(-1, self.span), weight=weight, not_before=receipt)

    def repeat(self, lot):
        plant = self.plant
        shift = len(plant.steps) - lot[0]
        plant.lots.append(f"lot-{len(plant.lots)}")
        for step in [plant.steps[i] for i in lot]:
            after = tuple(k._replace(before=k.before + shift) if k.before in lot else k for k in step.after)
            plant.steps.append(replace(step, lot=len(plant.lots) - 1, after=after))
        self.order([Need(lot[-1] + shift)])

    def link(self, before, plain):
        rng, tight = self.rng, plain or "knots" in self.rules
        least = rng.randint(1, 2) if self.on("min_wait") else 0
        most = least + rng.randint(0, 1) if tight and self.on("max_wait", 0.7) else None
        buffer = self.buffer if tight and self.on("buffers", 0.8) else None
        if least and self.plant.steps[before].modes[0].machine is None:
            buffer = None  # With no place and no machine to block, the lot could not wait at all.
        return Link(before, least, most, buffer)

    def step(self, links, *, family, release, opens_lot):
        rng, plant = self.rng, self.plant
        machines = rng.sample(self.machines, min(len(self.machines), 1 + self.on("alternatives", 0.7)))
        uses = {self.pool: rng.randint(1, 3)} if self.pool is not None and rng.random() < 0.7 else {}
        if uses and rng.random() < 0.4:
            machines = [None]
        fields = {"release": release, "pausable": not self.on("non_pausable")}
        if not links and machines[0] in {None, *self.untouched}:
            if opens_lot and self.on("under_way"):
                fields = {"under_way": True, "pausable": fields["pausable"]}
            elif self.on("fixed"):
                fields["fixed_start"] = release + rng.randint(0, self.span // 2)
        if "under_way" in fields or "fixed_start" in fields:
            machines = machines[:1]
            self.untouched -= set(machines)
        if "under_way" in fields and machines[0] is not None:
            plant.machines[machines[0]] = replace(plant.machines[machines[0]], mounted={FAMILY: family})
        least = 0 if "under_way" in fields or self.on("zero_work") else 1
        work = {machine: rng.randint(least, 3 if least else 2) for machine in machines}
        i = plant.step(work, uses=uses, family=family, after=links, new_lot=True, **fields)
        if not opens_lot:
            plant.lots.pop()
            plant.steps[i] = replace(plant.steps[i], lot=len(plant.lots) - 1)

    def need(self, step):
        if not self.on("ships_as_made", 0.7):
            return Need(step)
        share = self.rng.choice([3, 2])
        return Need(step, tuple(-(-mode.work // share) for mode in self.plant.steps[step].modes))
