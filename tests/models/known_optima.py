"""Tiny problems whose best plans are known: one made for each rule, and random ones by brute force."""

import random
from functools import cache

from models.measure import cost
from models.problem import Link, Need
from models.resources import FAMILY, Changeover
from tests.models.brute_force import brute_force
from tests.models.builder import Builder
from tests.models.random_problems import BASIC_RULES, SHOP_RULES, random_problem

CASES = {}
"""By rule: a problem in which the rule matters, and its best objectives."""


def best_is(**values):
    def register(make):
        plant = Builder()
        settings = make(plant) or {}
        CASES[make.__name__] = plant.problem(*values, **settings), tuple(values.values())

    return register


@cache
def solved_by_brute_force(seed):
    """A random problem and the cost of its best plan, or None if it has no plan."""
    problem = random_problem(seed, steps=3)
    best = brute_force(problem)
    return problem, best and cost(problem, best)


@cache
def mixed_with_others(rule):
    """Random problems with one rule and a few more, each with its best plan or None."""
    rng, solved = random.Random(rule), []
    for machines in (1, 2, 2):
        rules = {rule, rng.choice(SHOP_RULES), *rng.sample(BASIC_RULES, 3)}
        problem = random_problem(rng.randrange(1000), rules, steps=3, machines=machines)
        solved.append((problem, brute_force(problem)))
    return solved


@best_is(makespan=4)
def alternatives(plant):
    fast, slow = plant.machine(), plant.machine()
    plant.step({fast: 2, slow: 3})
    plant.step({fast: 4, slow: 9})


@best_is(makespan=5)
def pool(plant):
    crew = plant.pool(3)
    for work, amount in [(2, 2), (3, 2), (4, 1)]:
        plant.step(work, uses={crew: amount})


@best_is(makespan=6)
def reduced_capacity(plant):
    plant.step(3, uses={plant.pool("2212"): 2})


@best_is(makespan=6)
def calendars(plant):
    plant.step({plant.machine("01011"): 3}, uses={plant.pool("111101"): 1})


@best_is(makespan=6)
def not_pausable(plant):
    plant.step({plant.machine("11011"): 3}, pausable=False)


@best_is(makespan=7)
def release_and_min_wait(plant):
    plant.step(1, after=[Link(plant.step(1, release=2), min_wait=3)])


@best_is(start_sum=3 + 5)
def max_wait(plant):
    plant.step({plant.machine("000001"): 1}, after=[Link(plant.step(1), max_wait=1)])


@best_is(makespan=6)
def branches_and_supply(plant):
    cut = plant.step(1)
    joined = plant.step(1, after=[plant.step(3, after=[cut]), plant.step(1, after=[cut])])
    plant.step(1, after=[joined], new_lot=True)


@best_is(start_sum=0 + 3 + 3 + 4)
def blocking(plant):
    buffer, first, second = plant.pool(0), plant.machine(), plant.machine("0001")
    for _ in range(2):
        plant.step({second: 1}, after=[Link(plant.step({first: 1}), buffer=buffer)])


@best_is(changeover_time=2, makespan=5)
def changeovers_by_pair(plant):
    machine = plant.machine(changeovers={("*", "*"): 4, ("a", "c"): 1, ("c", "b"): 1}, mounted="a")
    for family in "bca":
        plant.step({machine: 1}, family=family)


@best_is(makespan=7)
def changeover_crew(plant):
    crew = plant.pool("1011")
    for _ in range(2):
        plant.step({plant.machine(changeovers=2, crew=crew, mounted="z"): 1})


@best_is(earliness_tardiness=3)
def keep_running(plant):
    plant.step({plant.machine(keep_running=True): 2}, due=5)


@best_is(earliness_tardiness=2)
def earliness(plant):
    machine = plant.machine()
    plant.step({machine: 2}, due=9, weight=3)
    plant.step({machine: 2}, due=9)


@best_is(idle_time=0, makespan=6)
def idle_time(plant):
    machine = plant.machine()
    plant.step({machine: 1})
    plant.step({machine: 1}, release=5)


@best_is(tardiness=0)
def ships_as_made(plant):
    machine = plant.machine()
    plant.order(Need(plant.step({machine: 9}), (1,)), due=3)
    plant.step({machine: 2}, due=2)


@best_is(makespan=8, tardiness=4)
def score_step(plant):
    plant.step(5, due=4)
    return {"score_step": 4}


@best_is(overrun=0, tardiness=2)
def finish_within(plant):
    machine = plant.machine()
    plant.step(4, after=[plant.step({machine: 2})])
    plant.step({machine: 2}, due=2)
    return {"finish_within": 6}


@best_is(makespan=7)
def fixed_start(plant):
    machine = plant.machine()
    plant.step({machine: 2}, fixed_start=2)
    plant.step({machine: 3})


