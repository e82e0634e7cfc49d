"""A run's estimate as a campaign and as a status."""

from typing import Any

from analytics.monitors.rig.coefficients import GROUPS, Stage
from analytics.monitors.rig.estimator import Estimate
from plant.core.records import Details, Gauge
from plant.i18n.phrases import Phrase, Result

_NUMBERED = 3


def run_results(found: Estimate) -> dict[str, Result]:
    """The results of the main regime. Where there are several, also m and U of each."""
    if found.main is None:
        return {}
    numbered = {
        f"{name}_{number}": stage.results[name]
        for number, stage in enumerate(found.stages[:_NUMBERED] if len(found.stages) > 1 else (), 1)
        for name in ("rate", "u")
        if name in stage.results
    }
    return found.main.results | numbered | found.results


def run_remarks(found: Estimate) -> tuple[Phrase, ...]:
    return (*found.remarks, *(found.main.remarks if found.main else ()))


def run_details(found: Estimate) -> Details:
    """The curve and points for the page. A model liquid's point lies on the equation by design, so it is kept apart."""
    compared = [stage for stage in found.stages if "nusselt" in stage.results]
    return {
        "curve": [list(point) for point in found.curve],
        "regimes": [
            {"start": each.start, "end": each.end, "intercept": each.intercept, "rate": each.rate.value}
            for each in (stage.regime for stage in found.stages)
        ],
        "criterion": [_point(stage) for stage in compared if "deviation" in stage.results],
        "modelled": [_point(stage) for stage in compared if "deviation" not in stage.results],
    }


def _point(stage: Stage) -> dict[str, Any]:
    nusselt = stage.results["nusselt"]
    groups = {group: stage.results[name].value for group, name in GROUPS.items() if name in stage.results}
    return {"equation": stage.equation, "nu": nusselt.value, "low": nusselt.low, "high": nusselt.high, "groups": groups}


def verdict(found: Estimate, *, under_way: bool) -> Phrase:
    stage = found.current if under_way else found.main
    if stage is None and under_way:
        return Phrase("A run is under way, with no regular regime so far.")
    if stage is None:
        return Phrase("The last run gave no m. {reason}", {"reason": found.remarks[0] if found.remarks else ""})
    rate = {"rate": stage.regime.rate}
    if stage.regime.bends:
        return Phrase("The curve bends, so m is only a mean: {rate}.", rate)
    if under_way:
        return Phrase("The regular regime holds: m is {rate}.", rate)
    return Phrase("The last run gave m = {rate}.", rate)


def gauge(stage: Stage | None) -> Gauge | None:
    if stage is None:
        return None
    rate = stage.regime.rate
    return Gauge("rate", rate, (0.0, float(f"{2 * (rate.high or rate.value):.1g}")))
