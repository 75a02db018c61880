"""Our other packages have everyday names, which a `tasks.py` beside the user's script would take."""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

_PACKAGES = ("data", "expectations", "models", "tasks", "flows")


def claim_packages() -> None:
    """Import them from where this package lies, whatever comes earlier on the path."""
    root = Path(__file__).parents[1]
    for name in _PACKAGES:
        if (module := sys.modules.get(name)) is None:
            spec = PathFinder.find_spec(name, [str(root)])
            if spec and spec.loader:
                sys.modules[name] = module = module_from_spec(spec)
                spec.loader.exec_module(module)
        elif not (module.__file__ and Path(module.__file__).resolve().is_relative_to(root.resolve())):
            raise ImportError(
                f"firstshift needs the module name {name!r}, which {module!r} has taken. "
                "Rename that, or use the firstshift command."
            )
