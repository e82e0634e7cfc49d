"""From the plant file's limits to rules. The worker, `analyze` and a trial on past data all use these."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from analytics.alarms.criteria import Bit, Code, Criterion, Frozen, Rate, Threshold
from analytics.alarms.gates import Gate, running_gate
from analytics.alarms.rules import Rule, milliseconds, unsuppressed
from analytics.monitors.common.latch import Latch
from analytics.monitors.kinds import monitor_class
from plant.config.alarms import TESTS, Limit
from plant.config.model import Plant
from plant.core.clock import SECOND
from plant.core.errors import InputError
from plant.core.records import Condition
from plant.core.samples import Series, Signal
from plant.core.units import conversion, convertible, parse_quantity, split_quantity
from plant.i18n.phrases import Phrase


@dataclass(frozen=True)
class Point:
    """One test of a limit as the plant file writes it. Its key is that of its alarms."""

    equipment: str
    code: str
    subject: str
    signal: str
    setting: str
    priority: str
    name: str = ""

    @property
    def key(self) -> tuple[str, str, str]:
        return self.equipment, self.code, self.subject

    @property
    def test(self) -> str:
        return self.code.partition(".")[2]


def signal_unit(plant: Plant, name: str, raw: Mapping[str, Signal]) -> str | None:
    """The unit of a raw or a derived signal; None if there is no such signal."""
    if name in raw:
        return raw[name].unit or plant.units.get(name, "")
    equipment, _, series = name.rpartition(".")
    unit = plant.unit(equipment)
    return monitor_class(unit.kind).series.get(series) if unit else None


def limit_points(plant: Plant, limit: Limit) -> Iterator[Point]:
    """The tests of a limit. The setting is part of the key, as a signal may have several limits of one kind."""
    equipment = _owner(plant, limit)
    for test in TESTS:
        value = getattr(limit, test)
        if value in (None, ()):
            continue
        setting = ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)
        if test == "frozen":
            setting = f"{value:g} s"
        elif (test, setting) in (("high", "1"), ("low", "0")) and signal_range(plant, limit.signal) == (0, 1, True):
            test = "equals"  # a bit cannot pass these, so reaching them is what was meant
        subject = f"{limit.signal} {setting}" + (f" ({limit.enabled_by})" if limit.enabled_by else "")
        yield Point(equipment, f"limit.{test}", subject, limit.signal, setting, limit.priority, limit.name or "")


def signal_range(plant: Plant, name: str) -> tuple[float, float, bool]:
    """The least and the greatest value that the plant file allows a signal, and whether its values are whole."""
    ranges = (signal.value_range() for device in plant.devices for signal in device.signals if signal.name == name)
    return next(ranges, (-math.inf, math.inf, False))


def limit_rules(plant: Plant, limit: Limit, unit: str, raw: Mapping[str, Signal] | None = None) -> list[Rule]:
    """A rule for each test of the limit. Raises InputError if the limit does not fit its signals.

    `unit` is the signal's. `raw` has the raw signals that exist, by default those of the plant's devices.
    """
    polled = plant.device_signals()
    period = polled[limit.signal].period if limit.signal in polled else 0
    try:
        gates = tuple(_gates(plant, limit, polled, polled if raw is None else raw))
        rules = [
            Rule(limit, *point.key, _criterion(limit, point, unit), gates, period)
            for point in limit_points(plant, limit)
        ]
        levels = [rule.level for rule in rules if rule.level is not None]
        if len(levels) == 2 and levels[0] <= levels[1]:
            raise InputError("high must lie above low.")
    except InputError as error:
        raise InputError(f'alarm on "{limit.signal}": {error}') from None
    return rules


def plant_rules(plant: Plant, raw: Mapping[str, Signal]) -> tuple[list[Rule], list[str]]:
    """The rules of all limits that can be watched, and a message for each that cannot."""
    rules: dict[tuple[str, str, str], Rule] = {}
    problems = []
    for limit in plant.limits:
        unit = signal_unit(plant, limit.signal, raw)
        try:
            if unit is None:
                raise InputError(f'alarm on "{limit.signal}": there is no such signal. Check its name.')
            for rule in limit_rules(plant, limit, unit, raw):
                rules.setdefault(rule.key, rule)
        except InputError as error:
            problems.append(str(error))
    return list(rules.values()), problems


def limit_conditions(
    plant: Plant, samples: Mapping[str, Series], raw: Mapping[str, Signal]
) -> tuple[list[Condition], list[Phrase]]:
    """What the plant's limits find in samples in memory, and a remark for each limit whose signals are not there."""
    conditions, remarks = [], []
    for limit in plant.limits:
        unit = signal_unit(plant, limit.signal, raw)
        if unit is None or limit.signal not in samples:
            remarks.append(Phrase("The limit on {signal} was left out: it is not here.", {"signal": limit.signal}))
        elif limit.enabled_by and limit.enabled_by not in samples:
            names = {"signal": limit.signal, "other": limit.enabled_by}
            remarks.append(Phrase("The limit on {signal} was left out: {other}, which enables it, is not here.", names))
        else:
            for rule in limit_rules(plant, limit, unit, raw):
                conditions += unsuppressed(rule.follow(Latch(), samples[limit.signal], samples))
    return conditions, remarks


