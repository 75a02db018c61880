"""Named columns, or rows that carry their column names, as a table of a declared schema."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa

from tasks.common.clock import Clock
from tasks.schema.inputs import TIMESTAMP
from tasks.schema.outputs import LOCAL, PUBLISHED, SCHEMAS, local_twin

Columns = dict[str, Any]
"""Lists or arrays of one length, by column name. For tables that grow with the plan."""
Row: TypeAlias = "Mapping[str, Any] | NamedTuple"
Rows = Iterable[Row]
Contents = dict[str, Columns | Rows]
"""By table."""


@dataclass(frozen=True)
class TableBuilder:
    """Makes one run's tables. It fills in `run_id`, `plant` and the local times; a time is a `Moment`."""

    run_id: str
    plant: str
    clock: Clock

    def table(self, name: str, content: Columns | Rows) -> pa.Table:
        schema = SCHEMAS[name]
        if not isinstance(content, dict):
            given = [f.name for f in schema if f.name not in ("run_id", "plant") and f.type != LOCAL]
            records = [row._asdict() if isinstance(row, tuple) else row for row in content]
            content = {column: [record[column] for record in records] for column in given}
        arrays = {column: pa.array(values, schema.field(column).type) for column, values in content.items()}
        for column, array in list(arrays.items()):
            if array.type == TIMESTAMP and name in PUBLISHED:
                wall_clock = self.clock.wall_clock(array.cast(pa.int64()).fill_null(0).to_numpy())
                arrays[local_twin(column)] = pa.array(wall_clock, LOCAL, mask=np.asarray(array.is_null()))
        count = len(next(iter(arrays.values())))
        arrays |= {"run_id": pa.repeat(self.run_id, count), "plant": pa.repeat(self.plant, count)}
        return pa.table([arrays[column] for column in schema.names], schema=schema)


def attributes(objects: Collection[object], *names: str, **renamed: str) -> Columns:
    """A column for each attribute of some objects. `lot="id"` makes the column `lot` from `id`."""
    sources = {name: name for name in names} | renamed
    return {column: list(map(attrgetter(source), objects)) for column, source in sources.items()}
