"""Our own Prefect server on loopback: a child process that lives until its standard input closes.

Unlike the server that Prefect would start for us, it starts while the parent does other work, it
records every event before it stops, and it does not outlive a parent that is killed.
It takes its home folder, its port and perhaps `--ui`. It prints its port when it is ready.
"""

import asyncio
import os
import socket
import sys
import threading
import time
from pathlib import Path

import httpx
import uvicorn
from filelock import FileLock
from starlette.types import ASGIApp

from flows import NO_TELEMETRY
from flows.server_guard import guarded
from tasks.common.garbage import collection_paused

_DRAIN_SECONDS = 30.0

_WITHOUT_UI = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    # Only the UI's forms need the block types. The memo would note them as registered all the same.
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}


def main(home: Path, port: int, with_ui: bool) -> None:
    listener = socket.create_server(("127.0.0.1", port))
    _isolate_settings(home, with_ui)
    database_in_use, stop = threading.Lock(), threading.Event()
    threading.Thread(target=_follow_parent, args=(database_in_use, stop), daemon=True).start()
    asyncio.run(_serve(listener, with_ui, database_in_use, stop))
    os._exit(0)


def _isolate_settings(home: Path, with_ui: bool) -> None:
    """Replace all of the user's Prefect settings by ours. Prefect must not be imported before this.

    It reads the environment, the profiles in its home, and `.env`, prefect.toml and pyproject.toml in the
    working directory. Any of them may name another installation's database or message broker.
    """
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    os.chdir(home)
    for name in [name for name in os.environ if name.upper().startswith("PREFECT_")]:
        del os.environ[name]
    ours = {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home / 'prefect.db'}",
        "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
        "PREFECT_SERVER_UI_API_URL": "/api",
        # Prefect would unpack its UI beside its own code, which may be read-only.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
    }
    os.environ.update(NO_TELEMETRY | ours | ({} if with_ui else _WITHOUT_UI))


def _follow_parent(database_in_use: threading.Lock, stop: threading.Event) -> None:
    """When standard input closes, ask the server to stop, and exit as soon as that loses nothing."""
    os.read(sys.stdin.fileno(), 1)
    stop.set()
    with database_in_use:
        os._exit(0)


async def _serve(
    listener: socket.socket, with_ui: bool, database_in_use: threading.Lock, stop: threading.Event
) -> None:
    with collection_paused(freeze=True):
        from prefect.server.api.server import create_app

        app = guarded(create_app(ephemeral=not with_ui))
        await _build_routes(app)
        server = uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=2))
        # Starting migrates the database. Two first runs at once would both create the tables.
        with FileLock("start.lock"):
            database_in_use.acquire()  # Until the process ends.
            serving = asyncio.create_task(server.serve([listener]))
            while not (server.started or serving.done()):
                await asyncio.sleep(0.02)
    if server.started and not stop.is_set():
        print(listener.getsockname()[1], flush=True)
    while not (stop.is_set() or serving.done()):
        await asyncio.sleep(0.05)
    await _drain()
    server.should_exit = True
    await serving


async def _build_routes(app: ASGIApp) -> None:
    """Send a first request, at which FastAPI builds its routes, while the parent is still busy."""
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
        await client.get("http://localhost/api/admin/version")


async def _drain() -> None:
    """Wait for the queued events: task runs reach the database only through them."""
    from prefect.server.utilities.messaging.memory import METRICS

    deadline, idle_checks = time.monotonic() + _DRAIN_SECONDS, 0
    while idle_checks < 2 and time.monotonic() < deadline:
        await asyncio.sleep(0.05)
        counts = METRICS["events"]
        idle_checks = idle_checks + 1 if counts["consumed"] >= counts["published"] else 0


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), with_ui="--ui" in sys.argv)
