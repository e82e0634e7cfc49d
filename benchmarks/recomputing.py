"""Recomputing an evaporator's history at 1 Hz in the embedded store, in a running worker that also watches limits."""

import statistics
import tempfile
import time
from itertools import cycle
from pathlib import Path

import numpy as np
import psutil

from benchmarks.alarms import NORMAL, TOO_HOT, limit_tables
from benchmarks.figure import Figure
from benchmarks.running import cpu_seconds, heatwatch
from heatwatch.demo.evaporator import SimulatedEvaporator
from heatwatch.demo.server import RegisterServer
from plant.core import clock
from plant.core.clock import DAY, MINUTE, SECOND
from plant.core.samples import Block, Signal
from plant.storage.journal import alarms, audit, checkpoints, units
from plant.storage.site import Site

LIMITED = [f"LIVE{number}" for number in range(100)]

_GIVE_UP = 1800


def measure(days: int = 365) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder, RegisterServer(dict.fromkeys(LIMITED, "degC")) as registers:
        unit = SimulatedEvaporator(clock.now() // DAY * DAY - (days + 30) * DAY)
        registers.set(dict.fromkeys(LIMITED, NORMAL))
        limits = limit_tables(LIMITED, delay=0)
        plant_file = Path(folder, "plant.toml")
        plant_file.write_text(f'[plant]\nname = "Benchmark"\n{unit.plant_file()}\n{registers.device_table()}{limits}')
        with Site.open(plant_file) as site, heatwatch("collect", plant_file):
            _store_history(site, unit, days)
            with site.journal.write() as db:
                checkpoints.request_recomputation(db, site.plant.equipment[0].name, audit.SYSTEM, clock.now())
            with heatwatch("work", plant_file) as worker:
                began = time.monotonic()
                late = _alarm_delays_until_done(site, registers)
                took, spent = time.monotonic() - began, cpu_seconds(psutil.Process(worker.pid))
    detail = f"{len(unit.signals)} signals, from the worker's start; {spent:.0f} s of its CPU"
    typical = f"median {statistics.median(late):.2f} s in {len(late)}"
    return [
        Figure(f"recomputing {days} days at 1 Hz", took, "s", at_most=120 if days == 365 else None, detail=detail),
        Figure("a limit alarm in the journal meanwhile, slowest", max(late), "s", at_most=2, detail=typical),
    ]


def _store_history(site: Site, unit: SimulatedEvaporator, days: int) -> None:
    """Simulated for each minute, which is quick, and filled in with sensor noise in hundredths."""
    site.store.describe(Signal(name, own, period=SECOND) for name, own in unit.signals.items())
    noise = np.random.default_rng(0).integers(-2, 3, (DAY // SECOND, len(unit.signals))) / 100
    for day in range(unit.start, unit.start + days * DAY, DAY):
        values = np.repeat(unit.read(np.arange(day, day + DAY, MINUTE)), 60, axis=0)
        values = np.round(values + noise * (values > 5), 2)
        site.store.write([Block.of(tuple(unit.signals), np.arange(day, day + DAY, SECOND), values)])


def _alarm_delays_until_done(site: Site, registers: RegisterServer) -> list[float]:
    """From the change of a register, so the wait for the next poll is part of each."""
    late, deadline = [], time.monotonic() + _GIVE_UP
    while not _progress(site)[0] and time.monotonic() < deadline:
        time.sleep(0.1)
    for name, pause in zip(LIMITED, cycle((0.3, 1.1, 1.9))):
        start = time.monotonic()
        registers.set({name: TOO_HOT})
        while not _raised(site, name) and time.monotonic() < deadline:
            time.sleep(0.05)
        late.append(time.monotonic() - start)
        if _progress(site)[1]:
            break
        time.sleep(pause)
    while not _progress(site)[1]:
        if time.monotonic() > deadline:
            raise RuntimeError("The recomputation does not end.")
        time.sleep(0.2)
    return late


def _progress(site: Site) -> tuple[bool, bool]:
    """Whether it has begun, and whether it is done."""
    with site.journal.read() as db:
        if errors := units.errors(db):
            raise RuntimeError(str(errors))
        return bool(units.published(db)), bool(units.revisions(db))


def _raised(site: Site, signal: str) -> bool:
    with site.journal.read() as db:
        return any(alarm.signals == (signal,) and alarm.kind == "limit" for alarm in alarms.history(db))
