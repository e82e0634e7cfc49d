"""The heating-water temperature and the stirring that hold a digester's band at the least cost.

Cooler water loses less from the loop, but needs more stirring to pass the same heat. The thermostat is taken to
throttle whatever the coil could give beyond the demand.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analytics.fitting.uncertainty import with_interval
from analytics.monitors.digester import parameters
from analytics.monitors.digester.estimates import Estimate, Loss, heat, heat_errors, key_estimate
from analytics.monitors.digester.estimator import Estimator
from analytics.monitors.digester.integrals import Rows, integrals_of
from analytics.monitors.digester.vessels import Vessels
from analytics.physics.arguments import floats
from plant.config.bounds import KILOWATT_HOUR
from plant.config.equipment.digester import DigesterAdvice
from plant.core.records import Advice
from plant.core.samples import Floats
from plant.i18n.phrases import Phrase, Result


@dataclass(frozen=True)
class Day:
    """How the digester has run, and what it needs to be within its band."""

    still: Estimate
    stirred: Estimate | None
    water: float
    stirring: float
    room: float
    target: float
    demand: float
    demand_error: float
    """Both are in W."""
    holding: bool


def daily_cost(prices: DigesterAdvice, vessels: Vessels, bought: ArrayLike, stirring: ArrayLike) -> Floats:
    """The cost of a day's heat and stirring. `bought` is the heat in W, with the loop's loss."""
    stirrer = (vessels.unit.stirrer_power or 0.0) * floats(stirring)
    return (prices.heat_price * floats(bought) + prices.electricity_price * stirrer) * 86_400 / KILOWATT_HOUR


def capacity(day: Day, vessels: Vessels, water: ArrayLike, stirring: ArrayLike, caution: float = 0.0) -> Floats:
    """What the coil gives with the pump always on. `caution` is the share of its uncertainty that is taken off Ψ*."""
    pipe = vessels.pipe

    def duty(found: Estimate) -> Floats:
        # The water cools along the coil by the same share of its lead over the slurry as it did.
        mean = (floats(water) - day.target) * found.difference / (found.supply - found.slurry)
        unit_alpha = found.psi * math.exp(-caution * found.relative_uncertainty) * pipe.water_alpha(day.target)
        return vessels.area * pipe.flux(unit_alpha, found.resistance, mean)

    share = floats(stirring)
    return (1 - share) * duty(day.still) + share * duty(day.stirred or day.still)


def _day(estimator: Estimator, vessels: Vessels) -> Day | None:
    estimates, sums = estimator.assessment.estimates, estimator.window.current(estimator.assessment.time).total()
    key, delivered = key_estimate(estimates), integrals_of(sums, Rows.DELIVERED)
    if key is None or key.supply <= key.slurry or delivered.seconds < parameters.WINDOW / 2000:
        return None
    low, high = vessels.unit.temperature_band
    mean, body_loss = delivered.temperature / delivered.seconds, estimator.loss_of(vessels.balance)
    # The set point is chosen for the biology, so it is moved only if it lies outside the band.
    target = mean if low <= mean <= high else min(max(mean, low + (high - low) / 4), high - (high - low) / 4)
    demand = (heat(delivered, body_loss) - delivered.stored) / delivered.seconds
    room = delivered.room / delivered.seconds
    if demand <= 0 or mean - room < 1:
        return None
    systematic_error = heat_errors(delivered, body_loss, vessels.balance, vessels)[0]
    error = math.hypot(systematic_error, vessels.tank.capacity * vessels.unit.temperature_accuracy) / delivered.seconds
    if error > demand / 2:
        return None
    stirred = estimates.get(Rows.STIRRED) if Rows.STILL in estimates else None
    water, stirring = delivered.supply / delivered.weight, delivered.stirred / delivered.seconds
    demand *= (target - room) / (mean - room)
    return Day(key, stirred, water, stirring, room, target, demand, error, mean >= low)


def advise(estimator: Estimator, vessels: Vessels, currency: str) -> list[Advice]:
    prices, day = vessels.unit.advice, _day(estimator, vessels)
    return (
        [propose(day, estimator.loop_loss, prices, vessels, currency, estimator.assessment.time)]
        if prices and day
        else []
    )


def propose(day: Day, loop: Loss, prices: DigesterAdvice, vessels: Vessels, currency: str, time: int) -> Advice:
    def demand(stirring: ArrayLike) -> Floats:
        """What the stirrer takes ends up as heat in the slurry."""
        return np.maximum(day.demand - (vessels.unit.stirrer_power or 0.0) * (floats(stirring) - day.stirring), 0)

    def cost(water: ArrayLike, stirring: ArrayLike, loss: float = loop.value) -> Floats:
        return daily_cost(prices, vessels, demand(stirring) + loss * (floats(water) - day.room), stirring)

    # Without both Ψ*, nothing is known of what more or less stirring would do.
    stirrings = prices.stirring if prices.stirring and day.stirred else (day.stirring, day.stirring)
    waters, shares = np.meshgrid(_steps(prices.water_temperature, 0.5), _steps(stirrings, 0.01), indexing="ij")
    spare = capacity(day, vessels, waters, shares, caution=1.0) - (1 + prices.reserve) * demand(shares)
    enough = bool((spare >= 0).any())
    best = np.argmin(np.where(spare >= 0, cost(waters, shares), np.inf) if enough else -spare)
    water, stirring = float(waters.flat[best]), float(shares.flat[best])

    gains = [
        float(1 - cost(water, stirring, loss) / cost(day.water, day.stirring, loss))
        for loss in loop.value * np.exp([0, -loop.relative_uncertainty, loop.relative_uncertainty])
    ]
    margin = abs(gains[0]) * day.demand_error / day.demand
    gain = Result(gains[0], "fraction", min(gains) - margin, max(gains) + margin)
    able = day.holding and capacity(day, vessels, day.water, day.stirring) >= day.demand - day.demand_error
    keep = bool(able and (not enough or min(gains) - margin < parameters.LEAST_GAIN))

    def settings(water: float, stirring: float) -> dict[str, Result]:
        stirred = {"stirring": Result(stirring, "fraction")} if vessels.unit.signals.stirrer else {}
        return {"water_temperature": Result(water, "degC"), **stirred}

    def outcome(water: float, stirring: float) -> dict[str, Result]:
        return {
            "daily_cost": with_interval(float(cost(water, stirring)), currency, day.demand_error / day.demand),
            "capacity": with_interval(
                float(capacity(day, vessels, water, stirring)), "W", day.still.relative_uncertainty
            ),
        }

    proposed = settings(water, stirring)
    return Advice(
        vessels.unit.name,
        "settings",
        time,
        _summary(proposed, gain, keep, bool(able), enough),
        proposed,
        settings(day.water, day.stirring),
        outcome(water, stirring),
        outcome(day.water, day.stirring),
        "daily_cost",
        gain,
        keep,
        _binding(water, stirring, prices, stirrings, float(demand(stirring))),
        abs(water - day.water) > parameters.NEARBY_WATER or abs(stirring - day.stirring) > parameters.NEARBY_STIRRING,
        _basis(day, loop),
    )


def _steps(bounds: tuple[float, float], step: float) -> Floats:
    """Both bounds, and the round values between them."""
    low, high = bounds
    return np.unique(np.clip(np.arange(math.floor(low / step), math.ceil(high / step) + 1) * step, low, high))


def _summary(proposed: dict[str, Result], gain: Result, keep: bool, able: bool, enough: bool) -> Phrase:
    if keep:
        return Phrase("Keep the settings: they hold the band, and no others are surely cheaper.")
    change = Phrase("Run the water at {water_temperature}", proposed)
    if "stirring" in proposed:
        change = Phrase("Run the water at {water_temperature} and stir for {stirring} of the time", proposed)
    if not enough:
        return Phrase("{change}. Even so the coil may fall short: clean it, or warm the feed.", {"change": change})
    if not able:
        return Phrase("{change}, so that the coil can hold the band.", {"change": change})
    return Phrase("{change}, to save {gain} of the cost.", {"change": change, "gain": gain})


def _binding(
    water: float, stirring: float, prices: DigesterAdvice, stirrings: tuple[float, float], duty: float
) -> tuple[Phrase, ...]:
    (coolest, hottest), (least, most) = prices.water_temperature, stirrings
    demand = {"demand": Result(duty, "W"), "reserve": Result(prices.reserve, "fraction")}
    limits = (
        (water > coolest or stirring > least, Phrase("the demand of {demand}, with a reserve of {reserve}", demand)),
        (water == coolest, Phrase("the lowest water temperature")),
        (water == hottest, Phrase("the highest water temperature")),
        (least < most and stirring == least, Phrase("the least stirring")),
        (least < most and stirring == most, Phrase("the most stirring")),
    )
    return tuple(phrase for binds, phrase in limits if binds)


def _basis(day: Day, loop: Loss) -> Phrase:
    if loop.origin == "unknown":
        return Phrase(
            "The last day's Ψ* and demand. The loop's loss is not known, so that cooler water shows no saving."
        )
    values = {"loss": with_interval(loop.value, "W/K", loop.relative_uncertainty), "room": Result(day.room, "degC")}
    return Phrase("The last day's Ψ* and demand at {room} outside, and a loop that loses {loss}.", values)
