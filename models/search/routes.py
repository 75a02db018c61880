"""Which methods may lower a rank, and in which order."""

from typing import NamedTuple

from models.features import Feature
from models.objectives import Quantity
from models.search.flow.line import LineSearch
from models.search.flow.parallel import StageAnnealing
from models.search.general.method import Dispatching, GeneralSearch, LooseSearch
from models.search.goal import Aim
from models.search.jobshop.annealing import GraphAnnealing
from models.search.jobshop.relinking import TabuSearch, TardinessTabuSearch
from models.search.jobshop.sweep import SweepAnnealing
from models.search.method import Fit, Method
from models.search.project.population import ProjectSearch
from models.search.sequences.annealing import SequenceAnnealing
from models.search.sequences.campaigns import CampaignAnnealing
from models.search.workspace import Workspace

SPECIALISTS: tuple[type[Method], ...] = (
    CampaignAnnealing,
    SequenceAnnealing,
    LineSearch,
    StageAnnealing,
    ProjectSearch,
    SweepAnnealing,
    TabuSearch,
    TardinessTabuSearch,
    GraphAnnealing,
)
"""The narrower first."""

FEW_CHAINS = 60

Route = tuple[type[Method], ...]
"""A method that fits exactly, perhaps after one that fits roughly."""

GENERAL: Route = (GeneralSearch,)


class Field(NamedTuple):
    routes: list[Route]
    """The likeliest to win first."""
    opener: Route = ()
    """What makes the plan that they start from."""


def field_for(workspace: Workspace, aim: Aim) -> Field:
    """The narrowest specialist that fits, and unless it is known to be the best, its rivals."""
    if not aim.lowers or Feature.KEEP_ORDER in workspace.features:
        return Field([GENERAL])
    fits = {kind: fit for kind in SPECIALISTS if (fit := kind.fit(workspace, aim)) is not Fit.NONE}
    exact = next((kind for kind, fit in fits.items() if fit is Fit.EXACT), None)

    def route(kind: type[Method]) -> Route:
        general = LooseSearch if kind.is_loose and workspace.loose else GeneralSearch
        return (kind,) if fits[kind] is Fit.EXACT else (kind, exact or general)

    routes = [route(kind) for kind in fits]
    if routes and exact and not routes[0][0].has_rivals(workspace):
        return Field(routes[:1])
    rivals = [(LooseSearch,), GENERAL] if workspace.loose else [GENERAL]
    dispatches = len(workspace.shop.chains) > FEW_CHAINS and aim.lowers.isdisjoint(
        {Quantity.GAPS, Quantity.IDLE}
    )
    return Field([*routes[:1], *rivals, *routes[1:]], (Dispatching,) if dispatches else ())
