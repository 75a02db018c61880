import subprocess
import sys

import pytest

import firstshift
from tasks.schema.outputs import PUBLISHED
from tests.running import agreed_runs, contents, latest, put

pytestmark = pytest.mark.slow


def test_a_loaded_plant_can_be_solved_without_writing(small_plant):
    before = contents(small_plant)
    plant = firstshift.load(str(small_plant), as_of="2027-01-05 23:00")
    plan = firstshift.solve(plant, solver="rule")
    assert plant.name == "Shop"
    assert list(plan.tables) == list(PUBLISHED)
    assert (plan.kpis["makespan"], plan.kpis["tardiness"]) == (300, 40)
    assert contents(small_plant) == before


def test_run_returns_what_it_published(prefect, small_plant):
    plan = firstshift.run(small_plant, solver="rule")
    assert plan.tables["runs"]["run_id"].to_pylist() == agreed_runs(small_plant)
    assert plan.tables["schedule"].to_pylist() == latest(small_plant, "schedule")


def test_a_bad_plant_raises_with_its_faults(small_plant):
    put(small_plant / "master/machines.csv", "machine\nsow\n")
    with pytest.raises(firstshift.PlantError) as raised:
        firstshift.load(small_plant)
    assert (raised.value.faults[0].file, raised.value.faults[0].row) == ("master/routings.csv", 2)


@pytest.mark.parametrize("bad", [{"time_limit": 0}, {"workers": 0}, {"seed": -1}, {"solver": "best"}])
def test_a_bad_argument_is_refused_before_any_work(bad, tmp_path):
    with pytest.raises(ValueError, match=f"(?i){next(iter(bad))}"):
        firstshift.run(tmp_path, **bad)


@pytest.mark.parametrize(
    ("script", "said"),
    [
        ("from firstshift import load; print(load)", "<function load"),
        ("import tasks; from firstshift import load", "firstshift needs the module name 'tasks'"),
    ],
)
def test_a_script_may_lie_beside_a_tasks_module(script, said, tmp_path):
    (tmp_path / "tasks.py").touch()
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert said in done.stdout + done.stderr
