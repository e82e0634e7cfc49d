"""What a campaign gave: its results for people, and its observation for the calibration."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from analytics.fitting.uncertainty import Z95, with_interval
from analytics.monitors.dryer import balance, parameters
from analytics.monitors.dryer.air import AirMeasure
from analytics.monitors.dryer.calibration import BatchObservation, Calibration
from analytics.monitors.dryer.estimator import Run
from analytics.monitors.dryer.process_model import Load, Settings, alpha_known, equation_applies, hold_up
from analytics.monitors.dryer.readings import Row, moisture_source
from analytics.monitors.dryer.transfer import LogMean
from analytics.physics import drying, fluids
from analytics.physics.catalogue import equation
from analytics.physics.groups import nusselt, reynolds
from plant.config.equipment.dryer import Dryer
from plant.core.samples import Floats
from plant.i18n.phrases import Phrase, Result

_HOLD_UP = 0.3  # assumed error of the change in hold-up, as a share of the water removed in one passage
_CURVE_POINTS = 40


def criteria(dryer: Dryer, alpha: Floats, velocity: Floats, temperature: Floats, shaking: Floats) -> dict[str, Floats]:
    """Nu and Re, and α over what the bare equations give: the still bed's, and that with vibration."""
    still, vibration, gas = equation(dryer.equation), equation(dryer.vibration_equation), fluids.air(temperature)
    return {
        "nusselt": nusselt(gas, alpha, dryer.diameter),
        "reynolds": reynolds(gas, velocity, dryer.diameter),
        "still_bed_deviation": alpha / drying.bed_alpha(still, vibration, temperature, velocity, dryer.diameter, 0),
        "deviation": alpha / drying.bed_alpha(still, vibration, temperature, velocity, dryer.diameter, shaking),
    }


def _stretch_criteria(dryer: Dryer, run: Run) -> tuple[dict[str, Floats], Floats]:
    """The criteria and the settings of each stretch."""
    settings = np.reshape([each.settings for each in run.stretches.kept], (-1, len(Settings._fields)))
    alpha = np.array([each.alpha.value for each in run.stretches.kept])
    return criteria(dryer, alpha, *settings.T[:3]), settings


def _water(dryer: Dryer, run: Run, mean: Row) -> tuple[float, float, float]:
    """kg of water removed, its relative standard deviation, and kg of product. NaN where unknown."""
    if dryer.continuous:
        # Feed less product leaves out the change in the water that the dryer holds, which tells in a short run.
        held = _HOLD_UP * run.passage(dryer) / (run.seconds or math.nan)
        if run.total.seen.evaporation < 0.5 * run.window_start or not held < 0.25:
            return math.nan, math.nan, math.nan
        leaving = drying.dry_basis(dryer.target) if math.isnan(mean.moisture) else mean.moisture
        uncertainty = math.hypot(evaporation_uncertainty(dryer, mean), held)
        return mean.evaporation * run.seconds, uncertainty, mean.feed * (1 + leaving) * run.seconds
    removed, dry_mass = run.moisture.removed(), run.moisture.load.dry_mass
    if not removed or removed[0] < 4 * removed[1]:
        return math.nan, math.nan, math.nan
    uncertainty = math.hypot(removed[1] / removed[0], parameters.METER)
    return removed[0] * dry_mass, uncertainty, dry_mass * (1 + run.moisture.level)


def batch_mean(dryer: Dryer, run: Run) -> Row:
    """A finished batch as one block of running, for the efficiency indicators."""
    mean = run.total.mean
    return mean._replace(evaporation=_water(dryer, run, mean)[0] / run.seconds, wet_feed=1 / run.seconds)


def evaporation_uncertainty(dryer: Dryer, mean: Row) -> float:
    """The relative standard deviation of a continuous dryer's evaporation, by what it rests on."""
    initial, leaving = drying.wet_basis(mean.feed_moisture), drying.wet_basis(mean.moisture)
    parts = [0.02 if moisture_source(dryer) in ("sensor", "scale") else 0.05]
    if math.isnan(leaving):
        leaving = dryer.target
        parts = [0.02, parameters.PRODUCT_MOISTURE_ERROR * leaving * (1 - initial) / max(initial - leaving, 0.01)]
    if math.isnan(mean.feed + leaving):  # it is from the heat balance
        return math.hypot(parameters.WALL_LOSS_ERROR, parameters.DERIVED_HEAT)
    if not dryer.signals.feed_moisture:
        parts.append(parameters.FEED_MOISTURE_ERROR / max(initial - leaving, 0.01))
    return math.hypot(*parts, mean.feed_error)


