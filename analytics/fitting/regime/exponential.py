"""Least squares for value = final + amplitude·exp(−m·τ), in the temperature itself, where the noise is even."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytics.fitting.regime.curve import Curve
from analytics.fitting.uncertainty import coverage_factor
from plant.core.samples import Floats

_SLOW_WAVES = 7


@dataclass(frozen=True)
class Fits:
    """The exponentials fitted to several windows. The amplitude is that at the window's first reading."""

    rate: Floats
    amplitude: Floats
    final: Floats
    rate_per_noise: Floats
    """The standard error of the rate for a noise of one degree."""


@dataclass(frozen=True)
class Fit:
    """The exponential fitted to one curve."""

    rate: float
    amplitude: float
    final: float
    rate_margin: float
    """Half the 95 % interval from noise alone, like the other margins."""
    final_margin: float
    slide: float
    """By what share the rate changes across the window."""
    slide_margin: float
    noise: float
    """The white noise that would disturb the fit as much as the real one does."""
    misfit: float
    """The root mean square of the residuals."""


def fit_windows(curve: Curve, windows: Sequence[tuple[int, int]], free: bool) -> Fits:
    """Gauss–Newton on the rate, with the linear constants projected out; every window [first, end) at once."""
    first, end = np.array(windows).T
    rows = np.arange(len(curve))
    inside = (rows >= first[:, None]) & (rows < end[:, None])
    elapsed = (curve.seconds - curve.seconds[first, None]) * inside
    count, length = end - first, elapsed.max(axis=1)

    def centred(columns: Floats) -> Floats:
        return columns - inside * (columns.sum(axis=1) / count)[:, None] if free else columns

    values = centred(curve.values * inside)
    rate = np.clip(_rough_rate(curve, free), 0.01 / length, 5 / length)
    for _ in range(30):
        decay = np.exp(-rate[:, None] * elapsed) * inside
        shape, slope = centred(decay), centred(-elapsed * decay)
        size = np.vecdot(shape, shape)
        amplitude = np.vecdot(shape, values) / size
        slope = (slope - shape * (np.vecdot(slope, shape) / size)[:, None]) * amplitude[:, None]
        leverage = np.vecdot(slope, slope) + 1e-200
        change = np.clip(np.vecdot(slope, values) / leverage, -0.6 * rate, rate)
        before, rate = rate, np.clip(rate + change, 1e-3 / length, 50 / length)
        if (np.abs(rate - before) < 1e-5 * rate).all():
            break
    final = (curve.values * inside - amplitude[:, None] * decay).sum(axis=1) / count if free else 0 * rate
    return Fits(rate, amplitude, final, leverage**-0.5)


def _rough_rate(curve: Curve, free: bool) -> float:
    """The fall over the area under the curve."""
    excess = curve.values - (curve.values.min() if free else 0.0)
    return float((excess[0] - excess[-1]) / max(float(np.trapezoid(excess, curve.seconds)), 1e-200))


def fit(curve: Curve, free: bool) -> Fit:
    """The fit of a whole curve of at least five readings, with margins that hold for correlated noise.

    Only slow noise moves a rate. Its size is read from the few slowest cosine waves in the residuals, so
    reading a drifting or coarsely rounded probe more often does not narrow the interval.
    """
    found = fit_windows(curve, [(0, len(curve))], free)
    rate, amplitude, final = float(found.rate[0]), float(found.amplitude[0]), float(found.final[0])
    progress = rate * (curve.seconds - curve.seconds[0])
    decay = np.exp(-progress)
    residual = curve.values - final - amplitude * decay
    model = [decay, progress * decay, *([np.ones(len(curve))] if free else [])]
    bend = len(model)
    waves = min(_SLOW_WAVES, len(curve) - bend - 1)
    phase = np.pi * (np.arange(len(curve)) + 0.5) / len(curve)
    # The slowest waves are nearly in the model already; what is left of them would be anything but slow.
    cosines = np.cos(np.arange(bend + 1, bend + 1 + waves)[:, None] * phase)
    basis, triangle = np.linalg.qr(np.vstack([*model, progress**2 * decay, cosines]).T)
    parts = basis.T @ residual
    white = np.sqrt(max(residual @ residual - parts[bend] ** 2, 0.0) / (len(curve) - bend - 1))
    noise = max(float(np.sqrt(np.mean(parts[bend + 1 :] ** 2))), float(white))
    # Where slow noise dwarfs the quick, the waves too slow to be seen beside the model are larger still.
    redness = float(np.clip(noise / curve.noise(), 1, 8)) ** 0.25
    margin = coverage_factor(waves) * noise * redness
    weight = decay**2 / (decay @ decay)
    reach = np.sqrt(12 * (weight @ progress**2 - (weight @ progress) ** 2))
    slide_per_part = -2 * reach / (amplitude * triangle[bend, bend] or 1e-200)
    return Fit(
        rate,
        amplitude,
        final,
        rate_margin=margin * float(found.rate_per_noise[0]),
        final_margin=margin / max(abs(float(triangle[2, 2])), 1e-200) if free else 0.0,
        slide=float(slide_per_part * parts[bend]),
        slide_margin=float(abs(slide_per_part) * margin),
        noise=noise,
        misfit=float(np.sqrt(np.mean(residual**2))),
    )
