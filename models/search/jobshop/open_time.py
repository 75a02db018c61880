"""A shop with calendars, seen on a clock that runs only in open time.

With one calendar for all and work that may pause, that is the same shop without calendars. Otherwise it is
near enough for tabu search, which cannot see calendars, to find a good order for placing to time.
"""

from dataclasses import replace

import numpy as np

from models.search.calendars import ALWAYS
from models.search.jit import Ints
from models.search.residual import Residual


def in_open_time(residual: Residual) -> Residual:
    """By the calendar that most of the work runs in."""
    shop = residual.shop
    modes = shop.modes[shop.steps["modes_from"]]
    calendar = int(np.bincount(modes["calendar"] + 1, modes["work"] * ~residual.is_delay).argmax()) - 1
    if calendar == ALWAYS:
        return residual
    hours = shop.hours
    first, last = hours.buckets[list(hours.calendars[["first_bucket", "last_bucket"]][calendar].tolist())]
    windows = hours.windows[first : last + 1]

    def open_until(times: Ints) -> Ints:
        window = windows[np.minimum(np.searchsorted(windows["closes"], times, "right"), len(windows) - 1)]
        return np.where(times < 0, times, window["open_before"] + np.maximum(times - window["opens"], 0))

    steps, orders, machines, all_modes = (
        part.copy() for part in (shop.steps, shop.orders, shop.machines, shop.modes)
    )
    is_fixed = steps["fixed_start"] >= 0
    fixed_ends = open_until(steps["release"] + modes["work"])[is_fixed]
    steps["release"], orders["due"] = open_until(steps["release"]), open_until(orders["due"])
    machines["free_from"] = open_until(machines["free_from"])
    all_modes["work"][steps["modes_from"][is_fixed]] = fixed_ends - steps["release"][is_fixed]
    shop = shop._replace(steps=steps, orders=orders, machines=machines, modes=all_modes)
    return replace(residual, shop=shop)
