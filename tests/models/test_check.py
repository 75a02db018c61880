"""Each rule: a plan that just keeps it passes, and one that just breaks it is caught."""

import pytest

from models.check import check
from models.problem import Link
from models.resources import Changeover
from tests.models.builder import Builder, plan_of


@pytest.fixture
def plant():
    return Builder()


def faults(plant, *times, **details):
    return "; ".join(check(plant.problem(), plan_of(*times, **details)))


def test_an_empty_problem_has_an_empty_plan(plant):
    assert faults(plant) == ""


def test_a_malformed_plan_is_told_before_any_rule(plant):
    plant.step(2)
    assert "one entry for each" in faults(plant, (0, 2), (0, 2))
    assert "has no mode 1" in faults(plant, (0, 2), modes={0: 1})
    assert "has no mode -1" in faults(plant, (0, 2), modes={0: -1})
    for times in [(-1, 1), (2, 0), (0, 2, 1)]:
        assert "out of order" in faults(plant, times)


def test_release(plant):
    plant.step(2, release=3)
    assert faults(plant, (3, 5)) == ""
    assert faults(plant, (2, 4)) == "lot-0/step-0 starts at 2, before its release at 3"


def test_fixed_start(plant):
    plant.step(2, fixed_start=3)
    assert faults(plant, (3, 5)) == ""
    assert "is fixed at 3" in faults(plant, (4, 6))


def test_work_is_that_of_the_chosen_mode(plant):
    plant.step({plant.machine(): 2, plant.machine(): 3})
    assert faults(plant, (0, 3), modes={0: 1}) == ""
    assert "does not get its work" in faults(plant, (0, 3))
    assert "does not get its work" in faults(plant, (0, 2), modes={0: 1})


def test_work_needs_the_machine_and_every_pool_open(plant):
    plant.step({plant.machine("0110111"): 3}, uses={plant.pool("1111011"): 1})
    assert faults(plant, (1, 6)) == ""
    assert "does not get its work" in faults(plant, (1, 5))
    assert "starts in closed time" in faults(plant, (0, 6))


def test_a_step_ends_in_open_time(plant):
    plant.step({plant.machine("1101"): 2})
    assert "ends in closed time" in faults(plant, (0, 3))


def test_a_step_that_may_not_pause(plant):
    plant.step({plant.machine("1011"): 2}, pausable=False)
    assert faults(plant, (2, 4)) == ""
    assert "may not pause" in faults(plant, (0, 3))


def test_no_work_may_lie_in_closed_time_but_not_inside_another_step(plant):
    machine = plant.machine("1001")
    plant.step({machine: 0})
    plant.step({machine: 2})
    assert faults(plant, (1, 1), (3, 5)) == ""
    assert "two things at once" in faults(plant, (1, 1), (0, 4))


def test_waits(plant):
    plant.step(1, after=[Link(plant.step(1), min_wait=2, max_wait=3)])
    assert faults(plant, (0, 1), (3, 4)) == faults(plant, (0, 1), (4, 5)) == ""
    assert "too soon" in faults(plant, (0, 1), (2, 3))
    assert "waits too long" in faults(plant, (0, 1), (5, 6))


def test_a_step_waits_for_the_lot_that_supplies_it(plant):
    plant.step(1, after=[plant.step(2)], new_lot=True)
    assert faults(plant, (0, 2), (2, 3)) == ""
    assert "lot-1/step-1 starts too soon after lot-0/step-0" in faults(plant, (0, 2), (1, 2))


def test_a_machine_does_one_thing_at_a_time_even_in_a_pause(plant):
    machine = plant.machine()
    plant.step({machine: 2}, uses={plant.pool("1001"): 1})
    plant.step({machine: 1})
    assert faults(plant, (0, 4), (4, 5)) == ""
    assert "two things at once" in faults(plant, (0, 4), (1, 2))


def test_a_pool_holds_its_capacity_at_each_time(plant):
    pool = plant.pool("33323")
    plant.step(2, uses={pool: 2})
    plant.step(2, uses={pool: 1})
    assert faults(plant, (0, 2), (1, 3)) == ""
    assert faults(plant, (2, 4), (2, 4)) == "pool-0 is over capacity at 3"


