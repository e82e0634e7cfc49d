"""Calibrate an equation on a few observations: Bayesian least squares on a logarithm, with the equation as prior.

With no observation the result is the equation with its whole uncertainty. Each observation narrows what it shows, and
leaves wide what it does not, so a prediction for settings that were never run says so by its interval.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from analytics.fitting.uncertainty import ONE_SIDED_95, Z95, coverage_factor, with_interval
from plant.core.samples import Floats
from plant.i18n.phrases import Result

Law = Callable[[Floats], Floats]
"""From k sets of corrections (k × p), each in prior standard deviations, to k × n logarithms."""

_NUDGE = 1e-5
_OUTLIER = 2.5  # standard deviations


@dataclass(frozen=True)
class Estimate:
    """Logarithms, and how each moves with every independent source of error (n × p), scaled to the 95 % interval."""

    log: Floats
    errors: Floats

    @property
    def value(self) -> Floats:
        return np.exp(self.log)

    @property
    def margin(self) -> Floats:
        return np.asarray(np.linalg.norm(self.errors, axis=1))

    @property
    def high(self) -> Floats:
        return np.exp(self.log + self.margin)

    @property
    def at_most(self) -> Floats:
        """What is 95 % sure not to be exceeded. Only one side counts, so it lies below the top of the interval."""
        return self.quantile(ONE_SIDED_95)

    def quantile(self, deviations: float) -> Floats:
        """The value that lies so many standard deviations above the estimate."""
        return np.exp(self.log + deviations / Z95 * self.margin)

    def plus(self, other: Self) -> Self:
        """The sum with an estimate whose errors are its own."""
        total = self.value + other.value
        parts = [each.errors * (each.value / total)[:, None] for each in (self, other)]
        return type(self)(np.log(total), np.hstack(parts))

    def times(self, other: Self) -> Self:
        """The product with an estimate whose errors are its own."""
        return type(self)(self.log + other.log, np.hstack((self.errors, other.errors)))

    def scaled(self, factor: Floats | float, plus: Floats | float = 0.0) -> Self:
        """value × factor + plus, both of which are certain."""
        part = self.value * factor
        return type(self)(np.log(part + plus), self.errors * (part / (part + plus))[:, None])

    def result(self, row: int, unit: str) -> Result:
        return with_interval(math.exp(self.log[row]), unit, float(self.margin[row]))

    def saving(self, row: int, against: int) -> Result:
        """The share by which one row lies below another. The errors that they share cancel."""
        change = float(self.log[row] - self.log[against])
        margin = float(np.linalg.norm(self.errors[row] - self.errors[against]))
        return Result(-math.expm1(change), "fraction", -math.expm1(change + margin), -math.expm1(change - margin))


@dataclass(frozen=True)
class Posterior:
    """The corrections of a law after calibration, in prior standard deviations."""

    corrections: list[float]
    errors: list[list[float]]
    """A square root of their covariance, scaled to the 95 % interval."""
    scatter: float
    """The 95 % margin of a single observation about the law."""
    count: int

    def central(self, law: Law) -> Floats:
        return np.asarray(law(np.array([self.corrections]))[0])

    def estimate(self, law: Law) -> Estimate:
        log, slopes = linearise(law, np.array(self.corrections))
        return Estimate(log, slopes @ np.array(self.errors))


def linearise(law: Law, at: Floats) -> tuple[Floats, Floats]:
    """The law's n values and its n × p slopes, from one call."""
    values = law(at + _NUDGE * np.eye(len(at) + 1, len(at), -1))
    return values[0], (values[1:] - values[0]).T / _NUDGE


def calibrate(law: Law, size: int, observed: Floats, scatter: float, weights: Floats | float = 1.0) -> Posterior:
    """The posterior of a law's `size` corrections, by iteratively reweighted Gauss–Newton steps.

    `scatter` is the standard deviation expected of an observation of weight 1; it counts as one observation.
    An observation far from the rest loses weight, so one odd batch does not bend the law.
    """
    if not len(observed):
        return Posterior([0.0] * size, (Z95 * np.eye(size)).tolist(), Z95 * scatter, 0)
    weights = np.broadcast_to(weights, observed.shape)
    at, robust, variance, dof = np.zeros(size), weights, scatter**2, 1.0
    for step in range(40):
        log, slopes = linearise(law, at)
        residuals = observed - log
        if step > 2:  # the first residuals are the prior's, and say nothing of the scatter
            robust = weights / np.maximum(residuals**2 / (_OUTLIER**2 * variance), 1) ** 1.5
            variance = (scatter**2 + float(robust @ residuals**2)) / dof
        covariance = np.linalg.inv(slopes.T * robust @ slopes / variance + np.eye(size))
        dof = 1 + max(float(weights.sum()) - (size - np.trace(covariance)), 0)
        move = covariance @ (slopes.T @ (robust * residuals) / variance - at)
        # Backtracking line search along the Gauss–Newton step.
        tried = at + np.outer([1.0, 0.5, 0.2, 0.05], move / max(np.abs(move).max() / 2, 1))
        at = tried[np.argmin((observed - law(tried)) ** 2 @ robust / variance + (tried**2).sum(axis=1))]
        if step > 4 and np.abs(move).max() < 0.02:
            break
    factor = coverage_factor(dof + 6)
    errors = (factor * np.linalg.cholesky(covariance)).round(7)
    return Posterior(at.round(7).tolist(), errors.tolist(), factor * math.sqrt(variance), len(observed))
