import pickle
from datetime import time

import pytest

from models.objectives import Objective
from tasks.common.errors import PlantError
from tasks.ingest.settings_file import examine_settings, read_settings
from tasks.schema.options import Overrides
from tests.inputs import local, make, write


def settings(folder, text="", **overrides):
    return read_settings(make(folder, settings=text), Overrides(**overrides))


def test_settings_can_be_sent_to_another_process(tmp_path):
    read = settings(tmp_path, "as_of: 2027-01-04\ncolumns: {Orders: {Due: ' Termin'}}\ntime_step: 1/4\n")
    assert pickle.loads(pickle.dumps(read)) == read
    assert (read.columns, read.time_step) == ({"orders": {"due": "Termin"}}, 0.25)


def test_defaults_follow_the_model_and_the_grid(tmp_path):
    read = settings(tmp_path, "time_step: 5\nfreeze:\n")
    assert (read.objectives, read.score_step, read.freeze) == (
        (Objective.TARDINESS, Objective.MAKESPAN),
        5,
        0,
    )


def test_a_soft_limit_comes_first(tmp_path):
    read = settings(tmp_path, "finish_within: 0\nobjectives: [idle_time, overrun]\n")
    assert read.objectives == (Objective.OVERRUN, Objective.IDLE_TIME)


def test_values_as_people_type_them(tmp_path):
    text = "nightly: 2:30\nmin_gain: 5%\nTime Unit: Hours\ntime_step: 0,25\nbooked_as_made: Yes\ndecimal: ,\n"
    read = settings(tmp_path, text + "as_of: 04.01.2027 6:00\nobjectives:\n\t- makespan\n")
    assert (read.nightly, read.min_gain, read.time_unit, read.time_step) == (time(2, 30), 0.05, "hours", 0.25)
    assert (read.booked_as_made, read.decimal, read.as_of) == (True, ",", local("2027-01-04 06:00"))


def test_a_file_from_notepad(tmp_path):
    write(
        tmp_path,
        {"plant.yaml": "name: 007\r\nmodel: Job shop\r\ntimezone: europe/berlin\r\n".encode("utf-16")},
    )
    read = read_settings(tmp_path)
    assert (read.name, read.model, read.timezone) == ("007", "job_shop", "Europe/Berlin")


def test_the_encoding_holds_for_the_file_that_names_it(tmp_path):
    text = "name: čep\nmodel: job_shop\ntimezone: UTC\nencoding: Windows-1250\n"
    read = read_settings(write(tmp_path, {"plant.yaml": text.encode("cp1250")}))
    assert (read.name, read.encoding) == ("čep", "cp1250")


def test_the_command_line_beats_the_file(tmp_path):
    values = {"objectives": "[makespan]", "freeze": "", "pools.saw-crew.capacity": "2"}
    read = settings(tmp_path, "freeze: 8\ntime_limit: 5\n", values=values, as_of="2027-02-01", time_limit=0.5)
    assert (read.objectives, read.freeze) == ((Objective.MAKESPAN,), 0)
    assert (read.as_of, read.time_limit) == (local("2027-02-01"), 0.5)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("time_limt: 5", "row 4: 'time_limt' is not a setting. Did you mean 'time_limit'?"),
        ("name: Again", "already set in row 1"),
        ("time_step: 0", "time_step '0' must be above 0."),
        ("time_step: 5\nscore_step: 7", "multiple of time_step"),
        ("time_limit: .inf", "not a number"),
        ("freeze: 1,400", "two ways"),
        ("objectives: [tardyness]", "Did you mean 'tardiness'?"),
        ("objectives: [overrun]", "needs `finish_within`"),
        ("as_of: 03/04/2027", "`date_order`"),
        ("columns: {orders: {du: Termin}}", "Did you mean 'due'?"),
        ("keep_runs: [1]", "single value"),
        ("keep_runs: 1.5", "keep_runs '1.5' must be a whole number."),
        ("min_gain: 5", "between 0 and 1"),
        ("freeze: -1", "must be 0 or more"),
        ("time_step: 1/0", "must be above 0"),
        ("time_unit: days\ntime_step: 400", "row 5: time_step '400' must lie between"),
        ("objectives: makespan, makespan", "none twice"),
        ("objectives: {a: b}", "must be a list"),
        ("columns: {orders: due}", "must look like `columns: {orders"),
        ("encoding: base64", "is not an encoding"),
        ("freeze: [", "not YAML"),
    ],
)
def test_faults(tmp_path, text, said):
    with pytest.raises(PlantError) as caught:
        settings(tmp_path, text)
    assert said in str(caught.value)


def test_every_fault_is_told_at_once(tmp_path):
    write(tmp_path, {"plant.yaml": "model: molding\ntimezone: Berlin\n"})
    with pytest.raises(PlantError, match=r"(?s)'moulding'\?.*'Europe/Berlin'\?.*name is missing"):
        read_settings(tmp_path)


def test_a_bad_value_gives_way_to_the_default_and_brings_on_no_other_fault(tmp_path):
    text = "time_step: x\nscore_step: 0.4\nfinish_within: x\nobjectives: [overrun]\nfreeze: 8\n"
    read, _, faults = examine_settings(make(tmp_path, settings=text), Overrides())
    assert [fault.row for fault in faults] == [4, 6]
    assert (read.time_step, read.freeze) == (1, 8)


def test_a_folder_that_is_no_plant(tmp_path):
    with pytest.raises(PlantError, match="no such folder"):
        read_settings(tmp_path / "nothing")
