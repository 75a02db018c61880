"""One real Prefect server for all tests, apart from any that the developer uses."""

import os
import shutil
import tempfile

import pytest

# Before anything imports Prefect, which reads its settings once.
for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]
PREFECT_HOME = os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="firstshift-tests-")


def pytest_unconfigure():
    shutil.rmtree(PREFECT_HOME, ignore_errors=True)


@pytest.fixture(scope="session")
def prefect():
    """A client of the server. From here on, flows in this process and in its children use that server."""
    from flows.session import session

    with session(ui_port=0):
        from prefect import get_client

        with get_client(sync_client=True) as client:
            yield client


@pytest.fixture
def small_plant(tmp_path):
    from tests.running import make_plant

    return make_plant(tmp_path / "shop")