def test_a_paused_step_keeps_its_pool(plant):
    pool = plant.pool("10111")
    plant.step({plant.machine("1101"): 2}, uses={pool: 1})
    plant.step(1, uses={pool: 1})
    assert faults(plant, (0, 4), (4, 5)) == ""
    assert "over capacity at 2" in faults(plant, (0, 4), (2, 3))


def test_changeovers_are_exactly_those_that_the_families_ask_for(plant):
    machine = plant.machine(changeovers=2, mounted="a")
    plant.step({machine: 1}, family="a")
    plant.step({machine: 1}, family="b")
    assert faults(plant, (0, 1), (5, 6), changeovers={1: (2, 4)}) == ""
    assert "step-1 lacks its changeover" in faults(plant, (0, 1), (5, 6))
    assert "step-0 lacks its changeover" in faults(plant, (5, 6), (2, 3), changeovers={1: (0, 2)})
    assert "no rule asks for" in faults(plant, (2, 3), (5, 6), changeovers={0: (0, 2), 1: (3, 5)})
    assert "does not get its work" in faults(plant, (0, 1), (5, 6), changeovers={1: (2, 3)})
    for outside in [(0, 2), (4, 6), (6, 8)]:
        assert "two things at once" in faults(plant, (0, 1), (5, 6), changeovers={1: outside})


def test_a_changeover_needs_its_crew_and_does_not_pause(plant):
    crew = plant.pool("1011")
    for _ in range(2):
        plant.step({plant.machine(changeovers=2, crew=crew, mounted="z"): 1})
    assert faults(plant, (6, 7), (6, 7), changeovers={0: (2, 4), 1: (4, 6)}) == ""
    assert "over capacity at 3" in faults(plant, (6, 7), (6, 7), changeovers={0: (2, 4), 1: (3, 5)})
    assert "may not pause" in faults(plant, (6, 7), (6, 7), changeovers={0: (0, 3), 1: (3, 5)})


def two_lots_through(plant, places):
    buffer, first, second = plant.pool(places), plant.machine(), plant.machine()
    for _ in range(2):
        plant.step({second: 3}, after=[Link(plant.step({first: 1}), buffer=buffer)])


def test_a_lot_waits_in_the_buffer_or_blocks_its_machine(plant):
    two_lots_through(plant, places=1)
    assert faults(plant, (0, 1), (3, 6), (1, 2, 3), (6, 9)) == ""
    assert "over capacity at 2" in faults(plant, (0, 1), (3, 6), (1, 2), (6, 9))
    assert "two things at once" in faults(plant, (0, 1, 3), (3, 6), (1, 2), (6, 9))
    assert "before the lot has left" in faults(plant, (0, 1), (1, 4), (1, 2, 5), (4, 7))


def test_a_closed_buffer_takes_nothing(plant):
    two_lots_through(plant, places="11101")
    assert faults(plant, (0, 1), (1, 4), (1, 2, 4), (4, 7)) == ""
    assert "over capacity at 3" in faults(plant, (0, 1), (1, 4), (1, 2), (4, 7))


def test_two_lots_may_swap_machines_in_one_instant(plant):
    buffer, left, right = plant.pool(0), plant.machine(), plant.machine()
    for first, second in [(left, right), (right, left)]:
        plant.step({second: 1}, after=[Link(plant.step({first: 1}), buffer=buffer)])
    assert faults(plant, (0, 1), (1, 2), (0, 1), (1, 2)) == ""


def test_only_a_machine_before_a_buffer_can_be_blocked(plant):
    plant.step(1, after=[plant.step({plant.machine(): 1})])
    plant.step(1, after=[Link(plant.step(1), buffer=plant.pool(0))])
    assert "step-0 stays after its end" in faults(plant, (0, 1, 2), (2, 3), (0, 1), (1, 2))
    assert "step-2 stays after its end" in faults(plant, (0, 1), (2, 3), (0, 1, 2), (2, 3))


