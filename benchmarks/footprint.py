"""What a small plant costs on InfluxDB while nobody looks, and how soon its limit alarms are then on the page.

The store starts with ten minutes of earlier polls, so that even a short run has a round of rollups in it.
"""

import tempfile
import time
from pathlib import Path

from benchmarks.alarms import NORMAL, alarm_on_page, limit_tables
from benchmarks.figure import Figure
from benchmarks.influxd import Influxd
from benchmarks.polled import store_earlier_polls
from benchmarks.running import address_of, cpu_seconds, family, heatwatch
from heatwatch.demo.server import RegisterServer
from plant.core import clock
from plant.core.clock import MINUTE
from plant.storage.series.influx.rollups import STEP
from plant.storage.site import Site

SIGNALS = [f"TT{number}" for number in range(100, 200)]
LIMITED = SIGNALS[:5]

_SETTLING = 5


def measure(seconds: int = 45) -> list[Figure]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Influxd(Path(folder, "influxd")) as server,
        RegisterServer(dict.fromkeys(SIGNALS, "degC")) as registers,
    ):
        registers.set(dict.fromkeys(SIGNALS, NORMAL))
        limits = limit_tables(LIMITED)
        plant_file = Path(folder, "plant.toml")
        plant_file.write_text(f'[plant]\nname = "Benchmark"\n{server.table()}{registers.device_table()}{limits}')
        with Site.open(plant_file) as site:
            end = (clock.now() - 2 * MINUTE) // STEP * STEP
            store_earlier_polls(site.store, SIGNALS, end - STEP, end)
        with heatwatch("run", plant_file, "--port", 0) as supervisor:
            address = address_of(supervisor)
            time.sleep(_SETTLING)
            processes = family(supervisor)
            queries, spent, began = server.queries(), sum(map(cpu_seconds, processes.values())), time.monotonic()
            memories = []
            while time.monotonic() - began < seconds:
                memories.append({name: process.memory_full_info().pss / 2**20 for name, process in processes.items()})
                time.sleep(min(seconds, 5))
            took = time.monotonic() - began
            rate, share = (
                (server.queries() - queries) / took,
                (sum(map(cpu_seconds, processes.values())) - spent) / took,
            )
            alarm = alarm_on_page(address, registers, LIMITED)
    peak = max(memories, key=lambda memory: sum(memory.values()))
    by_process = ", ".join(f"{name} {size:.0f}" for name, size in peak.items())
    return [
        Figure("queries to InfluxDB", rate, "a second", at_most=3, detail=f"over {took:.0f} s, by the server's count"),
        Figure("peak memory (PSS) of all processes", sum(peak.values()), "MiB", at_most=220, detail=by_process),
        Figure("CPU of all processes", 100 * share, "% of a core"),
        alarm,
    ]