def in_unit(text: str, unit: str, *, difference: bool = False) -> float:
    """A level in the signal's unit. Where the level or the signal states no unit, the two are taken to share one."""
    value, given = split_quantity(text)
    return parse_quantity(text, unit, difference=difference) if given and unit else value


def _criterion(limit: Limit, point: Point, unit: str) -> Criterion:
    match point.test:
        case "high" | "low":
            return _threshold(limit, point, unit)
        case "rise" | "fall":
            return _rate(limit, point, unit)
        case "bit":
            return Bit(int(point.setting))
        case "frozen":
            return Frozen(unit)
    return Code(tuple(map(int, point.setting.split(", "))), inverted=point.test == "not_equals")


def _threshold(limit: Limit, point: Point, unit: str) -> Threshold:
    level, shown = in_unit(point.setting, unit), unit or split_quantity(point.setting)[1]
    if limit.deadband is not None:
        deadband = abs(in_unit(limit.deadband, unit, difference=True))
    elif unit and convertible(unit, "degC"):
        deadband = 0.5 * conversion("degC", unit).scale
    else:
        deadband = 0.01 * abs(level)
    may_be_code = limit.deadband is None and shown in ("", "1") and level.is_integer()
    return Threshold(1 if point.test == "high" else -1, level, deadband, shown, may_be_code or not deadband)


def _rate(limit: Limit, point: Point, unit: str) -> Rate:
    value, given = split_quantity(point.setting)
    change, slash, time = (part.strip() for part in given.rpartition("/"))
    own = "K" if unit and convertible(unit, "degC") else unit
    fits = slash and time and convertible(time, "s") and (not change or not unit or convertible(unit, change))
    if not fits or not value:
        raise InputError(f'{point.test} must be a change in a time, like "2 {own}/min".')
    scale = conversion(unit, change).scale if change and unit else 1.0
    factor = scale * conversion(time, "s").scale * SECOND * (1 if point.test == "rise" else -1)
    return Rate(abs(value), f"{change or unit or 1}/{time}", factor, milliseconds(limit.window))


def _gates(plant: Plant, limit: Limit, polled: Mapping[str, Signal], raw: Mapping[str, Signal]) -> Iterator[Gate]:
    owner = plant.unit(_owner(plant, limit))
    if limit.suppress_when_stopped and owner and (gate := running_gate(owner, polled, raw)):
        yield gate
    if name := limit.enabled_by:
        unit = signal_unit(plant, name, raw)
        if unit is None:
            raise InputError(f'enabled_by: there is no signal "{name}". Check its name.')
        above = -math.inf if limit.enabled_above is None else in_unit(limit.enabled_above, unit)
        below = math.inf if limit.enabled_below is None else in_unit(limit.enabled_below, unit)
        if above >= below:
            raise InputError("enabled_below must lie above enabled_above.")
        periods = {name: polled[name].period if name in polled else 0}
        tested = limit.enabled_above or limit.enabled_below or limit.enabled_equals
        yield Gate(periods, above, below, limit.enabled_equals) if tested else Gate(periods, codes=(0,), inverted=True)


def _owner(plant: Plant, limit: Limit) -> str:
    if limit.equipment:
        return limit.equipment
    for unit in plant.equipment:
        if limit.signal in unit.signals.names() or limit.signal.rpartition(".")[0] == unit.name:
            return unit.name
    return next((d.name for d in plant.devices if any(s.name == limit.signal for s in d.signals)), "")
