"""Real servers for the sources that push, all on loopback: mosquitto, node-opcua, and a cable that can be cut."""

import atexit
import contextlib
import datetime
import functools
import getpass
import ipaddress
import json
import os
import select
import shutil
import socket
import subprocess
import threading
import urllib.request
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from benchmarks.ports import free_port
from collectors.pipeline.clock import Timeline
from collectors.pipeline.line import Line
from collectors.pipeline.recorder import Recorder
from collectors.sources.readings import Surroundings
from plant.core.samples import Quality
from tests.support.devices import plant_with
from tests.support.needs import ROOT, lacking, program
from tests.support.processes import wait_for

PASSWORD = "open sesame"


def make_certificate(folder, name):
    """A self-signed `name.pem` for 127.0.0.1 and urn:test:name, with its `name.key`."""
    key = rsa.generate_private_key(65537, 2048)
    subject, now = x509.Name.from_rfc4514_string(f"CN={name}"), datetime.datetime.now(datetime.UTC)
    names = [x509.UniformResourceIdentifier(f"urn:test:{name}"), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]
    day, purposes = datetime.timedelta(1), x509.ExtendedKeyUsageOID
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number(), now - day, now + day)
        .add_extension(x509.SubjectAlternativeName(names), False)
        .add_extension(x509.BasicConstraints(False, None), False)
        .add_extension(x509.KeyUsage(True, True, True, True, False, True, False, False, False), False)
        .add_extension(x509.ExtendedKeyUsage([purposes.SERVER_AUTH, purposes.CLIENT_AUTH]), False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()), False)
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    (folder / f"{name}.key").write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain))
    (folder / f"{name}.pem").write_bytes(certificate.public_bytes(pem))


def listens(port):
    socket.create_connection(("127.0.0.1", port), 1).close()
    return True


