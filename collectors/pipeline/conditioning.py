"""From a device's numbers to measurements: "no value" codes, scaling, 4–20 mA loops, DS18B20 probes and counters."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from collectors.pipeline.totals import Counter, Track
from collectors.sources.readings import Reading
from plant.config.device_signals import LOOP_MEASURES, DeviceSignal, ModbusSignal
from plant.core.decimals import shortest
from plant.core.samples import Floats, Qualities, Quality
from plant.core.units import Conversion, conversion, convertible

OVERLOAD = 1e30
"""No measurement is this large. Devices use the largest float, or SCPI's 9.9e37, to say that they have none."""
_UNKNOWN: list[Any] = [None] * 6


@dataclass
class Ds18b20:
    """The fault values of a DS18B20. It reads 85 °C after a reset, so that is believed only near the last value."""

    to_celsius: Conversion
    last: float | None = None
    step: float = 0.0

    def judge(self, value: float) -> Quality:
        celsius = round(value * self.to_celsius.scale + self.to_celsius.offset, 3)
        if not -55 <= celsius <= 125:
            self.last = None
            return Quality.NO_VALUE if celsius == -127 else Quality.IMPLAUSIBLE
        if celsius == 85 and (self.last is None or abs(85 - self.last) > max(2, min(2 * self.step, 5))):
            return Quality.IMPLAUSIBLE
        self.last, self.step = celsius, 0.0 if self.last is None else abs(celsius - self.last)
        return Quality.GOOD


class Conditioner:
    """Turns the readings of one device into values. Only counters and DS18B20 probes are treated one by one."""

    def __init__(self, signals: Sequence[DeviceSignal], period: int = 0) -> None:
        self._signals = signals
        codes = [() if _is_bit(signal) else signal.codes() for signal in signals]
        self._codes = np.full((len(signals), max(map(len, codes), default=0)), np.nan)
        for column, own in enumerate(codes):
            self._codes[column, : len(own)] = own
        self._scale, self._offset = np.array([(signal.scale, signal.offset) for signal in signals]).reshape(-1, 2).T
        self._at_4, self._at_20 = np.array([signal.loop or (np.nan,) * 2 for signal in signals]).reshape(-1, 2).T
        self._loop = ~np.isnan(self._at_4)
        self._scaled = (self._scale != 1) | (self._offset != 0) | self._loop
        self._narrow = np.array([_fits_float32(signal) for signal in signals], bool)
        self._counters = {
            column: Counter(signal.span(), signal.after_reset == "continue", period)
            for column, signal in enumerate(signals)
            if signal.counter
        }
        self._meters = {column: _meter(signals[column]) for column in self._counters}
        self._exponents: dict[int, float] = {}
        self._probes = {i: Ds18b20(_to_celsius(signal.unit)) for i, signal in enumerate(signals) if signal.sensor}
        self._counted, self._probed = np.zeros((2, len(signals)), bool)
        self._counted[list(self._counters)] = self._probed[list(self._probes)] = True

    def apply(self, reading: Reading, time: int | None = None) -> tuple[Floats, Qualities]:
        """A value and a quality for each number. `time` is that of a reading which has no times of its own."""
        values, quality, columns = reading.numbers.copy(), reading.quality.copy(), reading.columns

        def reject(rows: np.ndarray | int, reason: Quality) -> None:
            quality[rows] = np.where(quality[rows], quality[rows], reason)
            values[rows] = np.nan

        void = ~(np.abs(values) < OVERLOAD)
        if self._codes.size:
            void |= (values[:, np.newaxis] == self._codes[columns]).any(axis=1)
        if void.any():
            reject(void, Quality.NO_VALUE)
        if self._counters:
            rows = np.flatnonzero(self._counted[columns] & ~void)
            values[rows] = self._totals(reading, rows, time)
            reject(rows[np.isnan(values[rows])], Quality.IMPLAUSIBLE)
        scaled, scale = self._scaled[columns], self._scale[columns]
        if reading.exponents is not None:
            scaled, scale = scaled | (reading.exponents != 0), scale * 10.0**reading.exponents
        if len(rows := np.flatnonzero(scaled)):
            with np.errstate(all="ignore"):
                values[rows] = _sum_without_dust(values[rows] * scale[rows], self._offset[columns[rows]])
                if len(loops := rows[self._loop[columns[rows]]]):
                    current, at_4, at_20 = values[loops], self._at_4[columns[loops]], self._at_20[columns[loops]]
                    values[loops] = _sum_without_dust((current - 4) / 16 * (at_20 - at_4), at_4)
                    reject(loops[(current < LOOP_MEASURES[0]) | (current > LOOP_MEASURES[1])], Quality.LOOP_FAULT)
                narrow = rows[self._narrow[columns[rows]] & (np.abs(values[rows]) < 1e6)]
                values[narrow] = shortest(values[narrow].astype(np.float32))
            reject(rows[~np.isfinite(values[rows])], Quality.NO_VALUE)
        if self._probes:
            for row in np.flatnonzero(self._probed[columns] & np.isfinite(values)).tolist():
                if verdict := self._probes[columns[row]].judge(float(values[row])):
                    reject(row, verdict)
        return values, quality

    def counter_states(self) -> dict[str, list[Any]]:
        """What each counter must remember through a restart, by the signal's name."""
        states = {}
        for column, counter in self._counters.items():
            if (track := counter.track) and not counter.provisional:
                signal, left = self._signals[column], counter.left and list(vars(counter.left).values())
                more = [
                    track.tick,
                    counter.period,
                    counter.pace,
                    left,
                    self._exponents.get(column),
                    self._meters[column],
                ]
                states[signal.name] = [track.number, track.carried, *more]
            elif track:
                states[self._signals[column].name] = [track.number, track.carried, track.tick, counter.period]
        return states

    def resume_counters(self, states: Mapping[str, Sequence[Any]], time: int) -> None:
        """A state of two items, the number and the carry, was saved at `time` by Heatwatch 1.0."""
        for column, counter in self._counters.items():
            signal = self._signals[column]
            with suppress(LookupError, TypeError, ValueError):
                state = states[signal.name]
                number, carried, tick, period, pace, left, exponent, meter = [*state, *_UNKNOWN][:8]
                ratio = (period or 1) / (counter.period or 1)
                counter.track = Track(float(number), float(carried), (time if tick is None else tick) * ratio)
                counter.pace, counter.left = pace and pace / ratio, left and Track(left[0], left[1], left[2] * ratio)
                counter.provisional = len(state) > 2 and meter != self._meters[column]
                if exponent is not None:
                    self._exponents[column] = exponent

    def _totals(self, reading: Reading, rows: np.ndarray, time: int | None) -> list[float]:
        totals, late = [], dict[int, Counter]()
        times = [time] * len(rows) if reading.times is None else reading.times[rows].tolist()
        for row, column, moment in zip(rows.tolist(), reading.columns[rows].tolist(), times, strict=True):
            counter, number = self._counters[column], float(reading.numbers[row])
            if reading.exponents is not None:
                exponent = float(reading.exponents[row])
                if (before := self._exponents.get(column, exponent)) != exponent:
                    counter.rescale(10.0 ** (before - exponent))
                self._exponents[column] = exponent
            track = counter.track
            if reading.times is not None and track and moment and moment < round(track.tick * counter.period):
                # What was carried at the time of a late sample is known only if nothing ever was.
                own = late.setdefault(column, Counter(None, period=counter.period)).total(number, moment)
                totals.append(np.nan if track.carried else own)
            else:
                totals.append(counter.total(number, moment))
        return totals