def _ambient_uncertainty(dryer: Dryer, mean: Row) -> float:
    """The relative standard deviation of the air's rise."""
    error = parameters.PROBE_ERROR if dryer.signals.ambient_temperature else parameters.AMBIENT_ERROR
    return error / max(mean.temperature - mean.ambient, parameters.LEAST_RISE)


def _heat_uncertainty(dryer: Dryer, mean: Row) -> float:
    if not dryer.heat_metered:
        return math.hypot(parameters.DERIVED_HEAT, _ambient_uncertainty(dryer, mean))
    return 2 * parameters.METER if dryer.heating_value else parameters.HEATING_VALUE_ERROR


def balance_results(dryer: Dryer, mean: Row, evaporation: float, uncertainty: float) -> dict[str, Result]:
    """The thermal efficiency and the heat for a kg of water, at this evaporation in kg/s."""
    temperatures, rise = (mean.temperature, mean.outlet, mean.ambient), _ambient_uncertainty(dryer, mean)
    heat = mean.heat / evaporation if evaporation > 0 else math.nan
    uncertainty = math.hypot(uncertainty, _heat_uncertainty(dryer, mean))
    if math.isnan(heat):
        heat = float(balance.heat_by_temperatures(dryer, *temperatures))
        uncertainty = math.hypot(parameters.WALL_LOSS_ERROR / (1 - parameters.WALL_LOSS), rise)
    share = float(balance.thermal_efficiency(*temperatures))
    return _estimates(
        thermal_efficiency=(share, math.hypot(rise, parameters.GAS_PROBE_ERROR / share), "fraction"),
        heat_per_water=(heat, uncertainty, "J/kg"),
    )


def _estimates(**figures: tuple[float, float, str]) -> dict[str, Result]:
    """From values with their relative standard deviations. Those that are unknown are left out."""
    return {
        name: with_interval(value, unit, Z95 * uncertainty)
        for name, (value, uncertainty, unit) in figures.items()
        if value > 0 and math.isfinite(uncertainty)
    }


def _energy(dryer: Dryer, run: Run, mean: Row) -> tuple[float, float, float]:
    """Mean W of electricity and of fuel, and the relative standard deviation of their sum. NaN where not metered."""
    seen, fuel_alone = run.total.seen, dryer.heat_metered and not dryer.signals.power
    metered = max((seen.fuel if fuel_alone else seen.power) - run.lost, 0) / max(run.window_start, 1)
    power = math.nan if metered < 0.5 else 0.0 if fuel_alone else mean.power
    of_fuel = _heat_uncertainty(dryer, mean) * mean.fuel / (power + mean.fuel or math.nan) if mean.fuel else 0.0
    return power, mean.fuel, math.hypot(parameters.METER, 0.1 * (1 - metered), of_fuel)


