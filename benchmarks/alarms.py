"""How soon after its delay has run out a limit alarm is on the page, at one poll a second."""

import random
import statistics
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.running import chromium, serving
from heatwatch.demo.server import RegisterServer

DELAY = 3.0
SIGNALS = [f"TT{number}" for number in range(10, 20)]
NORMAL, TOO_HOT = 90.0, 120.0


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder, RegisterServer(dict.fromkeys(SIGNALS, "degC")) as registers:
        registers.set(dict.fromkeys(SIGNALS, NORMAL))
        plant_file = Path(folder, "plant.toml")
        plant_file.write_text(f'[plant]\nname = "Benchmark"\n{registers.device_table()}{limit_tables(SIGNALS)}')
        with serving(plant_file) as address:
            return [alarm_on_page(address, registers, SIGNALS)]


def limit_tables(signals: Sequence[str], delay: float = DELAY) -> str:
    """A high limit between `NORMAL` and `TOO_HOT` on each signal."""
    return "".join(f'[[alarm]]\nsignal = "{name}"\nhigh = "110 degC"\ndelay = "{delay} s"\n' for name in signals)


def alarm_on_page(address: str, registers: RegisterServer, signals: Sequence[str]) -> Figure:
    """The delay is counted from the change of the register, so the wait for the next poll is part of the figure."""
    late, pauses = [], random.Random(0)
    with chromium() as browser:
        page = browser.new_page()
        page.goto(f"{address}/alarms")
        page.wait_for_timeout(5000)
        for name in signals:
            time.sleep(pauses.uniform(0, 1))
            start = time.monotonic()
            registers.set({name: TOO_HOT})
            page.wait_for_function(f"() => document.querySelector('main').innerText.includes('{name} is too high')")
            late.append(time.monotonic() - start - DELAY)
    detail = f"median {statistics.median(late):.2f} s in {len(late)}"
    return Figure("limit alarm on the page after its delay, slowest", max(late), "s", at_most=3, detail=detail)
