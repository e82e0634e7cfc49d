"""The collector: a thread for each line or connection, and a heartbeat."""

import logging
import socket
import threading
import time
from collections.abc import Callable, Collection
from contextlib import closing, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from collectors.pipeline.calculator import Calculator
from collectors.pipeline.clock import Timeline
from collectors.pipeline.line import Line
from collectors.pipeline.recorder import Recorder
from collectors.sources.readings import Surroundings
from collectors.spool.sink import Sink
from collectors.state import state_file
from plant.config.devices import AnyDevice, by_line, line_of
from plant.config.model import Plant
from plant.core import clock
from plant.core.clock import MINUTE, Clock
from plant.core.errors import InputError, StoreError, did_you_mean
from plant.core.samples import Quality
from plant.storage.folder import sole
from plant.storage.heartbeat import as_post, write_heartbeat
from plant.storage.series.opening import open_store
from plant.storage.series.store import SeriesStore

log = logging.getLogger(__name__)

_BEAT = 1.0
_BEATS_A_POST = 3
_GRACE = 3.0
"""Seconds for the polls in flight to end."""
_CONGESTED_BYTES = 4 << 20


def collect(
    plant: Plant,
    data_dir: Path,
    stop: threading.Event,
    devices: Collection[str] = (),
    *,
    changed: Callable[[], Plant | None] = lambda: None,
    wall: Clock = clock.now,
) -> None:
    """Read the named devices, or all, into the plant's store until `stop` is set.

    `changed` is asked every second for the newest plant, whose store must be the same.
    """
    chosen_devices(plant, devices)
    with (
        sole("collector", data_dir),
        closing(open_store(plant.store, data_dir)) as store,
        Sink(store, plant.store, data_dir) as sink,
        closing(Collector(store, sink, data_dir, devices, wall)) as collector,
    ):
        collector.apply(plant)
        for number in count():
            collector.beat(post=number % _BEATS_A_POST == 1)
            if stop.wait(_BEAT):
                return
            if (newer := changed()) is not None and newer is not plant:
                collector.apply(plant := newer)


class Collector:
    """Runs a thread for each line of a plant. One thread calls its methods."""

    def __init__(
        self, store: SeriesStore, sink: Sink, data_dir: Path, only: Collection[str] = (), wall: Clock = clock.now
    ) -> None:
        self._sink, self._data_dir, self._only, self._wall = sink, data_dir, only, wall
        self._store = store
        self._name = socket.gethostname() + (f" ({', '.join(sorted(only))})" if only else "")
        self._timeline = Timeline(wall)
        self._recorders: dict[str, Recorder] = {}
        self._lines: dict[tuple[str, str], Line] = {}
        self._faults: tuple[str, ...] = ()
        self._shared = self._congested = False
        path = state_file(data_dir, "", "calculated")
        self._calculator = Calculator(store, sink.put, self._timeline.now, path, lambda: self._congested)

    def apply(self, plant: Plant) -> None:
        """Start on a plant, or take up its changes. A device whose settings are the same misses no poll."""
        self._shared = bool(plant.store.influxdb)  # only InfluxDB is shared between machines
        devices = {d.name: d for d in plant.devices if not self._only or d.name in self._only}
        signals = [signal for signal in plant.device_signals().values() if signal.device in devices]
        self._sink.describe(signals)
        own = {signal.name for signal in signals}
        self._calculator.serve(plant, [each.name for each in plant.calculated if each.name in own])
        kept = {name: each for name, each in self._recorders.items() if each.device == devices.get(name)}
        for name in self._recorders.keys() - kept.keys():
            self._recorders[name].close()
        self._recorders = {
            name: kept.get(name) or Recorder(device, self._sink.put, self._timeline, self._data_dir)
            for name, device in devices.items()
        }
        if cut_off := [each for name, each in self._recorders.items() if name not in kept and each.cut_off_at]:
            threading.Thread(target=self._mark_ends, args=(cut_off, self._timeline.now()), daemon=True).start()
        lines, self._lines = self._lines, {}
        for group in by_line(tuple(devices.values())):
            key, recorders = line_of(group[0]), [self._recorders[device.name] for device in group]
            # A line that has one owner is handed over by its own thread. Any other need not wait for a slow reply.
            line = lines.pop(key, None) if group[0].line or group[0].name in kept else None
            surroundings = Surroundings(self._timeline.now, self._data_dir)
            self._lines[key] = line or Line(group[0].place, self._timeline, surroundings, self._holds_history)
            self._lines[key].serve(recorders)
        for line in lines.values():
            line.stop()
        log.info("Collecting into %s: devices %d, signals %d", self._data_dir, len(devices), len(signals))

    def beat(self, *, post: bool, stopped: bool = False) -> None:
        """Tell the other processes how things stand; those on other machines only if `post`."""
        links = [recorder.link for recorder in self._recorders.values() if recorder.link]
        faults = self._timeline.faults()
        heartbeat = self._sink.heartbeat(self._name, self._wall(), links, faults)
        heartbeat = replace(heartbeat, clock_lead=self._timeline.lead, stopped=stopped)
        self._congested = heartbeat.spool_bytes > min(_CONGESTED_BYTES, heartbeat.spool_limit // 4)
        write_heartbeat(heartbeat, self._data_dir)
        if post and self._shared:
            self._sink.post(*as_post(heartbeat))
        if faults != self._faults:
            log.warning("%s", faults[0] if faults else "Samples bear the clock's time again.")
            self._faults = faults
        if not stopped and (dead := [line.name for line in self._lines.values() if not line.is_alive()]):
            raise RuntimeError(f"polling of {', '.join(dead)} has ended")  # so that the collector is restarted

    def _holds_history(self) -> bool:
        return self._congested or self._calculator.starting

    def _mark_ends(self, recorders: list[Recorder], restart: int) -> None:
        """After a power cut a bookmark may be older than the stored samples, so the store is asked where they end."""
        with suppress(StoreError):
            self._sink.flush()
            for recorder in recorders:
                name, start = recorder.device.signals[0].name, recorder.cut_off_at + 1
                found = self._store.read([name], start, min(restart, start + 10 * MINUTE))[name]
                if len(times := found.times[found.quality != Quality.NOT_POLLED]):
                    recorder.mark_end(int(times[-1]), restart)

    def close(self) -> None:
        for line in self._lines.values():
            line.stop()
        deadline = time.monotonic() + _GRACE
        for line in self._lines.values():
            line.join(max(deadline - time.monotonic(), 0))
        for recorder in self._recorders.values():
            recorder.close()
        self._calculator.close()
        self.beat(post=True, stopped=True)


def chosen_devices(plant: Plant, names: Collection[str]) -> tuple[AnyDevice, ...]:
    known = [device.name for device in plant.devices]
    for name in names:
        if name not in known:
            mend = did_you_mean(name, known) or f"It has: {', '.join(known) or 'none'}."
            raise InputError(f'--device: the plant file has no device "{name}". {mend}')
    return tuple(device for device in plant.devices if not names or device.name in names)
