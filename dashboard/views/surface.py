"""What the pages of evaporators and exchangers share."""

import numpy as np

from analytics.physics.equations import Equation, Model
from dashboard.components.basic import card, columns, facts, formula, paragraph
from dashboard.components.criterion import described
from dashboard.data.equipment import History, Unit
from dashboard.figures.charts import Axis, Level, Trace, chart, plot
from dashboard.framework.context import _, say
from dashboard.framework.markup import Children, Element
from dashboard.framework.view import Plot, Trend
from plant.core.clock import HOUR
from plant.core.records import Campaign
from plant.i18n.phrases import N_, Result

_SOURCES = {
    "starts": N_("The best level that has lasted for hours"),
    "baseline": N_("The marked baseline"),
    "later-baseline": N_("The marked baseline"),
}
_CAMPAIGN = ("running_time", "start_cleanliness", "fouling_resistance", "fouling_rate", "lost_heat", "fouling_cost")


def _limit(unit: History) -> list[Level]:
    return [Level(_("Cleanliness limit"), unit.equipment.cleanliness_limit, "fraction")]


def _under_way(unit: Unit) -> Campaign | None:
    return next((campaign for campaign in unit.campaigns(1) if campaign.open), None)


def _forecast(unit: Unit) -> list[Trace]:
    """If it runs on without a stop."""
    campaign = _under_way(unit)
    if campaign is None or not (fit := campaign.details.get("fit")):
        return []
    hours = np.array(fit["hours"]) - campaign.results["running_time"].value / 3600
    ahead = np.linspace(0, max(hours[-1], 0), 12)
    value, low, high = (np.interp(ahead, hours, fit[name]) for name in ("value", "low", "high"))
    times = campaign.end + (ahead * HOUR).astype(np.int64)
    return [Trace(_("Forecast at the usual load"), times, value, "fraction", "dashed", low, high, colour=1)]


def coefficient(unit: History) -> str:
    """The series that the unit's results are in: U, or UA if it has no area."""
    return "u" if unit.equipment.area or getattr(unit.equipment, "tubes", None) else "ua"


class _Coefficients(Trend):
    def sources(self, unit: History) -> list[str]:
        return super().sources(unit) if self.names[0] == coefficient(unit) else []


CLEANLINESS = Trend(N_("Cleanliness"), ("cleanliness",), levels=_limit, ahead=_forecast)
COEFFICIENTS = (
    _Coefficients(N_("Measured and clean U"), ("u", "u_clean"), dashed=("u_clean",)),
    _Coefficients(N_("Measured and clean UA"), ("ua", "ua_clean"), dashed=("ua_clean",)),
)
BALANCE = Trend(N_("Heat balance"), ("duty", "imbalance"), derived=True)


def cleaning_before(campaign: Campaign) -> tuple[int, int] | None:
    start = campaign.details.get("cleaned_from")
    return (start, campaign.start) if start else None


def fouling_curve(unit: History, campaign: Campaign) -> list[Plot]:
    details = campaign.details
    if "hours" not in details:
        return []
    traces = [Trace(_("Measured"), 3600 * np.array(details["hours"]), details["cleanliness"], "fraction", "points")]
    if fit := details.get("fit"):
        ages = 3600 * np.array(fit["hours"])
        traces.append(Trace(_("Fitted growth"), ages, fit["value"], "fraction", "dashed", fit["low"], fit["high"]))
    figure = plot(traces, Axis(unit.label("running_time"), "s"), levels=_limit(unit))
    return [
        Plot(_("Fouling curve"), figure, _("Cleanliness at the campaign's usual load. The band is a 95 % interval."))
    ]


def campaign_panel(unit: Unit) -> Children:
    if (campaign := _under_way(unit)) is None:
        return None
    results = campaign.results
    return card(
        _("Since the last cleaning"),
        facts((unit.label(name), results[name]) for name in _CAMPAIGN if name in results),
        *(paragraph(say(remark), muted=True) for remark in campaign.remarks),
    )


def equation_card(title: str, entry: Equation | Model) -> Element:
    return card(title, paragraph(_(entry.title)), described(entry))


def physics(unit: Unit, measured: tuple[str, ...], *equations: Element) -> Children:
    details, campaign = unit.details, _under_way(unit)
    calibration: list[tuple[Children, Children | Result]] = []
    if details.get("blocks"):
        calibration = [
            (_("Clean running is taken from"), _(_SOURCES[details["source"]])),
            (_("The clean level is known"), _("yes") if details.get("level_known") else _("not yet")),
            (_("Half-hour blocks learnt from"), str(details["blocks"])),
            (_("Scatter about the calibration"), Result(details["misfit"], "fraction")),
        ]
        if "imbalance" in unit.results:
            calibration += [
                (_("Usual heat balance error"), Result(details["offset"], "fraction")),
                (_("Tolerance of the heat balance"), Result(details["tolerance"], "fraction")),
            ]
    names = (
        "u",
        "u_clean",
        "ua",
        "ua_clean",
        "fouling_resistance",
        "deviation",
        "temperature_difference",
        "imbalance",
        *measured,
    )
    curves = fouling_curve(unit, campaign) if campaign else []
    return [
        columns(
            card(
                _("Measured at this load"),
                facts((unit.label(name), unit.reading(name).shown()) for name in names if name in unit.results),
                formula("U = Q/(A·ΔT);  R_f = 1/U − 1/U_clean"),
            ),
            card(
                _("Calibration of the clean U"),
                facts(calibration) if calibration else paragraph(_("Nothing has been learnt yet.")),
                paragraph(
                    _("The equations scatter more than fouling moves U, so they are fitted to this unit first."),
                    muted=True,
                ),
            ),
            *equations,
        ),
        *(card(each.title, chart(each.figure, "fouling-curve"), paragraph(each.remark, muted=True)) for each in curves),
    ]
