"""A factory and its ERP around the planner. They keep their own books, from the published tables alone."""

import csv
import math
import random
import shutil
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import yaml

import data
from tests.tasks.planning.shop import Shop

ZONE = ZoneInfo("Europe/Berlin")
FIRST_NIGHT = datetime(2027, 3, 15, 2, tzinfo=ZONE)
"""A Monday, two weeks before the clocks go forward."""
BOOKING_DELAY = timedelta(hours=6)


@dataclass
class Line:
    product: str
    quantity: int
    due: datetime
    delivered: int = 0


def local(time):
    return time.astimezone(ZONE).replace(tzinfo=None)


def text(time):
    return f"{local(time):%Y-%m-%d %H:%M}"


class Factory:
    def __init__(self, sample, folder, seed, how, **settings):
        source = Path(data.__file__).parent / sample
        shutil.copytree(source / "master", folder / "master")
        given = yaml.safe_load((source / "plant.yaml").read_text())
        hour = {"minutes": 60, "hours": 1}[given["time_unit"]]
        del given["as_of"]
        self.shop = Shop(folder, given | {"timezone": ZONE.key, "booking_delay": 6 * hour} | settings)
        self.shop.settings["freeze"] = settings.get("freeze", 8) * hour
        self.random, self.how = random.Random(seed), how

        def table(name):
            path = source / f"{name}.csv"
            return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []

        self.products = {row["product"]: defaultdict(str, row) for row in table("master/products")}
        self.routings, self.bom = table("master/routings"), table("master/bom")
        self.machines = [row["machine"] for row in table("master/machines")]
        self.usual_orders = [(row["product"], int(row["quantity"])) for row in table("inbox/orders")]
        self.lead_unit = timedelta(hours=1 / hour)
        self.stock = Counter()
        """As the ERP has it."""
        for row in table("inbox/inventory"):
            self.stock[row["product"]] += float(row["quantity"])
        self.lines, self.receipts, self.stops = {}, [], defaultdict(list)
        self.booked, self.issued, self.scrapped = Counter(), set(), set()
        self.counts = Counter()
        self.now, self.plan = FIRST_NIGHT.astimezone(UTC), None

    def play(self, days, watch):
        """Calls `watch(before, after, cause)` for each run; `cause` is the machine that broke, if one did."""
        for _ in range(len(self.usual_orders) // 3 + 1):
            self.take_order(self.random.randint(2, 9))
        for day in range(days):
            night = (FIRST_NIGHT + timedelta(days=day)).astimezone(UTC)
            self.work_until(night)
            if local(night).weekday() < 5:
                self.do_the_books()
            self.run(watch)
            if self.random.random() < 0.7:
                self.work_until(night + timedelta(hours=self.random.randint(5, 19)))
                event = self.random.choice([self.rush, self.cancel, self.scrap, self.break_down])
                self.run(watch, event())

    def run(self, watch, cause=None):
        before, self.plan = self.plan, self.shop.plan(local(self.now), self.how)
        watch(before, self.plan, cause)

    def write(self, **tables):
        self.shop.write(local(self.now), **tables)

    def lots(self):
        """The published steps of each lot that has not been scrapped."""
        steps = defaultdict(list)
        for (lot, _), row in self.plan.runs.items() if self.plan else ():
            if lot not in self.scrapped:
                steps[lot].append(row)
        return steps

    def good_units(self, row):
        return row["quantity"] / (1 + float(self.products[row["product"]]["allowance"] or 0))

    def needs(self, rows):
        """The components that a lot has not drawn yet, and when it will."""
        for line in self.bom:
            if (
                line["product"] == rows[0]["product"]
                and (rows[0]["lot"], line["component"]) not in self.issued
            ):
                start = min(row["starts_at"] for row in rows if line["step"] in ("", row["step"]))
                yield line["component"], float(line["quantity"]) * rows[0]["quantity"], start

    def work_until(self, time):
        self.now = time
        for lot, rows in self.lots().items():
            for component, quantity, start in list(self.needs(rows)):
                if start < time:
                    self.issued.add((lot, component))
                    self.stock[component] -= quantity

    def do_the_books(self):
        for lot, rows in self.lots().items():
            made = self.made(rows, self.now - BOOKING_DELAY)
            self.stock[rows[0]["product"]] += made - self.booked[lot]
            self.booked[lot] = made
        self.buy()
        for name, line in list(self.lines.items()):
            if line.due < self.now + timedelta(days=1):
                shipped = max(min(line.quantity - line.delivered, math.floor(self.stock[line.product])), 0)
                line.delivered += shipped
                self.stock[line.product] -= shipped
            if line.delivered == line.quantity:
                del self.lines[name]
                self.counts["shipped"] += 1
        for _ in range(self.random.randint(1, len(self.usual_orders) // 12 + 2)):
            self.take_order(self.random.randint(3, 10))
        orders = (f"{n},{o.product},{o.quantity},{o.delivered},{text(o.due)}" for n, o in self.lines.items())
        stock = [f"{product},{quantity:.6f}," for product, quantity in self.stock.items()]
        stock += [f"{product},{quantity},{text(time)}" for product, quantity, time in self.receipts]
        self.write(
            orders=";".join(["order_id,product,quantity,delivered,due", *orders]),
            inventory=";".join(["product,quantity,available_at", *stock]),
        )

    def made(self, rows, by):
        last = max(rows, key=lambda row: row["ends_at"])
        if last["ends_at"] <= by:
            return self.good_units(last)
        if not self.shop.settings.get("booked_as_made") or last["starts_at"] >= by:
            return 0
        hours = range(int((by - last["starts_at"]) / timedelta(hours=1)))
        times = (last["starts_at"] + timedelta(hours=hour) for hour in hours)
        worked = sum(not any(a <= time < b for a, b in self.stops[last["machine"]]) for time in times)
        return worked * next(int(row["rate"]) for row in self.routings if row["product"] == last["product"])

    def buy(self):
        """The buyer orders all that is suggested, and the goods come in when they should."""
        for row in self.plan["purchases"] if self.plan else ():
            self.receipts.append((row["product"], row["quantity"], row["arrives_at"]))
            self.counts["bought"] += 1
        for receipt in [receipt for receipt in self.receipts if receipt[2] <= self.now]:
            self.stock[receipt[0]] += receipt[1]
            self.receipts.remove(receipt)

    def take_order(self, days):
        self.counts["orders"] += 1
        name = f"SO-{self.counts['orders']}"
        self.lines[name] = Line(*self.random.choice(self.usual_orders), self.now + timedelta(days=days))
        return name

    def rush(self):
        line = self.lines[name := self.take_order(1)]
        self.counts["rushed"] += 1
        self.write(
            new_orders=f"order_id,product,quantity,due;{name},{line.product},{line.quantity},{text(line.due)}"
        )

    def cancel(self):
        line = self.lines.pop(name := self.random.choice(list(self.lines)))
        self.counts["cancelled"] += 1
        self.write(new_orders=f"order_id,product,quantity;{name},{line.product},0")

    def running(self):
        return [
            r for r in self.plan.runs.values() if r["starts_at"] < self.now < r["ends_at"] and r["machine"]
        ]

    def scrap(self):
        if rows := [row for row in self.running() if not self.booked[row["lot"]]]:
            row = self.random.choice(rows)
            self.scrapped.add(row["lot"])
            self.counts["scrapped"] += 1
            self.write(progress=f"lot,step,status;{row['lot']},{row['step']},scrapped")
            self.do_the_books()

    def break_down(self):
        machine = self.random.choice([row["machine"] for row in self.running()] or self.machines)
        end = self.now + timedelta(hours=self.random.randint(2, 30))
        self.stops[machine].append((self.now, end))
        self.counts["broken"] += 1
        self.write(downtime_=f"resource,start,end;{machine},{self.now.isoformat()},{end.isoformat()}")
        return machine