def results(dryer: Dryer, air: AirMeasure, run: Run, currency: str) -> dict[str, Result]:
    """The results of a campaign so far. What the signals and the plant file cannot give is left out."""
    mean, moisture, advice = run.total.mean, run.moisture, dryer.advice
    water, water_uncertainty, product = _water(dryer, run, mean)
    alpha_g = _alpha_per_mass(dryer, run, mean, water) if dryer.batch_mass or not dryer.continuous else math.nan
    if not (dryer.continuous or dryer.batch_mass):  # they rest on the nominal mass
        water = product = math.nan
    power, fuel, energy_uncertainty = _energy(dryer, run, mean)
    energy = (power + fuel) * run.seconds
    price = advice.electricity_price or (math.nan if power else 0.0)
    heat_price = (price or math.nan) if advice.heat_price is None else advice.heat_price
    hourly_cost = (power * price + fuel * heat_price) / 1000 + advice.hourly_cost
    start, level = (mean.feed_moisture, mean.moisture) if dryer.continuous else (moisture.start, moisture.level)
    if not dryer.continuous and not moisture.measured:
        start = level = math.nan
    plain = {
        "drying_time": ((dryer.batch_mass or math.nan) / mean.wet_feed if dryer.continuous else run.seconds, "s"),
        air.name: (mean.velocity if air.known else math.nan, air.unit),
        "air_temperature": (mean.temperature, "degC"),
        "ambient_temperature": (mean.ambient if dryer.signals.ambient_temperature else math.nan, "degC"),
        "vibration_acceleration": (mean.acceleration if dryer.vibrated else math.nan, "m/s^2"),
        "vibration_amplitude": (mean.amplitude, "m"),
        "vibration_frequency": (mean.frequency, "Hz"),
        "feed_flow": (mean.wet_feed, "kg/s"),
        "initial_moisture": (drying.wet_basis(start), "fraction"),
        "final_moisture": (drying.wet_basis(level), "fraction"),
        "drying_rate": (water / run.seconds if run.seconds else math.nan, "kg/s"),
        "peak_product_temperature": (run.peak, "degC"),
        "time_above_limit": (run.too_hot if math.isfinite(run.peak + dryer.temperature_limit) else math.nan, "s"),
        "alpha_g": (alpha_g, "W/(kg*K)"),
        "cost": (hourly_cost * run.seconds / 3.6 / product if product > 0 else math.nan, currency),
    }
    found = {name: Result(value, unit) for name, (value, unit) in plain.items() if math.isfinite(value)}
    found |= _estimates(
        water_removed=(water, water_uncertainty, "kg"),
        energy=(energy, energy_uncertainty, "J"),
        heat=(mean.heat * run.seconds, _heat_uncertainty(dryer, mean), "J"),
        specific_energy=(energy / (water or math.nan), math.hypot(energy_uncertainty, water_uncertainty), "J/kg"),
        product_energy=(energy / (product or math.nan), math.hypot(energy_uncertainty, parameters.METER), "J/kg"),
        efficiency=(run.efficiency.value, run.efficiency_margin.value / Z95, "fraction"),
    )
    if run.k2:
        found["k2"] = run.k2
    evaporation = water / run.seconds if run.seconds else math.nan
    return found | balance_results(dryer, mean, evaporation, water_uncertainty) | _transfer_results(dryer, air, run)


def _alpha_per_mass(dryer: Dryer, run: Run, mean: Row, water: float) -> float:
    if not run.seconds:
        return math.nan
    differences = (mean.temperature - mean.product,) * 2 if dryer.continuous else run.differences
    outlet = mean.temperature if math.isnan(mean.outlet) else mean.outlet
    temperature = float(drying.mean_air_temperature(mean.temperature, outlet))
    return drying.alpha_per_mass(water / run.load(dryer).dry_mass, run.seconds, *differences, temperature)


def _transfer_results(dryer: Dryer, air: AirMeasure, run: Run) -> dict[str, Result]:
    if not run.stretches.kept or not alpha_known(dryer, air):
        return {}
    groups = _stretch_criteria(dryer, run)[0] if equation_applies(dryer, air) else {}
    weights = [each.alpha.weight for each in run.stretches.kept]
    mean = LogMean(sum(each.alpha.total for each in run.stretches.kept), sum(weights))
    # The probes' error does not average out over time, and the air meter's adds to it.
    uncertainty = math.hypot(math.sqrt(max(run.window_start, 1) / mean.weight), 0.02)
    found = {"alpha": with_interval(mean.value, "W/(m^2*K)", Z95 * min(uncertainty, 0.25))}
    for name, values in groups.items():
        found[name] = Result(float(np.average(values, weights=weights)), "1")
    return {name: result for name, result in found.items() if math.isfinite(result.value)}


