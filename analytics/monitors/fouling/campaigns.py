"""The campaign under way as a bounded table of blocks, the forecast from it, and what earlier campaigns taught."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from analytics.monitors.common.state import Array
from analytics.monitors.fouling import parameters as p
from analytics.monitors.fouling.blocks import DUTY, RESISTANCE, RESPONSE
from analytics.monitors.fouling.readings import Model
from analytics.monitors.fouling.surface_model import FEATURES, SurfaceModel, features
from analytics.physics.fouling_growth import Growth, Law, fit_growth, interval
from plant.core.samples import Floats

# A row of history is a block's means, and then these.
MISFIT, FILTERED, SECONDS, CLOCK = range(-4, 0)
"""The model's misfit and deposit after the block, in K/W; the block's length; the running clock at its middle, in s."""

_MOST, _OLD, _BINS = 200, 140, 60


@dataclass
class History:
    """Blocks keep what was measured, so that a better calibration improves them all."""

    start: int
    end: int
    zero: float
    clock: float
    """The running clock at its start and at its end, in s."""
    cleaned_from: int | None
    """When the stop before it began."""
    origin: float
    """The clock from which its deposit has grown: later than `zero` if a stop left the surface as good as clean."""
    blocks: Array = field(default_factory=lambda: np.empty((0, 0)))
    doubtful: bool = False
    """Some blocks were left out, as an instrument was wrong and could not be corrected."""

    @property
    def age(self) -> float:
        """The seconds of running."""
        return self.clock - self.zero

    def add(self, block: Floats) -> None:
        self.blocks = np.concatenate((self.blocks, block[None])) if len(self.blocks) else block[None]
        if len(self.blocks) >= _MOST:
            self.blocks = np.concatenate((self.blocks[:2], _merged(self.blocks[2:_OLD]), self.blocks[_OLD:]))

    def is_after(self, clock: float) -> NDArray[np.bool_]:
        """For each block, whether it lies after this running clock."""
        return self.blocks[:, CLOCK] > clock + 1 if len(self.blocks) else np.empty(0, bool)

    def mean(self, values: Floats) -> float:
        """Of a value for each block, by time."""
        known = np.isfinite(values)
        seconds = self.blocks[known, SECONDS]
        return float(values[known] @ seconds / seconds.sum()) if len(seconds) else math.nan


def _merged(blocks: Floats) -> Floats:
    """Fewer blocks, evenly spread over the same ages."""
    ages = blocks[:, CLOCK]
    starts = np.flatnonzero(np.diff(np.floor((ages - ages[0]) / (ages[-1] - ages[0] + 1) * _BINS), prepend=-1))
    weights = np.isfinite(blocks) * blocks[:, [SECONDS]]
    merged: Floats = np.add.reduceat(np.nan_to_num(blocks) * weights, starts) / np.add.reduceat(weights, starts)
    merged[:, SECONDS] = np.add.reduceat(blocks[:, SECONDS], starts)
    return merged


def deposits(model: Model, surface: SurfaceModel, blocks: Floats) -> Floats:
    """What each block of history shows by today's calibration, in K/W."""
    clean = features(model, blocks, surface.factors, surface.origin) @ surface.state[:FEATURES]
    return np.asarray(np.exp(blocks[:, RESISTANCE]) - surface.scale * clean - blocks[:, MISFIT])


def first_deposit(model: Model, surface: SurfaceModel, history: History) -> float:
    """The deposit just after the last jump, in the model's scale, by a Theil–Sen line. NaN with too few blocks."""
    since = 3600 * surface.jump.boundary.hours
    blocks = history.blocks[history.is_after(since)][: 3 * p.LASTING_BLOCKS]
    if len(blocks) < p.LASTING_BLOCKS - 1:
        return math.nan
    ages, found = blocks[:, CLOCK] - since, deposits(model, surface, blocks) / surface.scale
    one, other = np.triu_indices(len(blocks), 1)
    slope = max(np.median((found[other] - found[one]) / np.maximum(ages[other] - ages[one], 1)), 0)
    # Growth that levels off starts below its straight line, by up to a fifth of the rise.
    return float(np.median(found - slope * ages) - slope * ages[-1] / 5)


@dataclass
class Outlook:
    """The campaign at the unit's usual load. Resistances are in K/W, and ages count from `origin`."""

    clean: float = math.nan
    error: float = math.nan
    """The clean resistance, and the standard deviation of a deposit that is measured against it."""
    leverage: float = math.nan
    """See `lost_share`."""
    duty: float = math.nan
    """What the clean surface would transfer."""
    origin: float = 0.0
    clock: float = -math.inf
    """When it was worked out."""
    law: Law | None = None
    age: float = 0.0
    curves: Array = field(default_factory=lambda: np.empty(0))
    reach: tuple[float, float, float] = (math.nan, math.nan, math.nan)
    """The running clock at the cleanliness limit, with its interval."""

    @property
    def growth(self) -> Growth | None:
        return Growth(self.law, self.age, self.curves) if self.law else None


@dataclass
class Habits:
    """Of the last campaigns and cleanings. Times are in seconds."""

    shapes: list[tuple[float, tuple[float, float, float]]] = field(default_factory=list)
    """The origin of each deposit that grew, and the shape of its growth."""
    lengths: list[float] = field(default_factory=list)
    downtimes: list[float] = field(default_factory=list)

    def remember(self, outlook: Outlook) -> None:
        if (growth := outlook.growth) and np.median(growth.curves[0]) > p.CLEANING_GAIN * outlook.clean:
            kept = [each for each in self.shapes if each[0] < outlook.origin]
            self.shapes = [*kept[-p.REMEMBERED :], (outlook.origin, growth.shape)]

    def before(self, origin: float) -> list[tuple[float, float, float]]:
        return [shape for start, shape in self.shapes if start < origin]


def outlook(
    model: Model, surface: SurfaceModel, history: History, origin: float, earlier: Sequence[tuple[float, float, float]]
) -> Outlook:
    """`earlier` are the shapes of growth that this campaign is expected to resemble."""
    blocks = history.blocks
    if not len(blocks):
        return Outlook()
    clean, found = surface.clean * surface.scale, deposits(model, surface, blocks)
    error = math.hypot(surface.noise, p.WANDER * surface.noise, model.unseen) * clean
    cleanliness = np.clip(1 - found / np.exp(blocks[:, RESISTANCE]), 0.05, 1)
    kept = 1 - blocks[:, RESPONSE] * (1 - cleanliness)
    leverage = history.mean(blocks[:, RESPONSE] * cleanliness / kept) / clean
    result = Outlook(clean, error, leverage, history.mean(np.exp(blocks[:, DUTY]) / kept), origin, history.clock)
    if blocks[-1, FILTERED] < error:
        return result
    trimmed = np.clip(found, blocks[:, FILTERED] - 4 * error, blocks[:, FILTERED] + 4 * error)  # of outliers
    points = np.column_stack((trimmed, blocks[:, SECONDS:]))[history.is_after(origin)]
    points = _merged(points) if len(points) > _BINS else points
    if growth := fit_growth(points[:, CLOCK] - origin, points[:, 0], error, earlier):
        # The forecast goes on from the deposit that is shown.
        growth.curves[0] += blocks[-1, FILTERED] - np.median(growth.curves[0])
        result.law, result.age, result.curves = growth.law, growth.age, growth.curves
        reach = interval(growth.reaches(clean * (1 / model.surface.cleanliness_limit - 1)))
        if reach[0] < p.HORIZON * growth.age:
            result.reach = origin + reach[0], origin + reach[1], origin + min(reach[2], p.HORIZON * growth.age)
    return result
