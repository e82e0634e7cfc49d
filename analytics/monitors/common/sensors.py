"""Checks of single instruments: out of range, frozen, spikes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from analytics.monitors.common.base import AlarmText
from analytics.monitors.common.buffers import Lookback
from analytics.monitors.common.frames import Frame, Probe
from analytics.monitors.common.latch import Flags, Latch, Trip
from analytics.monitors.common.stuck_sensor import Following, Travel
from plant.core.clock import HOUR, MINUTE
from plant.core.records import Condition
from plant.core.samples import Floats, Times
from plant.i18n.phrases import N_, Moment, Result, Value

SENSOR_ALARMS = {
    "sensor.range": AlarmText(
        N_("{subject} is out of range"),
        N_("It read {value}; only {low} to {high} is possible here."),
        N_("A broken wire, a failed transmitter, or a wrong unit or scale in the plant file."),
        N_("Check the instrument and its wiring. Its readings are left out until then."),
    ),
    "sensor.frozen": AlarmText(
        N_("{subject} is frozen"),
        N_("It had read exactly {value} since {since}, though it normally never stands still."),
        N_("A hung transmitter or input card, a forced value in the controller, or a blocked impulse line."),
        N_("Compare it with a local gauge and restart the transmitter. Its readings are left out until then."),
    ),
    "sensor.spikes": AlarmText(
        N_("{subject} is spiking"),
        N_("{count} of its last {rows} readings jumped and came straight back."),
        N_("A loose terminal, electrical interference, or gas bubbles in a flow meter."),
        N_("Check the terminals and the cable's screen. The spikes are left out of the analysis."),
    ),
}

_MEMORY = 400  # rows from which a sensor's liveliness is judged
_DOUBTFUL, _FROZEN = 8, 22  # still for so long that a live sensor would do it once in e^8, or in e^22, times
_LAGGING, _STUCK = 2, 14  # likewise, for standing still while the load swings
_NOISE_ROWS, _SPIKE_ROWS = 15, 60
_SPIKE_INTERVAL = 12 * MINUTE  # between readings further apart, the process itself can jump and come back
_SPIKE_SIZE = 8  # times the usual change from row to row


@dataclass(frozen=True)
class SensorRule:
    """What is possible for one role, in the role's unit."""

    low: float = -math.inf
    high: float = math.inf
    jump: float = math.inf
    """The least change that can be a spike. By default nothing is one."""
    relative_jump: float = 0.0
    """Added to `jump`, as a share of the reading."""
    may_rest: bool = False
    """It may stand still for ever, like a set point. A reading of exactly zero always may."""
    unit: str = "1"


TEMPERATURE = SensorRule(-60.0, 400.0, jump=1.5, unit="degC")


@dataclass
class _Sensor:
    recent: Lookback = field(default_factory=Lookback)
    running: Lookback = field(default_factory=Lookback)
    still_rows: int = 0
    still_since: int = 0
    patience: float = math.inf
    range: Latch = field(default_factory=Latch)
    frozen: Latch = field(default_factory=Latch)
    spikes: Latch = field(default_factory=Latch)
    spiked: Lookback = field(default_factory=Lookback)
    following: Following = field(default_factory=Following)


_Event = tuple[str, int, bool, dict[str, Value]]