@best_is(makespan=6)
def under_way(plant):
    machine = plant.machine("011", changeovers=2, mounted="a")
    plant.step({machine: 2}, family="a", under_way=True)
    plant.step({machine: 1}, family="b")


@best_is(makespan=4)
def under_way_beyond_capacity(plant):
    power = plant.pool(1)
    plant.step(3, uses={power: 1}, under_way=True)
    plant.step(2, uses={power: 1}, under_way=True)
    plant.step(1, uses={power: 1})


@best_is(makespan=3)
def no_work(plant):
    machine = plant.machine(changeovers=2, mounted="a")
    plant.step({machine: 0}, family="b")
    plant.step({machine: 1}, family="a")


@best_is(makespan=5 + 2)
def batch_size(plant):
    oven = plant.machine(batch_size=3)
    for work, size in [(5, 2), (2, 1), (4, 1), (2, 2)]:
        plant.step({oven: work}, size=size)


@best_is(makespan=3 + 1 + 2)
def batch_of_one_kind(plant):
    oven = plant.machine(batch_size=9)
    for work, family, colour in [(3, "a", "red"), (2, "a", "red"), (1, "a", "blue"), (2, "b", "red")]:
        plant.step({oven: work}, family=family, attributes={"colour": colour}, size=1)


@best_is(makespan=4 + 2)
def batch_max_work(plant):
    oven = plant.machine(batch_size=9)
    for work, max_work in [(4, None), (3, 4), (2, 3)]:
        plant.step({oven: work}, size=1, max_work=max_work)


@best_is(makespan=2 + 3)
def batch_with_one_changeover_and_the_most_of_a_pool(plant):
    oven, power = plant.machine(batch_size=2, changeovers=2, mounted="z"), plant.pool(3)
    plant.step({oven: 3}, uses={power: 1}, size=1)
    plant.step({oven: 2}, uses={power: 2}, size=1)
    plant.step(5, uses={power: 1})


@best_is(makespan=3 + 3)
def batch_pauses_only_if_all_may(plant):
    oven = plant.machine("110111101", batch_size=2)
    plant.step({oven: 3}, size=1)
    plant.step({oven: 3}, size=1, pausable=False)


@best_is(makespan=2 + 2)
def batch_under_way(plant):
    oven, keeper = plant.machine(batch_size=9), plant.skill(plant.person())
    for under_way in (True, True, False):
        plant.step({oven: 2}, uses={keeper: 1}, size=1, under_way=under_way)


@best_is(makespan=2 + 1 + 8)
def overlap(plant):
    cut = plant.step({plant.machine(): 8})
    plant.overlap(cut, plant.step({plant.machine(): 8}, after=[Link(cut, min_wait=1)]), transfers=4)


@best_is(start_sum=7)
def overlap_never_runs_out(plant):
    cut = plant.step({plant.machine("11111001"): 8})
    plant.overlap(cut, plant.step({plant.machine(): 4}, after=[cut]), transfers=4)


@best_is(start_sum=2)
def overlap_with_a_step_that_pauses(plant):
    cut = plant.step({plant.machine(): 4})
    plant.overlap(cut, plant.step({plant.machine("11101"): 2}, after=[cut]), transfers=2)


@best_is(start_sum=1)
def overlap_with_half_the_units_handed_over(plant):
    cut = plant.step({plant.machine(): 4}, under_way=True)
    plant.overlap(cut, plant.step({plant.machine("11101"): 4}, after=[cut]), transfers=2, gone=1)


@best_is(makespan=2 + 3)
def people_with_two_skills(plant):
    both = plant.person()
    weld, fit = plant.skill(both, plant.person()), plant.skill(both)
    plant.step(2, uses={weld: 2})
    plant.step(3, uses={fit: 1})
    plant.step(3, uses={weld: 1})


@best_is(makespan=2 + 2)
def shares_of_a_person(plant):
    tend = plant.skill(plant.person(), plant.person())
    for _ in range(3):
        plant.step(2, uses={tend: 0.6})
    plant.step(4, uses={tend: 0.4})


@best_is(makespan=4)
def handover(plant):
    plant.step(4, uses={plant.skill(plant.person("110"), plant.person("001")): 1})


@best_is(makespan=2 + 4)
def no_handover_without_a_pause(plant):
    plant.step(4, uses={plant.skill(plant.person("110"), plant.person("001")): 1}, pausable=False)


@best_is(makespan=5)
def nobody_walks_away(plant):
    """It would take 4 if the fitter could leave the weld to the late welder."""
    fitter = plant.person()
    weld, fit = plant.skill(fitter, plant.person("001")), plant.skill(fitter)
    plant.step(3, uses={weld: 1})
    plant.step(2, uses={fit: 1}, release=2)


@best_is(makespan=4)
def a_pause_lets_people_go(plant):
    weld = plant.skill(plant.person())
    plant.step({plant.machine("1001"): 2}, uses={weld: 1})
    plant.step(2, uses={weld: 1})


