"""The words that suites are written in: each pairs an expectation with what to tell the user.

Blank cells pass every rule but `filled`.
"""

from dataclasses import dataclass
from typing import Any

from expectations.known import Names


@dataclass(frozen=True)
class Rule:
    expectation: str
    """A class in `great_expectations.expectations`, by name: importing it takes seconds."""
    arguments: dict[str, Any]
    column: str
    """Whose cell is at fault."""
    reason: str
    """It follows the cell's value."""
    names: Names = None
    """Among which to look for the name that was meant."""
    judges_blanks: bool = False

    @property
    def columns(self) -> list[str]:
        """Those that the expectation looks at."""
        single = [self.arguments[key] for key in ("column", "column_A", "column_B") if key in self.arguments]
        return [*single, *self.arguments.get("column_list", ())]


Suite = list[Rule]

PLACE = "place of "
"""Before a column's name: where each of its values stands among the rule's `names`, or -1."""
_SHORT_LIST = 50


def filled(*columns: str, remedy: str = "fill it in") -> Suite:
    check = "ExpectColumnValuesToNotBeNull"
    return [Rule(check, {"column": c}, c, f"is blank; {remedy}", judges_blanks=True) for c in columns]


def not_negative(*columns: str) -> Suite:
    check = "ExpectColumnValuesToBeBetween"
    return [
        Rule(check, {"column": c, "min_value": 0}, c, "is negative; it must be 0 or more") for c in columns
    ]


def positive(*columns: str, remedy: str = "") -> Suite:
    check, reason = "ExpectColumnValuesToBeBetween", f"must be above 0{remedy}"
    return [Rule(check, {"column": c, "min_value": 0, "strict_min": True}, c, reason) for c in columns]


def one_of(column: str, names: Names, what: str) -> Suite:
    if names is None:
        return []
    reason = f"is not {what}"
    if len(names) > _SHORT_LIST:
        # Great Expectations copies a value set some hundred times, so long ones are joined instead.
        joined = {"column": PLACE + column, "min_value": 0}
        return [Rule("ExpectColumnValuesToBeBetween", joined, column, reason, names)]
    listed = {"column": column, "value_set": list(names)}
    return [Rule("ExpectColumnValuesToBeInSet", listed, column, reason, names)]


def none_of(column: str, names: Names, reason: str) -> Suite:
    if not names:
        return []
    return [
        Rule("ExpectColumnValuesToNotBeInSet", {"column": column, "value_set": list(names)}, column, reason)
    ]


def unique(*columns: str) -> Suite:
    """Every row of a group that repeats is at fault."""
    if len(columns) == 1:
        reason = "is in more than one row; keep one"
        return [Rule("ExpectColumnValuesToBeUnique", {"column": columns[0]}, columns[0], reason)]
    reason = f"is in more than one row with the same {' and '.join(columns[1:])}; keep one"
    return [Rule("ExpectCompoundColumnsToBeUnique", {"column_list": list(columns)}, columns[0], reason)]


def not_less(column: str, other: str, reason: str) -> Suite:
    arguments = {"column_A": column, "column_B": other, "or_equal": True}
    arguments["ignore_row_if"] = "either_value_is_missing"
    return [Rule("ExpectColumnPairValuesAToBeGreaterThanB", arguments, column, reason)]


def holds(fact: str, column: str, reason: str) -> Suite:
    """`fact` is a column of yes or no that was worked out from several cells or tables."""
    return [Rule("ExpectColumnValuesToBeInSet", {"column": fact, "value_set": [True]}, column, reason)]
