"""How a deposit grows, and when it will reach a limit. Ages are seconds of running; resistances are in m²·K/W.

Three laws are special cases of R = R₀ + k·τ·(1 − exp(−max(t − t₀, 0)/τ)): linear (t₀ = 0, τ = ∞), asymptotic
(t₀ = 0) and linear after an induction time (τ = ∞). Early on, the data cannot tell them apart, so a fit keeps them all,
each as often as it is probable.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analytics.fitting.uncertainty import autocorrelation, variance_inflation
from analytics.physics.arguments import durations, floats
from plant.core.samples import Floats

Law = Literal["linear", "asymptotic", "induction"]

CURVES = 200
_ENDLESS = 1e6
_TIME_CONSTANTS = np.geomspace(0.1, 8, 14)
_DELAYS = 1 - np.geomspace(0.95, 0.02, 28)
# One row for each candidate: its delay and time constant as multiples of the age, and its prior probability.
_DELAY, _TIME_CONSTANT, _PRIOR = np.transpose(
    [
        (0, _ENDLESS, 0.3),
        *((0, tau, 0.5 / len(_TIME_CONSTANTS)) for tau in _TIME_CONSTANTS),
        *((delay, _ENDLESS, 0.2 * (1 - delay) / (1 - _DELAYS).sum()) for delay in _DELAYS),
    ]
)
_LAWS: tuple[Law, ...] = ("linear", "asymptotic", "induction")
_LEARNT = 4.0  # the odds that a campaign has the shape of an earlier one
_ALIKE = 0.25  # the standard deviation of its rate about that campaign's, as a share
_PACE = 0.1  # tomorrow's loads are not yesterday's: the standard deviation of the rate to come, as a share
_SHARES = (np.arange(CURVES) + 0.5) / CURVES
# Four sets of normal deviates in fixed, unrelated orders, so that a fit is repeatable to the bit.
_DEVIATES = np.array([NormalDist().inv_cdf(share) for share in _SHARES])[
    np.arange(CURVES) * np.array([[123], [83], [59], [147]]) % CURVES
]


@dataclass(frozen=True)
class Growth:
    law: Law
    """The most probable one."""
    age: float
    """Of the newest point."""
    curves: Floats
    """Equally probable curves, one to a column: the resistance at `age`, k, t₀ and τ."""

    def at(self, ages: ArrayLike) -> Floats:
        """The resistance by each curve (rows) at each age (columns)."""
        now, rate, delay, tau = self.curves[:, :, None]
        return np.asarray(now + rate * (_shape(np.asarray(ages, float), delay, tau) - _shape(self.age, delay, tau)))

    @property
    def rates(self) -> Floats:
        """dR/dt at the newest point by each curve."""
        _, rate, delay, tau = self.curves
        return np.asarray(rate * np.exp((delay - self.age) / tau))

    @property
    def shape(self) -> tuple[float, float, float]:
        """The median k, t₀ and τ."""
        rate, delay, tau = np.median(self.curves[1:], axis=1).tolist()
        return rate, delay, tau

    def reaches(self, limit: float) -> Floats:
        """The age at which each curve reaches the limit: the present one if it has, infinite if it never does."""
        now, tau = self.curves[0], self.curves[3]
        with np.errstate(divide="ignore", invalid="ignore"):
            share = (limit - now) / (self.rates * tau)
            wait = np.where((self.rates > 0) & (share < 1), -tau * np.log1p(-share), np.inf)
        return self.age + np.where(now >= limit, 0, wait)


def _shape(age: Floats | float, delay: Floats, tau: Floats) -> Floats:
    return -tau * np.expm1(-np.maximum(age - delay, 0) / tau)


def fit_growth(
    ages: ArrayLike, resistances: ArrayLike, offset: float = 0.0, earlier: Sequence[tuple[float, float, float]] = ()
) -> Growth | None:
    """Fit the growth of a deposit by Bayesian averaging over its laws. None unless the resistance has clearly risen.

    Equation: R = R₀ + k·τ·(1 − exp(−max(t − t₀, 0)/τ)), by least squares for each t₀ and τ of a grid.
    Units: `ages` in seconds of running, in rising order; `resistances` in any unit. `offset`, in the same unit, is the
        standard deviation of an error that many points in a row may share, as a calibration's is. `earlier` has the
        `Growth.shape` of earlier campaigns, which this one is expected to resemble.
    Range: at least eight points, or three with earlier campaigns.
    Reference: the asymptotic law of Kern and Seaton (1959), with an induction time.

    >>> ages = np.arange(1, 25) * 3600.0
    >>> growth = fit_growth(ages, 1e-9 * ages)
    >>> growth.law, round(float(np.median(growth.reaches(1.728e-4))) / 3600)
    ('linear', 48)
    """
    ages, resistances = durations(ages), floats(resistances)
    count = len(ages)
    if count < (3 if earlier else 8) or ages[-1] <= ages[0]:
        return None
    age = float(ages[-1])
    delays, taus, priors, expected = _candidates(age, earlier)
    shapes = _shape(ages, delays[:, None], taus[:, None])
    centred, rise = shapes - shapes.mean(axis=1, keepdims=True), resistances - resistances.mean()
    leverage = np.maximum(np.einsum("ij,ij->i", centred, centred), 1e-9)
    rates = centred @ rise / leverage
    squares = np.maximum(rise @ rise - rates**2 * leverage, 1e-10 * (rise @ rise) + 1e-40) + (count / 9 + 1) * offset**2

    # The error of the load correction lasts as long as the load does, so neighbouring points say much the same.
    best = int(np.argmin(squares))
    residuals = rise - rates[best] * centred[best]
    independent = max(count / variance_inflation(autocorrelation(residuals, 0.6, 0.9, squares[best])), 3.0)
    weights = priors * (squares / squares[best]) ** (-independent / 2) * (leverage > 1e-9)
    variance = squares / count * (independent + 2) / independent**2
    rate_variance = variance * count / leverage
    clear = rates * np.ptp(shapes, axis=1) > (2 if earlier else 3) * offset
    clear &= bool(earlier) | (rates > 4 * np.sqrt(rate_variance))
    if not clear[best] and not clear[0]:  # the first candidate is the straight line
        return None

    # Where a candidate expects a rate, that is a normal prior, set against one that is flat over a factor of e⁴.
    alike = np.flatnonzero(expected > 0)
    spread, gap = (_ALIKE * expected[alike]) ** 2, rates[alike] - expected[alike]
    total = spread + rate_variance[alike]
    weights[alike] *= np.exp(-(gap**2) / total / 2) * 4 * expected[alike] / np.sqrt(2 * np.pi * total)
    rates[alike], rate_variance[alike] = expected[alike] + gap * spread / total, rate_variance[alike] * spread / total
    weights /= weights.sum()

    chosen = np.minimum(np.searchsorted(np.cumsum(weights), _SHARES), len(weights) - 1)
    rate = rates[chosen] + np.sqrt(rate_variance[chosen]) * _DEVIATES[0]
    now = resistances.mean() + rate * centred[chosen, -1] + np.sqrt(variance[chosen]) * _DEVIATES[1]
    curves = [now + offset * _DEVIATES[2], rate * np.exp(_PACE * _DEVIATES[3]), delays[chosen], taus[chosen]]
    laws = np.where(delays > 0, 2, taus < _ENDLESS * age / 1e3)
    return Growth(_LAWS[int(np.argmax(np.bincount(laws, weights)))], age, np.array(curves))


def _candidates(age: float, earlier: Sequence[tuple[float, float, float]]) -> Floats:
    """t₀, τ, the prior probability and the expected k (zero for any) of each candidate, one to a column."""
    general = np.array([_DELAY * age, _TIME_CONSTANT * age, _PRIOR, 0 * _PRIOR])
    learnt = [
        (delay * factor, tau * factor, _LEARNT / (6 * len(earlier)), expected)
        for rate, delay, tau in earlier
        for factor in (0.75, 1, 1.33)
        for expected in (rate, 0)
    ]
    return np.hstack((general, np.transpose(learnt))) if learnt else general


def interval(samples: ArrayLike) -> tuple[float, float, float]:
    """The median of a figure over the curves of a `Growth`, and the bounds that hold 95 % of them.

    Equation: the percentiles 50, 2.5 and 97.5, with no interpolation.
    Units: those of the samples.
    Range: one sample for each of the 200 curves. Infinity is allowed.
    Reference: the percentile interval of a posterior sample.

    >>> interval(np.arange(200))
    (100.0, 4.0, 195.0)
    """
    middle, low, high = np.sort(floats(samples))[[CURVES // 2, CURVES // 40 - 1, CURVES - CURVES // 40]]
    return float(middle), float(low), float(high)


def lost_share(resistance: ArrayLike, leverage: ArrayLike) -> Floats:
    """The share of the clean duty that a deposit takes away at the same inlet conditions.

    Equation: 1 − Q/Q_clean = L·R_f/(1 + L·R_f), with the leverage L = U_clean·∂ln Q/∂ln U.
    Units: `resistance` in m²·K/W and `leverage` in W/(m²·K), or K/W and W/K.
    Range: exact where both temperatures are fixed, as in an evaporator, where L is U_clean itself, and for balanced
        counterflow. It is close for other arrangements.
    Reference: resistances in series, with the effectiveness of counterflow at equal capacity rates.

    >>> float(lost_share(1.25e-4, 2000))
    0.2
    """
    drag = np.maximum(floats(resistance), 0) * floats(leverage)
    return np.asarray(drag / (1 + drag))
