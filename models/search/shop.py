"""The one array form of a problem, which all kernels read and none writes.

A pair of fields `x_from` and `x_to` is a range of rows in the array `x`. NONE stands for no row.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.search.calendars import Calendars
from models.search.jit import Ints, Records, inline, record, signed, unsigned

NONE = -1

STEP = record(
    "modes_from modes_to links_from links_to needs_from needs_to release pausable family lot chain"
    " successors fixed_start under_way last_mode last_start last_leave last_changeover ahead blocks"
)
"""`last_*` is its slot in the last plan, and `ahead` the step before it on its machine there. It `blocks` its
machine on the way to this link's buffer, if that leads to another chain."""

OUTLOOK = record("work head tail due order lag listed deadline", "weight")
"""`head` is a step's earliest start and `tail` the time that must follow its end. It should end by `due`, for
an `order` that is ready at least `lag` later. It must end by `deadline` for a fixed step to be met. `listed`
and `weight` are of the orders that wait for it."""

MODE = record("machine work calendar uses_from uses_to twins", "draw")
"""A way to do a step, or a changeover. The next `twins` modes differ from it in their machine alone.
`draw` is its work times the shares of the pools that it takes."""

USE = record("pool amount")
LINK = record("before after min_wait max_wait buffer")
NEED = record("step order works_from")
ORDER = record("due not_before", "weight")
MACHINE = record("calendar mounted free_from keep_running table lookback")
POOL = record("points_from point_count place")
POINT = record("time free")
TERMS = record(
    "score_step finish_within keep_order counts_earliness counts_idle mean_work obstacles is_loose"
)
"""`obstacles` is how many times a step can at most be pushed on by something else."""
WAIT = record("step order closes")


class Changeovers(NamedTuple):
    """Each set of rules as a table. Families that the rules do not tell apart share a row or a column."""

    rows: Ints
    columns: Ints
    within: Ints
    cells: NDArray[np.int32]
    times: NDArray[np.int32]


class Shop(NamedTuple):
    steps: Records
    outlook: Records
    modes: Records
    uses: Records
    links: Records
    needs: Records
    works: Ints
    """For each need that ships as made, its work in each mode of its step."""
    orders: Records
    machines: Records
    pools: Records
    points: Records
    """Each pool's capacity as change points, with room for those that a plan adds."""
    chains: Ints
    """Where each chain begins among the steps. A chain's steps are tied by max_wait or buffers."""
    terms: Records
    hours: Calendars
    changeovers: Changeovers


def waits_of(shop: Shop) -> Records:
    """The needs by order. The last of each order `closes` it."""
    waits = np.zeros(len(shop.needs), WAIT)
    waits["step"], waits["order"] = shop.needs["step"], shop.needs["order"]
    waits = waits[np.argsort(waits["order"], kind="stable")]
    waits["closes"] = np.diff(waits["order"], append=NONE) != 0
    return waits


@inline
def links_of(shop: Shop, chain: int) -> range:
    return range(shop.steps[shop.chains[chain]].links_from, shop.steps[shop.chains[chain + 1] - 1].links_to)


@inline
def changeover_mode(shop: Shop, machine: int, before: int, after: int) -> int:
    """The changeover between two families, as a mode, or NONE."""
    table, tables = shop.machines[machine].table, shop.changeovers
    if table == NONE or before == NONE:
        return NONE
    if before == after:
        return int(tables.within[table, after])
    return signed(tables.cells[tables.rows[table, before] + tables.columns[table, after]])


@inline
def changeover_time(shop: Shop, machine: int, before: int, after: int) -> int:
    table, tables = shop.machines[machine].table, shop.changeovers
    if table != NONE and before != NONE and before != after:
        return signed(tables.times[unsigned(tables.rows[table, before] + tables.columns[table, after])])
    mode = changeover_mode(shop, machine, before, after)
    return 0 if mode == NONE else int(shop.modes[mode].work)


@inline
def scored(shop: Shop, time: int) -> int:
    """A lateness or a last end, rounded up to the score step."""
    step: int = shop.terms[0].score_step
    if time <= 0:
        return 0
    return time if step == 1 else (time + step - 1) // step * step
