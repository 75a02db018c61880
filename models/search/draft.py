"""A plan as the search sees it: decisions, from which placing makes the times."""

from typing import NamedTuple

import numpy as np

from models.search.jit import Floats, Ints, copy, inline, ints, kernel
from models.search.shop import NONE, Shop


class Draft(NamedTuple):
    chains: Ints
    """In the order of placing, each after those that it is linked to."""
    modes: Ints
    """For each step its mode, or NONE for the one in which it ends first."""
    holds: Ints
    """For each step and then for each machine, a time before which it does not start."""
    mode_weights: Floats
    """What counts beside the end when a mode is chosen: its machine time, and its draw on pools."""
    is_loose: bool
    """Whether the chains are those of the loosened shop."""

    def copy(self) -> "Draft":
        chains, modes, holds, mode_weights, is_loose = self
        return Draft(chains.copy(), modes.copy(), holds.copy(), mode_weights.copy(), is_loose)

    def assign(self, other: "Draft") -> None:
        for mine, given in zip(self[:-1], other[:-1], strict=True):
            mine[:] = given


def blank_draft(shop: Shop) -> Draft:
    """The chains as listed, with no mode chosen and no step held back."""
    modes, holds = ints(len(shop.steps), NONE), ints(len(shop.steps) + len(shop.machines))
    return Draft(np.arange(len(shop.chains) - 1), modes, holds, np.zeros(2), bool(shop.terms[0]["is_loose"]))


def draft_by(shop: Shop, keys: Ints, modes: Ints | None = None, holds: Ints | None = None) -> Draft:
    """Place the chains by their steps' lowest key. A chain draws those before it along."""
    draft, chain_keys = blank_draft(shop), np.minimum.reduceat(keys, shop.chains[:-1])
    draw_along(shop, chain_keys)
    draft.chains[:] = np.argsort(chain_keys, kind="stable")
    if modes is not None:
        draft.modes[:] = modes
    if holds is not None:
        draft.holds[: len(holds)] = holds
    return draft


@kernel
def draw_along(shop: Shop, chain_keys: Ints) -> None:
    for index in range(len(shop.steps) - 1, -1, -1):
        step = shop.steps[index]
        for link in range(step.links_from, step.links_to):
            before = shop.steps[shop.links[link].before]
            if before.fixed_start == NONE:
                chain_keys[before.chain] = min(chain_keys[before.chain], chain_keys[step.chain])


@inline
def copy_draft(source: Draft, target: Draft) -> None:
    copy(source.chains, target.chains)
    copy(source.modes, target.modes)
    copy(source.holds, target.holds)
