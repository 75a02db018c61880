"""The time between the last plan's start and the new one's, as today's calendars and downtime have it."""

from models.open_time import NEVER, OpenTime
from tasks.common.clock import EPS, Moment, down, up
from tasks.planning.master import Master
from tasks.planning.master.availability import Downtime
from tasks.planning.master.routings import Option

LOOK_BACK_DAYS = 400


class Past:
    """Calendar arithmetic on moments. Work is in grid steps, with fractions: reports are not on the grid."""

    def __init__(self, master: Master, since: Moment) -> None:
        clock = master.clock
        back = min(max(-down(clock.offset(since)), 0), clock.days(LOOK_BACK_DAYS))
        self.now, self.clock, resources = clock.start, clock.shifted(-back), master.resources
        self._availability = resources.availability(self.clock, back + resources.outlook.horizon)

    def work(self, option: Option, quantity: float) -> float:
        return self.clock.steps(option.seconds(quantity))

    def between(self, option: Option, start: Moment, end: Moment) -> float:
        """The open time between two moments."""
        return max(self._open(option).between(self._time(start), self._time(end)), 0)

    def end(self, option: Option, start: Moment, work: float) -> Moment:
        """When work that may pause is done, on the grid; `NEVER` if not within the outlook."""
        end = self._open(option).end(self._time(start), round(work - EPS, 7))  # type: ignore[arg-type]
        return max(self.moment(end), start)

    def earlier(self, option: Option, moment: Moment, work: float) -> Moment:
        """The first time from which no more than so much open time passes until a moment."""
        open_time = self._open(option)
        before = open_time.until(self._time(moment)) - max(work, 0)
        return min(self.moment(open_time.end(0, round(before - EPS, 7))), moment)  # type: ignore[arg-type]

    def first_start(self, option: Option, earliest: Moment, work: float, pausable: bool) -> Moment:
        return self.moment(self._open(option).first_start(up(self._time(earliest)), up(work), pausable))

    def closes_for_good(self, option: Option) -> bool:
        return not self._availability.share(self._open(option))

    def stoppage(self, option: Option, start: Moment, end: Moment | None = None) -> Downtime | None:
        """Return the first downtime between two moments, or the one at `start`."""
        until = self._time(start) + EPS if end is None else self._time(end)
        return self._availability.stoppage(option.machine, option.uses, self._time(start), until)

    def absences(self, person: str, start: Moment, end: Moment) -> list[Downtime]:
        """Return a person's downtime between two moments, by start."""
        resource, since, until = self._availability.people.get(person), self._time(start), self._time(end)
        rows = (row for row in resource.downtime if row.start < until and row.end > since) if resource else ()
        return sorted(rows, key=lambda row: row.start)

    def is_on_duty(self, person: str, start: Moment, end: Moment) -> bool:
        since, until = self._time(start), self._time(end)
        return self._availability.duty(person).between(since, until) >= until - since - EPS

    def moment(self, time: float) -> Moment:
        return NEVER if time >= NEVER else self.clock.moment(up(time))

    def _open(self, option: Option) -> OpenTime:
        return self._availability.open_time(option.machine, option.uses)

    def _time(self, moment: Moment) -> int:
        # `OpenTime` is declared for whole steps, and its arithmetic holds for fractions too.
        return round(self.clock.offset(moment), 6)  # type: ignore[return-value]
