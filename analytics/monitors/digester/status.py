"""A digester's status: its verdict, its next action and its hints."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from analytics.monitors.digester import parameters
from analytics.monitors.digester.alarms import ALARMS
from analytics.monitors.digester.campaigns import remarks_on, results_of
from analytics.monitors.digester.classification import OperatingState
from analytics.monitors.digester.estimates import key_estimate
from analytics.monitors.digester.estimator import Assessment, Estimator
from analytics.monitors.digester.integrals import Rows
from analytics.monitors.digester.texts import BALANCES, NO_ESTIMATE
from analytics.monitors.digester.vessels import Vessels
from plant.core.records import Gauge, Status
from plant.i18n.phrases import Phrase, Result


@dataclass(frozen=True)
class Newest:
    """The newest row."""

    time: int
    operating_state: int
    slurry: float
    duty: float


def status(
    newest: Newest | None, estimator: Estimator, alarms: Collection[str], faulty: Sequence[str], vessels: Vessels
) -> Status:
    unit, assessment = vessels.unit, estimator.assessment
    if newest is None:
        return Status(unit.name, None, "no-data", Phrase("No data yet."))
    operating_state = OperatingState(newest.operating_state)
    if operating_state in (OperatingState.STOPPED, OperatingState.CLEANING):
        return Status(
            unit.name,
            newest.time,
            "stopped" if operating_state == OperatingState.STOPPED else "cleaning",
            Phrase(NO_ESTIMATE[operating_state]),
        )
    estimates = assessment.estimates if operating_state < OperatingState.CROSSED else {}
    results = results_of(estimates, assessment if estimates else Assessment(), estimator, vessels)
    if not math.isnan(assessment.closure):
        results["closure"] = Result(assessment.closure, "fraction")
    if not math.isnan(newest.duty):
        results["duty"] = Result(newest.duty, "W")
    gauge = None
    if not math.isnan(newest.slurry):
        low, high = unit.temperature_band
        results["slurry_temperature"] = Result(newest.slurry, "degC")
        gauge = Gauge(
            "slurry_temperature", results["slurry_temperature"], (2 * low - high, 2 * high - low), (low, high)
        )
    verdict = Phrase(
        "{band} {coil}",
        {"band": _band(newest, vessels), "coil": _coil(operating_state, results, alarms, estimator, vessels)},
    )
    action = next((Phrase(ALARMS[code].action) for code in _URGENCY if code in alarms), None)
    if faulty and not action:
        action = Phrase("Check {signals}.", {"signals": ", ".join(faulty)})
    details = {"apart": Rows.STILL in estimates or not estimates}
    hints = (*remarks_on(estimates, vessels), *_hints(estimator, vessels))
    return Status(unit.name, newest.time, "running", verdict, action, gauge, results, hints, details)


_URGENCY = ("band.low", "band.high", "sensor.balance", "fouling.drift", "deviation.rise")


def _band(newest: Newest, vessels: Vessels) -> Phrase:
    if math.isnan(newest.slurry):
        return Phrase("The slurry's temperature is not known.")
    (low, high), values = vessels.unit.temperature_band, {"value": Result(newest.slurry, "degC")}
    if newest.slurry < low:
        return Phrase("The slurry is at {value}, below its band.", values)
    if newest.slurry > high:
        return Phrase("The slurry is at {value}, above its band.", values)
    return Phrase("The slurry is at {value}, within its band.", values)


def _coil(
    operating_state: OperatingState,
    results: dict[str, Result],
    alarms: Collection[str],
    estimator: Estimator,
    vessels: Vessels,
) -> Phrase:
    if "psi" not in results:
        unmeasured = vessels.balance == "tank" and estimator.tank_loss.origin != "measured"
        if unmeasured and operating_state < OperatingState.CROSSED:
            return Phrase("The coil cannot be judged until the tank's loss is measured, with the heating off.")
        return Phrase(NO_ESTIMATE[operating_state])
    if "sensor.balance" in alarms:
        return Phrase("The heat balances disagree, so the coil's figures are in doubt.")
    found, opened = estimator.assessment, estimator.run and estimator.run.opened
    if "psi_ratio" not in results or (not opened and math.log(found.ratio) > found.ratio_uncertainty):
        return Phrase("The heat transfer of the clean coil is still being learnt.")
    limit, values = 1 - vessels.unit.drift_limit, {"ratio": Result(found.ratio, "fraction")}
    level = Phrase("The coil's heat transfer is {ratio} of its clean level", values)
    if not found.confirmed:
        level = Phrase("The coil's heat transfer is {ratio} of what it was when the data began", values)
    if found.ratio_uncertainty >= parameters.MOST_ALARM_UNCERTAINTY:
        return Phrase("{level}, but this is only a rough figure.", {"level": level})
    if found.ratio < limit:
        return Phrase("{level}, below the limit of {limit}.", {"level": level, "limit": Result(limit, "fraction")})
    return Phrase("{level}.", {"level": level})


def _hints(estimator: Estimator, vessels: Vessels) -> Iterator[Phrase]:
    unit, has = vessels.unit, vessels.unit.signals
    found, key = estimator.assessment, key_estimate(estimator.assessment.estimates)
    if not found.confirmed and not math.isnan(found.ratio):
        yield Phrase(
            "No cleaning has been seen yet, so the coil may have been dirty from the start. "
            "If you know a time when it was clean, mark that as the baseline."
        )
    if key and key.slow > 0.5 and not has.pump:
        yield Phrase(
            "The rows are far apart. If they are means and the pump stops at times, Ψ* is biased: "
            "add the pump's signal, or log every few minutes."
        )
    names = [Phrase(BALANCES[name]) for name in vessels.balances]
    if len(names) > 1:
        yield Phrase(
            "The coil's duty comes from {first}, and is checked against {second}.",
            dict(zip(("first", "second"), names, strict=False)),
        )
    else:
        yield Phrase(
            "The coil's duty comes from {first} alone. A second balance would tell a bad meter from a drift.",
            {"first": names[0]},
        )
    if not (has.water_flow and has.return_temperature):
        yield Phrase("A flow meter and a return thermometer would give the coil's duty directly.")
    if not (has.water_flow or has.pump):
        yield Phrase("Water is taken to run through the coil at all times. If the pump stops, add its signal.")
    if not has.stirrer:
        yield Phrase("The stirrer's signal would tell stirred from still periods.")
    if not has.room_temperature:
        room = {"value": Result(unit.room_temperature, "degC")}
        yield Phrase("The room is taken to be at {value}. A thermometer there would sharpen the losses.", room)
    if "tank" not in vessels.balances:
        yield Phrase("The feed's flow would give the tank's own balance and its loss.")
    for name in ("loop", "tank"):
        if name in vessels.balances[:2] and estimator.loss_of(name).origin != "measured":
            body = {"body": Phrase(BALANCES[name])}
            yield Phrase("Not measured yet: the loss of {body}. Some hours with the heating off would give it.", body)