@dataclass
class SensorChecks:
    """Part of a monitor's state."""

    sensors: dict[str, _Sensor] = field(default_factory=dict)
    travel: Travel = field(default_factory=Travel)

    def screen(
        self,
        equipment: str,
        frame: Frame,
        rules: Mapping[str, SensorRule],
        running: Flags,
        delay: int = 10 * MINUTE,
        load: Floats | None = None,
    ) -> tuple[Frame, list[Condition]]:
        """The frame with NaN for each reading that is not to be trusted, and the conditions in order of time.

        Roles without a rule pass unchecked. Only rows in `running` are evidence for a condition, which needs `delay`
        ms of it. The first row of a sudden step is withheld too: only the next one tells it from a spike. With
        the `load` of `Travel.follow`, a sensor that always followed it is also frozen when it stops following.
        """
        travel = None if load is None else self.travel.follow(np.where(running[:, None], load, np.nan))
        probes, conditions = dict(frame.probes), []
        rejected: dict[str, Flags] = {}
        for role, rule in rules.items():
            for probe in frame.probes.get(role, ()):
                if probe.constant:
                    rejected[probe.signal] = np.zeros(len(frame), bool)
                elif probe.signal not in rejected:
                    sensor = self.sensors.setdefault(probe.signal, _Sensor())
                    rejected[probe.signal], events = _check(sensor, frame.times, probe, rule, running, delay, travel)
                    conditions += [
                        Condition(equipment, code, time, active, probe.signal, "low", values, (probe.signal,))
                        for code, time, active, values in events
                    ]
            if role in probes:
                probes[role] = tuple(_without(probe, rejected[probe.signal]) for probe in probes[role])
        return replace(frame, probes=probes), sorted(conditions, key=lambda condition: condition.time)

    def faulty(self) -> list[str]:
        """The signals that are frozen or out of range now."""
        return sorted(name for name, sensor in self.sensors.items() if sensor.range.active or sensor.frozen.active)


def _without(probe: Probe, rejected: Flags) -> Probe:
    if not rejected.any():
        return probe
    value, low, high = np.where(rejected, np.nan, [probe.value, probe.low, probe.high])
    return replace(probe, value=value, low=low, high=high)


def _check(
    sensor: _Sensor, times: Times, probe: Probe, rule: SensorRule, running: Flags, delay: int, travel: Floats | None
) -> tuple[Flags, list[_Event]]:
    present = ~np.isnan(probe.value)
    rejected = (probe.value < rule.low) | (probe.value > rule.high)
    events: list[_Event] = []
    evidence = np.where(present & running, rejected, np.nan)
    for row, active in sensor.range.follow(times, evidence, Trip(0.6, 0.4, delay, 3 * delay)):
        figures = {"value": probe.value[row], "low": rule.low, "high": rule.high}
        values: dict[str, Value] = {
            name: Result(float(figure), rule.unit) if math.isfinite(figure) else "−∞" if figure < 0 else "∞"
            for name, figure in figures.items()
        }
        events.append(("sensor.range", int(times[row]), active, values))

    if probe.total:  # the rate of a total is held between its counts, and has no samples of its own
        return rejected, events
    readings = np.column_stack((probe.value, probe.low, probe.high))
    possible = present & ~rejected
    if math.isfinite(rule.jump) and possible.any():
        rejected[possible], found = _spikes(sensor, times[possible], readings[possible], rule, running[possible])
        events += found
    possible &= running & ~rejected  # a spike is no sign of life
    if not rule.may_rest and possible.any():
        travel = None if travel is None else travel[possible]
        doubtful, found = _stillness(sensor, times[possible], readings[possible, 1:], rule, delay, travel)
        rejected[possible] |= doubtful
        events += found
    return rejected, events


def _spikes(
    sensor: _Sensor, times: Times, readings: Floats, rule: SensorRule, running: Flags
) -> tuple[Flags, list[_Event]]:
    value, low, high, taken = sensor.recent.extend(np.column_stack((readings, times)), _NOISE_ROWS + 2).T
    now, last, before = slice(_NOISE_ROWS + 2, None), slice(_NOISE_ROWS + 1, -1), slice(_NOISE_ROWS, -2)
    # A reading may stay, return to where it was, or carry on as it was going.
    courses = np.array([value[last], value[before], 2 * value[last] - value[before]])
    leap = np.maximum(value[now] - courses.max(axis=0), courses.min(axis=0) - value[now])
    peak = np.maximum(high[last] - np.maximum(high[before], high[now]), np.minimum(low[before], low[now]) - low[last])
    least = rule.jump + rule.relative_jump * np.abs(value[before])
    least[times - taken[last] > _SPIKE_INTERVAL] = np.inf
    if len(rows := np.flatnonzero((leap > least) | (peak > least))):
        changes = np.abs(np.diff(high[rows[:, None] + np.arange(_NOISE_ROWS + 1)], axis=1))
        usual = np.median(np.nan_to_num(changes, nan=np.inf), axis=1)
        least[rows] = np.maximum(least[rows], _SPIKE_SIZE * usual)

    times = times[running]
    total = np.nancumsum(sensor.spiked.extend((peak > least)[running].astype(float), _SPIKE_ROWS))
    counts = total[_SPIKE_ROWS:] - total[:-_SPIKE_ROWS]
    events: list[_Event] = [
        ("sensor.spikes", int(times[row]), active, {"count": int(counts[row]), "rows": _SPIKE_ROWS})
        for row, active in sensor.spikes.follow(times, counts, Trip(5.5, 1.5, off_delay=12 * HOUR))
    ]
    return leap > least, events


