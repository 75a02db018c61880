"""Run the CBC that comes with PuLP, as a child process that can be killed at any moment."""

import math
import os
import re
import subprocess
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pulp

from models.milp.budget import Budget
from models.milp.model import Expr, Model
from models.stop import Stop

# The shell kills CBC once its input closes, which also happens when this process is killed.
LIFELINE = ["/bin/sh", "-c", '"$@" </dev/null & exec >&- 2>&-; read line; kill -9 $!; wait', "sh"]

NUMBER = r"(-?\d[\d.]*(?:e[+-]?\d+)?)"
BOUNDS = re.compile(rf"(?:Continuous objective value is|best possible) {NUMBER}")
LOG_PRECISION = 1e-5
NODES = re.compile(r"Enumerated nodes:\s+(\d+)")


class Settings(NamedTuple):
    warm: bool = False
    """Start from the values that the variables hold."""
    grain: float = 0
    """The least by which two solutions can differ."""
    cuts: bool = True
    proving: bool = True
    """If not, CBC spends little on each node, to find a better solution soon."""


class Outcome(NamedTuple):
    solved: bool = False
    """The variables hold a solution."""
    finished: bool = False
    """It is the best, or there is none."""
    bound: float = -math.inf


def minimise(model: Model, objective: Expr, budget: Budget, settings: Settings) -> Outcome:
    if model.contradicted:
        budget.charge()
        return Outcome(finished=True)
    objective = pulp.LpAffineExpression(objective)
    model.lp.setObjective(objective.copy())
    solver = pulp.COIN_CMD(path=pulp.PULP_CBC_CMD.pulp_cbc_path)
    with tempfile.TemporaryDirectory(prefix="firstshift-cbc-") as folder:
        mps, start, solution = (
            str(Path(folder, name)) for name in ("model.mps", "start.txt", "solution.txt")
        )
        variables, names, row_names, _ = model.lp.writeMPS(mps, rename=True)
        command = [solver.path, mps, *_options(budget, settings)]
        if settings.warm:
            solver.writesol(start, model.lp, variables, names, row_names)
            command += ["-mipstart", start]
        log, ended = _run([*command, "-solve", "-solution", solution], budget.kill)
        budget.charge(sum(map(int, NODES.findall(log))))
        logged = [bound for bound in map(float, BOUNDS.findall(log)) if abs(bound) < 1e30]
        bound = max((b - LOG_PRECISION * abs(b) for b in logged), default=-math.inf) + objective.constant
        if not ended or not Path(solution).exists():
            return Outcome(bound=bound)
        _, values, *_, status = solver.readsol_MPS(solution, model.lp, variables, names, row_names)
    if status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        return Outcome(finished="infeasible" in log.lower() and "Stopped" not in log, bound=bound)
    model.lp.assignVarsVals(values)
    if status == pulp.LpSolutionOptimal:
        return Outcome(solved=True, finished=True, bound=objective.value())
    return Outcome(solved=True, bound=min(bound, objective.value()))


def _options(budget: Budget, settings: Settings) -> list[str]:
    options: dict[str, object] = {"randomCbcSeed": budget.seed % 2**30 + 1}
    if settings.grain:
        options["increment"] = 0.99 * settings.grain
    if not (settings.cuts and settings.proving):
        options["cuts"] = "off"
    if not settings.proving:
        options |= {"strongBranching": 0, "trustPseudoCosts": 0, "feasibilityPump": "off"}
    if budget.nodes is not None:
        options["maxNodes"] = budget.nodes
    elif math.isfinite(seconds := min(budget.stop.remaining, 0.85 * budget.kill.remaining - 0.1)):
        options |= {"timeMode": "elapsed", "sec": max(seconds, 0.01)}
    return [word for name, value in options.items() for word in (f"-{name}", str(value))]


def _run(command: Sequence[str], stop: Stop) -> tuple[str, bool]:
    """What the command printed, and whether it ended before `stop`."""
    has_shell, lines = os.name == "posix", list[str]()
    with subprocess.Popen(
        [*LIFELINE, *command] if has_shell else command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,
    ) as child:
        assert child.stdin and child.stdout
        reader = threading.Thread(target=lines.extend, args=[child.stdout], daemon=True)
        try:
            reader.start()
            while reader.is_alive() and not stop.reached:
                reader.join(0.02)
            ended = not reader.is_alive()
        finally:
            child.stdin.close()
            if not has_shell:
                child.kill()
            reader.join()
    # A killed CBC may have printed half a number.
    return "".join(line for line in lines if line.endswith("\n")), ended
