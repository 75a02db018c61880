"""Batches, people, overlap and attributes from one run to the next."""

import pytest

from tests.tasks.planning.mill import ORDERS, Mill
from tests.tasks.planning.shop import RULE

pytestmark = pytest.mark.slow

REPORTS = "lot,step,status,at,quantity_done"
DOWNTIME = "resource,start,end"
KEPT = {"booking_delay": 10_000}


def slots(mill, step):
    query = f"select t(starts_at), t(ends_at), state from schedule where activity = 'run' and step = '{step}'"
    return mill(f"{query} order by lot")


def codes(mill):
    return {code for code, _ in mill.warnings if not code.startswith("snapshot")}


@pytest.fixture
def oven(tmp_path):
    """Two lots share it from 06:00 to 08:00, with all the power, though the second needs only an hour."""
    return Mill(
        tmp_path,
        KEPT | {"freeze": 600},
        products="product,family;a,hard;b,hard",
        machines="machine,group,batch_size;oven,ovens,100",
        pools="pool,capacity;power,5",
        routings="product,step,machine,time_per_lot,pausable,uses:power;a,bake,ovens,120,no,5;b,bake,ovens,60,,3",
        orders=f"{ORDERS};o1,a,40,2027-01-14;o2,b,50,2027-01-15",
    ).plan()


def test_a_batch_under_way_ends_together_and_nothing_joins_it(oven):
    oven.plan("04 06:30").plan("04 07:30", new_orders=f"{ORDERS};o3,b,5,2027-01-15")
    assert slots(oven, "bake") == [["04 06:00", "04 08:00", "running"]] * 2 + [
        ["04 08:00", "04 09:00", "planned"]
    ]
    assert not codes(oven)
    assert slots(oven.plan("04 08:30"), "bake")[:2] == [["04 06:00", "04 08:00", "done"]] * 2


@pytest.mark.parametrize(
    ("reports", "both"),
    [
        ("L00002,bake,started,2027-01-04 06:20,", ["04 06:20", "04 08:20", "running"]),
        ("L00002,bake,done,2027-01-04 06:50,", ["04 06:00", "04 06:50", "done"]),
        ("L00001,bake,waiting,2027-01-04 07:00,", ["04 07:00", "04 09:00", "planned"]),
    ],
)
@pytest.mark.parametrize("has_run_since", [False, True])
def test_a_report_for_one_lot_speaks_for_its_batch(oven, reports, both, has_run_since):
    if has_run_since:
        oven.plan("04 06:10")
    assert slots(oven.plan("04 07:00", progress=f"{REPORTS};{reports}"), "bake") == [both] * 2
    assert [slot[:2] for slot in slots(oven.plan("04 07:10"), "bake")] == [both[:2]] * 2


def test_lots_that_are_reported_one_after_the_other_are_one_batch(oven):
    reports = f"{REPORTS};L00001,bake,started,2027-01-04 06:10,;L00002,bake,started,2027-01-04 06:12,"
    for time, news in (("04 07:00", {"progress": reports}), ("04 07:30", {})):
        assert oven.plan(time, **news)("select count(distinct batch), t(min(ends_at)) from schedule") == [
            1,
            "04 08:10",
        ]
        assert not codes(oven)


def test_a_batch_is_parted_if_its_machine_loses_its_batch_size(oven):
    oven.plan("04 06:30", progress=f"{REPORTS};L00001,bake,started,2027-01-04 06:00,")
    oven.plan("04 06:40", machines="machine,group;oven,ovens")
    assert [slot[2] for slot in slots(oven, "bake")] == ["running", "planned"]
    assert "cannot run them together" in oven.published.warnings


def test_a_scrapped_lot_leaves_its_batch_alone(oven):
    oven.plan("04 06:30", progress=f"{REPORTS};L00002,bake,scrapped,2027-01-04 06:20,")
    assert slots(oven, "bake") == [["04 06:00", "04 08:00", "running"], ["04 08:00", "04 09:00", "planned"]]


def test_a_breakdown_restarts_a_batch_of_which_one_lot_may_not_pause(oven):
    oven.plan("04 07:30", downtime_=f"{DOWNTIME};oven,2027-01-04 07:05,2027-01-04 07:15")
    assert slots(oven, "bake") == [["04 07:15", "04 09:15", "running"]] * 2


