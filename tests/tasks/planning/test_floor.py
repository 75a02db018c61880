"""The floor follows the last plan unless told otherwise."""

import os

import pytest

from tasks.common.errors import PlantError
from tests.tasks.planning.shop import Shop, at

pytestmark = pytest.mark.slow

ORDERS = "order_id,product,quantity,due"
PROGRESS = "lot,step,status,machine,at,quantity_done,product,quantity"
DOWN = "resource,start,end,reason"
ROUTINGS = "product,step,machine,rate,pausable,max_wait"


@pytest.fixture
def shop(tmp_path):
    """L00001 is pressed 0-4 and packed 4-6. After a changeover, L00002 is pressed 6-10 and packed 10-12."""
    shop = Shop(
        tmp_path,
        products="product;cup;lid",
        machines="machine,set_up_for;press,cup;packer,",
        pools="pool,capacity;crew,1",
        changeovers="machine,from,to,time,uses:crew;press,*,*,2,1",
        routings=f"{ROUTINGS};cup,press,press,10,,;cup,pack,packer,20,,;lid,press,press,10,,;lid,pack,packer,20,,",
        inventory="product,quantity;cup,0",
        orders=f"{ORDERS};A,cup,40,2027-01-04 06:00;B,lid,40,2027-01-04 12:00",
    )
    shop.first = shop.plan()
    return shop


def times(plan):
    return plan.select("schedule", "lot", "step", "activity", "starts_local", "ends_local")


def test_an_undisturbed_plan_rolls_on_hour_by_hour(shop):
    states = []
    for hour in range(14):
        plan = shop.plan(hour)
        assert times(plan) == times(shop.first)
        assert (plan["changes"], plan.warnings, plan.kpis["tardiness"]) == ([], "", 0)
        assert (plan.ready("A"), plan.ready("B")) == (6, 12)
        states.append((plan.changeovers[0]["state"], plan.runs["L00002", "press"]["state"]))
    assert states[4:8] == [
        ("planned", "planned"),
        ("running", "planned"),
        ("done", "planned"),
        ("done", "running"),
    ]


def test_a_machine_is_set_up_for_what_it_last_ran(shop):
    plan = shop.plan(24, inventory="product,quantity;cup,0", orders=f"{ORDERS};C,lid,10,2027-01-09")
    assert (plan.lots, plan.changeovers) == ({"L00003": ("lid", 10)}, [])
    assert plan.select("changes", "lot", "change") == [("L00003", "added")] * 2


def test_an_edited_set_up_for_beats_what_is_remembered(shop):
    assert shop.plan(0, machines="machine,set_up_for;press,old;packer,").slot("L00001", "press")[1] == 2


def test_a_changeover_under_way_holds_machine_and_crew_when_its_lot_has_gone(shop):
    plan = shop.plan(5, orders=f"{ORDERS};A,cup,40,2027-01-04 06:00;C,cup,10,2027-01-09")
    assert [(row["state"], row["family"]) for row in plan.changeovers] == [
        ("running", "lid"),
        ("planned", "cup"),
    ]
    assert plan.slot("L00003", "press") == ("press", 8, 9, "planned")
    assert shop.plan(7).slot("L00003", "press") == ("press", 8, 9, "planned")


def test_a_step_that_a_breakdown_interrupts_resumes_afterwards(shop):
    plan = shop.plan(2, downtime_=f"{DOWN};press,2027-01-04 01:00,2027-01-04 05:00,leak")
    assert plan.slot("L00001", "press") == ("press", 0, 8, "running")
    assert shop.plan(6).slot("L00001", "press") == ("press", 0, 8, "running")


def test_what_stands_behind_a_past_breakdown_has_followed_it(shop):
    plan = shop.plan(9, downtime_=f"{DOWN};press,2027-01-04 01:00,2027-01-04 02:00,leak")
    assert times(plan) == [
        ("L00001", "press", "run", 0, 5),
        ("L00001", "pack", "run", 5, 7),
        ("L00002", "press", "changeover", 5, 7),
        ("L00002", "press", "run", 7, 11),
        ("L00002", "pack", "run", 11, 13),
    ]