def test_a_gap_on_a_machine_that_should_keep_running_is_no_fault(plant):
    plant.step({plant.machine(keep_running=True): 1})
    assert faults(plant, (5, 6)) == ""


def test_a_step_under_way_holds_on_through_closed_time(plant):
    machine = plant.machine("0011", changeovers=1, mounted="a")
    plant.step({machine: 2}, under_way=True, pausable=False)
    plant.step({machine: 1})
    assert faults(plant, (0, 4), (4, 5)) == ""
    assert "is fixed at 0" in faults(plant, (2, 4), (4, 5))
    assert "does not get its work" in faults(plant, (0, 3), (4, 5))


def test_steps_under_way_may_overfill_a_pool_but_nothing_joins_them(plant):
    pool = plant.pool(2)
    plant.step(3, uses={pool: 2}, under_way=True)
    plant.step(2, uses={pool: 1}, under_way=True)
    plant.step(1, uses={pool: 1})
    assert faults(plant, (0, 3), (0, 2), (3, 4)) == ""
    assert "over capacity at 1" in faults(plant, (0, 3), (0, 2), (1, 2))


def test_lots_may_already_overfill_a_buffer_but_none_joins_them(plant):
    buffer = plant.pool(0)
    plant.step(1, after=[Link(plant.step(0, under_way=True), buffer=buffer)])
    plant.step(1, after=[Link(plant.step({plant.machine(): 0}, under_way=True), buffer=buffer)])
    assert faults(plant, (0, 0), (2, 3), (0, 0, 1), (1, 2)) == ""
    assert "over capacity at 0" in faults(plant, (0, 0), (2, 3), (0, 0), (1, 2))


def test_a_batch_works_as_long_as_its_longest_lot_and_fits_its_machine(plant):
    oven = plant.machine(batch_size=0.3)
    for work, size in [(3, 0.1), (1, 0.2), (1, 0.1)]:
        plant.step({oven: work}, size=size)
    assert faults(plant, (0, 3), (0, 3), (3, 4)) == ""
    assert faults(plant, (0, 3), (0, 3), (0, 3)) == "the batch of lot-0/step-0 is too large"
    assert "does not get its work" in faults(plant, (0, 1), (0, 1), (3, 4))
    assert "two things at once" in faults(plant, (0, 3), (0, 1), (3, 4))


def test_only_a_batch_machine_takes_two_lots_at_once(plant):
    press = plant.machine()
    plant.step({press: 2})
    plant.step({press: 2})
    assert "two things at once" in faults(plant, (0, 2), (0, 2))


@pytest.mark.parametrize(
    ("second", "fault"),
    [
        ({"family": "b"}, "is mixed"),
        ({"attributes": {"gas": "argon"}}, "is mixed"),
        ({"max_work": 2}, "takes too long"),
    ],
)
def test_lots_that_may_not_share_a_batch(plant, second, fault):
    oven = plant.machine(batch_size=2)
    plant.step({oven: 3}, max_work=3)
    plant.step({oven: 2}, **second)
    assert faults(plant, (0, 3), (3, 5)) == ""
    assert faults(plant, (0, 3), (0, 3)) == f"the batch of lot-0/step-0 {fault}"


def test_a_batch_holds_the_most_that_any_lot_asks_and_pauses_only_if_all_may(plant):
    oven, power = plant.machine("101", batch_size=2), plant.pool(3)
    plant.step({oven: 2}, uses={power: 1})
    plant.step({oven: 1}, uses={power: 2}, pausable=False)
    plant.step(1, uses={power: 1})
    plant.step(1, uses={power: 1})
    assert faults(plant, (2, 4), (2, 4), (3, 4), (4, 5)) == ""
    assert faults(plant, (2, 4), (2, 4), (3, 4), (3, 4)) == "pool-0 is over capacity at 3"
    assert faults(plant, (0, 3), (0, 3), (3, 4), (3, 4)) == "lot-0/step-0, from 0 to 3, may not pause"


