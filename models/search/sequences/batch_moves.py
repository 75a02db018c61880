"""The moves on a list of batches."""

from typing import NamedTuple

from models.search.chance import Dice, below, mostly_small
from models.search.jit import Ints, Records, inline, record, routine
from models.search.sequences.jobs import Jobs
from models.search.shop import NONE, Shop

BATCH = record("kind count machine hold begin start")
"""Its changeover begins at `begin` and its first job at `start`, as last evaluated."""


class Batches(NamedTuple):
    rows: Records
    """The last row is scratch space."""
    length: Ints


@inline
def copy_batches(source: Batches, target: Batches) -> None:
    target.length[0] = source.length[0]
    for index in range(source.length[0]):
        target.rows[index] = source.rows[index]


@routine
def _shift(batches: Batches, source: int, target: int) -> None:
    rows, direction = batches.rows, 1 if target > source else -1
    rows[-1] = rows[source]
    for index in range(source, target, direction):
        rows[index] = rows[index + direction]
    rows[target] = rows[-1]


@inline
def _remove(batches: Batches, index: int) -> None:
    batches.length[0] -= 1
    _shift(batches, index, batches.length[0])


@routine
def tidy(batches: Batches) -> None:
    """Sort the list by time, and join batches of one kind that follow each other on a machine."""
    rows = batches.rows
    for index in range(1, batches.length[0]):
        target = index
        while target and rows[target - 1].begin > rows[index].begin:
            target -= 1
        _shift(batches, index, target)
    for index in range(batches.length[0] - 1, 0, -1):
        batch, before = rows[index], index - 1
        while before and rows[before].machine != batch.machine and rows[before].kind != batch.kind:
            before -= 1
        if rows[before].machine == batch.machine and rows[before].kind == batch.kind and not batch.hold:
            rows[before].count += batch.count
            _remove(batches, index)


@inline
def _can_run(jobs: Jobs, kind_begins: Ints, kind: int, machine: int) -> bool:
    return bool(jobs.modes[machine, kind_begins[kind]] != NONE)


@inline
def _near(dice: Dice, batches: Batches, index: int) -> int:
    length = batches.length[0]
    return int((index + mostly_small(dice, length) * (1 if below(dice, 2) else -1)) % length)


@inline
def _next_of_kind(batches: Batches, index: int, direction: int) -> int:
    other = index + direction
    while 0 <= other < batches.length[0]:
        if batches.rows[other].kind == batches.rows[index].kind:
            return other
        other += direction
    return NONE


@inline
def _transfer(dice: Dice, batches: Batches, index: int) -> bool:
    """Hand some or all of a batch's jobs to the next or the previous batch of its kind."""
    rows, other = batches.rows, _next_of_kind(batches, index, 1 if below(dice, 2) else -1)
    if other == NONE:
        return False
    count = rows[index].count if below(dice, 4) == 0 else mostly_small(dice, rows[index].count)
    rows[other].count += count
    rows[index].count -= count
    if rows[index].count == 0:
        _remove(batches, index)
    return True


@inline
def _split(dice: Dice, batches: Batches, index: int, machine: int) -> bool:
    rows, length = batches.rows, batches.length[0]
    if rows[index].count == 1:
        return False
    rows[length] = rows[index]
    rows[length].count, rows[length].machine, rows[length].hold = (
        1 + below(dice, rows[index].count - 1),
        machine,
        0,
    )
    rows[index].count -= rows[length].count
    batches.length[0] += 1
    _shift(batches, length, _near(dice, batches, index))
    return True


@inline
def _swap_tails(jobs: Jobs, kind_begins: Ints, batches: Batches, index: int, machine: int) -> bool:
    """From this batch on, its machine and the other exchange all that both can run."""
    one = batches.rows[index].machine
    for later in range(index, batches.length[0]):
        batch = batches.rows[later]
        if batch.machine in (one, machine) and _can_run(
            jobs, kind_begins, batch.kind, one + machine - batch.machine
        ):
            batch.machine = one + machine - batch.machine
    return bool(one != machine)


@routine
def change_batches(
    shop: Shop, jobs: Jobs, kind_begins: Ints, prices: Records, dice: Dice, batches: Batches
) -> bool:
    """Make one random move, or return False and leave the list as it is."""
    rows, index, move = batches.rows, below(dice, batches.length[0]), below(dice, 16)
    batch, machine, other = rows[index], below(dice, len(shop.machines)), _near(dice, batches, index)
    if not _can_run(jobs, kind_begins, batch.kind, machine):
        machine = batch.machine
    if move < 5:
        return _transfer(dice, batches, index)
    if move == 5:
        return _split(dice, batches, index, machine)
    if move == 6:
        return _swap_tails(jobs, kind_begins, batches, index, machine)
    if move == 7:
        if prices[0].early == 0 or shop.machines[batch.machine].keep_running:
            return False
        batch.hold = max(
            batch.start + mostly_small(dice, batch.start + 50) * (1 if below(dice, 2) else -1), 0
        )
        return True
    if move < 11:
        moved = other != index or machine != batch.machine
        batch.machine, batch.hold = machine, 0
        _shift(batches, index, other)
        return moved
    partner = rows[other]
    if batch.kind == partner.kind or not (
        _can_run(jobs, kind_begins, batch.kind, partner.machine)
        and _can_run(jobs, kind_begins, partner.kind, batch.machine)
    ):
        return False
    batch.kind, partner.kind, batch.count, partner.count = (
        partner.kind,
        batch.kind,
        partner.count,
        batch.count,
    )
    return True
