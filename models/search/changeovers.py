"""From changeover rules to look-up tables."""

from collections.abc import Callable, Sequence
from itertools import chain, repeat
from operator import itemgetter

import numpy as np

from models.resources import ANY, Changeover, Machine, Use
from models.search.jit import Ints, ints
from models.search.shop import NONE, Changeovers

AddMode = Callable[[int, int, tuple[Use, ...]], int]
"""Registers a changeover on a machine, by its time and uses, and returns its mode."""

_ANY, _ABSENT = -1, -2


def tabulate(
    machines: Sequence[Machine], families: dict[str, int], add_mode: AddMode
) -> tuple[list[int], Changeovers]:
    """Each machine's table, or NONE, and the tables. Machines with equal rules and hours share one."""
    numbers: dict[object, int] = {}
    tables: list[tuple[Ints, Ints, Ints, Ints]] = []
    table_of, size = [], 0
    for index, machine in enumerate(machines):
        key = (machine.open, *(id(rules) for rules in machine.changeovers.get("", ()) if rules))
        if key not in numbers:
            rows, columns, within, cells = _table(index, machine, families, add_mode)
            needed = (within != NONE).any() or (cells != NONE).any()
            numbers[key] = len(tables) if needed else NONE
            if needed:
                tables.append((size + rows * cells.shape[1], columns, within, cells.ravel()))
                size += cells.size
        table_of.append(numbers[key])
    rows, columns, within = (
        np.array([table[part] for table in tables], np.int64).reshape(-1, len(families)) for part in range(3)
    )
    cells = np.concatenate([ints(0), *(table[3] for table in tables)])
    return table_of, Changeovers(
        rows, columns, within, cells.astype(np.int32), np.zeros(len(cells), np.int32)
    )


def _table(
    index: int, machine: Machine, families: dict[str, int], add_mode: AddMode
) -> tuple[Ints, Ints, Ints, Ints]:
    scopes = machine.changeovers.get("", ())[::-1]  # the first match wins, so it is written last
    codes = {**families, ANY: _ANY}
    pairs, rules = list(chain(*scopes)), list(chain(*(scope.values() for scope in scopes)))
    modes: dict[Changeover, int] = {
        rule: add_mode(index, *rule[:2]) if rule.time else NONE for rule in dict.fromkeys(rules)
    }
    mode = np.fromiter(map(modes.__getitem__, rules), np.int64)
    before, after = (
        np.fromiter(map(codes.get, map(itemgetter(side), pairs), repeat(_ABSENT)), np.int64)
        for side in (0, 1)
    )
    scope = np.repeat(np.arange(len(scopes)), np.array([len(rules) for rules in scopes], np.int64))

    rows, columns = _classes(before, len(families)), _classes(after, len(families))
    within, cells = ints(len(families), NONE), ints((rows.max() + 1, columns.max() + 1), NONE)
    for number in range(len(scopes)):
        any_before, named_before = (scope == number) & (before == _ANY), (scope == number) & (before >= 0)
        for fallback in mode[any_before & (after == _ANY)]:
            cells[:] = fallback
        pick = any_before & (after >= 0)
        cells[:, columns[after[pick]]] = mode[pick]
        pick = named_before & (after == _ANY)
        cells[rows[before[pick]]] = mode[pick, None]
        pick = named_before & (after >= 0) & (before != after)
        cells[rows[before[pick]], columns[after[pick]]] = mode[pick]
        pick = named_before & (before == after)
        within[before[pick]] = mode[pick]
    return rows, columns, within, cells


def _classes(named: Ints, family_count: int) -> Ints:
    """A number of its own for each named family, and 0 for all others."""
    classes, distinct = ints(family_count), np.unique(named[named >= 0])
    classes[distinct] = 1 + np.arange(len(distinct))
    return classes
