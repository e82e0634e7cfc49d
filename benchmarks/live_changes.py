"""How soon a running plant takes up a changed plant file, counted from the saving of the file."""

import json
import tempfile
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.alarms import TOO_HOT, limit_tables
from benchmarks.figure import Figure
from benchmarks.running import address_of, heatwatch
from heatwatch.demo.server import RegisterServer
from plant.core.clock import NEVER, SECOND
from plant.storage.site import Site

ROUNDS = 3

_PATIENCE = 120
_MISTAKE = "[[alarm]\n"


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder, RegisterServer({"steady": "degC"}) as registers:
        registers.set({"steady": TOO_HOT})
        path = Path(folder, "plant.toml")
        path.write_text(f'[plant]\nname = "Benchmark"\n{registers.device_table()}')

        def after(added: str, condition: Callable[[str, str], bool], name: str) -> float:
            path.write_text(path.read_text() + added)
            began = time.monotonic()
            while not condition(address, name):
                if time.monotonic() - began > _PATIENCE:
                    raise TimeoutError(f"The change for {name} was not taken up.")
                time.sleep(0.1)
            return time.monotonic() - began

        with heatwatch("run", path, "--port", 0) as process:
            address, devices, limits = address_of(process), [], []
            after("", _polled, "steady")
            for name in (f"added{number}" for number in range(ROUNDS)):
                devices.append(after(registers.device_table(name).replace("steady", name), _polled, name))
                limits.append(after(limit_tables([name], delay=0), _alarmed, name))
            invalid = after(_MISTAKE, _alarmed, "health.plant-file")
        path.write_text(path.read_text().removesuffix(_MISTAKE))
        with Site.open(path) as site:
            series = site.store.read(["steady"], 0, NEVER)["steady"]
    seconds = np.unique(series.times[series.quality == 0] // SECOND)
    missed = int(seconds[-1] - seconds[0]) + 1 - len(seconds)
    return [
        Figure(f"a new device has a value in the API, slowest of {ROUNDS}", max(devices), "s"),
        Figure(f"a new limit has raised its alarm, slowest of {ROUNDS}", max(limits), "s"),
        Figure("an invalid file has raised its alarm", invalid, "s"),
        Figure("polls that the unchanged device missed", missed, "", at_most=0, detail=f"of {len(series)}"),
    ]


def _ask(address: str, route: str) -> str:
    with urllib.request.urlopen(f"{address}/api/v1/{route}", timeout=20) as reply:
        return str(reply.read().decode())


def _polled(address: str, name: str) -> bool:
    return any(each["name"] == name and each["value"] == TOO_HOT for each in json.loads(_ask(address, "signals")))


def _alarmed(address: str, text: str) -> bool:
    return text in _ask(address, "alarms")
