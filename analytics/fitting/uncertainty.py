"""The 95 % coverage factor, intervals of ratios, and the correction for autocorrelated residuals."""

import math
from typing import overload

import numpy as np

from plant.core.samples import Floats
from plant.i18n.phrases import Result

Z95 = 1.959964
"""The half-width of a 95 % interval, in standard deviations of a normal error."""
ONE_SIDED_95 = 1.645
"""The standard deviations that a normal error does not exceed, on one side, 95 times in 100."""
SIGMA_PER_MAD = 1.4826
"""The standard deviation of a normal error, divided by its median absolute deviation."""


@overload
def coverage_factor(dof: float, coverage: float = 0.95) -> float: ...
@overload
def coverage_factor(dof: Floats, coverage: float = 0.95) -> Floats: ...
def coverage_factor(dof: float | Floats, coverage: float = 0.95) -> float | Floats:
    """Student's t for a two-sided interval with `dof` degrees of freedom.

    >>> round(coverage_factor(10), 3)
    2.228
    """
    from scipy.special import stdtrit  # it costs 45 MB, which a process that fits nothing is spared

    factor = stdtrit(dof, (1 + coverage) / 2)
    return np.asarray(factor) if np.ndim(factor) else float(factor)


def with_interval(value: float, unit: str, margin: float) -> Result:
    """A result with a log-normal interval. `margin` is the half-width of the interval of its logarithm.

    >>> with_interval(10.0, "W", math.log(2))
    Result(value=10.0, unit='W', low=5.0, high=20.0)
    """
    return Result(value, unit, *sorted((value * math.exp(-margin), value * math.exp(margin))))


def autocorrelation(residuals: Floats, lowest: float = 0.0, highest: float = 0.98, squares: float = 0.0) -> float:
    """The lag-1 autocorrelation ρ of residuals whose mean is zero, kept within the two bounds.

    `squares` takes the place of their sum of squares, where a fit adds other errors to that.

    >>> autocorrelation(np.array([1.0, 1.0, -1.0, -1.0]))
    0.25
    """
    squares = squares or float(residuals @ residuals)
    return min(max(float(residuals[1:] @ residuals[:-1]) / squares if squares else 0.0, lowest), highest)


def variance_inflation(rho: float) -> float:
    """Variance inflation for AR(1) residuals: (1 + ρ) / (1 − ρ). So many readings are worth one independent reading.

    >>> variance_inflation(0.5)
    3.0
    """
    return (1 + rho) / (1 - rho)
