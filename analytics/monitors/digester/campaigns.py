"""A digester's results, for the last day and for a whole campaign."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from analytics.fitting.uncertainty import autocorrelation, coverage_factor, variance_inflation, with_interval
from analytics.monitors.digester.advice import daily_cost
from analytics.monitors.digester.estimates import Estimate, Estimates, heat, heat_errors, key_estimate
from analytics.monitors.digester.estimator import Assessment, Estimator, Run
from analytics.monitors.digester.integrals import Rows, integrals_of
from analytics.monitors.digester.vessels import Vessels
from plant.core.clock import DAY
from plant.core.records import Campaign
from plant.i18n.phrases import Phrase, Result


def results_of(
    estimates: Estimates, assessment: Assessment, estimator: Estimator, vessels: Vessels
) -> dict[str, Result]:
    results = key.results() if (key := key_estimate(estimates)) else {}
    if Rows.STIRRED in estimates:
        results |= estimates[Rows.STIRRED].results("_stirred")
    if not math.isnan(assessment.ratio):
        results["psi_ratio"] = Result(assessment.ratio, "fraction", *assessment.ratio_bounds(vessels.unit.drift_limit))
        results["psi_reference"] = Result(assessment.reference, "1")
    if estimator.run and len(estimator.run.ratios) >= 5:
        results["weekly_drift"] = _weekly_drift(estimator.run.ratios)
    for name, body_loss in (("tank_loss", estimator.tank_loss), ("loop_loss", estimator.loop_loss)):
        if body_loss.origin == "measured" and (name == "loop_loss" or "tank" in vessels.balances):
            results[name] = with_interval(body_loss.value, "W/K", body_loss.relative_uncertainty)
    return results


def _weekly_drift(days: Sequence[tuple[int, float]]) -> Result:
    """The least-squares slope of the daily ratios, with an interval that allows for autocorrelation."""
    times, ratios = np.transpose(days)
    weeks = (times - times[0]) / (7 * DAY)
    line, covariance = np.polyfit(weeks, ratios, 1, cov=True)
    variance = covariance[0, 0] * variance_inflation(autocorrelation(ratios - np.polyval(line, weeks)))
    slope, error = float(line[0]), coverage_factor(len(days) - 2) * math.sqrt(variance)
    return Result(slope, "fraction", slope - error, slope + error)


def remarks_on(estimates: Estimates, vessels: Vessels) -> Iterator[Phrase]:
    key = key_estimate(estimates)
    if key is None:
        return
    if Rows.STILL not in estimates:
        yield Phrase("Ψ* covers stirred and still periods together, so that a change of stirring moves it.")
    if vessels.pipe.equation.outside(**vessels.pipe.groups(key.slurry, key.wall_difference)):
        yield Phrase("Ra at the coil lies outside the range of the equation for water: Ψ* is extrapolated.")


def campaign(run: Run, estimator: Estimator, vessels: Vessels, currency: str) -> Campaign:
    totals = estimator.totals(run)
    estimates = estimator.estimates(totals, vessels)
    results, remarks = results_of(estimates, run.last, estimator, vessels), list(remarks_on(estimates, vessels))
    if not estimates:
        remarks.append(Phrase("There was too little steady heating for an estimate of Ψ*."))
    service, delivered = integrals_of(totals, Rows.SERVICE), integrals_of(totals, Rows.DELIVERED)
    if service.seconds:
        results["mean_temperature"] = Result(service.temperature / service.seconds, "degC")
        results["time_in_band"] = Result(service.in_band / service.seconds, "fraction")
        if vessels.unit.signals.stirrer:
            results["stirring"] = Result(service.stirred / service.seconds, "fraction")
    body_loss = estimator.loss_of(vessels.balance)
    given, error = heat(delivered, body_loss), math.hypot(*heat_errors(delivered, body_loss, vessels.balance, vessels))
    if error < given:
        results["heat"] = with_interval(given, "J", error / given)
        results["mean_duty"] = with_interval(given / delivered.seconds, "W", error / given)
        if prices := vessels.unit.advice:
            bought = (
                given + estimator.loop_loss.value * (delivered.loop_temperature - delivered.room)
            ) / delivered.seconds
            cost = daily_cost(prices, vessels, bought, delivered.stirred / delivered.seconds)
            results["daily_cost"] = with_interval(float(cost), currency, error / given)
    points = {"criterion": [_point(day, vessels) for _, day in run.still_days]}
    name = vessels.unit.name
    return Campaign(name, run.start, run.end, results, tuple(remarks), baseline=run.baseline, details=points)


def _point(day: Estimate, vessels: Vessels) -> dict[str, Any]:
    """A point for the Equations page. The groups are those of water, so it lies at Ψ* times the equation."""
    equation, groups = vessels.pipe.equation, vessels.pipe.groups(day.slurry, day.wall_difference)
    nusselt = with_interval(day.psi * float(equation(**groups)), "1", day.relative_uncertainty)
    own = {name: float(value) for name, value in groups.items()}
    return {"equation": equation.name, "nu": nusselt.value, "low": nusselt.low, "high": nusselt.high, "groups": own}
