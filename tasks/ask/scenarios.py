"""The scenarios that `--set` and `--with` ask for."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from tasks.common.errors import Fault, PlantError
from tasks.pipeline import Loaded, load
from tasks.schema.options import Overrides

BASE = "base"
MAX_SCENARIOS = 200


@dataclass(frozen=True)
class Scenario:
    name: str
    loaded: Loaded


def asked_for(folder: Path, overrides: Overrides, assignments: Iterable[tuple[str, str]]) -> list[Scenario]:
    """Every combination of the values, each with all the files. All are validated before any is solved."""
    choices: dict[str, dict[str, None]] = {}
    for key, text in assignments:
        choices.setdefault(key, {}).update(dict.fromkeys(alternatives(text)))
    if (count := math.prod(map(len, choices.values()))) > MAX_SCENARIOS:
        raise PlantError(Fault(f"--set gives {count:,} scenarios. Try at most {MAX_SCENARIOS} at a time."))
    scenarios = []
    for combination in product(*choices.values()) if choices or overrides.files else ():
        values = dict(zip(choices, combination, strict=True))
        parts = [f"{key}={value}" for key, value in values.items()]
        parts += [f"with {file.name}" for file in overrides.files]
        scenarios.append(Scenario(", ".join(parts), load(folder, replace(overrides, values=values))))
    return scenarios


def alternatives(text: str) -> list[str]:
    """The values between commas. A comma within brackets or quotes belongs to its value."""
    values = re.findall(r"""(?:\[[^\]]*\]|\{.*\}|"[^"]*"|'[^']*'|[^,])+""", text)
    return [value.strip() for value in values] or [text]
