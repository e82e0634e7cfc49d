"""From raw readings to a short, clean, falling curve."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from analytics.fitting.uncertainty import SIGMA_PER_MAD
from plant.core.samples import Floats

BINS = 120


@dataclass(frozen=True)
class Curve:
    """Readings at strictly rising times."""

    seconds: Floats
    values: Floats

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> Self:
        return type(self)(self.seconds[rows], self.values[rows])

    def binned(self, count: int = BINS) -> Self:
        """Means over equal spans of time, so that a densely logged stretch has no more say than a sparse one."""
        if len(self) <= count:
            return self
        share = (self.seconds - self.seconds[0]) / (self.seconds[-1] - self.seconds[0])
        return self._means(np.minimum((share * count).astype(np.intp), count - 1))

    def thinned(self, count: int) -> Self:
        """Means of equally many readings."""
        return self if len(self) <= count else self._means(np.arange(len(self)) * count // len(self))

    def _means(self, group: NDArray[np.intp]) -> Self:
        members = np.bincount(group)
        held = members > 0
        return type(self)(*(np.bincount(group, column)[held] / members[held] for column in (self.seconds, self.values)))

    def noise(self) -> float:
        """The scatter from reading to reading, and no less than that of rounding to the logger's resolution."""
        if len(self) < 3:
            return 0.0
        step, rise = np.diff(self.seconds), np.diff(self.values)
        share = step[:-1] / (step[:-1] + step[1:])
        off_chord = (rise[:-1] - share * (rise[:-1] + rise[1:])) / np.sqrt(1 + share**2 + (1 - share) ** 2)
        scatter = SIGMA_PER_MAD * float(np.sort(np.abs(off_chord))[len(off_chord) // 2])
        moves = np.abs(rise[rise != 0])
        rounding = float(moves.min()) / np.sqrt(12) if 0 < len(moves) < 0.9 * len(rise) else 0.0
        return max(scatter, rounding, 1e-9 * float(np.abs(self.values).max()), 1e-12)


def ordered(seconds: Floats, values: Floats) -> Curve:
    """Finite readings at strictly rising times; of several at one time, the mean."""
    good = np.isfinite(seconds) & np.isfinite(values)
    seconds, values = seconds[good], values[good]
    if (np.diff(seconds) > 0).all():
        return Curve(seconds, values)
    distinct, group = np.unique(seconds, return_inverse=True)
    return Curve(distinct, np.bincount(group, values) / np.bincount(group))


def without_glitches(curve: Curve) -> Curve:
    """The curve without single spikes, and without runs of them, as from a probe that drops out for a while."""
    if len(curve) < 5:
        return curve
    curve = curve[~_glitches(curve, 11)]
    coarse = curve.thinned(240)
    bad = _glitches(coarse, 41)
    if len(coarse) < len(curve):
        bad = np.convolve(bad, [1, 1, 1], "same") > 0
    kept = curve[~bad[np.arange(len(curve)) * len(coarse) // len(curve)]]
    return kept if len(kept) >= len(curve) / 2 else curve


def _glitches(curve: Curve, width: int) -> NDArray[np.bool_]:
    """Readings that leave the curve and come back to it within half of `width`."""
    from scipy.ndimage import maximum_filter1d, median_filter

    width = min(width, max(len(curve) // 3, 5)) | 1
    # On a steep curve a running median would hide a glitch among its neighbours, so the slope comes off first.
    level = curve.values - np.cumulative_sum(_usual_rise(curve, width), include_initial=True)
    off = np.abs(level - median_filter(level, width, mode="nearest"))
    # A glitch is about as deep as its edge. An opening stage has no edge; beside a lasting jump, nothing is as deep.
    edge = maximum_filter1d(np.pad(np.abs(np.diff(level, 2)), 1), width)
    return np.asarray((edge > 0.4 * off) & (off > 0.15 * edge) & (off > max(6 * curve.noise(), 0.002 * _spread(curve))))


def between_jumps(curve: Curve) -> list[Curve]:
    """Cut where the level steps and stays: a refill, a probe pulled out, a bad first or last reading."""
    expected = _usual_rise(curve, 5 if len(curve) < 30 else 11)
    least = max(12 * curve.noise(), 0.02 * _spread(curve))
    jumps = np.flatnonzero(np.abs(np.diff(curve.values) - expected) > least + 3 * np.abs(expected)) + 1
    return [curve[first:last] for first, last in zip([0, *jumps], [*jumps, len(curve)], strict=True)]


def _spread(curve: Curve) -> float:
    rising = np.sort(curve.values)
    return float(rising[-1 - len(rising) // 10] - rising[len(rising) // 10])


def _usual_rise(curve: Curve, width: int) -> Floats:
    from scipy.ndimage import median_filter

    step = np.diff(curve.seconds)
    return np.asarray(median_filter(np.diff(curve.values) / step, width, mode="mirror") * step)


def deepest_fall(curve: Curve) -> tuple[float, slice]:
    """The depth of the largest fall, and its rows: from leaving the top to leaving the bottom."""
    coarse = curve.thinned(1000)
    values = coarse.values
    bottom = int(np.argmax(np.maximum.accumulate(values) - values))
    top = int(np.argmax(values[: bottom + 1]))
    depth = float(values[top] - values[bottom])
    slack = min(4 * coarse.noise(), 0.1 * depth)
    later = np.flatnonzero(values[bottom:] > values[bottom] + 2 * slack + 0.02 * depth)
    last = bottom + int(later[0]) - 1 if len(later) else len(values) - 1
    at_top = np.flatnonzero(values[top : bottom + 1] >= values[top] - min(slack, 0.01 * depth))
    first, end = np.searchsorted(curve.seconds, coarse.seconds[[top + at_top[-1], last]])
    return depth, slice(int(first), len(curve) if last == len(values) - 1 else int(end) + 1)


def without_tail(curve: Curve, free: bool) -> Curve:
    """The curve without its flat end, so that hours of idling do not outweigh the minutes that matter."""
    coarse = curve.thinned(1000)
    seconds, values = coarse.seconds, coarse.values
    if free:
        # The tail pins the final temperature, so it is kept for about eight time constants.
        nearly_there = seconds[np.argmax(values <= values[-1] + 0.1 * (values[0] - values[-1]))]
        return curve[curve.seconds <= seconds[0] + 3.5 * (nearly_there - seconds[0])]
    faded = np.flatnonzero(values < max(0.03 * values[0], 3 * coarse.noise()))
    return curve[curve.seconds < seconds[faded[0]]] if len(faded) else curve
