from datetime import date, datetime

import pytest

from tests.tasks.planning.shop import Shop, at, hours

ORDER = "order_id,product,quantity,due;A,shelf,1,2027-12-31"
SPRING, AUTUMN = datetime.fromisoformat("2027-03-27 12:00"), datetime.fromisoformat("2027-10-30 12:00")


def saw(folder, work, calendars=None, **settings):
    shop = Shop(folder, settings, products="product;shelf", machines="machine;saw", orders=ORDER)
    if calendars:
        shop.write(machines="machine,calendar;saw,c", calendars=f"calendar,days,start,end;{calendars}")
    return shop.write(routings=f"product,step,machine,time_per_lot;shelf,cut,saw,{work}")


def test_the_plan_starts_on_the_grid_counted_from_local_midnight(tmp_path):
    plan = saw(tmp_path, 25, time_unit="minutes", time_step=24, timezone="Asia/Kathmandu").plan(at(1))
    assert plan.slot("L00001", "cut")[1:3] == (1.2, 2)
    assert f"{plan['runs'][0]['plan_starts_at']:%H:%M}" == "19:27"


@pytest.mark.parametrize(("start", "elapsed"), [(SPRING, 47), (AUTUMN, 25 + 24)])
def test_days_are_calendar_days(tmp_path, start, elapsed):
    [row] = saw(tmp_path, 2, time_unit="days").plan(start)["schedule"]
    assert (row["starts_local"].hour, row["ends_local"].hour) == (0, 0)
    assert (row["ends_at"] - row["starts_at"]).total_seconds() == elapsed * 3600


@pytest.mark.parametrize(("start", "night"), [(SPRING, 7), (AUTUMN, 9)])
def test_a_night_shift_follows_the_wall_clock(tmp_path, start, night):
    plan = saw(tmp_path, 10, "c,Mon-Sun,22:00,06:00").plan(start)
    shifts = [row for row in plan["capacity"] if row["capacity"]]
    assert [(r["ends_at"] - r["starts_at"]).total_seconds() / 3600 for r in shifts] == [night, 10 - night]
    assert (shifts[0]["starts_local"].hour, shifts[0]["ends_local"].hour) == (22, 6)


def test_shifts_join_and_then_shrink_to_the_grid(tmp_path):
    plan = saw(tmp_path, 4, "c,Mon-Sun,05:30,07:30;c,Mon-Sun,07:30,09:45").plan()
    assert plan.select("capacity", "starts_local", "ends_local", "capacity", "used") == [
        (0, 6, 0, 0),
        (6, 9, 1, 1),
        (9, 30, 0, 0),
        (30, 31, 1, 1),
    ]
    assert plan.select("load", "date", "available", "used") == [
        (date(2027, 1, 4), 3, 3),
        (date(2027, 1, 5), 3, 1),
    ]


def test_downtime_names_a_machine_a_group_or_a_calendar_and_grows_to_the_grid(tmp_path):
    plan = saw(tmp_path, 3).plan(
        machines="machine,group,calendar;saw,saws,always",
        calendars="calendar,days,start,end;always,Mon-Sun,00:00,00:00",
        downtime="""resource,start,end
            saw,2027-01-04 01:30,2027-01-04 02:10
            saws,2027-01-04 04:00,2027-01-04
            always,2027-01-05,2027-01-05""",
    )
    assert plan.slot("L00001", "cut")[1:3] == (0, 49)


def test_calendars_reach_as_far_as_the_work_does(tmp_path):
    plan = saw(tmp_path, 300, "c,Mon,06:00,07:00").plan()
    assert plan.slot("L00001", "cut")[2] == 299 * 168 + 7


def test_decimal_amounts_add_up_exactly_and_downtime_leaves_what_it_says(tmp_path):
    plan = Shop(tmp_path).plan(
        products="product,max_lot;shelf,1",
        pools="pool,capacity;steam,0.3",
        downtime="resource,start,end,capacity;steam,2027-01-04 01:00,2027-01-04,0.25",
        routings="product,step,time_per_lot,uses:steam;shelf,bend,1,0.1",
        orders="order_id,product,quantity,due;A,shelf,6,2027-01-08",
    )
    assert plan.select("capacity", "capacity", "used") == [(0.3, 0.3), (0.25, 0.2), (0.25, 0.1)]
    assert plan.kpis["peak:steam"] == 0.3


def test_a_score_step_that_divides_the_grid_rounds_nothing(tmp_path):
    orders = "order_id,product,quantity,due;A,shelf,1,2027-01-04 08:00"
    plan = saw(tmp_path, 30, score_step=1, time_step=4).plan(orders=orders)
    assert (plan.kpis["makespan"], plan.kpis["tardiness"]) == (32, 24)


def test_lateness_and_makespan_are_rounded_up_to_the_score_step(tmp_path):
    shop = saw(tmp_path, 30, score_step=24, model="moulding")
    plan = shop.plan(orders="order_id,product,quantity,due;A,shelf,5,2027-01-04")
    assert (plan.orders["A"]["lateness"], plan.kpis["tardiness"], plan.kpis["makespan"]) == (24, 120, 48)
    assert hours(plan.orders["A"]["due_local"]) == 24
