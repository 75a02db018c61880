"""What `plant.yaml` says."""

from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Literal
from zoneinfo import ZoneInfo

from models.presets import PRESETS, Preset
from models.problem import Objective
from tasks.common.parsing.dates import DateOrder
from tasks.common.parsing.numbers import DecimalMark
from tasks.common.units import UNIT_SECONDS

TimeUnit = Literal["seconds", "minutes", "hours", "days"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """One field for each key of `plant.yaml`, with defaults filled in. Durations are in `time_unit`."""

    name: str
    timezone: str
    model: str
    as_of: datetime | None = None
    """In UTC and not yet on the grid. None: the plan starts now."""
    time_unit: TimeUnit = "minutes"
    time_step: float = 1.0
    score_step: float
    """A multiple or a divisor of `time_step`."""
    objectives: tuple[Objective, ...]
    """In order of priority, with `overrun` first where `finish_within` is set."""
    finish_within: float | None = None
    time_limit: float = 60.0
    """Seconds."""
    nightly: time = time(2)

    freeze: float = 0.0
    min_gain: float = 0.02
    booking_delay: float = 0.0
    booked_as_made: bool = False
    keep_runs: int | None = None

    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    """Table -> our column -> the file's header."""
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    unknown_products: Literal["reject", "ignore"] = "reject"
    max_age_hours: float | None = None

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def preset(self) -> Preset:
        return PRESETS[self.model]

    @property
    def unit_seconds(self) -> int:
        return UNIT_SECONDS[self.time_unit]
