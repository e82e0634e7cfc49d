"""Estimates α, the drying rate and the end of the campaign under way: a batch, or a day of a continuous dryer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analytics.monitors.dryer import parameters
from analytics.monitors.dryer.air import AirMeasure
from analytics.monitors.dryer.calibration import Calibration
from analytics.monitors.dryer.curve import Points, Shape
from analytics.monitors.dryer.moisture import Moisture
from analytics.monitors.dryer.process_model import Load, Settings, alpha_known, equation_applies, hold_up, surface
from analytics.monitors.dryer.readings import Row, RowMean
from analytics.monitors.dryer.transfer import STAGES, LogMean, Measured, Stretches, measure, moved
from analytics.physics import drying
from plant.config.equipment.dryer import Dryer
from plant.i18n.phrases import Result

WARM_UP, CONSTANT_RATE, FALLING_RATE = 0, 1, 2


class Figures(NamedTuple):
    """The results of the newest window of rows. The names are those of the series."""

    alpha: float = math.nan
    alpha_expected: float = math.nan
    alpha_g: float = math.nan
    efficiency: float = math.nan
    drying_rate: float = math.nan
    period: float = math.nan


@dataclass(frozen=True)
class Plan:
    """The prediction for the present settings. It is made again when they, or the load, change."""

    settings: Settings
    load: Load
    seconds: float
    """To the target, at the campaign's first settings."""
    uncertainty: float
    pace: float
    """The speed of drying now, over that at the first settings."""
    shape: Shape
    alphas: list[float]
    """At `STAGES`; empty without a baseline."""
    margin: float
    baseline_seconds: float
    """NaN unless heat transfer cannot be measured, and the speed of drying is judged in its place."""

    def serves(self, settings: Settings, load: Load) -> bool:
        same_air = abs(settings.humidity - self.settings.humidity) < 0.002
        return same_air and not moved(self.settings, settings) and abs(self.load.water / load.water - 1) < 0.03


@dataclass(frozen=True)
class Comparison:
    """The ratio of a measured figure to the expected one, with the 95 % margin of its logarithm."""

    ratio: float
    margin: float
    measured: Result
    expected: Result


