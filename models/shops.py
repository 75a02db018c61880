"""The five kinds of shop. A shop sets defaults only: solvers never learn its name."""

from dataclasses import dataclass
from enum import StrEnum

from models.problem import Objective


class Rule(StrEnum):
    FIFO = "fifo"
    EDD = "edd"
    LPT = "lpt"
    LWST = "lwst"


@dataclass(frozen=True)
class Shop:
    objectives: tuple[Objective, ...]
    baseline: Rule
    weigh_by_quantity: bool = False


SHOPS = {
    "mixing": Shop((Objective.START_SUM,), Rule.FIFO),
    "moulding": Shop((Objective.MAKESPAN, Objective.TARDINESS), Rule.LWST, weigh_by_quantity=True),
    "painting": Shop((Objective.EARLINESS_TARDINESS,), Rule.FIFO),
    "job_shop": Shop((Objective.TARDINESS, Objective.MAKESPAN), Rule.EDD),
    "flow_line": Shop((Objective.MAKESPAN,), Rule.FIFO),
}
