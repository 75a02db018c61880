"""What the planner has been told is not lost, and not applied twice: whole runs on a real warehouse."""

from datetime import UTC, datetime

import pytest

from tasks import pipeline
from tasks.common.errors import PlantError
from tasks.publish.out import prune
from tasks.schema.options import Overrides
from tests.inputs import ORDERS, write
from tests.running import QUICK, contents, run_directly, sql

pytestmark = pytest.mark.slow

SETTINGS = "name: Mill\nmodel: job_shop\ntimezone: UTC\n"
PROGRESS = "lot,step,status,machine,at,quantity_done\n"
MILL = {
    "plant.yaml": SETTINGS,
    "master/products.csv": "product\na\n",
    "master/machines.csv": "machine\nsaw\n",
    "master/routings.csv": "product,step,machine,time_per_unit\na,cut,saw,1\n",
    "inbox/orders.csv": ORDERS + "o1,a,100,2027-01-15\n",
    "inbox/inventory.csv": "product,quantity\n",
}


class Mill:
    """One saw that cuts a unit a minute. Its first plan has L00001 from 06:00 to 07:40."""

    def __init__(self, folder):
        self.folder = write(folder, MILL)
        self.run("06:00")

    def put(self, clock, files):
        write(self.folder, files, datetime.fromisoformat(f"2027-01-04 {clock}").replace(tzinfo=UTC))

    def run(self, clock, files=(), day="2027-01-04"):
        self.put(clock, dict(files))
        trial = pipeline.plan(pipeline.load(self.folder, Overrides(as_of=f"{day} {clock}")), QUICK)
        self.tables = run_directly(self.folder, as_of=f"{day} {clock}")
        for name in ("schedule", "orders", "rejects"):
            same = [column for column in trial[name].column_names if column not in ("run_id", "order_key")]
            assert trial[name].select(same) == self.tables[name].select(same), "a trial sees what a run does"
        return self

    def fail(self, clock, files):
        self.put(clock, files)
        with pytest.raises(PlantError):
            run_directly(self.folder, as_of=f"2027-01-04 {clock}")

    def __getitem__(self, column):
        table, name = column.split(".")
        return [
            f"{v:%d %H:%M}" if isinstance(v, datetime) else v for v in self.tables[table][name].to_pylist()
        ]


@pytest.fixture
def mill(tmp_path):
    return Mill(tmp_path)


def rush(order, product="a"):
    return {"inbox/new_orders.csv": ORDERS + f"{order},{product},10,2027-01-15 12:00\n"}


@pytest.mark.parametrize(
    "fault",
    [
        {"master/machines.csv": "machine,calendar\nsaw,none-such\n"},
        {"master/products.csv": "product\nb\n"},
        {"inbox/orders.csv": "<html>"},
        {"plant.yaml": SETTINGS.replace("UTC", "UCT+0")},
        {"plant.yaml": "name: [Mill"},
    ],
    ids=["master", "its product", "snapshot", "setting", "yaml"],
)
def test_news_outlive_a_failed_run(mill, fault):
    mill.fail("06:10", fault | rush("r1") | {"inbox/progress.csv": PROGRESS + "L00001,cut,started,,,50\n"})
    mill.put("05:00", {name: MILL[name] for name in fault})
    mill.run("06:20", rush("r2") | {"inbox/progress.csv": None})
    assert mill["orders.order_id"] == ["o1", "r1", "r2"]
    assert mill["orders.due_at"][1] == "15 12:00"
    assert mill["schedule.ends_at"][0] == "04 07:00"


def test_a_snapshot_outlives_a_failed_run(mill):
    mill.fail("06:10", {"master/products.csv": "", "inbox/orders.csv": ORDERS + "o2,a,1,2027-01-15\n"})
    mill.run("06:20", {"master/products.csv": MILL["master/products.csv"], "inbox/orders.csv": None})
    assert mill["orders.order_id"] == ["o2"]


@pytest.mark.parametrize("name", ["inbox/orders.csv", "inbox/new_orders.csv"])
def test_removing_a_misread_file_withdraws_it(mill, name):
    mill.fail("06:10", {name: ORDERS + "".join(f"m{n},{'x' if n else 'a'},1,2027-01-15\n" for n in range(7))})
    mill.run("06:20", {name: None})
    assert (mill["orders.order_id"], mill["rejects.row"]) == (["o1"], [])


