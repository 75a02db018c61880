"""The floor at the plan's start: which lots are under way, and what each machine is set up for."""

from contextlib import suppress
from dataclasses import dataclass

from tasks.common.arrow import columns
from tasks.common.clock import Moment, up
from tasks.planning.floor.booking import book
from tasks.planning.floor.machines import MachineStates, machine_states
from tasks.planning.floor.memory import Memory, recall
from tasks.planning.floor.past import Past
from tasks.planning.floor.pins import Pins
from tasks.planning.floor.pool_load import PoolLoad
from tasks.planning.floor.progress import Progress, ReportRefusedError
from tasks.planning.floor.replay import Replay, suspend
from tasks.planning.floor.reports import apply_reports
from tasks.planning.lots import Lot, Record, Stage
from tasks.planning.master import Master
from tasks.planning.master.routings import RoutingStep
from tasks.planning.notes import Notes
from tasks.schema.outputs import Tables
from tasks.schema.warnings import Code


@dataclass(frozen=True)
class Floor:
    memory: Memory
    """Brought up to now, without the lots that have been scrapped or booked."""
    past: Past
    machines: MachineStates
    booked: set[str]
    """The lots that have just left the plan for the inventory."""
    pins: Pins
    frozen_until: Moment
    """Steps of the last plan that start before this are frozen. Without a freeze it is 0."""
    notes: Notes


def follow_floor(master: Master, last: Tables | None) -> Floor:
    """Bring the last run's plan up to the new start, by the reports, the downtime and the inventory."""
    notes, clock, settings = Notes(), master.clock, master.plant.settings
    memory = recall(master, last)
    for lot in [lot for lot in memory.lots.values() if lot.product not in master.products]:
        notes.warn(
            Code.LOT_DROPPED,
            "Lots are dropped, because their product is no longer in the master data",
            lot.id,
        )
        del memory.lots[lot.id]
    progress = Progress(master, memory)
    if memory.start is not None and clock.start < memory.start:
        notes.warn(
            Code.START_EARLIER,
            "Work after this plan's start is taken back, because the last plan started later",
            clock.say(memory.start),
        )
        _rewind(master, memory, progress)
    apply_reports(master, memory, progress, notes)
    progress.settle_machines(notes)
    reported = progress.reported
    starts = (record.start for lot in memory.lots.values() for record in lot.records.values())
    past = Past(master, min(memory.start or clock.start, min(starts, default=clock.start)))
    taken_back = Replay(past, memory, reported, notes).run()
    _relieve_pools(master, memory, notes)
    machines = machine_states(master, past, memory, reported, taken_back)
    booked = book(master, past, memory, reported, notes)
    freeze = min(up(settings.freeze / clock.step), clock.limit)
    pins, frozen_until = Pins(master.plant), clock.moment(freeze) if freeze else 0
    _hold_firm(memory, pins, frozen_until)
    return Floor(memory, past, machines, booked, pins, frozen_until, notes)


def _rewind(master: Master, memory: Memory, progress: Progress) -> None:
    """Take back all work that had not ended by now, and apply again what the floor reported of its lots."""
    now = master.clock.start
    records = [record for lot in memory.lots.values() for record in lot.records.values()]
    undone = {
        lot.id for lot in memory.lots.values() if any(record.end > now for record in lot.records.values())
    }
    for record in records:
        if record.stage is not Stage.WAITING and record.end > now:
            record.stage, record.began, record.share_left, record.reported = Stage.WAITING, None, 1.0, False
            record.holdup = "the plan starts before the last one" if record.start >= now else None
    memory.start = min([now, *(record.start for record in records)])
    memory.search = None  # It could not use the time that has come back, so a new one may well gain.
    memory.mounted, memory.loose_setups = dict(columns(master.plant.machines, "machine", "set_up_for")), []
    for report in memory.reports:
        if report.lot in undone:
            with suppress(ReportRefusedError):  # Its machine has left the master data.
                progress.apply(memory.lots[report.lot], report)


def _running(memory: Memory) -> list[tuple[Lot, RoutingStep, Record]]:
    """The running steps, the surest first: what was reported, then what has kept to the plan."""
    running = {
        (not record.reported, bool(record.holdup), record.start, place, position): (lot, step, record)
        for place, lot in enumerate(memory.lots.values())
        for position, step in enumerate(lot.routing.steps.values())
        if (record := lot.records.get(step.name)) and record.stage is Stage.RUNNING
    }
    return [running[turn] for turn in sorted(running)]


def _relieve_pools(master: Master, memory: Memory, notes: Notes) -> None:
    """Where a pool cannot carry all that is presumed to run, the steps that came last give way."""
    resources = master.resources
    load = PoolLoad(resources.pools(resources.outlook))
    for lot, step, record in _running(memory):
        if (option := step.option(record.machine)) is None or not option.uses:
            continue
        mode = resources.mode(option, lot.quantity, record.share_left)
        end = resources.outlook.open_time(option.machine, option.uses).end(0, mode.work)
        if (pool := load.short_pool(mode.uses, 0, end)) and not record.reported:
            suspend(lot, step, f"{pool} cannot carry all that is under way", notes)
            continue
        if pool:
            notes.warn(
                Code.POOL_OVER_CAPACITY,
                f"{pool} is over capacity with the steps that are reported as started",
                lot.id,
                step.name,
            )
        load.add(mode.uses, 0, end)


def _hold_firm(memory: Memory, pins: Pins, frozen_until: Moment) -> None:
    """Mark the lots that keep their size and routing: started, frozen, brought in or pinned."""
    for lot in memory.lots.values():
        frozen = any(record.start < frozen_until for record in lot.records.values())
        lot.firm = lot.started or frozen or lot.id in memory.brought_in or bool(pins.of(lot))
