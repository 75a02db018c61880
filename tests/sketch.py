"""Plants sketched in a few lines, with `;` between rows. Times are hours from Monday 2027-01-04 06:00 UTC."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from tasks.pipeline import load, plan
from tasks.schema.inputs import MASTER_TABLES
from tasks.schema.options import Overrides
from tests.running import QUICK, put

START = datetime(2027, 1, 4, 6, tzinfo=UTC)
SETTINGS = "name: Shop\nmodel: job_shop\ntimezone: UTC\nas_of: 2027-01-04 06:00\ntime_unit: hours\n"


def at(hours):
    return f"{START + timedelta(hours=hours):%Y-%m-%d %H:%M}"


def orders(*lines):
    """Each line is order_id, product, quantity and the hours until it is due."""
    return "order_id,product,quantity,due;" + ";".join(f"{a},{b},{c},{at(due)}" for a, b, c, due in lines)


def sketch(folder, settings="", **tables):
    """Products default to those that have a routing, and stock to none."""
    routed = dict.fromkeys(row.split(",")[0] for row in tables["routings"].split(";"))
    defaults = {"products": ";".join(routed), "inventory": f"product,quantity;{list(routed)[1]},0"}
    put(folder / "plant.yaml", SETTINGS + settings)
    for name, rows in (defaults | tables).items():
        put(
            folder / ("master" if name in MASTER_TABLES else "inbox") / f"{name}.csv",
            rows.replace(";", "\n") + "\n",
        )
    return folder


def planned(folder, last=None, options=QUICK, **overrides):
    """The tables of a plan, which follows on from `last` if that is given."""
    return plan(replace(load(folder, Overrides(**overrides)), last=last), options)
