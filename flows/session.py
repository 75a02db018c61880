"""A Prefect API to run flows against: the one that is configured, else a server of our own."""

import logging
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import IO

import httpx
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker, PrefectConsoleHandler
from prefect.settings import get_current_settings, temporary_settings

from tasks.common.errors import Fault, PlantError


@contextmanager
def session(*, ui_port: int | None = None, meanwhile: Callable[[], None] | None = None) -> Iterator[str]:
    """Within it, flows run quietly, here and in child processes. `meanwhile` runs while the server starts.

    With `ui_port`, a server of our own is the full one: scheduler and UI included. Yields the UI's address.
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
    # In a thread, because beside an event loop, as in a notebook, these would only return coroutines.
    with ThreadPoolExecutor() as threads:
        for worker in (EventsWorker, APILogWorker):
            threads.submit(worker.drain_all, timeout=30, at_exit=False)


def _check_connection() -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise ConnectionError(
                f"No Prefect server answers at {client.api_url} ({error}). "
                "Start it, or unset PREFECT_API_URL to run without one."
            )


@contextmanager
def _own_server(ui_port: int | None, meanwhile: Callable[[], None] | None) -> Iterator[str]:
    # -P: a `flows.py` in the working directory must not stand in for ours.
    command = [sys.executable, "-P", "-m", "flows.server_process", str(ui_port or 0)]
    # Prefect would unpack its UI beside its own code, which may be read-only.
    ui_files = {"PREFECT_SERVER_UI_STATIC_DIRECTORY": str(get_current_settings().home / "ui")}
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(
            command if ui_port is None else [*command, "--ui"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=ui_files | os.environ,
            start_new_session=True,  # It outlasts a Ctrl-C, to record the interrupted run.
        ) as server,
    ):
        port = int(_next_line(server, errors))
        if meanwhile:
            meanwhile()
        _next_line(server, errors)
        if ui_port is not None:
            threading.Thread(target=_end_with, args=(server,), daemon=True).start()
        yield f"http://127.0.0.1:{port}"


def _end_with(server: "subprocess.Popen[bytes]") -> None:
    """Prefect would go on retrying for many minutes, and no service manager would restart us."""
    code = server.wait()
    if server.stdin and not server.stdin.closed:
        print(f"The Prefect server has ended, with exit code {code}.", file=sys.stderr, flush=True)
        os._exit(1)


def _next_line(server: "subprocess.Popen[bytes]", errors: IO[bytes]) -> bytes:
    if server.stdout and (line := server.stdout.readline()):
        return line
    server.wait()
    errors.seek(0)
    lines = errors.read().decode(errors="replace").splitlines()
    cause = next((line for line in reversed(lines) if "Error: " in line), f"exit code {server.returncode}")
    if "while attempting to bind" in cause:
        raise PlantError(Fault(f"The port cannot be used; choose another with --port. {cause}"))
    raise ConnectionError(f"The Prefect server in {get_current_settings().home} did not start: {cause}")


@contextmanager
def _quiet() -> Iterator[None]:
    """Prefect's log still goes to its API, but not to the terminal."""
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
