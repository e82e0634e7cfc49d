"""The worker on simulated units, with the embedded store, on a clock that the benchmark moves."""

import re
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

from analytics.worker.process import duties
from benchmarks.figure import Figure
from heatwatch.demo.evaporator import SimulatedEvaporator
from heatwatch.demo.server import RegisterServer
from heatwatch.demo.stage import SIMULATORS
from heatwatch.demo.unit import SimulatedUnit
from plant.config.loader import parse_plant
from plant.core.clock import DAY, HOUR, MINUTE, SECOND, from_iso
from plant.core.samples import Block, Floats, Times
from plant.storage.journal import units
from plant.storage.site import Site

OPENING = from_iso("2026-03-01T00:00:00Z")
UNITS = 100


class Bench:
    """Each simulated unit is copied under several names, with signals of its own."""

    def __init__(self, folder: Path, simulated: Sequence[SimulatedUnit], copies: int, now: int) -> None:
        self.now = now
        self._names = {id(u): [tuple(f"{name}_{n}" for name in u.signals) for n in range(copies)] for u in simulated}
        tables = (_copy(unit, number) for unit in simulated for number in range(copies))
        self.site = Site.of(parse_plant('[plant]\nname = "Benchmark"\n' + "".join(tables)), folder)
        self.site.store.describe(self.site.plant.device_signals().values())
        self._cycles = duties(self.site, "worker", lambda: self.now)[1]

    def store(self, unit: SimulatedUnit, times: Times, values: Floats) -> None:
        self.site.store.write([Block.of(names, times, values) for names in self._names[id(unit)]])

    def work(self, now: int, *only: str) -> float:
        """The CPU seconds that the worker's duties take to get up to date."""
        self.now, start = now, time.process_time()
        for name, (cycle, _pause) in self._cycles.items():
            while (not only or name in only) and cycle():
                pass
        return time.process_time() - start

    def check(self) -> None:
        with self.site.journal.read() as db:
            published = units.published(db).values()
        if any(s.error or self.now - (s.analysed_until or 0) > 3 * MINUTE for s in published):
            raise RuntimeError("A unit is not up to date, so the figure would mean nothing.")


def measure() -> list[Figure]:
    # In turns, so that whatever else the machine does falls on both alike.
    day, year = np.mean(list(zip(_cycles_after(DAY), _cycles_after(365 * DAY), strict=True)), axis=0).tolist()
    detail = f"{1000 * year:.1f} ms against {1000 * day:.1f} ms of CPU for a minute of data"
    return [
        Figure("a cycle after a year, against after a day", year / day, "×", at_most=1, detail=detail),
        _month(),
        _many(),
    ]


@contextmanager
def _bench(simulated: Sequence[SimulatedUnit], copies: int, now: int) -> Iterator[Bench]:
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), simulated, copies, now)
        with bench.site:
            yield bench
            bench.check()


def _copy(unit: SimulatedUnit, number: int) -> str:
    text = RegisterServer(unit.signals, 1).device_table(type(unit).__name__) + unit.plant_file()
    names = {*unit.signals, *re.findall(r'^name = "(.*)"', text, re.MULTILINE)}
    text = re.sub(r'(?<!kind = )"([^"\n]*)"', lambda m: f'"{m[1]}_{number}"' if m[1] in names else m[0], text)
    return text + "\n"


def _cycles_after(age: int) -> Iterator[float]:
    """History at one sample a minute, up to the same point of a campaign; then two hours at 1 Hz, minute by minute."""
    unit = SimulatedEvaporator(OPENING)
    cycle = round(unit.cycle * HOUR)
    now = unit.start + DAY + (age - DAY + cycle - 1) // cycle * cycle
    with _bench([unit], 1, now) as bench:
        times = np.arange(unit.start, now, MINUTE)
        bench.store(unit, times, unit.read(times))
        bench.work(now)
        for start in range(now, now + 2 * HOUR, MINUTE):
            times = np.arange(start, start + MINUTE, SECOND)
            bench.store(unit, times, unit.read(times))
            yield bench.work(start + MINUTE, "units")


def _month() -> Figure:
    unit, resident = SimulatedEvaporator(OPENING), []
    with _bench([unit], 1, unit.start) as bench:
        for start in range(unit.start, unit.start + 30 * DAY, HOUR):
            times = np.arange(start, start + HOUR, SECOND)
            bench.store(unit, times, unit.read(times))
            bench.work(start + HOUR)
            resident.append(psutil.Process().memory_info().rss / 1e6)
    week, month = max(resident[: 7 * 24]), max(resident)
    detail = f"{month:.0f} MB against {week:.0f} MB"
    return Figure(
        "peak memory over 30 days at 1 Hz, against the first 7", month / week, "×", at_most=1.1, detail=detail
    )


def _many() -> Figure:
    """Copies of the demo's units with their history, then five minutes of polls, with a round of duties a second."""
    simulated, seconds = [simulator(OPENING) for simulator in SIMULATORS.values()], 300
    with _bench(simulated, -(-UNITS // len(simulated)), OPENING) as bench:
        for unit in simulated:
            history = unit.history(OPENING)
            bench.store(unit, history.times, history.values)
        bench.work(OPENING)
        spent = 0.0
        for now in range(OPENING + SECOND, OPENING + (seconds + 1) * SECOND, SECOND):
            for unit in simulated:
                reading = unit.sample(now)
                bench.store(unit, np.array([now]), np.array([[reading[name] for name in unit.signals]]))
            spent += bench.work(now + SECOND // 2) + bench.work(now + SECOND - 1, "units")
    detail = f"{spent:.0f} s of CPU for {seconds} s of data"
    return Figure(f"share of one core that keeps {UNITS} units current", spent / seconds, "", at_most=1, detail=detail)
