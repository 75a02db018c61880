"""Runs that meet with an accident, each in a process of its own."""

import errno
import os
import resource
import signal
import sys
from contextlib import suppress
from pkgutil import resolve_name
from unittest.mock import patch

from expectations import worker
from flows.plan import run
from models import solve
from tasks.common.listener import Listener, listening
from tests.running import QUICK

# Once, in the process that the runs are forked from.
worker.warm_up()
solve.warm_up()


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def killed_at_stage(plant, stage):
    class Killer(Listener):
        def stage(self, name):
            if name == stage:
                die()

    with listening(Killer()):
        run(plant, QUICK)


def killed_after(plant, function):
    original = resolve_name(function)
    with patch(function, lambda *arguments: die(original(*arguments))):
        run(plant, QUICK)


def killed_before(plant, function):
    with patch(function, die):
        run(plant, QUICK)


def on_a_full_disk(plant, most_bytes):
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
    with suppress(OSError):
        return run(plant, QUICK)
    sys.exit(errno.ENOSPC)


def together(plant, barrier):
    barrier.wait()
    run(plant, QUICK)
