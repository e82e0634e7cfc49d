"""Predictions of time, energy and cost for any settings. Advice searches them, and the what-if page draws them."""

import json
import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import TypeAdapter

from analytics.fitting.calibration import Estimate, Posterior
from analytics.monitors.dryer.air import AirMeasure
from analytics.monitors.dryer.calibration import Calibration, TimeLaw
from analytics.monitors.dryer.parameters import FEED_DEVIATIONS
from analytics.monitors.dryer.process_model import Load, Operation, Settings, hold_up
from analytics.monitors.dryer.readings import Row
from analytics.physics import drying
from analytics.physics.fluids import floats
from plant.config.bounds import KILOWATT_HOUR
from plant.config.equipment.dryer import Dryer
from plant.core.samples import Floats
from plant.i18n.phrases import Result

NAMES = ("air_velocity", "air_temperature", "vibration_acceleration")
UNITS = ("m/s", "degC", "m/s^2")

Point = tuple[float, float, float]
"""The air setting, the air temperature and the acceleration."""
Range = tuple[float, float]

_RECENT = 5


@dataclass(frozen=True)
class Outcomes:
    """What n settings give, for one load."""

    drying_time: Estimate
    energy: Estimate
    cost: Estimate | None
    """Of the load."""
    peak: Floats
    peak_high: Floats
    """The product's highest temperature, and the upper end of that for a single batch."""
    load: Load
    needed: Estimate
    """The time to the target. `drying_time` is longer where a continuous dryer holds the product beyond that."""

    def results(self, dryer: Dryer, row: int, currency: str) -> dict[str, Result]:
        product = self.load.dry_mass * (1 + self.load.final)
        found = {
            "drying_time": self.drying_time.result(row, "s"),
            "energy": self.energy.result(row, "J"),
            "specific_energy": self.energy.scaled(1 / self.load.water).result(row, "J/kg"),
            "product_energy": self.energy.scaled(1 / product).result(row, "J/kg"),
            "peak_product_temperature": Result(float(self.peak[row]), "degC"),
        }
        left_out = {
            "energy": dryer.continuous,  # it has no load
            "specific_energy": dryer.continuous or not dryer.batch_mass,  # its product need not leave at the target
            "product_energy": not (dryer.continuous or dryer.batch_mass),
            "drying_time": dryer.continuous and not dryer.batch_mass,
            "peak_product_temperature": not dryer.signals.product_temperature,
        }
        found = {name: result for name, result in found.items() if not left_out[name]}
        if left_out["product_energy"]:
            return found
        return found | ({"cost": self.cost.scaled(1000 / product).result(row, currency)} if self.cost else {})


