"""A made-up ERP and its floor. They keep their own books, and know the planner by its published tables alone.

Times are hours from the first night. The floor works only on work orders. It runs late, scraps, breaks down,
and reports and books late.
"""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import count
from typing import Any

from benchmarks.plant_folder import PlantFolder

FIRST_NIGHT = datetime(2027, 1, 4, 2, tzinfo=UTC)
TICK = 0.25
BOOKING_DELAY = 30
BILLS = {
    **{f"table-{n}": {f"top-{n % 2}": 1, "leg": 4, "screw": 8} for n in range(3)},
    **{f"chair-{n}": {"seat": 1, "leg": 4, "screw": 4} for n in range(3)},
    **{"top-0": {"oak": 2}, "top-1": {"birch": 2}, "seat": {"birch": 1}, "leg": {"oak": 1}},
}
SOLD = list(BILLS)[:6]
LEAD_TIMES = {"oak": 96, "birch": 72, "screw": 48}
SAFETY_STOCK = {"leg": 100, "screw": 500, "oak": 200, "birch": 50}
STEPS = {name: {"assemble": ("benches", 1, 0.15), "pack": ("packer", 0.5, 0.05)} for name in SOLD} | {
    name: {"cut": ("saws", 1.5, 0.02 if name == "leg" else 0.06)} for name in list(BILLS)[6:]
}
"""By product and step: the machine or group, and the hours for a lot and for a unit."""
MACHINES = {"saw-1": "saws", "saw-2": "saws", "bench-1": "benches", "bench-2": "benches", "packer": ""}

Row = dict[str, Any]


def stamp(hours: float) -> str:
    return f"{FIRST_NIGHT + timedelta(hours=hours):%Y-%m-%d %H:%M}"


def hours_of(time: datetime) -> float:
    return (time - FIRST_NIGHT) / timedelta(hours=1)


def master(**settings: object) -> PlantFolder:
    plant = PlantFolder("job_shop", time_unit="hours", time_step=TICK, objectives=["tardiness"])
    plant.settings |= {
        "freeze": 8,
        "booking_delay": BOOKING_DELAY,
        "overdue_delay": 24,
        "safety_time": 24,
        **settings,
    }
    for name in (*BILLS, *LEAD_TIMES):
        plant.add(
            "products",
            product=name,
            unit="pcs",
            lead_time=LEAD_TIMES.get(name),
            safety_stock=SAFETY_STOCK.get(name),
        )
        for component, quantity in BILLS.get(name, {}).items():
            plant.add("bom", product=name, component=component, quantity=quantity)
        for step, (machine, per_lot, per_unit) in STEPS.get(name, {}).items():
            plant.add(
                "routings",
                product=name,
                step=step,
                machine=machine,
                time_per_lot=per_lot,
                time_per_unit=per_unit,
            )
    for machine, group in MACHINES.items():
        plant.add("machines", machine=machine, group=group)
    return plant


@dataclass
class Order:
    product: str
    quantity: int
    due: float


@dataclass
class Purchase:
    product: str
    quantity: float
    promised: float
    comes: float


@dataclass
class WorkOrder:
    product: str
    quantity: float
    due: float
    lot: str | None
    steps_left: list[str]
    has_components: bool = False
    is_running: bool = False
    work_left: float = 0.0
    booked_at: float | None = None
    """Set once it is finished."""


