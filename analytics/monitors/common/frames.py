"""Raw samples lined up for a monitor: by role, in SI, one row for each step that holds data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from plant.config.equipment.base import Source
from plant.core.errors import InputError
from plant.core.samples import Floats, Series, Times
from plant.core.units import Conversion, conversion, convertible

TOTAL_UNITS = {"kg/s": "kg", "m^3/s": "m^3", "Nm3/s": "Nm3", "Sm3/s": "Sm3", "W": "J"}
"""For a role in each of these units, the unit of a total that may stand for it."""


@dataclass(frozen=True)
class Wire:
    """The signals behind one role, and how each is brought to the role's unit."""

    unit: str
    conversions: Mapping[str, Conversion]
    assumed: tuple[str, ...] = ()
    """Temperatures that came with no unit and are taken as °C."""
    constant: float | None = None
    """The value of a role that has no signals, in `unit`."""
    totals: tuple[str, ...] = ()
    """The signals that count a total. Their conversion leads to `unit` times seconds."""


Wiring = Mapping[str, Wire]


@dataclass(frozen=True)
class Probe:
    """One signal over the rows of a frame; NaN where a step holds no good sample of it."""

    signal: str
    value: Floats
    """The mean of the middle half of the step's samples, which a spike does not move."""
    low: Floats
    high: Floats
    constant: bool = False
    """It is a value from the plant file, and `signal` is the name of its role."""
    total: bool = False
    """It comes from a counter. It holds each step's newest count, until `Totals.rates` makes that a rate."""
    read_at: Floats | None = None
    """The time of each count. None for anything but counts."""


@dataclass(frozen=True)
class Frame:
    """All data of a span of whole steps. There may be no rows at all: time passes without data too."""

    start: int
    end: int
    times: Times
    """The time of the newest sample in each row, so that no row holds anything from its future."""
    probes: Mapping[str, tuple[Probe, ...]]

    def __len__(self) -> int:
        return len(self.times)

    def mean(self, role: str) -> Floats:
        """The mean of a role's signals. NaN where one is missing, as the others alone would make a step in it."""
        if role not in self.probes:
            return np.full(len(self), np.nan)
        return np.asarray(np.mean([probe.value for probe in self.probes[role]], axis=0))


def wire(equipment: str, sources: Mapping[str, Source], units: Mapping[str, str]) -> dict[str, Wire]:
    """Match roles to the units of the signals that exist. A signal not among them is taken to be empty."""
    wiring = {}
    for role, source in sources.items():
        given = {name: units[name] for name in source.signals if name in units}
        unit = next((u for u in source.units if all(_fits(g, u) for g in given.values() if g)), None)
        bare = tuple(name for name, spelled in given.items() if not spelled)
        place = f'equipment "{equipment}", signals, {role}'
        if unit is None:
            found = ", ".join(f"{name} is in {spelled}" for name, spelled in given.items() if spelled)
            raise InputError(f"{place}: {found}, but this role needs a unit like {' or '.join(source.units)}.")
        if bare and unit not in ("degC", "1"):
            raise InputError(
                f"{place}: {bare[0]} has no unit. State it on the device's signal, in the column's header, "
                f'or in the plant file under [units], like {bare[0]} = "{"%" if unit == "fraction" else unit}".'
            )
        totals = tuple(name for name, spelled in given.items() if spelled and not convertible(spelled, unit))
        conversions = {
            name: conversion(given.get(name) or unit, TOTAL_UNITS[unit] if name in totals else unit)
            for name in source.signals
        }
        wiring[role] = Wire(unit, conversions, bare if unit == "degC" else (), source.constant, totals)
    return wiring


def _fits(given: str, unit: str) -> bool:
    return convertible(given, unit) or (unit in TOTAL_UNITS and convertible(given, TOTAL_UNITS[unit]))


def wired_signals(wiring: Wiring) -> list[str]:
    """The signals to read for a monitor, each once."""
    return list(dict.fromkeys(name for each in wiring.values() for name in each.conversions))


