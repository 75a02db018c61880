"""The short form of `benchmarks.year`."""

import pytest

from benchmarks.erp import Factory
from benchmarks.year import PACES, live

pytestmark = pytest.mark.slow


def test_beside_an_erp_nothing_is_made_or_bought_twice_and_no_order_is_forgotten(tmp_path):
    factory = Factory(seed=0)
    assert len(list(live(factory, tmp_path, 16, **PACES["both"]))) == 16
    assert factory.faults == []
    assert all(factory.counts[event] for event in ("make", "buy", "move", "chase", "scrapped", "shipped"))
