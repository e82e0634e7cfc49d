"""The files in deploy/, as far as they can be run without a container engine or a service manager."""

import http.client
import json
import re
import shlex
import ssl
import subprocess
import sys
import threading
from contextlib import ExitStack, closing, contextmanager
from xml.etree import ElementTree

import pytest
import typer

from benchmarks.ports import free_port
from dashboard import server
from dashboard.app import create_app
from heatwatch.cli.root import app
from plant.config.loader import load_plant, parse_plant
from plant.config.store import InfluxDB, Store
from plant.core import clock
from plant.core.errors import StoreError
from plant.storage.journal import users
from plant.storage.series.opening import open_store
from plant.storage.site import Site
from tests.support.browser import PASSWORD, add_user, chromium, served
from tests.support.control_room import ControlRoom, plant_file
from tests.support.influx import influxd  # noqa: F401
from tests.support.needs import ROOT, program
from tests.support.processes import wait_for
from tests.support.series import block, held

DEPLOY = ROOT / "deploy"
NAME = "heatwatch.plant.example"


def command_lines():
    yield json.loads(re.search(r"^CMD (.*)", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)[1])
    yield shlex.split(ElementTree.parse(DEPLOY / "heatwatch-service.xml").findtext("arguments"))
    for unit in DEPLOY.glob("systemd/*.service"):
        line = re.search(r"ExecStart=\S+ ([^$\n]*)", unit.read_text())[1]
        yield from (shlex.split(line.replace("%i", part)) for part in ("collect", "work", "serve"))


def test_every_command_line_is_one_that_heatwatch_takes():
    commands = typer.main.get_command(app).commands
    for name, *arguments in command_lines():
        assert commands[name].make_context(name, arguments).params["data_dir"]


def test_the_plant_file_of_the_compose_file_matches_it():
    settings, compose = load_plant(DEPLOY / "plant.toml").store.influxdb, (DEPLOY / "compose.yaml").read_text()
    for text in (f"_DB: {settings.database}\n", f"_USER: {settings.username}\n", f" {settings.token_env}: "):
        assert text in compose


@pytest.mark.skipif(sys.platform != "linux", reason="systemd runs on Linux")
def test_systemd_finds_nothing_wrong_with_the_units(tmp_path):
    for unit in DEPLOY.glob("systemd/*"):
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/heatwatch/bin/heatwatch", sys.executable))
    done = subprocess.run([program("systemd-analyze"), "verify", *tmp_path.iterdir()], capture_output=True, text=True)
    assert done.returncode == 0 and "heatwatch" not in done.stderr, done.stderr


@contextmanager
def proxy(folder, upstream_port, location="/"):
    """nginx with deploy/nginx.conf, moved to loopback. Its TLS port."""
    key, certificate, port = folder / "key.pem", folder / "certificate.pem", free_port()
    request = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN={NAME}".split()
    address = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([program("openssl"), *request, *address], check=True, capture_output=True)
    site = (DEPLOY / "nginx.conf").read_text().replace("/etc/heatwatch/tls", str(folder))
    site = site.replace(":8050", f":{upstream_port}").replace("listen 80", f"listen 127.0.0.1:{free_port()}")
    site = site.replace("listen 443", f"listen 127.0.0.1:{port}").replace("location / ", f"location {location} ")
    scratch = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    main = f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {scratch}\n{site} }}"
    (folder / "nginx.conf").write_text(main)
    with subprocess.Popen([program("nginx"), "-p", folder, "-e", "stderr", "-c", folder / "nginx.conf"]) as nginx:
        try:
            wait_for((folder / "pid").exists)
            yield port
        finally:
            nginx.kill()


