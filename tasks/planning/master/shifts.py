"""Weekly rows of times, as spans on the grid."""

from collections.abc import Iterable
from datetime import date, time, timedelta
from typing import NamedTuple

from tasks.common.clock import Clock, Moment, down, up


class Shift(NamedTuple):
    """It starts on its days of the week, from one date until another. What is None sets no limit."""

    days: tuple[int, ...] | None
    start: time
    end: time
    since: date | None = None
    until: date | None = None


def shift_edges(shifts: Iterable[Shift], clock: Clock, horizon: int) -> list[int]:
    """Return in turn when the shifts open and close, up to the horizon and shrunk to the grid."""
    first = clock.local(clock.start).date() - timedelta(days=1)
    last = first + timedelta(days=int(horizon * clock.step_seconds // 86_400) + 3)
    spans = [
        (clock.at(day, start), clock.at(day + timedelta(days=int(end <= start)), end))
        for days, start, end, since, until in shifts
        for day in _dates(max(first, since or first), min(last, until or last))
        if days is None or day.weekday() in days
    ]
    # Shifts that touch are joined first, so that no gap opens between them on the grid.
    joined: list[Moment] = []
    for opens, closes in sorted(spans):
        if joined and opens <= joined[-1]:
            joined[-1] = max(joined[-1], closes)
        else:
            joined += [opens, closes]
    edges: list[int] = []
    for opens, closes in zip(joined[::2], joined[1::2], strict=True):
        begins, ends = max(up(clock.offset(opens)), 0), min(down(clock.offset(closes)), horizon)
        if begins < ends:
            edges += [begins, ends]
    return edges


def _dates(first: date, last: date) -> Iterable[date]:
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
