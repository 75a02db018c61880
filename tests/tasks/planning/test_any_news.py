"""Random plants hear random news, much of it at odds with the plan. Every run ends in a checked plan."""

import random

import pytest

from tasks.common.errors import PlantError
from tests.tasks.planning.shop import RULE, Shop, at

pytestmark = pytest.mark.slow

PRODUCTS, MACHINES = ["a", "b", "c", "d"], ["m1", "m2", "m3", "m4"]


class Chance(random.Random):
    def one(self, *values):
        return self.choice(values)

    def time(self, first, last):
        return f"{at(self.randint(first * 2, last * 2) / 2):%Y-%m-%d %H:%M}"

    def rows(self, header, rows):
        return ";".join([header, *(",".join(map(str, row)) for row in rows)])

    def routings(self):
        rows = []
        for product in PRODUCTS:
            for step in range(self.randint(1, 3)):
                after = self.one("", "", "", "-", "s0") if step else ""
                waits = [self.one("", "", 1), self.one("", "", "", 1, 3), self.one("", "", "rack")]
                rows.append(
                    [product, f"s{step}", after, self.one("", "g1", "g1", "g2", *MACHINES)]
                    + [
                        self.one(0, 0.5, 1, 2),
                        self.one(0.05, 0.1),
                        self.one("", "", 1),
                        self.one("", 0.5, 1.5),
                    ]
                    + (waits if step and after != "-" else ["", "", ""])
                    + [self.one("", "", "no"), self.one("", "yes")]
                )
        terms = (
            "time_per_lot,time_per_unit,uses:crew,uses:power,min_wait,max_wait,buffer,pausable,ships_as_made"
        )
        return self.rows(f"product,step,after,machine,{terms}", rows)

    def master(self):
        products = (
            [p, self.one("", "f"), self.one("", 10), self.one("", 20), self.one("", 0.1), 5] for p in PRODUCTS
        )
        machines = (
            [m, f"g{n // 2 + 1}", self.one("", "", "days"), self.one("", "f"), self.one(*"nnnnny")]
            for n, m in enumerate(MACHINES)
        )
        pools = [
            ["crew", self.one(1, 2), self.one("", "days")],
            ["power", 2.5, ""],
            ["rack", self.one(0, 1, 2), ""],
        ]
        bom = (
            ["a", "c", 1, ""],
            ["b", "c", 0.5, "s0"],
            ["c", "d", 2, ""],
            ["b", "raw", 1, ""],
            ["d", "raw", 1, ""],
        )
        return {
            "products": self.rows("product,family,min_lot,max_lot,allowance,lead_time", products)
            + ";raw,,,,,3",
            "machines": self.rows("machine,group,calendar,set_up_for,keep_running", machines),
            "pools": self.rows("pool,capacity,calendar", pools),
            "calendars": "calendar,days,start,end;days,Mon-Fri,06:00,18:00",
            "changeovers": f"machine,from,to,time,uses:crew;g1,*,*,{self.one(0, 1, 2)},{self.one('', 1)}",
            "routings": self.routings(),
            "bom": self.rows("product,component,quantity,step", self.sample(bom, self.one(0, 0, 2, 5))),
        }

    def orders(self, now):
        rows = (
            [
                f"O{n}",
                PRODUCTS[n % 4],
                5 + 3 * n,
                self.time(now - 5, now + 60),
                self.one("", "", self.time(0, 20)),
            ]
            for n in self.sample(range(8), self.randint(2, 6))
        )
        return {"orders": self.rows("order_id,product,quantity,due,release", rows)}

    def inventory(self, now):
        rows = (
            [p, self.randint(0, 25), self.one("", "", self.time(now, now + 30))] for p in [*PRODUCTS, "raw"]
        )
        return {"inventory": self.rows("product,quantity,available_at", rows)}

    def breakdown(self, now):
        end, left = self.one(*[self.time(now + 5, now + 20)] * 5, ""), self.one(0, 0, 1)
        row = [self.one(*MACHINES, "g1", "crew", "power", "rack"), self.time(now - 4, now + 4), end, left]
        return {"downtime_": self.rows("resource,start,end,capacity", [row])}

    def report(self, now, step):
        status = self.one("waiting", "started", "started", "done", "done", "scrapped")
        machine, time = self.one("", "", "", *MACHINES[:2]), self.one("", self.time(now - 6, now + 1))
        return [*step, status, machine, time, self.one("", "", 3), "", ""]

    def progress(self, now, steps):
        rows = [self.report(now, self.choice(steps)) for _ in range(self.randint(1, 3))]
        brought = [
            f"W{now}",
            "s0",
            self.one("started", "done", "waiting"),
            "",
            "",
            "",
            self.choice(PRODUCTS),
            9,
        ]
        header = "lot,step,status,machine,at,quantity_done,product,quantity"
        return {"progress": self.rows(header, [*rows, *self.one([], [], [brought])])}

    def pins(self, now, steps):
        rows = (
            [*step, self.one("", "", *MACHINES[:2]), self.one("", self.time(now, now + 20))]
            for step in self.sample(steps, min(len(steps), self.randint(0, 3)))
        )
        return {"pins": self.rows("lot,step,machine,starts_at", rows)}

    def news(self, now, steps):
        kinds = [self.orders(now), self.inventory(now), self.breakdown(now), {}, {}]
        kinds += [self.progress(now, steps), self.pins(now, steps)] if steps else []
        kinds += [self.master()] if self.random() < 0.3 else []
        return {table: rows for kind in self.sample(kinds, 2) for table, rows in kind.items()}