def _stillness(
    sensor: _Sensor, times: Times, extremes: Floats, rule: SensorRule, delay: int, travel: Floats | None
) -> tuple[Flags, list[_Event]]:
    joined = sensor.running.extend(extremes, _MEMORY)
    low, high = joined[_MEMORY - 1 :].T
    same = (low[1:] == high[1:]) & (high[1:] == high[:-1]) & (low[1:] == low[:-1]) & (high[1:] != 0)
    rows = np.arange(len(times))
    moved = np.maximum.accumulate(np.where(same, -1 - sensor.still_rows, rows))
    still = rows - moved
    since = np.where(moved >= 0, times[np.maximum(moved, 0)], sensor.still_since)

    judged = np.flatnonzero(still == _DOUBTFUL)
    known = [sensor.patience, *(_patience(joined[row : row + _MEMORY - _DOUBTFUL]) for row in judged)]
    improbability = np.where(still >= _DOUBTFUL, still / np.array(known)[np.searchsorted(judged, rows, "right")], 0.0)
    sensor.still_rows, sensor.still_since, sensor.patience = int(still[-1]), int(since[-1]), known[-1]
    doubtful, frozen = improbability >= _DOUBTFUL, improbability > _FROZEN
    if travel is not None:
        settled = np.minimum(moved + 1, rows)  # the load's travel shows a row late
        improbability = sensor.following.improbability(extremes, np.diff(high), settled, travel)
        doubtful, frozen = doubtful | (improbability > _LAGGING), frozen | (improbability > _STUCK)

    # Only a moving reading is evidence that the sensor lives.
    evidence = np.where(frozen & (times - since >= 3 * delay), 1.0, np.where(same, np.nan, 0.0))
    events: list[_Event] = [
        (
            "sensor.frozen",
            int(times[row]),
            active,
            {"value": Result(float(high[row + 1]), rule.unit), "since": Moment(int(since[row]))},
        )
        for row, active in sensor.frozen.follow(times, evidence, Trip(0.6, 0.4, off_delay=delay))
    ]
    return doubtful, events


def _patience(extremes: Floats) -> float:
    """The rows that a sensor with this past needs to change once, even when the process sits mid-way in one digit.

    A coarse sensor flickers between two values at a digit's edge and then rests for days, so flicker proves nothing.
    Noise that reaches three values does. If it reaches either neighbour with the chance p, it visits both in a row
    with a chance near 4p², and leaves the middle with 2p: the square root.
    """
    low, high = extremes[~np.isnan(extremes[:, 0])].T
    if len(high) < 20:
        return math.inf
    dust = 1e-6 * np.abs(high).max()
    steps = np.diff(high)
    steps = steps[np.abs(steps) > dust]
    turns = np.count_nonzero((steps[1:] * steps[:-1] < 0) & (np.abs(steps[1:] + steps[:-1]) > dust))
    patience = len(high) / math.sqrt((turns - 3) * len(steps)) if turns >= 10 else math.inf

    # Where a row holds many samples, it shows their reach directly.
    spans = high - low
    digit = np.concatenate((np.abs(steps), spans[spans > dust])).min(initial=math.inf)
    wide = np.count_nonzero(np.minimum(high[1:], high[:-1]) - np.maximum(low[1:], low[:-1]) > 1.5 * digit)
    return min(patience, math.sqrt(len(high) / (wide - 3))) if wide >= 10 else patience
