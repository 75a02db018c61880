"""Prefect's own server on loopback, as a child process that lives as long as its standard input.

Unlike the server that Prefect would start for us, it starts while the parent does other work, it
records every event before it stops, and it does not outlive a parent that is killed.
It prints its port, then "ready".
"""

import asyncio
import os
import socket
import sys
import threading
import time

_DRAIN_SECONDS = 30.0


def main(port: int, with_ui: bool) -> None:
    listener = socket.create_server(("127.0.0.1", port))
    port = listener.getsockname()[1]
    print(port, flush=True)
    for name, value in {
        "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
        "PREFECT_SERVER_UI_API_URL": "/api",
        # By default, any web page that is open on this machine could call the API.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://127.0.0.1:{port}",
    }.items():
        os.environ.setdefault(name, value)
    os.environ["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = "false"
    must_finish, orphaned = threading.Lock(), threading.Event()
    threading.Thread(target=_follow_parent, args=(must_finish, orphaned), daemon=True).start()
    asyncio.run(_serve(listener, with_ui, must_finish, orphaned))
    os._exit(0)


def _follow_parent(must_finish: threading.Lock, orphaned: threading.Event) -> None:
    os.read(sys.stdin.fileno(), 1)
    orphaned.set()
    with must_finish:
        os._exit(0)


async def _serve(
    listener: socket.socket, with_ui: bool, must_finish: threading.Lock, orphaned: threading.Event
) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not with_ui, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=2))
    with must_finish:
        await _migrate()
        serving = asyncio.create_task(server.serve([listener]))
        while not (server.started or serving.done()):
            await asyncio.sleep(0.02)
        if server.started and not orphaned.is_set():
            print("ready", flush=True)
        while not (orphaned.is_set() or serving.done()):
            await asyncio.sleep(0.1)
        await _drain()
        server.should_exit = True
        await serving


async def _migrate() -> None:
    from filelock import FileLock
    from prefect.server.database import provide_database_interface
    from prefect.settings import get_current_settings

    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    # Two first runs at once would otherwise both create the tables.
    with FileLock(home / "firstshift-migration.lock"):
        await provide_database_interface().create_db()


async def _drain() -> None:
    """Wait for the queued events: task runs reach the database only through them."""
    from prefect.server.utilities.messaging.memory import METRICS

    deadline, calm = time.monotonic() + _DRAIN_SECONDS, 0
    while calm < 2 and time.monotonic() < deadline:
        await asyncio.sleep(0.05)
        counts = METRICS["events"]
        calm = calm + 1 if counts["consumed"] >= counts["published"] else 0


if __name__ == "__main__":
    main(int(sys.argv[1]), with_ui="--ui" in sys.argv)
