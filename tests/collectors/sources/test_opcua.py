"""Against node-opcua."""

import json
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.ports import free_port
from collectors.sources.opcua import session, subscriber
from collectors.sources.opcua.browsing import Node, browse
from collectors.sources.readings import Failure
from collectors.sources.trial import try_devices
from heatwatch.cli.commands.devices import app
from plant.core import clock
from plant.core.clock import HOUR, SECOND
from tests.support.devices import outcome, plant_with
from tests.support.processes import wait_for
from tests.support.servers import PASSWORD, Cable, Recording, opcua  # noqa: F401


@pytest.fixture
def server(opcua):  # noqa: F811
    return opcua


def table(url, *names, settings=""):
    signals = ", ".join(f'{{ name = "{name}", node = "ns=2;s={name}" }}' for name in names)
    head = f'[[device]]\nname = "plc"\nprotocol = "opcua"\nurl = "{url}"\nperiod = "0.2 s"\n'
    return f"{head}{settings}\nsignals = [{signals}]"


def tried(text):
    return try_devices(plant_with(text).devices)["plc"]


def test_every_kind_of_value_and_status(server):
    cases = {
        "single": (21.3, "Float", "Good", 21.3),
        "whole": (-7, "Int16", "Good", -7),
        "switch": (True, "Boolean", "Good", 1),
        "a;b=1": (3, "Double", "GoodLocalOverride", 3),
        "text": ("running", "String", "Good", "bad-reply"),
        "broken": (20, "Double", "BadSensorFailure", "device-error"),
        "old": (20, "Double", "UncertainLastUsableValue", "uncertain"),
        "largest": (3.4028234e38, "Float", "Good", "no-value"),
    }
    for name, case in cases.items():
        server.set(name, *case[:3])
    text = table(server.url, *cases, "absent", "Line").replace("ns=2;s=whole", "nsu=urn:test:plant;s=whole")
    reading = tried(text)
    assert outcome(reading) == [*(case[3] for case in cases.values()), "illegal-address", "illegal-address"]
    assert reading.failures[5].detail == "ns=2;s=broken: BadSensorFailure"


def test_a_change_bears_its_own_time_and_a_steady_value_stays_fresh(server, tmp_path):
    server.set("T", 20, time=clock.now() - 24 * HOUR)
    with Recording(table(server.url, "T"), tmp_path) as seen:
        wait_for(lambda: len(seen.numbers("T")) >= 4)
        times = [time for time, value in seen.samples["T"] if value == 20]
        assert clock.now() - times[0] < HOUR
        assert set(np.diff(times[1:])) == {200}
        server.set("T", 21, time=(stamp := clock.now() - 7 * SECOND - 123))
        wait_for(lambda: (stamp, 21) in seen.samples["T"])
        server.set("T", 21, status="BadNoCommunication")
        seen.until("T", "device-error")
        seen.until("T", "device-error")
        assert not seen.link.up
        for value, error in ((22, HOUR), (23, -HOUR), (24, -20 * 365 * 24 * HOUR)):
            server.set("T", value, time=clock.now() + error)
            assert abs(seen.until("T", value) - clock.now()) < HOUR / 2
        wait_for(lambda: seen.link.notice == subscriber.SOURCE_CLOCK)
    assert all(abs(time - clock.now()) < HOUR / 2 for time, _value in seen.samples["T"])


def test_a_server_whose_clock_is_wrong_is_corrected(server, tmp_path):
    server.set("C", 1)
    (device,) = plant_with(table(server.url, "C")).devices
    reader = subscriber.OpcUaSubscriber(device, subscriber.Surroundings(lambda: clock.now() + 10 * 60 * SECOND))
    reader.connect()
    try:
        reader.read()
        server.set("C", 2, time=(stamp := clock.now()))
        times = wait_for(lambda: [r.times[r.numbers == 2][0] for r in reader.receive(0.1) if 2 in r.numbers])
    finally:
        reader.close()
    assert times[0] - stamp == pytest.approx(10 * 60 * SECOND, abs=5 * SECOND)
    assert reader.notice == subscriber.SERVER_CLOCK


