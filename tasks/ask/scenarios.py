"""The scenarios that `--set`, `--with`, `--extra-shift` and `--extra-person` ask for."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from tasks.ask.extras import Extra
from tasks.ask.wishes import read_person, read_shift
from tasks.common.errors import Fault, PlantError
from tasks.pipeline import Loaded, load
from tasks.schema.options import Overrides
from tasks.schema.plant import Plant

BASE = "base"
MAX_SCENARIOS = 200


@dataclass(frozen=True)
class Scenario:
    name: str
    loaded: Loaded
    extras: tuple[Extra, ...] = ()
    """Those that its plant has gained."""

    def with_extra(self, extra: Extra) -> "Scenario":
        loaded = replace(self.loaded, plant=extra.added_to(self.loaded.plant))
        return Scenario(", ".join(filter(None, (self.name, extra.name))), loaded, (*self.extras, extra))


class Question(NamedTuple):
    """The options as they were typed. Each may hold alternatives."""

    assignments: Sequence[tuple[str, str]] = ()
    shifts: Sequence[str] = ()
    people: Sequence[str] = ()


def asked_for(folder: Path, overrides: Overrides, question: Question) -> list[Scenario]:
    """Every combination of the values, each with all the files. All are validated before any is solved."""
    choices: dict[str, dict[str, None]] = {}
    for key, text in question.assignments:
        choices.setdefault(key, {}).update(dict.fromkeys(alternatives(text)))
    wishes: list[tuple[str, Callable[[str, Plant], Extra], list[str]]] = [
        *(("--extra-shift", read_shift, alternatives(text)) for text in question.shifts),
        *(("--extra-person", read_person, alternatives(text)) for text in question.people),
    ]
    count = math.prod(map(len, choices.values())) * math.prod(len(texts) for *_, texts in wishes)
    if count > MAX_SCENARIOS:
        raise PlantError(
            Fault(f"The options give {count:,} scenarios. Try at most {MAX_SCENARIOS} at a time.")
        )
    scenarios = []
    for combination in product(*choices.values()) if choices or overrides.files or wishes else ():
        values = dict(zip(choices, combination, strict=True))
        parts = [f"{key}={value}" for key, value in values.items()]
        parts += [f"with {file.name}" for file in overrides.files]
        scenarios.append(Scenario(", ".join(parts), load(folder, replace(overrides, values=values))))
    for option, read, texts in wishes:
        try:
            scenarios = [
                each.with_extra(read(text, each.loaded.plant)) for each in scenarios for text in texts
            ]
        except ValueError as error:
            raise PlantError(Fault(str(error), option)) from None
    return list({scenario.name: scenario for scenario in scenarios}.values())


def alternatives(text: str) -> list[str]:
    """The values between commas. A comma within brackets or quotes belongs to its value."""
    values = re.findall(r"""(?:\[[^\]]*\]|\{.*\}|"[^"]*"|'[^']*'|[^,])+""", text)
    return [value.strip() for value in values] or [text]
