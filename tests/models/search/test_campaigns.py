"""A campaign moves as a whole, where moving one of its lots would save nothing."""

import numpy as np
import pytest

from models.measure import cost
from models.search.chance import new_dice
from models.search.draft import draft_by
from models.search.general.campaigns import move_campaign, reroute_campaign
from models.search.general.context import new_context
from models.search.jit import kernel
from tests.models.builder import Builder
from tests.models.search.structures import prepared


@kernel
def merge(shop, context, dice, draft, source, target):
    move_campaign(shop, context, dice, draft, True, 0, source, target)


@kernel
def reroute(shop, context, dice, draft, position):
    reroute_campaign(shop, context, dice, draft, position)


def changeover_times(move, *positions, circle=False):
    """After each of a few tries on: a a b b on the first machine, and a a on the second."""
    plant = Builder()
    machines = [plant.machine(changeovers=5, mounted=family) for family in "ac"]
    for family in "aabbaa":
        plant.step(dict.fromkeys(machines, 1), family=family)
    problem = plant.problem("changeover_time")
    workspace, search = prepared(problem)
    shop, timetable, found = workspace.shop, search._timetables[0], set()
    for seed in range(20):
        draft = draft_by(shop, np.arange(6), shop.steps["modes_from"] + [0, 0, 0, 0, 1, 1])
        assert cost(problem, search.place(draft, "").plan).objectives == (10,)
        context = new_context(shop, timetable.placed)
        if circle:
            context.now["after"][3] = 2
        before = draft.copy()
        move(shop, context, new_dice(np.random.default_rng(seed)), draft, *positions)
        if (before.modes != draft.modes).any():
            found.add(cost(problem, search.place(draft, "").plan).objectives[0])
    return found


@pytest.mark.parametrize(("source", "times"), [(5, {5}), (4, {5, 10})])
def test_a_campaign_merges_into_one_on_another_machine_up_to_a_lot_or_whole(source, times):
    assert changeover_times(merge, source, 0) == times


@pytest.mark.parametrize("circle", [False, True])
def test_a_campaign_goes_to_another_machine_in_one_piece_even_if_stale_neighbours_form_a_circle(circle):
    assert changeover_times(reroute, 2, circle=circle) == {10}
