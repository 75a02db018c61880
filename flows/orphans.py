"""Child processes do not outlive a parent that is killed."""

import multiprocessing
import os
import signal
import threading
import time

_GRACE_SECONDS = 2.0


def end_with_parent() -> None:
    """End this process when its parent ends. Does nothing unless `multiprocessing` has started it."""
    if parent := multiprocessing.parent_process():
        threading.Thread(target=_end_after, args=(parent,), daemon=True).start()


def _end_after(parent: multiprocessing.process.BaseProcess) -> None:
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)
    # Prefect would go on for minutes, trying to tell a server that has ended with the parent too.
    time.sleep(_GRACE_SECONDS)
    os._exit(1)
