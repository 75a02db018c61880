"""Who works on each row of the schedule."""

from collections import defaultdict

import pyarrow as pa

from tasks.common.arrow import columns

WORK = "lot", "step", "activity", "machine"


def stints_by_row(schedule: pa.Table, assignments: pa.Table) -> dict[int, list[int]]:
    """By row of a schedule, its rows of `assignments`. All lots of a batch have the batch's."""
    if not len(assignments):
        return {}
    works, batches = list(columns(schedule, *WORK)), schedule["batch"].to_pylist()
    batch_of, stints = dict(zip(works, batches, strict=True)), defaultdict(list)
    for stint, work in enumerate(columns(assignments, *WORK)):
        stints[batch_of.get(work) or work].append(stint)
    keys = (batch or work for work, batch in zip(works, batches, strict=True))
    return {row: stints[key] for row, key in enumerate(keys) if key in stints}
