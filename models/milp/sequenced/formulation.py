"""The sequence model: its runs, and the rules within a lot."""

from collections import defaultdict

from models.bounds.paths import links
from models.features import support
from models.milp import pieces
from models.milp.model import Expr, Model, total
from models.milp.plan_builder import PlanBuilder
from models.milp.scope import Scope, TooLargeError
from models.milp.sequenced.activities import Activity, Clock, Moment, Option, offset_from
from models.milp.sequenced.changeovers import changeover_before
from models.milp.sequenced.machines import Machines
from models.milp.sequenced.objectives import Objectives
from models.milp.sequenced.pools import Pools
from models.objectives import BY_DUE_TIMES, Quantity
from models.plan import Plan
from models.problem import Need

SUPPORT = support(
    "alternatives releases min_waits under_way fixed_starts calendars changeovers pools crews"
    " max_waits buffers ships_as_made receipts score_step keep_order"
    " gaps overrun finish lateness earliness starts idle changing"
)
SUMS_OF_TIMES = {*BY_DUE_TIMES, Quantity.STARTS, Quantity.IDLE}


class Sequenced:
    def __init__(self, scope: Scope, model: Model) -> None:
        if not scope.features <= SUPPORT:
            raise TooLargeError
        self.scope, self.model, self.problem = scope, model, scope.problem
        goal = scope.goal
        capped = any(cap for k, cap in goal.caps.items() if k.terms & SUMS_OF_TIMES and k != goal.minimise)
        self.clock = Clock(model, whole=capped and not scope.is_window)
        shipped: dict[int, list[Need]] = defaultdict(list)
        for need in (need for order in self.problem.orders for need in order.needs if need.work):
            shipped[need.step].append(need)
        self.runs = [self._run(step, shipped[step]) for step in range(len(self.problem.steps))]
        self.leaves = self._blocking()
        self._waits()
        machines = Machines(scope, self.clock, self.runs, self.leaves)
        self.changeovers = {
            step: changeover
            for step, arcs in machines.arcs_into.items()
            if (changeover := changeover_before(scope, self.clock, self.runs[step], step, arcs))
        }
        machines.one_at_a_time(self.changeovers)
        Pools(scope, self.clock).limit(self.runs, self.changeovers, self.leaves)

    def amount(self, quantity: Quantity) -> Expr:
        return Objectives(self.scope, self.clock, self.runs, self.changeovers).of(quantity)

    def plan(self) -> Plan:
        builder, value = PlanBuilder(self.problem), self.model.value
        for step, run in enumerate(self.runs):
            mode = value(run.weighted(lambda option: option.mode))
            builder.place(step, mode, value(run.start.value), value(run.end.value))
            builder.leave[step] = value(self.leaves[step].value)
        for step, changeover in self.changeovers.items():
            if (start := value(changeover.start.value)) < (end := value(changeover.end.value)):
                builder.change_over(step, start, end)
        return builder.plan()

    def _run(self, step: int, needs: list[Need]) -> Activity:
        """A step takes one mode, and starts in one of the pieces that its calendars leave."""
        scope, modes, kept = self.scope, self.problem.steps[step].modes, step in self.scope.kept
        was_mode, was_start = int(scope.plan.mode[step]), int(scope.plan.start[step])
        ways = [
            (mode, piece, mode == was_mode and piece.holds(was_start))
            for mode in scope.modes_of(step)
            for piece in pieces.of_step(scope, step, mode, needs)
            if not kept or piece.holds(was_start)
        ]
        if not ways:
            raise TooLargeError  # No start is left, which only happens when there is no plan.
        options, was = [], None
        for mode, piece, was_chosen in ways:
            chosen = self.model.binary(f"step{step}_mode{mode}", was_chosen) if len(ways) > 1 else 1
            options.append(Option(chosen, modes[mode].machine, modes[mode].uses, piece, mode))
            was = options[-1] if was_chosen else was
        self.model.require(total(option.chosen for option in options) == 1)
        first, last = min(o.piece.first for o in options), max(o.piece.last for o in options)
        start = self.clock.moment(f"step{step}_start", first, last, was_start)
        self.clock.confine(start, options)
        return Activity(
            options, start, offset_from(start, options, was, lambda o: o.piece.duration), was, kept
        )

    def _blocking(self) -> list[Moment]:
        """A lot on its way to a buffer may stay on its machine."""
        leaves = [run.end for run in self.runs]
        stay_until = {
            link.before: run.start.high
            for run, step in zip(self.runs, self.problem.steps, strict=True)
            for link in links(step)
            if link.buffer is not None
        }
        for step, latest in stay_until.items():
            run, was = self.runs[step], int(self.scope.plan.leave[step])
            leaves[step] = self.clock.moment(f"step{step}_leave", run.end.low, latest, was)
            self.clock.order(run.end, leaves[step])
            if any(option.machine is None for option in run.options):
                self.clock.order(leaves[step], run.end, run.weighted(lambda option: option.machine is None))
        return leaves

    def _waits(self) -> None:
        """A step starts between min_wait and max_wait after those before it, once the lot has left them."""
        for run, step in zip(self.runs, self.problem.steps, strict=True):
            for before, min_wait, max_wait, *_ in links(step):
                end = self.runs[before].end
                self.clock.order(end.plus(min_wait), run.start)
                if self.leaves[before] is not end:
                    self.clock.order(self.leaves[before], run.start)
                if max_wait is not None:
                    self.clock.order(run.start, end.plus(max_wait))
