"""A measured curve goes through a Modbus server and a real InfluxDB to a rate on the page."""

import re
import time

import numpy as np
import pytest

from benchmarks.ports import free_port
from heatwatch.demo.server import RegisterServer
from tests.support.browser import chromium, tab, visit
from tests.support.influx import influxd  # noqa: F401
from tests.support.needs import shared
from tests.support.processes import get_json, running, wait_for

PACE = 200
"""The hour of the measurement is played in 18 s."""
ROOM = 79.0
"""In °F. The room was not logged; this is about where the curve is heading."""
RATE = re.compile(r"m is \D*([\d.]+) 1.s")

PLANT = """
[plant]
name = "Laboratory"

[[equipment]]
name = "pot"
kind = "rig"
liquid = "water"
liquid_mass = "1 kg"
area = "0.06 m^2"
height = "0.1 m"
signals = { medium_temperature = "room", liquid_temperature = "water" }
"""


def play(server, seconds, readings):
    began = time.monotonic()
    while (elapsed := PACE * (time.monotonic() - began) + seconds[0]) < seconds[-1]:
        server.set({"water": np.interp(elapsed, seconds, readings)})
        time.sleep(0.005)
    server.set({"water": np.nan})


def test_a_measured_curve_comes_out_as_its_rate_on_the_page(tmp_path, influxd):  # noqa: F811
    seconds, readings = np.loadtxt(shared("real/experiments/wagon_water_oil_film_F.csv"), delimiter=",", skiprows=1).T
    address = f"http://127.0.0.1:{(port := free_port())}"
    with RegisterServer({"water": "degF", "room": "degF"}) as server:
        server.set({"room": ROOM})
        plant_file = tmp_path / "plant.toml"
        plant_file.write_text(PLANT + influxd.table("main_job") + server.device_table(period="100 ms"))
        with running("run", plant_file, "--port", port):
            wait_for(lambda: any(signal["value"] == ROOM for signal in get_json(f"{address}/api/v1/signals")))
            play(server, seconds, readings)
            wait_for(lambda: any("rate" in run["results"] for run in get_json(f"{address}/api/v1/campaigns")))
            with chromium() as browser, tab(browser, address) as page:
                visit(page, "/unit/pot")
                verdict = page.get_by_text(RATE).inner_text()
                page.wait_for_selector("#rig-run-0 .scatterlayer .point")
    rate = float(RATE.search(verdict)[1]) / PACE
    assert rate == pytest.approx(0.000365, rel=0.06)  # 0.00035 to 0.00038 by window
    assert "water" in str(influxd.ask('SHOW SERIES ON "main_job"'))