class ChanceBesideAnErp(Chance):
    """Work orders come, change and go, on a plant with every kind of bill row and lot policy."""

    def master(self):
        tables = super().master()
        header, *rows = tables["products"].split(";")
        header += ",lot_window,max_early,safety_stock,unit,supply"
        rows = [
            f"{row},{self.one('', 20)},{self.one('', 0, 9)},{self.one('', '', 6)},{self.one('', 'pcs')},"
            + (self.one("", "", "", "phantom", "buy") if row[0] in "cd" else "")
            for row in rows
        ]
        bom = [
            [*pair, self.one(0.5, 1, 2, -0.5), self.one("", "", 2), self.one("", "", self.time(0, 60))]
            for pair in self.sample(
                ["ac", "bc", "cd", "ad", "bd", ("b", "raw"), ("d", "raw")], self.randint(0, 5)
            )
        ]
        bom = self.rows("product,component,quantity,max_wait,until", bom)
        return tables | {"products": ";".join([header, *rows]), "bom": bom}

    def orders(self, now):
        forecast = [[self.choice(PRODUCTS), 20, self.time(now - 9, now + 9), self.time(now + 10, now + 70)]]
        return super().orders(now) | {"forecast": self.rows("product,quantity,start,end", forecast)}

    def inventory(self, now):
        receipts = (
            [f"PO{n}", self.choice([*PRODUCTS, "raw"]), 9, self.time(now - 9, now + 40)] for n in range(2)
        )
        stock = ([p, self.randint(0, 25), self.one("", self.time(now, now + 40))] for p in [*PRODUCTS, "raw"])
        return self.work_orders(now) | {
            "receipts": self.rows("reference,product,quantity,available_at", receipts),
            "inventory": self.rows("product,quantity,expires_at", stock),
        }

    def work_orders(self, now):
        numbers = self.sample(range(5), self.randint(0, 4))
        rows = (
            [
                f"WO{n}",
                [*PRODUCTS, "own"][n],
                self.one(10, 20),
                self.one("", "", 4),
                self.one("", self.time(now - 5, now + 60)),
                self.one("", "", "O1"),
                self.one("", "L00001", "L00002"),
            ]
            for n in numbers
        )
        steps = (
            [
                f"WO{n}",
                f"s{step}",
                self.one("g1", "m3", ""),
                self.one(1, 3),
                self.one("", "", "waiting", "started", "done"),
                self.one("", 3),
            ]
            for n in numbers
            for step in range(self.randint(n == 4, 3) if n in (0, 4) else 0)
        )
        return {
            "work_orders": self.rows("work_order,product,quantity,quantity_done,due,order_id,lot", rows),
            "operations": self.rows("work_order,step,machine,time,status,quantity_done", steps),
        }

    def news(self, now, steps):
        return super().news(now, steps) | self.one({}, self.work_orders(now))


