"""What validation finds: faults that stop the run, rejects, and warnings."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.errors import Fault
from tasks.plant import REJECTS, SourceFile
from tasks.read.words import did_you_mean
from tasks.settings import Settings
from tasks.tables import TABLES

if TYPE_CHECKING:
    from expectations.rules import Suite
    from expectations.run import Failure

MAX_REJECTS, MAX_REJECT_SHARE = 5, 0.1
"""A file with more rejects than both is more likely misread than faulty."""

_FAULTS_SHOWN = 100
_REJECTS_SHOWN = 10
_HINT_COMPARISONS = 200_000


@dataclass
class Findings:
    settings: Settings
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    """File -> why good rows were left out -> how many."""
    _refused: defaultdict[SourceFile, list[pa.Table]] = field(default_factory=lambda: defaultdict(list))
    rejects: pa.Table = field(default_factory=REJECTS.empty_table)

    def judge(
        self, file: SourceFile, rows: pa.Table, suite: "Suite", spare: pa.Array | None = None
    ) -> pa.Table:
        """The rows that could be read, have their required cells and pass the suite.

        Rows marked as `spare` are seen by the suite, but neither refused nor returned.
        """
        from expectations.rules import filled

        judged = rows if spare is None else rows.filter(pc.invert(spare))
        bad = [file.unreadable, *self._failed(file, rows, [*filled(*TABLES[file.table].required), *suite])]
        refused = pa.concat_tables(bad)
        return self._refuse(file, judged, refused.filter(pc.is_in(refused["row"], judged["row"])))

    def judge_again(
        self, file: SourceFile, rows: pa.Table, suite: "Suite", column: object = None
    ) -> pa.Table:
        """The rows that pass a further suite. `column` names the cell at fault where the suite cannot."""
        return self._refuse(file, rows, pa.concat_tables(self._failed(file, rows, suite, column)))

    def skip(self, file: SourceFile, rows: pa.Table, mask: pa.Array, why: str) -> pa.Table:
        """The other rows."""
        kept = rows.filter(pc.invert(mask))
        if kept.num_rows < rows.num_rows:
            self.skipped[file.name][why] += rows.num_rows - kept.num_rows
        return kept

    def _failed(
        self, file: SourceFile, rows: pa.Table, suite: "Suite", column: object = None
    ) -> list[pa.Table]:
        from expectations.run import failures

        return [REJECTS.empty_table(), *(self._rows_of(file, rows, f, column) for f in failures(suite, rows))]

    def _refuse(self, file: SourceFile, rows: pa.Table, refused: pa.Table) -> pa.Table:
        if not refused.num_rows:
            return rows
        self._refused[file].append(refused)
        return rows.filter(pc.invert(pc.is_in(rows["row"], refused["row"])))

    def _rows_of(self, file: SourceFile, rows: pa.Table, failure: "Failure", column: object) -> pa.Table:
        rule, bad = failure.rule, rows.take(failure.places)
        values = self._as_text(bad[rule.column])
        reasons = pa.repeat(rule.reason, bad.num_rows)
        if rule.names:
            # Looking for near names is slow, and the first few tell the story.
            hinted = pc.unique(values).drop_null()[: max(_HINT_COMPARISONS // len(rule.names), 1)][
                :_FAULTS_SHOWN
            ]
            hints = [f"{rule.reason}.{did_you_mean(name, rule.names)}" for name in hinted.to_pylist()]
            reasons = pc.coalesce(pa.array(hints, pa.string()).take(pc.index_in(values, hinted)), reasons)
        columns = bad[column] if column else pa.repeat(rule.column, bad.num_rows)
        return pa.table(
            [pa.repeat(file.name, bad.num_rows), bad["row"], columns, values, reasons], schema=REJECTS
        )

    def _as_text(self, values: pa.ChunkedArray) -> pa.ChunkedArray:
        show: Callable[[datetime], str] = lambda at: f"{at.astimezone(self.settings.zone):%Y-%m-%d %H:%M}"  # noqa: E731
        if pa.types.is_timestamp(values.type):
            return pa.chunked_array([[at and show(at) for at in values.to_pylist()]], pa.string())
        return (
            pa.nulls(len(values), pa.string())
            if pa.types.is_nested(values.type)
            else values.cast(pa.string())
        )

    def close(self) -> None:
        """Turn each file's refused rows into faults or rejects."""
        rejects = [self.rejects]
        for file, parts in self._refused.items():
            refused = pa.concat_tables(parts)
            if file.in_master:
                self.faults += _faults(file, _first_of_each(refused, "row", "column"), _FAULTS_SHOWN)
            elif not file.remembered:  # The run that read it has told, and nobody can mend it now.
                rejects.append(_first_of_each(refused, "row"))
                self._check_share(file, rejects[-1])
        self.rejects = pa.concat_tables(rejects)

    def _check_share(self, file: SourceFile, rejects: pa.Table) -> None:
        count, total = rejects.num_rows, file.rows.num_rows
        if count == total or count > max(MAX_REJECTS, MAX_REJECT_SHARE * total):
            share = "every row is" if count == total else f"{count:,} of its {total:,} rows are"
            message = f"{share} refused, which is too many to plan without. Mend them, or remove the file."
            if file.table == "orders" and "product" in rejects["column"][:1000].to_pylist():
                message += " To skip goods that this plant does not make, set `unknown_products: ignore`."
            self.faults += [Fault(message, file.name), *_faults(file, rejects, _REJECTS_SHOWN)]


def _first_of_each(refused: pa.Table, *keys: str) -> pa.Table:
    """A cell that could not be read is also blank: the first reason is the true one."""
    numbered = refused.append_column("place", [np.arange(refused.num_rows)])
    firsts = numbered.group_by(keys).aggregate([("place", "min")])["place_min"]
    return numbered.take(firsts).sort_by([("row", "ascending"), ("place", "ascending")]).drop_columns("place")


def _faults(file: SourceFile, refused: pa.Table, most: int) -> list[Fault]:
    faults = [as_fault(row, file) for row in refused.slice(0, most).to_pylist()]
    if refused.num_rows > most:
        faults.append(Fault(f"and {refused.num_rows - most:,} more.", file.name))
    return faults


def as_fault(reject: dict[str, str | int | None], file: SourceFile) -> Fault:
    """A refused row as a sentence, under the file's own header."""
    value, reason, column = reject["value"], str(reject["reason"]), reject["column"]
    subject = "the cell" if value is None else repr(str(value)[:80])
    message = f"{subject} {reason}{'' if reason.endswith(('.', '?')) else '.'}"
    header = file.reading.headers.get(str(column), str(column)) if column else None
    return Fault(message, file.name, int(reject["row"] or 0), header)
