import subprocess
import sys

import pyarrow as pa
import pytest

from expectations.start import warm_up
from tasks.tables import TABLES, Arrival
from tests.inputs import load

warm_up()

from expectations import inbox, master  # noqa: E402
from expectations.known import Known  # noqa: E402
from expectations.rules import not_negative, positive  # noqa: E402
from expectations.run import failures  # noqa: E402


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
