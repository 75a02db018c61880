"""Reports that are rejected at first, that name no machine, or whose names master spells anew."""

import pytest

from tests.tasks.planning.shop import Shop

pytestmark = pytest.mark.slow

ORDERS = "order_id,product,quantity,due"
PROGRESS = "lot,step,status,machine,at"
ROUTINGS = "product,step,machine,time_per_lot"
FIRST = "L00001,cut,started,saw,2027-01-04 00:00"


def mill(folder, machines="saw,saws", **settings):
    """L00001 is cut on the saw from 0 to 10, and L00002 after it. Any other machine is five times slower."""
    shop = Shop(folder, settings, products="product;a", machines=f"machine,group;{machines}")
    orders = f"{ORDERS};A,a,1,2027-01-05;B,a,1,2027-01-09"
    shop.plan(routings=f"{ROUTINGS};a,cut,saws,50;a,cut,saw,10", orders=orders)
    return shop


@pytest.mark.parametrize("stays", [True, False])
@pytest.mark.parametrize(
    "machines", ["saw,saws", "saw,saws;new,others"], ids=["unknown", "not in the routing"]
)
def test_a_rejected_report_applies_once_master_is_mended(tmp_path, machines, stays):
    shop = mill(tmp_path, machines)
    plan = shop.plan(2, progress=f"{PROGRESS};{FIRST};L00002,cut,started,new,2027-01-04 01:00")
    assert plan.select("rejects", "row", "value") == [(3, "new")]
    if not stays:
        next(tmp_path.glob("inbox/progress*")).unlink()
    assert len(shop.plan(3)["rejects"]) == stays
    plan = shop.plan(4, machines="machine,group;saw,saws;new,saws")
    assert (plan.slot("L00002", "cut"), plan["rejects"]) == (("new", 1, 51, "running"), [])


def test_a_rejected_report_does_not_undo_a_newer_one(tmp_path):
    shop = mill(tmp_path)
    shop.plan(2, progress=f"{PROGRESS};{FIRST};L00002,cut,started,new,2027-01-04 01:00")
    shop.plan(12, progress=f"{PROGRESS};L00002,cut,done,saw,2027-01-04 11:00")
    plan = shop.plan(13, machines="machine,group;saw,saws;new,saws")
    assert plan.slot("L00002", "cut")[::3] == ("saw", "done")


def test_a_report_on_no_lot_does_not_hit_the_lot_that_gets_its_id_later(tmp_path):
    shop = mill(tmp_path)
    shop.plan(
        1, progress=f"{PROGRESS};{FIRST};L00003,cut,scrapped,,", new_orders=f"{ORDERS};C,a,1,2027-01-20"
    )
    plan = shop.plan(2)
    assert "L00003" in plan.lots
    assert plan.select("rejects", "reason") == [("was not a lot of the plan when this row was first read",)]


@pytest.mark.parametrize(
    "files",
    [
        [f"{FIRST};L00002,cut,started,,2027-01-04 01:00"],
        ["L00002,cut,started,,2027-01-04 01:00;L00001,cut,started,saw,2027-01-04 02:00"],
        [FIRST, "L00002,cut,started,,2027-01-04 01:00"],
        ["L00001,cut,started,,2027-01-04 00:00;L00002,cut,started,,2027-01-04 01:00"],
    ],
    ids=["after it", "before it", "in a later run", "two guesses"],
)
def test_a_report_without_a_machine_goes_to_a_free_one(tmp_path, files):
    shop = mill(tmp_path, "saw,saws;old,saws")
    for hour, rows in enumerate(files, 3):
        plan = shop.plan(hour, progress=f"{PROGRESS};{rows}")
    assert plan.slot("L00001", "cut")[::3] == ("saw", "running")
    assert plan.slot("L00002", "cut") == ("old", 1, 51, "running")


def test_a_report_without_a_machine_keeps_its_own_once_that_is_free(tmp_path):
    shop = mill(tmp_path, "saw,saws;old,saws")
    plan = shop.plan(12, progress=f"{PROGRESS};{FIRST};L00002,cut,started,,2027-01-04 11:00")
    assert plan.slot("L00002", "cut") == ("saw", 11, 21, "running")