def test_a_frozen_batch_stays_and_a_pinned_lot_may_join_it(oven):
    later = f"{ORDERS},release;o3,a,30,2027-01-15,2027-01-04 09:00;o4,b,30,2027-01-15,2027-01-04 09:00"
    oven.plan("04 06:10", new_orders=later).plan("04 06:20", new_orders=f"{ORDERS};o5,b,30,2027-01-16")
    oven.plan("04 06:30", pins="lot,step,starts_at;L00005,bake,2027-01-04 09:00")
    assert slots(oven, "bake")[2:] == [
        ["04 09:00", "04 11:00", state] for state in ("frozen", "frozen", "pinned")
    ]


def test_a_work_order_too_large_for_the_oven_waits_with_the_cause(oven):
    oven.plan("04 06:30", work_orders="work_order,product,quantity,due;W1,a,101,2027-01-20")
    assert "fits in no batch" in oven("select reason from orders where order_id = 'W1'")


def welders(folder, people, needs=1):
    """Two booths weld from 06:00 to 08:00, and again until 10:00."""
    return Mill(
        folder,
        KEPT | {"freeze": 600},
        machines="machine,group;b1,booths;b2,booths",
        people="person,skills;" + ";".join(f"p{n},weld" for n in range(people)),
        routings=f"product,step,machine,time_per_lot,needs:weld;a,weld,booths,120,{needs}",
        orders=ORDERS + "".join(f";o{n},a,1,2027-01-1{n}" for n in range(4)),
    ).plan(how=RULE)


def crews(mill):
    return dict(mill("select lot, list(distinct person) from assignments group by lot"))


def test_without_news_everybody_keeps_their_work(tmp_path):
    before = crews(mill := welders(tmp_path, 5, needs=2))
    assert crews(mill.plan("04 06:30")) == crews(mill.plan("04 07:00")) == before


@pytest.mark.parametrize("since", ["06:10", "07:00"])
def test_a_free_person_stands_in_and_the_others_stay(tmp_path, since):
    before = crews(mill := welders(tmp_path, 5, needs=2))
    sick = before["L00001"][0]
    after = crews(mill.plan("04 07:00", downtime_=f"{DOWNTIME};{sick},2027-01-04 {since},2027-01-05"))
    assert all(set(before[lot]) - set(after[lot]) <= {sick} and sick not in after[lot] for lot in before)
    assert mill("select count(*) from changes") == 0 and not codes(mill)


@pytest.mark.parametrize(("since", "minutes_left"), [("06:30", 90), ("07:00", 60)])
def test_without_a_stand_in_the_sick_persons_step_waits_with_what_is_left(tmp_path, since, minutes_left):
    [sick] = crews(mill := welders(tmp_path, 2))["L00001"]
    mill.plan("04 07:00", downtime_=f"{DOWNTIME};{sick},2027-01-04 {since},2027-01-05")
    assert sorted(slot[2] for slot in slots(mill, "weld")) == ["frozen", "planned", "planned", "running"]
    assert mill("select epoch(ends_at - starts_at) / 60 from schedule where lot = 'L00001'") == minutes_left
    assert codes(mill) == {"step_interrupted", "freeze_released"}
    assert "nobody with the skill weld is free" in mill.published.warnings


def test_a_second_absence_stops_the_work_though_the_first_found_a_stand_in(tmp_path):
    mill = welders(tmp_path, 3)
    [sick], [other] = crews(mill)["L00001"], crews(mill)["L00002"]
    [spare] = {"p0", "p1", "p2"} - {sick, other}
    away = [(sick, "06:10", "04 06:20"), (sick, "06:30", "05 00:00"), (spare, "06:25", "05 00:00")]
    mill.plan(
        "04 07:00", downtime_=DOWNTIME + "".join(f";{who},2027-01-04 {a},2027-01-{b}" for who, a, b in away)
    )
    assert mill("select epoch(ends_at - starts_at) / 60 from schedule where lot = 'L00001'") == 90


def test_a_step_pauses_while_its_only_person_is_away(tmp_path):
    mill = welders(tmp_path, 1).plan("04 07:00", downtime_=f"{DOWNTIME};p0,2027-01-04 06:30,2027-01-04 09:00")
    assert slots(mill, "weld")[0] == ["04 06:00", "04 10:30", "running"]