def test_a_lost_connection_is_a_gap_and_is_made_again(server, tmp_path, monkeypatch):
    monkeypatch.setattr(subscriber, "_RETRY_SECONDS", 0.5)
    server.set("P", 1)
    with Cable(server.port) as cable:
        text = table(f"opc.tcp://127.0.0.1:{cable.port}", "P", "later", settings='timeout = "2 s"')
        with Recording(text, tmp_path) as seen:
            seen.until("P", 1)
            server.set("later", 5)
            seen.until("later", 5)
            for value, fault in ((2, cable.cut), (3, cable.mute)):
                old = len(seen.samples["P"])
                fault()
                server.set("P", value)
                changed = clock.now()
                seen.until("P", value)
                assert "no-link" in seen.values("P")[old:]
                assert max(time for time, each in seen.samples["P"] if each == value - 1) <= changed


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('username = "reader"\npassword_env = "PLC_PASSWORD"\n{client}', 7),
        ('username = "nobody"\npassword_env = "PLC_PASSWORD"\n{client}', session.DENIED),
        ('username = "reader"\npassword_env = "NOT_SET"', "is not set"),
        ('{client}\nsecurity_mode = "sign"\nserver_certificate_file = "{folder}/server.pem"', 7),
        ('{client}\nuser_certificate_file = "{folder}/user.pem"\nuser_key_file = "{folder}/user.key"', 7),
        ('{client}\nserver_certificate_file = "{folder}/user.pem"', session.UNTRUSTED),
        ('certificate_file = "{folder}/user.pem"\nkey_file = "{folder}/user.key"', session.UNTRUSTED),
        ('{client}\nsecurity_policy = "Aes256Sha256RsaPss"', session.NO_ENDPOINT),
        ('certificate_file = "{folder}/client.key"\nkey_file = "{folder}/client.key"', "cannot be read"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_users_and_certificates(server, monkeypatch, keys, expected):
    monkeypatch.setenv("PLC_PASSWORD", PASSWORD)
    server.set("S", 7)
    client = f'certificate_file = "{server.folder}/client.pem"\nkey_file = "{server.folder}/client.key"'
    reading = tried(table(server.url, "S", settings=keys.format(client=client, folder=server.folder)))
    if expected == 7:
        assert outcome(reading) == [7], reading.failures
        assert (reading.notice == subscriber.UNVERIFIED) == ("server_certificate_file" not in keys)
    else:
        assert expected in str(reading.failures[0])
        assert PASSWORD not in str(reading.failures[0])


def test_nodes_are_browsed(server):
    server.set("TT9", 61.5, unit="degree_celsius")
    (device,) = plant_with(table(server.url, "any")).devices
    assert Node("ns=2;s=Line", "Line", False) in browse(device)
    assert Node("ns=2;s=TT9", "TT9", True, 61.5, "degC") in browse(device, "ns=2;s=Line")
    with pytest.raises(Failure, match="no such variable"):
        browse(device, "ns=2;s=absent")
    done = CliRunner().invoke(app, ["browse", server.url, "--find", "tt9", "--json"], catch_exceptions=False)
    assert json.loads(done.stdout)["nodes"] == [
        {"path": "Line/TT9", "node": "ns=2;s=TT9", "value": 61.5, "unit": "degC"}
    ]


def test_no_server_and_no_library_are_named(monkeypatch):
    text = table(f"opc.tcp://127.0.0.1:{free_port()}", "T")
    assert "refused" in tried(text).failures[0].message
    monkeypatch.setitem(sys.modules, "asyncua", None)
    for name in ("subscriber", "session"):
        monkeypatch.delitem(sys.modules, f"collectors.sources.opcua.{name}")
    assert 'pip install "heatwatch[opcua]"' in str(tried(text).failures[0])
    with pytest.raises(Failure, match=r"heatwatch\[opcua\]"):
        browse(plant_with(text).devices[0])
