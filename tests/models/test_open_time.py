import random

import pytest

from models.open_time import NEVER, OpenTime
from tests.models.builder import profile


@pytest.mark.parametrize("seed", range(20))
def test_the_arithmetic_agrees_with_counting(seed):
    rng = random.Random(seed)
    profiles = [profile("".join(rng.choices("0122", k=12)) + "1") for _ in range(2)]
    open_time, times = OpenTime(profiles), [t for t in range(40) if all(p.at(t) for p in profiles)]
    for time in range(16):
        later, earlier = [t for t in times if t >= time], [t for t in times if t < time]
        assert open_time.until(time) == len(earlier)
        assert [t for span in open_time.spans(time, 40) for t in range(*span)] == later
        for work in (1, 2, 3):
            assert open_time.end(time, work) == later[work - 1] + 1
            assert open_time.first_start(time, work) == later[0]
            unbroken = next(t for t in later if set(range(t, t + work)) <= set(times))
            assert open_time.first_start(time, work, pausable=False) == unbroken
            last = open_time.last_start(time, work)
            assert last == earlier[-work] if len(earlier) >= work else last < 0


def test_work_that_finds_no_time_left_never_ends():
    open_time = OpenTime([profile("110")])
    assert open_time.end(0, 3) == open_time.first_start(2, 1) == NEVER
