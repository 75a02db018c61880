"""A plant folder to write in a few lines, and to plan again and again."""

from datetime import UTC, datetime, timedelta

import duckdb
import yaml

from models.request import Request, Solver
from tasks.ingest.plant import read_plant
from tasks.pipeline import checked_tables
from tasks.planning import stages
from tasks.schema.inputs import TABLES, Arrival
from tasks.schema.options import Overrides
from tasks.schema.outputs import Run
from tasks.validate.plant import validate
from tasks.validate.rejects import RefusedError
from tasks.warehouse import intakes, runs
from tasks.warehouse.current import current_inputs
from tasks.warehouse.migrations import initialise

MONDAY = datetime.fromisoformat("2027-01-04 00:00")
RULE = {"solver": Solver.RULE}
SEARCH = {"solver": Solver.SEARCH, "iterations": 3000}


def at(hours):
    """Local time, in hours from Monday 00:00."""
    return MONDAY + timedelta(hours=hours)


def hours(local):
    return None if local is None else round((local - MONDAY) / timedelta(hours=1), 6)


class Shop:
    """Durations are hours, and the first plan starts on Monday at 00:00 unless told otherwise."""

    def __init__(self, folder, settings=None, **tables):
        self.folder = folder
        self.forget_runs()
        defaults = {"name": "Shop", "model": "job_shop", "timezone": "Europe/Berlin", "time_unit": "hours"}
        self.settings = defaults | (settings or {})
        self.write(**tables)

    def forget_runs(self):
        self.warehouse = duckdb.connect(config={"threads": 1}).execute("SET TimeZone = 'UTC'")
        initialise(self.warehouse)

    def write(self, time=0, **tables):
        """Rows are parted by `;` or by line ends. Inbox files are named for `time`."""
        when = time if isinstance(time, datetime) else at(time)
        for table, text in tables.items():
            name = table.removesuffix("_")
            in_master = TABLES[name].arrival is Arrival.MASTER and name == table
            path = f"master/{name}.csv" if in_master else f"inbox/{name}_{when:%Y-%m-%dT%H%M}.csv"
            (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
            rows = (row.strip() for row in text.replace(";", "\n").strip().splitlines())
            (self.folder / path).write_text("\n".join(rows) + "\n")
        return self

    def load(self, time=0):
        (self.folder / "plant.yaml").write_text(yaml.safe_dump(self.settings))
        when = time if isinstance(time, datetime) else at(time)
        overrides = Overrides(as_of=f"{when:%Y-%m-%d %H:%M}", now=datetime.now(UTC))
        read, sources = read_plant(self.folder, overrides)
        intakes.store(self.warehouse, read, sources)
        self.inputs = current_inputs(self.warehouse, read)
        return validate(self.inputs)

    def plan(self, time=0, how=RULE, **tables):
        """The stages of a run, with the warehouse in memory."""
        try:
            plant = self.write(time, **tables).load(time)
            instance = stages.build(stages.net(plant, self.inputs.last))
        except RefusedError as error:
            intakes.mark_refused(self.warehouse, error.refused)
            raise
        request = Request(workers=1, rule=plant.settings.preset.baseline, **how)
        tables = checked_tables(stages.solve(instance, request), Run.new("test"))
        runs.record(self.warehouse, tables)
        return Published(tables)


class Published:
    def __init__(self, tables):
        self.tables = tables
        rows = self["schedule"]
        self.runs = {(row["lot"], row["step"]): row for row in rows if row["activity"] == "run"}
        self.changeovers = [row for row in rows if row["activity"] == "changeover"]
        self.orders = {row["order_id"]: row for row in self["orders"]}
        self.kpis = {row["name"]: row["value"] for row in self["kpis"]}
        self.warnings = self["runs"][0]["warnings"]
        self.lots = {row["lot"]: (row["product"], row["quantity"]) for row in self.runs.values()}

    def __getitem__(self, table):
        return self.tables[table].to_pylist()

    def select(self, table, *columns):
        """Local times come as hours."""
        return [tuple(hours(r[c]) if c.endswith("_local") else r[c] for c in columns) for r in self[table]]

    def slot(self, lot, step):
        row = self.runs[lot, step]
        return row["machine"], hours(row["starts_local"]), hours(row["ends_local"]), row["state"]

    def ready(self, order):
        return hours(self.orders[order]["ready_local"])

    def pegging(self):
        return self.select("pegging", "order_id", "lot", "quantity")