def test_a_report_without_a_machine_waits_where_all_are_reported_taken(tmp_path):
    shop = mill(tmp_path, "saw,saws;old,saws")
    rows = f"{FIRST},,;W,cut,started,old,2027-01-04 00:00,a,1;L00002,cut,started,,2027-01-04 01:00,,"
    plan = shop.plan(2, progress=f"{PROGRESS},product,quantity;{rows}")
    assert [plan.slot(lot, "cut")[3] for lot in ("L00001", "W", "L00002")] == [
        "running",
        "running",
        "planned",
    ]
    assert "other steps are reported on all of its machines: L00002/cut" in plan.warnings


def master(spell):
    return {
        "products": f"product,family;{spell('a,oak;b,ash')}",
        "machines": f"machine,set_up_for;{spell('saw,oak')}",
        "pools": f"pool,capacity;{spell('crew,1;rack,1')}",
        "changeovers": f"machine,from,to,time,uses:{spell('crew')};*,*,*,2,1",
        "routings": f"{ROUTINGS},buffer,uses:{spell('crew;a,cut,saw,4,,1;a,dry,,3,rack,;b,cut,saw,4,,1')}",
        "bom": f"product,component,quantity,step;{spell('b,a,1,cut')}",
    }


@pytest.mark.parametrize("hour", [0, 2, 5, 8])
def test_spelling_master_in_other_letters_changes_nothing_else(tmp_path, hour):
    def schedule(folder, spell):
        shop = Shop(folder, {"freeze": 3}, **master(str.lower))
        shop.plan(orders=f"{ORDERS};A,a,1,2027-01-05;B,b,1,2027-01-09")
        plan = shop.plan(hour, **master(spell))
        assert (plan["changes"], plan.warnings) == ([], "")
        names = "lot", "product", "family", "step", "machine", "pools"
        rows = plan.select("schedule", *names, "starts_local", "state")
        return [(*(name and name.upper() for name in row[:6]), *row[6:]) for row in rows], plan

    (kept, _), (respelt, plan) = (
        schedule(tmp_path / "kept", str.lower),
        schedule(tmp_path / "anew", str.upper),
    )
    assert respelt == kept
    assert set(plan.select("schedule", "product", "family")) == {("A", "OAK"), ("B", "ASH")}


@pytest.mark.parametrize("machine", ["saw", ""], ids=["named", "guessed"])
def test_a_running_step_keeps_its_machine_when_it_is_reported_again_without_one(tmp_path, machine):
    shop = mill(tmp_path, "saw,saws;old,saws")
    shop.plan(1, progress=f"{PROGRESS};L00001,cut,started,{machine},2027-01-04 00:00")
    rows = "L00002,cut,started,,2027-01-04 02:00;L00001,cut,started,,2027-01-04 03:00"
    plan = shop.plan(3, progress=f"{PROGRESS};{rows}")
    assert plan.slot("L00001", "cut")[::3] == ("saw", "running")
    assert plan.slot("L00002", "cut") == ("old", 2, 52, "running")


def joinery(folder):
    """L00001 is ten of `a`, each from one board. It takes an hour to cut, one to sand and ten to dry."""
    shop = Shop(folder, products="product;a;board", machines="machine,group;saw,saws")
    shop.plan(
        routings=f"{ROUTINGS};a,cut,saws,1;a,sand,,1;a,dry,,10",
        bom="product,component,quantity;a,board,1",
        inventory="product,quantity;board,20",
        orders=f"{ORDERS};A,a,10,2027-01-05",
    )
    return shop


def test_a_rejected_report_that_is_overtaken_still_gives_the_lot_its_size(tmp_path):
    shop = joinery(tmp_path)
    rows = "L00001,cut,done,new,2027-01-04 01:00,8;L00001,dry,started,,2027-01-04 02:00,"
    assert shop.plan(3, progress=f"{PROGRESS},quantity_done;{rows}").lots == {"L00001": ("a", 10)}
    plan = shop.plan(4, machines="machine,group;saw,saws;new,saws")
    assert plan.lots == {"L00001": ("a", 8), "L00002": ("a", 2)}
    assert plan.slot("L00001", "dry")[1:] == (2, 12, "running")


def test_an_earlier_start_does_not_count_scrap_twice(tmp_path):
    shop = joinery(tmp_path)
    rows = "L00001,cut,done,,2027-01-04 01:00,9;L00001,sand,done,,2027-01-04 02:00,7"
    plans = shop.plan(5, progress=f"{PROGRESS},quantity_done;{rows}"), shop.plan(4)
    assert [plan.select("memory_losses", "quantity") for plan in plans] == [[(1,), (2,)]] * 2