@dataclass
class Factory:
    seed: int
    now: float = 0.0
    orders: dict[str, Order] = field(default_factory=dict)
    purchases: dict[str, Purchase] = field(default_factory=dict)
    work_orders: dict[str, WorkOrder] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    faults: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        # The customers have a source of their own, so that they order the same under any settings.
        self._customers, self._chance = random.Random(self.seed), random.Random(self.seed + 1)
        self._numbers, self._order_numbers = count(1), count(1)
        self.stock: dict[str, float] = defaultdict(
            float, {name: 2 * level for name, level in SAFETY_STOCK.items()}
        )
        """As it really is. The books lack what is finished and not yet booked."""
        self._reports: list[tuple[float, Row]] = []
        self._stops: list[tuple[str, float, float]] = []
        self._running: dict[str, str] = {}

    def exports(self) -> dict[str, list[Row]]:
        """Take the day's orders, do the books, and return tonight's files by table."""
        self._take_orders()
        for number, order in list(self.work_orders.items()):
            if order.booked_at is not None and order.booked_at <= self.now:
                del self.work_orders[number]
        books = Counter(self.stock)
        for order in self.work_orders.values():
            books[order.product] -= order.quantity if order.booked_at is not None else 0
        reports = [row for sent, row in self._reports if sent <= self.now]
        self._reports = [(sent, row) for sent, row in self._reports if sent > self.now]
        self._stops = [stop for stop in self._stops if stop[2] > self.now - 72]
        return {
            "orders": [
                {"order_id": n, "product": o.product, "quantity": o.quantity, "due": stamp(o.due)}
                for n, o in self.orders.items()
            ],
            "inventory": [{"product": name, "quantity": quantity} for name, quantity in books.items()],
            "receipts": [
                {
                    "reference": n,
                    "product": p.product,
                    "quantity": p.quantity,
                    "available_at": stamp(p.promised),
                }
                for n, p in self.purchases.items()
            ],
            "work_orders": [
                {
                    "work_order": n,
                    "product": w.product,
                    "quantity": w.quantity,
                    "due": stamp(w.due),
                    "lot": w.lot,
                }
                | {"status": "in progress" if w.has_components else "released"}
                for n, w in self.work_orders.items()
            ],
            "progress": reports,
            "downtime": [
                {"resource": name, "start": stamp(start), "end": stamp(end)}
                for name, start, end in self._stops
            ],
        }

    def _take_orders(self) -> None:
        chance = self._customers
        for _ in range(chance.randint(2, 6)):
            due = self.now + 24 * (3 if chance.random() < 0.05 else chance.randint(8, 30))
            self.orders[f"SO-{next(self._order_numbers)}"] = Order(
                chance.choice(SOLD), chance.randint(5, 40), due
            )

    def act(self, tables: dict[str, list[Row]]) -> dict[str, str]:
        """Carry out the actions that cannot wait for tomorrow's plan. Return the work order of each lot."""
        self._check_orders(tables["orders"])
        numbers = {row["lot"]: row["work_order"] for row in tables["schedule"] if row["work_order"]}
        frozen = {row["lot"] for row in tables["schedule"] if row["state"] == "frozen"}
        short = self._shortages(tables["actions"])
        for row in (row for row in tables["actions"] if hours_of(row["act_by_at"]) < self.now + 24):
            action, reference, product, quantity = (
                row[name] for name in ("action", "reference", "product", "quantity")
            )
            self.counts[action] += 1
            ends = row["ends_at"] and hours_of(row["ends_at"])
            # A purchase may take the place of one that comes too late.
            later = sum(
                p.quantity for p in self.purchases.values() if p.product == product and p.promised > ends
            )
            is_too_much = action in ("make", "buy") and quantity > short[product] + later + 1e-6
            if is_too_much and reference in frozen:  # It keeps its size, whatever becomes of its orders.
                self.counts["frozen surplus"] += 1
            elif is_too_much:
                self.faults.append(
                    f"{stamp(self.now)}: {action} {quantity:g} {product}, but {short[product]:g} are short"
                )
            if action == "make":
                named = reference if self._chance.random() < 0.5 else None
                numbers[reference] = number = f"WO-{next(self._numbers)}"
                self.work_orders[number] = WorkOrder(product, quantity, ends, named, list(STEPS[product]))
            elif action == "buy":
                comes = ends + (self._chance.randint(1, 48) if self._chance.random() < 0.15 else 0)
                self.purchases[f"PO-{next(self._numbers)}"] = Purchase(product, quantity, ends, comes)
            elif action == "move":
                self.work_orders[reference].due = ends
            short[product] -= quantity if action in ("make", "buy") else 0
        return numbers

    def _check_orders(self, rows: list[Row]) -> None:
        planned = {row["order_id"] for row in rows if row["ready_at"]}
        for name, order in self.orders.items():
            if name not in planned or self.now > order.due + 24 * 14:
                self.faults.append(f"{stamp(self.now)}: {name} is forgotten")

    def _shortages(self, actions: list[Row]) -> dict[str, float]:
        """Return what the true state lacks of each product, with the components of the suggested lots."""
        short: dict[str, float] = defaultdict(float, SAFETY_STOCK)
        for name, quantity in self.stock.items():
            short[name] -= quantity
        for order in self.orders.values():
            short[order.product] += order.quantity
        for coming in (*self.purchases.values(), *(w for w in self.work_orders.values() if w.steps_left)):
            short[coming.product] -= coming.quantity
        unstarted = [(w.product, w.quantity) for w in self.work_orders.values() if not w.has_components]
        suggested = [(row["product"], row["quantity"]) for row in actions if row["action"] == "make"]
        for product, quantity in unstarted + suggested:
            for component, per_unit in BILLS[product].items():
                short[component] += per_unit * quantity
        return short

    def work(self, schedule: list[Row], numbers: dict[str, str]) -> None:
        """Work for a day, by the machines' lists."""
        lists: dict[str, list[tuple[float, str, str]]] = defaultdict(list)
        for row in schedule:
            if row["lot"] in numbers:
                lists[row["machine"]].append((hours_of(row["starts_at"]), numbers[row["lot"]], row["step"]))
        for machine in MACHINES:
            if self._chance.random() < 0.03:
                start = self.now + self._chance.randint(0, 23)
                self._stops.append((machine, start, start + self._chance.randint(2, 20)))
        for _ in range(int(24 / TICK)):
            self._receive_and_ship()
            working = [
                m for m in MACHINES if not any(m == name and a <= self.now < b for name, a, b in self._stops)
            ]
            for machine in working:
                if machine not in self._running:
                    self._start(machine, lists[machine])
            self.now += TICK
            for machine in working:
                if machine in self._running:
                    self._go_on(machine)
        for number, order in self.work_orders.items():
            if order.steps_left and not order.is_running:
                self._report(number, order.steps_left[0], "waiting")
        self.counts["stock"] += sum(self.stock[name] for name in BILLS)

    def _receive_and_ship(self) -> None:
        for name, purchase in list(self.purchases.items()):
            if purchase.comes <= self.now:
                self.stock[purchase.product] += self.purchases.pop(name).quantity
        for name, order in sorted(self.orders.items(), key=lambda item: item[1].due):
            if order.due > self.now:
                break
            unbooked = sum(
                w.quantity
                for w in self.work_orders.values()
                if w.product == order.product and not w.steps_left
            )
            if self.stock[order.product] - unbooked >= order.quantity:
                self.stock[order.product] -= self.orders.pop(name).quantity
                self.counts["shipped"] += 1
                self.counts["on time"] += self.now <= order.due

    def _start(self, machine: str, steps: list[tuple[float, str, str]]) -> None:
        for planned, number, step in steps:
            order = self.work_orders[number]
            if planned > self.now or order.is_running or order.steps_left[:1] != [step]:
                continue
            needs = (
                {}
                if order.has_components
                else {c: n * order.quantity for c, n in BILLS[order.product].items()}
            )
            if all(self.stock[component] >= quantity for component, quantity in needs.items()):
                for component, quantity in needs.items():
                    self.stock[component] -= quantity
                _, per_lot, per_unit = STEPS[order.product][step]
                order.work_left = (per_lot + per_unit * order.quantity) * self._chance.uniform(0.95, 1.3)
                order.has_components, order.is_running, self._running[machine] = True, True, number
                self._report(number, step, "started", machine)
                return

    def _go_on(self, machine: str) -> None:
        order = self.work_orders[number := self._running[machine]]
        order.work_left -= TICK
        if order.work_left > 0:
            return
        del self._running[machine]
        step, order.is_running = order.steps_left.pop(0), False
        if self._chance.random() < 0.02:
            order.steps_left, order.has_components = list(STEPS[order.product]), False
            self.counts["scrapped"] += 1
            self._report(number, step, "scrapped")
            return
        self._report(number, step, "done", machine)
        if not order.steps_left:
            self.stock[order.product] += order.quantity
            order.booked_at = self.now + self._chance.uniform(0, BOOKING_DELAY)

    def _report(self, number: str, step: str, status: str, machine: str | None = None) -> None:
        """One report in ten on a step that runs as it should comes a day late."""
        is_late = status in ("started", "done") and self._chance.random() < 0.1
        row = {"lot": number, "step": step, "status": status, "machine": machine, "at": stamp(self.now)}
        self._reports.append((self.now + 24 * is_late, row))
