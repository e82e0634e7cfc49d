"""Campaigns laid over each other: curves on one axis, a band from good runs, and what left it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytics.fitting.uncertainty import coverage_factor
from plant.core.samples import Floats

LEAST_RUNS = 3
COVERAGE = 0.99
LEAST_DEPARTURE = 0.10
"""A curve has left the band if it lies outside for this share of the way: a healthy one does for moments."""


@dataclass(frozen=True)
class Band:
    """The range of good runs. It is NaN where fewer than three of them, or than four in five, reach."""

    middle: Floats
    low: Floats
    high: Floats

    def share_outside(self, curve: Floats) -> float:
        """The share of the curve that lies outside the band; NaN if they have no point in common."""
        judged = np.isfinite(curve) & np.isfinite(self.middle)
        return float(((curve < self.low) | (curve > self.high))[judged].mean()) if judged.any() else float("nan")


def on_grid(x: Floats, y: Floats, grid: Floats) -> Floats:
    """y at each point of an even, rising grid: the median of the samples nearest to it, in whatever order x is.

    Between samples it is interpolated, but not across a gap (a NaN), and not beyond the ends.

    >>> on_grid(np.array([0.0, 2, 3, 4]), np.array([10, 30, np.nan, 50]), np.arange(6.0))
    array([10., 20., 30., nan, 50., nan])
    """
    placed = np.flatnonzero(np.isfinite(x))
    if not len(placed):
        return np.full(len(grid), np.nan)
    order = placed[np.argsort(x[placed], kind="stable")]
    x, y = x[order], y[order]
    values = np.interp(grid, x, y, left=np.nan, right=np.nan)
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    half = (grid[1] - grid[0]) / 2
    for point, (first, last) in enumerate(
        zip(np.searchsorted(x, grid - half), np.searchsorted(x, grid + half), strict=True)
    ):
        if last - first > 2 or (last > first and np.isnan(values[point])):
            values[point] = np.median(y[first:last])
    return values


def band(good: Sequence[Floats]) -> Band:
    """The 99 % prediction interval (Student's t) for a further good run, at each point."""
    curves = np.ma.masked_invalid(np.array(good))
    count = curves.count(axis=0)
    enough = count >= max(LEAST_RUNS, 0.8 * len(good))
    if not enough.any():
        return Band(*np.full((3, len(count)), np.nan))
    middle = np.where(enough, curves.mean(axis=0).filled(np.nan), np.nan)
    spread = np.where(enough, curves.std(axis=0).filled(0) * np.sqrt(count / np.maximum(count - 1, 1)), 0)
    # Where a few runs happen to cross, or a coarse sensor shows one value, the band must not pinch to nothing.
    spread = np.maximum(spread, max(0.5 * float(np.median(spread[enough])), 0.002 * float(np.ptp(middle[enough]))))
    width = coverage_factor(np.maximum(count - 1, 1), COVERAGE) * spread * np.sqrt(1 + 1 / np.maximum(count, 1))
    width += 1e-9 * np.abs(middle)
    return Band(middle, middle - width, middle + width)