@dataclass(frozen=True)
class Outlook:
    """The calibrated process model with the usual load and weather. It is stored with the advice."""

    time: TimeLaw
    power: Posterior
    approach: Posterior
    load: Load
    ambient: float
    humidity: float
    tried: list[Point]
    """The settings of the healthy batches."""
    hottest_safe: float | None
    """The hottest air that has left the product within its limit."""
    now: Point | None
    amplitude: float | None
    frequency: float | None
    residence: float | None
    """Of a continuous dryer, at its present feed."""
    fuel: Posterior | None = None
    """Of the heater's own meter."""

    @classmethod
    def of(cls, calibration: Calibration, now: Row | None, load: Load | None) -> "Outlook":
        """The outlook for the load and the weather that have been usual lately."""
        dryer, observations = calibration.dryer, calibration.observations
        weather = [each.settings for each in observations] + ([now.settings] if now else [])
        usual = Settings(*_recent_mean(weather or [calibration.time.centre.settings]))
        loads = [each.load for each in observations] or [load or Load.nominal(dryer)]
        dry_mass, initial, _ = _recent_mean([astuple(each) for each in loads])
        target = drying.dry_basis(dryer.target)
        dry_mass = hold_up(dryer) / (1 + initial) if dryer.continuous else dry_mass
        safe = [each.settings.temperature for each in observations if not each.peak > dryer.temperature_limit]
        amplitude, frequency, residence = (value if value > 0 else None for value in _machine(dryer, now))
        return cls(
            calibration.time,
            calibration.power,
            calibration.approach,
            Load(dry_mass, max(initial, 1.1 * target), target),
            usual.ambient,
            usual.humidity,
            [each.settings[:3] for each in observations],
            max(safe, default=None),
            now.settings[:3] if now else None,
            amplitude,
            frequency,
            residence,
            calibration.fuel,
        )

    @property
    def air(self) -> AirMeasure:
        return self.time.centre.air

    @property
    def names(self) -> tuple[str, str, str]:
        """Of the three settings."""
        return self.air.name, NAMES[1], NAMES[2]

    @property
    def units(self) -> tuple[str, str, str]:
        return self.air.unit, UNITS[1], UNITS[2]

    def energy_known(self, dryer: Dryer) -> bool:
        """Whether the energy has been measured, or its main part follows from a measured air flow."""
        heat = self.fuel is not None or (self.air.absolute and self.air.measured)
        return heat or bool(self.power.count and (dryer.heater_in_power or self.air.absolute))

    def feed(self, dryer: Dryer, seconds: float) -> float:
        """kg/s of wet feed at which a continuous dryer holds its product for so long."""
        return hold_up(dryer) / seconds

    @classmethod
    def from_details(cls, details: Any) -> "Outlook":
        return TypeAdapter(cls).validate_json(json.dumps(details))

    def to_details(self) -> Any:
        return TypeAdapter(Outlook).dump_python(self, mode="json")

    def planned(self, dryer: Dryer, points: ArrayLike) -> Outcomes:
        """The `outcomes`, for a continuous dryer at the most feed that it dries with a margin."""
        outcomes = self.outcomes(dryer, points)
        return self.outcomes(dryer, points, outcomes.needed.quantile(FEED_DEVIATIONS)) if dryer.continuous else outcomes

    def outcomes(
        self,
        dryer: Dryer,
        points: ArrayLike,
        held: ArrayLike = 0.0,
        weather: Floats | None = None,
        loads: Sequence[Load] = (),
    ) -> Outcomes:
        """What these settings give, a row each. A heater cannot cool, so air below the ambient acts as the ambient.

        `held` is how long the product stays even if it is dry sooner, as it does in a continuous dryer. `weather` (rows
        of ambient temperature and humidity) and `loads` take the place of the usual ones.
        """
        velocity, temperature, shaking = floats(points).reshape(-1, 3).T
        ambient, humidity = (self.ambient, self.humidity) if weather is None else weather.T
        temperature, loads = np.maximum(temperature, ambient), loads or [self.load]
        shaking = np.where(shaking < drying.LEAST_VIBRATION, 0.0, shaking)
        settings = np.column_stack(np.broadcast_arrays(velocity, temperature, shaking, ambient, humidity))
        operation = Operation(dryer, self.time.centre, settings, loads)
        alpha, usual_alpha = self.time.transfer.alphas(dryer, self.time.centre, settings, loads)
        needed = self.time.posterior.estimate(operation.time(alpha, usual_alpha))
        overdried = floats(held) > needed.value
        seconds = Estimate(np.log(np.maximum(held, needed.value)), needed.errors * ~overdried[:, None])
        cost, advice = None, dryer.advice
        if price := advice.electricity_price:
            heat_price = price if advice.heat_price is None else advice.heat_price
            prices = price / KILOWATT_HOUR, heat_price / KILOWATT_HOUR
            cost = seconds.times(self._demand(dryer, operation, *prices).scaled(1.0, advice.hourly_cost / 3600))
        peak = peak_high = temperature
        if self.approach.count:
            below = self.approach.estimate(operation.approach(alpha, seconds.value))
            peak = temperature - np.minimum(below.value, temperature - ambient)
            least = np.exp(below.log - np.hypot(below.margin, self.approach.scatter))
            peak_high = np.maximum(temperature - least, peak)
        return Outcomes(
            seconds, seconds.times(self._demand(dryer, operation)), cost, peak, peak_high, self.load, needed
        )

    def _demand(self, dryer: Dryer, operation: Operation, of_power: float = 1.0, of_fuel: float = 1.0) -> Estimate:
        """W of electricity and of fuel, each times a weight. With only the fuel metered, the fans are left out."""
        power = self.power.estimate(operation.power()).scaled(of_power)
        if self.fuel is None:
            return power.scaled(1.0, of_fuel * operation.heater * (not dryer.heater_in_power and self.air.absolute))
        fuel = self.fuel.estimate(operation.fuel()).scaled(max(of_fuel, 1e-30))
        return fuel.plus(power) if self.power.count else fuel

    def safe(self, dryer: Dryer, air: ArrayLike, outcomes: Outcomes) -> NDArray[np.bool_]:
        """Whether the product stays below its limit. Air above it is safe only as far as the site has run it."""
        temperature, limit = floats(air), dryer.temperature_limit
        cool = outcomes.peak_high <= limit if dryer.signals.product_temperature else True
        return (temperature <= limit) | ((temperature <= (self.hottest_safe or limit)) & cool)

    def time_limit(self, dryer: Dryer) -> float | None:
        """Seconds that drying may take. A continuous dryer keeps its feed, unless it states a hold-up and a time."""
        if dryer.continuous and not dryer.batch_mass:
            return self.residence
        return dryer.advice.max_drying_time or self.residence

    def ranges(self, dryer: Dryer) -> tuple[Range, Range, Range] | None:
        """The bounds of the three settings: the plant file's, or else what the site has run. None if unknown."""
        advice, run = dryer.advice, self.tried + ([self.now] if self.now else [])
        fixed = (dryer.air_velocity, None, dryer.vibration_acceleration or 0.0)
        seen = [
            (rounded(min(column)), rounded(max(column))) if (column := [point[axis] for point in run])
            else None if value is None else (value, value)
            for axis, value in enumerate(fixed)
        ]  # fmt: skip
        velocity, temperature = self.air.bounds(dryer) or seen[0], advice.air_temperature or seen[1]
        shaking = advice.vibration_acceleration
        if machine := self.machine(dryer):
            least, most = (drying.acceleration(machine[0][end], machine[1][end]) for end in (0, 1))
            shaking = shaking or (
                (least, most) if advice.vibration_amplitude or advice.vibration_frequency else seen[2]
            )
            if shaking and max(shaking[0], least) <= min(shaking[1], most):
                # A vibrator can always be switched off, so zero stays.
                shaking = shaking[0] and max(shaking[0], least), min(shaking[1], most)
            elif shaking and not shaking[0]:
                shaking = 0.0, 0.0
        shaking = shaking or seen[2]
        return (velocity, temperature, shaking) if velocity and temperature and shaking else None

    def machine(self, dryer: Dryer) -> tuple[Range, Range] | None:
        """The amplitudes and frequencies that are allowed. What the plant file leaves open stays as it is."""
        advice = dryer.advice
        amplitude, frequency = self.amplitude or dryer.vibration_amplitude, self.frequency or dryer.vibration_frequency
        amplitudes = advice.vibration_amplitude or (amplitude and (amplitude, amplitude))
        frequencies = advice.vibration_frequency or (frequency and (frequency, frequency))
        if not advice.vibration_amplitude and not advice.vibration_frequency:
            # The acceleration alone is bounded; whichever of the two is not fixed delivers it.
            if dryer.vibration_frequency and not dryer.vibration_amplitude:
                amplitudes = (0.0, math.inf)
            elif not dryer.vibration_frequency:
                frequencies = (0.0, math.inf)
        return (amplitudes, frequencies) if amplitudes and frequencies else None

    def untried(self, point: Point, ranges: tuple[Range, Range, Range]) -> bool:
        """Whether it lies outside the hull of the healthy batches, by more than a tenth of a range."""
        from scipy.optimize import nnls

        if not self.tried:
            return True
        widths = np.maximum([high - low for low, high in ranges], (0.3 * point[0], 5.0, 20.0))
        offsets = ((np.array(self.tried) - point) / widths).T
        # The nearest blend of batches; the heavy last row makes its shares add up to one.
        _, distance = nnls(np.vstack((offsets, np.full(len(self.tried), 100.0))), np.array([0, 0, 0, 100.0]))
        return bool(distance > 0.1)


