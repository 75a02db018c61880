"""Open time as windows: one calendar for each set of resources that must be open together."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.resources import Profile
from models.search.jit import Ints, Records, inline, record

TIME_MAX = 1 << 40
FOR_EVER = TIME_MAX << 20
ALWAYS = -1

WINDOW = record("opens closes open_before")
CALENDAR = record("first_bucket last_bucket shift")


class Calendars(NamedTuple):
    calendars: Records
    windows: Records
    buckets: Ints
    """For each 2**shift grid steps of a calendar, the first window that is not over by then."""


def pack(profile_sets: list[list[Profile]]) -> Calendars:
    """A calendar for each set: open while all of its profiles are."""
    return indexed([_shared_windows(profiles) for profiles in profile_sets], WINDOW)


def indexed(window_lists: list[Records], kind: np.dtype[np.void]) -> Calendars:
    """A calendar for each list of windows, the last of which never closes."""
    calendars, all_buckets = np.zeros(len(window_lists), CALENDAR), [np.zeros(0, np.int64)]
    window_count = bucket_count = 0
    for index, windows in enumerate(window_lists):
        last_change = int(windows["closes"][windows["closes"] < TIME_MAX].max(initial=0))
        shift = (last_change // (4 * len(windows))).bit_length()
        bucket_starts = np.arange((last_change >> shift) + 2) << shift
        all_buckets.append(window_count + np.searchsorted(windows["closes"], bucket_starts, "right"))
        calendars[index] = bucket_count, bucket_count + len(bucket_starts) - 1, shift
        window_count += len(windows)
        bucket_count += len(bucket_starts)
    windows = np.concatenate([np.zeros(0, kind), *window_lists], dtype=kind)
    return Calendars(calendars, windows, np.concatenate(all_buckets))


def open_at(profiles: Iterable[Profile], times: Ints) -> NDArray[np.bool_]:
    is_open = np.ones(len(times), bool)
    for profile in profiles:
        is_open &= profile.at_each(times) > 0
    return is_open


def _shared_windows(profiles: list[Profile]) -> Records:
    times = np.unique(np.concatenate([profile.times for profile in profiles]))
    # Every calendar opens for good at TIME_MAX, so that no walk along the windows runs off their end.
    edges = np.append(times, TIME_MAX)[np.diff(np.append(open_at(profiles, times), True), prepend=False)]
    windows = np.zeros((len(edges) + 1) // 2, WINDOW)
    windows["opens"] = edges[::2]
    windows["closes"] = np.append(edges[1::2], FOR_EVER)
    windows["open_before"][1:] = np.cumsum(windows["closes"] - windows["opens"])[:-1]
    return windows


@inline
def window_at(hours: Calendars, calendar: int, time: int) -> int:
    """The window that holds `time`, or else the next one."""
    entry = hours.calendars[calendar]
    window: int = hours.buckets[min(entry.first_bucket + (time >> entry.shift), entry.last_bucket)]
    while hours.windows[window].closes <= time:
        window += 1
    return window


@inline
def open_span(hours: Calendars, calendar: int, time: int) -> tuple[int, int]:
    """The first open time from `time` on, and when that closes."""
    if calendar == ALWAYS:
        return time, FOR_EVER
    window = hours.windows[window_at(hours, calendar, time)]
    return max(time, window.opens), window.closes


@inline
def open_until(hours: Calendars, calendar: int, time: int) -> int:
    """How much open time lies before `time`."""
    if calendar == ALWAYS:
        return time
    window = hours.windows[window_at(hours, calendar, time)]
    return int(window.open_before + max(time - window.opens, 0))


@inline
def first_span(hours: Calendars, calendar: int, earliest: int, work: int, pausable: int) -> tuple[int, int]:
    """The first start and end at which `work` gets its open time."""
    if calendar == ALWAYS or work == 0:
        return earliest, earliest + work
    windows, at = hours.windows, window_at(hours, calendar, earliest)
    start = resumed = max(earliest, windows[at].opens)
    while resumed + work > windows[at].closes:
        if pausable:
            work -= windows[at].closes - resumed
        at += 1
        resumed = windows[at].opens
        if not pausable:
            start = resumed
    return start, resumed + work


@inline
def start_to_end_by(hours: Calendars, calendar: int, end: int, work: int) -> int:
    """The first start from which pausable `work` ends no sooner than `end`."""
    if calendar == ALWAYS or work == 0 or end <= 0:
        return end - work
    windows, at = hours.windows, window_at(hours, calendar, end - 1)
    open_before_start = windows[at].open_before + max(end - 1 - windows[at].opens, 0) - work + 1
    if open_before_start <= 0:
        return 0
    while windows[at].open_before > open_before_start:
        at -= 1
    return int(windows[at].opens + open_before_start - windows[at].open_before)


@inline
def last_start(hours: Calendars, calendar: int, end: int, work: int, pausable: int) -> int:
    """The last start from which `work` is done by `end`, or 0."""
    if calendar == ALWAYS or work == 0 or end <= 0:
        return max(end - work, 0)
    for at in range(window_at(hours, calendar, end - 1), window_at(hours, calendar, 0) - 1, -1):
        opens, closes = hours.windows[at].opens, min(hours.windows[at].closes, end)
        if closes - opens >= work:
            return int(closes - work)
        work -= max(closes - opens, 0) * pausable
    return 0
