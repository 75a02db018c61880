"""Giving up what leaves no plan: within the limit, and without claiming more than is proven."""

from models import solve as solving
from models.request import Solver
from tests.tasks.planning.mill import ORDERS, Mill


def test_a_plan_that_leaves_a_lot_out_is_not_called_optimal(tmp_path):
    mill = Mill(
        tmp_path,
        machines="machine,calendar;saw,early;press,late",
        calendars="calendar,days,start,end;early,Mon-Sun,06:00,08:00;late,Mon-Sun,12:00,14:00",
        routings="product,step,machine,time_per_lot,max_wait;a,cut,saw,10,;a,press,press,10,5;b,cut,saw,10,",
        orders=f"{ORDERS};o1,a,1,2027-01-15;o2,b,1,2027-01-15",
    ).plan()
    assert mill("select status from orders order by order_id") == ["unplanned", "on_time"]
    assert mill("select status from runs") == "feasible"


def test_the_tries_at_making_way_for_frozen_steps_share_the_limit(tmp_path, monkeypatch):
    orders = ORDERS + "".join(f";o{n},{'abc'[n % 3]},20,2027-01-{5 + n}" for n in range(15))
    mill = Mill(tmp_path, {"freeze": 600}, orders=orders).plan()
    requests, solve = [], solving.solve
    monkeypatch.setattr(solving, "solve", lambda *given: requests.append(given[1]) or solve(*given))
    stop = "resource,start,end;saw,2027-01-04 06:30,2027-01-04 08:00"
    mill.plan("04 06:10", {"solver": Solver.SEARCH, "iterations": 480, "time_limit": 48}, downtime=stop)
    tries = [request for request in requests if request.solver is Solver.RULE]
    assert tries and "freeze_released" in dict(mill.warnings)
    assert (
        sum(each.iterations for each in tries) <= 480 / 3 and sum(each.time_limit for each in tries) <= 48 / 3
    )