class ChanceInAShop(Chance):
    """With an oven, overlapping steps, people who fall ill, attributes, overtime and prices."""

    def master(self):
        tables = super().master()

        def widened(table, header, cells):
            head, *rows = tables[table].split(";")
            return self.rows(f"{head},{header}", ([row, *cells(row.split(","))] for row in rows))

        shared = {}

        def step(row):
            product, name, after, machine, *_, max_wait, buffer, _, _ = row
            shared[product, name] = is_baked = machine in ("g2", "m3", "m4")
            before = after or f"s{int(name[1]) - 1}"
            may_overlap = not (is_baked or max_wait or buffer or shared.get((product, before), True))
            transfer = self.one("", 2, 5, 5) if may_overlap else ""
            needs = self.one("", "", 0.5, 1), self.one("", "", "", 1, 2)
            return transfer, "hot" * is_baked, self.one("", 2), self.one("", 6) if is_baked else "", *needs

        people = (
            [f"p{n}", self.one("weld", "set", "weld|set") if n else "weld|set", self.one("", "days", "late")]
            for n in range(4)
        )
        changeovers = [
            ["g1", "", "*", "*", self.one(0, 1), self.one("", 1), self.one("", "yes"), 5],
            ["*", "colour", "*", "*", self.one(0, 0.5), self.one("", 0.5), "", 2],
        ]
        return tables | {
            "products": widened(
                "products", "is:colour,holding_cost", lambda _: [self.one(*["red"] * 5, "", "blue"), 0.1]
            ),
            "machines": widened(
                "machines", "batch_size", lambda row: [self.one(40, 90) if row[1] == "g2" else ""]
            ),
            "routings": widened("routings", "transfer,family,size,max_time,needs:weld,needs:set", step),
            "people": self.rows("person,skills,calendar", people),
            "calendars": tables["calendars"] + ";late,Mon-Sun,12:00,23:00",
            "changeovers": self.rows("machine,attribute,from,to,time,needs:set,attached,cost", changeovers),
            "prices": "resource,price,start,end;power,2,,;power,1,22:00,06:00;p1,3,,;g2,1,08:00,12:00",
        }

    def news(self, now, steps):
        sick = [
            f"p{self.randrange(4)}",
            self.time(now - 4, now + 4),
            self.one(*[self.time(now + 5, now + 30)] * 5, ""),
        ]
        day = self.time(now, now + 48)[:10]
        overtime = f"calendar,start,end,from,until;days,18:00,22:00,{day},{day}"
        more = {"downtime_": self.rows("resource,start,end", [sick])}, {"calendars_": overtime}, {}
        return super().news(now, steps) | self.choice(more)


def play(folder, chance, how=RULE):
    settings = {
        "model": chance.one("job_shop", "moulding", "painting", "mixing"),
        "time_step": chance.one(1, 0.5, 0.25),
        "freeze": chance.one(0, 4, 24),
        "booking_delay": chance.one(0, 6),
        "booked_as_made": chance.one(True, False),
    }
    shop, now = Shop(folder, settings), 0
    plan = shop.plan(now, how, **chance.master(), **chance.orders(now), **chance.inventory(now))
    for _ in range(6):
        now += chance.one(1, 1, 2, 3, 7, 7, 24, 24, -5)
        news = chance.news(now, list(plan.runs))
        try:
            before, plan = plan, shop.plan(now, how, **news)
        except PlantError as error:  # The planner removes a file whose rows are all refused.
            (folder / error.faults[0].file).unlink()
            before, plan = plan, shop.plan(now, how)
        yield before, plan, news


@pytest.mark.parametrize(
    "chance", [kind(seed) for kind in (Chance, ChanceBesideAnErp, ChanceInAShop) for seed in range(2)]
)
def test_every_run_ends_in_a_plan_that_accounts_for_every_order(tmp_path, chance):
    for _, plan, _ in play(tmp_path, chance):
        for order in plan["orders"]:
            assert (order["ready_at"] is None) == (order["status"] == "unplanned")
            assert bool(order["reason"]) == (order["status"] in ("late", "unplanned"))
        lateness = sum(order["weight"] * (order["lateness"] or 0) for order in plan["orders"])
        assert plan.kpis["tardiness"] == pytest.approx(lateness)
        assert all(row["starts_at"] <= row["ends_at"] <= row["leaves_at"] for row in plan["schedule"])
