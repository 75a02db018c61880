"""The data behind the report's charts, as columns. Times are seconds on the plant's wall clock."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import columns
from tasks.common.clock import SECOND
from tasks.common.wording import label
from tasks.publish.report.lots import Served
from tasks.publish.report.staff import stints_by_row
from tasks.schema.outputs import Tables

RUNS_SHOWN = 90
ACTIVITY_TEXTS = "step", "family", "activity", "machine", "pools", "state", "batch", "change_to"

Json = dict[str, Any]


def chart_data(tables: Tables, trend: Tables, served: Served) -> Json:
    [(origin,)] = columns(tables["runs"], "plan_starts_local")
    schedule = tables["schedule"].filter(pc.field("state") != "done").sort_by("starts_at")
    lots = schedule.group_by(["lot", "product", "quantity"], use_threads=False).aggregate([])
    orders, stints = tables["orders"], tables["assignments"]
    staffed = {stint: row for row, its in stints_by_row(schedule, stints).items() for stint in its}

    def seconds(times: pa.ChunkedArray) -> pa.ChunkedArray:
        return pc.divide(pc.subtract(times.cast(pa.int64()), origin).cast(pa.float64(), safe=False), SECOND)

    starts, ends, leaves = (seconds(schedule[f"{edge}_local"]) for edge in ("starts", "ends", "leaves"))
    return {
        "origin": origin // 1000,
        "activities": {
            "lot": pc.index_in(schedule["lot"], lots["lot"]).to_pylist(),
            **{name: _coded(schedule[name]) for name in ACTIVITY_TEXTS},
            "start": _short(starts),
            "length": _short(pc.subtract(ends, starts)),
            "blocked": _short(pc.subtract(leaves, ends).fill_null(0)),
        },
        "stints": {
            "activity": [staffed[stint] for stint in range(len(stints))],
            **{name: _coded(stints[name]) for name in ("person", "skill")},
            "share": _short(stints["share"]),
            "start": _short(seconds(stints["starts_local"])),
            "end": _short(seconds(stints["ends_local"])),
        },
        "lots": {
            "lot": lots["lot"].to_pylist(),
            "product": _coded(lots["product"]),
            "quantity": _short(lots["quantity"]),
            "orders": [served.get(lot, []) for lot in lots["lot"].to_pylist()],
        },
        "orders": {
            **{name: _coded(orders[name]) for name in ("order_id", "line", "customer", "product", "status")},
            "due": pc.round(seconds(orders["due_local"]), 3).to_pylist(),
        },
        "resources": _resources(tables["capacity"], origin),
        "trend": _trend(tables, trend),
    }


def _coded(column: pa.ChunkedArray) -> Json:
    """Texts that repeat are written once."""
    encoded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    return {"names": encoded.dictionary.to_pylist(), "codes": encoded.indices.to_pylist()}


def _short(numbers: pa.ChunkedArray) -> list[float]:
    """With three decimals at most, and with none if all are whole."""
    rounded = numbers.to_numpy().round(3)
    return list((rounded if (rounded % 1).any() else rounded.astype(np.int64)).tolist())


def _resources(capacity: pa.Table, origin: int) -> list[Json]:
    """Each pool's spans, and the closed ones of each machine and person: start, end, capacity and use."""
    spans: dict[tuple[str, str], list[object]] = {key: [] for key in columns(capacity, "resource", "kind")}
    drawn = capacity.filter((pc.field("kind") == "pool") | (pc.field("capacity") == 0))
    names = "resource", "kind", "starts_local", "ends_local", "capacity", "used"
    for resource, kind, start, end, *levels in columns(drawn.sort_by("starts_at"), *names):
        spans[resource, kind].append([(start - origin) // SECOND, (end - origin) // SECOND, *levels])
    return [{"name": name, "kind": kind, "spans": rows} for (name, kind), rows in spans.items()]


def _trend(tables: Tables, trend: Tables) -> Json:
    sources = (trend, tables) if trend else (tables,)
    runs = [row for each in sources for row in columns(each["runs"], "run_id", "plan_starts_local")]
    runs = runs[-RUNS_SHOWN:]
    rows = (row for each in sources for row in columns(each["kpis"], "run_id", "name", "unit", "value"))
    values = {(run, name, unit): value for run, name, unit, value in rows}
    kpis = tables["kpis"].sort_by("priority")
    figures = [
        {
            "title": label(name),
            "unit": "%" if name == "on_time_share" else unit,
            "scale": 100 if name == "on_time_share" else 1,
            "values": [values.get((run, name, unit)) for run, _ in runs],
        }
        for name, unit, priority in columns(kpis, "name", "unit", "priority")
        if priority or name in ("on_time_share", "moved_steps")
    ]
    return {"starts": [(start // 1000) for _, start in runs], "figures": figures}
