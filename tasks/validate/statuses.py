"""What a status word means for its row."""

import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import distinct, each_distinct, with_column
from tasks.common.parsing.vocabulary import meaning
from tasks.schema.plant import SourceFile
from tasks.validate.findings import Findings

_NAMED = 5


def with_meanings(file: SourceFile, rows: pa.Table, topic: str, usual: str, findings: Findings) -> pa.Table:
    """With `status` as what it means. A blank means the usual; so does an unknown word, with a warning."""
    unknown = [word for word in distinct(rows["status"]) if _meaning(topic, word) is None]
    if unknown:
        words = ", ".join(repr(word[:40]) for word in unknown[:_NAMED]) + ", ..." * (len(unknown) > _NAMED)
        findings.warnings.append(f"{file.name}: rows with an unknown status count as {usual}: {words}.")
    meanings = each_distinct(rows["status"], lambda word: _meaning(topic, word), pa.string())
    return with_column(rows, "status", meanings.fill_null(usual))


def _meaning(topic: str, word: str) -> str | None:
    # NetSuite writes "Sales Order : Pending Fulfillment".
    return meaning(topic, word) or meaning(topic, word.rpartition(":")[2])


def skip_others(file: SourceFile, rows: pa.Table, usual: str, findings: Findings) -> pa.Table:
    for status in distinct(rows["status"]):
        if status != usual:
            rows = findings.skip(file, rows, pc.equal(rows["status"], status), status)
    return rows
