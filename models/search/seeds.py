"""First drafts: the last plan, the rules, and blends of urgency, weight and family."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from models.presets import Rule
from models.rules import Lots
from models.search.calendars import TIME_MAX
from models.search.draft import Draft, draft_by
from models.search.goal import EARLINESS_TARDINESS, START_SUM
from models.search.jit import Floats, Ints
from models.search.shop import NONE
from models.search.workspace import Workspace


def from_last_plan(workspace: Workspace) -> Iterator[Draft]:
    if (workspace.shop.steps["last_start"] != NONE).any():
        yield workspace.last_plan(exact=True)
        yield workspace.last_plan(exact=False)


def from_rules(workspace: Workspace, lots: Lots) -> Iterator[Draft]:
    shop, outlook = workspace.shop, workspace.outlook
    yield lots.draft(lots.due)
    yield lots.draft(-lots.weight / np.maximum(lots.work, 1))
    yield draft_by(shop, -outlook["tail"] - outlook["work"])
    if START_SUM in workspace.ranking:
        yield lots.draft(lots.load_a_step)
    if EARLINESS_TARDINESS in workspace.ranking:
        on_time = np.where(outlook["weight"] > 0, np.maximum(outlook["due"] - outlook["work"], 0), 0)
        yield draft_by(shop, outlook["due"], holds=on_time)
    if len(shop.changeovers.cells):
        for campaigns in (1, 4, 16, 64):
            yield lots.draft(*_in_campaigns(lots, _ranks(lots.due), len(lots.due) / campaigns))
    for rule in Rule:
        yield lots.draft(lots.priority(rule))


def with_mode_weights(workspace: Workspace, draft: Draft) -> Iterator[Draft]:
    """The same order with modes that spare the machines or the pools, though they end later."""
    steps = workspace.shop.steps
    if (steps["modes_to"] - steps["modes_from"] > 1).any():
        draws = (0, 2, 20) if workspace.shop.modes["draw"].any() else (0,)
        for mode_weights in list(product((0, 0.5, 2, 6), draws))[1:]:
            yield draft._replace(modes=np.full(len(steps), NONE), mode_weights=np.array(mode_weights, float))


def _ranks(keys: Ints) -> Floats:
    return np.argsort(np.argsort(keys, kind="stable")).astype(float)


def _in_campaigns(lots: Lots, ranks: Floats, span: float) -> tuple[Floats, Floats]:
    """Priorities that keep a family's lots together within each `span` of ranks."""
    _, campaign = np.unique((ranks // span).astype(int) * TIME_MAX + lots.family, return_inverse=True)
    centre = np.bincount(campaign, ranks) / np.bincount(campaign)
    return centre[campaign] + 1e-9 * lots.family, ranks
