"""Storing calculated signals. Their inputs are read back from the store, so they may come late or from elsewhere."""

import logging
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from collectors.state import load_state, save_state
from plant.calculation import calculate, hold_time, reach
from plant.config.calculated import Calculated, measured_inputs
from plant.config.model import Plant
from plant.core.clock import MINUTE, NEVER, SECOND, Clock
from plant.core.errors import StoreError
from plant.core.samples import Block, Quality, Sample, Series, Signal
from plant.storage.series.merging import as_block, joined
from plant.storage.series.spans import Span
from plant.storage.series.store import SeriesStore

log = logging.getLogger(__name__)

_REST_SECONDS = 0.4
_SAVE_SECONDS = 10.0
_SLOW_POLL = 5 * SECOND
"""How long past its slot the sample of a polled device is waited for."""
_STORING = SECOND
_ROWS_A_STEP = 20_000


class Formulas:
    """The calculated signals of a plant, over the samples in a store."""

    def __init__(self, calculated: Sequence[Calculated], signals: Mapping[str, Signal], store: SeriesStore) -> None:
        self._calculated, self._store = calculated, store
        self.inputs = measured_inputs(calculated)
        names = {name for inputs in self.inputs.values() for name in inputs}
        self.signals = {name: signals.get(name, Signal(name)) for name in names}
        self._holds = {name: hold_time(signal) for name, signal in self.signals.items()}
        self.reach = reach(calculated, self._holds)

    def blocks(self, spans: Mapping[str, Span], ended: Mapping[str, int] | None = None) -> list[Block]:
        """The results of each signal in its span. No input is held beyond its time in `ended`."""
        start = min(span[0] - self.reach[name] for name, span in spans.items())
        inputs = list({used for name in spans for used in self.inputs[name]})
        samples = self._store.read(inputs, start, max(span[1] for span in spans.values()))
        for name, last in (ended or {}).items():
            if name in samples and len(samples[name]) and samples[name].times[-1] == last:
                gap = Series.of(np.array([last + 1]), np.array([np.nan]), Quality.TIMEOUT)
                samples[name] = joined([samples[name], gap])
        results = calculate(self._calculated, samples, self._holds)
        parts = {name: results[name].between(*span) for name, span in spans.items()}
        return [as_block(name, part) for name, part in parts.items() if len(part)]

    def next_step(self, name: str, start: int, end: int) -> Span:
        """The first part of a long span, past any stretch without samples."""
        first = self._store.first_time(self.inputs[name], start)
        period = min(self.signals[used].period or SECOND for used in self.inputs[name])
        return (end, end) if first is None or first >= end else (first, min(first + _ROWS_A_STEP * period, end))


def store_calculated(plant: Plant, store: SeriesStore, signals: Collection[str], start: int, end: int) -> list[str]:
    """After these signals were stored for a span, store what is calculated from them. Returns the names."""
    if not plant.calculated:
        return []
    known = store.catalogue() | plant.device_signals()
    formulas, done = Formulas(plant.calculated, known, store), []
    for each in plant.calculated:
        inputs = formulas.inputs[each.name]
        if any(name in signals for name in inputs) and all(name in known for name in inputs):
            period = max(known[name].period for name in inputs)
            store.describe([plant.device_signals().get(each.name) or Signal(each.name, each.unit, "", period)])
            for span in _steps(formulas, each.name, start, end):
                store.write(formulas.blocks({each.name: span}))
            done.append(each.name)
    return done


def _steps(formulas: Formulas, name: str, start: int, end: int) -> Iterator[Span]:
    while (span := formulas.next_step(name, start, end))[0] < end:
        yield span
        start = span[1]


