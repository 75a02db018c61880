"""What the tests' own server answers to the headers that browsers send."""

import socket
from datetime import UTC, datetime
from uuid import uuid4

import httpx
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.running import events_of, eventually

CALLERS = [
    # Host, Origin, and the status that refuses them.
    ("127.0.0.1:{port}", None, None),
    ("127.0.0.1:{port}", "http://127.0.0.1:{port}", None),
    ("localhost:{port}", "http://localhost:{port}", None),
    ("localhost:1", "http://localhost:1", None),  # Through a tunnel.
    ("localhost", "http://localhost", None),
    ("site.example:{port}", None, 400),
    ("site.example:{port}", "http://site.example:{port}", 400),
    ("localhost.site.example", None, 400),
    ("127.0.0.1:{port}", "https://site.example", 403),
    ("127.0.0.1:{port}", "null", 403),
    ("127.0.0.1:{port}", "http://127.0.0.1:1", 403),
    ("localhost:{port}", "http://localhost", 403),
    ("localhost", "http://localhost.site.example", 403),
]


@pytest.mark.parametrize(("host", "origin", "refusal"), CALLERS)
@pytest.mark.parametrize("path", ["/api/health", "/ui-settings"])
def test_only_its_own_pages_and_programs_get_an_answer(path, host, origin, refusal, prefect):
    port = prefect.api_url.port
    headers = {name: text.format(port=port) for name, text in [("host", host), ("origin", origin)] if text}
    answer = httpx.get(f"http://127.0.0.1:{port}{path}", headers=headers, timeout=120)
    assert answer.status_code == (refusal or 200)


@pytest.mark.parametrize(("host", "origin", "refusal"), CALLERS)
def test_only_its_own_pages_and_programs_get_a_websocket(host, origin, refusal, prefect):
    port = prefect.api_url.port
    address = f"ws://{host.format(port=port)}/api/events/in"  # Only for the header: `sock` is connected.
    with socket.create_connection(("127.0.0.1", port)) as sock:
        try:
            with connect(address, sock=sock, origin=origin and origin.format(port=port)) as websocket:
                status = websocket.response.status_code
        except InvalidStatus as error:
            status = error.response.status_code
    assert status == (refusal or 101)


def test_an_erp_may_fire_an_event_and_a_web_page_may_not(prefect, tmp_path):
    def fire(**headers):
        event = {
            "id": str(uuid4()),
            "occurred": datetime.now(UTC).isoformat(),
            "event": "firstshift.plant.changed",
            "resource": {"prefect.resource.id": f"firstshift.plant:{tmp_path}"},
        }
        httpx.post(prefect.api_url.join("events"), json=[event], headers=headers, timeout=120)
        return event["id"]

    fire(origin="https://site.example")
    wanted = fire()
    stored = eventually(lambda: events_of(prefect, tmp_path, "firstshift.plant.changed"))
    assert [event["id"] for event in stored] == [wanted]
