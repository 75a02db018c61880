"""The moves of the general search. Each changes a draft from some position on, and keeps its link order."""

import numpy as np
from numpy.typing import NDArray

from models.search.campaigns import machine_of, move_campaign, reroute_campaign, route
from models.search.chance import Dice, below, mostly_small, uniform
from models.search.draft import Draft
from models.search.goal import EARLINESS_TARDINESS, IDLE_TIME, MOVED, TARDINESS, Goal, figures_above
from models.search.jit import Ints, inline, routine
from models.search.move_context import MoveContext, mark, pull, push
from models.search.shop import NONE, Shop

MOVES = 16
(
    PULL,
    PUSH,
    SWAP,
    PULL_LOT,
    PULL_LATE_LOT,
    PUSH_LOT,
    SWAP_LOTS,
    JOIN_EARLIER,  # next to an earlier chain of its family
    JOIN_LATER,
    PULL_CAMPAIGN,
    PUSH_CAMPAIGN,
    MERGE_EARLIER,  # its whole campaign into an earlier one of its family
    MERGE_LATER,
    REROUTE_CAMPAIGN,
    CHANGE_MODE,
    CHANGE_HOLD,
) = range(MOVES)
BRING_FORWARD = (PULL, SWAP, SWAP_LOTS, PULL_LOT, PULL_LATE_LOT, JOIN_EARLIER, PULL_CAMPAIGN, MERGE_EARLIER)


def useful_moves(shop: Shop, context: MoveContext, goal: Goal) -> NDArray[np.bool_]:
    useful = np.ones(MOVES, bool)
    useful[[PULL_LOT, PUSH_LOT, SWAP_LOTS]] = (
        context.chains["lot_to"] - context.chains["lot_from"] > 1
    ).any() and context.chains["lot_from"].any()
    useful[JOIN_EARLIER : REROUTE_CAMPAIGN + 1] = len(shop.changeovers.cells) > 0
    useful[PULL_LATE_LOT] = goal.focus in (TARDINESS, EARLINESS_TARDINESS)
    useful[CHANGE_MODE] = (shop.steps["modes_to"] - shop.steps["modes_from"] > 1).any()
    useful[REROUTE_CAMPAIGN] &= useful[CHANGE_MODE]
    useful[CHANGE_HOLD] = goal.focus == MOVED or bool(
        {EARLINESS_TARDINESS, IDLE_TIME} & {goal.focus, *figures_above(goal)}
    )
    return useful


@inline
def _rival(shop: Shop, context: MoveContext, dice: Dice, order: Ints, position: int, move: int) -> int:
    """A later position, most often a near one, whose chain competes with this one for a resource."""
    mine, room = context.chains[order[position]], len(order) - 1 - position
    start = mostly_small(dice, room) - 1
    for offset in range(min(room, 200)):
        other = position + 1 + (start + offset) % room
        theirs = context.chains[order[other]]
        if not (mine.resources & theirs.resources and (mine.is_movable or theirs.is_movable)):
            continue
        if move in (JOIN_EARLIER, JOIN_LATER, MERGE_EARLIER, MERGE_LATER) and mine.family != theirs.family:
            continue
        last_step = shop.chains[theirs.lot_to] - 1
        if move != PULL_LATE_LOT or context.now[last_step].end > context.outlook[last_step].due:
            return other
    return NONE


@inline
def _swap_lots(context: MoveContext, order: Ints, settled: int, one: int, other: int) -> bool:
    """Exchange the places of two like lots' chains, as far as both lie after the settled positions."""
    a, b = context.chains[one], context.chains[other]
    length = a.lot_to - a.lot_from
    if a.is_linked or b.is_linked or length != b.lot_to - b.lot_from:
        return False
    found_a = found_b = 0
    for position in range(settled, len(order)):
        lot = context.chains[order[position]].lot_from
        if lot == a.lot_from:
            context.spare[1 + found_a], found_a = position, found_a + 1
        elif lot == b.lot_from:
            context.spare[1 + length + found_b], found_b = position, found_b + 1
    if found_a != found_b:
        return False
    for i in range(found_a):
        here, there = context.spare[1 + i], context.spare[1 + length + i]
        order[here], order[there] = order[there], order[here]
    return True


@inline
def _release_modes(shop: Shop, draft: Draft, chain: int) -> None:
    for step in range(shop.chains[chain], shop.chains[chain + 1]):
        draft.modes[step] = NONE


