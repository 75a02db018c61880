"""CBC never outlives the wish to stop, an error, or the process that started it."""

import math
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from models import milp
from models.incumbent import Incumbent
from models.milp import cbc
from models.request import Solver
from models.stop import Stop
from tests.models.milp.shops import job_shop
from tests.tasks.planning.mill import ORDERS, Mill

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

ENDLESS = "from tests.models.milp.test_cbc import *; prove_the_impossible(Stop(math.inf))"


def prove_the_impossible(stop):
    problem = job_shop(0, 15)
    milp.prove(problem, Incumbent(problem.objectives), budget := milp.CbcBudget(stop))
    return budget.failures


def solvers_in(folder):
    """The processes whose command line names a model in the folder: CBC, and the shell around it."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            found += [path] if f"{folder}/firstshift-cbc-".encode() in path.read_bytes() else []
        except OSError:
            continue
    return found


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return tmp_path


def test_stopping_kills_cbc_and_leaves_no_files(folder):
    with ThreadPoolExecutor(1) as pool:
        proving = pool.submit(prove_the_impossible, stop := Stop(math.inf))
        try:
            eventually(lambda: len(solvers_in(folder)) == 2)
        finally:
            stop.now()
        proving.result()
    assert solvers_in(folder) == list(folder.iterdir()) == []


def test_an_interrupt_kills_cbc(folder):
    class Interrupted(Stop):
        @property
        def remaining(self):
            if any(folder.glob("*/model.mps")) and len(solvers_in(folder)) == 2:
                raise KeyboardInterrupt
            return super().remaining

    with pytest.raises(KeyboardInterrupt):
        prove_the_impossible(Interrupted(math.inf))
    assert solvers_in(folder) == []


def test_cbc_does_not_outlive_a_killed_parent(folder):
    root = Path(__file__).parents[3]
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS], cwd=root, env=os.environ | {"TMPDIR": str(folder)}
    ) as parent:
        try:
            eventually(lambda: len(solvers_in(folder)) == 2)
        finally:
            parent.kill()
    eventually(lambda: not solvers_in(folder))


def test_importing_the_package_loads_no_solver():
    code = "import sys, models.milp; sys.exit(bool({'pulp', 'numba'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("has_shell", [True, False], ids=["posix", "as on windows"])
@pytest.mark.parametrize(
    ("program", "said"),
    [(None, "cannot be started.*Permission denied"), (f"echo {cbc.BANNER}; kill -SEGV $$", "CBC crashed")],
)
def test_a_cbc_that_fails_is_a_warning_and_the_plan_stands(tmp_path, monkeypatch, has_shell, program, said):
    (path := tmp_path / "cbc").write_text(f"#!/bin/sh\n{program}")
    path.chmod(0o755 if program else 0o644)
    monkeypatch.setattr("pulp.PULP_CBC_CMD.pulp_cbc_path", str(path))
    monkeypatch.setattr(cbc, "HAS_SHELL", has_shell)
    mill = Mill(tmp_path / "mill", orders=f"{ORDERS};o1,a,90,2027-01-04 07:00;o2,b,9,2027-01-04 07:00")
    mill.plan(how={"solver": Solver.CBC, "time_limit": 1e6})
    assert re.search(said, mill("select message from warnings where code = 'cbc_failed'"))
    assert len(mill.runs) == 2


def test_a_cbc_that_crashes_at_its_limit_has_only_run_out_of_time(tmp_path, monkeypatch):
    crashing, reached = tmp_path / "cbc", tmp_path / "reached"
    crashing.write_text(
        f'#!/bin/sh\necho {cbc.BANNER}\nwhile [ "$1" != -sec ]; do shift; done\n'
        f"sleep $2\ntouch {reached}\nkill -9 $$"
    )
    crashing.chmod(0o755)
    monkeypatch.setattr("pulp.PULP_CBC_CMD.pulp_cbc_path", str(crashing))
    monkeypatch.setattr("models.milp.cbc._time_limit", lambda budget: 0.05)
    assert prove_the_impossible(Stop(math.inf)) == []
    assert reached.exists()