def test_a_batch_has_one_changeover_and_one_crew_under_any_of_its_lots(plant):
    oven, keeper = plant.machine(batch_size=2, changeovers=1, mounted="z"), plant.skill(plant.person())
    plant.step({oven: 2}, uses={keeper: 1})
    plant.step({oven: 2}, uses={keeper: 1})
    times, staff = [(1, 3), (1, 3)], [(0, False, keeper, 0, 1, 3)]
    assert faults(plant, *times, changeovers={1: (0, 1)}, staff=staff) == ""
    assert "no rule asks for" in faults(plant, *times, changeovers={0: (0, 1), 1: (0, 1)}, staff=staff)
    assert faults(plant, *times, staff=staff) == "lot-0/step-0 lacks its changeover"


def test_any_lot_of_a_batch_blocks_its_machine(plant):
    oven = plant.machine(batch_size=2)
    plant.step({oven: 1})
    plant.step(1, after=[Link(plant.step({oven: 1}), buffer=plant.pool(0))])
    plant.step({oven: 1})
    assert faults(plant, (0, 1), (0, 1, 3), (3, 4), (3, 4)) == ""
    assert "two things at once" in faults(plant, (0, 1), (0, 1, 3), (3, 4), (2, 3))


def test_a_batch_under_way_may_be_too_large_but_nothing_joins_it(plant):
    oven = plant.machine(batch_size=1)
    for under_way, size in [(True, 1), (True, 1), (False, 0)]:
        plant.step({oven: 2}, size=size, under_way=under_way)
    assert faults(plant, (0, 2), (0, 2), (2, 4)) == ""
    assert "two things at once" in faults(plant, (0, 2), (0, 2), (0, 2))


@pytest.mark.parametrize(
    ("calendars", "work", "first", "soonest", "too_soon"),
    [
        (("1", "1"), 8, (0, 4), (3, 11), (2, 10)),
        (("1", "1"), 2, (0, 4), (4, 6), (3, 5)),
        (("11101", "1"), 2, (0, 5), (5, 7), (4, 6)),
        (("1", "111101"), 2, (0, 4), (3, 6), (2, 4)),
    ],
)
def test_an_overlapping_step_waits_for_each_transfer(plant, calendars, work, first, soonest, too_soon):
    cut = plant.step({plant.machine(calendars[0]): 4})
    plant.overlap(cut, plant.step({plant.machine(calendars[1]): work}, after=[Link(cut, min_wait=1)]), 2)
    assert faults(plant, first, soonest) == ""
    assert faults(plant, first, too_soon) == "lot-0/step-1 runs out of units from lot-0/step-0"


def staffed(plant, times, *stints):
    """The faults of one step with a person, a start and an end for each stint."""
    return faults(plant, times, staff=[(0, False, 0, *stint) for stint in stints])


def test_a_step_has_as_many_people_with_the_skill_as_it_needs(plant):
    plant.step(2, uses={plant.skill(*(plant.person() for _ in range(3))): 2})
    stranger = plant.person()
    assert staffed(plant, (0, 2), (0, 0, 2), (2, 0, 2)) == ""
    for people in ([], [0], [0, 1, 2]):
        assert "wrong number of people" in staffed(plant, (0, 2), *((person, 0, 2) for person in people))
    assert "counts person-0 twice" in staffed(plant, (0, 2), (0, 0, 2), (0, 0, 2))
    assert "lacks the skill" in staffed(plant, (0, 2), (0, 0, 2), (stranger, 0, 2))


def test_work_pauses_while_too_few_are_on_duty(plant):
    plant.step(2, uses={plant.skill(plant.person(), plant.person("101")): 2})
    assert staffed(plant, (0, 3), (0, 0, 1), (1, 0, 1), (0, 2, 3), (1, 2, 3)) == ""
    assert "while it does not work" in staffed(plant, (0, 3), (0, 0, 3), (1, 0, 1), (1, 2, 3))
    assert "does not get its work" in staffed(plant, (0, 2), (0, 0, 2), (1, 0, 2))


def test_a_person_hands_over_only_on_going_off_duty_or_at_a_pause(plant):
    plant.step({plant.machine("111101"): 5}, uses={plant.skill(plant.person("1101"), plant.person()): 1})
    assert staffed(plant, (0, 6), (0, 0, 2), (1, 2, 4), (0, 5, 6)) == ""
    assert "has person-0 off duty" in staffed(plant, (0, 6), (0, 0, 4), (0, 5, 6))
    assert "left by person-0, who is still on duty" in staffed(plant, (0, 6), (0, 0, 1), (1, 1, 4), (1, 5, 6))