def build_frame(wiring: Wiring, samples: Mapping[str, Series], start: int, end: int, step: int) -> Frame:
    """The frame of a span. Steps are aligned to the epoch, so the rows do not depend on how the data is cut."""
    totals = {name for each in wiring.values() for name in each.totals}
    reduced = {
        name: (_newest if name in totals else _reduce)(samples[name].between(start, end), step)
        for name in wired_signals(wiring)
        if name in samples
    }
    newest = np.unique(np.concatenate([np.empty(0, np.int64), *(times for times, _ in reduced.values())]))
    times = newest[_last_of_each_step(newest, step)]

    def probe(name: str, convert: Conversion) -> Probe:
        columns, read_at = np.full((3, len(times)), np.nan), np.full(len(times), np.nan) if name in totals else None
        if name in reduced:
            own_times, statistics = reduced[name]
            rows = np.searchsorted(times, own_times)
            columns[:, rows] = statistics * convert.scale + convert.offset
            if read_at is not None:
                read_at[rows] = own_times
        return Probe(name, columns[0], columns[1], columns[2], total=name in totals, read_at=read_at)

    def role_probes(role: str, wired: Wire) -> tuple[Probe, ...]:
        if wired.constant is None:
            return tuple(probe(*pair) for pair in wired.conversions.items())
        value, low, high = np.full((3, len(times)), wired.constant)
        return (Probe(role, value, low, high, constant=True),)

    probes = {role: role_probes(role, wired) for role, wired in wiring.items()}
    return Frame(start, end, times, probes)


def join_frames(frames: Sequence[Frame]) -> Frame:
    """Consecutive frames as one."""
    if len(frames) == 1:
        return frames[0]

    def joined(parts: Sequence[Probe]) -> Probe:
        value, low, high = np.hstack([[part.value, part.low, part.high] for part in parts])
        read_at = [part.read_at for part in parts if part.read_at is not None]
        return replace(parts[0], value=value, low=low, high=high, read_at=np.hstack(read_at) if read_at else None)

    probes = {
        role: tuple(joined(parts) for parts in zip(*(frame.probes[role] for frame in frames), strict=True))
        for role in frames[0].probes
    }
    return Frame(frames[0].start, frames[-1].end, np.concatenate([frame.times for frame in frames]), probes)


def _newest(series: Series, step: int) -> tuple[Times, Floats]:
    """For each step with good samples: the time and the value of the newest."""
    good = np.isfinite(series.values)
    times, values = series.times[good], series.values[good]
    last = _last_of_each_step(times, step)
    return times[last], values[last]


def _last_of_each_step(times: Times, step: int) -> NDArray[np.intp]:
    """The place of the newest of these rising times in each step that holds any."""
    if not len(times):
        return np.empty(0, np.intp)
    first, last = int(times[0]) // step, int(times[-1]) // step
    # With many samples to a step, it is quicker to look for each step's end than to divide every time.
    if last - first < len(times) // 8:
        places = np.searchsorted(times, np.arange(first + 1, last + 2) * step) - 1
        return places[np.diff(places, prepend=-1) > 0]
    return np.flatnonzero(np.diff(times // step, append=last + 1))


def _reduce(series: Series, step: int) -> tuple[Times, Floats]:
    """For each step with good samples: the newest time, and the interquartile mean, lowest and highest value."""
    times, values = series.times, series.values
    good = np.isfinite(values)
    if not good.all():
        times, values = times[good], values[good]
    last = _last_of_each_step(times, step)
    counts = np.diff(last, prepend=-1)
    statistics = np.empty((3, len(last)))
    for count in np.unique(counts):
        steps = np.flatnonzero(counts == count)
        ordered = sliding_window_view(values, count)[last[steps] - count + 1]
        ordered.sort(axis=1)
        trim = (count + 1) // 4
        statistics[:, steps] = ordered[:, trim : count - trim].mean(axis=1), ordered[:, 0], ordered[:, -1]
    return times[last], statistics
