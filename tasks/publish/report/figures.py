"""The report's tables: what needs attention, the objectives, the cost, and the load."""

from collections import Counter
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import columns, is_among
from tasks.common.clock import SECOND
from tasks.common.units import UNIT_SECONDS
from tasks.common.wording import span
from tasks.schema.outputs import FOR_STOCK, LOCAL, Tables
from tasks.schema.warnings import PlantWarning, lines_by_code

MAX_ROWS = 500
"""Of one list. The Parquet files have the rest."""
MAX_PERIODS = 16
BOTTLENECKS_SHOWN = 5

Row = dict[str, Any]


def promised_lines(tables: Tables) -> pa.Table:
    """The rows of `orders` that somebody waits for, unlike those of the forecast and of safety stock."""
    return tables["orders"].filter(pc.invert(is_among(tables["orders"]["kind"], FOR_STOCK)))


def late_lines(tables: Tables) -> pa.Table:
    """The order lines that are unplanned, and then the late ones, the latest first."""
    late = promised_lines(tables).filter(pc.field("status").isin(["late", "unplanned"]))
    return late.sort_by([("status", "descending"), ("lateness", "descending")])


def cost_parts(tables: Tables) -> list[Row]:
    """The rows of `kpis` for the parts of the cost that the plan or the dispatch rule pays."""
    parts = tables["kpis"].filter(pc.starts_with(tables["kpis"]["name"], "cost:")).to_pylist()
    return [part for part in parts if part["value"] or part["baseline"]]


def page_values(tables: Tables) -> dict[str, object]:
    [run] = tables["runs"].to_pylist()
    unit = run["time_unit"]
    kpis = {kpi["name"]: kpi for kpi in tables["kpis"].to_pylist()}
    steps = tables["schedule"].filter((pc.field("activity") == "run") & (pc.field("state") != "done"))
    late, changes = late_lines(tables), tables["changes"]
    starts = (changes[f"start_{side}_at"].cast(pa.int64()) for side in ("before", "after"))
    periods, load = _load(tables["load"], _open_time(tables["capacity"], unit))
    return {
        "run": run,
        "kpis": kpis,
        "objectives": sorted((k for k in kpis.values() if k["priority"]), key=lambda k: k["priority"]),
        "costs": cost_parts(tables),
        "steps": len(steps),
        "batches": pc.count_distinct(steps["batch"]).as_py(),
        "lots": pc.count_distinct(steps["lot"]).as_py(),
        "plan_ends": pc.max(steps["ends_local"]).as_py(),
        "order_count": len(promised_lines(tables)),
        "statuses": Counter(promised_lines(tables)["status"].to_pylist()),
        "late": _listing(late),
        "rounded": _is_rounded(late, unit),
        "bottlenecks": Counter(late["bottleneck"].drop_null().to_pylist()).most_common(BOTTLENECKS_SHOWN),
        "shortages": _listing(_shortages(tables, late, run["plan_starts_local"])),
        "rejects": _listing(tables["rejects"]),
        "warnings": _warnings(tables["warnings"], run),
        "changes": _listing(changes.take(pc.sort_indices(pc.min_element_wise(*starts)))),
        "change_counts": Counter(changes["change"].to_pylist()),
        "periods": periods,
        "load": _listing(pa.Table.from_pylist(load)),
        "unit": timedelta(seconds=UNIT_SECONDS[unit]),
        "assessment": _assessment,
        "span": lambda duration: span(duration * UNIT_SECONDS[unit], unit),
    }


def _listing(table: pa.Table) -> Row:
    return {"rows": table[:MAX_ROWS].to_pylist(), "total": len(table)}


def _warnings(warnings: pa.Table, run: Row) -> list[tuple[int, list[str]]]:
    """For each code, how many warnings it has and their lines. Older runs have only `runs.warnings`."""
    counts = Counter(warnings["code"].to_pylist())
    lines = lines_by_code(map(PlantWarning._make, columns(warnings, *PlantWarning._fields)))
    by_code = [(counts[code], its_lines) for code, its_lines in lines.items()]
    return by_code or [(1, [line]) for line in (run["warnings"] or "").splitlines()]


