"""`--set TABLE.ID.COLUMN=VALUE`: one cell of products, machines or pools, for one command."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import distinct, with_column
from tasks.common.errors import Fault
from tasks.common.parsing.numbers import parse_number, parse_share, plain_number
from tasks.common.parsing.vocabulary import did_you_mean, parse_flag
from tasks.schema.inputs import ARROW_TYPES, TABLES, Kind
from tasks.schema.sources import Inputs
from tasks.validate.findings import Findings


def edited(table: str, inputs: Inputs, findings: Findings) -> pa.Table:
    """A master table's rows, with the cells that `--set` changes."""
    rows = inputs.rows_in(table, master=True)
    edits = {
        key: text for key, text in inputs.intake.overrides.values.items() if key.partition(".")[0] == table
    }
    for key, text in edits.items():
        try:
            rows = _set_cell(table, rows, key, text)
        except ValueError as error:
            findings.faults.append(Fault(str(error), f"--set {key}"))
    if edits and (file := inputs.file_of(table)):
        findings.files[file.file_id] = replace(file, name=f"{file.name} with --set")
    return rows


def _set_cell(table: str, rows: pa.Table, key: str, text: str) -> pa.Table:
    name, _, column = key.partition(".")[2].rpartition(".")  # The id may hold dots itself.
    ids, *others = TABLES[table].columns
    kinds = {each.name: each.kind for each in others}
    if column not in kinds or not name:
        raise ValueError(
            f"write {table}.ID.COLUMN, with one of {', '.join(kinds)}.{did_you_mean(column, kinds)}"
        )
    if name not in (names := distinct(rows[ids.name])):
        raise ValueError(f"{name!r} is not in {table}.{did_you_mean(name, names)}")
    try:
        value = pa.scalar(_value(text, kinds[column]) if text else None, ARROW_TYPES[kinds[column]])
    except ValueError as error:
        raise ValueError(f"{text!r} {error}.") from None
    return with_column(rows, column, pc.if_else(pc.equal(rows[ids.name], name), value, rows[column]))


def _value(text: str, kind: Kind) -> object:
    if kind is Kind.FLAG:
        return parse_flag(text)
    if kind is Kind.TEXT:
        return text
    return plain_number(text, parse_share if kind is Kind.SHARE else parse_number)