class Calculator(threading.Thread):
    """Follows the store. New samples come first; those that arrive late are worked off a step at a time."""

    def __init__(
        self, store: SeriesStore, put: Callable[[Block], None], now: Clock, path: Path, congested: Callable[[], bool]
    ) -> None:
        super().__init__(name="calculated signals", daemon=True)
        self._store, self._put, self._now, self._path, self._congested = store, put, now, path, congested
        self._wanted: tuple[Plant, frozenset[str]] | None = None
        self._halt = threading.Event()
        self._cursor: str | None = None
        self._done: dict[str, int] = {}
        """The time before which each signal has been calculated, but for its backlog."""
        self._backlog: dict[str, Span] = {}
        with suppress(KeyError, TypeError, ValueError, AttributeError):
            saved = load_state(path)
            self._done = {name: int(moment) for name, moment in saved["done"].items()}
            self._backlog = {name: (int(start), int(end)) for name, (start, end) in saved["backlog"].items()}
            self._cursor = saved["cursor"]
        self._began = now()

    @property
    def starting(self) -> bool:
        """It does not yet notice what is written, so a history that is copied now would not be calculated."""
        return bool(self._wanted and self._wanted[1]) and self._cursor is None

    def serve(self, plant: Plant, names: Collection[str]) -> None:
        """Calculate these signals from now on."""
        self._wanted, self._began = (plant, frozenset(names)), self._now()
        if names and self.ident is None:
            self.start()

    def close(self) -> None:
        self._halt.set()
        if self.ident is not None:
            self.join(3)

    def run(self) -> None:
        served, formulas, failed, save_at, refresh_at = None, None, False, 0.0, 0.0
        while not self._halt.is_set() and (wanted := self._wanted):
            began, (plant, names) = time.monotonic(), wanted
            try:
                if formulas is None or served is not wanted or began > refresh_at:  # an import may bring an input
                    formulas = Formulas(plant.calculated, self._store.catalogue() | plant.device_signals(), self._store)
                    served, refresh_at = wanted, began + 600
                self.cycle(formulas, names)
                failed = False
            except Exception as error:  # the next cycle starts from the same place
                if not failed and not isinstance(error, StoreError):
                    log.exception("The calculated signals failed.")
                failed = True
            if began > save_at:
                self._save()
                save_at = began + _SAVE_SECONDS
            busy = self._backlog and not failed and not self._congested()
            self._halt.wait(0.02 if busy else max(_REST_SECONDS, min(3 * (time.monotonic() - began), 2)))
        self._save()

    def cycle(self, formulas: Formulas, names: Collection[str]) -> None:
        self._done = {name: self._done.get(name, self._began - _STORING) for name in names}
        self._backlog = {name: span for name, span in self._backlog.items() if name in names}
        if not names:
            self._cursor = None
            return
        # The newest times are read before the changes, so that no sample is missed by both.
        now, latest = self._now(), self._store.latest(list(formulas.signals))
        changes = self._store.changes(self._cursor)
        last_done = max(self._done.values())
        behind = [name for name in formulas.signals if changes.earliest.get(name, NEVER) < last_done]
        late = self._store.latest(behind) if behind else {}  # anew, as it must cover these changes
        self._cursor, spans = changes.cursor, {}
        for name in names:
            inputs, done = formulas.inputs[name], self._done[name]
            for used in late.keys() & inputs:
                if (earliest := changes.earliest[used]) < done:
                    self._add(name, earliest, min(done, late[used].time + 1 + formulas.reach[name]))
            newest = max((latest[used].time + 1 for used in inputs if used in latest), default=done)
            end = min(newest, *(_complete_until(formulas.signals[used], latest.get(used), now) for used in inputs))
            if end - done > 10 * MINUTE:
                self._add(name, done, end)
                self._done[name] = end
            elif end > done:
                spans[name] = done, end
        ended = {
            name: sample.time
            for name, sample in (latest | late).items()
            if (signal := formulas.signals[name]).delay and now - sample.time > 2 * (signal.delay + hold_time(signal))
        }
        if spans:
            self._write(formulas.blocks(spans))
            self._done |= {name: end for name, (_start, end) in spans.items()}
        if self._backlog and not self._congested():
            self._work_off(formulas, ended)

    def _work_off(self, formulas: Formulas, ended: Mapping[str, int]) -> None:
        """One step of the oldest backlog, and every backlog that is short."""
        oldest = min(self._backlog, key=self._backlog.__getitem__)
        for name, (start, end) in list(self._backlog.items()):
            if name == oldest or end - start <= MINUTE:
                step = (start, end) if end - start <= MINUTE else formulas.next_step(name, start, end)
                if step[0] < end:
                    self._write(formulas.blocks({name: step}, ended))
                del self._backlog[name]
                if step[1] < end:
                    self._backlog[name] = step[1], end

    def _add(self, name: str, start: int, end: int) -> None:
        first, last = self._backlog.get(name, (start, end))
        self._backlog[name] = min(first, start), max(last, end)

    def _write(self, blocks: list[Block]) -> None:
        for block in blocks:
            self._put(block)

    def _save(self) -> None:
        save_state(self._path, {"cursor": self._cursor, "done": self._done, "backlog": self._backlog})


def _complete_until(signal: Signal, latest: Sample | None, now: int) -> int:
    """The time before which no more samples of an input are waited for."""
    if not signal.device:
        return NEVER
    if signal.delay:
        return max(latest.time + 1 if latest else -NEVER, now - signal.delay - _STORING)
    next_slot = latest.time - latest.time % signal.period + signal.period if latest else -NEVER
    return max(next_slot, now - _SLOW_POLL)
