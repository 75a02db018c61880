"""Ruin and recreate: some chains lose their places and modes, and dispatching gives them new ones.

Of the next few chains that are ready, each is tried and the most pressing is placed. How pressing a chain is
follows the apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo).
"""

import math
from typing import NamedTuple

from models.search.calendars import TIME_MAX
from models.search.chance import Dice, below, mostly_small
from models.search.draft import Draft
from models.search.general.context import Context, free_modes, is_marked, mark, unmark_all
from models.search.general.menu import RUIN_FAMILY, RUIN_LOTS, RUIN_MACHINE, RUIN_SPAN
from models.search.goal import Goal
from models.search.jit import Floats, Ints, inline
from models.search.placing.decoding import stand
from models.search.placing.timetable import Timetable
from models.search.shop import NONE, Shop, links_of

WIDTH, SLACK, CHANGEOVER, WEIGHT, WORK = range(5)
LONGEST_SPAN, LONGEST_STRETCH = 24, 100


class Urgency(NamedTuple):
    dues: Ints
    factors: Floats
    """How many chains are tried, and what slack, changeovers, weight and work count beside the start."""


@inline
def ruin(shop: Shop, context: Context, dice: Dice, draft: Draft, kind: int, first: int) -> int:
    """Mark chains from a position on, and free their modes. Returns where they end."""
    order, longest = draft.chains, LONGEST_SPAN if kind == RUIN_SPAN else LONGEST_STRETCH
    stop = min(first + longest // 6 + mostly_small(dice, longest), len(order))
    one, other = order[first], order[first + below(dice, stop - first)]
    unmark_all(context)
    for chain in order[first:stop]:
        mine, is_ruined = context.chains[chain], kind == RUIN_SPAN
        for model in (one, other):
            is_ruined |= kind == RUIN_LOTS and mine.lot_from == context.chains[model].lot_from
            is_ruined |= kind == RUIN_FAMILY and mine.family == context.chains[model].family
        is_ruined |= kind == RUIN_MACHINE and mine.resources & context.chains[one].resources != 0
        if is_ruined and mine.is_movable:
            mark(context, chain)
            free_modes(shop, draft, chain)
    return stop


@inline
def recreate(
    shop: Shop,
    context: Context,
    timetable: Timetable,
    draft: Draft,
    goal: Goal,
    urgency: Urgency,
    last: int,
    stop: int,
) -> None:
    """Fill the positions up to `last` from the chains before `stop`. Those not marked keep their order."""
    order, width = draft.chains, int(urgency.factors[WIDTH]) + 1
    for position in range(timetable.state[0].standing, last):
        count, has_kept = 0, False
        for other in range(position, min(position + 8 * width, stop)):
            if count == width:
                break
            is_kept = not is_marked(context, order[other])
            is_ready = not _waits_for_one_seen(shop, context, order[other], position)
            if is_ready and not (is_kept and has_kept):
                context.spare[count], count = other, count + 1
            context.keys[order[other]] = TIME_MAX + position
            has_kept |= is_kept
        best, least, next_chain = position, math.inf, order[position]
        for other in context.spare[: count if count > 1 else 0]:
            order[position] = next_chain if other == position else order[other]
            stand(shop, timetable, draft, goal, position + 1, math.inf)
            patience = _patience(shop, timetable, urgency, order[position])
            stand(shop, timetable, draft, goal, position, math.inf)
            best, least = (other if patience < least else best), min(patience, least)
        order[position], context.keys[order[best] if best > position else next_chain] = next_chain, 0
        for other in range(best, position, -1):
            order[other], order[other - 1] = order[other - 1], order[other]
        stand(shop, timetable, draft, goal, position + 1, math.inf)


@inline
def _waits_for_one_seen(shop: Shop, context: Context, chain: int, position: int) -> bool:
    """Whether it follows a chain that was looked at for this position, and so is still to be placed."""
    for link in links_of(shop, chain):
        before = shop.steps[shop.links[link].before]
        if before.fixed_start == NONE and context.keys[before.chain] == TIME_MAX + position:
            return True
    return False


@inline
def _patience(shop: Shop, timetable: Timetable, urgency: Urgency, chain: int) -> float:
    """Of a chain that stands on trial. The lowest is placed."""
    first, last, factors = shop.chains[chain], shop.chains[chain + 1] - 1, urgency.factors
    placed, outlook, changing = timetable.placed, shop.outlook[first], 0
    if outlook.deadline < TIME_MAX:
        return -math.inf
    for step in range(first, last + 1):
        if placed[step].change != NONE and placed[step].mate == NONE:
            changing += shop.modes[placed[step].change].work
    slack = max(urgency.dues[last] - placed[last].end, 0)
    worth = factors[WEIGHT] * math.log(outlook.weight + 1e-3)
    worth -= factors[WORK] * math.log(outlook.work + outlook.tail + 1)
    return float(placed[first].start + factors[SLACK] * slack + factors[CHANGEOVER] * changing - worth)
