"""Seeded random problems, with a switch for each rule."""

import random
from dataclasses import replace

from models.objectives import Objective
from models.problem import Holding, Link, Need
from models.resources import FAMILY, Changeover
from tests.models.builder import Builder

BASIC_RULES = (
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
SHOP_RULES = (
    "batches",
    "max_work",
    "overlap",
    "people",
    "duties",
    "heads",
    "shares",
    "setters",
    "attributes",
    "kept_attributes",
    "longest_rule",
    "attached",
    "changeover_costs",
    "instant_changeovers",
    "tariffs",
    "holding",
    "late_costs",
    "uncounted",
)
RULES = BASIC_RULES + SHOP_RULES
"""`setters` are people for changeovers, and with `kept_attributes` some lots lack an attribute.

`knots` puts max_wait and buffers on branches too, changeovers within a family and within a lot, and crews on
attached changeovers that a lot cannot wait for.
"""

BATCHES = frozenset({"batches", "max_work"})
PEOPLE = frozenset({"people", "duties", "heads", "shares", "setters"})
ATTRIBUTES = frozenset({"attributes", "kept_attributes", "longest_rule"})
PRICED = frozenset({"changeover_costs", "instant_changeovers"})
CHANGEOVERS = PRICED | {"changeovers", "crews", "mounted", "setters", "attached"}
MONEY = PRICED | {"tariffs", "holding", "late_costs"}
"""Any rule of a group brings what the group is about. Money matters only to the objective `cost`."""

MAY_HAVE_NO_PLAN = frozenset({"fixed", "under_way", "knots"})
"""Without these, a problem always has a plan."""


def random_problem(seed, rules=None, *, steps=4, machines=2, objectives=None):
    """`rules` and `objectives` are drawn from the seed unless they are given."""
    rng = random.Random(seed)
    if rules is None:
        rules = [rule for rule in RULES if rng.random() < (0.35 if rule in BASIC_RULES else 0.15)]
    assert set(rules) <= set(RULES)
    drawn = rng.sample([o for o in Objective if o != Objective.OVERRUN], rng.randint(1, 2))
    if MONEY.intersection(rules) and Objective.COST not in drawn and rng.random() < 0.7:
        drawn[0] = Objective.COST
    return _Draw(rng, set(rules), steps, machines).problem(list(objectives or drawn))


class _Draw:
    def __init__(self, rng, rules, steps, machines):
        self.rng, self.rules, self.size = rng, rules, steps
        self.span = 4 + 3 * steps // machines
        self.plant = Builder()
        self.pool = self.new_pool(3) if rules & {"pools", "reduced_capacity"} else None
        self.crew = self.new_pool(1) if "crews" in rules else None
        self.skills = self.new_skills() if rules & PEOPLE else ()
        self.buffer = self.plant.pool(rng.choice([0, 1, self.levels(1)])) if "buffers" in rules else None
        self.machines = [self.machine() for _ in range(machines)]
        self.untouched = set(self.machines)

    def on(self, rule, chance=0.5):
        return rule in self.rules and self.rng.random() < chance

    def levels(self, full, closed_by="calendars"):
        """A profile's text, which ends at full capacity."""
        text = ""
        while len(text) < self.span:
            level = 0 if self.on(closed_by, 0.3) else full
            if level > 1 and self.on("reduced_capacity"):
                level = self.rng.randint(1, full - 1)
            text += str(level) * self.rng.randint(1, 3)
        return text + str(full)

    def prices(self):
        if not self.on("tariffs", 0.7):
            return None
        return "".join(self.rng.choice("0125") * self.rng.randint(1, 3) for _ in range(self.span // 2))

    def new_pool(self, capacity):
        return self.plant.pool(self.levels(capacity), prices=self.prices())

    def new_skills(self):
        """Two skills, and one person has both."""
        one, both, other = (
            self.plant.person(self.levels(1, "duties"), prices=self.prices()) for _ in range(3)
        )
        second = [both, other] if "heads" in self.rules or self.rng.random() < 0.5 else [both]
        return self.plant.skill(one, both), self.plant.skill(*second)

    def staff(self, chance):
        """How many people some work needs, by skill. Everyone on duty is always enough."""
        rng, needs = self.rng, {}
        for skill in self.skills:
            if rng.random() < chance:
                needs[skill] = rng.choice([0.3, 0.5, 0.6]) if self.on("shares", 0.7) else 1
        if needs and self.on("heads"):
            needs[self.skills[0]] = 2
        return needs

    def machine(self):
        rng, fields = self.rng, {}
        attaches = self.on("attached", 0.7)
        is_tight = attaches and self.rules & {"max_wait", "buffers"} and "knots" not in self.rules
        if self.rules & CHANGEOVERS:
            fields["changeovers"] = self.changeovers("abc", attaches, is_tight)
        if self.rules & ATTRIBUTES:
            names = rng.sample(["colour", "width"], rng.randint(1, 2))
            fields["by"] = {name: self.changeovers("xy", attaches, is_tight) for name in names}
            fields["changes_at_once"] = self.on("longest_rule", 0.7)
        if self.rules & BATCHES and rng.random() < 0.6:
            fields["batch_size"] = rng.choice([2, 3, 4.5])
        calendar = self.levels(1)
        if self.on("mounted", 0.8):
            fields["mounted"] = {FAMILY: rng.choice("abcz"), **self.attributes()}
        return self.plant.machine(
            calendar, keep_running=self.on("keep_running", 0.7), prices=self.prices(), **fields
        )

    def changeovers(self, values, attaches, needs_nobody):
        rng = self.rng
        times = {("*", "*"): rng.randint(1, 2)}
        times |= {tuple(rng.sample(values, 2)): rng.randint(0, 4) for _ in range(rng.choice([0, 2]))}
        times |= {(values[1], values[1]): 1} if self.on("knots") else {}
        return {pair: self.changeover(time, attaches, needs_nobody) for pair, time in times.items()}

    def changeover(self, time, attaches, needs_nobody):
        rng, is_instant = self.rng, self.on("instant_changeovers")
        uses = {} if self.crew is None else {self.crew: 1}
        uses |= self.staff(0.6) if "setters" in self.rules else {}
        return Changeover(
            time=0 if is_instant else time,
            uses=() if needs_nobody else self.plant.uses(uses),
            cost=rng.choice([1, 2.5, 6]) if is_instant or self.on("changeover_costs", 0.8) else 0,
            attached=attaches and rng.random() < 0.7,
            rounding=0.5 if time and not is_instant and self.on("attributes", 0.3) else 0,
        )

    def attributes(self):
        names = ["colour", "width"] if self.rules & ATTRIBUTES else []
        return {name: self.rng.choice("xxy") for name in names if not self.on("kept_attributes", 0.4)}

    def traits(self):
        """Batches need lots that are alike."""
        return {
            "family": self.rng.choice("aab" if self.rules & BATCHES else "abc"),
            "attributes": self.attributes(),
        }

    def is_batch_machine(self, machine):
        return machine is not None and self.plant.machines[machine].batch_size is not None

    def problem(self, objectives):
        steps, previous = self.plant.steps, []
        while room := self.size - len(steps):
            if 0 < len(previous) <= room and (self.on("equal_lots", 0.7) or self.on("batches", 0.3)):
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
        first, traits = len(plant.steps), self.traits()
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
            own = self.traits() if self.on("knots", 0.2) else traits
            self.step(links, traits=own, release=release, opens_lot=i == first)
            self.overlap(i)
        needs = [self.need(i) for i in mine if i not in followed]
        for _ in range(1 + self.on("ships_as_made", 0.3)):
            self.order(needs)
        fixed = [plant.steps[i] for i in mine if plant.steps[i].fixed_start is not None]
        return mine if all(self.is_batch_machine(step.modes[0].machine) for step in fixed) else []

    def overlap(self, i):
        steps = self.plant.steps
        for before, _, max_wait, buffer, _ in steps[i].after:
            is_plain = max_wait is None and buffer is None and steps[before].lot == steps[i].lot
            in_batch = any(
                self.is_batch_machine(mode.machine) for j in (before, i) for mode in steps[j].modes
            )
            if is_plain and not in_batch and self.on("overlap", 0.8):
                transfers = self.rng.randint(1, 4)
                self.plant.overlap(before, i, transfers, gone=transfers // 2 * steps[before].under_way)

    def order(self, needs):
        rng = self.rng
        receipt = rng.randint(0, self.span) if self.on("receipts") else 0
        weight = rng.choice([0, 1, 1, 1, 2, 2.5])
        fields = {"not_before": receipt, "is_counted": not self.on("uncounted", 0.3)}
        if self.on("holding", 0.8):
            lots = [tuple(needs)] if rng.random() < 0.5 else [(need,) for need in needs]
            fields["holdings"] = tuple(Holding(rng.choice([0.5, 1, 3]), held) for held in lots)
        if self.on("late_costs", 0.8):
            fields |= {"late_fee": rng.choice([0, 4, 10]), "late_price": rng.choice([0, 1, 2.5])}
        self.plant.order(*needs, due=rng.randint(-1, self.span), weight=weight, **fields)

    def repeat(self, lot):
        plant = self.plant
        shift = len(plant.steps) - lot[0]
        plant.lots.append(f"lot-{len(plant.lots)}")
        for step in [plant.steps[i] for i in lot]:
            after = tuple(k._replace(before=k.before + shift) if k.before in lot else k for k in step.after)
            plant.steps.append(replace(step, lot=len(plant.lots) - 1, after=after))
        self.order([Need(lot[-1] + shift)])

    def link(self, before, plain):
        rng, tight = self.rng, (plain or "knots" in self.rules) and not self.on("overlap", 0.4)
        least = rng.randint(1, 2) if self.on("min_wait") else 0
        most = least + rng.randint(0, 1) if tight and self.on("max_wait", 0.7) else None
        buffer = self.buffer if tight and self.on("buffers", 0.8) else None
        if least and self.plant.steps[before].modes[0].machine is None:
            buffer = None  # With no place and no machine to block, the lot could not wait at all.
        return Link(before, least, most, buffer)

    def step(self, links, *, traits, release, opens_lot):
        rng, plant = self.rng, self.plant
        machines = rng.sample(self.machines, min(len(self.machines), 1 + self.on("alternatives", 0.7)))
        uses = {self.pool: rng.randint(1, 3)} if self.pool is not None and rng.random() < 0.7 else {}
        if uses and rng.random() < 0.4:
            machines = [None]
        uses |= self.staff(0.5)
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
            machine = plant.machines[machines[0]]
            mounted = {**machine.mounted, FAMILY: traits["family"], **traits["attributes"]}
            plant.machines[machines[0]] = replace(machine, mounted=mounted)
        least = 0 if "under_way" in fields or self.on("zero_work") else 1
        work = {machine: rng.randint(least, 3 if least else 2) for machine in machines}
        if any(map(self.is_batch_machine, machines)):
            fields["size"] = rng.choice([0.5, 1, 1, 2])
            fields["max_work"] = max(work.values()) + rng.choice([0, 0, 1]) if self.on("max_work") else None
        i = plant.step(work, uses=uses, after=links, new_lot=True, **traits, **fields)
        if not opens_lot:
            plant.lots.pop()
            plant.steps[i] = replace(plant.steps[i], lot=len(plant.lots) - 1)

    def need(self, step):
        if not self.on("ships_as_made", 0.7):
            return Need(step)
        share = self.rng.choice([3, 2])
        return Need(step, tuple(-(-mode.work // share) for mode in self.plant.steps[step].modes))
