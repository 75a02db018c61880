"""Decide a column's decimal mark or date order from its values, or find that it is ambiguous."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC

import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import is_among
from tasks.common.parsing.dates import parse_moment
from tasks.common.parsing.numbers import parse_share


@dataclass(frozen=True)
class Question:
    """A choice between two ways to read a cell."""

    setting: str
    names: dict[str, str]
    """Each answer -> how `check` calls it."""
    concerns: str
    """Matches the cells that the answer can matter to."""
    shape: tuple[str, str]
    """A pattern and its replacement, which leave of a cell only what bears on the answer."""
    parse: Callable[..., object]


DECIMAL = Question(
    setting="decimal",
    names={".": "decimal point", ",": "decimal comma"},
    concerns="[.,]",
    shape=("[2-9]", "1"),
    parse=parse_share,
)
DATE_ORDER = Question(
    setting="date_order",
    names={"dmy": "day first", "mdy": "month first"},
    concerns=r"^\D*\d\d?[-/.] ?\d\d?[-/.]",
    shape=(r" \d\d?:.*", ""),
    parse=lambda text, order: parse_moment(text, order, UTC),
)


@dataclass
class Evidence:
    """The distinct values of a column that support each answer to a question."""

    votes: Counter[str] = field(default_factory=Counter)
    """Answer -> how many values can be read only that way."""
    examples: dict[str, str] = field(default_factory=dict)
    ambiguous: list[str] = field(default_factory=list)
    """The values that can be read both ways, with different results."""

    @property
    def matters(self) -> bool:
        return bool(self.votes or self.ambiguous)

    @property
    def answer(self) -> str | None:
        """The answer of at least three in four votes: a stray value is a bad row, not a doubt."""
        total = self.votes.total()
        return next((answer for answer, count in self.votes.items() if 4 * count >= 3 * total), None)


def gather(question: Question, values: pa.Array) -> Evidence:
    values = values.filter(pc.match_substring_regex(values, question.concerns))
    shapes = pc.replace_substring_regex(values, *question.shape)
    evidence, doubtful = Evidence(), []
    for group in pc.value_counts(shapes).to_pylist():
        readings = _readings(question, group["values"])
        if len(readings) == 1:
            (answer,) = readings
            evidence.votes[answer] += group["counts"]
            if answer not in evidence.examples:
                evidence.examples[answer] = values[pc.index(shapes, group["values"]).as_py()].as_py()
        elif len(set(readings.values())) == 2:
            doubtful.append(group["values"])
    evidence.ambiguous = values.filter(is_among(shapes, doubtful)).to_pylist()
    return evidence


def _readings(question: Question, text: str) -> dict[str, object]:
    readings = {}
    for answer in question.names:
        with suppress(ValueError):
            readings[answer] = question.parse(text, answer)
    return readings


def decide(own: Evidence, setting: str | None, hints: Iterable[str | None]) -> str | None:
    """The answer from the column's own values, else from the setting, else from the first hint that has one.

    One setting serves files that differ, so a column may overrule it, but not by a stray value.
    """
    if own.answer and not (setting and own.votes[own.answer] < min(3, len(own.ambiguous))):
        return own.answer
    if setting or own.votes:
        return setting
    return next(filter(None, hints), None)


def agreed(evidence: Iterable[Evidence]) -> str | None:
    """The answer of the other columns, if they all give the same."""
    answers = {each.answer for each in evidence if each.votes}
    return answers.pop() if len(answers) == 1 else None


def ambiguity(question: Question, own: Evidence) -> tuple[str, str]:
    """A value that shows why a column is ambiguous, and the message for the user."""
    choices = " or ".join(f'`{question.setting}: "{answer}"`' for answer in question.names)
    if own.votes:
        (one, first), (other, second) = own.examples.items()
        said = f"{first!r} is written with {question.names[one]}, but {second!r} with {question.names[other]}"
        return second, f"{said}. Spell them alike, or say which is right in plant.yaml: {choices}."
    value = own.ambiguous[0]
    said = f"{value!r} can be read with {' or with '.join(question.names.values())}"
    return value, f"{said}, and nothing in the file tells which. Add {choices} to plant.yaml."
