"""The dryer's status: its state, its figures, and a verdict in words."""

import math
from typing import Any

import numpy as np

from analytics.fitting.uncertainty import Z95, with_interval
from analytics.monitors.common.frames import Wiring
from analytics.monitors.common.marks import Marks
from analytics.monitors.dryer import results
from analytics.monitors.dryer.air import AirMeasure
from analytics.monitors.dryer.estimator import Run, follows_curve
from analytics.monitors.dryer.hints import hints
from analytics.monitors.dryer.state import DryerState
from analytics.monitors.dryer.texts import PERIODS, SERIES
from analytics.physics import drying
from plant.config.equipment.dryer import Dryer
from plant.core.records import Gauge, Status
from plant.i18n.phrases import N_, Moment, Phrase, Result

_DECLINE_ACTIONS = {
    "efficiency.decline": N_("Inspect the screen and the seals"),
    "efficiency.losses": N_("Look for a leak or a blocked filter"),
    "efficiency.demand": N_("Check the product's moisture and inspect the dryer"),
    "efficiency.heater": N_("Check the heater"),
}


def status(dryer: Dryer, air: AirMeasure, wiring: Wiring, state: DryerState, marks: Marks, currency: str) -> Status:
    run, alarms = state.run, state.alarms
    if state.time is None:
        return Status(dryer.name, None, "no-data", Phrase("No data from the dryer yet."))
    said = hints(dryer, air, wiring, state, marked_baseline=bool(marks.first_baseline))
    if marks.holds("cleaning", state.time):
        return Status(dryer.name, state.time, "cleaning", Phrase("The dryer is being cleaned."), hints=said)
    if state.waiting or (run and not run.stopped and not run.recent):
        return Status(dryer.name, state.time, "starting", Phrase("The dryer is starting."), hints=said)
    if not run or run.stopped:
        verdict = (
            Phrase("Stopped since {time}.", {"time": Moment(run.last)}) if run else Phrase("The dryer is stopped.")
        )
        return Status(
            dryer.name, state.time, "stopped", verdict, hints=said, details={"start": run.start} if run else {}
        )
    now, so_far = _figures(dryer, state, run), results.results(dryer, air, run, currency)
    if "specific_energy" in so_far and not dryer.continuous:
        now["specific_energy_so_far"] = so_far["specific_energy"]
        so_far.pop("heat_per_water", None)  # a third figure for a kg of water would only confuse
    if "deviation" in so_far and abs(math.log(so_far["deviation"].value)) > 0.5 and state.transfers:
        said += (Phrase("α lies far from the bare equation. Alarms and advice use the calibrated one."),)
    verdict, action = _batch_words(dryer, run, now) if follows_curve(dryer) else (_balance_words(dryer, now), None)
    if "efficiency" in alarms.active and run.degraded:
        verdict = Phrase("Efficiency is below its limit. {verdict}", {"verdict": verdict})
        action = Phrase("Check the screen and the vibrator")
    elif alarms.decline.indicator:
        verdict = Phrase("Efficiency has fallen. {verdict}", {"verdict": verdict})
        action = Phrase(_DECLINE_ACTIONS[alarms.decline.code])
    if alarms.weak_vibrator.active:
        action = Phrase("Check the vibrator")
    if alarms.overheating.active:
        verdict = Phrase("The product is too hot. {verdict}", {"verdict": verdict})
        action = Phrase("Lower the air temperature now")
    details = _forecast(run) | {"indicators": state.indicator_details()}
    return Status(
        dryer.name, state.time, "running", verdict, action, _gauge(dryer, now, so_far), so_far | now, said, details
    )


def level(dryer: Dryer, run: Run) -> float:
    """The product's moisture now, on wet basis."""
    if not follows_curve(dryer):
        return drying.wet_basis(run.recent.moisture) if run.recent else math.nan
    return drying.wet_basis(run.moisture.level)


