"""The opening stage, in which the initial temperature field still matters: a second, much faster exponential."""

import numpy as np

from analytics.fitting.regime.curve import Curve
from plant.core.samples import Floats

_SPEEDS = np.geomspace(3.5, 40, 40)
"""As multiples of m. Conduction alone gives 4 to 9; a probe's lag gives more."""


def opening_stage(curve: Curve, rate: float, free: bool) -> tuple[Floats, Floats]:
    """The opening stage's part in each reading, and its slope as a share of the regime's. Zeros if none shows.

    The model is linear about `rate` and has a term to spare for a steady bend, which is thus not taken for an
    opening stage.
    """
    nothing = np.zeros(len(curve))
    progress = rate * (curve.seconds - curve.seconds[0])
    skipped = int(np.searchsorted(progress, min(0.06, 0.05 * progress[-1])))  # the fastest modes of all
    if len(curve) - skipped < 8 + free:
        return nothing, nothing
    decay = np.exp(-progress)
    model = np.array([decay, progress * decay, progress**2 * decay, *([nothing + 1] if free else [])])
    basis, _ = np.linalg.qr(model[:, skipped:].T)
    stages = np.exp(-_SPEEDS[:, None] * progress)
    columns = np.vstack([curve.values, stages])[:, skipped:]
    columns -= columns @ basis @ basis.T
    residual, shapes = columns[0], columns[1:]
    sizes = np.vecdot(shapes, shapes) + 1e-200
    explained = (shapes @ residual) ** 2 / sizes
    best = int(np.argmax(explained))
    unexplained = (residual @ residual - explained[best]) / (len(residual) - len(model) - 2)
    if explained[best] < 12 * unexplained:
        return nothing, nothing
    stage = stages[best] * (shapes[best] @ residual) / sizes[best]
    amplitude = np.linalg.lstsq(model[:, skipped:].T, (curve.values - stage)[skipped:])[0][0]
    return stage, np.abs(_SPEEDS[best] * stage / (amplitude * decay + 1e-200))
