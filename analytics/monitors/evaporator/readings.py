"""An effect's balances and its clean surface, as the fouling monitor takes them."""

from collections.abc import Mapping

import numpy as np

from analytics.monitors.evaporator.effects import Effect
from analytics.monitors.evaporator.train import Chain
from analytics.monitors.fouling.readings import Load, Readings, Values, first
from analytics.monitors.fouling.steam import saturation_mismatch
from analytics.physics.fluids import latent_heat
from analytics.physics.groups import log_mean
from analytics.physics.liquids import boiling_point_rise, properties
from analytics.physics.tube import Tube, clean_tube
from plant.config.equipment.evaporator import Evaporator
from plant.core.samples import Floats

# The logarithms of the duty, of the film's flow and of its Pr, and the vapour's temperature. The equations are given
# much room (assumed): their errors at different loads are larger than the fouling that is to be seen.
LOADS = (Load(None, 0.2), Load(1, 0.5), Load(1, 0.4), Load(None, 0.005))
SHARES = (0.25, 0.55, 0.2)
"""Of the heating side, the boiling side and the wall, where there is no equation for them (assumed)."""
OWN = (
    *("evaporation", "steam_economy", "overall_economy", "wetting_margin", "residence_time", "wall_superheat"),
    *("alpha", "reynolds", "prandtl", "nusselt"),
)


def tube_of(effect: Evaporator) -> Tube | None:
    """None unless the falling-film equations apply: tubes of a known size, with steam outside."""
    if not (effect.tube_inner_diameter and effect.tube_length) or effect.signals.hot_inlet_temperature:
        return None
    return Tube(
        effect.tube_inner_diameter,
        effect.tube_length,
        effect.wall_thickness,
        effect.wall_conductivity,
        effect.liquid,
        effect.equation,
        effect.roughness,
    )


def area_of(effect: Evaporator) -> float | None:
    if effect.tubes and effect.tube_inner_diameter and effect.tube_length:
        return np.pi * effect.tube_inner_diameter * effect.tube_length * effect.tubes
    return effect.area


def read(chain: Chain, tube: Tube | None, solved: Mapping[str, Effect], values: Values) -> Readings:
    unit, effect, rows = chain.own, solved[chain.own.name], values.rows
    duties = np.column_stack((effect.steam_duty, effect.product_duty))
    duty = (np.fmin(*duties.T) + np.fmax(*duties.T)) / 2
    # What is pumped back joins the feed at the top of the tubes.
    film = effect.feed + effect.recirculation
    ends = (
        effect.feed_solids + (effect.product_solids - effect.feed_solids) * effect.recirculation / film,
        effect.product_solids,
    )
    ends = first(ends[0], effect.feed_solids), ends[1]
    rise = np.mean([boiling_point_rise(unit.liquid, effect.vapour_temperature, solids) for solids in ends], axis=0)
    boiling = effect.vapour_temperature + rise
    hotter, cooler = effect.steam_temperature - boiling, effect.heating_outlet - boiling
    difference = first(log_mean(hotter, cooler), cooler) if unit.signals.hot_inlet_temperature else hotter

    own = dict.fromkeys(OWN, np.full(rows, np.nan)) | {
        "evaporation": effect.evaporation,
        "steam_economy": effect.evaporation / _steam(effect),
        "feed": effect.feed,
        "feed_solids": effect.feed_solids,
        "vapour_temperature": effect.vapour_temperature,
        "steam_temperature": effect.steam_temperature,
    }
    if len(chain.heating) > 1:
        evaporated = np.sum([solved[name].evaporation for name in chain.heating], axis=0)
        own["overall_economy"] = evaporated / _steam(solved[chain.heating[-1]])
    if tube and unit.tubes:
        flux = duty / (tube.perimeter * tube.length * unit.tubes)
        load = film / unit.tubes, effect.evaporation / unit.tubes, ends[0], effect.vapour_temperature
        clean = clean_tube(tube, *load, effect.steam_temperature, flux)
        # U is on the separator's temperature, as plants reckon it. The pressure in the tubes is one more resistance.
        pressure_rise = np.maximum((clean.boiling_temperature - boiling) / flux, -0.5 / clean.alpha)
        superheat = effect.steam_temperature - clean.boiling_temperature - flux * clean.outer_resistance
        alpha = np.where(superheat > 0.05 * difference, flux / superheat, np.nan)
        wall, prandtl, extrapolated = np.full(rows, tube.wall_resistance), clean.prandtl, clean.extrapolated
        parts = clean.outer_resistance - wall, 1 / clean.alpha + pressure_rise, wall
        own |= {
            "wetting_margin": clean.wetting_rate / (unit.min_wetting_rate or clean.least_wetting_rate),
            "residence_time": clean.residence_time,
            "wall_superheat": superheat,
            "alpha": alpha,
            "reynolds": clean.reynolds,
            "prandtl": prandtl,
            "nusselt": clean.nusselt * alpha / clean.alpha,
        }
    else:  # only the shapes: turbulent water on the heating side, and a film that resists as Pr^0.3
        prandtl, extrapolated = properties(unit.liquid, boiling, np.mean(ends, axis=0)).prandtl, np.zeros(rows, bool)
        parts = (values["hot_flow"] ** -0.7 if unit.signals.hot_flow else np.ones(rows)), prandtl**0.3, np.ones(rows)
    return Readings(
        duties=duties,
        difference=difference,
        pinch=cooler,
        parts=np.column_stack(parts),
        loads=np.column_stack(
            (*np.log([duty, film if unit.feed_is_known else np.ones(rows), prandtl]), effect.vapour_temperature)
        ),
        response=np.clip(cooler / difference, 0, 1),
        extrapolated=extrapolated,
        saturation=saturation_mismatch(values),
        own=own,
    )


def _steam(effect: Effect) -> Floats:
    """The steam that is measured, or else that which the duty takes. Hot water counts as steam of the same heat."""
    return first(effect.steam_duty, effect.product_duty) / latent_heat(effect.steam_temperature)