def test_a_step_that_may_not_pause_starts_again(tmp_path):
    shop = Shop(tmp_path, products="product;cup", machines="machine;kiln")
    shop.plan(routings=f"{ROUTINGS};cup,fire,kiln,10,no,", orders=f"{ORDERS};A,cup,40,2027-01-09")
    plan = shop.plan(3, downtime_=f"{DOWN};kiln,2027-01-04 02:00,2027-01-04 05:00,gas", orders=ORDERS)
    assert plan.slot("L00001", "fire") == ("kiln", 5, 9, "planned")
    assert "start again, because kiln is down (gas): L00001/fire" in plan.warnings


def test_a_lot_waits_for_a_machine_that_is_down_until_further_notice_and_then_goes_on(shop):
    for hour in (3, 24):
        plan = shop.write(3, downtime_=f"{DOWN};press,2027-01-04 03:00,,leak").plan(hour)
        assert plan.select("orders", "status", "bottleneck") == [("unplanned", "press")] * 2
        assert plan["schedule"] == []
    plan = shop.plan(48, downtime_=f"{DOWN};press,2027-01-04 03:00,2027-01-06 00:00,leak")
    assert plan.slot("L00001", "press") == ("press", 48, 49, "planned")
    assert plan.lots == {"L00001": ("cup", 40), "L00003": ("lid", 40)}


def test_the_rest_of_a_step_moves_off_a_machine_that_is_down_until_further_notice(tmp_path):
    shop = Shop(tmp_path, products="product;cup", machines="machine;fast;slow")
    shop.plan(
        routings=f"{ROUTINGS};cup,press,fast,10,,;cup,press,slow,5,,", orders=f"{ORDERS};A,cup,40,2027-01-09"
    )
    plan = shop.plan(3, downtime_=f"{DOWN};fast,2027-01-04 03:00,,")
    assert plan.slot("L00001", "press") == ("slow", 3, 5, "planned")
    assert shop.plan(4).slot("L00001", "press") == ("slow", 3, 5, "running")


def test_steps_give_way_where_a_breakdown_leaves_too_little_of_a_pool(tmp_path):
    shop = Shop(tmp_path, products="product,max_lot;cloth,1", pools="pool,capacity;looms,2")
    shop.plan(
        routings="product,step,time_per_lot,uses:looms;cloth,weave,4,1",
        orders=f"{ORDERS};A,cloth,2,2027-01-09",
    )
    plan = shop.plan(1, downtime_="resource,start,end,capacity;looms,2027-01-04 01:00,2027-01-09,1")
    assert [plan.slot(lot, "weave")[1:] for lot in plan.lots] == [(0, 4, "running"), (4, 7, "planned")]


def test_a_max_wait_that_a_lot_under_way_cannot_meet_is_given_up(tmp_path):
    shop = Shop(tmp_path, products="product;cup", machines="machine;booth;oven")
    shop.plan(
        routings=f"{ROUTINGS};cup,paint,booth,10,,;cup,bake,oven,10,,1",
        orders=f"{ORDERS};A,cup,40,2027-01-09",
    )
    for hour in (2, 5, 7):
        plan = shop.write(2, downtime_=f"{DOWN};oven,2027-01-04 02:00,2027-01-04 09:00,").plan(hour)
        assert plan.slot("L00001", "bake") == ("oven", 9, 13, "planned")
        assert "can no longer meet their max_wait: L00001/bake" in plan.warnings


def test_a_finished_lot_goes_on_blocking_its_machine(tmp_path):
    shop = Shop(
        tmp_path,
        products="product,max_lot;cup,1",
        machines="machine;press;kiln",
        pools="pool,capacity;rack,0",
    )
    routings = "product,step,machine,time_per_lot,buffer;cup,press,press,1,;cup,fire,kiln,5,rack"
    first = shop.plan(routings=routings, orders=f"{ORDERS};A,cup,3,2027-01-09")
    for hour in range(1, 12):
        plan = shop.plan(hour)
        assert (plan["changes"], plan.warnings, plan.kpis["peak:rack"]) == ([], "", 0)
        assert plan.kpis["makespan"] == first.kpis["makespan"] - hour