def _assessment(kpi: Row) -> str:
    """How an objective compares with the dispatch rule and with its bound."""
    value, baseline, bound = kpi["value"], kpi["baseline"], kpi["bound"]
    parts = []
    if baseline and value < baseline:
        parts.append(f"{100 * (1 - value / baseline):.3g}% better than the rule")
    elif baseline is not None and value > baseline and kpi["priority"] > 1:
        parts.append("worse than the rule, for the sake of what ranks higher")
    if value <= (bound or 0) + 1e-6:
        parts.append("the best possible")
    elif bound and value < 2 * bound:
        parts.append(f"at most {100 * (1 - bound / value):.3g}% left to gain")
    return "; ".join(parts).capitalize()


def _is_rounded(late: pa.Table, unit: str) -> bool:
    """Whether some lateness is more than the time from due to ready."""
    rows = columns(late[:MAX_ROWS], "lateness", f"due_{_time_suffix(unit)}", f"ready_{_time_suffix(unit)}")
    return any(by and by * UNIT_SECONDS[unit] > (ready - due) / SECOND + 1 for by, due, ready in rows)


def _time_suffix(unit: str) -> str:
    """The ending of the columns in which durations are measured: days follow the wall clock."""
    return "local" if unit == "days" else "at"


def _shortages(tables: Tables, late: pa.Table, start: datetime) -> pa.Table:
    """Each material that stock does not cover, with what has to be bought and what is on its way."""
    bought, awaited = tables["purchases"], tables["feeds"].filter(pc.field("source") == "receipt")
    order_by = pc.add(pa.scalar(start, LOCAL), pc.subtract(bought["needed_local"], bought["arrives_local"]))
    bought = bought.select(["product", "needed_local", "quantity"]).append_column("order_by", order_by)
    awaited = awaited.select(["component", "needed_local", "quantity", "available_local"])
    awaited = awaited.rename_columns({"component": "product", "quantity": "awaited"})
    delayed = pa.table({"product": late["bottleneck"], "late": late["order_key"]})
    entries = pa.concat_tables([bought, awaited, delayed], promote_options="default")
    sums = [("quantity", "sum"), ("awaited", "sum"), ("late", "count")]
    times = [("needed_local", "min"), ("order_by", "min"), ("available_local", "max")]
    totals = entries.group_by("product").aggregate(sums + times)
    totals = totals.filter(pc.field("needed_local_min").is_valid())  # Not every bottleneck is a material.
    totals = totals.append_column("soonest", pc.coalesce(totals["order_by_min"], totals["needed_local_min"]))
    return totals.sort_by([("late_count", "descending"), ("soonest", "ascending"), ("product", "ascending")])


def _open_time(capacity: pa.Table, unit: str) -> dict[tuple[str, str], float]:
    """What each resource offers until the plan ends, where `load` counts the whole of the last day."""
    suffix = _time_suffix(unit)
    lengths = pc.subtract(capacity[f"ends_{suffix}"], capacity[f"starts_{suffix}"]).cast(pa.int64())
    offered = pc.multiply(capacity["capacity"], lengths.cast(pa.float64(), safe=False))
    by_resource = capacity.append_column("open", offered).group_by(["resource", "kind"])
    rows = columns(by_resource.aggregate([("open", "sum")]), "resource", "kind", "open_sum")
    return {(resource, kind): total / SECOND / UNIT_SECONDS[unit] for resource, kind, total in rows}


def _load(load: pa.Table, open_time: dict[tuple[str, str], float]) -> tuple[list[date], list[Row]]:
    """The first day of each period, and for each resource its share of use in all and by period."""
    dates, rows = load["date"].unique().to_pylist(), []
    days = -(-len(dates) // MAX_PERIODS) or 1
    days = days if days <= 3 else -(-days // 7) * 7
    for first in range(0, len(load), len(dates) or 1):  # Each resource has a row for every date, in order.
        its = load.slice(first, len(dates))
        [(resource, kind)], starts = columns(its[:1], "resource", "kind"), range(0, len(dates), days)
        available, used = (np.add.reduceat(its[name], starts).tolist() for name in ("available", "used"))
        # The last period is open only until the plan ends.
        available[-1] = round(open_time.get((resource, kind), 0) - sum(available[:-1]), 6)
        shares = [part / whole if whole > 0 else None for part, whole in zip(used, available, strict=True)]
        total = sum(available) or 1
        row = {"share": sum(used) / total, "changeover_share": pc.sum(its["changeover"]).as_py() / total}
        rows.append(row | {"resource": resource, "kind": kind, "periods": shares})
    return dates[::days], sorted(rows, key=lambda row: -row["share"])
