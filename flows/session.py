"""A Prefect API to run flows against: the one that is configured, else a server of our own."""

import asyncio
import logging
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

import httpx
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogHandler, PrefectConsoleHandler
from prefect.settings import get_current_settings, temporary_settings

from tasks.common.errors import Fault, PlantError

_FLUSH_SECONDS = 30.0


@contextmanager
def session(*, ui_port: int | None = None, meanwhile: Callable[[], None] | None = None) -> Iterator[str]:
    """Connect the flows of this process and its children to a server, and yield the address of its UI.

    Without PREFECT_API_URL it starts our own, and calls `meanwhile` while it waits for that.
    With `ui_port`, that server has a scheduler and a UI. Prefect logs nothing to the terminal.
    """
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        if get_current_settings().api.url:
            _check_connection()
            ui = get_current_settings().ui_url or ""
        else:
            ui = stack.enter_context(_own_server(ui_port, meanwhile))
            url = f"{ui}/api"
            no_proxy = ",".join(filter(None, [os.getenv("no_proxy") or os.getenv("NO_PROXY"), "127.0.0.1"]))
            stack.enter_context(_environment(PREFECT_API_URL=url, no_proxy=no_proxy))
            stack.enter_context(temporary_settings({"api.url": url}))
        stack.callback(flush)
        try:
            yield ui
        except httpx.HTTPError as error:
            cause = str(error).partition(" - ")[0]
            raise ConnectionError(f"The Prefect server has failed. Is its disk full? {cause}") from error


def flush() -> None:
    """Send the events and logs that are still queued in this process."""
    # In threads, because this one may have an event loop running, as in a notebook.
    with ThreadPoolExecutor() as threads:
        threads.submit(EventsWorker.drain_all, timeout=_FLUSH_SECONDS, at_exit=False)
        threads.submit(asyncio.run, asyncio.wait_for(APILogHandler.aflush(), _FLUSH_SECONDS))


def _check_connection() -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise ConnectionError(
                f"No Prefect server answers at {client.api_url} ({error}). "
                "Start it, or unset PREFECT_API_URL to run without one."
            )


@contextmanager
def _own_server(ui_port: int | None, meanwhile: Callable[[], None] | None) -> Iterator[str]:
    """Run `flows.server_process` for the length of the block, and yield its address."""
    # -P: a `flows.py` in the working directory must not stand in for ours.
    command = [sys.executable, "-P", "-m", "flows.server_process", str(_own_home()), str(ui_port or 0)]
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(
            command if ui_port is None else [*command, "--ui"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            start_new_session=True,  # It outlasts a Ctrl-C, to record the interrupted run.
        ) as server,
    ):
        if meanwhile:
            meanwhile()
        port = _port_when_ready(server, errors)
        if ui_port is not None:
            threading.Thread(target=_end_with, args=(server,), daemon=True).start()
        yield f"http://127.0.0.1:{port}"


def _own_home() -> Path:
    """The folder of our server's database, which no other Prefect installation uses."""
    return get_current_settings().home.absolute() / "firstshift"


def _end_with(server: "subprocess.Popen[bytes]") -> None:
    """Exit if the server dies, so that a service manager restarts us. Prefect would retry for minutes."""
    code = server.wait()
    if server.stdin and not server.stdin.closed:
        print(f"The Prefect server has ended, with exit code {code}.", file=sys.stderr, flush=True)
        os._exit(1)


def _port_when_ready(server: "subprocess.Popen[bytes]", errors: IO[bytes]) -> int:
    """Wait for the server and return its port, or raise the error that it has ended with."""
    if server.stdout and (line := server.stdout.readline()):
        return int(line)
    server.wait()
    errors.seek(0)
    lines = errors.read().decode(errors="replace").splitlines()
    cause = next((line for line in reversed(lines) if "Error: " in line), f"exit code {server.returncode}")
    if "while attempting to bind" in cause:
        raise PlantError(Fault(f"The port cannot be used; choose another with --port. {cause}"))
    raise ConnectionError(f"The Prefect server in {_own_home()} did not start: {cause}")


@contextmanager
def _quiet() -> Iterator[None]:
    """Keep Prefect's log off the terminal, here and in child processes. It still goes to the API."""
    consoles = [one for one in logging.getLogger().handlers if isinstance(one, PrefectConsoleHandler)]

    def nothing(_: logging.LogRecord) -> bool:
        return False

    with ExitStack() as stack:
        for console in consoles:
            console.addFilter(nothing)
            stack.callback(console.removeFilter, nothing)
        stack.enter_context(_environment(PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL"))
        yield


@contextmanager
def _environment(**values: str) -> Iterator[None]:
    before = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            os.environ.pop(name, None)
        os.environ.update(before)
