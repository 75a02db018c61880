from models.measure import cost, gaps, measure, ready_times
from models.problem import Link, Need, Slot
from tests.models.builder import Builder, plan_of


def test_all_seven_objectives_of_one_plan():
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