@best_is(makespan=1 + 2 + 2 + 1)
def people_for_changeovers(plant):
    setter = plant.skill(plant.person("01"))
    for _ in range(2):
        plant.step({plant.machine(changeovers=2, crew=setter, mounted="z"): 1})


def _two_attributes(plant, **fields):
    booth = plant.machine(by={"colour": 3, "width": 2}, mounted={"colour": "red", "width": "wide"}, **fields)
    plant.step({booth: 1}, attributes={"colour": "blue", "width": "slim"})
    plant.step({booth: 1}, attributes={"colour": "red", "width": "wide"})


@best_is(makespan=1 + 3 + 2 + 1)
def attributes_add_up(plant):
    _two_attributes(plant)


@best_is(makespan=1 + 3 + 1)
def the_longest_rule_counts(plant):
    _two_attributes(plant, changes_at_once=True)


@best_is(changeover_time=3, makespan=6)
def a_lot_without_an_attribute_leaves_it(plant):
    booth = plant.machine(by={"colour": {("red", "blue"): 3, ("blue", "red"): 4}})
    for colour in ({"colour": "blue"}, {}, {"colour": "red"}):
        plant.step({booth: 1}, attributes=colour)


@best_is(makespan=6)
def attached_changeover(plant):
    crew = plant.pool("11001")
    press = plant.machine(changeovers=Changeover(1, plant.uses({crew: 1}), attached=True), mounted="z")
    plant.step({press: 1}, release=3)


@best_is(cost=1 + 2, makespan=1 + 3 + 1)
def changeover_costs(plant):
    rules = {("z", "a"): Changeover(0, cost=1), ("a", "b"): Changeover(3, cost=2)}
    press = plant.machine(changeovers=rules | {("*", "*"): Changeover(0, cost=2.5)}, mounted="z")
    for family in "ba":
        plant.step({press: 1}, family=family)


@best_is(cost=1 + 2 + 2 * 2, makespan=5)
def tariffs_with_a_free_pause(plant):
    plant.step({plant.machine("11101", prices="551925"): 2}, uses={plant.pool(2, prices="1"): 2})


@best_is(cost=(1 + 1) * 0.5, makespan=2)
def the_cheaper_person(plant):
    plant.step(2, uses={plant.skill(plant.person(prices="3"), plant.person(prices="1")): 0.5})


@best_is(cost=(1 + 1) * 0.5, makespan=3)
def waiting_for_the_cheaper_person(plant):
    plant.step(2, uses={plant.skill(plant.person(prices="3"), plant.person("01", prices="1")): 0.5})


@best_is(cost=2 * 3, makespan=4)
def a_batch_pays_once(plant):
    oven = plant.machine(batch_size=2, prices="3")
    plant.step({oven: 2}, size=1)
    plant.step({oven: 1}, size=1, release=2)


@best_is(cost=2 * 1)
def holding(plant):
    machine = plant.machine()
    for price in (3, 1):
        plant.order(plant.step({machine: 2}), due=9, holding=price, late_price=5)


@best_is(cost=3 + 2 * 1)
def late_fees_and_prices(plant):
    machine = plant.machine()
    plant.order(plant.step({machine: 2}), due=2, late_price=3)
    plant.order(plant.step({machine: 2}), due=2, late_fee=3, late_price=1)


@best_is(late_orders=1, tardiness=3)
def late_orders(plant):
    machine = plant.machine()
    for work, due in [(3, 3), (1, 3), (2, 4)]:
        plant.step({machine: work}, due=due)
    plant.order(plant.step(1), due=0, weight=0, is_counted=False)


@best_is(cost=2 + 4 + 2 * 1, makespan=5)
def a_heat_treatment_shop(plant):
    """Waiting for the second lot costs the first its fee, and spares a batch in dear hours."""
    keeper = plant.skill(plant.person("11110"), plant.person("0001"))
    purge = Changeover(1, plant.uses({keeper: 1}), cost=2, attached=True)
    oven = plant.machine(batch_size=2, by={"gas": purge}, mounted={FAMILY: "a", "gas": "air"}, prices="4441")
    for release, fee in [(0, 4), (3, 0)]:
        step = plant.step({oven: 2}, uses={keeper: 0.5}, size=1, attributes={"gas": "argon"}, release=release)
        plant.order(step, due=3, late_fee=fee)


@best_is(makespan=6, cost=4 * 1 + 4 * 2)
def overlap_takes_a_second_person(plant):
    weld = plant.skill(plant.person(prices="1"), plant.person(prices="2"))
    tack = plant.step({plant.machine(): 4}, uses={weld: 1})
    plant.overlap(tack, plant.step({plant.machine(): 4}, uses={weld: 1}, after=[tack]), transfers=2)
