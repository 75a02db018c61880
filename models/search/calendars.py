"""Open time as windows: one calendar for each set of resources that must be open together."""

from typing import NamedTuple

import numpy as np

from models.resources import Profile
from models.search.jit import Ints, Records, inline, record

TIME_MAX = 1 << 40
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
    calendars = np.zeros(len(profile_sets), CALENDAR)
    all_windows, all_buckets = [np.zeros(0, WINDOW)], [np.zeros(0, np.int64)]
    window_count = bucket_count = 0
    for index, profiles in enumerate(profile_sets):
        windows = _shared_windows(profiles)
        last_change = max(profile.times[-1] for profile in profiles)
        shift = (last_change // (4 * len(windows))).bit_length()
        bucket_starts = np.arange((last_change >> shift) + 1) << shift
        all_windows.append(windows)
        all_buckets.append(window_count + np.searchsorted(windows["closes"], bucket_starts, "right"))
        calendars[index] = bucket_count, bucket_count + len(bucket_starts) - 1, shift
        window_count += len(windows)
        bucket_count += len(bucket_starts)
    return Calendars(calendars, np.concatenate(all_windows, dtype=WINDOW), np.concatenate(all_buckets))


def _shared_windows(profiles: list[Profile]) -> Records:
    times = np.unique(np.concatenate([profile.times for profile in profiles]))
    is_open = np.ones(len(times), bool)
    for profile in profiles:
        is_open &= np.array(profile.levels)[np.searchsorted(profile.times, times, "right") - 1] > 0
    # Every calendar opens for good at TIME_MAX, so that no walk along the windows runs off their end.
    edges = np.append(times, TIME_MAX)[np.diff(np.append(is_open, True), prepend=False)]
    windows = np.zeros((len(edges) + 1) // 2, WINDOW)
    windows["opens"] = edges[::2]
    windows["closes"] = np.append(edges[1::2], TIME_MAX << 20)
    windows["open_before"][1:] = np.cumsum(windows["closes"] - windows["opens"])[:-1]
    return windows


@inline
def _window_at(hours: Calendars, calendar: int, time: int) -> int:
    """The window that holds `time`, or else the next one."""
    entry = hours.calendars[calendar]
    window: int = hours.buckets[min(entry.first_bucket + (time >> entry.shift), entry.last_bucket)]
    while hours.windows[window].closes <= time:
        window += 1
    return window


@inline
def open_until(hours: Calendars, calendar: int, time: int) -> int:
    """How much open time lies before `time`."""
    if calendar == ALWAYS:
        return time
    window = hours.windows[_window_at(hours, calendar, time)]
    return int(window.open_before + max(time - window.opens, 0))


@inline
def first_span(hours: Calendars, calendar: int, earliest: int, work: int, pausable: int) -> tuple[int, int]:
    """The first start and end at which `work` gets its open time."""
    if calendar == ALWAYS or work == 0:
        return earliest, earliest + work
    windows, at = hours.windows, _window_at(hours, calendar, earliest)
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
    windows, at = hours.windows, _window_at(hours, calendar, end - 1)
    open_before_start = windows[at].open_before + max(end - 1 - windows[at].opens, 0) - work + 1
    if open_before_start <= 0:
        return 0
    while windows[at].open_before > open_before_start:
        at -= 1
    return int(windows[at].opens + open_before_start - windows[at].open_before)
