"""Turn a file's columns of text into typed columns, and note each cell that cannot be read."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from datetime import UTC, tzinfo
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.errors import Fault
from tasks.plant import REJECTS
from tasks.read import spelling
from tasks.read.body import Body, as_mask, matches
from tasks.read.dates import parse_clock, parse_moment, parse_weekdays
from tasks.read.habits import each_distinct
from tasks.read.headers import Header
from tasks.read.numbers import TYPED, parse_number, parse_share
from tasks.read.spelling import DATE_ORDER, DECIMAL, Evidence, Question
from tasks.read.words import meaning
from tasks.settings import Settings
from tasks.tables import ARROW_TYPES, Kind

_QUESTIONS = {Kind.NUMBER: DECIMAL, Kind.SHARE: DECIMAL, Kind.MOMENT: DATE_ORDER, Kind.DEADLINE: DATE_ORDER}
_DASHES = ("-", "\u2013", "\u2014")
_NO_DATE = re.compile(r"[0./: -]+|0001-01-01.*|1753-01-01.*|false", re.I)  # how ERPs write a blank date
_ROUNDED_ID = rf"^{TYPED}.*e\+\d\d$|^\d[.,]\d+E\+[1-9]\d$"
_SAMPLE = 2000


def parse_flag(text: str) -> bool:
    word = "yes" if text in ("\u2713", "\u2714") else meaning("flag", re.sub(r"[.,]0+$", "", text))
    if word is None or text.startswith("-"):
        raise ValueError("is neither yes nor no")
    return word == "yes"


def tidy_text(text: str) -> str:
    """One form for text that looks the same."""
    return unicodedata.normalize("NFC", text.lstrip(TYPED)).replace("\u00a0", " ")


def _line_name(text: str) -> str:
    """A tool that took the column for numbers writes line 10 as 10.0 or 1.0E+01."""
    text = unicodedata.normalize("NFKC", tidy_text(text))
    if re.fullmatch(r"\d+[.,]0+|\d\.\d+E\+0\d", text, re.ASCII):
        return f"{float(text.replace(',', '.')):.15g}"
    return text


def _parser(kind: Kind, answer: Any, zone: tzinfo) -> Callable[[str], object]:
    """`answer` is the decimal mark or the date order, where the kind needs one."""
    parsers: dict[Kind, Callable[[str], object]] = {
        Kind.NUMBER: partial(parse_number, decimal=answer),
        Kind.SHARE: partial(parse_share, decimal=answer),
        Kind.FLAG: parse_flag,
        Kind.MOMENT: partial(parse_moment, order=answer, zone=zone),
        Kind.DEADLINE: partial(parse_moment, order=answer, zone=zone, end_of_day=True),
        Kind.CLOCK: parse_clock,
        Kind.WEEKDAYS: parse_weekdays,
    }
    return parsers[kind]


class CellReader:
    """Reads the columns of one file. A column's spelling may follow from the others."""

    def __init__(
        self,
        file: str,
        body: Body,
        header: Header,
        kinds: dict[str, Kind],
        settings: Settings,
        in_master: bool,
    ) -> None:
        self._file, self._body, self._header, self._kinds = file, body, header, kinds
        self._settings, self._in_master = settings, in_master
        self._values = {
            name: pc.unique(body.cells[name]).drop_null() for name in kinds if kinds[name] in _QUESTIONS
        }
        self._evidence = {
            name: spelling.gather(_QUESTIONS[kinds[name]], values) for name, values in self._values.items()
        }
        self.spellings: dict[str, str] = {}
        self.faults: list[Fault] = []
        self.unreadable: list[pa.Table] = []

    def read(self, name: str) -> pa.Array:
        kind, column = self._kinds[name], self._body.cells[name]
        if kind is Kind.TEXT:
            return self._text(name, column)
        parse = _parser(kind, self._answer(name) if kind in _QUESTIONS else None, self._zone(name))
        is_date = _QUESTIONS.get(kind) is DATE_ORDER
        reasons: dict[str, str] = {}

        def convert(text: str) -> object:
            try:
                return parse(text)
            except ValueError as error:
                if not (text in _DASHES or (is_date and _NO_DATE.fullmatch(text))):
                    reasons[text] = str(error)
                return None

        typed = each_distinct(column, convert, ARROW_TYPES[kind])
        if reasons:
            places = pc.index_in(column, pa.array(list(reasons)))
            self._refuse(name, pa.array(list(reasons.values())).take(places))
        return typed

    def _text(self, name: str, column: pa.Array) -> pa.Array:
        if name in ("order_id", "product", "component", "lot"):
            reason = "is a long id that a spreadsheet has rounded; format its column as text and retype it"
            self._refuse(name, pc.if_else(matches(column, _ROUNDED_ID), reason, None))
        if name == "line":
            return each_distinct(column, _line_name, pa.string())
        if pc.all(pc.string_is_ascii(column), min_count=0).as_py():
            return column
        return each_distinct(column, tidy_text, pa.string())

    def _refuse(self, name: str, reasons: pa.Array) -> None:
        bad = as_mask(reasons.is_valid())
        if count := int(bad.sum()):
            values = pc.utf8_ltrim(self._body.cells[name].filter(bad), TYPED)
            where = [pa.repeat(self._file, count), self._body.rows[bad], pa.repeat(name, count)]
            self.unreadable.append(pa.table([*where, values, reasons.filter(bad)], schema=REJECTS))

    def _zone(self, name: str) -> tzinfo:
        if re.search(r"(?<![a-z])(?:utc|gmt)(?![-+a-z])", self._header.text(name), re.I):
            self.spellings[name] = f"{self.spellings.get(name, '')} in UTC".strip()
            return UTC
        return self._settings.zone

    def _answer(self, name: str) -> str:
        question, own = _QUESTIONS[self._kinds[name]], self._evidence[name]
        either = next(iter(question.names))
        if not own.matters:
            return either
        setting = getattr(self._settings, question.setting)
        if question is DECIMAL and self._in_master and self._header.sheet.separator == "," and not own.votes:
            setting = "."  # The user's is for the ERP's files, and must not turn a routing's 1.125 into 1125.
        if not own.votes and (siblings := self._agreed(question)):
            setting = siblings
        answer = spelling.decide(own, setting, self._hints(name, question))
        if answer:
            self.spellings[name] = question.names[answer]
            return answer
        value, message = spelling.doubt(question, own)
        row = self._body.rows[np.argmax(as_mask(pc.equal(self._body.cells[name], value)))]
        self.faults.append(Fault(message, self._file, int(row), self._header.text(name)))
        return either

    def _agreed(self, question: Question) -> str | None:
        return spelling.agreed(
            e for name, e in self._evidence.items() if _QUESTIONS[self._kinds[name]] is question
        )

    def _hints(self, name: str, question: Question) -> Iterator[str | None]:
        """What the rest of the file says, surest first."""
        ambiguous = self._evidence[name].ambiguous
        if question is DATE_ORDER:
            yield spelling.order_by_dots(ambiguous)
            yield spelling.agreed(self._elsewhere(DATE_ORDER))
            return
        commas = self._header.sheet.separator == ","
        by_zeros = partial(spelling.decimal_by_zeros, ambiguous, self._body.cells[name])
        looks_plain = commas and by_zeros(at_least=1) != ","
        if looks_plain and not any("," in text for text in ambiguous):
            yield "."  # whatever its other columns hold
        yield spelling.agreed(self._elsewhere(DECIMAL))
        yield "." if looks_plain else None
        yield by_zeros(at_least=3)
        if by_zeros(at_least=1) == self._mark_by_dates:
            yield self._mark_by_dates

    def _elsewhere(self, question: Question) -> Iterator[Evidence]:
        """From columns that are not ours, such as a price or an order date, and from the title."""
        for column in self._body.others:
            values = pc.unique(column[:_SAMPLE]).drop_null()
            evidence = spelling.gather(question, values)
            if 2 * (evidence.votes.total() + len(evidence.ambiguous)) > len(values):
                yield evidence
        if question is DATE_ORDER:
            title = " ".join(cell for row in self._header.sheet.head[: self._header.index] for cell in row)
            dates = re.findall(r"(?<![\d./-])\d\d?[-/]\d\d?[-/]\d{2,4}", title)
            yield spelling.gather(question, pa.array(dates, pa.string()))

    @cached_property
    def _mark_by_dates(self) -> str | None:
        """Dates with dots go with a decimal comma, and dates with the month first with a point."""
        dates = [
            values for name, values in self._values.items() if _QUESTIONS[self._kinds[name]] is DATE_ORDER
        ]
        if any(matches(values, r"^\d\d?\.\d\d?\.\d\d").any() for values in dates):
            return ","
        return "." if self._agreed(DATE_ORDER) == "mdy" else None
