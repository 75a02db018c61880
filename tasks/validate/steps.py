"""Cells of routings that go only with some machines: transfers, and those for batches."""

import pyarrow as pa

from expectations import master as suites
from tasks.common.arrow import columns, is_among
from tasks.schema.warnings import Code
from tasks.validate.findings import Findings


def check_batches_and_transfers(
    firsts: pa.Table, rows: pa.Table, machines: pa.Table, findings: Findings
) -> None:
    """`firsts` are the first of the `rows` of each step."""
    ovens = machines.filter(machines["batch_size"].is_valid())
    in_batches = is_among(
        rows["machine"], filter(None, (n for each in columns(ovens, "machine", "group") for n in each))
    )
    batched = set(columns(rows.filter(in_batches), "product", "step"))
    file = findings.name_of(rows)
    if batched:
        findings.expect("routings", rows.filter(in_batches), suites.batches())

    limited = columns(rows.filter(rows["max_time"].is_valid()), "product", "step", "row")
    if row := next((row for product, step, row in limited if (product, step) not in batched), None):
        message = "this cell is not used: it limits a batch, and no machine of this step has a batch_size."
        findings.remark(Code.CELL_NOT_USED, message, file, row, "max_time")

    overlapping = firsts.filter(firsts["transfer"].is_valid())
    ties = list(columns(overlapping, "product", "step", "after", "row"))
    if row := next((row for _, _, after, row in ties if not after), None):
        message = "this cell is not used: it belongs to the step that takes the units, and none comes before."
        findings.remark(Code.CELL_NOT_USED, message, file, row, "transfer")
    facts = {
        "has_no_max_wait": overlapping["max_wait"].is_null(),
        "has_no_buffer": overlapping["buffer"].is_null(),
        "has_no_batch": pa.array(
            [
                batched.isdisjoint((product, name) for name in (step, *after))
                for product, step, after, _ in ties
            ],
            pa.bool_(),
        ),
    }
    for fact, values in facts.items():
        overlapping = overlapping.append_column(fact, values)
    findings.expect("routings", overlapping, suites.transfers())