def _meter(signal: DeviceSignal) -> str:
    """The settings that decide which number a counter reads."""
    keys = type(signal).model_fields.keys() - DeviceSignal.model_fields.keys()
    return repr([signal.span(), *(getattr(signal, key) for key in sorted(keys))])


def _sum_without_dust(term: Floats, other: Floats) -> Floats:
    """To 14 digits of the larger term, so that 213 × 0.1 is 21.3 and 294.45 − 273.15 is too."""
    places = 13 - np.floor(np.log10(np.maximum(np.abs(term), np.abs(other))))
    power = 10.0 ** places.clip(0, 22)
    return np.where(places <= 22, np.rint((term + other) * power) / power, term + other)


def _is_bit(signal: DeviceSignal) -> bool:
    return isinstance(signal, ModbusSignal) and signal.bit is not None


def _fits_float32(signal: DeviceSignal) -> bool:
    """Whether seven digits keep all that the device can tell, so that the store packs the values into four bytes."""
    if not isinstance(signal, ModbusSignal) or signal.counter:
        return False
    if signal.loop and abs(signal.loop[0]) > 10 * abs(signal.loop[1] - signal.loop[0]):
        return False
    if signal.type == "float32":
        return abs(signal.offset) <= 500 * abs(signal.scale)
    return signal.width == 1 and abs(signal.offset) <= 2**18 * abs(signal.scale)


def _to_celsius(unit: str) -> Conversion:
    return conversion(unit, "degC") if unit and convertible(unit, "degC") else Conversion()
