"""A real influxd on loopback, for benchmarks and tests."""

import json
import subprocess
import time
import urllib.parse
import urllib.request
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from benchmarks.ports import free_port
from plant.config.store import InfluxDB, Store

_CONFIGURATION = """
reporting-disabled = true
reporting-enabled = false
bind-address = "127.0.0.1:0"
[meta]
dir = '{folder}/meta'
[data]
dir = '{folder}/data'
wal-dir = '{folder}/wal'
query-log-enabled = false
[monitor]
store-enabled = false
[continuous_queries]
enabled = false
[subscriber]
enabled = false
[http]
bind-address = "127.0.0.1:{port}"
log-enabled = false
auth-enabled = {auth}
"""


class Influxd:
    """`with Influxd(folder) as server:`. It can be killed and started again on the same port and data.

    With a password it demands one, of the user `admin`.
    """

    def __init__(self, folder: Path, password: str | None = None) -> None:
        self.folder, self.password = folder, password
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        configuration, log = self.folder / "influxdb.conf", self.folder / "log"
        auth = "true" if self.password else "false"
        configuration.write_text(_CONFIGURATION.format(folder=self.folder, port=self.port, auth=auth))
        with log.open("ab") as output:
            self.process = subprocess.Popen(["influxd", "run", "-config", configuration], stdout=output, stderr=output)
        deadline = time.monotonic() + 60
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), urllib.request.urlopen(f"{self.url}/ping", timeout=5):
                return
            time.sleep(0.05)
        raise RuntimeError(f"influxd does not start:\n{log.read_text()}")

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()

    def ask(self, statement: str, database: str = "") -> list[Any]:
        """The series of the answer, without going through Heatwatch."""
        query = {"q": statement, "db": database, "epoch": "ms"}
        query |= {"u": "admin", "p": self.password} if self.password else {}
        with urllib.request.urlopen(f"{self.url}/query?{urllib.parse.urlencode(query)}", b"", timeout=120) as reply:
            result = json.load(reply)["results"][0]
        if "error" in result:
            raise RuntimeError(result["error"])
        return list(result.get("series", []))

    def queries(self) -> int:
        """How many statements it has answered, by its own count."""
        with urllib.request.urlopen(f"{self.url}/debug/vars", timeout=20) as reply:
            return int(json.load(reply)["queryExecutor"]["values"]["queriesExecuted"])

    def settings(self, database: str | None = None) -> Store:
        """By default, for a database of its own."""
        return Store(influxdb=InfluxDB(url=self.url, database=database or _new_name()))

    def table(self, database: str | None = None) -> str:
        """The same for a plant file."""
        return f'[store.influxdb]\nurl = "{self.url}"\ndatabase = "{database or _new_name()}"\n'

    def __enter__(self) -> Self:
        with ExitStack() as undo:
            undo.callback(self.kill)
            self.start()
            if self.password:
                self.ask(f"CREATE USER admin WITH PASSWORD '{self.password}' WITH ALL PRIVILEGES")
            undo.pop_all()
        return self

    def __exit__(self, *_error: object) -> None:
        self.kill()


def _new_name() -> str:
    return f"test_{uuid.uuid4().hex}"
