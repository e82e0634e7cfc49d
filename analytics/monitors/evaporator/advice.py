"""A feed rate that wets the tubes again, and a steam temperature that spares the product."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analytics.physics.fluids import floats, latent_heat
from analytics.physics.tube import Tube, clean_tube
from plant.core.records import Advice
from plant.core.samples import Floats
from plant.i18n.phrases import Phrase, Result

_UNITS = {"evaporation": "kg/s", "product_solids": "fraction", "wetting_margin": "1", "wall_superheat": "K"}
# Settings come from fixed ladders, so that the advice does not change with every reading.
_FEED_STEP, _FEED_STEPS = 1.03, 32
_MOST_STEAM_DROP = 0.6  # of the present temperature difference


@dataclass(frozen=True)
class Operation:
    """An effect as it runs now. Flows are for all tubes together."""

    tube: Tube
    tubes: int
    feed: float
    feed_solids: float
    evaporation: float
    vapour_temperature: float
    steam_temperature: float
    duty: float
    error: float
    """The 95 % bound on a predicted change of U, as a share."""
    min_wetting_rate: float | None = None


def outcome(now: Operation, feed: ArrayLike, steam: ArrayLike, shift: float = 0.0) -> dict[str, Floats]:
    """At other settings, with the same deposit: the equations give only the change from the present state.

    `shift`, from −1 to 1, moves U through its interval.
    """
    feed, steam = np.broadcast_arrays(feed, steam)
    feeds, steams = np.append(now.feed, feed), np.append(now.steam_temperature, steam)
    area, latent = now.tube.perimeter * now.tube.length * now.tubes, float(latent_heat(now.vapour_temperature))
    warming = (now.duty - now.evaporation * latent) * feeds / now.feed
    duty, evaporation = np.full(len(feeds), now.duty), np.full(len(feeds), now.evaporation)
    scale = np.append(1, np.full(len(feeds) - 1, 1 + shift * now.error))
    for _ in range(8):
        clean = clean_tube(
            now.tube,
            feeds / now.tubes,
            evaporation / now.tubes,
            now.feed_solids,
            now.vapour_temperature,
            steams,
            duty / area,
        )
        drive = steams - clean.boiling_temperature
        rest = drive[0] * area / now.duty - 1 / clean.u[0]
        resistance = 1 / clean.u + rest if rest > 0 else (1 + rest * clean.u[0]) / clean.u
        duty = 0.3 * duty + 0.7 * np.maximum(scale * drive * area / resistance, 1e-3 * now.duty)
        evaporation = np.clip((duty - warming) / latent, 0, feeds * (0.99 - now.feed_solids / 0.85))
    found = {
        "evaporation": evaporation,
        "product_solids": now.feed_solids * feeds / (feeds - evaporation),
        "wetting_margin": clean.wetting_rate / (now.min_wetting_rate or clean.least_wetting_rate),
        "wall_superheat": drive - duty / area * clean.outer_resistance,
    }
    return {name: floats(column[1:]) for name, column in found.items()}


def restore_wetting(equipment: str, time: int, now: Operation, margin: float, most_run: float) -> Advice | None:
    """The least feed that gives this wetting margin. `most_run` is the highest feed that the site has run."""
    feeds = _FEED_STEP ** (np.ceil(np.log(now.feed) / np.log(_FEED_STEP)) + np.arange(_FEED_STEPS))
    enough = outcome(now, feeds, now.steam_temperature, shift=1)["wetting_margin"] >= margin
    feed = float(feeds[np.argmax(enough) if enough.any() else -1])
    proposed = Result(feed, "kg/s")
    if enough.any():
        summary = Phrase("Raise the feed to {feed}, or recirculate as much, to wet the tubes.", {"feed": proposed})
    else:
        summary = Phrase("Even a feed of {feed} would not wet the tubes: recirculate the product.", {"feed": proposed})
    binding = Phrase("The least wetting rate")
    return _advice(equipment, time, "wetting", summary, now, feed, now.steam_temperature, binding, feed > most_run)


def lower_superheat(equipment: str, time: int, now: Operation, superheat: float, least_flux: float) -> Advice | None:
    """The hottest steam that keeps the wall superheat to this. `least_flux` is the lowest that the site has run."""
    drop = _MOST_STEAM_DROP * (now.steam_temperature - now.vapour_temperature)
    steams = np.floor(now.steam_temperature) - np.arange(0, drop, 0.5)
    found = outcome(now, now.feed, steams, shift=-1)
    enough = found["wall_superheat"] <= superheat
    best = int(np.argmax(enough)) if enough.any() else -1
    summary = Phrase(
        "Lower the steam to {steam} to spare the product. Less water will evaporate.",
        {"steam": Result(float(steams[best]), "degC")},
    )
    area = now.tube.perimeter * now.tube.length * now.tubes
    beyond = bool(now.duty / area * found["evaporation"][best] / now.evaporation < least_flux)
    binding = Phrase("The limit on the wall superheat")
    return _advice(equipment, time, "superheat", summary, now, now.feed, float(steams[best]), binding, beyond)


def _advice(
    equipment: str,
    time: int,
    kind: str,
    summary: Phrase,
    now: Operation,
    feed: float,
    steam: float,
    binding: Phrase,
    extrapolated: bool,
) -> Advice | None:
    """None where the equations give no answer."""
    outcomes = [outcome(now, [now.feed, feed], [now.steam_temperature, steam], shift) for shift in (0, -1, 1)]
    figures = {name: np.array([each[name] for each in outcomes]) for name in _UNITS}
    if not np.isfinite(list(figures.values())).all():
        return None
    superheats = figures["wall_superheat"]

    def settings(feed: float, steam: float) -> dict[str, Result]:
        return {"feed_flow": Result(feed, "kg/s"), "steam_temperature": Result(steam, "degC")}

    return Advice(
        equipment,
        kind,
        time,
        summary,
        settings=settings(feed, steam),
        current_settings=settings(now.feed, now.steam_temperature),
        expected={name: _spread(figures[name][:, 1], unit) for name, unit in _UNITS.items()},
        current={name: Result(float(figures[name][0, 0]), unit) for name, unit in _UNITS.items()},
        objective="wall_superheat" if kind == "superheat" else "",
        gain=_spread(1 - superheats[:, 1] / superheats[0, 0], "fraction") if kind == "superheat" else None,
        binding=(binding,),
        extrapolated=extrapolated,
        basis=Phrase("From the film equations, starting from the U that is measured now."),
    )


def _spread(figures: Floats, unit: str) -> Result:
    return Result(float(figures[0]), unit, float(figures.min()), float(figures.max()))
