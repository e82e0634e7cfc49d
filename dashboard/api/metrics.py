"""The state of the plant and of Heatwatch in Prometheus' text format."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from dashboard.data.equipment import Unit
from dashboard.data.health import examine
from dashboard.data.readings import readings
from plant.core.clock import SECOND
from plant.core.errors import StoreError
from plant.core.records import PRIORITIES
from plant.core.samples import Quality
from plant.storage.heartbeat import read_heartbeats
from plant.storage.journal import alarms
from plant.storage.site import Site

MEANINGS = {
    "store_up": "1 while the series store answers.",
    "journal_up": "1 while the journal answers.",
    "worker_up": "1 while a worker is alive.",
    "worker_lag_seconds": "How far the analysis is behind the data.",
    "collector_heartbeat_age_seconds": "The time since the collector last reported.",
    "spool_bytes": "What waits in the collector's spool.",
    "device_up": "1 while the device answers and its collector reports.",
    "device_polls_total": "Polls since the collector started.",
    "device_missed_polls_total": "Polls that were due and not made.",
    "signal_good": "1 while the signal has a good, fresh value.",
    "signal_value": "The newest value in the signal's own unit; absent unless it is good and fresh.",
    "result": "A unit's present result in SI; absent while it is out of date.",
    "alarms_active": "Alarms on the banner.",
    "alarms_unacknowledged": "Active alarms that nobody has acknowledged.",
    "alarms_shelved": "Alarms that an operator has shelved.",
    "alarms_disabled": "Alarms that an engineer has disabled.",
}


@dataclass(frozen=True)
class _Sample:
    name: str
    value: float
    labels: dict[str, str]


def exposition(site: Site, now: int) -> str:
    samples: list[_Sample] = []
    for source in (_health, _collectors, _signals, _results, _alarms):
        with suppress(StoreError):  # store_up and journal_up tell of it
            samples += list(source(site, now))
    lines = []
    for name, meaning in MEANINGS.items():
        kind = "counter" if name.endswith("_total") else "gauge"
        lines += [f"# HELP heatwatch_{name} {meaning}", f"# TYPE heatwatch_{name} {kind}"]
        lines += [_line(sample) for sample in samples if sample.name == name]
    return "\n".join(lines) + "\n"


def _line(sample: _Sample) -> str:
    escapes = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})
    labels = ",".join(f'{key}="{text.translate(escapes)}"' for key, text in sample.labels.items())
    return f"heatwatch_{sample.name}{labels and f'{{{labels}}}'} {float(sample.value):.15g}"


def _health(site: Site, now: int) -> Iterator[_Sample]:
    health = examine(site, now)
    yield _Sample("store_up", not health.store_error, {})
    yield _Sample("journal_up", not health.journal_error, {})
    yield _Sample("worker_up", health.worker_lag is not None, {})
    if health.worker_lag is not None:
        yield _Sample("worker_lag_seconds", health.worker_lag / SECOND, {})


def _collectors(site: Site, now: int) -> Iterator[_Sample]:
    beats = sorted(read_heartbeats(site.store, site.data_dir), key=lambda beat: beat.time)
    for beat in beats:
        yield _Sample("collector_heartbeat_age_seconds", (now - beat.time) / SECOND, {"collector": beat.collector})
        yield _Sample("spool_bytes", beat.spool_bytes, {"collector": beat.collector})
    newest = {link.device: (link, beat.alive(now)) for beat in beats for link in beat.links}
    for device in site.plant.devices:
        link, alive = newest.get(device.name, (None, False))
        labels = {"device": device.name}
        yield _Sample("device_up", link is not None and link.up and alive, labels)
        if link is not None:
            yield _Sample("device_polls_total", link.polls, labels)
            yield _Sample("device_missed_polls_total", link.missed_polls, labels)


def _signals(site: Site, now: int) -> Iterator[_Sample]:
    polled = {name: signal for name, signal in site.signals().items() if signal.device}
    for name, reading in readings(site, list(polled.values()), now).items():
        good = reading.quality == Quality.GOOD.word
        yield _Sample("signal_good", good, {"signal": name})
        if good and reading.result:
            yield _Sample("signal_value", reading.result.value, {"signal": name, "unit": polled[name].unit})


def _results(site: Site, now: int) -> Iterator[_Sample]:
    for unit in Unit.all(site, now):
        for name, result in unit.results.items() if unit.stale is None else ():
            yield _Sample("result", result.value, {"equipment": unit.name, "name": name, "unit": result.unit})


def _alarms(site: Site, now: int) -> Iterator[_Sample]:
    with site.journal.read() as db:
        present = alarms.present(db)
    active = [alarm for alarm in present if alarm.annunciated]
    yield _Sample("alarms_shelved", sum(alarm.state == "shelved" for alarm in present), {})
    yield _Sample("alarms_disabled", sum(alarm.state == "out-of-service" for alarm in present), {})
    all_counts = Counter(alarm.priority for alarm in active)
    new_counts = Counter(alarm.priority for alarm in active if alarm.state == "unacknowledged")
    for priority in PRIORITIES:
        yield _Sample("alarms_active", all_counts[priority], {"priority": priority})
        yield _Sample("alarms_unacknowledged", new_counts[priority], {"priority": priority})
