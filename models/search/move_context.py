"""What moves on a draft work with: facts about the chains, and shifting marked chains in link order."""

from typing import NamedTuple

import numpy as np

from models.search.jit import Ints, Records, inline, ints, record, routine
from models.search.shop import NONE, Shop, links_of

CHAIN = record("resources lot_from lot_to is_linked is_movable family")
"""`resources` has a bit for each machine and pool that it may use. Its lot's chains are a range."""

MACHINE_BITS, POOL_BITS = 40, 23  # resources beyond these share bits, which only blurs the choice of moves


class MoveContext(NamedTuple):
    """What the moves know besides the draft, and their scratch space."""

    chains: Records
    outlook: Records
    now: Records
    """The steps as the current draft places them."""
    marks: Ints
    spare: Ints


def new_context(shop: Shop, outlook: Records, placed: Records) -> MoveContext:
    steps, firsts = shop.steps, shop.chains[:-1]
    chains = np.zeros(len(firsts), CHAIN)
    lots = np.cumsum(np.diff(steps["lot"][firsts], prepend=-1) != 0)
    chains["lot_from"], chains["lot_to"] = (np.searchsorted(lots, lots, side) for side in ("left", "right"))
    chains["family"] = steps["family"][firsts]
    before, after = steps["chain"][shop.links["before"]], steps["chain"][shop.links["after"]]
    crosses = lots[before] != lots[after]
    chains["is_linked"] = np.isin(lots, lots[np.concatenate([before[crosses], after[crosses]])])
    settled = (steps["fixed_start"] != NONE) | ((steps["last_mode"] != NONE) & shop.terms["keep_order"][0])
    chains["is_movable"] = 1 - np.minimum.reduceat(settled, firsts)
    chains["resources"] = np.bitwise_or.reduceat(_resource_bits(shop), firsts)
    return MoveContext(chains, outlook, placed, ints(len(chains)), ints(len(chains) + 1))


def _resource_bits(shop: Shop) -> Ints:
    modes = shop.modes[: shop.steps["modes_to"].max()]
    bits = np.where(modes["machine"] == NONE, 0, 1 << modes["machine"] % MACHINE_BITS)
    counts = modes["uses_to"] - modes["uses_from"]
    for nth in range(counts.max()):
        bits[counts > nth] |= (
            1 << MACHINE_BITS + shop.uses["pool"][modes["uses_from"][counts > nth] + nth] % POOL_BITS
        )
    firsts, of_step = np.unique(shop.steps["modes_from"], return_inverse=True)
    return np.asarray(np.bitwise_or.reduceat(bits, firsts)[of_step])


@routine
def pull(shop: Shop, context: MoveContext, order: Ints, first: int, last: int) -> None:
    """Bring the marked chains between two positions to the front, with all that they wait for."""
    count = 0
    for position in range(last, first - 1, -1):
        chain = order[position]
        if context.marks[chain] == context.spare[0]:
            for link in links_of(shop, chain):
                context.marks[shop.steps[shop.links[link].before].chain] = context.spare[0]
            count += 1
            context.spare[count] = chain
        else:
            order[position + count] = chain
    for i in range(count):
        order[first + i] = context.spare[count - i]


@routine
def push(shop: Shop, context: MoveContext, order: Ints, first: int, last: int) -> None:
    """Send the marked chains between two positions to the back, with all that wait for them."""
    count = 0
    for position in range(first, last + 1):
        chain = order[position]
        for link in links_of(shop, chain):
            if context.marks[shop.steps[shop.links[link].before].chain] == context.spare[0]:
                context.marks[chain] = context.spare[0]
        if context.marks[chain] == context.spare[0]:
            count += 1
            context.spare[count] = chain
        else:
            order[position - count] = chain
    for i in range(count):
        order[last - count + 1 + i] = context.spare[1 + i]


@inline
def mark(context: MoveContext, chain: int) -> None:
    """Start a new set of marked chains."""
    context.spare[0] += 1
    context.marks[chain] = context.spare[0]
