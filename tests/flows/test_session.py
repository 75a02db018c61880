"""Which server and which database a flow gets, and how our own server ends."""

import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from prefect.settings import temporary_settings

from flows.session import _own_server
from tasks.common.errors import PlantError
from tests.running import contents, eventually, put, started

pytestmark = pytest.mark.slow

FLOW = """
import sys
from flows.session import session
from prefect import flow, get_run_logger, task

@flow(name=sys.argv[1])
def logs_a_line():
    task(lambda: get_run_logger().info(sys.argv[1]), name=sys.argv[1])()

with session() as ui:
    logs_a_line()
    print(ui, flush=True)
    input()
"""


def run_flow(name, **how):
    """Run a small flow in a new process."""
    done = subprocess.run(
        [sys.executable, "-c", FLOW, name], input="\n", capture_output=True, text=True, **how
    )
    assert (done.returncode, done.stderr) == (0, "")


def records_of(name, environment):
    """The states of the tasks of that name in our own database, and how many log lines say it."""
    with closing(sqlite3.connect(Path(environment["PREFECT_HOME"], "firstshift/prefect.db"))) as ours:
        states = ours.execute("SELECT state_name FROM task_run WHERE name LIKE ? || '%'", [name]).fetchall()
        [(lines,)] = ours.execute("SELECT count(*) FROM log WHERE message = ?", [name])
    return [state for (state,) in states], lines


def test_no_setting_of_another_installation_reaches_our_server(serverless, tmp_path):
    home, theirs = Path(serverless["PREFECT_HOME"]), tmp_path / "theirs"
    theirs.mkdir()

    def database(path):
        with closing(sqlite3.connect(theirs / path)) as connection:
            connection.execute("CREATE TABLE precious (id)")
        return f"sqlite+aiosqlite:///{theirs / path}"

    # Each source also has a setting that would break our server, so that no source hides another.
    database(home / "prefect.db")
    put(
        home / "profiles.toml",
        f"""active = "theirs"
        [profiles.theirs]
        PREFECT_API_DATABASE_CONNECTION_URL = "{database("profile.db")}"
        PREFECT_SERVER_EVENTS_MESSAGING_BROKER = "their_broker"
        """,
    )
    put(
        theirs / ".env",
        f"PREFECT_SERVER_DATABASE_CONNECTION_URL={database('dotenv.db')}\nPREFECT_SERVER_DOCKET_URL=theirs://",
    )
    put(
        theirs / "prefect.toml",
        f"server.database.connection_url = '{database('toml.db')}'\nserver.api.base_path = '/theirs'",
    )
    put(
        theirs / "pyproject.toml",
        f"[tool.prefect.server]\ndatabase.connection_url = '{database('tool.db')}'\napi.auth_string = 'a:b'",
    )
    environment = serverless | {
        "PREFECT_PROFILES_PATH": str(home / "profiles.toml"),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": database("environment.db"),
        "PREFECT_API_DATABASE_CONNECTION_URL": database("alias.db"),
        "PREFECT_SERVER_DATABASE_DRIVER": "sqlite+aiosqlite",
        "PREFECT_SERVER_DATABASE_NAME": str(theirs / "named.db"),
        "PREFECT_SERVER_MEMO_STORE_PATH": str(theirs / "memo.toml"),
        "PREFECT_API_AUTH_STRING": "their:password",
        "prefect_server_events_messaging_cache": "their_cache",
    }

    def their_files():
        return {path: data for path, data in contents(tmp_path).items() if path.parent != home / "firstshift"}

    before = their_files()
    run_flow("apart", cwd=theirs, env=environment)
    assert their_files() == before
    assert records_of("apart", environment) == (["Completed"], 1)


def test_the_server_that_a_profile_names_is_used(prefect, serverless, tmp_path):
    home = tmp_path / "theirs"
    put(home / "profiles.toml", f"active = 'a'\nprofiles.a.PREFECT_API_URL = '{prefect.api_url}'")
    run_flow("by-profile", env=serverless | {"PREFECT_HOME": str(home)})
    assert prefect.read_flow_by_name("by-profile")
    assert [path.name for path in home.iterdir()] == ["profiles.toml"]


def test_our_server_does_not_outlive_a_killed_parent(serverless):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with started(sys.executable, "-c", FLOW, "killed", env=serverless, **pipes) as parent:
        assert parent.stdout.readline().startswith("http://127.0.0.1:")
        [server] = psutil.Process(parent.pid).children()
        parent.kill()
    eventually(lambda: not server.is_running() or server.status() == psutil.STATUS_ZOMBIE)


def test_a_damaged_database_is_named(tmp_path):
    put(tmp_path / "firstshift/prefect.db", "This is no database.")
    with (
        temporary_settings({"home": tmp_path}),
        pytest.raises(ConnectionError, match=r"firstshift did not start: .*file is not a database"),
    ):
        _own_server(None, None).__enter__()


def test_a_port_in_use_is_bad_usage():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(PlantError, match="--port"):
        _own_server(taken.getsockname()[1], None).__enter__()