def test_started_leaves_what_is_not_done_from_the_time_of_the_report(shop):
    plan = shop.plan(7, progress=f"{PROGRESS};L00001,press,started,,2027-01-04 06:00,10,,")
    assert plan.slot("L00001", "press") == ("press", 0, 9, "running")
    assert plan.slot("L00001", "pack") == ("packer", 9, 11, "planned")
    assert plan.slot("L00002", "press") == ("press", 11, 15, "planned")
    assert shop.plan(8).slot("L00001", "press") == ("press", 0, 9, "running")


def test_a_report_overrules_what_an_earlier_run_presumed(shop):
    shop.plan(7)
    plan = shop.plan(8, progress=f"{PROGRESS};L00001,press,started,,2027-01-04 08:00,30,,")
    assert plan.slot("L00001", "press") == ("press", 0, 9, "running")
    assert plan.slot("L00001", "pack") == ("packer", 9, 11, "planned")
    assert plan.slot("L00002", "press")[1::2] == (11, "planned")


@pytest.mark.parametrize(
    "news",
    [
        {"downtime_": f"{DOWN};press,2027-01-04 01:00,2027-01-04 03:00,leak"},
        {"downtime_": f"{DOWN};press,2027-01-04 03:00,2027-01-04 10:00,leak"},
        {"downtime_": f"{DOWN};press,2027-01-04 06:00,2027-01-04 07:00,leak"},
        {"progress": f"{PROGRESS};L00001,press,done,,2027-01-04 05:00,,,"},
        {"progress": f"{PROGRESS};L00001,press,done,,2027-01-04 08:00,,,"},
    ],
)
def test_news_that_comes_late_counts_as_if_no_run_had_come_between(shop, news):
    shop.warehouse.begin()
    shop.plan(7)
    late = shop.plan(8, **news)
    shop.warehouse.rollback()
    assert times(late) == times(shop.plan(8)) != times(shop.first)


def test_deleting_a_breakdown_does_not_give_back_the_time_before_the_last_run(shop):
    shop.plan(3, downtime_=f"{DOWN};press,2027-01-04 01:00,2027-01-04 09:00,leak")
    assert shop.write(3, downtime_=DOWN).plan(4).slot("L00001", "press") == ("press", 0, 6, "running")


def test_a_breakdown_that_outlasts_any_plan_is_until_further_notice(shop):
    plan = shop.plan(0, downtime_=f"{DOWN};press,2027-01-04 00:00,2099-12-31,sold")
    assert plan.select("orders", "status", "bottleneck") == [("unplanned", "press")] * 2


def test_letter_case_is_forgiven_in_lots_and_steps(shop):
    rows = "l00001,Press,started,,,10,,;W-7,PRESS,done,,,,lid,40;w-7,Pack,done,,,,,"
    plan = shop.plan(2, progress=f"{PROGRESS};{rows}")
    assert (plan["rejects"], plan.slot("L00001", "press")[2], plan.slot("W-7", "pack")[3]) == ([], 5, "done")


def test_a_modification_time_counts_in_whole_seconds(shop):
    file = shop.folder / "inbox" / "progress.csv"
    file.write_text("lot,step,status\nL00001,press,done\n")
    os.utime(file, (shop.first["runs"][0]["plan_starts_at"].timestamp() + 3600.25,) * 2)
    assert shop.plan(2).runs["L00001", "press"]["ends_local"] == at(1)


def test_waiting_takes_a_start_back_and_is_applied_once(shop):
    plan = shop.plan(5, progress=f"{PROGRESS};L00001,pack,waiting,,,,,")
    assert plan.slot("L00001", "pack") == ("packer", 5, 7, "planned")
    assert shop.plan(6).slot("L00001", "pack") == ("packer", 5, 7, "running")


def test_a_row_with_its_own_time_is_applied_once_though_later_files_repeat_it(shop):
    rows = f"{PROGRESS};L00001,pack,waiting,,2027-01-04 05:00,,,"
    shop.plan(5, progress=rows)
    shop.plan(6)
    assert shop.plan(7, progress=rows).slot("L00001", "pack") == ("packer", 5, 7, "done")