def test_a_row_that_is_mended_in_place_leaves_no_reject(mill):
    mill.fail("06:10", rush("r1", "typo"))
    mill.run("06:20", rush("r1"))
    assert (mill["orders.order_id"], mill["rejects.row"]) == (["o1", "r1"], [])


def test_a_reject_that_no_run_has_told_is_told_once_though_its_file_is_gone(mill):
    news = ORDERS + "r1,a,1,2027-01-15\nr2,typo,1,2027-01-15\n"
    mill.fail("06:10", {"master/pools.csv": "pool,capacity\ncrew,two\n", "inbox/new_orders.csv": news})
    mill.run("06:20", {"master/pools.csv": None, "inbox/new_orders.csv": None})
    assert mill["rejects.file"] == ["inbox/new_orders.csv of 2027-01-04 06:10"]
    assert mill.run("06:30")["rejects.file"] == []


def test_a_line_that_a_new_snapshot_lacks_is_told_once(mill):
    mill.run("06:10", rush("r1")).run("06:20", {"inbox/orders.csv": MILL["inbox/orders.csv"]})
    assert (mill["orders.order_id"], mill["warnings.code"].count("new_order_lost")) == (["o1"], 1)
    assert "new_order_lost" not in mill.run("06:30")["warnings.code"]


HALF_DONE = PROGRESS + "L00001,cut,started,,,20\n"


@pytest.mark.parametrize(
    ("name", "content", "end"),
    [
        ("progress.csv", HALF_DONE, "08:20"),
        ("progress.csv", HALF_DONE + "\nL00009,cut,waiting,,,\n", "08:20"),
        ("progress.csv", HALF_DONE.replace(",", ";"), "08:20"),
        ("progress.csv", HALF_DONE + "L00001,cut,started,,,20\n", "08:50"),
        ("progress_2.csv", HALF_DONE, "08:50"),
    ],
    ids=["touched", "appended", "saved anew", "said again", "another file"],
)
def test_a_row_without_a_time_keeps_that_of_its_first_reading(mill, name, content, end):
    mill.run("07:00", {"inbox/progress.csv": HALF_DONE}).run("07:30", {f"inbox/{name}": content})
    assert mill["schedule.ends_at"] == [f"04 {end}"]


def test_a_report_is_not_repeated_by_renaming_its_file_pruning_or_a_new_time_zone(mill):
    mill.run("07:00", {"inbox/progress.csv": PROGRESS + "L00001,cut,started,,2027-01-04 07:00,20\n"})
    (mill.folder / "inbox/progress.csv").rename(mill.folder / "inbox/progress_old.csv")
    mill.run("08:10", {"plant.yaml": SETTINGS.replace("UTC", "Europe/Berlin")})
    prune(mill.folder, 1)
    assert mill.run("08:20")["schedule.ends_at"] == ["04 08:20"]
    assert sql(mill.folder, "SELECT count(*) FROM current.progress") == [(0,)]


@pytest.mark.parametrize("slip", ["2028-01-04", "2026-01-04", "2027-02-04", "2027-01-05"])
def test_a_slip_in_the_date_loses_nothing(mill, slip):
    mill.run("07:00", {"inbox/progress.csv": HALF_DONE})
    mill.run("07:10", rush("r1"), day=slip).run("07:10")
    assert (mill["schedule.lot"][0], mill["schedule.ends_at"][0], mill["schedule.state"][0]) == (
        "L00001",
        "04 08:20",
        "running",
    )
    assert mill["schedule.ends_at"][1:] == ["04 08:30"]


def test_what_only_a_slip_has_read_is_applied_again_and_its_lot_ids_stay_used(mill):
    mill.run("07:00", rush("r1") | {"inbox/progress.csv": HALF_DONE}, day="2028-01-04")
    mill.run("07:10", {"inbox/progress.csv": None})
    assert (mill["schedule.lot"], mill["schedule.ends_at"][0]) == (["L00001", "L00003"], "04 08:20")
    assert mill["warnings.code"].count("run_passed_over") == 1
    assert "run_passed_over" not in mill.run("07:20")["warnings.code"]


def test_a_trial_writes_nothing(mill):
    mill.put("06:10", rush("r1"))
    before = contents(mill.folder)
    assert len(pipeline.load(mill.folder, Overrides()).plant.orders) == 2
    assert contents(mill.folder) == before
