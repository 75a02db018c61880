"""The lean kernels are a part of the full ones, so only those are compiled with checks of their indexes."""

import numba
import pytest

from models.search.workspace import Workspace


@pytest.fixture(autouse=True)
def full_kernels_for_checking(monkeypatch):
    if numba.config.BOUNDSCHECK:
        monkeypatch.setattr(Workspace, "is_lean", False)
