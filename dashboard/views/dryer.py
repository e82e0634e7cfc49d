"""A dryer's view: its trends, its physics, what its figures mean, and the form for moisture samples."""

import math
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
from dash import Input, Output, State

from analytics.physics.catalogue import equation
from dashboard.components.basic import bullets, card, columns, facts, formula, paragraph, row, table
from dashboard.components.controls import button, field, text_input
from dashboard.components.criterion import described
from dashboard.data.equipment import History, Unit
from dashboard.figures.charts import Axis, Level, Trace, chart, plot
from dashboard.framework.context import _, language, now, say, site, user
from dashboard.framework.markup import Children, Element
from dashboard.framework.page import URL, Behaviour, tell
from dashboard.framework.urls import Query
from dashboard.framework.view import Plot, Trend, View
from dashboard.views.dryer_schematic import schematic
from dashboard.views.dryer_what_if import counterfactual, what_if
from plant.config.equipment.dryer import Dryer
from plant.core.clock import DAY, HOUR, MINUTE, from_datetime, from_iso, to_datetime, to_iso
from plant.core.errors import InputError
from plant.core.records import Campaign
from plant.core.samples import Block, Signal
from plant.core.units import split_quantity
from plant.i18n.phrases import N_, Moment, Result
from plant.storage.journal import audit

samples = Behaviour(role="viewer")

_OLDEST_SAMPLE = 30 * DAY
_SHOWN_SAMPLES = 4
_INDICATORS = {
    "bed": N_("Heat transfer in the bed, or the speed of drying"),
    "heater": N_("Heat to the air, for the fuel or steam"),
    "losses": N_("Water evaporated, for the cooling of the air"),
    "losses by target": N_("Water evaporated, for the cooling of the air"),
    "cooling": N_("Cooling of the air, at this load"),
    "demand": N_("Load, for the heat that is supplied"),
    "capacity": N_("Drying of the product, at this feed and air"),
}
_MEANINGS = {
    "efficiency": N_(
        "100 % is this dryer's own healthy running at the same load and weather. It is no share of the heat, "
        "and may pass 100 %. The Physics tab shows what is compared."
    ),
    "thermal_efficiency": N_("The share of the heater's heat that the air gives up: (in − out) / (in − ambient)."),
    "heat_per_water": N_("What the heater takes, without the fans. Evaporation alone needs about 2.5 MJ/kg."),
    "specific_energy": N_("All metered energy, with the fans and the vibrator, over the water removed."),
    "specific_energy_so_far": N_(
        "It rises through a batch, as the last water is the hardest to remove. "
        "The advice shows the figure for a whole, usual batch, which is therefore higher."
    ),
}


def forecast(unit: Unit) -> list[Trace]:
    """The likely course of the moisture, in a band from the earliest end to the latest."""
    if unit.stale or not (ahead := unit.details.get("forecast")):
        return []
    values = np.array(ahead["moisture"])
    earliest, likely, latest = (np.linspace(ahead["from"], end, len(values)) for end in ahead["ends"])
    times = np.unique(np.concatenate((earliest, likely, latest)).round())
    course = np.interp(times, likely.round(), values, right=np.nan)
    low, high = (np.interp(times, each, values) for each in (earliest, latest))
    return [Trace(_("Forecast"), times, course, "fraction", "dashed", low, high, colour=0)]


def _batch_samples(unit: Unit) -> list[Trace]:
    start = unit.details.get("start", unit.now) - 2 * HOUR
    return [replace(each, colour=2) for each in unit.traces("moisture_samples", start, unit.now + 1, "points")]


def _levels(name: str, value: float, unit: str) -> list[Level]:
    return [Level(name, value, unit)] if math.isfinite(value) else []


def _target(unit: History) -> list[Level]:
    return _levels(_("Target"), unit.equipment.target, "fraction")


def _efficiency_limits(unit: History) -> list[Level]:
    dryer = unit.equipment
    lasting = [Level(_("Limit of a lasting decline"), dryer.decline_limit, "fraction")]
    return [
        Level(_("Limit"), dryer.efficiency_limit, "fraction"),
        *lasting * (dryer.decline_limit > dryer.efficiency_limit),
    ]


def meanings(unit: Unit) -> Children:
    """What each of the figures on the page is."""
    names = [name for name in _MEANINGS if name in unit.results]
    if "specific_energy_so_far" in names:
        names.remove("specific_energy")
    said = [[Element("b", unit.label(name)), ": ", _(_MEANINGS[name])] for name in names]
    return card(_("What the figures mean"), bullets(said)) if said else None


