"""The problem, together with what its positions stand for."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from models.incumbent import Cost
from models.measure import cost, scored
from models.plan import Plan
from models.problem import Objective, Problem
from tasks.common.clock import Clock, Moment, down, up
from tasks.planning.lots import Lot, OrderLine, Setup, StepKey
from tasks.planning.netting.netting import Netting
from tasks.planning.notes import Notes
from tasks.planning.problem.commitments import Commitments, Released
from tasks.planning.problem.horizon import horizon
from tasks.planning.problem.orders import build_orders
from tasks.planning.problem.steps import WAITS_TOO_LONG, Steps
from tasks.schema.plant import Reject
from tasks.schema.warnings import Code, PlantWarning


@dataclass(frozen=True)
class Relaxations:
    """What has been given up so that there is a plan."""

    released: Released = field(default_factory=dict)
    unbound: frozenset[StepKey] = frozenset()
    """Steps that no longer keep to max_wait and buffer after a step that has started."""


@dataclass(frozen=True)
class Instance:
    netting: Netting
    problem: Problem
    lots: list[Lot]
    """By position in `problem.lots`."""
    lines: list[OrderLine]
    """By position in `problem.orders`."""
    settled: dict[OrderLine, Moment]
    """When the lines are ready that wait only for receipts, or whose units have been made."""
    positions: dict[Lot, dict[str, int]]
    """Of each lot's steps in `problem.steps`. Most steps that are done have none."""
    setups: dict[int, Setup]
    """The steps that stand for a changeover under way."""
    states: dict[int, str]
    """The steps that are frozen or pinned."""
    relaxations: Relaxations
    notes: Notes

    @property
    def clock(self) -> Clock:
        return self.netting.master.clock

    @property
    def rejects(self) -> list[Reject]:
        """The rows that any stage so far has refused."""
        return [*self.netting.plant.rejects, *self.netting.rejects, *self.notes.rejects]

    @property
    def warnings(self) -> list[PlantWarning]:
        return [*self.netting.plant.warnings, *self.netting.warnings, *self.notes.warnings]

    def lateness(self, line: OrderLine, ready: int) -> int:
        return scored(self.problem, ready - down(self.clock.offset(line.due)))

    def cost(self, plan: Plan) -> Cost:
        """Return a plan's cost with what is `sunk` added."""
        own = cost(self.problem, plan)
        pairs = zip(self.problem.objectives, own.objectives, strict=True)
        return own._replace(objectives=tuple(value + self.sunk[objective] for objective, value in pairs))

    @cached_property
    def sunk(self) -> dict[Objective, float]:
        """What adds to the objectives whatever the plan: settled orders, and changeovers under way."""
        late = early = 0.0
        for line, moment in self.settled.items():
            ready = up(self.clock.offset(moment))
            late += line.weight * self.lateness(line, ready)
            if any(isinstance(peg.source, Lot) for peg in line.pegs):
                early += line.weight * max(down(self.clock.offset(line.due)) - ready, 0)
        return dict.fromkeys(Objective, 0.0) | {
            Objective.TARDINESS: late,
            Objective.EARLINESS_TARDINESS: late + early,
            Objective.CHANGEOVER_TIME: sum(self.problem.steps[step].modes[0].work for step in self.setups),
        }


def build_instance(netting: Netting, relaxations: Relaxations) -> Instance:
    master, settings, notes = netting.master, netting.plant.settings, Notes()
    clock, resources, machines = master.clock, master.resources, netting.floor.machines
    for key in sorted(relaxations.unbound):
        notes.warn(Code.MAX_WAIT_MISSED, WAITS_TOO_LONG + " or find a place in their buffer", *key)
    built = Steps(netting, relaxations.unbound, notes)
    availability = resources.availability(clock, horizon(netting, built.steps))
    mounted = machines.mounted | {machine: setup.family for machine, setup in machines.setups.items()}
    problem = Problem(
        machines=resources.machines(availability, mounted),
        pools=resources.pools(availability),
        lots=tuple(lot.id for lot in built.lots),
        steps=tuple(built.steps),
        orders=(),
        objectives=settings.objectives,
        score_step=max(round(settings.score_step / clock.step), 1),
        finish_within=None if settings.finish_within is None else down(settings.finish_within / clock.step),
    )
    kept = Commitments(netting, built, problem, relaxations.released, notes)
    orders, settled = build_orders(netting, kept.steps, built.positions)
    return Instance(
        netting=netting,
        problem=replace(problem, steps=tuple(kept.steps), orders=tuple(orders.values())),
        lots=built.lots,
        lines=list(orders),
        settled=settled,
        positions=built.positions,
        setups=built.setups,
        states=kept.states,
        relaxations=replace(relaxations, released=kept.released),
        notes=notes,
    )
