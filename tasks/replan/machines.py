"""What each machine is set up for at the plan's start, and whether a finished lot still blocks it."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from tasks.clock import Moment
from tasks.lots import Lot, Record, Setup, Stage
from tasks.master import Master
from tasks.master.routings import Option
from tasks.outputs import SEPARATOR
from tasks.replan.memory import Memory
from tasks.replan.past import Past
from tasks.replan.progress import Reported


@dataclass(frozen=True)
class MachineStates:
    mounted: dict[str, str | None]
    """What each last ran, or has finished changing over to."""
    setups: dict[str, Setup]
    """A changeover that has begun for a step that has not."""
    blocked: set[tuple[str, str]]
    """The lots and steps that are done, but have not left their machine."""


def machine_states(master: Master, past: Past, memory: Memory, reported: Reported) -> MachineStates:
    runs: dict[str | None, list[tuple[Lot, str, Record]]] = defaultdict(list)
    candidates = list(memory.loose_setups)
    for lot in memory.lots.values():
        for name, record in lot.records.items():
            if record.began is not None:
                runs[record.machine].append((lot, name, record))
            if record.stage is Stage.WAITING and record.setup and record.setup.start < past.now:
                candidates.append(record.setup)
    # Where a step was interrupted or never restarted, `began` is when it was last on the machine.
    latest = {
        machine: max(mine, key=lambda run: _on_machine(run[2], past.now)) for machine, mine in runs.items()
    }
    mounted, free = dict(memory.mounted), {}
    for machine, (lot, _, record) in latest.items():
        if machine in mounted and machine:
            is_running, since = _on_machine(record, past.now)
            free[machine] = record.end if record.stage is not Stage.WAITING else since
            if is_running or memory.start is None or since >= memory.start:
                mounted[machine] = lot.family
    for lot, at in reported.scrapped.values():
        for record in lot.records.values():
            since = max(free.get(record.machine or "", 0), memory.start or 0)
            if record.machine in mounted and record.machine and since <= record.start < at:
                mounted[record.machine], free[record.machine] = lot.family, record.start
    setups = {}
    for setup in sorted(candidates, key=lambda setup: setup.start):
        if _goes_ahead(master, past, setup, mounted, free):
            setups[setup.machine], free[setup.machine] = setup, setup.end
            if setup.end <= past.now:
                mounted[setup.machine] = setup.family
    last_on = [run for machine, run in latest.items() if machine in mounted and machine not in setups]
    return MachineStates(mounted, setups, _blocked(master, memory, last_on, past.now))


def _on_machine(record: Record, now: Moment) -> tuple[bool, Moment]:
    """Whether it runs, and when it last started."""
    resumes_later = record.stage is Stage.WAITING and (record.end > record.start or record.start >= now)
    return record.stage is Stage.RUNNING, 0 if resumes_later else record.start


def _goes_ahead(
    master: Master, past: Past, setup: Setup, mounted: dict[str, str | None], free: dict[str, Moment]
) -> bool:
    """A changeover took place as planned if the machine was free, and nothing broke down meanwhile."""
    if setup.machine not in mounted or free.get(setup.machine, 0) > setup.start:
        return False
    pools = [pool for pool in (setup.pools or "").split(SEPARATOR) if pool in master.resources.pool_at]
    option = Option(setup.machine, 0.0, 0.0, tuple((pool, 1.0) for pool in pools))
    if past.stoppage(option, setup.start, setup.end):
        return False
    rest = past.clock.offset(setup.end) - past.clock.offset(past.now)
    return rest <= 0 or past.between(option, past.now, setup.end) > rest - 1


def _blocked(
    master: Master, memory: Memory, last_on: list[tuple[Lot, str, Record]], now: Moment
) -> set[tuple[str, str]]:
    """The last lot of a machine is still on it if the plan had it so, or if its buffer is overfull."""
    waiting = Counter(
        buffer for lot in memory.lots.values() for name in lot.records for buffer in _buffers(lot, name)
    )
    blocked = set()
    pools = master.resources.outlook.pools
    for lot, name, record in sorted(last_on, key=lambda run: (run[2].leave <= now, -run[2].end)):
        buffers = _buffers(lot, name)
        overfull = any(waiting[buffer] * pools[buffer].unit > pools[buffer].capacity for buffer in buffers)
        if buffers and (record.leave > now or overfull):
            blocked.add((lot.id, name))
            waiting.subtract(buffers)
    for lot in memory.lots.values():
        for name, record in lot.records.items():
            if record.stage is Stage.DONE and record.leave > record.end and (lot.id, name) not in blocked:
                following = (lot.records[s.name] for s in lot.routing.next[name] if s.name in lot.records)
                starts = [later.start for later in following if later.stage is not Stage.WAITING]
                record.leave = max(record.end, min(record.leave, now, *starts))
    return blocked


def _buffers(lot: Lot, name: str) -> list[str]:
    """Those that a lot waits in, or waits to enter, after a step."""
    if lot.stage(name) is not Stage.DONE:
        return []
    return [s.buffer for s in lot.routing.next[name] if s.buffer and lot.stage(s.name) is Stage.WAITING]
