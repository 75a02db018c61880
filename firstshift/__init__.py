"""A production planner that runs itself. The names in `__all__` are its whole Python API."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from firstshift.api import Plan, Plant, PlantError, load, run, solve

__all__ = ["Plan", "Plant", "PlantError", "load", "run", "solve"]


def __getattr__(name: str) -> object:
    # Lazily, because the command line imports this package too.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from firstshift.imports import claim_packages

    claim_packages()
    from firstshift import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
