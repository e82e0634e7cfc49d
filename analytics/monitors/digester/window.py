"""The recent blocks of a campaign: outliers among them, and the step that a cleaning leaves."""

import math
from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from analytics.fitting.uncertainty import SIGMA_PER_MAD, autocorrelation, variance_inflation
from analytics.monitors.common.state import Array
from analytics.monitors.digester import integrals, parameters
from analytics.monitors.digester.estimates import KINDS
from analytics.monitors.digester.integrals import BLOCKS, DRIVE, EXPOSURE, FLOW, HEAT, WEIGHT, Rows
from plant.core.clock import NEVER
from plant.core.samples import Floats

_OF_THE_COIL = (np.arange(len(Rows)) <= Rows.CHECK)[:, None]


@dataclass
class Block:
    """The rows of half an hour."""

    sums: Array = field(default_factory=integrals.empty)
    first: int = NEVER
    last: int = -NEVER
    """The first and the last row in service."""


@dataclass
class Window:
    """An entry in each array for each block, the oldest first. Part of the monitor's state."""

    sums: Array = field(default_factory=lambda: np.empty((0, *integrals.empty().shape)))
    first: Array = field(default_factory=lambda: np.empty(0, np.int64))
    last: Array = field(default_factory=lambda: np.empty(0, np.int64))
    baseline: Array = field(default_factory=lambda: np.empty(0, bool))
    outlier: Array = field(default_factory=lambda: np.empty(0, bool))
    accepted: Array = field(default_factory=lambda: np.empty(0, bool))
    """It agreed with a full window once, and so never becomes an outlier."""

    def __len__(self) -> int:
        return len(self.sums)

    def __getitem__(self, blocks: slice | NDArray[np.bool_]) -> Self:
        return type(self)(*(getattr(self, each.name)[blocks] for each in fields(self)))

    def add(self, block: Block, baseline: bool) -> None:
        """Blocks with no steady heating are joined, so that the window of a resting digester reaches further back."""
        idle = len(self) and not (block.sums[Rows.HEATING, WEIGHT] or self.sums[-1, Rows.HEATING, WEIGHT])
        if idle and baseline == self.baseline[-1] and block.last - self.first[-1] < parameters.IDLE_BLOCK:
            self.sums[-1] += block.sums
            self.last[-1] = block.last
            return
        for each, value in zip(
            fields(self), (block.sums, block.first, block.last, baseline, False, False), strict=True
        ):
            setattr(self, each.name, np.concatenate((getattr(self, each.name), np.array([value]))))

    def total(self) -> Floats:
        """The sum of the blocks. An outlier counts for the time in service, but not for the coil."""
        if not self.outlier.any():
            return np.asarray(self.sums.sum(axis=0))
        return np.asarray(np.where(_OF_THE_COIL, self.sums[~self.outlier].sum(axis=0), self.sums.sum(axis=0)))

    def kind(self) -> Rows:
        """The most preferred kind of Ψ* that has enough blocks here."""
        counts = self.sums[:, :, BLOCKS].sum(axis=0)
        return next((kind for kind in KINDS if counts[kind] >= parameters.WANTED_BLOCKS), Rows.HEATING)

    def current(self, time: int, length: int = parameters.WINDOW) -> Self:
        """The blocks of the last `length` ms, and earlier ones if those hold too little heating."""
        since = time - time % parameters.BLOCK - length
        heated = self.last[(self.sums[:, self.kind(), BLOCKS] > 0) & ~self.outlier][-parameters.WANTED_BLOCKS :]
        if len(heated) and heated[0] < since:
            interval = _median(np.diff(self.last)) if len(self) > 1 else 0.0
            longest = max(parameters.LONGEST_WINDOW, 2 * parameters.WANTED_BLOCKS * interval)
            since = min(since, max(heated[0], time - round(longest)))
        return self[int(np.searchsorted(self.last, since)) :]

    def lag(self, kind: Rows, time: int) -> float:
        """The mean age in ms of the heating of this kind."""
        weights = self.sums[:, kind, WEIGHT] * ~self.outlier
        return float(weights @ (time - self.last) / weights.sum())

    def _recent(self, kind: Rows, loss: float) -> tuple[NDArray[np.intp], Floats, Floats]:
        """The blocks to compare with each other, with the heat and the drive of each."""
        blocks = np.flatnonzero(self.sums[:, kind, DRIVE] > 0)
        old = np.count_nonzero(self.last[blocks] < self.last[-1] - parameters.LONGEST_WINDOW)
        blocks = blocks[min(int(old), max(len(blocks) - parameters.RECENT_BLOCKS, 0)) :]
        sums = self.sums[blocks, kind]
        return blocks, sums[:, HEAT] + loss * sums[:, EXPOSURE], sums[:, DRIVE]

    def find_outliers(self, loss: float) -> None:
        """A Hampel filter on each block's heat for its drive. `loss` is that of the first balance's body."""
        far, judged = np.zeros((2, len(self)), bool)
        for kind, least in ((Rows.STILL, parameters.OUTLIER_STILL), (Rows.HEATING, parameters.OUTLIER_STIRRED)):
            blocks, heat, drive = self._recent(kind, loss)
            if len(blocks) <= parameters.LEAST_BLOCKS:
                continue
            expected = _median(heat / drive) * drive
            residuals = np.abs(heat - expected)
            scatter = parameters.OUTLIER_DEVIATIONS * SIGMA_PER_MAD * _median(residuals)
            flow = self.sums[blocks, kind, FLOW] / self.sums[blocks, kind, WEIGHT]
            odd_flow = np.abs(flow / _median(flow) - 1) > parameters.OUTLIER_FLOW
            share = np.where(odd_flow, parameters.OUTLIER_STILL, least)
            wild = residuals > np.maximum(scatter, share * np.abs(expected))
            if np.count_nonzero(wild) > parameters.MOST_OUTLIERS * len(blocks):
                wild &= residuals > parameters.OUTLIER_STIRRED * np.abs(expected)  # more than any real change
            far[blocks] |= wild
            judged[blocks] = True
        self.outlier = np.where(judged, far & ~self.accepted, self.outlier)
        if self.last[-1] - self.first[0] >= parameters.WINDOW:
            self.accepted = self.accepted | (judged & ~far)

    def find_rise(self, kind: Rows, loss: float) -> tuple[slice, slice] | None:
        """The blocks before and after a lasting rise of the heat for a unit of drive, if there is one.

        The likeliest step is tested by Student's t, allowing for autocorrelation.
        """
        blocks, levels, split = _likeliest_step(*self._recent(kind, loss))
        if not split:
            return None
        count = len(levels)
        before, after, times = levels[:split], levels[split:], self.last[blocks]
        if (
            min(split, count - split) < parameters.RISE_BLOCKS
            or times[-1] - times[split] < parameters.RISE_LASTS
            or times[split] - times[0] < parameters.BEFORE_LASTS
            or min(_median(after), _median(after[-3:])) - _median(before) < math.log1p(parameters.LEAST_RISE)
        ):
            return None
        residuals = np.concatenate((before - before.mean(), after - after.mean()))
        variance = residuals @ residuals / (count - 2) * variance_inflation(autocorrelation(residuals))
        error = math.sqrt(variance * (1 / split + 1 / (count - split)))
        if after.mean() - before.mean() < parameters.RISE_SIGNIFICANCE * error:
            return None
        edge = self._edge(blocks, split)
        return slice(int(blocks[0]), edge), slice(edge, None)

    def place_rise(self, kind: Rows, loss: float, since: int) -> int:
        """The likeliest first block after a rise that is known to have come after `since`."""
        blocks = np.flatnonzero(self.sums[:, kind, DRIVE] > 0)
        if since > self.first[0]:
            sums = self.sums[blocks, kind]
            blocks, _, split = _likeliest_step(blocks, sums[:, HEAT] + loss * sums[:, EXPOSURE], sums[:, DRIVE])
            if split and self.first[blocks[split]] > since:
                return self._edge(blocks, split)
        return int(np.clip(np.searchsorted(self.first, since + parameters.WINDOW), 1, len(self) - 1))

    def _edge(self, blocks: NDArray[np.intp], split: int) -> int:
        """The first block of the new campaign. After a long rest, the cleaning likely ended shortly before heating."""
        long_rest = self.first[blocks[split]] - self.last[blocks[split - 1]] > 2 * parameters.IDLE_BLOCK
        return int(blocks[split]) - int(long_rest and blocks[split] - blocks[split - 1] > 2)


def _likeliest_step(blocks: NDArray[np.intp], heat: Floats, drive: Floats) -> tuple[NDArray[np.intp], Floats, int]:
    """The blocks that gave heat, their winsorised log levels, and the count before the CUSUM's peak (0: too few)."""
    blocks, levels = blocks[heat > 0], np.log((heat / drive)[heat > 0])
    if len(levels) < 2 * parameters.RISE_BLOCKS:
        return blocks, levels, 0
    ordered, sizes = np.sort(levels), np.arange(1, len(levels))
    levels = np.clip(levels, ordered[2], ordered[-3])
    statistic = np.cumsum(levels.mean() - levels)[:-1] / np.sqrt(sizes * (len(levels) - sizes))
    return blocks, levels, 1 + int(np.argmax(statistic))


def _median(values: Floats) -> float:
    ordered = np.sort(values)  # np.median costs ten times as much on so few
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2
