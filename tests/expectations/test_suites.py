import shutil
import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pytest

from expectations import inbox, master
from expectations.known import Known
from expectations.rules import not_negative, positive
from expectations.run import failures
from tasks.load import load_plant
from tasks.schema.inputs import TABLES, Arrival
from tasks.validate.verdicts import store_verdicts
from tests.inputs import load


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_every_table_has_a_suite_that_speaks_of_its_columns(table):
    suite = getattr(master if table.arrival is Arrival.MASTER else inbox, table.name)
    assert {rule.column for rule in suite(Known(*[["name"]] * 6))} <= set(table.names)


def test_the_suites_decide(tmp_path, monkeypatch):
    files = {
        "inbox/orders.csv": (
            "order_id,product,quantity,due,weight\nA,door,1,2027-01-05,0\nB,door,1,2027-01-05,1\n"
        )
    }
    assert load(tmp_path, files).rejects.num_rows == 0
    monkeypatch.setattr(inbox, "orders", lambda known: positive("weight"))
    assert load(tmp_path, files).rejects["row"].to_pylist() == [2]


def test_a_rule_that_held_is_asked_again_of_other_values():
    def broken(*values):
        return [failure.places for failure in failures(not_negative("x"), pa.table({"x": values}))]

    assert [broken(1, 2), broken(1, -2), broken(1, 2), broken(1, -2)] == [[], [[1]], [], [[1]]]


def test_stored_verdicts_spare_another_process_the_import_until_a_value_changes(tmp_path):
    plant = shutil.copytree(Path(__file__).parents[2] / "data" / "workshop", tmp_path / "plant")
    (plant / "state").mkdir()
    orders = plant / "inbox" / "orders.csv"

    def add_bad_line(order_id):
        header, first, *_ = lines = orders.read_text().splitlines()
        row = dict(zip(header.split(","), first.split(","), strict=True))
        orders.write_text(
            "\n".join([*lines, ",".join((row | {"order_id": order_id, "quantity": "-1"}).values())])
        )

    def rejects_and_import():
        script = (
            "import sys, pathlib; from tasks.load import load_plant;"
            "from tasks.validate.verdicts import recall_verdicts;"
            "recall_verdicts(plant := pathlib.Path(sys.argv[1]));"
            "print(load_plant(plant).rejects.num_rows, 'great_expectations' in sys.modules)"
        )
        return subprocess.check_output([sys.executable, "-c", script, plant], text=True).strip()

    add_bad_line("first")
    load_plant(plant)
    store_verdicts(plant)
    assert rejects_and_import() == "1 False"
    add_bad_line("second")
    assert rejects_and_import() == "2 True"


def test_every_failing_row_is_named():
    [failure] = failures(not_negative("x"), pa.table({"x": [-1] * 3000}))
    assert failure.places == list(range(3000))


def test_a_rule_that_cannot_run_does_not_pass():
    with pytest.raises(RuntimeError, match="could not be run"):
        failures(not_negative("x"), pa.table({"x": ["text"]}))


def test_the_quick_import_leaves_out_statistics_and_leaves_them_usable():
    script = (
        "import sys; from expectations.start import warm_up; warm_up();"
        "assert not {'scipy.stats', 'altair'} & set(sys.modules);"
        "from great_expectations.expectations.core import expect_column_kl_divergence_to_be_less_than as kl;"
        "print(kl.alt.Chart.__name__)"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
        == "Chart\n"
    )
