"""Import Great Expectations in little more than half its usual time."""

import gc
import sys
import threading
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

_RARELY_USED = ("scipy.stats", "altair")
"""It imports these for its statistical expectations and their charts. Our suites have none."""
_IMPORTING = threading.Lock()


class _Deferred(ModuleType):
    """Stands in for a module, and imports the real one when anything in it is used."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name != "__path__":
            raise AttributeError(name)
        self.step_aside()
        return getattr(import_module(self.__name__), name)

    def step_aside(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


def warm_up() -> None:
    """A command calls this early, beside its other start-ups. Any thread may."""
    with _IMPORTING:
        _import()


@cache
def _import() -> None:
    stand_ins = [_Deferred(name) for name in _RARELY_USED if name not in sys.modules]
    sys.modules.update({module.__name__: module for module in stand_ins})
    collecting = gc.isenabled()
    gc.disable()  # An import makes many objects and hardly any garbage.
    try:
        import_module("expectations.judge")
    finally:
        for module in stand_ins:
            module.step_aside()
        if collecting:
            gc.enable()
