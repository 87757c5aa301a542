import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from shelfwise.cli.commands.serve import _desk
from shelfwise.desk import server
from shelfwise.desk.guards import ONCE_HEADER
from shelfwise.desk.rendering import download
from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from tests.desk.buyer import Page
from tests.purchasing.shop import open_shop, ordered

TOKEN = "a-token-for-this-test"
HOLD = "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); input()"


@pytest.fixture
def empty(tmp_path):
    return Settings(db=tmp_path / "new.duckdb")


def test_only_this_machines_own_names_are_answered(empty, open_desk):
    client = open_desk(empty)
    for host, status in {
        "localhost:9": 200,
        "[::1]:4300": 200,
        "shop.example": 400,
        "localhost.shop.example": 400,
        "127.0.0.1.shop.example": 400,
        "shop.example@localhost": 400,
    }.items():
        assert client.get("/files", headers={"Host": host}).status_code == status, host
    policy = client.get("/files").headers["content-security-policy"]
    assert "frame-ancestors 'none'" in policy and "unsafe" not in policy


def test_another_sites_page_may_link_to_the_desk_and_can_change_nothing(tmp_path, open_desk):
    shop = open_shop(tmp_path)
    page = Page(open_desk(shop))
    fields, once = {**page.plan, **page.scope}, {ONCE_HEADER: "1"}
    for headers in (
        {**once, "Origin": "https://shop.example"},
        {**once, "Origin": "http://127.0.0.1:1"},
        {**once, "Origin": "null"},
        {**once, "Sec-Fetch-Site": "same-site"},
        {"Origin": page.client.address},
    ):
        assert page.client.post("/approve", json=fields, headers=headers).status_code == 403
    assert page.client.get("/approve", params=fields).status_code == 405
    assert ordered(shop) == {}
    for kind, status in {"document": 200, "iframe": 403, "script": 403}.items():
        headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": kind}
        assert page.client.get("/", headers=headers).status_code == status
    assert page.client.change("/approve", **fields).is_success


def test_any_address_but_loopback_has_a_token_which_every_request_must_show(empty, open_desk):
    assert [server.token_for(host, None) for host in ("127.0.0.1", "::1", "localhost")] == [
        None
    ] * 3
    assert all(len(server.token_for(host, None)) > 30 for host in ("0.0.0.0", "::", "", "till"))
    client = open_desk(empty, TOKEN)
    for path in ("/files", "/files?token=wrong", "/files?token=é", "/static/desk.js"):
        assert client.get(path).status_code == 401
    assert client.change(f"/files/stop?token={TOKEN}").status_code == 401
    entered = client.get("/files", params={"token": TOKEN})
    assert entered.headers["location"] == "/files" and "HttpOnly" in entered.headers["set-cookie"]
    assert client.get("/files").status_code == 200


def test_a_token_file_is_made_for_its_owner_alone_and_a_weak_one_is_refused(tmp_path):
    file = tmp_path / "token"
    assert server.kept_token(file) == server.kept_token(file)
    assert file.stat().st_mode & 0o077 == 0
    file.write_text("1234")
    with pytest.raises(ShelfwiseError, match="at least 16"):
        server.kept_token(file)


def test_a_downloads_name_can_neither_end_its_header_nor_name_a_folder():
    header = download(b"", '../é"\r\nX: 1.csv', "text/csv").headers["content-disposition"]
    assert header == (
        "attachment; filename=\"_____X__1.csv\"; filename*=UTF-8''_%C3%A9___X_%201.csv"
    )


def test_the_desk_holds_no_lock_between_requests_and_waits_kindly_for_a_run(tmp_path, open_desk):
    shop = open_shop(tmp_path, lock_wait_seconds=0)
    page = Page(open_desk(shop))
    command, pipe = [sys.executable, "-c", HOLD, shop.db], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as run:
        assert run.stdout.readline()  # it took the write lock at its first try
        waiting = page.client.get("/")
        assert waiting.status_code == 503 and "tries again by itself" in waiting.text
        assert page.approve("east", "Dairy", key="click").json()["kind"] == "busy"
        run.communicate("\n")

    # Reads and writes at once never meet in DuckDB, and only one approval orders.
    requests = [lambda: page.approve("east", "Dairy"), lambda: page.client.get("/")] * 2
    with ThreadPoolExecutor(4) as pool:
        statuses = sorted(answer.status_code for answer in pool.map(lambda ask: ask(), requests))
    assert statuses == [200, 200, 200, 409]
    assert ordered(shop) == {"milk": 24, "cream": 15}


def test_a_taken_port_stops_neither_the_desk_nor_serve_unless_it_was_asked_for(
    empty, monkeypatch, capsys
):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(server, "DEFAULT_PORT", port)
        with server.serving(empty) as address:
            assert f":{port}/" not in address
        with pytest.raises(ShelfwiseError, match=f"port {port}"), server.serving(empty, port):
            pass
        with _desk(empty, port, None):
            assert "The runs go on without the desk" in capsys.readouterr().err


def test_the_command_prints_its_address_and_stops_when_told(tmp_path):
    command = [sys.executable, "-m", "shelfwise", "desk", "--db", tmp_path / "new.duckdb"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as desk:
        try:
            address = desk.stdout.readline().split()[-1]
            page = httpx.get(address, follow_redirects=True, trust_env=False, timeout=120)
        finally:
            desk.send_signal(signal.SIGTERM)
    assert address.startswith("http://127.0.0.1:") and page.url.path == "/files"
    assert desk.returncode == 0
