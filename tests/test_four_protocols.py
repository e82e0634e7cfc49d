"""One exchanger's six signals come from Modbus, OPC UA, MQTT and InfluxDB at once, and reach its page."""

import contextlib
import math
import random
import re
import threading
import time
from urllib.parse import quote

import numpy as np
import pytest

from benchmarks.ports import free_port
from heatwatch.demo.server import RegisterServer
from plant.core import clock
from plant.core.clock import HOUR, MINUTE
from plant.core.samples import Block
from plant.storage.site import Site
from tests.support.browser import chromium, tab, visit
from tests.support.influx import influxd  # noqa: F401
from tests.support.processes import get_json, running, wait_for
from tests.support.servers import broker, opcua, write_points  # noqa: F401

PLANT = """
[plant]
name = "Four protocols"

[[device]]
name = "scada"
protocol = "opcua"
url = "{opcua}"
signals = [
  {{ name = "TT2", node = "ns=2;s=TT2", unit = "degC" }},
  {{ name = "TT3", node = "ns=2;s=TT3", unit = "degF" }},
]

[[device]]
name = "node"
protocol = "mqtt"
host = "127.0.0.1"
port = {mqtt}
signals = [{{ name = "TT4", topic = "cooler/out", path = "probe.t", unit = "degC" }}]

[[device]]
name = "historian"
protocol = "influxdb"
url = "{influxdb}"
database = "telegraf"
signals = [{{ name = "FT2", measurement = "modbus", field = "flow", tags = {{ name = "line1" }}, unit = "t/h" }}]

[[calculated]]
name = "approach"
formula = "TT1 - TT4"
unit = "K"

[[equipment]]
name = "cooler"
kind = "exchanger"
arrangement = "counterflow"
area = "10 m^2"
hot_liquid = {{ specific_heat = "4 kJ/(kg*K)" }}
cold_liquid = {{ specific_heat = "4 kJ/(kg*K)" }}

[equipment.signals]
hot_flow = "FT1"
hot_inlet_temperature = "TT1"
hot_outlet_temperature = "TT2"
cold_flow = "FT2"
cold_inlet_temperature = "TT3"
cold_outlet_temperature = "TT4"
"""
DUTY = 2 * 4000 * 30
"""2 kg/s cool from 80 to 50 °C, and 3 kg/s warm from 20 to 40 °C."""
U = DUTY / 10 / ((40 - 30) / math.log(40 / 30))


def store_the_last_hour(plant_file, influxd):  # noqa: F811
    """So that the exchanger has settled when the collector starts. Returns the end, from which all data is live."""
    end = clock.now() // MINUTE * MINUTE
    times, levels = np.arange(end - HOUR, end, 10_000), {"FT1": 2, "TT1": 80, "TT2": 50, "TT3": 68, "TT4": 40}
    values = np.random.default_rng(1).normal(1, 2e-4, (len(times), 6)) * [*levels.values(), 10.8]
    with Site.open(plant_file) as site:
        site.store.write([Block.of(tuple(levels), times, values[:, :5])])
    lines = [f"modbus,name=line1 flow={flow} {at}" for at, flow in zip(times, values[:, 5], strict=True)]
    write_points(influxd, "telegraf", lines)
    return end


@contextlib.contextmanager
def every_second(job):
    def repeat():
        while not stop.wait(1):
            job()

    stop, thread = threading.Event(), threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@pytest.mark.timeout(400)
def test_six_signals_from_four_protocols_reach_the_page(tmp_path, influxd, opcua, broker):  # noqa: F811
    address, noise = f"http://127.0.0.1:{(port := free_port())}", random.Random(4)
    expected = {"FT1": 2, "TT1": 80, "TT2": 50, "TT3": 68, "TT4": 40, "FT2": 10.8, "approach": 40, "cooler.u": U}

    def feed():
        plc.set({"FT1": noise.gauss(2, 0.001), "TT1": noise.gauss(80, 0.01)})
        opcua.set("TT2", noise.gauss(50, 0.01))
        broker.publish("cooler/out", {"probe": {"t": noise.gauss(40, 0.01)}})
        write_points(influxd, "telegraf", [f"modbus,name=line1 flow={noise.gauss(10.8, 0.01)} {clock.now()}"])

    def live_values():
        u = get_json(f"{address}/api/v1/series?signal=cooler.u&start={quote(clock.to_iso(end))}")["value"]
        if u and u[-1]:
            return {each["name"]: each["value"] for each in get_json(f"{address}/api/v1/signals")} | {"cooler.u": u[-1]}
        return None

    opcua.set("TT3", 68)  # and never again: the server reports no change of it
    with RegisterServer({"FT1": "kg/s", "TT1": "degC"}) as plc:
        feed()
        text = PLANT.format(opcua=opcua.url, mqtt=broker.port, influxdb=influxd.url) + plc.device_table()
        (tmp_path / "plant.toml").write_text(text)
        end = store_the_last_hour(tmp_path / "plant.toml", influxd)
        with every_second(feed), running("run", tmp_path / "plant.toml", "--port", port):
            found = wait_for(lambda: time.sleep(1) or live_values(), 250)
            with chromium() as browser, tab(browser, address) as page:
                visit(page, "/unit/cooler")
                for figure in (
                    r"\b69[01]\b",
                    r"\b240\b",
                    r"\b7\.[12]\d",
                    r"\b10\.8",
                    *(rf"\b{t}\.0\b" for t in (80, 50, 20, 40)),
                ):
                    wait_for(lambda figure=figure: re.search(figure, page.inner_text("main")))
                visit(page, "/devices?device=historian")
                wait_for(lambda: page.get_by_text("Answers", exact=True).count() == 4)
                assert "modbus,name=line1 flow" in page.inner_text("main")
    assert found == pytest.approx(expected, rel=0.005)
