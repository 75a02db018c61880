"""What validation finds: faults that stop the run, rejects, and warnings."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from expectations.rules import Suite, filled
from expectations.run import Failure, failures
from tasks.common.errors import Fault
from tasks.common.parsing.vocabulary import did_you_mean
from tasks.schema.inputs import TABLES
from tasks.schema.plant import REJECTS, SourceFile
from tasks.schema.settings import Settings
from tasks.validate.rejects import FAULTS_SHOWN, as_faults, too_many

HEADER = "header"
"""Rows that were cut from a file's cells, one to a row, name their cell's column here."""

_HINT_COMPARISONS = 50_000


class Findings:
    def __init__(
        self, settings: Settings, faults: Iterable[Fault] = (), warnings: Iterable[str] = ()
    ) -> None:
        self.settings = settings
        self.faults = list(faults)
        self.warnings = list(warnings)
        self.rejects = REJECTS.empty_table()
        self.skipped: defaultdict[str, Counter[str]] = defaultdict(Counter)
        """File -> why good rows were left out -> how many."""
        self._refused: defaultdict[SourceFile, list[pa.Table]] = defaultdict(list)

    def judge(
        self, file: SourceFile, rows: pa.Table, suite: Suite, spare: pa.Array | None = None
    ) -> pa.Table:
        """The rows that could be read, have their required cells and pass the suite.

        Rows marked as `spare` are seen by the suite, but neither refused nor returned.
        """
        judged = rows if spare is None else rows.filter(pc.invert(spare))
        return self._refuse(
            file, judged, file.unreadable, self._failed(file, rows, _with_required(file, suite))
        )

    def judge_together(
        self, parts: Mapping[SourceFile, pa.Table], suite: Suite
    ) -> dict[SourceFile, pa.Table]:
        """`judge` for the files of one table in a single pass, since an inbox may hold thousands."""
        if not parts:
            return {}
        found = failures(
            _with_required(next(iter(parts)), suite), pa.concat_tables(parts.values()).combine_chunks()
        )
        good, start = {}, 0
        for file, rows in parts.items():
            end, refused = start + rows.num_rows, [file.unreadable]
            for failure in found:
                places = failure.places[bisect_left(failure.places, start) : bisect_left(failure.places, end)]
                if places:
                    refused.append(
                        self._rows_of(file, rows, Failure(failure.rule, [at - start for at in places]))
                    )
            good[file], start = self._refuse(file, rows, *refused), end
        return good

    def judge_again(self, file: SourceFile, rows: pa.Table, suite: Suite) -> pa.Table:
        """The rows that pass a further suite."""
        return self._refuse(file, rows, self._failed(file, rows, suite))

    def skip(self, file: SourceFile, rows: pa.Table, mask: pa.Array, why: str) -> pa.Table:
        """The other rows."""
        if count := pc.sum(mask).as_py():
            self.skipped[file.name][why] += count
            return rows.filter(pc.invert(mask))
        return rows

    def close(self) -> None:
        """Turn each file's refused rows into faults or rejects."""
        for file, parts in self._refused.items():
            refused = pa.concat_tables(parts)
            if file.in_master:
                self.faults += as_faults(file, _first_of_each(refused, "row", "column"))
            elif not file.remembered:  # The run that read it has told, and nobody can mend it now.
                rejects = _first_of_each(refused, "row")
                self.faults += too_many(file, rejects)
                self.rejects = pa.concat_tables([self.rejects, rejects])

    def _refuse(self, file: SourceFile, rows: pa.Table, *found: pa.Table) -> pa.Table:
        refused = pa.concat_tables(found)
        refused = refused.filter(pc.is_in(refused["row"], rows["row"]))
        if not refused.num_rows:
            return rows
        self._refused[file].append(refused)
        return rows.filter(pc.invert(pc.is_in(rows["row"], refused["row"])))

    def _failed(self, file: SourceFile, rows: pa.Table, suite: Suite) -> pa.Table:
        found = [self._rows_of(file, rows, failure) for failure in failures(suite, rows)]
        return pa.concat_tables([REJECTS.empty_table(), *found])

    def _rows_of(self, file: SourceFile, rows: pa.Table, failure: Failure) -> pa.Table:
        rule, bad, count = failure.rule, rows.take(failure.places), len(failure.places)
        values = self._as_text(bad[rule.column])
        reasons = pa.repeat(rule.reason, count)
        if rule.names:
            # Looking for near names is slow, and the first few tell the story.
            hinted = pc.unique(values)[: min(_HINT_COMPARISONS // len(rule.names) + 1, FAULTS_SHOWN)]
            hints = [f"{rule.reason}.{did_you_mean(name, rule.names)}" for name in hinted.to_pylist()]
            reasons = pc.coalesce(pa.array(hints).take(pc.index_in(values, hinted)), reasons)
        columns = bad[HEADER] if HEADER in bad.column_names else pa.repeat(rule.column, count)
        return pa.table([pa.repeat(file.name, count), bad["row"], columns, values, reasons], schema=REJECTS)

    def _as_text(self, values: pa.ChunkedArray) -> pa.Array:
        if values.null_count == len(values):
            return pa.nulls(len(values), pa.string())
        if pa.types.is_timestamp(values.type):
            return pa.array(
                f"{at.astimezone(self.settings.zone):%Y-%m-%d %H:%M}" for at in values.to_pylist()
            )
        return values.cast(pa.string())


def _with_required(file: SourceFile, suite: Suite) -> Suite:
    return [*filled(*TABLES[file.table].required), *suite]


def _first_of_each(refused: pa.Table, *keys: str) -> pa.Table:
    """A cell that could not be read is also blank: the first reason is the true one."""
    numbered = refused.append_column("place", [np.arange(refused.num_rows)])
    firsts = numbered.group_by(keys).aggregate([("place", "min")])["place_min"]
    return numbered.take(firsts).sort_by([("row", "ascending"), ("place", "ascending")]).drop_columns("place")