def test_people_sign_in_through_the_proxy_and_nobody_gets_in_without(tmp_path):
    plant = parse_plant(f'[plant]\nname = "Test"\nurl = "https://{NAME}"')
    with ExitStack() as stack:
        site = stack.enter_context(Site.of(plant, tmp_path / "data"))
        listener, stop = stack.enter_context(server.listen(site, "127.0.0.1", 0)), threading.Event()
        port = stack.enter_context(proxy(tmp_path, listener.getsockname()[1]))
        serving = threading.Thread(target=server.answer, args=(create_app(site), listener, stop))
        serving.start()
        stack.callback(serving.join)
        stack.callback(stop.set)
        trust = ssl.create_default_context(cafile=tmp_path / "certificate.pem")

        def ask(path, form=None, **headers):
            with closing(http.client.HTTPSConnection("127.0.0.1", port, context=trust, timeout=60)) as connection:
                sent = {"Host": NAME, "Content-Type": "application/x-www-form-urlencoded", **headers}
                connection.request("POST" if form else "GET", path, form, sent)
                return connection.getresponse()

        assert ask("/api/v1/signals", Host="localhost").status == 403
        with site.journal.write() as db:
            users.add(db, users.User("shift-a", "viewer"), users.hash_password("long-enough"), clock.now())
        assert ask("/api/v1/signals").status == 401
        welcome = ask("/sign-in", "name=shift-a&password=long-enough", Origin=f"https://{NAME}")
        cookie = welcome.headers["Set-Cookie"]
        assert welcome.status == 303 and "Secure" in cookie and welcome.headers["Strict-Transport-Security"]
        assert ask("/api/v1/signals", Cookie=cookie.partition(";")[0]).status == 200


def test_a_browser_uses_the_dashboard_under_a_path_prefix(tmp_path):
    upstream = free_port()
    with proxy(tmp_path, upstream, "/works/heat/") as port:
        origin, home = f"https://127.0.0.1:{port}", f"https://127.0.0.1:{port}/works/heat"
        room = ControlRoom(tmp_path / "data", plant_file(unit="rig 1/a", about=f'url = "{home}"'))
        room.record("TT1", [50.0, 51.0])
        room.raise_alarm()
        add_user(room.site, "olena", "operator")
        with served(room.site, room.clock, upstream), chromium() as browser:
            page, failed = browser.new_page(ignore_https_errors=True), []  # the certificate is the test's own
            page.set_default_timeout(60_000)
            page.on("response", lambda reply: reply.status >= 400 and failed.append(reply.url))
            page.goto(f"{home}/trends?signal=TT1")
            page.fill("[name=name]", "olena")
            page.fill("[name=password]", PASSWORD)
            page.press("[name=password]", "Enter")
            page.wait_for_selector(".scatterlayer .trace")
            assert page.url == f"{home}/trends?signal=TT1"
            assert [cookie["path"] for cookie in page.context.cookies()] == ["/works/heat"]
            with page.expect_download() as download:
                page.click("a:text-is('CSV')")
            assert "51.0" in download.value.path().read_text("utf-8")
            page.click("aside >> text=rig 1/a")
            page.wait_for_selector(".schematic")
            assert page.url == f"{home}/unit/rig%201%2Fa"
            page.reload()
            page.wait_for_selector(".schematic")
            room.now += clock.SECOND
            room.record("TT1", [77.0])
            page.wait_for_selector(".schematic :text('77.0')")
            page.evaluate("heatwatch.address.open('/alarms/history')")
            page.wait_for_selector("main a[href*='/alarms/1']")
            links = page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)")
            assert [link for link in links if link.startswith(origin) and not link.startswith(f"{home}/")] == []
            assert failed == []
            page.click("text=Sign out")
            page.wait_for_url(f"{home}/sign-in*")
        assert room.client.get("/healthz").status_code != 404  # on the machine itself, it needs no prefix


def test_influxdb_behind_tls_needs_its_authority(tmp_path, influxd):  # noqa: F811
    with proxy(tmp_path, influxd.port) as port:
        keys = {"url": f"https://127.0.0.1:{port}", "database": influxd.settings().influxdb.database}
        with pytest.raises(StoreError, match=r"TLS failed.*ca_file"):
            open_store(Store(influxdb=InfluxDB(**keys)), tmp_path).posts()
        trusting = Store(influxdb=InfluxDB(**keys, ca_file=str(tmp_path / "certificate.pem")))
        with closing(open_store(trusting, tmp_path)) as store:
            store.write([block([0], a=[1])])
            assert held(store, "a") == {0: 1}
