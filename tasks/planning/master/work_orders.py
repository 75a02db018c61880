"""The ERP's open work orders, each with the routing that it follows."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from tasks.common.arrow import columns
from tasks.common.clock import Moment
from tasks.planning.master.products import Product
from tasks.planning.master.routings import Option, Routing, RoutingStep, machine_groups, spelling
from tasks.schema.plant import Plant


class Operation(NamedTuple):
    """A row of `operations`."""

    step: str
    machine: str | None
    time: float | None
    status: str | None
    quantity_done: float | None
    is_rejected: bool


@dataclass(frozen=True, slots=True, eq=False)
class WorkOrder:
    number: str
    product: str
    quantity: float
    quantity_done: float
    due: Moment | None
    release: Moment | None
    weight: float
    status: str
    order_id: str | None
    line: str | None
    order_is_gone: bool
    lot: str | None
    operations: list[Operation]
    routing: Routing

    @property
    def left(self) -> float:
        return round(self.quantity - self.quantity_done, 9)

    @property
    def started(self) -> bool:
        """Whether the ERP says so."""
        return self.status == "started" or self.quantity_done > 0


def read_work_orders(plant: Plant, products: dict[str, Product]) -> list[WorkOrder]:
    operations = defaultdict(list)
    for number, *row in columns(plant.operations, "work_order", *Operation._fields):
        operations[number].append(Operation(*row))
    groups, found = machine_groups(plant), []
    terms = "quantity_done", "due", "release", "weight", "status", "order_id", "line", "order_is_gone", "lot"
    for number, product, quantity, *rest in columns(
        plant.work_orders, "work_order", "product", "quantity", *terms
    ):
        own, usual = operations[number], products[product].routing or Routing({})
        routing = _routing(own, usual, plant.settings.unit_seconds / quantity, groups) if own else usual
        found.append(WorkOrder(number, product, quantity, *rest, own, routing))  # type: ignore[call-arg]
    return found


def _routing(
    operations: list[Operation], usual: Routing, scale: float, groups: dict[str, list[str]]
) -> Routing:
    """Return the steps in file order. `scale` turns a whole step's time into seconds for each unit."""
    options: dict[str, dict[str | None, Option]] = defaultdict(dict)
    for step, machine, time, *_, is_rejected in operations:
        mine = options[step or "?"]
        for option in (
            () if is_rejected else _options(step, groups.get(machine or "", [machine]), time, usual, scale)
        ):
            mine[option.machine] = option
    names = list(options)
    steps = (
        RoutingStep(name, tuple(names[:at][-1:]), tuple(options[name].values()))
        for at, name in enumerate(names)
    )
    return Routing({step.name: step for step in steps})


def _options(
    step: str, machines: list[str] | list[str | None], time: float | None, usual: Routing, scale: float
) -> list[Option]:
    """Return the ways to do an operation. Without a time, it is like the product's step of that name."""
    if time is None and (known := usual.steps.get(spelling(step, usual.steps))):
        fitting = [option for option in known.options if machines == [None] or option.machine in machines]
        return fitting or [known.options[0]._replace(machine=machine) for machine in machines]
    return [Option(machine, 0.0, (time or 0.0) * scale, ()) for machine in machines]