@pytest.mark.parametrize(("under_way", "fault"), [(False, "lot-0/step-0 may not change hands"), (True, "")])
def test_a_step_that_may_not_pause_keeps_its_people_unless_it_is_under_way(plant, under_way, fault):
    weld = plant.skill(plant.person("10"), plant.person())
    plant.step(2, uses={weld: 1}, pausable=False, under_way=under_way)
    assert staffed(plant, (0, 2), (1, 0, 2)) == ""
    assert staffed(plant, (0, 2), (0, 0, 1), (1, 1, 2)) == fault


def test_the_shares_of_a_person_add_up_over_all_skills(plant):
    person = plant.person()
    for skill, share in [(plant.skill(person), 0.6), (plant.skill(person), 0.4), (0, 0.1)]:
        plant.step(2, uses={skill: share})
    staff = [(0, False, 0, person, 0, 2), (1, False, 1, person, 1, 3)]
    assert faults(plant, (0, 2), (1, 3), (2, 4), staff=[*staff, (2, False, 0, person, 2, 4)]) == ""
    busy = faults(plant, (0, 2), (1, 3), (1, 3), staff=[*staff, (2, False, 0, person, 1, 3)])
    assert busy == "person-0 has too much to do at 1"


def test_a_changeover_has_people_of_its_own(plant):
    setter = plant.skill(plant.person())
    plant.step({plant.machine(changeovers=1, crew=setter, mounted="z"): 1})
    details, stint = {"changeovers": {0: (0, 1)}}, (0, True, setter, 0, 0, 1)
    assert faults(plant, (1, 2), **details, staff=[stint]) == ""
    assert "the changeover before lot-0/step-0 has the wrong number" in faults(plant, (1, 2), **details)
    assert "does not need" in faults(plant, (1, 2), **details, staff=[stint, (0, False, setter, 0, 1, 2)])


@pytest.mark.parametrize(("at_once", "time"), [(False, 4), (True, 3)])
def test_the_rules_of_all_traits_add_up_before_they_are_rounded_or_the_longest_counts(plant, at_once, time):
    rules = {"changeovers": Changeover(3, rounding=0.5), "by": {"colour": Changeover(2, rounding=0.5)}}
    booth = plant.machine(**rules, changes_at_once=at_once)
    plant.step({booth: 1}, family="a", attributes={"colour": "red"})
    plant.step({booth: 1}, family="b", attributes={"colour": "blue"})
    assert faults(plant, (0, 1), (9, 10), changeovers={1: (1, 1 + time)}) == ""
    assert "does not get its work" in faults(plant, (0, 1), (9, 10), changeovers={1: (1, 2 + time)})


def test_a_lot_without_an_attribute_leaves_it_as_it_was(plant):
    booth = plant.machine(by={"colour": 2}, mounted={"colour": "red"})
    plant.step({booth: 1})
    plant.step({booth: 1}, attributes={"colour": "blue"})
    assert faults(plant, (0, 1), (3, 4), changeovers={1: (1, 3)}) == ""
    assert faults(plant, (0, 1), (3, 4)) == "lot-1/step-1 lacks its changeover"


def test_an_attached_changeover_ends_as_its_step_starts(plant):
    plant.step({plant.machine(changeovers=Changeover(2, attached=True), mounted="z"): 1})
    assert faults(plant, (3, 4), changeovers={0: (1, 3)}) == ""
    assert (
        faults(plant, (3, 4), changeovers={0: (0, 2)})
        == "lot-0/step-0 does not follow its changeover at once"
    )


def test_a_changeover_of_no_time_is_not_in_the_plan(plant):
    plant.step({plant.machine(changeovers=Changeover(0, cost=5), mounted="z"): 1})
    assert faults(plant, (0, 1)) == ""
    assert "no rule asks for" in faults(plant, (0, 1), changeovers={0: (0, 0)})
