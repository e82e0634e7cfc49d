"""The losses, α and Ψ* from integrals. Every uncertainty and error is at 95 %."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from analytics.fitting.uncertainty import coverage_factor, with_interval
from analytics.monitors.digester import parameters
from analytics.monitors.digester.integrals import Integrals, Rows, integrals_of
from analytics.monitors.digester.vessels import Body, Vessels
from plant.core.samples import Floats
from plant.i18n.phrases import Result

KINDS = (Rows.STILL, Rows.HEATING, Rows.STIRRED)
"""The kinds of Ψ*, in the order in which they are preferred as the key figure."""

_coverage = cache(coverage_factor)


@dataclass(frozen=True)
class Loss:
    """A body's loss to the room, k·F in W/K."""

    value: float = 0.0
    relative_uncertainty: float = 0.0
    origin: Literal["measured", "stated", "unknown"] = "unknown"


def loss(off: Integrals, body: Body, coil_factor: float, vessels: Vessels) -> Loss:
    """The loss measured with the heating off, or else the stated one. A running coil passes `coil_factor` × drive."""
    room = 0.0 if vessels.unit.signals.room_temperature else parameters.ASSUMED_ROOM
    stated = Loss() if body.loss is None else Loss(body.loss, math.hypot(parameters.STATED_LOSS, room), "stated")
    if off.seconds < parameters.LEAST_OFF or abs(off.exposure) < 2 * off.seconds:
        return stated
    through_coil = coil_factor * off.drive if off.weight else 0.0
    lost = through_coil - off.heat
    if not lost / off.exposure > 0:
        return stated
    accuracy = vessels.unit.temperature_accuracy
    ends = body.capacity * accuracy * math.sqrt(max(off.starts, 1))
    offset = 2 * accuracy * coil_factor * off.weight**2 / off.difference if off.weight else 0.0
    relative_uncertainty = math.hypot(
        parameters.MEASURED_LOSS, room, math.hypot(ends, off.error, offset, through_coil / 3) / lost
    )
    return (
        Loss(lost / off.exposure, relative_uncertainty, "measured")
        if relative_uncertainty < math.hypot(parameters.STATED_LOSS, room)
        else stated
    )


def heat(sums: Integrals, body_loss: Loss) -> float:
    return sums.heat + body_loss.value * sums.exposure


def heat_errors(sums: Integrals, body_loss: Loss, balance: str, vessels: Vessels) -> tuple[float, float]:
    """The systematic and the random error of the heat, in J."""
    by_loss = body_loss.value * body_loss.relative_uncertainty * sums.exposure
    if body_loss.origin == "unknown" and sums.exposure:
        by_loss = parameters.UNKNOWN_LOSS * sums.heat if balance == "loop" else math.inf
    if balance == "tank":
        random_error = vessels.tank.capacity * vessels.unit.temperature_accuracy * math.sqrt(sums.starts + 1)
    elif sums.blocks > 1:
        dof = sums.blocks - 1
        residual = max(sums.heat_heat - sums.heat_drive**2 / sums.drive_drive, 0)
        random_error = _coverage(dof) * math.sqrt(residual * sums.blocks / dof)
    else:
        random_error = 0.0
    return math.hypot(sums.error, by_loss), random_error


@dataclass(frozen=True)
class Estimate:
    """Ψ*, with the conditions under which most of the heat was transferred."""

    psi: float
    relative_uncertainty: float
    random_error: float
    """The part of the uncertainty that differs from day to day, and so does not cancel in a drift."""
    flux: float
    difference: float
    wall_difference: float
    resistance: float
    slurry: float
    supply: float
    flow: float = math.nan
    slow: float = 0.0
    """The share of its rows that may be means over heating and rest."""
    stirring: float = 0.0
    """The share of its time that was stirred; NaN with no signal of the stirrer."""

    @property
    def load(self) -> float:
        """The logarithm of the difference between supply and slurry."""
        return math.log(max(abs(self.supply - self.slurry), parameters.LEAST_DIFFERENCE))

    def results(self, suffix: str = "") -> dict[str, Result]:
        share = self.wall_difference / self.difference
        return {
            f"psi{suffix}": with_interval(self.psi, "1", self.relative_uncertainty),
            f"alpha{suffix}": with_interval(self.flux / self.wall_difference, "W/(m^2*K)", self.relative_uncertainty),
            f"u{suffix}": with_interval(self.flux / self.difference, "W/(m^2*K)", self.relative_uncertainty * share),
        }


def estimate(sums: Integrals, body_loss: Loss, vessels: Vessels) -> Estimate | None:
    """Ψ* = α/α_water, with α = q/Δt from the wall to the slurry. None where it would mean nothing."""
    given = heat(sums, body_loss)
    if sums.blocks < parameters.LEAST_BLOCKS or not given * sums.drive > 0 or abs(sums.drive) < sums.weight / 2:
        return None
    difference, water_alpha, resistance, slurry, supply, flow, slow = (
        weighted / sums.weight
        for weighted in (
            sums.difference,
            sums.water_alpha,
            sums.resistance,
            sums.slurry,
            sums.supply,
            sums.flow,
            sums.slow,
        )
    )
    power = vessels.pipe.power
    flux = given / sums.drive / vessels.area * difference**power
    wall = difference - flux * resistance
    if wall < parameters.LEAST_WALL_DIFFERENCE:
        return None
    systematic_error, random_error = (
        part / abs(given) for part in heat_errors(sums, body_loss, vessels.balance, vessels)
    )
    leverage = 1 + power * flux * resistance / wall
    water_side = flux * resistance * (parameters.WATER_SIDE if vessels.knows_flow else parameters.WATER_SIDE_BY_GUESS)
    by_wall = power * math.hypot(water_side, vessels.unit.temperature_accuracy * 2**0.5) / wall
    relative_uncertainty = math.hypot(leverage * systematic_error, leverage * random_error, by_wall)
    if not relative_uncertainty < parameters.MOST_UNCERTAINTY:
        return None
    psi = flux / (water_alpha * wall**power)
    stirring = sums.stirred / sums.seconds if vessels.unit.signals.stirrer else math.nan
    conditions = flux, difference, wall, resistance, slurry, supply, flow, slow, stirring
    return Estimate(psi, relative_uncertainty, leverage * random_error, *conditions)


Estimates = dict[int, Estimate]
"""By the `Rows` of KINDS."""


def estimates_of(sums: Floats, body_loss: Loss, vessels: Vessels) -> Estimates:
    """Each kind of Ψ* that these integrals give."""
    found = {int(kind): estimate(integrals_of(sums, kind), body_loss, vessels) for kind in KINDS}
    if stirred := found[Rows.STIRRED]:
        wider = math.hypot(stirred.relative_uncertainty, parameters.SHORT_SPELL)
        found[int(Rows.STIRRED)] = replace(stirred, relative_uncertainty=wider)
    return {kind: each for kind, each in found.items() if each}


def key_estimate(estimates: Estimates) -> Estimate | None:
    return next((estimates[kind] for kind in KINDS if kind in estimates), None)


def common_kind(first: Estimates, second: Estimates) -> Rows | None:
    return next((kind for kind in KINDS if kind in first and kind in second), None)
