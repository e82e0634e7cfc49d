"""Whether a unit is running, for how long it has run, and whether it is steady enough for a heat balance."""

import math
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from analytics.monitors.common.buffers import Lookback, SamplingPattern
from analytics.monitors.common.latch import Flags
from analytics.monitors.fouling import parameters as p
from plant.core.samples import Floats, Times

_NOISE_ROWS = 15


class Phase(IntEnum):
    UNKNOWN = 0
    STOPPED = 1
    WASHING = 2
    """Seen in the signals. Only the loss of the deposit makes it a cleaning."""
    CLEANING = 3
    """Stated by a status code or a mark."""
    RUNNING = 4


Phases = NDArray[np.int64]


@dataclass
class Peak:
    """The highest value that three rows in a row have reached, fading with time."""

    level: float = -math.inf
    recent: Lookback = field(default_factory=Lookback)

    def follow(self, times: Times, values: Floats) -> Floats:
        joined = self.recent.extend(values, 2)
        held = np.min([joined[2:], joined[1:-1], joined[:-2]], axis=0)
        fading = times / p.PEAK_FADING
        levels = np.maximum(np.maximum.accumulate(np.log(np.fmax(held, 1e-30)) + fading), self.level)
        self.level = float(levels[-1])
        return np.asarray(np.exp(levels - fading))


@dataclass(frozen=True)
class Timing:
    """For rows whose phase is known."""

    clock: Times
    """The ms of running so far."""
    spans: Times
    """The running time that each row adds to the clock."""
    unlogged: Times
    """The gap before each row, in which the unit may have run."""
    idle: Times
    """For how long the unit had been seen to stand, up to each row."""
    starting: Flags
    resumes: Flags
    """The first running row after a stop, a wash or a gap that could hide a cleaning."""


@dataclass
class RunningClock:
    time: int | None = None
    running: bool = False
    clock: int = 0
    idle: int = 0
    last_running: int = -(2**60)
    started: int = -(2**60)
    pattern: SamplingPattern = field(default_factory=SamplingPattern)

    def follow(self, times: Times, running: Flags, start_up: int) -> Timing:
        """The time between two running rows counts as running, unless it is a gap by the log's own pattern."""
        seen = self.time is not None
        steps = np.diff(times, prepend=self.time if self.time is not None else times[0])
        gaps = steps > p.PAUSE
        usual = self.pattern.long_interval(np.where(steps > 0, steps, np.nan), np.flatnonzero(gaps), 5)
        gaps[gaps] = steps[gaps] > 4 * usual
        before = np.concatenate(([self.running if seen else running[0]], running[:-1]))
        gaps[0] |= not seen
        spans = steps * (running & before & ~gaps)
        clock = self.clock + np.cumsum(spans)
        idle_sum = self.idle + np.cumsum(steps * (~before & ~(running & gaps)))
        idle = idle_sum - np.maximum.accumulate(np.where(before, idle_sum, 0))
        last_running = np.maximum.accumulate(np.concatenate(([self.last_running], np.where(running, times, -(2**60)))))
        away = times - last_running[:-1]
        started = np.maximum.accumulate(np.where(running & ~before & (away >= p.RESTART), times, self.started))
        self.time, self.running = int(times[-1]), bool(running[-1])
        self.clock, self.idle = int(clock[-1]), int(idle[-1])
        self.last_running, self.started = int(last_running[-1]), int(started[-1])
        resumes = running & (gaps | ~before) & (away >= p.PAUSE)
        return Timing(clock, spans, steps * (gaps & before), idle, running & (times - started < start_up), resumes)


@dataclass
class Steadiness:
    levels: Lookback = field(default_factory=Lookback)
    changes: Lookback = field(default_factory=Lookback)

    def steady(self, times: Times, levels: Floats, fresh: Flags, settling: int, step: int) -> Flags:
        """Whether no logarithm in `levels` has moved by much more than is usual, within the settling time.

        The row before always counts, unless the row is `fresh` from a pause. The older it is, the more may change.
        """
        lags = max(settling // step, 1)
        joined = self.levels.extend(np.column_stack((times, levels)), lags)
        change = np.zeros_like(levels)
        for lag in range(1, lags + 1):
            earlier = joined[lags - lag : len(joined) - lag]
            apart = (times - earlier[:, 0]) / max(settling, step)
            near = ~fresh / np.clip(apart, 1, p.SLOW_CHANGE / p.LOAD_CHANGE) if lag == 1 else apart <= 1
            change = np.fmax(change, np.abs(levels - earlier[:, 1:]) * near[:, None])
        past = self.changes.extend(change, _NOISE_ROWS)
        steady: Flags = change.max(axis=1) <= p.LOAD_CHANGE
        if len(rows := np.flatnonzero(~steady)):
            usual = np.median(np.nan_to_num(past[rows[:, None] + np.arange(_NOISE_ROWS)]), axis=1)
            steady[rows] = (change[rows] <= np.maximum(p.UNUSUAL_CHANGE * usual, p.LOAD_CHANGE)).all(axis=1)
        return steady
