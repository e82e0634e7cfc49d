"""One cycle over the units that this worker holds."""

import logging
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from analytics.analysis import missing_signals, start_monitor
from analytics.worker.leases import LeaseLost, Leases
from analytics.worker.revision import revision_of
from analytics.worker.unit import UnitJob, unit_job
from plant.config.equipment.base import Equipment
from plant.core.clock import MINUTE, Clock
from plant.core.errors import InputError, StoreError
from plant.core.records import Mark
from plant.storage.journal import checkpoints, marks, units
from plant.storage.journal.workers import Lease
from plant.storage.site import Site

log = logging.getLogger(__name__)

RETRY_AFTER = MINUTE


@dataclass(frozen=True)
class _Inputs:
    """What a unit's job was started with. When any of it changes, the job is started anew."""

    lease: Lease
    marks: tuple[Mark, ...]
    requested: int
    units: Mapping[str, str]


class Scheduler:
    """Starts, advances and restarts the job of each unit whose lease this worker holds."""

    def __init__(self, site: Site, leases: Leases, clock: Clock) -> None:
        self._site = site
        self._leases = leases
        self._clock = clock
        self._cursor: str | None = None
        self._units: dict[str, str] = {}
        self._units_read = 0.0
        self._jobs: dict[str, tuple[_Inputs, UnitJob]] = {}
        self._failed: dict[str, tuple[_Inputs, int]] = {}

    def cycle(self) -> bool:
        """Give each unit one turn. True if more work is waiting."""
        try:
            return self._cycle()
        except StoreError:
            self._jobs.clear()  # some may have missed the changes; all can resume from the journal
            raise

    def _cycle(self) -> bool:
        if not any(unit_job(each.name) in self._leases.leases for each in self._site.plant.equipment):
            self._jobs.clear()
            self._cursor = None
            self._leases.note_lag(0)
            return False
        now = self._clock()
        due = {name: job for name, (_inputs, job) in self._jobs.items() if job.due(now)}
        latest = self._site.store.latest(list({signal for job in due.values() for signal in job.signals}))
        changes = self._site.store.changes(self._cursor)
        self._cursor = changes.cursor
        if changes.earliest.keys() - self._units.keys() or time.monotonic() >= self._units_read + 30 or not self._jobs:
            known = {name: signal.unit for name, signal in self._site.signals().items()}
            if known != self._units:  # else the inputs keep sharing one object, and compare at once
                self._units = known
            self._units_read = time.monotonic()
        with self._site.journal.read() as db:
            marked, requested = marks.listed(db), checkpoints.recomputations(db)
        busy = False
        for equipment in self._site.plant.equipment:
            name = equipment.name
            lease = self._leases.leases.get(unit_job(name))
            started, job = self._jobs.pop(name, (None, None))
            if lease is None:
                continue
            own_marks = tuple(mark for mark in marked if mark.equipment == name)
            inputs = _Inputs(lease, own_marks, requested.get(name, 0), self._units)
            if self._resting(name, inputs):
                continue
            try:
                if job is not None and started == inputs:
                    job.notice(changes)
                    if name in due:
                        busy |= job.advance(latest, now)
                        self._failed.pop(name, None)
                    job.tidy(now)
                else:
                    job, busy = self._start(equipment, inputs, changes.cursor), True
                self._jobs[name] = inputs, job
            except LeaseLost:
                continue
            except StoreError:
                raise
            except Exception as error:  # one unit's failure must not stop the others
                self._fail(name, inputs, error)
        self._leases.note_lag(max((job.lag for _inputs, job in self._jobs.values()), default=0))
        return busy

    def _start(self, equipment: Equipment, inputs: _Inputs, cursor: str) -> UnitJob:
        plant = self._site.plant
        monitor = start_monitor(equipment, plant, inputs.units, inputs.marks)
        missing = missing_signals(equipment, plant, list(inputs.units))
        # A unit with none of its signals is waiting for an import. With some of them, a name is wrong.
        if missing and any(name in inputs.units for each in monitor.wiring.values() for name in each.conversions):
            raise InputError(" ".join(missing))
        revision = revision_of(monitor, inputs.requested)
        return UnitJob(self._site, monitor, revision, self._leases.writer(inputs.lease), cursor)

    def _resting(self, name: str, inputs: _Inputs) -> bool:
        failed_with, at = self._failed.get(name, (None, 0))
        return failed_with == inputs and abs(self._clock() - at) < RETRY_AFTER

    def _fail(self, name: str, inputs: _Inputs, error: Exception) -> None:
        expected = isinstance(error, InputError)
        if name not in self._failed:
            log.error("%s cannot be analysed: %s", name, error, exc_info=None if expected else error)
        self._failed[name] = inputs, self._clock()
        with suppress(LeaseLost), self._leases.writer(inputs.lease)() as db:
            units.set_error(db, name, str(error) if expected else repr(error))
