"""The tables that a run returns. Their columns are declared here and nowhere else."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

import pyarrow as pa

from tasks.schema.inputs import TIMESTAMP

Tables = Mapping[str, pa.Table]

TEXT, NUMBER, COUNT, FLAG, LOCAL = pa.string(), pa.float64(), pa.int64(), pa.bool_(), pa.timestamp("us")
SEPARATOR = "|"
"""Between the names in a column that holds several."""
REJECTS = pa.schema({"file": TEXT, "row": COUNT, "column": TEXT, "value": TEXT, "reason": TEXT})


@dataclass(frozen=True)
class Run:
    """What marks a run's tables."""

    run_id: str
    started_at: datetime
    trigger: str

    @classmethod
    def new(cls, trigger: str) -> "Run":
        """A run that starts now. Ids sort by time, and differ between plants that start together."""
        now = datetime.now(UTC)
        return cls(f"{now:%Y%m%dT%H%M%S}{now.microsecond // 1000:03}Z-{secrets.token_hex(2)}", now, trigger)


def _schema(**columns: pa.DataType) -> pa.Schema:
    return pa.schema({"run_id": TEXT, "plant": TEXT, **columns})


def _published(**columns: pa.DataType) -> pa.Schema:
    """Each `x_at` gets its twin `x_local`, for tools that drop zones."""
    twinned = {}
    for name, kind in columns.items():
        twinned[name] = kind
        if kind == TIMESTAMP:
            twinned[local_twin(name)] = LOCAL
    return _schema(**twinned)


def local_twin(column: str) -> str:
    return column.removesuffix("_at") + "_local"


PUBLISHED = {
    "schedule": _published(
        lot=TEXT,
        product=TEXT,
        family=TEXT,
        quantity=NUMBER,
        step=TEXT,
        activity=TEXT,
        machine=TEXT,
        pools=TEXT,
        starts_at=TIMESTAMP,
        ends_at=TIMESTAMP,
        leaves_at=TIMESTAMP,
        state=TEXT,
    ),
    "pegging": _published(order_key=TEXT, order_id=TEXT, line=TEXT, product=TEXT, lot=TEXT, quantity=NUMBER),
    "orders": _published(
        order_key=TEXT,
        order_id=TEXT,
        line=TEXT,
        customer=TEXT,
        product=TEXT,
        quantity=NUMBER,
        from_stock=NUMBER,
        weight=NUMBER,
        due_at=TIMESTAMP,
        ready_at=TIMESTAMP,
        lateness=NUMBER,
        status=TEXT,
        reason=TEXT,
        bottleneck=TEXT,
    ),
    "capacity": _published(
        resource=TEXT, kind=TEXT, starts_at=TIMESTAMP, ends_at=TIMESTAMP, capacity=NUMBER, used=NUMBER
    ),
    "load": _published(
        resource=TEXT,
        kind=TEXT,
        date=pa.date32(),
        available=NUMBER,
        used=NUMBER,
        changeover=NUMBER,
        peak=NUMBER,
    ),
    "kpis": _published(name=TEXT, value=NUMBER, unit=TEXT, baseline=NUMBER, bound=NUMBER, priority=COUNT),
    "runs": _published(
        started_at=TIMESTAMP,
        plan_starts_at=TIMESTAMP,
        orders_at=TIMESTAMP,
        inventory_at=TIMESTAMP,
        timezone=TEXT,
        time_unit=TEXT,
        trigger=TEXT,
        solver=TEXT,
        status=TEXT,
        solve_seconds=NUMBER,
        seed=COUNT,
        version=TEXT,
        warnings=TEXT,
    ),
    "rejects": _published(**{field.name: field.type for field in REJECTS}),
    "changes": _published(
        lot=TEXT,
        product=TEXT,
        step=TEXT,
        change=TEXT,
        machine_before=TEXT,
        machine_after=TEXT,
        start_before_at=TIMESTAMP,
        start_after_at=TIMESTAMP,
    ),
    "purchases": _published(
        purchase=TEXT, product=TEXT, quantity=NUMBER, needed_at=TIMESTAMP, arrives_at=TIMESTAMP, lot=TEXT
    ),
    "feeds": _published(
        lot=TEXT,
        step=TEXT,
        component=TEXT,
        quantity=NUMBER,
        source=TEXT,
        from_lot=TEXT,
        purchase=TEXT,
        available_at=TIMESTAMP,
        needed_at=TIMESTAMP,
    ),
    "warnings": _published(code=TEXT, subject=TEXT, message=TEXT),
    "checks": _published(table=TEXT, expectation=TEXT, column=TEXT, success=FLAG, unexpected_count=COUNT),
}

# What the next run needs beyond the published tables. It is held in names, clock times and seconds,
# because the master data and the grid may have changed by then. `after` and `uses` are JSON.
REMEMBERED = {
    "memory_run": _schema(next_lot=COUNT, inventory_hash=TEXT, inventory_counts_at=TIMESTAMP),
    "memory_search": _schema(conditions=TEXT, time_limit=NUMBER, iterations=COUNT),
    "memory_lots": _schema(
        lot=TEXT,
        product=TEXT,
        family=TEXT,
        quantity=NUMBER,
        allowance=NUMBER,
        routing=COUNT,
        due_at=TIMESTAMP,
    ),
    "memory_routings": _schema(
        routing=COUNT,
        step=TEXT,
        after=TEXT,
        machine=TEXT,
        seconds_per_lot=NUMBER,
        seconds_per_unit=NUMBER,
        uses=TEXT,
        min_wait_seconds=NUMBER,
        max_wait_seconds=NUMBER,
        buffer=TEXT,
        pausable=FLAG,
        ships_as_made=FLAG,
    ),
    "memory_steps": _schema(
        lot=TEXT, step=TEXT, machine=TEXT, began_at=TIMESTAMP, share_left=NUMBER, reported=FLAG
    ),
    "memory_machines": _schema(machine=TEXT, family=TEXT, set_up_for=TEXT),
    "memory_losses": _schema(component=TEXT, quantity=NUMBER, taken_at=TIMESTAMP),
    "memory_reports": _schema(
        report=TEXT,
        lot=TEXT,
        step=TEXT,
        status=TEXT,
        machine=TEXT,
        reported_at=TIMESTAMP,
        timed=FLAG,
        quantity_done=NUMBER,
    ),
    "memory_pending": _schema(report=TEXT, next_lot=COUNT),
    "memory_brought_in": _schema(lot=TEXT),
}

# The problem that was solved, in grid steps from the plan's start. Steps share their sets of modes.
INSTANCE = {
    "instance_steps": _schema(
        position=COUNT,
        lot=TEXT,
        step=TEXT,
        family=TEXT,
        modes=COUNT,
        release=COUNT,
        pausable=FLAG,
        fixed_start=COUNT,
        under_way=FLAG,
    ),
    "instance_modes": _schema(modes=COUNT, machine=TEXT, work=COUNT, uses=TEXT),
    "instance_links": _schema(position=COUNT, before=COUNT, min_wait=COUNT, max_wait=COUNT, buffer=TEXT),
    "instance_needs": _schema(order_key=TEXT, due=COUNT, weight=NUMBER, not_before=COUNT, position=COUNT),
}

SCHEMAS = {**PUBLISHED, **REMEMBERED, **INSTANCE}

CARRIED = ("schedule", "pegging", "orders", "feeds", "runs", *REMEMBERED)
"""The tables of the last run that the next one reads."""
