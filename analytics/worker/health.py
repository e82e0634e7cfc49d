"""Alarms on links, on signals that give no value, and on Heatwatch itself."""

import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from analytics.alarms.limits import plant_rules
from analytics.alarms.routes import UNDELIVERED, named_routes
from analytics.alarms.service import AlarmService
from analytics.alarms.texts import TEXTS
from analytics.worker.leases import Writer
from plant.core.clock import MINUTE, NEVER, SECOND
from plant.core.errors import StoreError
from plant.core.records import Alarm, Condition, Priority
from plant.core.samples import QUALITY_TEXTS, Quality
from plant.i18n.phrases import N_, Moment, Phrase, Result, Value
from plant.storage.heartbeat import Heartbeat, read_heartbeats
from plant.storage.journal import alarms, outbox, sent_reports, units, workers
from plant.storage.site import Site

START_UP = 30 * SECOND
WORKER_LAG = 5 * MINUTE
LEAST_FREE_BYTES = 500_000_000
_LINK_FAULTS = (Quality.NO_LINK, Quality.NOT_POLLED)

Key = tuple[str, str, str]
_STORE = ("", "health.store", "")
_PLANT_FILE = ("", "health.plant-file", "")
_BEHIND = ("", "health.behind", "")


@dataclass(frozen=True)
class Check:
    """The result of one health check. What cannot be seen gets none, and so its alarm does not change."""

    key: Key
    bad: bool
    priority: Priority = "medium"
    values: dict[str, Value] = field(default_factory=dict)
    delay: int = 5 * SECOND
    off_delay: int = 5 * SECOND
    signals: tuple[str, ...] = ()


