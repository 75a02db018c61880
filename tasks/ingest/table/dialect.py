"""How one file spells its numbers and dates. A column's spelling may follow from the rest of the file."""

import re
from collections.abc import Iterator, Mapping

import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import distinct, is_among, matches
from tasks.ingest.table.body import Body
from tasks.ingest.table.headers import Header
from tasks.ingest.table.spelling import DATE_ORDER, DECIMAL, Evidence, Question, agreed, decide, gather
from tasks.schema.settings import Settings

_SAMPLE = 2000


class Dialect:
    def __init__(
        self,
        body: Body,
        header: Header,
        questions: Mapping[str, Question],
        settings: Settings,
        in_master: bool,
    ) -> None:
        self._body, self._header, self._questions = body, header, questions
        self._settings, self._in_master = settings, in_master
        self._commas = header.sheet.separator == ","
        self.evidence = {
            name: gather(question, pc.unique(body.written(name)).drop_null())
            for name, question in questions.items()
        }

    def answer(self, name: str) -> str | None:
        """A column's decimal mark or date order. None if nothing tells."""
        question, own = self._questions[name], self.evidence[name]
        presumed = getattr(self._settings, question.setting)
        if not own.votes:
            if question is DECIMAL and self._in_master and self._commas:
                presumed = "."  # The setting is for the ERP's files: a routing's 1.125 must not become 1125.
            presumed = self._agreed(question) or presumed
        hints = self._decimal_hints(name) if question is DECIMAL else self._order_hints(name)
        return decide(own, presumed, hints)

    def _columns_with(self, question: Question) -> list[str]:
        return [name for name, each in self._questions.items() if each is question]

    def _agreed(self, question: Question) -> str | None:
        return agreed(self.evidence[name] for name in self._columns_with(question))

    def _order_hints(self, name: str) -> Iterator[str | None]:
        """Date orders that the rest of the file suggests, the surest first."""
        if all(re.match(r"\D*\d+\.", text) for text in self.evidence[name].ambiguous):
            yield "dmy"  # No country writes the month first with dots.
        title = " ".join(cell for row in self._header.sheet.head[: self._header.index] for cell in row)
        dates = pa.array(re.findall(r"(?<![\d./-])\d\d?[-/]\d\d?[-/]\d{2,4}", title), pa.string())
        yield agreed([*self._in_other_columns(DATE_ORDER), gather(DATE_ORDER, dates)])

    def _decimal_hints(self, name: str) -> Iterator[str | None]:
        """Decimal marks that the rest of the file suggests, the surest first."""
        ambiguous = self.evidence[name].ambiguous
        mark, rows = _decimal_by_zeros(ambiguous, self._body.cells[name])
        is_plain_csv = self._commas and mark != ","
        if is_plain_csv and not any("," in text for text in ambiguous):
            yield "."
        yield agreed(self._in_other_columns(DECIMAL))
        if is_plain_csv:
            yield "."
        if rows >= 3 or mark == self._decimal_by_dates():
            yield mark

    def _in_other_columns(self, question: Question) -> Iterator[Evidence]:
        """The evidence of columns that are not ours, such as a price or an order date."""
        for name, column in self._body.others.items():
            evidence = gather(question, pc.unique(self._body.written(name)[:_SAMPLE]).drop_null())
            if 2 * (evidence.votes.total() + len(evidence.ambiguous)) > len(distinct(column[:_SAMPLE])):
                yield evidence

    def _decimal_by_dates(self) -> str | None:
        """The mark that goes with the dates: a comma if they have dots, a point if the month is first."""
        dates = (self._body.cells[name] for name in self._columns_with(DATE_ORDER))
        if any(matches(column, r"^\d\d?\.\d\d?\.\d\d").any() for column in dates):
            return ","
        return "." if self._agreed(DATE_ORDER) == "mdy" else None


def _decimal_by_zeros(ambiguous: list[str], column: pa.Array) -> tuple[str | None, int]:
    """The decimal mark that trailing zeros suggest, and how many pairs of rows support it.

    Whoever writes 550 without decimals would write 1.4 and not 1.400, so that point groups thousands.
    """
    marks = {"." if "." in text else "," for text in ambiguous}
    padded = pc.sum(is_among(column, (text for text in ambiguous if text.rstrip("-)").endswith("0")))).as_py()
    pairs = min(padded, int(matches(column, r"^[1-9]\d{0,2}$").sum()))
    if len(marks) > 1 or not pairs or matches(column, r"^\d{4,}$").any():
        return None, 0
    return "," if "." in marks else ".", pairs
