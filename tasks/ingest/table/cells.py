"""Turn a file's columns of text into typed columns, and note each cell that cannot be read."""

import re
import unicodedata
from collections.abc import Callable
from datetime import UTC, tzinfo
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import as_mask, each_distinct, is_filled, matches
from tasks.common.errors import Fault
from tasks.common.parsing.dates import ENDLESS_DATE, NO_DATE, parse_clock, parse_moment, parse_weekdays
from tasks.common.parsing.numbers import parse_number, parse_share
from tasks.common.parsing.vocabulary import NO_VALUE, parse_flag, tidy_text
from tasks.ingest.table.body import Body
from tasks.ingest.table.dialect import Dialect
from tasks.ingest.table.headers import Header, kind_of
from tasks.ingest.table.spelling import DATE_ORDER, DECIMAL, ambiguity
from tasks.schema.inputs import ARROW_TYPES, Kind, Table
from tasks.schema.outputs import REJECTS
from tasks.schema.settings import Settings

_QUESTIONS = {Kind.NUMBER: DECIMAL, Kind.SHARE: DECIMAL, Kind.MOMENT: DATE_ORDER, Kind.DEADLINE: DATE_ORDER}
_ROUNDED_TEXT = r"^\d[.,]\d+E\+[1-9]\d$"
_ROUNDED_NUMBER = r"e\+\d\d$"


class CellReader:
    """Reads the columns of one file."""

    def __init__(
        self, file: str, body: Body, header: Header, table: Table, settings: Settings, in_master: bool
    ) -> None:
        self._file, self._body, self._header, self._table = file, body, header, table
        self._local = settings.zone
        kinds = {name: kind_of(name, table) for name in body.cells}
        self._questions = {name: _QUESTIONS[kind] for name, kind in kinds.items() if kind in _QUESTIONS}
        self._dialect = Dialect(body, header, self._questions, settings, in_master)
        self.spellings: dict[str, str] = {}
        self.faults: list[Fault] = []
        self.unreadable: list[pa.Table] = []

    def read(self, name: str) -> pa.Array:
        kind, column = kind_of(name, self._table), self._body.cells[name]
        if kind is Kind.TEXT:
            return self._text(name, column)
        answer, zone = self._answer(name) if name in self._questions else None, self._zone(name)
        typed = self._parse(name, self._body.written(name), _parser(kind, answer, zone))
        if (stored := self._body.is_stored_number(name)).any():
            parse = _parser(kind, answer, zone, stored_as_number=True)
            typed = pc.if_else(stored, self._parse(name, pc.if_else(stored, column, None), parse), typed)
        return typed

    def _parse(self, name: str, column: pa.Array, parse: Callable[[str], object]) -> pa.Array:
        kind = kind_of(name, self._table)
        reasons: dict[str, str] = {}

        def convert(text: str) -> object:
            try:
                return parse(text)
            except ValueError as error:
                if not _stands_for_blank(text, kind):
                    reasons[text] = str(error)
                elif name in self._table.required:
                    reasons[text] = "stands for a blank; fill in a real value"
                return None

        typed = each_distinct(column, convert, ARROW_TYPES[kind])
        if reasons:
            places = pc.index_in(column, pa.array(list(reasons)))
            self._refuse(name, pa.array(list(reasons.values())).take(places))
        return typed

    def _text(self, name: str, column: pa.Array) -> pa.Array:
        if name in ("order_id", "product", "component", "lot"):
            reason = "is a long id that a spreadsheet has rounded; format its column as text and retype it"
            stored = self._body.is_stored_number(name)
            rounded = matches(column, _ROUNDED_TEXT) | (stored & matches(column, _ROUNDED_NUMBER))
            self._refuse(name, pc.if_else(rounded, reason, None))
        if name == "line":
            return each_distinct(column, _line_name, pa.string())
        if pc.all(pc.string_is_ascii(column), min_count=0).as_py():
            return column
        return each_distinct(column, tidy_text, pa.string())

    def _refuse(self, name: str, reasons: pa.Array) -> None:
        bad = is_filled(reasons)
        if count := int(bad.sum()):
            values = self._body.cells[name].filter(bad)
            where = [pa.repeat(self._file, count), self._body.rows[bad], pa.repeat(name, count)]
            self.unreadable.append(pa.table([*where, values, reasons.filter(bad)], schema=REJECTS))

    def _zone(self, name: str) -> tzinfo:
        if re.search(r"(?<![a-z])(?:utc|gmt)(?![-+a-z])", self._header.text(name), re.I):
            self.spellings[name] = f"{self.spellings.get(name, '')} in UTC".strip()
            return UTC
        return self._local

    def _answer(self, name: str) -> str:
        question, evidence = self._questions[name], self._dialect.evidence[name]
        if evidence.matters:
            if answer := self._dialect.answer(name):
                self.spellings[name] = question.names[answer]
                return answer
            value, message = ambiguity(question, evidence)
            row = self._body.rows[np.argmax(as_mask(pc.equal(self._body.written(name), value)))]
            self.faults.append(Fault(message, self._file, int(row), self._header.text(name)))
        return next(iter(question.names))  # Either will do.


def _parser(
    kind: Kind, answer: Any, zone: tzinfo, *, stored_as_number: bool = False
) -> Callable[[str], object]:
    """The parser for a kind of cell. `answer` is the column's decimal mark or date order."""
    decimal: Any = "." if stored_as_number else answer
    parsers: dict[Kind, Callable[[str], object]] = {
        Kind.NUMBER: partial(parse_number, decimal=decimal),
        Kind.SHARE: partial(parse_share, decimal=decimal),
        Kind.FLAG: parse_flag,
        Kind.MOMENT: partial(parse_moment, order=answer, zone=zone),
        Kind.DEADLINE: partial(parse_moment, order=answer, zone=zone, end_of_day=True),
        Kind.CLOCK: partial(parse_clock, stored_as_number=stored_as_number),
        Kind.WEEKDAYS: parse_weekdays,
    }
    return parsers[kind]


def _stands_for_blank(text: str, kind: Kind) -> bool:
    """Whether text is an ERP's way to write a blank. The year 9999 is that only in a due date."""
    patterns = {Kind.MOMENT: [NO_VALUE, NO_DATE], Kind.DEADLINE: [NO_VALUE, NO_DATE, ENDLESS_DATE]}
    return any(re.search(pattern, text) for pattern in patterns.get(kind, [NO_VALUE]))


def _line_name(text: str) -> str:
    """An order line's name, with 10.0 and 1.0E+01 turned back into 10."""
    text = unicodedata.normalize("NFKC", tidy_text(text))
    if re.fullmatch(r"\d+[.,]0+|\d\.\d+E\+0\d", text, re.ASCII):
        return f"{float(text.replace(',', '.')):.15g}"
    return text
