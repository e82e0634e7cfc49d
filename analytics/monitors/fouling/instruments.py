"""Data reconciliation: the usual mismatch between redundant instruments, and which one is at fault when it changes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from analytics.monitors.common.state import Array
from analytics.monitors.fouling import parameters as p
from analytics.monitors.fouling.blocks import LONE, MISMATCHES, PHYSICAL, RESISTANCE, Block
from analytics.monitors.fouling.readings import Model
from plant.core.samples import Floats


@dataclass
class UsualMismatch:
    """Recursive least squares of one mismatch on a constant, the instruments' steady errors and the load."""

    mean: Array
    covariance: Array
    noise: float = p.FIRST_MISMATCH_NOISE
    blocks: int = 0

    def compare(self, mismatch: float, regressors: Floats) -> tuple[float, float]:
        """What was expected, and its standard deviation. A block that fits is learnt from; a fault never is."""
        link = self.covariance @ regressors
        usual, variance = float(regressors @ self.mean), float(regressors @ link) + self.noise**2
        square = (mismatch - usual) ** 2 / variance
        if square < 9:
            self.mean = self.mean + link * ((mismatch - usual) / variance)
            self.covariance = self.covariance - np.outer(link, link / variance)
        if square < 9 or (0 < self.blocks < p.YOUNG_BLOCKS and abs(mismatch - usual) < 3):
            self.blocks += 1
            change = (min(square, 9) - 1) * self.noise**2 / variance * max(1 / (self.blocks + 3), 0.002)
            self.noise = max(self.noise * math.sqrt(1 + change), p.LEAST_MISMATCH_NOISE)
        return usual, math.sqrt(variance)


@dataclass
class Reconciler:
    checks: dict[int, UsualMismatch] = field(default_factory=dict)
    usual: Array = field(default_factory=lambda: np.zeros(3))
    spread: Array = field(default_factory=lambda: np.full(3, p.USUAL_MISMATCH))
    """Each mismatch as it was expected in the newest block, with its standard deviation."""
    correction: Array = field(default_factory=lambda: np.zeros(PHYSICAL.stop))
    """What the faulty instrument adds to the table's columns."""
    residual_error: float = 0.0
    """The 95 % bound on the error that is left after the correction, as a share of the resistance."""
    course: tuple[float, float, float] = (0.0, math.nan, 0.0)
    """The hour, the deposit and its rate when the instruments last agreed."""
    paused: bool = False
    """A pause has come since then, so the deposit may have gone."""
    evidence: Array = field(default_factory=lambda: np.zeros(1))
    weight: float = 0.0
    probabilities: Array = field(default_factory=lambda: np.empty(0))
    """That each instrument is the faulty one; empty while they agree."""

    def reconcile(
        self,
        model: Model,
        block: Block,
        loads: Floats,
        course: tuple[float, float, float],
        deposits: Callable[[Floats], Floats],
        noise: float,
    ) -> Floats:
        """The block's means, corrected. `deposits` gives the deposit that each of some rows of the table shows."""
        means, gaps = block.means.copy(), np.zeros(3)
        effects = block.effects[:, MISMATCHES]
        for number, mismatch in enumerate(means[MISMATCHES].tolist()):
            if not math.isnan(mismatch):
                regressors = np.concatenate(([p.USUAL_MISMATCH], effects[:, number] / 2, loads))
                if number not in self.checks:
                    self.checks[number] = UsualMismatch(np.zeros(len(regressors)), np.eye(len(regressors)))
                self.usual[number], self.spread[number] = self.checks[number].compare(mismatch, regressors)
                gaps[number] = (mismatch - self.usual[number]) / self.spread[number]
        means[RESISTANCE] += means[LONE] * self.usual[0] * model.surface.balance_tolerance / 2
        self.correction, largest = np.zeros(PHYSICAL.stop), float(np.abs(gaps).max())
        if means[LONE] > 0.9 or means[LONE] < -0.9:  # a side that drops out does not make the other right
            self.residual_error *= 0.98
        else:
            self.residual_error = 0.0
        if largest < 1:
            self.course, self.paused, self.evidence, self.weight = course, False, np.zeros(1), 0.0
        self.probabilities = np.empty(0)
        if largest > 1.5:
            self._attribute(model, block, means, gaps, min(largest / 1.5 - 1, 1), deposits, noise)
            means[PHYSICAL] -= self.correction
        return means

    def _attribute(
        self,
        model: Model,
        block: Block,
        means: Floats,
        gaps: Floats,
        share: float,
        deposits: Callable[[Floats], Floats],
        noise: float,
    ) -> None:
        """Bayes' rule over "one instrument is wrong": by how well it explains the gaps, how large its error is,
        and whether the deposit then goes on as before. The alternative is two changes at once that cancel.
        """
        effects = block.effects[:, MISMATCHES] / self.spread
        leverage = np.einsum("ij,ij->i", effects, effects) + 1e-12
        errors = effects @ gaps / leverage
        can_be_far = ~model.offsets & (errors < 0)
        odds = _student(np.linalg.norm(gaps - errors[:, None] * effects, axis=1)) - np.log(leverage) / 2
        odds -= np.log1p((errors / p.USUAL_FAULT) ** 2) + np.where(can_be_far, 0, (errors / p.LARGEST_FAULT) ** 2)
        odds[leverage < 1e-4] = -np.inf
        if not np.isfinite(odds).any():
            self.residual_error = abs(float(gaps[0] * self.spread[0])) * model.surface.balance_tolerance
            return
        corrections = np.clip(block.effects[:, PHYSICAL] * errors[:, None], -10, 10) * share
        found = np.nan_to_num(deposits(means[PHYSICAL] - corrections))
        then, deposit, rate = self.course
        if not math.isnan(deposit):
            hours = block.clock / 3600 - then
            least, most = min(deposit, 0) if self.paused else deposit, deposit + max(rate, 0) * hours
            # It may have grown less or more than it did before, but it does not shrink by itself.
            above = 2 * noise + 0.5 * (most - deposit) + p.GROWTH * hours / p.SLOW_AGE
            weight = min(float(np.ptp(found[np.isfinite(odds)])) / above, 10) ** 2
            fit = _student(np.maximum((found - most) / above, np.maximum((least - found) / (2 * noise), 0)))
            self.evidence, self.weight = self.evidence + weight * fit, self.weight + weight
            odds = odds + 1.5 * self.evidence / (self.weight + 1)
        probabilities = np.exp(odds - odds.max())
        self.probabilities = probabilities / probabilities.sum()
        self.correction = self.probabilities @ corrections
        scatter = math.sqrt(float(self.probabilities @ (found - self.probabilities @ found) ** 2))
        self.residual_error = min(math.hypot(2 * scatter, 0.25 * self.correction[RESISTANCE]), 3.0)


def excess(mismatch: Floats, usual: Floats) -> Floats:
    """How far a mismatch lies from both its usual value and zero: instruments that agree are never at fault."""
    return np.asarray(np.maximum(np.maximum(mismatch - np.maximum(usual, 0), np.minimum(usual, 0) - mismatch), 0))


def _student(deviations: Floats) -> Floats:
    return np.asarray(-(p.DOF + 1) / 2 * np.log1p(deviations**2 / p.DOF))
