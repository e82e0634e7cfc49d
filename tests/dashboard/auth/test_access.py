import socket
import threading

import pytest

from dashboard.app import create_app
from dashboard.auth.access import SESSION_COOKIE
from dashboard.framework.page import Page
from dashboard.server import check_address, serve
from plant.core.clock import DAY, HOUR, SECOND
from plant.core.errors import InputError, StoreError
from plant.storage.journal import users
from tests.support.browser import PASSWORD, add_user
from tests.support.control_room import ControlRoom, plant_file
from tests.support.needs import ROOT
from tests.support.processes import get_json, wait_for

SIGNALS = "/api/v1/signals"
PUBLIC = {
    "/sign-in",
    "/sign-out",
    "/healthz",
    "/_favicon.ico",
    "/_grid/<name>",
    "/_bundle/dash-renderer.js",
    "/_bundle/styles.css",
    "/_dash-component-suites/plotly/package_data/plotly.min.js",
    "/assets/<path:filename>",
    "/_dash-component-suites/<string:package_name>/<path:fingerprinted_path>",
}


@pytest.fixture(scope="module")
def every_kind(tmp_path_factory):
    """The views bring callbacks of their own, so this plant has a unit of each kind."""
    room = ControlRoom(tmp_path_factory.mktemp("kinds"))
    examples = [
        ControlRoom(tmp_path_factory.mktemp("one"), path.read_text("utf-8"))
        for path in (ROOT / "examples").glob("*.toml")
    ]
    equipment = tuple(unit for example in examples for unit in example.site.plant.equipment)
    room.site = room.site.of(room.site.plant.model_copy(update={"equipment": equipment}), room.site.data_dir)
    return room, {role: room.signed_in(role) for role in users.ROLES}


def sign_in(client, name="shift-a", password=PASSWORD, query=""):
    return client.post(f"/sign-in{query}", data={"name": name, "password": password})


def test_every_route_has_a_role_and_only_these_are_public(every_kind):
    room, _clients = every_kind
    access = room.app.config["ACCESS"]
    assert {rule.rule for rule in room.app.url_map.iter_rules()} == access.keys()
    assert {path for path, role in access.items() if role == "anyone"} == PUBLIC


def test_every_route_refuses_strangers_and_lower_roles(every_kind):
    room, clients = every_kind
    for rule in room.app.url_map.iter_rules():
        if (role := room.app.config["ACCESS"][rule.rule]) != "anyone":
            method = "POST" if "POST" in rule.methods else "GET"
            reply = room.client.open(rule.rule, method=method)
            assert reply.status_code == 401 or reply.location.startswith("/sign-in"), rule
            for lower in users.ROLES[: users.ROLES.index(role)]:
                assert clients[lower].open(rule.rule, method=method).status_code == 403, rule


def test_every_callback_has_a_role_and_refuses_lower_ones(every_kind):
    room, clients = every_kind
    roles = room.app.config["CALLBACK_ROLES"]
    known = clients["viewer"].get("/_dash-dependencies").json
    assert {callback["output"] for callback in known if not callback["clientside_function"]} == roles.keys()
    for output, role in roles.items():
        for lower in users.ROLES[: users.ROLES.index(role)]:
            assert clients[lower].post("/_dash-update-component", json={"output": output}).status_code == 403
    assert clients["engineer"].post("/_dash-update-component", json={"output": "other.children"}).status_code == 404


def test_a_route_added_without_a_role_is_refused(room):
    room.app.add_url_rule("/forgotten", "forgotten", lambda: "secret")
    assert room.client.get("/forgotten").status_code == 403


def test_a_misspelt_role_fails_when_the_page_is_declared():
    with pytest.raises(ValueError, match="enginer"):
        Page("/x", "X", role="enginer")


def test_with_no_users_it_is_open_on_its_own_machine_only(room):
    assert room.client.get(SIGNALS).status_code == 200
    assert room.client.get(SIGNALS, headers={"Host": "[::1]:8050"}).status_code == 200
    assert room.client.get(SIGNALS, environ_base={"REMOTE_ADDR": "192.0.2.7"}).status_code == 403
    assert room.client.get(SIGNALS, headers={"Host": "rebound.example"}).status_code == 403
    assert room.client.get(SIGNALS, headers={"X-Forwarded-For": "192.0.2.7"}).status_code == 403


def test_it_refuses_another_address_until_a_user_exists(room):
    with pytest.raises(InputError, match="heatwatch user add"):
        check_address(room.site, "0.0.0.0", 0)


def test_a_port_in_use_is_named(room):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="in use"):
        check_address(room.site, "127.0.0.1", taken.getsockname()[1])


