"""Whether a sensor follows the load. One that always has, and now stands still through a swing, has stuck.

This finds what stillness alone cannot: a sensor that is too coarse to jitter, or is read too seldom.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from analytics.monitors.common.buffers import Lookback
from plant.core.samples import Floats

_NOTCH = 0.04  # of the load: above its noise
_SWING = 3  # notches
_FADING = 0.99  # from swing to swing
_FOLLOWS = 0.35  # a sensor that misses more swings than this share goes its own way
_COINCIDENCE = 0.1  # changes can cancel, however seldom they have so far


@dataclass
class Travel:
    """How far the load has gone, up and down, in swings of 12 %."""

    recent: Lookback = field(default_factory=Lookback)
    level: tuple[float, float] = (math.nan, math.nan)
    notches: int = 0

    def follow(self, load: Floats) -> Floats:
        """For each row of a duty and the temperature difference that drives it, by whichever moved more.

        A single odd row is no movement, and nor is a change across rows in which either is not positive.
        """
        joined = self.recent.extend(np.log(np.where(load > 0, load, np.nan)) / _NOTCH, 2)
        levels = np.median([joined[:-2], joined[1:-1], joined[2:]], axis=0)
        levels[np.isnan(levels).any(axis=1)] = np.nan
        moves, (duty, difference) = np.zeros(len(load)), self.level
        for row, (one, other) in enumerate(levels.tolist()):
            if not (abs(one - duty) < 1 and abs(other - difference) < 1):
                moves[row] = max(abs(one - duty), abs(other - difference))
                duty, difference = one, other
        notches = self.notches + np.cumsum(np.floor(np.nan_to_num(moves)))
        self.level, self.notches = (duty, difference), int(notches[-1]) if len(load) else self.notches
        return np.asarray(notches / _SWING)


@dataclass
class Following:
    """One sensor's record."""

    digit: float = math.inf
    """The least step that it has made."""
    low: float = math.nan
    high: float = math.nan
    """Its extremes in the swing under way."""
    swing: float = math.nan
    swings: float = 0.0
    missed: float = 0.0
    moved_at: float = math.inf
    moved_odds: float = 0.0
    """The load's travel and `_odds` when it last moved."""

    def improbability(self, extremes: Floats, steps: Floats, moved: NDArray[np.int64], travel: Floats) -> Floats:
        """For each row, −ln of the chance that a live sensor stands still for as long as this one has.

        `steps` are its changes from row to row, and `moved` the newest row in which it moved, negative if in none.
        """
        low, high = extremes.T
        sizes = np.abs(steps)
        digits = np.minimum.accumulate(np.where(sizes > 1e-6 * np.abs(high), np.minimum(sizes, self.digit), self.digit))
        passed = np.diff(np.floor(travel), prepend=self.swing)
        ends, odds, start = np.flatnonzero(passed > 0), [self._odds], 0
        for end in ends.tolist():
            self._reach(low[start : end + 1], high[start : end + 1])
            self._judge(float(passed[end]), float(digits[end]))
            odds.append(self._odds)
            start = end
        self._reach(low[start:], high[start:])
        since = np.where(moved >= 0, travel[np.maximum(moved, 0)], self.moved_at)
        then = np.where(moved >= 0, np.array(odds)[np.searchsorted(ends, moved, "right")], self.moved_odds)
        self.digit, self.swing = float(digits[-1]), math.floor(travel[-1])
        self.moved_at, self.moved_odds = float(since[-1]), float(then[-1])
        return np.asarray(np.maximum(travel - since - 1 / _SWING, 0) * then)

    @property
    def _odds(self) -> float:
        chance = (self.missed + 2) / (self.swings + 2)
        return -math.log(max(chance, _COINCIDENCE)) if chance < _FOLLOWS else 0.0

    def _reach(self, low: Floats, high: Floats) -> None:
        self.low, self.high = min(float(low.min()), self.low), max(float(high.max()), self.high)

    def _judge(self, swings: float, digit: float) -> None:
        """Flicker between two values is no answer to a swing."""
        answered = round((self.high - self.low) / digit) // 2
        self.swings = self.swings * _FADING + swings
        self.missed = self.missed * _FADING + max(swings - answered, 0)
        self.low = self.high = math.nan
