"""Which methods may lower a figure, and in which order."""

from typing import NamedTuple

from models.search.flow.line import LineSearch
from models.search.flow.parallel import StageAnnealing
from models.search.general import GeneralSearch
from models.search.goal import FAULTS, MOVED
from models.search.jobshop.annealing import GraphAnnealing
from models.search.jobshop.relinking import TabuSearch, TardinessTabuSearch
from models.search.lookahead import LookAhead
from models.search.method import Fit, Method
from models.search.project.population import ProjectSearch
from models.search.rolling import RollingWindow
from models.search.sequences.annealing import SequenceAnnealing
from models.search.sequences.campaigns import CampaignAnnealing
from models.search.workspace import Workspace

SPECIALISTS: tuple[type[Method], ...] = (
    CampaignAnnealing,
    SequenceAnnealing,
    LineSearch,
    StageAnnealing,
    TabuSearch,
    TardinessTabuSearch,
    GraphAnnealing,
    ProjectSearch,
    RollingWindow,
)
"""The narrower first."""

Route = tuple[type[Method], ...]
"""A method that fits exactly, perhaps after one that fits roughly."""

GENERAL: Route = (GeneralSearch,)


class Field(NamedTuple):
    routes: list[Route]
    """The likeliest to win first."""
    opener: Route = ()
    """What makes the plan that they start from."""


def field_for(workspace: Workspace, focus: int) -> Field:
    """The narrowest specialist that fits, and unless it is known to be the best, its rivals."""
    if focus in (FAULTS, MOVED) or workspace.shop.terms[0]["keep_order"]:
        return Field([GENERAL])
    fits = {kind: fit for kind in SPECIALISTS if (fit := kind.fit(workspace, focus)) is not Fit.NONE}
    first = next(iter(fits), GeneralSearch)
    exact = next((kind for kind, fit in fits.items() if fit is Fit.EXACT), GeneralSearch)
    favourite = (exact,) if first is exact else (first, exact)
    if not (first.has_rivals(workspace) or (first is not exact and exact is GeneralSearch)):
        return Field([favourite])
    rivals: list[Route] = [GENERAL]
    if fits.get(GraphAnnealing) is Fit.EXACT:
        rivals.insert(0, (GraphAnnealing,))
    if RollingWindow in fits:
        rivals.append((RollingWindow, GeneralSearch))
    opener = (LookAhead,) if LookAhead.fit(workspace, focus) is not Fit.NONE else ()
    return Field(list(dict.fromkeys([favourite, *rivals])), opener)
