"""Read `plant.yaml`. Every value is taken as text and read by its key, so `2:30` is a time and not 150."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import yaml

from models.presets import PRESETS
from models.problem import Objective
from tasks.common.errors import Fault, PlantError
from tasks.common.parsing.vocabulary import nearest, plain
from tasks.common.units import UNIT_SECONDS
from tasks.common.wording import sentence
from tasks.ingest.formats.sheet import UnreadableError
from tasks.ingest.formats.text import decode
from tasks.ingest.setting_values import READERS, read_as_of
from tasks.schema.options import Overrides
from tasks.schema.settings import Settings

FILE = "plant.yaml"
EDITABLE_TABLES = ("products", "machines", "pools")
"""`--set TABLE.ID.COLUMN=VALUE` changes these; validation applies it."""

_KEYS = {plain(field.name): field.name for field in fields(Settings)}
_REQUIRED = {"name": "My plant", "timezone": "Europe/Berlin", "model": "job_shop"}


@dataclass(frozen=True)
class _Given:
    """A value, and where it was given."""

    value: Any
    source: str
    row: int | None = None

    def fault(self, message: str) -> Fault:
        return Fault(message, self.source, self.row)


def read_settings(folder: Path, overrides: Overrides | None = None) -> Settings:
    settings, faults = examine_settings(folder, overrides or Overrides())
    if faults:
        raise PlantError(*faults)
    return settings


def examine_settings(folder: Path, overrides: Overrides) -> tuple[Settings, list[Fault]]:
    """A bad value gives way to a default, so that the tables' faults can be told with it."""
    faults: list[Fault] = []
    given = _collect(folder, overrides, faults)
    values: dict[str, Any] = dict(_REQUIRED)
    for key in sorted(given, key=lambda key: key == "as_of"):  # `as_of` needs the zone
        item = given[key]
        try:
            values[key] = _read(key, item.value, values)
        except ValueError as error:
            shown = f" {item.value[:80]!r}" if isinstance(item.value, str) else ""
            faults.append(item.fault(sentence(f"{key}{shown} {error}")))
    for key in sorted(_REQUIRED.keys() - given):
        faults.append(Fault(f"{key} is missing. Add a line such as `{key}: {_REQUIRED[key]}`.", FILE))
    values.setdefault("score_step", values.get("time_step", 1.0))
    values["objectives"] = _objectives(values)
    settings = Settings(**values)
    if not faults:
        faults += [given[key].fault(message) for key, message in _contradictions(settings) if key in given]
    return settings, faults


def _read(key: str, value: Any, values: dict[str, Any]) -> object:
    if key == "as_of":
        return read_as_of(value, ZoneInfo(values["timezone"]), values.get("date_order"))
    return READERS[key](value)


def _collect(folder: Path, overrides: Overrides, faults: list[Fault]) -> dict[str, _Given]:
    """By key, with the command's values over the file's. A blank value means the default."""
    given: dict[str, _Given] = {}
    for name, item in [*_from_file(folder), *_from_command(overrides)]:
        key = _KEYS.get(plain(name))
        if key is None:
            like = nearest(name, _KEYS.values(), likeness=0)
            faults.append(item.fault(f"{name!r} is not a setting. Did you mean {like!r}?"))
        elif key in given and item.row:
            faults.append(item.fault(f"{key} is already set in row {given[key].row}. Keep one."))
        else:
            given[key] = item
    return {key: item for key, item in given.items() if item.value not in ("", "~", "null")}


def _from_file(folder: Path) -> Iterator[tuple[str, _Given]]:
    try:
        root = yaml.compose(_text(folder), yaml.BaseLoader)
        if root is not None and not isinstance(root, yaml.MappingNode):
            raise PlantError(Fault("it must hold lines such as `name: My plant`.", FILE))
        for key, value in root.value if root else ():
            yield str(key.value), _Given(_plain_data(value), FILE, key.start_mark.line + 1)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or "it cannot be read"
        message = (
            f"this is not YAML: {problem}. Write `key: value`, with quotes around a value that has a colon."
        )
        raise PlantError(Fault(message, FILE, mark.line + 1 if mark else None)) from None


def _text(folder: Path) -> str:
    try:
        text, _ = decode((folder / FILE).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        problem = f"this folder has no {FILE}" if folder.is_dir() else "there is no such folder"
        raise PlantError(Fault(f"{problem}. `firstshift init` makes a plant.", str(folder))) from None
    except OSError as error:
        raise PlantError(Fault(f"the file cannot be opened: {error.strerror}.", FILE)) from None
    except UnreadableError:
        raise PlantError(Fault("the file is not text.", FILE)) from None
    # YAML takes neither tabs nor the no-break spaces of text that was copied from a web page.
    text = text.replace("\t", "  ").replace("\u00a0", " ")
    return re.sub(r"(?m)^(decimal *: *),", r'\1","', text)


def _plain_data(node: yaml.Node) -> Any:
    return yaml.constructor.BaseConstructor().construct_document(node)


def _from_command(overrides: Overrides) -> Iterator[tuple[str, _Given]]:
    for key, text in overrides.values.items():
        if key.partition(".")[0] in EDITABLE_TABLES:
            continue
        if "." in key:
            message = f"{key!r} is not a setting. TABLE.ID.COLUMN works for {', '.join(EDITABLE_TABLES)}."
            raise PlantError(Fault(message, "--set"))
        try:
            value = yaml.load(text, yaml.BaseLoader) if text.startswith(("[", "{", '"', "'")) else text
        except (yaml.YAMLError, RecursionError):
            raise PlantError(
                Fault(f"{text!r} has a bracket or a quote that is not closed.", "--set")
            ) from None
        yield key, _Given(value, "--set")
    if overrides.as_of is not None:
        yield "as_of", _Given(overrides.as_of, "--as-of")
    if overrides.time_limit is not None:
        yield "time_limit", _Given(f"{overrides.time_limit:.6f}", "--time-limit")


def _objectives(values: dict[str, Any]) -> tuple[Objective, ...]:
    objectives: tuple[Objective, ...] = values.get("objectives", PRESETS[values["model"]].objectives)
    if "finish_within" not in values:
        return objectives
    return (Objective.OVERRUN, *(each for each in objectives if each is not Objective.OVERRUN))


def _contradictions(settings: Settings) -> Iterator[tuple[str, str]]:
    steps = max(settings.score_step / settings.time_step, settings.time_step / settings.score_step)
    if abs(steps - round(steps)) > 1e-6 * steps:
        yield (
            "score_step",
            f"score_step must be a divisor or a multiple of time_step, which is {settings.time_step:g}.",
        )
    if not 1e-3 <= settings.time_step * settings.unit_seconds <= 366 * UNIT_SECONDS["days"]:
        yield "time_step", "time_step must lie between a millisecond and a year."
    if Objective.OVERRUN in settings.objectives and settings.finish_within is None:
        yield "objectives", "the objective overrun needs `finish_within`."


def settings_to_read_with(
    folder: Path, overrides: Overrides, last_text: Callable[[], str | None]
) -> tuple[Settings, str | None, list[Fault]]:
    settings, faults = examine_settings(folder, overrides)
    return settings, None, faults


def require_plant(folder: Path) -> None:
    _text(folder)