def remarks(dryer: Dryer, air: AirMeasure, run: Run, found: dict[str, Result], is_open: bool) -> tuple[Phrase, ...]:
    """Why a result of the campaign is missing, or should be taken with care."""
    moisture, said = run.moisture, []
    could_give_water = dryer.moistures_stated and (dryer.signals.feed_flow if dryer.continuous else dryer.batch_mass)
    if "water_removed" not in found and could_give_water and not is_open:
        brief = Phrase("The run is too short, or has too many gaps, to say how much water was removed.")
        unknown = Phrase("Too little is known of the moisture to say how much water was removed.")
        said.append(brief if dryer.continuous else unknown)
    elif not is_open and not dryer.continuous and moisture.progress < 0.95:
        said.append(Phrase("The batch ended before it reached the target moisture."))
    if run.lost > 0.02 * run.seconds:
        said.append(
            Phrase("Data is missing for {time}; the mean power stands in for it.", {"time": Result(run.lost, "s")})
        )
    if abs(moisture.sensor_error) > 0.02 * (1 + moisture.target) ** 2:
        said.append(Phrase("The moisture sensor and the newest sample differ by more than two points."))
    if run.stretches.kept and equation_applies(dryer, air):
        groups, settings = _stretch_criteria(dryer, run)
        # A setting at the very end of the range is not outside it for a meter's noise.
        noise = np.array([[0.98], [1.02]])
        outside = equation(dryer.equation).outside(Re=noise * groups["reynolds"]).all(axis=0)
        if (outside | equation(dryer.vibration_equation).outside(a=noise * settings[:, 2]).all(axis=0)).any():
            said.append(Phrase("The equations are extrapolated: Re or the acceleration lies outside their range."))
    return tuple(said)


def details(dryer: Dryer, air: AirMeasure, run: Run) -> dict[str, Any]:
    """The drying curve in hours and per cent, the points for the page of equations, and the load and weather."""
    points, plain = run.moisture.points, []
    every = max(math.ceil(len(points.times) / _CURVE_POINTS), 1)
    pairs = list(zip(points.times, points.values, strict=True))[::every] or run.moisture.samples
    hours = run.seconds / max(run.moisture.work, 1) / 3600
    groups, settings = _stretch_criteria(dryer, run)
    for row, shaking in enumerate(settings[:, 2].tolist()):
        if equation_applies(dryer, air) and math.isfinite(groups["deviation"][row]):
            own = {
                "Re": round(float(groups["reynolds"][row])),
                "Pr": round(float(fluids.air(settings[row, 1]).prandtl), 3),
            }
            gain = round(float(groups["still_bed_deviation"][row]), 4)
            still = {"equation": "still-bed", "nu": round(float(groups["nusselt"][row]), 3), "groups": own}
            plain.append(
                {"equation": "vibration", "nu": gain, "groups": {"a": round(shaking, 1)}} if shaking else still
            )
    curve = [[round(time * hours, 3), round(100 * drying.wet_basis(value), 2)] for time, value in pairs]
    mean, load = run.total.mean, run.load(dryer)
    initial, final = (mean.feed_moisture, mean.moisture) if dryer.continuous else (load.initial, run.moisture.level)
    conditions = [*mean.settings, hold_up(dryer) / (1 + initial) if dryer.continuous else load.dry_mass, initial, final]
    known = {"conditions": [round(each, 5) for each in conditions]} if math.isfinite(sum(conditions)) else {}
    return {"curve": curve, "criterion": plain, **known}


def observation(
    dryer: Dryer, run: Run, calibration: Callable[[], Calibration], baseline: bool
) -> BatchObservation | None:
    """What a healthy campaign adds to the calibration. If its settings changed, it is that of the steadiest ones."""
    steady, moisture = run.steadiest.mean, run.moisture
    if not dryer.moistures_stated or math.isnan(steady.velocity) or run.lost > 0.3 * run.seconds:
        return None
    fuel = steady.fuel if dryer.heat_metered else math.nan
    if dryer.continuous:
        load = Load(hold_up(dryer) / (1 + steady.feed_moisture), steady.feed_moisture, steady.new_moisture)
        dried = load.initial > 1.1 * load.final > 0
        seconds, load = (load.dry_mass / steady.feed, load) if dried else (math.nan, run.load(dryer))
        return BatchObservation(
            run.start, steady.settings, load, seconds, steady.power, steady.hottest, baseline, fuel=fuel
        )
    if not run.plan or not run.first:
        return None
    final, work, shape = moisture.outcome()
    load = replace(moisture.load, final=final)
    first, usual = calibration().time.estimate(dryer, [run.first, steady.settings], [load]).value.tolist()
    # With one setting throughout, the batch's own clock is the truth, whatever the law made of noise and weather.
    stretch = run.seconds / max(moisture.work, 1) if run.steadiest.seen.time > 0.9 * run.seconds else usual / first
    seconds = work * stretch if work > 0 else math.nan
    return BatchObservation(run.start, steady.settings, load, seconds, steady.power, run.peak, baseline, shape, fuel)