def _recent_mean(batches: ArrayLike) -> list[float]:
    """For each column, the mean of all batches, moved to that of the last few as far as they differ beyond chance.

    >>> _recent_mean([[load] for load in (9, 11, 10, 8, 12, 10, 9, 11, 12, 8)]), _recent_mean([[10]] * 9 + [[14]] * 5)
    ([10.0], [14.0])
    """
    table = floats(batches)
    # From one batch to the next, a season's trend hardly shows, but chance does.
    steps = np.abs(np.diff(table, axis=0)) if len(table) > 1 else 0 * table
    scatter, middle = 1.05 * np.median(steps, axis=0), np.median(table, axis=0)
    ever, recent = (
        table.clip(middle - 3 * scatter, middle + 3 * scatter).mean(axis=0),
        np.median(table[-_RECENT:], axis=0),
    )
    random_error = 3 * scatter / math.sqrt(_RECENT)
    believed = 1 - random_error**2 / np.maximum((recent - ever) ** 2, random_error**2 + 1e-30)
    return list(map(float, ever + believed * (recent - ever)))


def _machine(dryer: Dryer, now: Row | None) -> tuple[float, float, float]:
    return (now.amplitude, now.frequency, hold_up(dryer) / now.wet_feed) if now else (math.nan,) * 3


def rounded(value: float) -> float:
    """The value to three digits, as a person would set it."""
    return float(f"{value:.3g}")