def _curve(campaign: Campaign, name: str, colour: int, group: str = "") -> Trace:
    hours, per_cent = np.reshape(campaign.details.get("curve", []), (-1, 2)).T
    return Trace(
        name, hours * 3600, per_cent / 100, "fraction", "line" if group else "line+points", colour=colour, group=group
    )


def campaign_plots(unit: History, campaign: Campaign) -> list[Plot]:
    if not campaign.details.get("curve"):
        return []
    figure = plot([_curve(campaign, unit.label("moisture"), 0)], Axis(_("Running time"), "s"), levels=_target(unit))
    return [Plot(_("Drying curve"), figure)]


def physics(unit: Unit) -> Children:
    campaigns = [each for each in unit.campaigns(40) if not each.excluded]
    names = ("alpha", "efficiency", "alpha_g", "k2", "nusselt", "reynolds", "still_bed_deviation", "deviation")
    results = campaigns[-1].results if campaigns else {}
    balance = ("thermal_efficiency", "water_removed", "heat", "heat_per_water", "energy", "specific_energy")
    general = card(
        _("Heat and water balance of the newest campaign"),
        formula("η = (t_in − t_out)/(t_in − t_ambient)"),
        facts((unit.label(name), results.get(name)) for name in balance),
    )
    bed = card(
        _("Heat transfer, mean of the newest campaign"),
        formula("α·F = ṁ·c·ln((t_in − t_product)/(t_out − t_product))"),
        facts((unit.label(name), results.get(name)) for name in names),
    )
    of_bed = any("alpha" in each.results for each in campaigns)
    equations = card(_("Equations"), _equations(unit.equipment)) if math.isfinite(unit.equipment.diameter) else None
    return [
        columns(general, _indicators(unit)),
        columns(bed, equations) if of_bed else None,
        columns(_criterion(unit, campaigns), _curves(unit, campaigns)),
    ]


def _indicators(unit: Unit) -> Children:
    found = unit.details.get("indicators", {})
    shown = [(_(_INDICATORS[name]), Result(value, "fraction", low, high)) for name, (value, low, high) in found.items()]
    about = _(
        "Each is set against healthy running at the same load and weather. The one that is most surely low counts."
    )
    return card(unit.label("efficiency"), facts(shown), paragraph(about, muted=True)) if shown else None


def _equations(dryer: Dryer) -> Children:
    return [described(equation(choice)) for choice in (dryer.equation, dryer.vibration_equation)]


def _criterion(unit: Unit, campaigns: list[Campaign]) -> Children:
    """The batches' Nu against Re. Vibration is taken out by its equation, so that all fall on one line."""
    still = equation(unit.equipment.equation)
    known = [each for each in campaigns if {"reynolds", "deviation"} <= each.results.keys()]
    if not known:
        return None
    numbers = np.array([each.results["reynolds"].value for each in known])
    measured = still(Re=numbers, Pr=0.71) * [each.results["deviation"].value for each in known]
    line = np.geomspace(0.9 * numbers.min(), 1.1 * numbers.max(), 20)
    bare = still(Re=line, Pr=0.71)
    traces = [
        Trace(
            _("Equation and its scatter"),
            line,
            bare,
            low=bare * (1 + still.scatter[0]),
            high=bare * (1 + still.scatter[1]),
        )
    ]
    for name, baseline in ((_("Baseline"), True), (_("Other batches"), False)):
        own = np.array([each.baseline == baseline for each in known])
        texts = [say(Moment(each.start)) for each in known if each.baseline == baseline]
        traces.append(Trace(name, numbers[own], measured[own], style="points", texts=texts))
    figure = plot(traces, Axis("Re"), Axis(_("Nu without the gain by vibration")), height=340)
    return card(_("Batches against the equation"), chart(figure, "dryer-criterion"))


def _curves(unit: Unit, campaigns: list[Campaign]) -> Children:
    drawn = [each for each in campaigns if each.details.get("curve")][-10:]
    if not drawn:
        return None
    traces = [
        *(_curve(each, say(Moment(each.start)), 1, _("Earlier batches")) for each in drawn[:-1]),
        _curve(drawn[-1], _("Newest batch"), 0),
    ]
    figure = plot(traces, Axis(_("Running time"), "s"), levels=_target(unit), height=340)
    return card(_("Drying curves"), chart(figure, "dryer-curves"))


def sample_form(unit: Unit) -> Children:
    return card(
        _("Moisture sample"),
        row(
            field(_("Moisture, % of wet mass"), text_input("dryer-sample", placeholder="18.5")),
            field(_("Taken at"), text_input("dryer-sample-time", placeholder=_("now, or 14:30"))),
            button(_("Add the sample"), "dryer-sample-add", role="operator"),
        ),
        typed.later(),
    )


