"""`heatwatch check`: try everything that a plant file names, and say what to mend."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from analytics.alarms.review import review
from analytics.analysis import missing_signals, start_monitor
from analytics.monitors.common.frames import wire
from analytics.monitors.kinds import monitor_class
from collectors.sources.modbus.reader import registers_of
from collectors.sources.readings import Failure, Reading
from collectors.sources.trial import Trial, try_devices
from plant.calculation import calculate
from plant.config.device_signals import DeviceSignal, ModbusSignal
from plant.config.devices import AnyDevice
from plant.config.equipment.base import Equipment
from plant.config.model import Plant
from plant.core import clock
from plant.core.errors import InputError, StoreError, did_you_mean
from plant.core.samples import Quality, Series, Signal
from plant.core.units import conversion, convertible, known
from plant.storage.heartbeat import Link, read_heartbeats
from plant.storage.journal.database import open_journal
from plant.storage.series.opening import open_store

State = Literal["ok", "note", "failed", "wrong"]
""""failed" is a device or a store that does not work now; "wrong" is a mistake in the plant file."""

_NO_VALUE_CAUSES = {
    Quality.NO_VALUE: 'It reads a "no value" code, or no number. Check the sensor, the type and the order.',
    Quality.LOOP_FAULT: "The loop is outside 3.8 to 20.5 mA. Check the wiring, and that scale and offset give mA.",
    Quality.IMPLAUSIBLE: "It reads a reset value, or lies outside the sensor's range. Check the sensor's power.",
}


@dataclass(frozen=True)
class Finding:
    subject: str
    state: State
    message: str


@dataclass(frozen=True)
class SignalValue:
    name: str
    device: str
    value: float | None
    unit: str
    quality: str
    raw: str


@dataclass
class CheckReport:
    findings: list[Finding] = field(default_factory=list)
    signals: list[SignalValue] = field(default_factory=list)

    @property
    def exit_code(self) -> int:
        return max(({"wrong": 2, "failed": 1}.get(finding.state, 0) for finding in self.findings), default=0)

    def to_json(self) -> dict[str, Any]:
        findings, signals = [vars(each) for each in self.findings], [vars(each) for each in self.signals]
        return {"ok": not self.exit_code, "findings": findings, "signals": signals}


def check(plant: Plant, data_dir: Path) -> CheckReport:
    report = CheckReport([Finding("plant file", "ok", "It is valid.")])
    stored, collected = _try_stores(plant, data_dir, report.findings)
    # A second master would garble the line, or take the gateway's one connection.
    taken = {device.name for device in plant.devices if device.name in collected and device.exclusive}
    readings = try_devices(tuple(device for device in plant.devices if device.name not in taken), verify=True)
    for device in plant.devices:
        if device.name in taken:
            report.findings.append(_as_collected(collected[device.name]))
        else:
            report.findings += _device_findings(device, readings[device.name])
            report.signals += _values(device, readings[device.name])
    signals = stored | plant.device_signals()
    signals |= _try_formulas(plant, signals, report)
    for equipment in plant.equipment:
        report.findings += _equipment_findings(equipment, plant, signals)
    report.findings += _limit_findings(plant, signals)
    return report


def _try_stores(plant: Plant, data_dir: Path, findings: list[Finding]) -> tuple[dict[str, Signal], dict[str, Link]]:
    """The stored signals, and the links of the collectors that are running."""
    stored: dict[str, Signal] = {}
    links: dict[str, Link] = {}
    with ExitStack() as stack:
        folder = data_dir
        try:
            if not data_dir.exists():  # not made now, since the service may run under another account
                nearest = next(parent for parent in data_dir.resolve().parents if parent.exists())
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=nearest)))
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            mend = "Check its permissions, or choose another --data-dir."
            findings.append(Finding("data folder", "failed", f"{data_dir}: {error.strerror}. {mend}"))
            return stored, links
        try:
            store = stack.enter_context(closing(open_store(plant.store, folder)))
            beats = [beat for beat in read_heartbeats(store, folder) if beat.alive(clock.now())]
            links = {link.device: link for beat in beats for link in beat.links}
            store.post("check", clock.to_iso(clock.now()))
            stored = store.catalogue()
            where = "InfluxDB" if plant.store.influxdb else f"The embedded store in {data_dir}"
            findings.append(Finding("store", "ok", f"{where} can be read and written."))
            findings += [Finding("store", "note", text) for text in store.limitations()]
        except (StoreError, InputError) as error:
            findings.append(Finding("store", "failed", str(error)))
        try:
            with closing(open_journal(plant.store, folder)) as journal, journal.write():
                findings.append(Finding("journal", "ok", "It can be written."))
        except (StoreError, InputError) as error:
            findings.append(Finding("journal", "failed", str(error)))
    return stored, links


def _as_collected(link: Link) -> Finding:
    subject = f"device {link.device}"
    if not link.failing:
        return Finding(subject, "note", "It answers the running collector, and was left to it.")
    return Finding(subject, "failed", f"The running collector reports: {link.last_error} ({link.detail})")


def _try_formulas(plant: Plant, signals: Mapping[str, Signal], report: CheckReport) -> dict[str, Signal]:
    """Calculate from the values just read. Returns the calculated signals whose inputs exist."""
    names, found = [*signals, *(each.name for each in plant.calculated)], {}
    for each in plant.calculated:
        subject, unknown = f"calculated {each.name}", [name for name in each.inputs if name not in names]
        if unknown and not plant.devices and not any(name in signals for name in each.inputs):
            report.findings.append(Finding(subject, "note", "None of its signals is stored: it waits for an import."))
        elif unknown:
            others = set(names) - {each.name}
            mend = did_you_mean(unknown[0], others) or "Put a name with signs in brackets, like [FT-101]."
            report.findings.append(Finding(subject, "wrong", f'formula: there is no signal "{unknown[0]}". {mend}'))
        else:
            report.findings.append(Finding(subject, "ok", "Every signal of its formula exists."))
            found[each.name] = signals.get(each.name) or Signal(each.name, each.unit)
        if each.unit and not known(each.unit):
            report.findings.append(Finding(subject, "note", f"{each.unit!r} is not a known unit, so no role takes it."))
    inputs = {name for each in plant.calculated for name in each.inputs}
    read = {
        each.name: Series.of(np.zeros(1, np.int64), np.array([each.value], np.float64))
        for each in report.signals
        if each.name in inputs
    }
    results = calculate(plant.calculated, read, {})
    for each in plant.calculated:
        if result := results.get(each.name):
            quality = Quality(result.quality[0])
            value = None if quality else float(result.values[0])
            report.signals.append(SignalValue(each.name, "", value, each.unit, quality.word, each.formula))
    return found


def _device_findings(device: AnyDevice, reading: Trial) -> Iterator[Finding]:
    subject, count = f"device {device.name}", len(device.signals)
    columns_by_cause: dict[str, list[int]] = defaultdict(list)
    for column, quality in enumerate(reading.quality):
        if quality:
            failure = reading.failures.get(column)
            columns_by_cause[failure.message if failure else _NO_VALUE_CAUSES[Quality(quality)]].append(column)
    if len(reading.failures) < count or any(map(_is_passing, reading.failures.values())):
        good = count - sum(map(len, columns_by_cause.values()))
        yield Finding(subject, "ok", f"{device.place} answers. Signals with a value: {good} of {count}.")
    for cause, columns in columns_by_cause.items():
        names = "" if len(columns) == count > 1 else _listed([device.signals[column].name for column in columns]) + ": "
        failure = reading.failures.get(columns[0])
        state: State = "failed" if failure and not _is_passing(failure) else "note"
        yield Finding(subject, state, f"{names}{failure or cause}")
    if wrong := reading.disproved:
        names = _listed([device.signals[column].name for column in wrong])
        yield Finding(subject, "failed", f"{names}: {next(iter(wrong.values()))}")
    if reading.notice:
        yield Finding(subject, "note", reading.notice)
    odd = [s.name for s, value in zip(device.signals, reading.numbers, strict=True) if _looks_misread(s, float(value))]
    if odd:
        mend = "Check address, type, order and scale with `heatwatch probe`."
        yield Finding(subject, "note", f"{_listed(odd)}: the value is unlikely. {mend}")


def _is_passing(failure: Failure) -> bool:
    """The source works, and its settings are right as far as can be told; it has no good value just now."""
    return failure.passing or failure.quality in (Quality.MARKED_BAD, Quality.UNCERTAIN)


def _looks_misread(signal: DeviceSignal, value: float) -> bool:
    if (
        isinstance(signal, ModbusSignal)
        and "float" in signal.type
        and value
        and (abs(value) < 1e-12 or abs(value) > 1e12)
    ):
        return True
    if signal.unit in ("", "K") or not convertible(signal.unit, "degC"):
        return False
    celsius = conversion(signal.unit, "degC")
    return not math.isnan(value) and not -200 <= value * celsius.scale + celsius.offset <= 1800


def _values(device: AnyDevice, reading: Reading) -> Iterator[SignalValue]:
    for signal, value, quality in zip(device.signals, reading.numbers.tolist(), reading.quality, strict=True):
        raw = reading.raw.get(signal.name, "")
        if isinstance(signal, ModbusSignal):
            raw = (registers_of(signal, reading.raw) or b"").hex(" ", 2).upper()
        yield SignalValue(signal.name, device.name, None if quality else value, signal.unit, Quality(quality).word, raw)


def _equipment_findings(equipment: Equipment, plant: Plant, signals: Mapping[str, Signal]) -> Iterator[Finding]:
    subject, prefix = f"equipment {equipment.name}", f'equipment "{equipment.name}", '
    try:
        sources = monitor_class(equipment.kind).sources(equipment, plant)
    except InputError as error:
        yield Finding(subject, "wrong", str(error).removeprefix(prefix))
        return
    used = {name for source in sources.values() for name in source.signals if not source.optional}
    units = {name: signals[name].unit or plant.units.get(name, "") for name in used & signals.keys()}
    if used and not units:
        yield Finding(subject, "note", "None of its signals comes from a device or is stored: it waits for an import.")
        return
    findings = [Finding(subject, "wrong", text) for text in missing_signals(equipment, plant, list(signals))]
    for role, source in sources.items():
        try:
            if assumed := wire(equipment.name, {role: source}, units)[role].assumed:
                findings.append(
                    Finding(subject, "note", f"{_listed(list(assumed))}: no unit is given, so °C is taken.")
                )
        except InputError as error:
            findings.append(Finding(subject, "wrong", str(error)))
    if not any(finding.state == "wrong" for finding in findings):
        try:
            start_monitor(equipment, plant, units)
        except InputError as error:
            findings.append(Finding(subject, "wrong", str(error)))
    yield from (Finding(subject, each.state, each.message.removeprefix(prefix)) for each in findings)
    if not findings:
        yield Finding(subject, "ok", "Every role has its signal, in a unit that fits.")


def _limit_findings(plant: Plant, signals: Mapping[str, Signal]) -> Iterator[Finding]:
    found = review(plant, signals)
    yield from (Finding(each.subject, "wrong" if each.blocking else "note", each.message) for each in found)
    if plant.limits and not found:
        yield Finding("alarms", "ok", "Every limit has its signal, in a unit that fits.")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if names[10:] else "")