class HealthWatch:
    """Runs the health checks, and raises and clears their alarms after their delays."""

    def __init__(self, site: Site, write: Writer, now: int) -> None:
        self._site = site
        self._write = write
        self._started = now
        self._since: dict[Key, tuple[bool, int]] = {}
        self._limits_checked, self._limit_problems = -NEVER, ""
        plant = site.plant
        used = {name for unit in plant.equipment for name in unit.signals.names()}
        used |= {name for limit in plant.limits for name in (limit.signal, limit.enabled_by) if name}
        self._watched = {name: signal for name, signal in plant.device_signals().items() if name in used}

    def cycle(self, now: int) -> None:
        with self._site.journal.read() as db:
            active = {alarm.key: alarm for alarm in alarms.present(db) if alarm.cleared is None}
            events_due = AlarmService(self._site.plant, db, now).due_events()
        beats = read_heartbeats(self._site.store, self._site.data_dir)
        fresh = [beat for beat in beats if beat.alive(now)]
        checks = [*self._store_and_devices(fresh, now), *self._disks(fresh), *self._analysis_and_routes()]
        error = self._site.file_error
        checks.append(Check(_PLANT_FILE, bool(error), "medium", {"error": error}, 0, 0))
        if any(check.bad and check.key == _STORE for check in checks):  # one cause, one alarm
            checks = [check for check in checks if check.key != _BEHIND]
        changed = self._changes(checks, active, now)
        obsolete = [alarm for alarm in active.values() if self._obsolete(alarm)]
        # The next attempt at the file may have other mistakes, and the alarm must show those that are in it now.
        outdated = [a for a in [active.get(_PLANT_FILE)] if a and error and a.values.get("error") != error]
        if changed or obsolete or events_due or outdated:
            with self._write() as db:
                service = AlarmService(self._site.plant, db, now)
                for condition in changed:
                    service.apply(condition)
                for alarm in obsolete:
                    service.retire(alarm, N_("removed from the plant file"))
                for alarm in filter(None, (alarms.find(db, each.id) for each in outdated)):
                    service.redefine(alarm, replace(alarm, values={**alarm.values, "error": error}), "")
                service.sweep()

    def _changes(self, checks: Sequence[Check], active: dict[Key, Alarm], now: int) -> list[Condition]:
        before, self._since = self._since, {}
        changed = []
        for check in checks:
            was_bad, since = before.get(check.key, (None, now))
            since = min(since, now) if was_bad == check.bad else now
            self._since[check.key] = check.bad, since
            if check.bad != (check.key in active) and now - since >= (check.delay if check.bad else check.off_delay):
                equipment, code, subject = check.key
                values = {"since": Moment(since), **check.values}
                changed.append(
                    Condition(equipment, code, now, check.bad, subject, check.priority, values, check.signals)
                )
        return changed

    def _store_and_devices(self, fresh: Sequence[Heartbeat], now: int) -> Iterator[Check]:
        error = next((beat.store_error for beat in fresh if beat.store_error), "")
        latest = None
        try:
            latest = self._site.store.latest(list(self._watched))
            if abs(now - self._limits_checked) >= MINUTE:
                raw = self._site.signals()  # with none at all, the plant is waiting for its first import
                self._limit_problems = " ".join(plant_rules(self._site.plant, raw)[1]) if raw else ""
                self._limits_checked = now
            self._site.store.changes(None)
        except StoreError as failure:
            error = str(failure)
        yield Check(_STORE, bool(error), "high", {"error": error}, 10 * SECOND)
        if self._limits_checked != -NEVER:
            yield Check(
                ("", "health.limits", ""), bool(self._limit_problems), "medium", {"error": self._limit_problems}
            )
        links = {link.device: link for beat in sorted(fresh, key=lambda beat: beat.time) for link in beat.links}
        unheard = [device.name for device in self._site.plant.devices if device.name not in links]
        if not error:  # collectors on other machines are heard through the store
            values: dict[str, Value] = {"devices": ", ".join(unheard)}
            delay = START_UP if now - self._started < START_UP else 10 * SECOND
            yield Check(("", "health.collector", ""), bool(unheard), "high", values, delay)
        for device in self._site.plant.devices:
            if link := links.get(device.name):
                values = {"since": Moment(link.since), "error": Phrase(link.last_error)}
                delay = max(5 * SECOND, round(1.5 * device.period * SECOND))  # one lost poll is no alarm
                signals = tuple(signal.name for signal in device.signals[:1])
                yield Check((device.name, "link.down", ""), not link.up, "medium", values, delay, 10 * SECOND, signals)
        for name, sample in (latest or {}).items():
            signal = self._watched[name]
            link = links.get(signal.device)
            if link and link.up and sample.time >= link.since and sample.quality not in _LINK_FAULTS:
                key, delay = (signal.device, "sensor.no-value", name), max(30 * SECOND, 2 * signal.period)
                values = {"quality": Phrase(QUALITY_TEXTS[sample.quality])}
                yield Check(key, sample.quality != Quality.GOOD, "low", values, delay, delay, (name,))

    def _disks(self, fresh: Sequence[Heartbeat]) -> Iterator[Check]:
        free = {beat.collector: beat.free_disk_bytes for beat in fresh if beat.free_disk_bytes is not None}
        free[str(self._site.data_dir)] = shutil.disk_usage(self._site.data_dir).free
        place = min(free, key=free.__getitem__)
        if not LEAST_FREE_BYTES <= free[place] < 1.5 * LEAST_FREE_BYTES:  # the deadband
            values: dict[str, Value] = {"megabytes": free[place] // 1_000_000, "place": place}
            yield Check(("", "health.disk", ""), free[place] < LEAST_FREE_BYTES, "medium", values)
        for beat in fresh:
            share = beat.spool_bytes / beat.spool_limit if beat.spool_limit else 0.0
            if not 0.4 < share <= 0.5:
                yield Check(
                    ("", "health.spool", beat.collector), share > 0.5, "high", {"share": Result(share, "fraction")}
                )
            yield Check(
                ("", "health.samples", beat.collector),
                bool(beat.faults),
                "low",
                {"error": Phrase(beat.faults[-1]) if beat.faults else ""},
                0,
            )

    def _analysis_and_routes(self) -> Iterator[Check]:
        with self._site.journal.read() as db:
            lag = max((worker.lag for worker in workers.listed(db)), default=0)
            errors = units.errors(db)
            refused = {
                name: sum(bool(each.failures) for each in outbox.waiting(db, name))
                + sum(bool(each.failures) for each in sent_reports.of_route(db, name))
                for name in named_routes(self._site.plant)
            }
        values: dict[str, Value] = {"lag": Result(lag / SECOND, "s")}
        yield Check(_BEHIND, lag > WORKER_LAG, "low", values, MINUTE)
        for unit in self._site.plant.equipment:
            error = errors.get(unit.name, "")
            yield Check(
                (unit.name, "health.analysis", ""), bool(error), "medium", {"error": error}, off_delay=2 * MINUTE
            )
        for name, count in refused.items():
            yield Check(("", UNDELIVERED, name), bool(count), "medium", {"count": count}, 30 * SECOND)

    def _obsolete(self, alarm: Alarm) -> bool:
        """Whether its device, route or unit has left the plant file, so that nothing else would ever clear it."""
        plant = self._site.plant
        if alarm.code == "link.down":
            return all(device.name != alarm.equipment for device in plant.devices)
        if alarm.code == "sensor.no-value":
            return alarm.subject not in self._watched or self._watched[alarm.subject].device != alarm.equipment
        if alarm.code == UNDELIVERED:
            return alarm.subject not in named_routes(plant)
        return (alarm.code == "health.analysis" or alarm.code not in TEXTS) and plant.unit(alarm.equipment) is None
