"""The moisture of one batch, from whichever source the dryer has, and the forecast of its end."""

import math
from dataclasses import dataclass, field

import numpy as np

from analytics.monitors.dryer.curve import Fit, Points, Prior, Shape, Trend, fit_curve, shape_of
from analytics.monitors.dryer.parameters import SAMPLE_NOISE
from analytics.monitors.dryer.process_model import Load
from analytics.monitors.dryer.readings import Row
from plant.core.samples import Floats
from plant.i18n.phrases import Result

_MOST_SAMPLES = 40
_WIDEST = 0.9  # a forecast that could be out by more than a factor of e^0.9 is none


@dataclass
class Moisture:
    """The moisture estimate of one batch.

    Its time axis, `work`, is the equivalent drying time at the batch's first settings. A change of the settings
    therefore leaves no kink in the curve.
    """

    source: str
    target: float
    initial: float
    """As assumed, until readings show it."""
    wet_mass: float
    work: float = 0.0
    trend: Trend = field(default_factory=Trend)
    points: Points = field(default_factory=Points)
    samples: list[tuple[float, float]] = field(default_factory=list)
    weighed: bool = False
    evaporated: float = 0.0
    gain: float = 1.0
    """By which samples have corrected the humidity balance."""
    sensor_error: float = 0.0
    """The sensor less the newest sample."""
    crossed: float = math.nan
    """The work at which the readings met the target."""
    fit: Fit | None = None
    fitted_at: float = -math.inf
    informed: bool = False
    """Earlier batches stand behind the fit."""

    @property
    def measured(self) -> bool:
        return bool(self.trend.count or self.samples)

    @property
    def known(self) -> bool:
        return self.fit is not None and (self.measured or self.informed)

    @property
    def start(self) -> float:
        return self.fit.initial if self.fit and self.source in ("sensor", "samples") else self.initial

    @property
    def load(self) -> Load:
        return Load(self.wet_mass / (1 + self.start), max(self.start, 1.1 * self.target), self.target)

    @property
    def span(self) -> float:
        return self.load.initial - self.target

    @property
    def expected_work(self) -> float:
        return math.exp(self.fit.parameters[1]) if self.fit else 3600.0

    @property
    def _fresh(self) -> bool:
        return self.trend.count > 0 and self.work - self.trend.time < max(0.04 * self.expected_work, 900)

    @property
    def level(self) -> float:
        """The moisture now: measured, or else read off the curve."""
        if self._fresh:
            return max(self.trend.level + self.trend.slope * (self.work - self.trend.time), 0.0)
        return self.fit.moisture(self.work) if self.fit and self.known else math.nan

    @property
    def rate(self) -> float:
        """The fall of the moisture for each second of work."""
        if self._fresh and self.trend.count > 5 and self.work > 0.03 * self.expected_work:
            return -self.trend.slope
        return self.fit.rate(self.work) if self.fit and self.known and not self._fresh else math.nan

    @property
    def progress(self) -> float:
        return min(max((self.load.initial - self.level) / self.span, 0.0), 1.0)

    def reading(self, row: Row) -> float:
        """What a sensor or a scale shows in this row. An empty dryer shows nothing."""
        value = row.moisture if self.source == "sensor" else row.mass / self.wet_mass * (1 + self.initial) - 1
        return value if value > 0.1 * self.target else math.nan

    def jumped(self, row: Row) -> bool:
        """Whether the reading is of a new, wet load."""
        return self.trend.count > 2 and self.reading(row) - self.trend.level > self.tolerance

    @property
    def tolerance(self) -> float:
        return max(0.25 * self.span, 5 * self.trend.noise)

    def advance(self, row: Row, seconds: float, pace: float) -> None:
        self.work += seconds * pace
        if self.source == "scale" and not self.weighed and row.mass > 0.1 * self.wet_mass:
            self.wet_mass, self.weighed = row.mass, True
        if self.source == "humidity":
            # Through a gap the balance goes on by the curve, since it can never be read again.
            lost = math.isnan(row.evaporation) or seconds > max(0.05 * self.expected_work, 900)
            if lost and self.fit:
                fall = self.fit.moisture(self.work - seconds * pace) - self.fit.moisture(self.work)
                self.evaporated += fall * self.load.dry_mass
            elif not lost:
                self.evaporated += row.evaporation * seconds * self.gain
            value = math.nan if lost else self.initial - self.evaporated / self.load.dry_mass
        else:
            value = self.reading(row) if self.source == "sensor" or self.weighed else math.nan
        if not math.isnan(value):
            expected = self.expected_work
            self.trend.add(self.work, value, min(0.035 * expected, max(0.3 * self.work, 60)))
            self.points.add(self.work, value, min(0.25 * self.work, 0.02 * expected))
            if math.isnan(self.crossed) and self.trend.count > 5 and self.trend.level <= self.target:
                past = (self.trend.level - self.target) / self.trend.slope if self.trend.slope < 0 else 0.0
                self.crossed = self.work - min(past, seconds * pace)

    def take_sample(self, value: float) -> None:
        """Correct the estimate by a sample. A scale and a balance know only the water that left, not what there was."""
        level = self.level if self._fresh else math.nan
        if self.source == "sensor" and self._fresh:
            self.sensor_error = level - value
        elif not self.trend.count and self.work == 0:
            self.initial = value
        elif (
            self.source == "humidity"
            and self.samples
            and min(self.initial - level, self.initial - value) > 0.2 * self.span
        ):
            factor = (self.initial - value) / (self.initial - level)
            self.gain, self.evaporated = self.gain * factor, self.evaporated * factor
            self._rescale(factor, self.initial * (1 - factor))
        elif self._fresh:
            factor = 1 + ((1 + value) / (1 + level) - 1) / (len(self.samples) + 1)
            self.initial = (1 + self.initial) * factor - 1
            self._rescale(factor, factor - 1)
        self.samples = [*self.samples[-_MOST_SAMPLES:], (self.work, value)]
        self.fitted_at = -math.inf

    def _rescale(self, factor: float, shift: float) -> None:
        self.trend.rescale(factor, shift)
        self.points.values = [factor * value + shift for value in self.points.values]
        self.crossed = math.nan if self.trend.level > self.target else self.crossed

    def _evidence(self) -> tuple[Floats, Floats, Floats]:
        """Times, values and noise. Samples count where no instrument was reading."""
        points = self.points
        samples = np.reshape([each for each in self.samples if not points.counts or each[0] > self.trend.time], (-1, 2))
        noise = self.trend.noise / np.sqrt(points.counts) if points.counts else np.empty(0)
        return (
            np.concatenate((points.times, samples[:, 0])),
            np.concatenate((points.values, samples[:, 1])),
            np.concatenate((noise, SAMPLE_NOISE * (1 + samples[:, 1]) ** 2)),
        )

    def _prior(self, seconds: float, uncertainty: float, shape: Shape) -> Prior:
        initial = self.points.values[0] if self.points.values else self.initial
        return Prior(max(initial, 1.1 * self.target), 0.15 * self.span, seconds, uncertainty, shape)

    def refit(self, seconds: float, uncertainty: float, shape: Shape) -> None:
        """Fit the curve again if enough is new. `seconds` and `uncertainty` are the prior of the drying time."""
        if self.work - self.fitted_at >= min(0.05 * self.expected_work, 0.4 * self.work) or self.fit is None:
            self.fit = fit_curve(*self._evidence(), self.target, self._prior(seconds, uncertainty, shape), self.fit)
            self.fitted_at, self.informed = self.work, shape.known

    def remaining(self, pace: float) -> Result | None:
        """Seconds to the target, if the settings stay."""
        if not self.fit or not self.known:
            return None
        if not math.isnan(self.crossed):
            return Result(0.0, "s", 0.0, 0.0)
        end, uncertainty = self.fit.time_of(self.target), math.sqrt(self.fit.covariance[1][1])
        if end == 0:  # it was dry when it was loaded
            return Result(0.0, "s", 0.0, 0.0)
        at = self.work
        if self._fresh:  # towards the end the readings have the last word
            at += (self.fit.time_of(self.level) - at) * max(self._reading_weight, self.progress**10)
        left = max(end - at, 0.0)
        # What the form will miss from here on is in no fit of the past.
        margin = 2.0 * math.hypot(uncertainty, 0.004 + (0.025 if self.informed else 0.07) * left / end)
        if margin > _WIDEST:
            return None
        low, high = max(left + end * math.expm1(-margin), 0.0), left + end * math.expm1(margin)
        return Result(left / pace, "s", low / pace, high / pace)

    def removed(self) -> tuple[float, float] | None:
        """The fall in moisture so far and its standard deviation, if readings show it."""
        times = self._evidence()[0]
        if not self.fit or not len(times) or times[-1] < 0.5 * self.work:
            return None
        uncertainties = [self.fit.uncertainty(0.0, self.target), self.fit.uncertainty(self.work, self.target)]
        if self.source == "humidity" and self.gain == 1:  # two humidity sensors and an air meter
            uncertainties.append(0.05 * (self.start - self.level))
        start = self.start if self.source == "humidity" else self.fit.initial
        return start - self.level, math.hypot(*uncertainties)

    def outcome(self) -> tuple[float, float, tuple[float, ...]]:
        """What the finished batch teaches: a final moisture, the work that reached it (or NaN), and the shape."""
        times, values, noise = self._evidence()
        if not self.removed() or not self.progress > 0.7:
            return self.target, math.nan, ()
        prior = self._prior(self.expected_work, 0.5, Shape.usual())
        fit = fit_curve(times, values, noise, self.target, prior, self.fit)
        if len(times) < 3 or self.progress < 0.85 or fit.initial <= self.target:
            return self.level, self.work, ()
        final = self.level if self.progress < 0.95 else self.target
        work = fit.time_of(final)
        if self.trend.count > 5:
            seen = self.work - fit.time_of(self.level) + work if math.isnan(self.crossed) else self.crossed
            work += (seen - work) * self._reading_weight
        return final, work, shape_of(times, values, noise, self.target, fit)

    @property
    def _reading_weight(self) -> float:
        """The weight of the recent readings against the curve: their noise against the error of the curve's form."""
        return 1 / (1 + (self.trend.noise**2 / self.trend.sums[0]) / (0.004 * self.span) ** 2)
