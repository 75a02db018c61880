"""The problem that is left once the fixed steps stand, which is the one that specialists solve.

A fixed step becomes a plain delay. What it takes from its machine becomes that machine's first free time
and mounted family, and what it takes from pools is gone from their capacity.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.search.calendars import ALWAYS, TIME_MAX
from models.search.jit import Ints, Records
from models.search.shop import MODE, NONE, Shop
from models.search.timetable import Timetable


@dataclass(frozen=True)
class Residual:
    shop: Shop
    links: Records
    """Those that lead to a free step."""
    is_delay: NDArray[np.bool_]
    """For each step, whether it needs no resource at all."""
    scarce_pools: NDArray[np.bool_]
    """For each pool, whether it can ever be short."""
    pools_bind: bool
    crews_bind: bool
    has_ties: bool
    """Whether a max_wait or a buffer can hold a step back."""
    has_calendars: bool
    has_changeovers: bool
    is_faithful: bool
    """False if a pin lies far ahead, or a fixed step sets another a deadline: both are left out."""

    @property
    def keeps_running(self) -> bool:
        return bool(self.shop.machines["keep_running"].any())


def residual_of(shop: Shop, outlook: Records, opening: Timetable) -> Residual:
    fixed = np.flatnonzero(shop.steps["fixed_start"] != NONE)
    at_front = _at_front(shop, opening, fixed)
    left = _without_fixed(shop, opening, fixed, at_front)
    steps, modes = left.steps, left.modes
    first_mode = modes[steps["modes_from"]]
    is_delay = (first_mode["machine"] == NONE) & (first_mode["uses_from"] == first_mode["uses_to"])
    is_delay &= steps["modes_to"] - steps["modes_from"] == 1

    is_changeover = np.arange(len(shop.modes)) >= shop.steps["modes_to"].max()
    scarce = _scarce_pools(shop, is_changeover)
    scarce_uses = np.append(0, np.cumsum(scarce[shop.uses["pool"]]))
    binds = scarce_uses[shop.modes["uses_to"]] > scarce_uses[shop.modes["uses_from"]]

    after = shop.links["after"]
    is_open = shop.steps["fixed_start"][after] == NONE
    tight = (shop.links["max_wait"] < TIME_MAX) | np.append(scarce, False)[shop.links["buffer"]]
    tight &= ~is_delay[after] | (shop.steps["links_to"] - shop.steps["links_from"] > 1)[after]
    return Residual(
        shop=left,
        links=shop.links[is_open],
        is_delay=is_delay,
        scarce_pools=scarce,
        pools_bind=bool(binds[~is_changeover].any()),
        crews_bind=bool(binds[is_changeover].any()),
        has_ties=bool((tight & is_open).any()),
        has_calendars=bool((shop.modes["calendar"] != ALWAYS).any()),
        has_changeovers=bool(is_changeover.any()),
        is_faithful=bool(at_front.all() and (outlook["deadline"][~is_delay] >= TIME_MAX).all()),
    )


def _at_front(shop: Shop, opening: Timetable, fixed: Ints) -> NDArray[np.bool_]:
    """Which fixed steps come before all free ones: those under way or frozen, unlike a pin far ahead."""
    steps = shop.steps
    free_starts = steps["last_start"][(steps["fixed_start"] == NONE) & (steps["last_start"] != NONE)]
    starts = steps["fixed_start"][fixed]
    if len(free_starts):
        return np.asarray(starts <= free_starts.min())
    return np.asarray(starts <= opening.placed["end"][fixed][starts == 0].max(initial=0))


def _without_fixed(shop: Shop, opening: Timetable, fixed: Ints, at_front: NDArray[np.bool_]) -> Shop:
    steps, machines, pools = shop.steps.copy(), shop.machines.copy(), shop.pools.copy()
    placed = opening.placed
    delays = np.zeros(len(fixed), MODE)
    delays["machine"], delays["calendar"] = NONE, ALWAYS
    delays["work"] = placed["end"][fixed] - placed["start"][fixed]
    steps["modes_from"][fixed] = len(shop.modes) + np.arange(len(fixed))
    steps["modes_to"][fixed] = steps["modes_from"][fixed] + 1
    steps["release"][fixed] = placed["start"][fixed]
    steps["links_to"][fixed] = steps["links_from"][fixed]
    for step in sorted(fixed[at_front], key=lambda step: (placed["start"][step], placed["leave"][step])):
        if (machine := shop.modes["machine"][placed["mode"][step]]) != NONE:
            machines["free_from"][machine] = placed["leave"][step]
            machines["mounted"][machine] = steps["family"][step]
    pools["point_count"] = opening.point_counts
    modes = np.concatenate([shop.modes, delays], dtype=MODE)
    return shop._replace(steps=steps, modes=modes, machines=machines, pools=pools, points=opening.points)


def _scarce_pools(shop: Shop, is_changeover: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Compare each pool's lowest capacity with the most that can be asked of it at once."""
    demand = np.zeros((len(shop.machines) + 1, len(shop.pools)), np.int64)  # by machine, and last for none
    steps_with = np.bincount(shop.steps["modes_from"], minlength=len(shop.modes) + 1)
    steps_with = np.cumsum(steps_with - np.bincount(shop.steps["modes_to"], minlength=len(steps_with)))
    for index in np.flatnonzero(shop.modes["uses_to"] > shop.modes["uses_from"]):
        mode = shop.modes[index]
        for pool, amount in shop.uses[mode["uses_from"] : mode["uses_to"]].tolist():
            if mode["machine"] == NONE and not is_changeover[index]:
                demand[-1, pool] += amount * steps_with[index]
            else:
                users = shop.machines["table"] != NONE if is_changeover[index] else mode["machine"]
                demand[:-1, pool][users] = np.maximum(demand[:-1, pool][users], amount)
    buffers = shop.links["buffer"][shop.links["buffer"] != NONE]
    most = demand.sum(axis=0) + np.bincount(buffers, minlength=len(shop.pools)) * shop.pools["place"]
    least = [
        shop.points["free"][pool["points_from"] :][: pool["point_count"] - 1].min() for pool in shop.pools
    ]
    return np.asarray(most > np.array(least, np.int64))
