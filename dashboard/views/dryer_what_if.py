"""A dryer's part of the what-if page, and its model for the savings on the Advice page."""

from analytics.monitors.dryer.advice import vibrator_setting
from analytics.monitors.dryer.outlook import Outlook
from analytics.monitors.dryer.savings import DryerCounterfactual
from analytics.monitors.dryer.search import Search
from dashboard.components.basic import card, columns, notice, paragraph, table
from dashboard.data.equipment import Unit
from dashboard.figures.charts import chart
from dashboard.figures.what_if import Scene, settings_map, trade_off
from dashboard.framework.context import _
from dashboard.framework.markup import Children
from dashboard.framework.what_if import Chosen, Setting, WhatIf
from plant.core.records import Advice
from plant.i18n.phrases import Result

_KEYS = ("speed", "temperature", "vibration")
_PAST = 200


def _advised(unit: Unit) -> tuple[Advice, Outlook] | None:
    """The advice with its process model. An older version's model is left until the worker has replaced it."""
    for advice in unit.published.advice:
        if "fuel" in advice.details.get("outlook", ()):
            return advice, Outlook.from_details(advice.details["outlook"])
    return None


def counterfactual(unit: Unit) -> DryerCounterfactual | None:
    found = _advised(unit)
    return DryerCounterfactual(unit.equipment, found[1]) if found else None


def what_if(unit: Unit) -> WhatIf | None:
    if not (found := _advised(unit)) or not (ranges := found[1].ranges(unit.equipment)):
        return None
    advice, outlook = found
    search = Search(unit.equipment, outlook, ranges)
    air, heat, shaking = (
        advice.settings[name].value if name in advice.settings else low
        for name, (low, _high) in zip(outlook.names, ranges, strict=True)
    )
    listed = zip(outlook.names, _KEYS, outlook.units, ranges, (air, heat, shaking), strict=True)

    def scene(chosen: Chosen) -> Scene:
        first, second, third = (chosen[name] for name in outlook.names)
        return Scene(unit, advice, search, (first, second, third), (air, heat, shaking) if advice.settings else None)

    return WhatIf(
        unit,
        [Setting(name, key, symbol, *ends, advised) for name, key, symbol, ends, advised in listed],
        advice.basis,
        lambda chosen: _outcome(scene(chosen)),
        lambda chosen, plane: _maps(scene(chosen), plane),
        lambda chosen: _trade_off(scene(chosen)),
    )


def _outcome(scene: Scene) -> Children:
    unit, advice, outlook, dryer = scene.unit, scene.advice, scene.search.outlook, scene.search.dryer
    outcomes = outlook.planned(dryer, [scene.chosen])
    results = outcomes.results(dryer, 0, unit.plant.about.currency)
    rows = [
        [unit.label(name), own, advice.current.get(name), advice.expected.get(name)] for name, own in results.items()
    ]
    if dryer.continuous:
        feed = Result(outlook.feed(dryer, float(outcomes.drying_time.value[0])), "kg/s")
        rows.append([_("Feed"), feed, advice.current_settings.get("feed_flow"), advice.settings.get("feed_flow")])
    pair = vibrator_setting(dryer, outlook, scene.chosen[2])
    machine = pair and _(
        "Vibrator: {amplitude} at {frequency}.", amplitude=Result(pair[0], "m"), frequency=Result(pair[1], "Hz")
    )
    return card(
        _("Outcome"),
        table(["", _("Your settings"), _("Now"), _("Advice")], rows),
        paragraph(machine) if machine else None,
        [notice(text) for text in _warnings(scene)],
    )


def _warnings(scene: Scene) -> list[str]:
    search = scene.search
    dryer, outlook = search.dryer, search.outlook
    outcomes, warnings = outlook.outcomes(dryer, [scene.chosen]), []
    if not outlook.safe(dryer, [scene.chosen[1]], outcomes)[0]:
        warnings.append(_("The product may get hotter than {limit}.", limit=Result(dryer.temperature_limit, "degC")))
    if not search.in_time(outcomes.drying_time)[0]:
        of_time = _("It is not sure to finish within {limit}.", limit=Result(search.limit, "s"))
        warnings.append(_("It is not sure to dry the present feed.") if search.limit == outlook.residence else of_time)
    if outlook.untried(scene.chosen, search.ranges):
        warnings.append(_("This lies outside what the site has run."))
    return warnings


def _maps(scene: Scene, plane: tuple[int, int]) -> Children:
    outlook, past, held = scene.search.outlook, scene.unit.campaigns(_PAST), 3 - sum(plane)
    cards = [
        card(scene.label(name), chart(settings_map(scene, plane, name, past), f"what-if-{name}", revision=str(plane)))
        for name in scene.shown
    ]
    remark = _(
        "{setting} is held at {value}. Past batches are drawn whatever their third setting.",
        setting=scene.unit.label(outlook.names[held]),
        value=Result(scene.chosen[held], outlook.units[held]),
    )
    low, high = scene.search.ranges[held]
    return [columns(*cards), paragraph(remark, muted=True) if low < high else None]


def _trade_off(scene: Scene) -> Children:
    title = _("Time against energy")
    remark = _("The curve is the least energy for each drying time. A batch above it could have done better.")
    if scene.search.dryer.continuous:
        title = _("Feed against energy")
        remark = _("The curve is the least energy for each feed. A day above it could have done better.")
    figure = trade_off(scene, scene.unit.campaigns(_PAST))
    return card(title, chart(figure, "what-if-curve"), paragraph(remark, muted=True))