def _dryer(query: Query) -> Dryer:
    unit = site().plant.unit(query.tail or query.text("name"))
    if not isinstance(unit, Dryer):
        raise InputError(_("Samples are typed in on a dryer's page."))
    return unit


@samples.region(every=30)
def typed(query: Query) -> Children:
    name = _dryer(query).sample_signal
    series = site().store.read([name], now() - _OLDEST_SAMPLE, now() + MINUTE)[name]
    newest = list(zip(series.times.tolist(), series.values.tolist(), strict=True))[: -_SHOWN_SAMPLES - 1 : -1]
    rows = [[say(Moment(time)), Result(value / 100, "fraction")] for time, value in newest]
    return table([_("Taken at"), _("Moisture")], rows) if rows else None


@samples.callback(
    Output("dryer-sample", "value"),
    Output("dryer-sample-time", "value"),
    Input("dryer-sample-add", "n_clicks"),
    State("dryer-sample", "value"),
    State("dryer-sample-time", "value"),
    URL,
    role="operator",
)
def add_sample(_clicks: int, text: str | None, when: str | None, address: str) -> tuple[str, str]:
    dryer = _dryer(Query.of(address))
    per_cent, time, name = sample_value(dryer, text or ""), sample_time(when or "", now()), dryer.sample_signal
    store = site().store
    if len(store.read([name], time, time + 1)[name]):
        raise InputError(_("There is a sample at that time already. Give this one its own time."))
    store.describe([Signal(name, "%")])
    store.write([Block.of((name,), np.array([time], np.int64), np.array([[per_cent]]))])
    with site().journal.write() as db:
        audit.record(db, audit.Entry(now(), user().name, "sample.added", dryer.name, f"{per_cent:g} % {to_iso(time)}"))
    tell(_("The sample is saved. The forecast will follow in a moment."))
    return "", ""


def sample_value(dryer: Dryer, text: str) -> float:
    """A typed moisture in per cent. A stored sample never changes, so a slip of the decimal point is refused."""
    least, most = (100 * dryer.target / 4, 50 * (1 + dryer.initial)) if dryer.moistures_stated else (0.1, 99.0)
    try:
        value, unit = split_quantity(text)
    except InputError:
        value, unit = -1.0, ""
    if unit not in ("", "%") or not least <= value <= most:
        raise InputError(_("Write the moisture in per cent, between {low} and {high}.", low=least, high=most))
    return value


def sample_time(text: str, present: int) -> int:
    """The time of a typed sample. Empty is now; a time of day is the last time that clocks showed it."""
    if not (text := text.strip()):
        return present
    zone = language().zone
    try:
        if len(text) <= 5:
            hour, minute = map(int, text.replace(".", ":").split(":"))
            moment: datetime = to_datetime(present, zone).replace(hour=hour, minute=minute, second=0, microsecond=0)
            time = from_datetime(moment - timedelta(days=from_datetime(moment) > present + 5 * MINUTE))
            time = min(time, present)
        else:
            time = from_iso(text, zone)
    except ValueError:
        raise InputError(_("Write the time like 14:30 or 2026-09-30 14:30, or leave it empty.")) from None
    if not present - _OLDEST_SAMPLE <= time <= present:
        raise InputError(_("A sample cannot be from the future, or more than 30 days old."))
    return time


view = View(
    title=N_("Dryer"),
    schematic=schematic,
    results=(
        "moisture",
        "time_to_target",
        "drying_rate",
        "specific_energy_so_far",
        "thermal_efficiency",
        "heat_per_water",
    ),
    trends=(
        Trend(N_("Moisture"), ("moisture",), levels=_target, ahead=lambda unit: _batch_samples(unit) + forecast(unit)),
        Trend(
            N_("Temperatures"),
            ("air_inlet_temperature", "air_outlet_temperature", "product_temperature"),
            levels=lambda unit: _levels(_("Product's limit"), unit.equipment.temperature_limit, "degC"),
        ),
        Trend(
            N_("Efficiency against healthy running"),
            ("efficiency", "alpha", "alpha_expected"),
            dashed=("alpha_expected",),
            levels=_efficiency_limits,
        ),
        Trend(N_("Use of the heat"), ("thermal_efficiency", "heat_per_water")),
        Trend(
            N_("Settings and power"), ("air_velocity", "fan_frequency", "vibration_acceleration", "feed_flow", "power")
        ),
    ),
    physics=physics,
    window=3 * DAY,
    forms=(sample_form,),
    campaign=campaign_plots,
    progress="moisture",
    panels=(meanings,),
    what_if=what_if,
    counterfactual=counterfactual,
)
