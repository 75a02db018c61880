from models.measure import amounts, cost, gaps, measure, ready_times
from models.objectives import COSTS, Quantity
from models.problem import Holding, Link, Need, Slot
from models.resources import Changeover
from tests.models.builder import Builder, plan_of


def test_all_objectives_of_one_plan():
    plant = Builder()
    machine = plant.machine("1111110111", changeovers=2)
    plant.step({machine: 2}, family="a", due=5, weight=2)
    plant.step({machine: 3}, family="b", due=7, weight=0.5)
    plan = plan_of((1, 3), (8, 11), changeovers={1: (4, 6)})
    assert measure(plant.problem(score_step=3, finish_within=10), plan) == {
        "overrun": 1,
        "makespan": 12,
        "tardiness": 0.5 * 6,
        "earliness_tardiness": 0.5 * 6 + 2 * 2,
        "start_sum": 9,
        "idle_time": 2,
        "changeover_time": 2,
        "late_orders": 1,
        "cost": 0,
    }


def test_an_empty_plan_costs_nothing():
    assert set(measure(Builder().problem(), plan_of()).values()) == {0}


def test_blocked_time_is_idle_and_a_pause_is_not():
    plant = Builder()
    machine = plant.machine()
    plant.step(1, after=[Link(plant.step({machine: 1}), buffer=plant.pool(0))])
    plant.step({machine: 2}, uses={plant.pool("1111001"): 1})
    assert measure(plant.problem(), plan_of((0, 1, 3), (3, 4), (3, 7)))["idle_time"] == 2


def test_an_order_is_ready_when_its_own_units_and_receipts_are_there():
    plant = Builder()
    long, short = plant.step({plant.machine("11001"): 5}), plant.step(1)
    plant.order(Need(long, (2,)), due=0)
    plant.order(Need(long, (3,)), due=0)
    plant.order(short, long, due=0)
    plant.order(short, due=0, not_before=9)
    assert ready_times(plant.problem(), plan_of((0, 7), (0, 1))) == [2, 5, 7, 9]


def test_gaps_count_open_time_from_the_start_of_the_plan():
    plant = Builder()
    busy, _unused = plant.machine("1011", keep_running=True), plant.machine(keep_running=True)
    plant.step({busy: 1})
    plant.step({busy: 1})
    plant.step({plant.machine(): 1})
    assert gaps(plant.problem(), plan_of((2, 3), (5, 6), (9, 10))) == {busy: 3}
    assert gaps(plant.problem(), plan_of((0, 1), (2, 3), (9, 10))) == {}


def test_cost_lists_the_objectives_in_order_and_counts_moved_steps():
    plant = Builder()
    first, second = plant.machine(), plant.machine()
    plant.step({first: 1}, last=Slot(first, -4, 1), under_way=True)
    plant.step({first: 1}, last=Slot(first, 1, 2))
    plant.step({first: 1}, last=Slot(first, 5, 6))
    plant.step({first: 1, second: 1}, last=Slot(first, 3, 4))
    plan = plan_of((0, 1), (1, 2), (2, 3), (3, 4), modes={3: 1})
    assert cost(plant.problem("start_sum", "makespan"), plan) == (0, (6, 4), 2)


def test_the_cost_has_four_parts():
    plant = Builder()
    press = plant.machine(changeovers=Changeover(1, cost=7), mounted="z", prices="2")
    plant.order(plant.step({press: 2}), due=6, holding=0.5, late_fee=100)
    plant.order(plant.step({press: 1}), due=2, holding=0.5, late_fee=10, late_price=1)
    problem, plan = plant.problem("cost", score_step=3), plan_of((1, 3), (3, 4), changeovers={0: (0, 1)})
    assert list(map(amounts(problem, plan), COSTS)) == [2 * 3, 7, 0.5 * 3, 10 + 3]
    assert cost(problem, plan).objectives == (27.5,)


def paid(plant, *times, **details):
    return amounts(plant.problem(), plan_of(*times, **details))(Quantity.RESOURCE_COST)


def test_a_pause_is_free_and_a_pool_costs_for_each_unit():
    plant = Builder()
    plant.step({plant.machine("1101", prices="1292"): 3}, uses={plant.pool(5, prices="3391"): 2})
    assert paid(plant, (0, 4)) == (1 + 2 + 2) + 2 * (3 + 3 + 1)


def test_a_batch_pays_once_for_the_most_that_any_lot_asks():
    plant = Builder()
    oven, power = plant.machine(batch_size=2, prices="1"), plant.pool(5, prices="2")
    plant.step({oven: 3}, uses={power: 1})
    plant.step({oven: 1}, uses={power: 4})
    assert paid(plant, (0, 3), (0, 3)) == 3 * (1 + 4 * 2)


def test_each_person_is_paid_for_their_share_of_their_stint():
    plant = Builder()
    plant.step(3, uses={plant.skill(plant.person("110", prices="249"), plant.person(prices="8")): 0.5})
    assert paid(plant, (0, 3), staff=[(0, False, 0, 0, 0, 2), (0, False, 0, 1, 2, 3)]) == 0.5 * (2 + 4 + 8)


def test_a_changeover_pays_for_its_crew_and_not_for_its_machine():
    plant = Builder()
    plant.step({plant.machine(changeovers=2, crew=plant.pool(1, prices="3"), mounted="z", prices="1"): 1})
    assert paid(plant, (2, 3), changeovers={0: (0, 2)}) == 2 * 3 + 1


def test_changeover_costs_add_up_even_where_they_take_no_time():
    plant = Builder()
    booth = plant.machine(changeovers=Changeover(0, cost=1), by={"colour": Changeover(0, cost=10)})
    for family, colour in [("a", {"colour": "red"}), ("b", {}), ("c", {"colour": "blue"})]:
        plant.step({booth: 1}, family=family, attributes=colour)
    assert measure(plant.problem(), plan_of((0, 1), (1, 2), (2, 3)))["cost"] == 1 + (1 + 10)


def test_each_lot_is_held_from_when_its_own_units_are_there():
    plant = Builder()
    first, second = Need(plant.step(4), (1,)), Need(plant.step(7))
    plant.order(first, second, due=6, holdings=(Holding(2, (first,)), Holding(3, (second,))))
    assert measure(plant.problem(), plan_of((0, 4), (0, 7)))["cost"] == 2 * 5


def test_late_orders_are_those_that_count_whatever_their_weight():
    plant = Builder()
    step = plant.step(2)
    for fields in ({"due": 2}, {"due": 1, "weight": 0}, {"due": 1, "is_counted": False}):
        plant.order(step, **fields)
    assert measure(plant.problem(), plan_of((0, 2)))["late_orders"] == 1


def test_a_batch_is_idle_no_more_than_its_machine():
    plant = Builder()
    oven = plant.machine(batch_size=2)
    for _ in range(4):
        plant.step({oven: 2})
    assert measure(plant.problem(), plan_of((0, 2), (0, 2), (5, 7), (5, 7)))["idle_time"] == 3