class Mosquitto:
    """One port is open to all. The other needs TLS, the certificate `client`, and the user `reader`."""

    def __init__(self, folder):
        self.folder, self.port, self.tls_port = folder, free_port(), free_port()
        self._program = program("mosquitto", "/usr/sbin/mosquitto")

    def __enter__(self):
        folder = self.folder
        if not (folder / "mosquitto.conf").exists():
            make_certificate(folder, "server")
            make_certificate(folder, "client")
            subprocess.run([program("mosquitto_passwd"), "-c", "-b", folder / "users", "reader", PASSWORD], check=True)
            (folder / "mosquitto.conf").write_text(
                f"user {getpass.getuser()}\nper_listener_settings true\n"
                f"listener {self.port} 127.0.0.1\nallow_anonymous true\n"
                f"listener {self.tls_port} 127.0.0.1\npassword_file {folder}/users\nrequire_certificate true\n"
                f"cafile {folder}/client.pem\ncertfile {folder}/server.pem\nkeyfile {folder}/server.key\n"
            )
        self._process = subprocess.Popen([self._program, "-c", folder / "mosquitto.conf"], stderr=subprocess.DEVNULL)
        wait_for(lambda: listens(self.port) and listens(self.tls_port))
        return self

    def __exit__(self, *_error):
        self._process.kill()
        self._process.wait()

    def publish(self, topic, payload, retain=False):
        """By packets written out here, so that the sender shares no code with the collector. It returns once taken."""

        def packet(kind, body):
            size = len(body)
            return bytes([kind, size] if size < 128 else [kind, size % 128 + 128, size // 128]) + body

        content = (payload if isinstance(payload, str) else json.dumps(payload)).encode()
        with socket.create_connection(("127.0.0.1", self.port), 30) as peer, peer.makefile("rb") as replies:
            peer.sendall(packet(0x10, b"\0\4MQTT\4\2\0\0\0\0"))
            peer.sendall(packet(0x32 + retain, len(topic).to_bytes(2) + topic.encode() + b"\0\1" + content))
            assert replies.read(8) == b"\x20\2\0\0\x40\2\0\1"


class NodeOpcUa:
    """It trusts the certificates `client` and `user` in its folder, and knows the user `reader`."""

    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"opc.tcp://127.0.0.1:{self.port}/"

    def __enter__(self):
        places = [ROOT / ".venv/node_modules", *filter(None, os.environ.get("NODE_PATH", "").split(os.pathsep))]
        node, modules = program("node"), next((p for p in places if Path(p, "node-opcua").exists()), None)
        if not modules:
            lacking("node-opcua is not installed; .ci/run installs it")
        for name in ("server", "client", "user"):
            make_certificate(self.folder, name)
        for store, trusted in (("applications", "client"), ("users", "user")):
            for part in ("trusted/certs", "own/private"):
                (self.folder / store / part).mkdir(parents=True)
            shutil.copy(self.folder / f"{trusted}.pem", self.folder / store / "trusted/certs")
            shutil.copy(self.folder / "server.key", self.folder / store / "own/private/private_key.pem")
        self._process = subprocess.Popen(
            [node, "--no-warnings", Path(__file__).with_name("opcua_server.js"), str(self.port), self.folder],
            env=os.environ | {"NODE_PATH": str(modules), "HOME": str(self.folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._await("ready")
        return self

    def __exit__(self, *_error):
        self._process.kill()
        self._process.communicate()

    def set(self, name, value, kind="Double", status="Good", time=None, unit=None):
        """The variable `ns=2;s=name`, which is made if need be."""
        line = {"name": name, "value": value, "type": kind, "status": status, "time": time, "unit": unit}
        print(json.dumps(line), file=self._process.stdin, flush=True)
        self._await("done")

    def _await(self, word):
        assert any(line.strip() == word for line in self._process.stdout), "the OPC UA server has ended"


@functools.cache
def _shared_opcua(folder):
    folder.mkdir(exist_ok=True)
    server = NodeOpcUa(folder).__enter__()
    atexit.register(server.__exit__)
    return server


@pytest.fixture
def opcua(tmp_path_factory):
    """One for all the test modules of a process, as it takes seconds to start."""
    return _shared_opcua(tmp_path_factory.getbasetemp() / "opcua")


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as server:
        yield server


def write_points(influxd, database, lines):
    """As Telegraf would, with times in ms."""
    influxd.ask(f'CREATE DATABASE "{database}"')
    urllib.request.urlopen(f"{influxd.url}/write?db={database}&precision=ms", "\n".join(lines).encode(), 60).close()


class Cable:
    """Passes connections on to a port. `cut` ends them; `mute` leaves them open and silent, as a power cut does."""

    def __init__(self, target):
        self._target, self._listener = target, socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._pairs, self._muted, self._stop = {}, set(), threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def mute(self):
        self._muted |= set(self._pairs.copy())

    def cut(self):
        for end in self._pairs.copy():
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_error):
        self._stop.set()
        self._thread.join()
        for end in [self._listener, *self._pairs]:
            end.close()

    def _serve(self):
        while not self._stop.is_set():
            for end in select.select([self._listener, *(self._pairs.keys() - self._muted)], [], [], 0.05)[0]:
                if end is self._listener:
                    near, far = end.accept()[0], socket.create_connection(("127.0.0.1", self._target))
                    self._pairs |= {near: far, far: near}
                elif end in self._pairs and end not in self._muted:
                    self._pass_on(end)

    def _pass_on(self, end):
        with contextlib.suppress(OSError):
            if content := end.recv(65536):
                self._pairs[end].sendall(content)
                return
        for each in (end, self._pairs[end]):
            del self._pairs[each]
            each.close()


class Recording:
    """One device, read as the collector reads it. Its samples are kept as (time, value or the word for its gap)."""

    def __init__(self, table, folder):
        (self.device,) = plant_with(table).devices
        self.samples = {signal.name: [] for signal in self.device.signals}
        timeline = Timeline()
        self.recorder = Recorder(self.device, self._put, timeline, folder)
        self._line = Line("test", timeline, Surroundings(timeline.now, folder), lambda: False)

    def __enter__(self):
        self._line.serve([self.recorder])
        return self

    def __exit__(self, *_error):
        self._line.stop()
        self._line.join()
        self.recorder.close()

    @property
    def link(self):
        return wait_for(lambda: self.recorder.link)

    def values(self, name):
        return [value for _time, value in self.samples[name]]

    def numbers(self, name):
        return [value for value in self.values(name) if not isinstance(value, str)]

    def until(self, name, value, meanwhile=lambda: None):
        """Wait for a further sample with this value. Returns its time."""
        old = len(self.samples[name])
        return wait_for(lambda: meanwhile() or [t for t, seen in self.samples[name][old:] if seen == value], 40)[0]

    def _put(self, block):
        for name, series in block.series().items():
            words = [
                Quality(why).word if why else value for value, why in zip(series.values, series.quality, strict=True)
            ]
            self.samples[name] += zip(series.times.tolist(), words, strict=True)