def test_done_sets_the_size_marks_earlier_steps_done_and_the_shortfall_is_made(shop):
    plan = shop.plan(3, progress=f"{PROGRESS};L00001,pack,done,,2027-01-04 03:00,30,,")
    assert [plan.runs["L00001", step]["state"] for step in ("press", "pack")] == ["done", "done"]
    assert plan.pegging()[:2] == [("A", "L00001", 30), ("A", "L00003", 10)]


def test_a_scrapped_lot_is_made_again_under_a_new_id(shop):
    plan = shop.plan(3, progress=f"{PROGRESS};L00001,press,scrapped,,,,,")
    assert plan.lots == {"L00003": ("cup", 40), "L00002": ("lid", 40)}
    assert ("L00001", "removed") in plan.select("changes", "lot", "change")
    late = shop.plan(4, progress=f"{PROGRESS};L00001,press,done,,,,cup,40")
    assert "L00001" not in late.lots
    assert "no longer in the plan: L00001" in late.warnings


def test_a_lot_from_before_the_first_run_is_brought_in_once(shop):
    shop.forget_runs()
    plan = shop.plan(0, progress=f"{PROGRESS};W-7,press,started,press,2027-01-03 23:00,10,lid,40")
    assert plan.slot("W-7", "press") == ("press", -1, 2, "running")
    assert plan.pegging() == [("A", "L00001", 40), ("B", "W-7", 40)]
    assert plan.slot("L00001", "press")[1] == 4
    shop.plan(24, inventory="product,quantity;cup,40;lid,40")
    assert shop.plan(25, progress=f"{PROGRESS};W-7,press,started,press,,10,lid,40").lots == {}


def test_reports_that_fit_no_lot_are_rejects(shop):
    rows = "X,press,done,,,,,;L00001,polish,done,,,,,;L00001,press,started,packer,,,,"
    with pytest.raises(PlantError, match="every row is refused"):
        shop.plan(1, progress=f"{PROGRESS};{rows}")
    plan = shop.plan(1, progress=f"{PROGRESS};{rows};L00002,press,waiting,,,,,")
    assert plan.select("rejects", "row", "column") == [(2, "lot"), (3, "step"), (4, "machine")]
    assert plan["changes"] == []


def test_a_started_lot_keeps_its_size_and_routing_and_is_finished_without_orders(shop):
    plan = shop.plan(1, orders=ORDERS, routings=f"{ROUTINGS};cup,cast,press,1,,")
    assert times(plan) == [("L00001", "press", "run", 0, 4), ("L00001", "pack", "run", 4, 6)]
    assert "lost their orders are finished all the same: L00001" in plan.warnings


def test_a_lot_under_way_outlives_its_machine_and_a_change_of_the_grid(shop):
    shop.settings |= {"time_unit": "minutes", "time_step": 10}
    plan = shop.plan(
        1,
        machines="machine;press;robot",
        routings=f"{ROUTINGS};cup,press,press,1,,;cup,pack,robot,2,,;lid,press,press,1,,",
    )
    assert plan.slot("L00001", "press") == ("press", 0, 4, "running")
    assert plan.slot("L00001", "pack")[0] == "robot"


def test_a_breakdown_that_is_over_sooner_lets_the_step_end_sooner(shop):
    shop.plan(2, downtime_=f"{DOWN};press,2027-01-04 02:00,2027-01-04 20:00,leak")
    plan = shop.plan(8, downtime_=f"{DOWN};press,2027-01-04 02:00,2027-01-04 03:00,leak")
    assert plan.slot("L00001", "press") == ("press", 0, 5, "done")


def test_going_back_in_time_takes_back_what_was_presumed(shop):
    shop.plan(11)
    plan = shop.plan(1)
    assert times(plan) == times(shop.first)
    assert [row["state"] for row in plan["schedule"]] == ["running", *["planned"] * 4]
    assert "the last plan started later" in plan.warnings
