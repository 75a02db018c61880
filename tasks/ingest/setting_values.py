"""How each setting's value is read. A reader raises ValueError with the rest of a sentence."""

import re
from collections.abc import Callable, Collection
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from models.presets import PRESETS
from models.problem import Objective
from tasks.common.parsing.dates import DateOrder, parse_clock, parse_moment
from tasks.common.parsing.numbers import parse_number, parse_share
from tasks.common.parsing.vocabulary import did_you_mean, meaning, parse_flag, plain, synonyms, tidy_text
from tasks.common.units import UNIT_SECONDS
from tasks.schema.inputs import TABLES, USES


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("must be a single value, not a list")
    return tidy_text(value.strip())


def _choice(value: Any, choices: Collection[str]) -> str:
    text = _text(value)
    for choice in choices:
        if text == choice or (plain(text) and plain(text) == plain(choice)):
            return choice
    raise ValueError(f"is not one of {', '.join(map(repr, choices))}.{did_you_mean(text, choices)}")


def plain_number(text: str, parse: Callable[[str, Any], float] = parse_number) -> float:
    """A number that was typed by itself: with a point, or with a comma that cannot group thousands."""
    if re.search(r"[1-9]\d{0,2},\d{3}$", text) and not text.startswith("0"):
        raise ValueError("can be read in two ways; write it with a decimal point and no thousands mark")
    return parse(text, "," if "," in text and "." not in text else ".")


def _amount(value: Any) -> float:
    number = plain_number(_text(value))
    if number < 0:
        raise ValueError("must be 0 or more")
    return number


def _positive(value: Any) -> float:
    number = plain_number(_text(value))
    if number <= 0:
        raise ValueError("must be above 0")
    return number


def _step(value: Any) -> float:
    above, slash, below = _text(value).partition("/")
    return _positive(above.strip()) / (_positive(below.strip()) if slash else 1)


def _count(value: Any) -> int:
    number = _positive(value)
    if not number.is_integer():
        raise ValueError("must be a whole number")
    return int(number)


def _share(value: Any) -> float:
    share = plain_number(_text(value), parse_share)
    if not 0 <= share <= 1:
        raise ValueError("must lie between 0 and 1, as 0.02 or 2% does")
    return share


def _timezone(value: Any) -> str:
    text = _text(value)
    try:
        return ZoneInfo(text).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        zones = sorted(available_timezones())
    if same := [zone for zone in zones if zone.lower() == text.lower().replace(" ", "_")]:
        return same[0]
    cities = [zone for zone in zones if plain(zone.rpartition("/")[2]) == plain(text)]
    hint = f" Did you mean {cities[0]!r}?" if cities else did_you_mean(text, zones)
    raise ValueError(f"is not an IANA time zone such as Europe/Berlin.{hint}")


def _objectives(value: Any) -> tuple[Objective, ...]:
    names = value.split(",") if isinstance(value, str) else value
    if not isinstance(names, list) or not names:
        raise ValueError("must be a list such as [tardiness, makespan]")
    objectives = []
    for name in names:
        try:
            objectives.append(Objective(_choice(name, [objective.value for objective in Objective])))
        except ValueError as error:
            raise ValueError(f"names {name!r}, which {error}") from None
    if len(set(objectives)) < len(objectives):
        raise ValueError("names an objective twice")
    return tuple(objectives)


def _columns(value: Any) -> dict[str, dict[str, str]]:
    if not isinstance(value, dict) or not all(isinstance(headers, dict) for headers in value.values()):
        raise ValueError("must look like `columns: {orders: {due: Liefertermin}}`")
    columns: dict[str, dict[str, str]] = {}
    for name, headers in value.items():
        table = _known(name, TABLES, "a table")
        names = [column for column in (*TABLES[table].names, *synonyms(table)) if column != USES]
        columns[table] = {_known(c, names, f"a column of {table}"): _text(h) for c, h in headers.items()}
    return columns


def _known(name: str, known: Collection[str], what: str) -> str:
    try:
        return _choice(name, known)
    except ValueError:
        raise ValueError(f"names {name!r}, which is not {what}.{did_you_mean(name, known)}") from None


def read_as_of(value: Any, zone: ZoneInfo, order: DateOrder | None) -> datetime | None:
    text = _text(value)
    if text.lower() == "now":
        return None
    orders: list[DateOrder] = [order] if order else ["dmy"] if re.match(r"\d+\.", text) else ["dmy", "mdy"]
    readings, errors = set(), []
    for each in orders:
        try:
            readings.add(parse_moment(text, each, zone))
        except ValueError as error:
            errors.append(error)
    if len(readings) > 1:
        raise ValueError("can be read day first or month first; write it as 2027-01-31, or set `date_order`")
    if not readings:
        raise errors[0]
    return readings.pop()


READERS: dict[str, Callable[[Any], object]] = {
    "name": _text,
    "timezone": _timezone,
    "model": lambda value: _choice(value, PRESETS),
    "time_unit": lambda value: meaning("time_unit", _text(value)) or _choice(value, UNIT_SECONDS),
    "time_step": _step,
    "score_step": _step,
    "objectives": _objectives,
    "finish_within": _amount,
    "time_limit": _positive,
    "nightly": lambda value: parse_clock(_text(value)),
    "freeze": _amount,
    "min_gain": _share,
    "booking_delay": _amount,
    "booked_as_made": lambda value: parse_flag(_text(value)),
    "keep_runs": _count,
    "columns": _columns,
    "date_order": lambda value: _choice(value, ("dmy", "mdy")),
    "decimal": lambda value: _choice(value, (",", ".")),
    "unknown_products": lambda value: _choice(value, ("reject", "ignore")),
    "max_age_hours": _positive,
}