@dataclass
class Run:
    """The state of the newest campaign."""

    start: int
    last: int
    moisture: Moisture
    seconds: float = 0.0
    """Of running."""
    lost: float = 0.0
    too_hot: float = 0.0
    peak: float = math.nan
    stopped: bool = False
    closed: bool = False
    degraded: bool = False
    assessed: bool = False
    """The finished batch has gone to the efficiency indicators."""
    window: RowMean = field(default_factory=RowMean)
    window_start: float = 0.0
    recent: Row | None = None
    """The means of the newest window."""
    total: RowMean = field(default_factory=RowMean)
    steady: RowMean = field(default_factory=RowMean)
    """Since the settings last moved, in a continuous dryer once its contents have changed over."""
    steadiest: RowMean = field(default_factory=RowMean)
    moved_at: float = 0.0
    resumed_at: float = 0.0
    """The running time at the newest start or end of a pause."""
    first: Settings | None = None
    plan: Plan | None = None
    figures: Figures = field(default_factory=Figures)
    comparison: Comparison | None = None
    remaining: Result | None = None
    """As of `window_start`."""
    stretches: Stretches = field(default_factory=Stretches)
    efficiency: LogMean = field(default_factory=LogMean)
    efficiency_margin: LogMean = field(default_factory=LogMean)
    differences: tuple[float, float] = (math.nan, math.nan)
    """Inlet air less product, in the first and in the newest window."""
    warm_up: Points = field(default_factory=Points)
    warm: bool = False
    k2: Result | None = None
    fastest: float = 0.0

    def advance(self, dryer: Dryer, row: Row, gap: float) -> bool:
        """Take a row of running; `gap` seconds without one are lost data. True when a window wants its `review`."""
        seconds = 0.0 if self.stopped else (row.time - self.last) / 1000
        if self.stopped:
            self.resumed_at = self.seconds
        self.last, self.stopped, self.closed = row.time, False, False
        self.seconds += seconds
        self.lost += seconds if seconds > gap else 0
        if follows_curve(dryer):
            self.moisture.advance(row, seconds, self.plan.pace if self.plan else 1.0)
            if not self.warm and not math.isnan(row.product):
                self.warm_up.add(self.seconds, row.product, 0.0)
        if row.hottest > dryer.temperature_limit and seconds <= gap:
            self.too_hot += seconds
        if math.isnan(self.peak) or row.hottest > self.peak:
            self.peak = row.hottest
        self.window.add(row, max(min(seconds, gap), 1.0))
        return (
            self.seconds - self.window_start >= min(self.window_length(dryer), 0.5 * self.seconds) and self.seconds > 0
        )

    def window_length(self, dryer: Dryer) -> float:
        return (
            parameters.WINDOW if not follows_curve(dryer) else min(max(0.02 * self.moisture.expected_work, 60.0), 900.0)
        )

    def load(self, dryer: Dryer) -> Load:
        if not dryer.continuous:
            return self.moisture.load
        nominal = Load.nominal(dryer)
        initial = (
            max(_either(self.recent.feed_moisture, nominal.initial), 1.1 * nominal.final)
            if self.recent
            else nominal.initial
        )
        return Load(hold_up(dryer) / (1 + initial), initial, nominal.final)

    def review(self, dryer: Dryer, air: AirMeasure, calibration: Callable[[], Calibration], *, teaches: bool) -> float:
        """Close the window, and return its seconds. `teaches` says that it is part of the baseline."""
        mean, seconds, before = self.window.mean, self.seconds - self.window_start, self.recent
        self.window, self.window_start = RowMean(), self.seconds
        self.total.add(mean, seconds)
        self.recent, self.comparison = mean, None
        modelled = follows_curve(dryer) or bool(
            dryer.moistures_stated and dryer.signals.product_temperature and equation_applies(dryer, air)
        )
        settled = False
        if not math.isnan(sum(mean.settings)):
            earlier = self.plan or (self.steady.mean if self.steady.seen.time else before)
            settled = bool(earlier and not moved(earlier.settings, mean.settings))
            if modelled:
                self._replan(dryer, calibration(), mean.settings)
            if not settled or (before and abs(mean.feed / before.feed - 1) > parameters.FEED_STEP):
                self.steady, self.moved_at = RowMean(), self.seconds
            elif self.is_settled(dryer):
                self.steady.add(mean, seconds)
                if self.steady.seen.time > self.steadiest.seen.time:
                    self.steadiest = RowMean(list(self.steady.sums), list(self.steady.weights))
        difference = mean.temperature - mean.product
        self.differences = _either(self.differences[0], difference), _either(difference, self.differences[1])
        rate, period = (mean.evaporation, math.nan) if dryer.continuous else self._follow_batch(dryer, mean)
        self.figures = Figures(drying_rate=rate, period=period)
        if not modelled:
            return seconds
        load, heat = self.load(dryer), drying.evaporation_heat(min(mean.temperature, 100.0)) * rate
        duty = self._duty(dryer, mean, heat) if air.absolute and dryer.batch_mass else math.nan
        measured = measure(mean, float(surface(dryer, load.dry_mass)), duty)
        self.figures = self.figures._replace(
            alpha=measured.alpha if measured else math.nan,
            alpha_g=heat / (load.dry_mass * difference) if difference > 1 and heat > 0 else math.nan,
        )
        if settled:
            self._judge(mean.settings, measured, seconds, teaches, alpha_known(dryer, air))
        # Figures that rest on a nominal scale are not shown.
        if not alpha_known(dryer, air):
            self.figures = self.figures._replace(alpha=math.nan, alpha_expected=math.nan)
        if not (dryer.continuous or dryer.batch_mass):
            self.figures = self.figures._replace(drying_rate=math.nan)
        return seconds

    def passage(self, dryer: Dryer) -> float:
        """Seconds that the product stays in a continuous dryer."""
        feed = self.recent.wet_feed if self.recent else math.nan
        return _either((dryer.batch_mass or math.nan) / feed, parameters.SETTLING)

    def is_settled(self, dryer: Dryer) -> bool:
        """Whether what leaves a continuous dryer has seen only the present settings."""
        return not dryer.continuous or self.seconds - self.moved_at > self.passage(dryer)

    def _replan(self, dryer: Dryer, calibration: Calibration, settings: Settings) -> None:
        plan, load = self.plan, self.load(dryer)
        # The mean weather of the batch, as an afternoon will not last.
        settings = settings._replace(ambient=_either(self.total.mean.ambient, settings.ambient))
        if plan and plan.serves(settings, load):
            return
        self.first = self.first or settings
        time = calibration.time.estimate(dryer, [self.first, settings], [load])
        alphas, margin, baseline_seconds = [], 0.0, math.nan
        if calibration.baseline_transfers:
            expected = calibration.transfer.estimate(dryer, [settings] * len(STAGES), [load], STAGES)
            alphas = expected.value.tolist()
            margin = math.hypot(float(expected.margin[1]), calibration.transfer.posterior.scatter)
        elif any(each.baseline and math.isfinite(each.seconds) for each in calibration.observations):
            usual = calibration.baseline_time.estimate(dryer, [self.first, settings], [load])
            baseline_seconds = float(usual.value[0])
            margin = math.hypot(float(usual.margin.max()), calibration.baseline_time.posterior.scatter)
        uncertainty = math.hypot(float(time.margin.max()), calibration.time.posterior.scatter) / 2
        first, now = time.value.tolist()
        shape = Shape.expected(calibration.observations, settings)
        self.plan = Plan(settings, load, first, uncertainty, first / now, shape, alphas, margin, baseline_seconds)

    def _follow_batch(self, dryer: Dryer, mean: Row) -> tuple[float, float]:
        """The drying rate in kg/s, and the period."""
        moisture, plan = self.moisture, self.plan
        if not plan:
            return math.nan, self.figures.period
        moisture.refit(plan.seconds, plan.uncertainty, plan.shape)
        self.remaining = moisture.remaining(plan.pace)
        load, period = moisture.load, self.figures.period
        rate = moisture.rate * plan.pace * load.dry_mass
        if not self.warm:
            share = (mean.temperature - mean.outlet) / (mean.temperature - mean.product or math.nan)
            capacity = load.dry_mass * (dryer.material.specific_heat + drying.WATER_SPECIFIC_HEAT * load.initial)
            constant = capacity / (mean.capacity * (share if 0.05 < share < 1 else 1))
            constant = constant if dryer.batch_mass and dryer.inlet_area else math.nan
            if self.seconds < min(0.2 * moisture.expected_work, _either(4 * constant, math.inf)):
                return rate, WARM_UP
            self.k2 = drying.warm_up_rate(np.array(self.warm_up.times), np.array(self.warm_up.values))
            self.warm_up, self.warm = Points(), True
        if not moisture.fit or not moisture.known:
            return rate, math.nan
        now = moisture.fit.rate(moisture.work)
        self.fastest = max(self.fastest, now)
        return rate, FALLING_RATE if period == FALLING_RATE or now < 0.85 * self.fastest else CONSTANT_RATE

    def _duty(self, dryer: Dryer, mean: Row, evaporation: float) -> float:
        """W that the product takes, where that is known without the air's outlet."""
        if not dryer.continuous:
            return evaporation if self.warm and self.moisture.trend.count else math.nan
        capacity = mean.feed * (dryer.material.specific_heat + drying.WATER_SPECIFIC_HEAT * mean.feed_moisture)
        return (
            evaporation + capacity * (mean.product - mean.ambient)
            if self.is_settled(dryer) and math.isfinite(mean.moisture)
            else math.nan
        )

    def _judge(
        self, settings: Settings, measured: Measured | None, seconds: float, teaches: bool, in_full: bool
    ) -> None:
        """Compare the window with the baseline. Unless `in_full`, α is known only as a share of the baseline's."""
        plan, moisture = self.plan, self.moisture
        assert plan
        progress = _either(moisture.progress, 0.3)
        if measured:
            self.stretches.add(settings, progress, measured, seconds, teaches)
        if measured and plan.alphas:
            expected = float(np.interp(progress, STAGES, plan.alphas))
            margin = math.hypot(plan.margin, 2 * measured.uncertainty)
            scale, unit = (1.0, "W/(m^2*K)") if in_full else (expected, "fraction")
            both = Result(measured.alpha / scale, unit), Result(expected / scale, unit)
            self.comparison = Comparison(measured.alpha / expected, margin, *both)
            self.figures = self.figures._replace(alpha_expected=expected)
            weight = measured.weight * seconds
        elif self.remaining and moisture.measured and moisture.work > 0.15 * plan.baseline_seconds:
            work = _either(moisture.crossed, moisture.work + self.remaining.value * plan.pace)
            margin = math.hypot(plan.margin, ((self.remaining.high or 0) - self.remaining.value) * plan.pace / work)
            times = Result(work / plan.pace, "s"), Result(plan.baseline_seconds / plan.pace, "s")
            self.comparison = Comparison(plan.baseline_seconds / work, margin, *times)
            weight = seconds * progress**4 + 1e-9
        else:
            return
        self.figures = self.figures._replace(efficiency=self.comparison.ratio)
        self.add_efficiency(self.comparison.ratio, self.comparison.margin, weight)

    def add_efficiency(self, ratio: float, margin: float, weight: float) -> None:
        if weight > 0:
            self.efficiency.add(ratio, weight)
            self.efficiency_margin.add(margin, weight)

    def time_to_target(self) -> tuple[float, float, float]:
        """The forecast with its low and high end, counted down since it was made."""
        if not self.remaining:
            return math.nan, math.nan, math.nan
        if not math.isnan(self.moisture.crossed):
            return 0.0, 0.0, 0.0
        passed, left = self.seconds - self.window_start, self.remaining
        return max(left.value - passed, 0), max((left.low or 0) - passed, 0), max((left.high or 0) - passed, 0)


def follows_curve(dryer: Dryer) -> bool:
    """Whether its campaigns are batches with a drying curve between known moistures."""
    return not dryer.continuous and dryer.moistures_stated


def _either(value: float, otherwise: float) -> float:
    return otherwise if math.isnan(value) else value