def test_a_changeover_under_way_begins_again_if_its_setter_is_needed_at_a_step(tmp_path):
    mill = Mill(
        tmp_path,
        machines="machine,set_up_for;saw,b;booth,",
        people="person,skills;p1,set|weld;p2,weld",
        routings="product,step,machine,time_per_lot,needs:weld;a,cut,saw,10,;b,weld,booth,120,1",
        changeovers="machine,from,to,time,needs:set;saw,*,*,60,1",
        orders=f"{ORDERS};o1,a,1,2027-01-04 07:10;o2,b,1,2027-01-04 08:00",
    ).plan()
    assert mill("select person from assignments order by activity") == ["p1", "p2"]
    mill.plan("04 06:30", downtime_=f"{DOWNTIME};p2,2027-01-04 06:30,2027-01-05")
    assert mill("select distinct person from assignments") == "p1"
    assert mill("select count(*) from schedule where state = 'running'") == 1


def line(folder, min_wait=0, **settings):
    """The saw runs from 06:00 to 07:40. The drill is as fast, and follows ten units and the wait behind."""
    routings = (
        f"product,step,machine,time_per_unit,transfer,min_wait;a,cut,saw,1,,;a,bore,drill,1,10,{min_wait}"
    )
    return Mill(folder, KEPT | settings, machines="machine;saw;drill", routings=routings).plan()


def test_overlapping_steps_go_on_as_planned(tmp_path):
    mill = line(tmp_path, min_wait=30, freeze=600)
    for time in ("04 06:05", "04 06:25", "04 06:50", "04 07:50"):
        assert slots(mill.plan(time), "bore")[:2] == ["04 06:40", "04 08:20"]
        assert not codes(mill)


def test_a_pinned_step_may_overlap_one_that_is_free(tmp_path):
    mill = line(tmp_path).plan(pins="lot,step,starts_at;L00001,bore,2027-01-04 06:25")
    assert slots(mill, "bore") == ["04 06:25", "04 08:05", "pinned"]


def test_units_that_have_left_still_wait_their_time(tmp_path):
    mill = line(tmp_path, min_wait=120).plan(
        "04 07:50", pins="lot,step,starts_at;L00001,bore,2027-01-04 08:09"
    )
    assert slots(mill, "bore") == ["04 08:10", "04 09:50", "planned"]


def test_a_step_gets_no_further_than_the_units_that_were_handed_over(tmp_path):
    mill = line(tmp_path).plan("04 08:00", downtime_=f"{DOWNTIME};saw,2027-01-04 06:50,2027-01-04 09:00")
    assert slots(mill, "cut") == ["04 06:00", "04 09:50", "running"]
    assert slots(mill, "bore") == ["04 09:10", "04 10:00", "planned"]


def test_a_report_for_the_second_step_does_not_finish_the_first(tmp_path):
    mill = line(tmp_path).plan("04 06:30", progress=f"{REPORTS};L00001,bore,started,2027-01-04 06:20,")
    assert [slots(mill, step) for step in ("cut", "bore")] == [
        ["04 06:00", "04 07:40", "running"],
        ["04 06:20", "04 08:00", "running"],
    ]


def test_a_report_for_the_first_step_does_not_undo_the_second(tmp_path):
    mill = line(tmp_path).plan("04 06:30")
    mill.plan("04 06:50", progress=f"{REPORTS};L00001,cut,started,2027-01-04 06:50,60")
    assert slots(mill, "bore") == ["04 06:10", "04 07:50", "running"]


def test_attributes_stay_mounted_when_their_lot_is_long_gone(tmp_path):
    mill = Mill(
        tmp_path,
        products="product,is:colour,is:width;a,white,wide;b,black,;c,,narrow;d,Black,wide",
        routings="product,step,machine,time_per_unit" + "".join(f";{name},cut,saw,1" for name in "abcd"),
        changeovers="machine,attribute,from,to,time;saw,colour,white,*,20;saw,width,*,*,45",
        orders=f"{ORDERS};o1,b,10,2027-01-04 06:30;o2,c,10,2027-01-14",
    ).plan()
    mill.plan("05 06:00", orders=ORDERS, inventory="product,quantity;a,0")
    mill.plan("06 06:00", orders=f"{ORDERS};o3,d,10,2027-01-14", inventory="product,quantity;b,0")
    assert mill("select value from kpis where name = 'changeover_time'") == 45
