"""Which methods may lower a rank, and in which order."""

from typing import NamedTuple

from models.features import Feature
from models.objectives import BY_LAST_END, Quantity
from models.search.flow.line import LineSearch
from models.search.flow.parallel import StageAnnealing
from models.search.general.dispatching import Dispatching
from models.search.general.method import GeneralSearch, LooseSearch
from models.search.goal import Aim
from models.search.jobshop.annealing import SweepAnnealing
from models.search.jobshop.relinking import TabuSearch, TardinessTabuSearch
from models.search.method import Fit, Method
from models.search.project.population import ProjectSearch
from models.search.sequences.annealing import SequenceAnnealing
from models.search.sequences.backward import BackwardAnnealing
from models.search.sequences.campaigns import CampaignAnnealing
from models.search.workspace import Workspace

SPECIALISTS: tuple[type[Method], ...] = (
    BackwardAnnealing,
    CampaignAnnealing,
    SequenceAnnealing,
    LineSearch,
    StageAnnealing,
    ProjectSearch,
    SweepAnnealing,
    TabuSearch,
    TardinessTabuSearch,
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
    if SequenceAnnealing in fits and fits.get(TabuSearch) is Fit.ROUGH:
        del fits[TabuSearch]  # Where a lot is one job it adds nothing, and it is slow to compile.
    exact = [kind for kind, fit in fits.items() if fit is Fit.EXACT]

    def route(kind: type[Method]) -> Route:
        general = LooseSearch if kind.is_loose and workspace.loose else GeneralSearch
        broader = (other for other in exact if SPECIALISTS.index(other) > SPECIALISTS.index(kind))
        return (kind,) if kind in exact else (kind, next(broader, general))

    routes = [route(kind) for kind in fits]
    if routes and exact and not routes[0][0].has_rivals(workspace):
        return Field(routes[:1])
    rivals = [(LooseSearch,), GENERAL] if workspace.loose else [GENERAL]
    dispatches = not aim.lowers & {Quantity.GAPS, Quantity.IDLE} and not (
        routes and aim.lowers <= BY_LAST_END
    )
    opener = (Dispatching,) if dispatches and len(workspace.shop.chains) > FEW_CHAINS else ()
    return Field([*routes[:1], *rivals, *routes[1:]], opener)
