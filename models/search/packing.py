"""From a problem to its arrays."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from models.objectives import Quantity
from models.problem import Mode, Problem, Step
from models.resources import Machine, Profile, Use
from models.search import calendars
from models.search.calendars import ALWAYS, TIME_MAX
from models.search.changeovers import tabulate
from models.search.jit import Ints, Records
from models.search.shop import (
    LINK,
    MACHINE,
    MODE,
    NEED,
    NONE,
    ORDER,
    OUTLOOK,
    POINT,
    POOL,
    STEP,
    TERMS,
    USE,
    Shop,
)

# How many of a machine's last steps a new one may slip in before. A limit keeps placing linear.
LOOKBACK = 40


def pack(problem: Problem) -> Shop:
    modes = _Modes(problem)
    families = _family_numbers(problem)
    steps, links = _steps(problem, modes, families)
    needs, works = _needs(problem, steps)
    table_of, changeovers = tabulate(problem.machines, families, modes.changeover)
    machines = _machines(problem, modes, families, table_of)
    mode_rows, uses = np.array(modes.rows, MODE), np.array(modes.uses, USE)
    changeovers.times[:] = np.append(mode_rows["work"], 0)[changeovers.cells]
    pools, points = _pools(problem, steps, links, mode_rows, uses)
    hours = calendars.pack(modes.profile_sets)
    obstacles = len(hours.windows) + pools["point_count"].sum() + 2 * len(steps)
    return Shop(
        steps=steps,
        outlook=np.zeros(len(steps), OUTLOOK),
        modes=mode_rows,
        uses=uses,
        links=links,
        needs=needs,
        works=works,
        orders=np.array([(order.due, order.not_before, order.weight) for order in problem.orders], ORDER),
        machines=machines,
        pools=pools,
        points=points,
        chains=cut_into_chains(steps, links[(links["max_wait"] < TIME_MAX) | (links["buffer"] != NONE)]),
        terms=_terms(problem, mode_rows["work"][steps["modes_from"]], obstacles),
        hours=hours,
        changeovers=changeovers,
    )


def _terms(problem: Problem, works: Ints, obstacles: int) -> Records:
    terms, counted = np.zeros(1, TERMS), {term for level in problem.levels for term in level.terms}
    terms["score_step"], terms["keep_order"] = problem.score_step, problem.keep_order
    terms["finish_within"] = TIME_MAX if problem.finish_within is None else problem.finish_within
    terms["counts_earliness"], terms["counts_idle"] = Quantity.EARLINESS in counted, Quantity.IDLE in counted
    terms["mean_work"], terms["obstacles"] = max(works.mean(), 1), obstacles
    return terms


class _Modes:
    """Collects modes with their pool uses and calendars, each distinct one once."""

    def __init__(self, problem: Problem) -> None:
        self.rows: list[tuple[float, ...]] = []
        self.uses: list[tuple[int, int]] = []
        self.profile_sets: list[list[Profile]] = []
        self._problem = problem
        self._capacities = [max(1, *pool.capacity.levels) for pool in problem.pools]
        self._ranges: dict[int, tuple[int, int]] = {}
        self._footprints: dict[tuple[int | None, tuple[Use, ...]], tuple[int, int, int]] = {}
        self._use_ranges: dict[tuple[Use, ...], tuple[int, int]] = {}
        self._calendars: dict[frozenset[Profile], int] = {frozenset(): ALWAYS}

    def of_step(self, modes: tuple[Mode, ...]) -> tuple[int, int]:
        if id(modes) not in self._ranges:
            self._ranges[id(modes)] = len(self.rows), len(self.rows) + len(modes)
            for alike, group in groupby(
                modes, lambda mode: (mode.work, *self.footprint(mode.machine, mode.uses))
            ):
                twins = list(group)
                draw = alike[0] * sum(amount / self._capacities[pool] for pool, amount in twins[0].uses)
                for place, (machine, *_) in enumerate(twins, 1):
                    self.rows.append((NONE if machine is None else machine, *alike, len(twins) - place, draw))
        return self._ranges[id(modes)]

    def changeover(self, machine: int, time: int, uses: tuple[Use, ...]) -> int:
        self.rows.append((NONE, time, *self.footprint(machine, uses), 0, 0))
        return len(self.rows) - 1

    def footprint(self, machine: int | None, uses: tuple[Use, ...]) -> tuple[int, int, int]:
        """The calendar and the range of uses."""
        if (machine, uses) not in self._footprints:
            if uses not in self._use_ranges:
                self._use_ranges[uses] = len(self.uses), len(self.uses) + len(uses)
                self.uses += map(tuple, uses)  # type: ignore[arg-type]
            profiles = [self._problem.pools[use.pool].capacity for use in uses]
            profiles += [] if machine is None else [self._problem.machines[machine].open]
            closing = frozenset(profile for profile in profiles if 0 in profile.levels)
            if closing not in self._calendars:
                self._calendars[closing] = len(self.profile_sets)
                self.profile_sets.append(list(closing))
            self._footprints[machine, uses] = self._calendars[closing], *self._use_ranges[uses]
        return self._footprints[machine, uses]


def _family_numbers(problem: Problem) -> dict[str, int]:
    names = [step.family for step in problem.steps] + [
        m.mounted_family for m in problem.machines if m.mounted_family
    ]
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def _steps(problem: Problem, modes: _Modes, families: dict[str, int]) -> tuple[Records, Records]:
    given = problem.steps
    links = np.array(
        [
            (
                before,
                index,
                min_wait,
                TIME_MAX if max_wait is None else max_wait,
                NONE if buffer is None else buffer,
            )
            for index, step in enumerate(given)
            for before, min_wait, max_wait, buffer, _ in step.after
        ],
        LINK,
    )
    steps = np.full(len(given), NONE, STEP)
    steps["modes_from"], steps["modes_to"] = np.array([modes.of_step(step.modes) for step in given]).T
    steps["links_from"], steps["links_to"] = ranges([len(step.after) for step in given])
    for field in ("release", "pausable", "lot", "under_way"):
        steps[field] = [getattr(step, field) for step in given]
    steps["family"] = [families[step.family] for step in given]
    steps["fixed_start"] = [NONE if step.fixed_start is None else step.fixed_start for step in given]
    steps["fixed_start"][steps["under_way"] == 1] = 0
    steps["successors"] = np.bincount(links["before"], minlength=len(given))
    _remember_last_plan(given, steps)
    return steps, links


def _remember_last_plan(given: Sequence[Step], steps: Records) -> None:
    queue = []
    for index, step in enumerate(given):
        if (slot := step.last) is None or step.under_way:
            continue
        row = steps[index]
        row["last_start"], row["last_leave"] = max(slot.start, 0), slot.leave
        if slot.changeover_start is not None:
            row["last_changeover"] = max(slot.changeover_start, 0)
        for position, mode in enumerate(step.modes):
            if mode.machine == slot.machine:
                row["last_mode"] = row["modes_from"] + position
                queue += [] if slot.machine is None else [(slot.machine, slot.start, slot.leave, index)]
    for first, second in pairwise(sorted(queue)):
        if first[0] == second[0]:
            steps["ahead"][second[-1]] = first[-1]


def _needs(problem: Problem, steps: Records) -> tuple[Records, Ints]:
    rows: list[tuple[int, int, int]] = []
    works: list[int] = []
    for index, order in enumerate(problem.orders):
        for step, work in order.needs:
            rows.append((step, index, NONE if work is None else len(works)))
            works += work or ()
    rows.sort()
    counts = np.bincount(np.array([row[0] for row in rows], np.int64), minlength=len(steps))
    steps["needs_from"], steps["needs_to"] = ranges(counts)
    return np.array(rows, NEED), np.array(works, np.int64)


def _machines(problem: Problem, modes: _Modes, families: dict[str, int], table_of: list[int]) -> Records:
    fixed = [0] * len(problem.machines)
    for step in problem.steps:
        if step.fixed_start is not None and not step.under_way:
            for machine, *_ in step.modes:
                if machine is not None:
                    fixed[machine] += 1

    def row(index: int, machine: Machine) -> tuple[int, ...]:
        # Slipping in would spoil the next lot's changeover, which is worth it only before a fixed step.
        appends = table_of[index] != NONE or machine.keep_running
        lookback = 0 if appends and not fixed[index] else LOOKBACK + fixed[index]
        mounted = families[machine.mounted_family] if machine.mounted_family else NONE
        return modes.footprint(index, ())[0], mounted, 0, machine.keep_running, table_of[index], lookback

    return np.array([row(*numbered) for numbered in enumerate(problem.machines)], MACHINE)


def _pools(
    problem: Problem, steps: Records, links: Records, modes: Records, uses: Records
) -> tuple[Records, Records]:
    # How many holds each pool can get: the steps with a mode that uses it, their changeovers, buffer links.
    holds = np.bincount(links["buffer"][links["buffer"] != NONE], minlength=len(problem.pools))
    _, examples, counts = np.unique(steps["modes_from"], return_index=True, return_counts=True)
    for example, count in zip(examples if len(uses) else (), counts, strict=False):
        holds[list({use.pool for mode in problem.steps[example].modes for use in mode.uses})] += count
    changeovers = modes[steps["modes_to"].max() :]
    for uses_from, uses_to in set(changeovers[["uses_from", "uses_to"]].tolist()):
        holds[uses["pool"][uses_from:uses_to]] += len(steps)

    offers = [_offer(pool.capacity, index in problem.buffers) for index, pool in enumerate(problem.pools)]
    sizes = np.array([len(offer) for offer in offers], np.int64)
    pools = np.zeros(len(offers), POOL)
    pools["points_from"], ends = ranges(sizes + 2 * holds + 2)
    pools["point_count"], pools["place"] = sizes, [pool.unit for pool in problem.pools]
    points = np.zeros(ends.max(initial=0), POINT)
    for first, offer in zip(pools["points_from"], offers, strict=True):
        points[first : first + len(offer)] = offer
    return pools, points


def _offer(capacity: Profile, is_buffer: bool) -> list[tuple[int, int]]:
    """Change points, without the closed spans of a pool that is no buffer.

    Calendars already keep work out of those, and a step that pauses there held the pool just before.
    """
    offer: list[tuple[int, int]] = []
    for time, level in zip(capacity.times, capacity.levels, strict=True):
        if (level or is_buffer) and (not offer or level != offer[-1][1]):
            offer.append((time if offer else 0, level))
    return [*(offer or [(0, 0)]), (TIME_MAX << 20, 0)]


def cut_into_chains(steps: Records, ties: Records) -> Ints:
    """Cut the steps wherever none of these links reaches across. Such runs can never form a cycle."""
    ties, size = ties[steps["fixed_start"][ties["before"]] == NONE], len(steps) + 1
    crossing = np.bincount(ties["before"] + 1, minlength=size) - np.bincount(
        ties["after"] + 1, minlength=size
    )
    begins = np.cumsum(crossing) == 0
    steps["chain"] = np.cumsum(begins[:-1]) - 1
    return np.flatnonzero(begins)


def ranges(counts: Sequence[int] | Ints) -> tuple[Ints, Ints]:
    ends = np.cumsum(counts, dtype=np.int64)
    return ends - np.asarray(counts, np.int64), ends
