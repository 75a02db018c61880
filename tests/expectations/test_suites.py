import subprocess
import sys

import pyarrow as pa
import pytest

from expectations import inbox, master
from expectations.known import Known
from expectations.run import run_suite
from expectations.suite import not_negative, one_of, positive
from tasks.schema.inputs import TABLES, Arrival
from tests.inputs import ORDERS, load


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_every_table_has_a_suite_that_speaks_of_its_columns(table):
    suite = getattr(master if table.arrival is Arrival.MASTER else inbox, table.name)
    assert {each.column for each in suite(Known(*[["name"]] * 9))} <= set(table.names)


def test_the_suites_decide(tmp_path, monkeypatch):
    files = {
        "inbox/orders.csv": (
            "order_id,product,quantity,due,weight\nA,door,1,2027-01-05,0\nB,door,1,2027-01-05,1\n"
        )
    }
    assert len(load(tmp_path, files).rejects) == 0
    monkeypatch.setattr(inbox, "orders", lambda known: positive("weight"))
    assert [reject.row for reject in load(tmp_path, files).rejects] == [2]


def test_the_results_are_the_checks(tmp_path):
    rows = "A,door,-1,2027-01-05\nB,dor,1,2027-01-05\nC,door,-2,2027-01-05\nD,door,1,2027-01-05\n"
    checks = load(tmp_path, {"inbox/orders.csv": ORDERS + rows}).checks
    assert [check for check in checks if not check.success] == [
        ("orders", "expect_column_values_to_be_in_set", "product", False, 1),
        ("orders", "expect_column_values_to_be_between", "quantity", False, 2),
    ]
    assert ("orders", "expect_compound_columns_to_be_unique", "order_id, line", True, 0) in checks
    assert {check.table for check in checks} == {"products", "machines", "pools", "routings", "orders"}
    assert len({check[:3] for check in checks}) == len(checks)


def test_every_failing_row_is_named():
    [outcome] = run_suite(not_negative("x"), pa.table({"x": [-1] * 3000}))
    assert outcome.unexpected == list(range(3000))


@pytest.mark.parametrize("count", [3, 3000])
def test_short_and_long_lists_of_names_judge_alike(count):
    suite = one_of("x", [f"n{n}" for n in range(count)], "known")
    assert run_suite(suite, pa.table({"x": ["n1", None, "other"]}))[0].unexpected == [2]


def test_an_expectation_that_cannot_run_does_not_pass():
    with pytest.raises(RuntimeError, match="could not be run"):
        run_suite(not_negative("x"), pa.table({"x": ["text"]}))


@pytest.mark.slow
def test_another_process_can_run_the_suites():
    script = """if True:
        import sys, pyarrow as pa
        from expectations import run, suite, worker
        with worker.validating_aside():
            [outcome] = run.run_suite(suite.not_negative("x"), pa.table({"x": [1, -1]}))
        print(outcome.unexpected, "great_expectations" in sys.modules)
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[1] False\n"