def test_serve_prints_its_address_and_ends_when_told(room, capsys):
    stop, printed = threading.Event(), []
    thread = threading.Thread(target=serve, args=(room.site, "127.0.0.1", 0, stop))
    thread.start()
    try:
        wait_for(lambda: printed.append(capsys.readouterr().out) or "".join(printed).endswith("\n"))
        assert get_json("".join(printed).split()[-1] + "/healthz")["store"] == "ok"
    finally:
        stop.set()
        thread.join(30)
    assert not thread.is_alive()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://localhost"}, 200),
        ({"Origin": "https://heat.example", "Host": "heat.example"}, 200),
        ({"Origin": "https://heat.example"}, 200),  # a proxy that rewrites Host
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "http://localhost:3000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"}, 403),
        ({"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ({"Host": "192.0.2.1:8050"}, 200),
        ({"Host": "rebound.example"}, 400),
    ],
)
def test_origin_and_host(tmp_path, headers, status):
    room = ControlRoom(tmp_path, plant_file(about='url = "https://heat.example/"'))
    with room.site.journal.write() as db:
        users.add(db, users.User("shift-a", "viewer"), "unused", room.now)
        key = users.open_session(db, "shift-a", room.now)
    client = room.app.test_client(use_cookies=False)
    assert client.get(SIGNALS, headers=headers | {"Cookie": f"{SESSION_COOKIE}={key}"}).status_code == status


def test_replies_keep_requests_inside(room):
    policy = room.client.get("/").headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "frame-ancestors 'none'" in policy
    assert "http" not in policy
    assert "unsafe-eval" not in policy


def test_sign_in_leads_back_to_the_page_but_never_to_another_site(room):
    add_user(room.site, "shift-a", "viewer")
    asked = room.client.get("/trends?signal=TT1").location
    assert sign_in(room.client, query=asked.removeprefix("/sign-in")).location == "/trends?signal=TT1"
    for elsewhere in ("//other.example", "/%5Cother.example", "https://other.example", "/%09/other.example"):
        assert sign_in(room.client, query=f"?next={elsewhere}").location == "/"
    assert room.client.get_cookie(SESSION_COOKIE).http_only


def test_guessing_is_slowed_alike_for_any_name(room):
    add_user(room.site, "shift-a", "viewer")
    for name in ("shift-a", "nobody"):
        assert [sign_in(room.client, name, "wrong").status_code for _try in range(6)] == [401] * 5 + [429]
    assert sign_in(room.client).status_code == 429
    room.now += 2 * SECOND
    assert sign_in(room.client, password="wrong").status_code == 401
    assert sign_in(room.client).headers["Retry-After"] == "4"
    room.now += 4 * SECOND
    assert sign_in(room.client).status_code == 303


def test_a_session_works_on_another_dashboard_and_ends_with_its_user(room):
    add_user(room.site, "other", "engineer")
    key = room.signed_in("operator").get_cookie(SESSION_COOKIE).value
    second = create_app(room.site, now=room.clock).test_client()
    second.set_cookie(SESSION_COOKIE, key)
    assert second.get(SIGNALS).status_code == 200
    with room.site.journal.write() as db:
        users.remove(db, "operator", room.now)
        users.add(db, users.User("operator", "operator"), "another", room.now)
    assert second.get(SIGNALS).status_code == 401


def test_a_session_lasts_while_it_is_used(room):
    client = room.signed_in("viewer")
    for pause, status in ((13 * DAY, 200), (13 * DAY, 200), (14 * DAY + HOUR, 401)):
        room.now += pause
        assert client.get(SIGNALS).status_code == status


def test_signing_out_ends_the_session_on_the_server(room):
    client = room.signed_in("viewer")
    key = client.get_cookie(SESSION_COOKIE).value
    client.post("/sign-out")
    client.set_cookie(SESSION_COOKIE, key)
    assert client.get(SIGNALS).status_code == 401


def test_a_token_reads_until_it_is_revoked(room):
    add_user(room.site, "shift-a", "engineer")
    with room.site.journal.write() as db:
        key = users.issue_token(db, users.Token("shift-a", "api", room.now))
    bearer = {"Authorization": f"Bearer {key}", "Host": "heatwatch:8050"}
    assert room.client.get("/metrics", headers=bearer).status_code == 200
    assert room.client.get("/metrics", headers={"Authorization": "Bearer hw_wrong"}).status_code == 401
    stored = (room.site.data_dir / "journal.sqlite").read_bytes()
    assert key.encode() not in stored
    assert PASSWORD.encode() not in stored
    with room.site.journal.write() as db:
        users.revoke_token(db, "shift-a", "api", room.now)
    assert room.client.get("/metrics", headers=bearer | {"Host": "localhost"}).status_code == 401


def test_nobody_is_let_in_while_the_journal_is_away(room, monkeypatch):
    def away():
        raise StoreError("The journal is away.")

    monkeypatch.setattr(room.site.journal, "read", away)
    assert room.client.get(SIGNALS).status_code == 503
    assert "The journal is away." in room.client.get("/").text