def _figures(dryer: Dryer, state: DryerState, run: Run) -> dict[str, Result]:
    now = {"moisture": level(dryer, run), **run.figures._asdict()}
    found = {
        name: Result(value, SERIES[name]) for name, value in now.items() if math.isfinite(value) and name != "period"
    }
    if shown := state.shown_efficiency(run) or run.comparison:
        found["efficiency"] = with_interval(shown.ratio, "fraction", shown.margin)
    if run.recent and dryer.continuous:
        uncertainty = results.evaporation_uncertainty(dryer, run.recent)
        found |= results.balance_results(dryer, run.recent, run.recent.evaporation, uncertainty)
        if run.recent.evaporation > 0:
            found["drying_rate"] = with_interval(run.recent.evaporation, "kg/s", Z95 * uncertainty)
        if math.isfinite(run.recent.heat):
            found["heat_input"] = Result(run.recent.heat, "W")
    left, low, high = run.time_to_target()
    if not math.isnan(left):
        found["time_to_target"] = Result(left, "s", low, high)
    return found


def _gauge(dryer: Dryer, now: dict[str, Result], campaign: dict[str, Result]) -> Gauge | None:
    """The efficiency, or else what there is. Late in a batch the air hardly cools, and the batch's mean stands in."""
    if efficiency := now.get("efficiency") or campaign.get("efficiency"):
        limit = max(dryer.efficiency_limit, dryer.decline_limit * dryer.continuous)
        return Gauge("efficiency", efficiency, (0.4, 1.3), (limit, 1.25))
    if "moisture" in now:
        return Gauge("moisture", now["moisture"], (0.0, min(1.0, 1.2 * dryer.initial)))
    if thermal := now.get("thermal_efficiency") or campaign.get("thermal_efficiency"):
        return Gauge("thermal_efficiency", thermal, (0.0, 1.0))
    return None


def _balance_words(dryer: Dryer, now: dict[str, Result]) -> Phrase:
    """The verdict on a dryer that has no drying curve."""
    if "moisture" in now and dryer.continuous and math.isfinite(dryer.target):
        values = {"moisture": now["moisture"], "target": Result(dryer.target, "fraction")}
        return Phrase("The product leaves with {moisture} moisture; the target is {target}.", values)
    if "thermal_efficiency" in now:
        share = Result(now["thermal_efficiency"].value, "fraction")
        return Phrase("Drying. The air gives up {share} of the heat that the heater adds.", {"share": share})
    if "moisture" in now:
        return Phrase("Drying. The product's moisture is {moisture}.", {"moisture": now["moisture"]})
    return Phrase("Drying. The moisture is not known.")


def _batch_words(dryer: Dryer, run: Run, now: dict[str, Result]) -> tuple[Phrase, Phrase | None]:
    """The verdict and the action for a batch under way."""
    target, moisture, left = Result(dryer.target, "fraction"), now.get("moisture"), now.get("time_to_target")
    if not moisture:
        return Phrase("Drying. The moisture is not known."), Phrase("Type in a moisture sample")
    if not left:
        return Phrase(
            "The product's moisture is {moisture}. It is too early for a forecast.", {"moisture": moisture}
        ), None
    if left.value == 0:
        if run.moisture.trend.count:
            return Phrase("The batch is dry: its moisture is {moisture}.", {"moisture": moisture}), Phrase(
                "Unload the batch"
            )
        return Phrase("By its curve the batch is dry."), Phrase("Take a sample, then unload")
    period = run.figures.period
    values = {"moisture": moisture, "target": target, "left": left}
    named = {"period": Phrase(PERIODS[0 if math.isnan(period) else int(period)])}
    end = Moment(run.last + round(left.value / 60) * 60_000)
    return (
        Phrase(
            "The product's moisture is {moisture} ({period}). It will reach {target} in {left}.", {**values, **named}
        ),
        Phrase("Unload at about {end}", {"end": end}),
    )


def _forecast(run: Run) -> dict[str, Any]:
    """The forecast curve for the view: times, and moisture on wet basis, for the earliest, likely and latest end."""
    left, low, high = run.time_to_target()
    moisture = run.moisture
    if not moisture.fit or not left > 0:
        return {"start": run.start}
    span = moisture.fit.time_of(moisture.level), moisture.fit.time_of(moisture.target)
    values = [round(drying.wet_basis(moisture.fit.moisture(time)), 4) for time in np.linspace(*span, 13).tolist()]
    ends = [run.last + round(seconds * 1000) for seconds in (low, left, high)]
    return {"start": run.start, "forecast": {"from": run.last, "ends": ends, "moisture": values}}