@routine
def _shift_lot(
    shop: Shop, context: MoveContext, order: Ints, settled: int, chain: int, distance: int
) -> None:
    """Move each chain of a lot by the same distance, as far as the settled positions allow."""
    for position in range(settled, len(order)) if distance < 0 else range(len(order) - 1, settled - 1, -1):
        if context.chains[order[position]].lot_from == context.chains[chain].lot_from:
            mark(context, order[position])
            if distance < 0:
                pull(shop, context, order, max(position + distance, settled), position)
            else:
                push(shop, context, order, position, min(position + distance, len(order) - 1))


@inline
def _reorder(
    shop: Shop, context: MoveContext, dice: Dice, draft: Draft, move: int, settled: int, position: int
) -> bool:
    order = draft.chains
    other = _rival(shop, context, dice, order, position, move)
    if other == NONE:
        return False
    early, late = order[position], order[other]
    moves_late = move in BRING_FORWARD
    moves_early = not moves_late or move in (SWAP, SWAP_LOTS)
    if (moves_late and not context.chains[late].is_movable) or (
        moves_early and not context.chains[early].is_movable
    ):
        return False
    if move == SWAP_LOTS:
        return _swap_lots(context, order, settled, early, late)
    source, target = (other, position) if moves_late else (position, other)
    if move in (PULL_LOT, PULL_LATE_LOT, PUSH_LOT):
        _shift_lot(shop, context, order, settled, order[source], target - source)
        return True
    if move in (PULL_CAMPAIGN, PUSH_CAMPAIGN, MERGE_EARLIER, MERGE_LATER):
        merges = move in (MERGE_EARLIER, MERGE_LATER)
        return move_campaign(shop, context, dice, draft, merges, settled, source, target)
    for chain, is_moved in ((late, moves_late), (early, moves_early)):
        if not is_moved:
            continue
        mark(context, chain)
        _release_modes(shop, draft, chain)
        if move in (JOIN_EARLIER, JOIN_LATER) and below(dice, 2):
            route(shop, draft, chain, machine_of(shop, context, early + late - chain))
        if chain == late:
            pull(shop, context, order, position + (move == JOIN_EARLIER and below(dice, 2) == 0), other)
        else:
            push(shop, context, order, position, other)
    return True


@inline
def make_move(
    shop: Shop,
    context: MoveContext,
    dice: Dice,
    draft: Draft,
    goal: Goal,
    move: int,
    settled: int,
    position: int,
) -> bool:
    """Change the draft at a position, or return False if the move finds nothing to do there."""
    if move == CHANGE_MODE:
        return _change_mode(shop, context, dice, draft, draft.chains[position])
    if move == REROUTE_CAMPAIGN:
        return reroute_campaign(shop, context, dice, draft, position)
    if move == CHANGE_HOLD:
        return _change_hold(shop, context, dice, draft, goal, draft.chains[position])
    return position < len(draft.chains) - 1 and _reorder(shop, context, dice, draft, move, settled, position)


@inline
def _change_mode(shop: Shop, context: MoveContext, dice: Dice, draft: Draft, chain: int) -> bool:
    step = shop.chains[chain] + below(dice, shop.chains[chain + 1] - shop.chains[chain])
    job = shop.steps[step]
    if job.modes_to - job.modes_from == 1 or not context.chains[chain].is_movable:
        return False
    if draft.modes[step] != NONE and below(dice, 2) == 0:
        draft.modes[step] = NONE
    else:
        mode = job.modes_from + below(dice, job.modes_to - job.modes_from - 1)
        draft.modes[step] = mode + (mode >= context.now[step].mode)
    return True


@inline
def _change_hold(shop: Shop, context: MoveContext, dice: Dice, draft: Draft, goal: Goal, chain: int) -> bool:
    """Let a step, or the machine that it is first on, start later or sooner."""
    step = shop.chains[chain] + below(dice, shop.chains[chain + 1] - shop.chains[chain])
    now, job, outlook = context.now[step], shop.steps[step], context.outlook[step]
    shift = mostly_small(dice, max(now.end, 4)) * (1 if below(dice, 2) else -1)
    held, hold = step, now.start + shift
    if goal.focus == MOVED:
        hold = job.last_start
        draft.modes[step] = job.last_mode
    elif draft.holds[step] and below(dice, 4) == 0:
        hold = 0
    elif goal.weights[IDLE_TIME] > 0 and now.before == NONE and shop.modes[now.mode].machine != NONE:
        held = len(shop.steps) + shop.modes[now.mode].machine
        hold = (now.start if now.change == NONE else now.change_start) + shift
    elif goal.weights[EARLINESS_TARDINESS] == 0:
        return False
    elif outlook.weight > 0 and uniform(dice) < 0.4:
        hold = outlook.due - (now.end - now.start)
    draft.holds[held] = max(hold, 0)
    return True
