"""Machines and pools as the solvers know them, and the modes in which a step can be done."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from models.open_time import NEVER
from models.problem import Mode
from models.resources import FAMILY, Changeover, ChangeoverRules, Machine, Pool, Use
from tasks.common.arrow import columns
from tasks.common.clock import Clock, down, up
from tasks.planning.master.availability import Availability
from tasks.planning.master.routings import Amounts, Option, Routing, RoutingStep
from tasks.schema.plant import Plant

MAX_DECIMALS = 6


class Obstacle(NamedTuple):
    """Why something cannot be made."""

    reason: str
    bottleneck: str | None


class Resources:
    def __init__(self, plant: Plant, clock: Clock) -> None:
        self._plant, self._clock = plant, clock
        self.machine_names: list[str] = plant.machines["machine"].to_pylist()
        self.pool_names: list[str] = plant.pools["pool"].to_pylist()
        self.machine_at = {name: position for position, name in enumerate(self.machine_names)}
        self.pool_at = {name: position for position, name in enumerate(self.pool_names)}
        self._units = _pool_units(plant)
        edges = (edge for row in columns(plant.downtime, "start", "end") for edge in row if edge is not None)
        times = (up(clock.offset(edge)) for edge in edges)
        self.settled = max((time for time in times if 0 < time < clock.limit), default=0)
        """From here on every week is like the next."""
        self.outlook = self.availability(clock, self.settled + clock.days(365))
        self._shared: dict[tuple[Mode, ...], tuple[Mode, ...]] = {}
        self._modes: dict[tuple[Routing, float], dict[str, tuple[Mode, ...]]] = {}
        self._uses: dict[Amounts, tuple[Use, ...]] = {}
        self._rules = self._read_changeovers()

    def availability(self, clock: Clock, horizon: int) -> Availability:
        return Availability(self._plant, clock, horizon, self._units)

    def machines(self, availability: Availability, mounted: Mapping[str, str | None]) -> tuple[Machine, ...]:
        return tuple(
            Machine(
                name,
                availability.profile(availability.machines[name]),
                {FAMILY: family} if (family := mounted.get(name)) else {},
                keep_running,
                {FAMILY: rules} if (rules := self._rules_for(name, group)) else {},
            )
            for name, group, keep_running in columns(self._plant.machines, "machine", "group", "keep_running")
        )

    def _rules_for(self, machine: str, group: str | None) -> tuple[ChangeoverRules, ...]:
        return tuple(self._rules[s] for s in dict.fromkeys((machine, group, "*")) if s in self._rules)

    def pools(self, availability: Availability) -> tuple[Pool, ...]:
        return tuple(Pool(name, availability.profile(p), p.unit) for name, p in availability.pools.items())

    def modes(self, routing: Routing, quantity: float) -> dict[str, tuple[Mode, ...]]:
        """For each step of a lot, the ways to do it that can ever find a place."""
        if (known := self._modes.get((routing, quantity))) is None:
            known = {name: self.step_modes(step, quantity) for name, step in routing.steps.items()}
            self._modes[routing, quantity] = known
        return known

    def step_modes(self, step: RoutingStep, quantity: float, share: float = 1.0) -> tuple[Mode, ...]:
        if self._waits_clash(step):
            return ()
        modes = ((option, self.mode(option, quantity, share)) for option in step.options)
        return self.shared(tuple(mode for option, mode in modes if self._fits(step, option, mode.work)))

    def shared(self, modes: tuple[Mode, ...]) -> tuple[Mode, ...]:
        """Return the same object for all equal tuples, since solvers convert each object once."""
        return self._shared.setdefault(modes, modes)

    def mode(self, option: Option, quantity: float, share: float = 1.0) -> Mode:
        """Return the mode for a share of a step's work. A remainder takes at least one grid step."""
        work = up(self._clock.steps(option.seconds(quantity) * share))
        machine = None if option.machine is None else self.machine_at[option.machine]
        return Mode(machine, max(work, int(share < 1)), self.uses(option.uses))

    def uses(self, amounts: Amounts) -> tuple[Use, ...]:
        if (known := self._uses.get(amounts)) is None:
            known = tuple(Use(self.pool_at[pool], self.outlook.scaled(pool, n)) for pool, n in amounts)
            self._uses[amounts] = known
        return known

    def amounts(self, uses: tuple[Use, ...]) -> Amounts:
        names = ((self.pool_names[pool], amount) for pool, amount in uses)
        return tuple((name, amount / self._units[name]) for name, amount in names)

    def machine_name(self, machine: int | None) -> str | None:
        return None if machine is None else self.machine_names[machine]

    def names(self, mode: Mode) -> tuple[str | None, Amounts]:
        return self.machine_name(mode.machine), self.amounts(mode.uses)

    def span(self, mode: Mode) -> float:
        """Return a mode's work, stretched over closed time."""
        return mode.work / (self.outlook.share(self.outlook.open_time(*self.names(mode))) or 1)

    def obstacle(self, product: str, step: RoutingStep, quantity: float) -> Obstacle:
        """Why a step has no mode."""
        what, outlook = f"Step {step.name} of {product}", self.outlook
        if not step.options:
            return Obstacle(f"{what} has no machine left in the master data.", None)
        if self._waits_clash(step):
            return Obstacle(f"{what} has no grid time between min_wait and max_wait: lower time_step.", None)
        for option in step.options:
            if stop := outlook.stoppage(option.machine, option.uses, NEVER - 1, NEVER):
                return Obstacle(f"{what} cannot be done: {stop}.", stop.resource)
        option = step.options[0]
        for pool, amount in option.uses:
            levels = outlook.profile(outlook.pools[pool]).levels
            if (most := max(levels)) < outlook.scaled(pool, amount):
                has = most / self._units[pool]
                return Obstacle(f"{what} needs {amount:g} of {pool}, which has only {has:g}.", pool)
        names = [name for name in (option.machine, *dict(option.uses)) if name]
        takes = f"{self._clock.duration(self.mode(option, quantity).work):g} {self._clock.unit}"
        how = f"takes {takes}" + ("" if step.pausable else " without a pause")
        return Obstacle(f"{what} {how}, and fits in no shift of {' and '.join(names)}.", names[0])

    def wait_limits(self, step: RoutingStep) -> tuple[int, int | None]:
        """A step's min_wait and max_wait in grid steps, rounded inwards."""
        steps = self._clock.steps
        return up(steps(step.min_wait)), None if step.max_wait is None else down(steps(step.max_wait))

    def _waits_clash(self, step: RoutingStep) -> bool:
        least, most = self.wait_limits(step)
        return bool(step.after) and most is not None and least > most

    def _fits(self, step: RoutingStep, option: Option, work: int) -> bool:
        pools = self.outlook.pools
        if any(self.outlook.scaled(pool, amount) > pools[pool].capacity for pool, amount in option.uses):
            return False
        open_time = self.outlook.open_time(option.machine, option.uses, enough=True)
        if not step.pausable:
            return open_time.first_start(0, work, pausable=False) < NEVER
        return open_time.end(0, work) < NEVER or self.outlook.share(open_time) > 0

    def _read_changeovers(self) -> dict[str, ChangeoverRules]:
        rules: dict[str, dict[tuple[str, str], Changeover]] = defaultdict(dict)
        steps_per_unit = self._clock.steps(self._plant.settings.unit_seconds)
        shared: dict[tuple[float, Amounts], Changeover] = {}
        rows = columns(self._plant.changeovers, "machine", "from", "to", "time", "uses")
        for scope, before, after, time, uses in rows:
            if (key := (time, tuple(uses))) not in shared:
                shared[key] = Changeover(up(time * steps_per_unit), self.uses(tuple(uses)))
            rules[scope].setdefault((before, after), shared[key])
        return dict(rules)


def _pool_units(plant: Plant) -> dict[str, int]:
    """For each pool, the power of ten that makes its capacities and amounts whole."""
    amounts = defaultdict(set)
    for table in (plant.routings, plant.changeovers):
        for uses in table["uses"].chunks:
            for pool, amount in zip(uses.keys.to_pylist(), uses.items.to_pylist(), strict=True):
                amounts[pool].add(amount)
    for resource, capacity in columns(plant.downtime, "resource", "capacity"):
        amounts[resource].add(capacity)
    return {
        pool: 10 ** max(map(_decimals, {capacity, *amounts[pool], *amounts[calendar]}))
        for pool, capacity, calendar in columns(plant.pools, "pool", "capacity", "calendar")
    }


def _decimals(amount: float) -> int:
    return next((n for n in range(MAX_DECIMALS) if abs(round(amount, n) - amount) < 1e-9), MAX_DECIMALS)
