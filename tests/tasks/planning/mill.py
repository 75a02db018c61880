"""A mill to ask in SQL. Its saw cuts a unit a minute, and takes 30 minutes to change over."""

from datetime import datetime

import duckdb

from tests.tasks.planning.shop import SEARCH, Shop

ORDERS = "order_id,product,quantity,due"
WORK_ORDERS = "work_order,product,quantity"
MILL = {
    "products": "product;a;b;c",
    "machines": "machine,set_up_for;saw,a",
    "routings": "product,step,machine,time_per_unit;a,cut,saw,1;b,cut,saw,1;c,cut,saw,1",
    "changeovers": "machine,from,to,time;*,*,*,30",
    "orders": f"{ORDERS};o1,a,100,2027-01-15",
    "inventory": "product,quantity",
}


def january(time):
    return datetime.fromisoformat(f"2027-01-{time}")


class Mill:
    """A time is "DD HH:MM" in January 2027. The first files are of 04 05:00, and None leaves one out."""

    def __init__(self, folder, settings=None, **tables):
        self.shop = Shop(folder, {"timezone": "UTC", "time_unit": "minutes"} | (settings or {}))
        self.write("04 05:00", **{name: text for name, text in (MILL | tables).items() if text is not None})

    def write(self, time, **tables):
        self.shop.write(january(time), **tables)
        return self

    def plan(self, time="04 06:00", how=SEARCH | {"iterations": 200}, **tables):
        self.published = self.write(time, **tables).shop.plan(january(time), how)
        return self

    def __call__(self, query):
        """The rows, with a single column and then a single row unwrapped. `t(x)` writes a time."""
        with duckdb.connect(config={"threads": 1}) as db:
            db.execute("SET TimeZone = 'UTC'; CREATE MACRO t(x) AS strftime(x, '%d %H:%M')")
            for name, table in self.published.tables.items():
                if name in query:
                    db.register(name, table)
            rows = [
                [round(v, 3) if isinstance(v, float) else v for v in row] for row in db.sql(query).fetchall()
            ]
        rows = [row[0] if len(row) == 1 else row for row in rows]
        return rows[0] if len(rows) == 1 else rows

    @property
    def warnings(self):
        return self.published.select("warnings", "code", "subject")

    @property
    def runs(self):
        """Each step's lot, name, start and end."""
        return self("select lot, step, t(starts_at), t(ends_at) from schedule where activity = 'run'")
