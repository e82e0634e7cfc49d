"""The advice for every unit, and what advice that was applied has achieved."""

import math

from dash import ALL, Input

from analytics.monitors.common.achieved import Counterfactual, achieved, saved_since
from dashboard.components.advice import advice_card, fingerprint
from dashboard.components.basic import badge, card, empty, heading, link, paragraph, row, stack, table
from dashboard.components.controls import button, url_choice
from dashboard.data.equipment import Unit
from dashboard.framework.context import _, now, say, site, user
from dashboard.framework.markup import Children, Element
from dashboard.framework.page import Page, pressed, tell
from dashboard.framework.urls import Query, unit_url
from dashboard.framework.view import view_of
from plant.core.errors import InputError
from plant.core.records import Campaign
from plant.i18n.phrases import N_, Moment
from plant.storage.journal import applied, campaigns, units

page = Page("/advice", N_("Advice"), role="viewer", menu=40, group="operator")

_MOST_CAMPAIGNS, _MOST_ROWS = 2000, 50


def _choices() -> dict[str, str]:
    return {"": _("All units")} | {unit.name: unit.name for unit in site().plant.equipment}


def _chosen(query: Query) -> str | None:
    return query.choice("equipment", _choices()) or None


@page.layout
def layout(query: Query) -> Children:
    about = _("Proposals for a person to act on. Heatwatch never changes a setting itself.")
    return [
        heading(_("Advice"), about=about),
        row(url_choice(_("Unit"), query, "equipment", _choices())),
        proposals(query),
        record(query),
    ]


@page.region(every=10)
def proposals(query: Query) -> Children:
    shown = Unit.all(site(), now(), _chosen(query))
    given = [(unit, advice) for unit in shown for advice in unit.published.advice]
    if not given:
        return empty(_("There is no advice yet."), *(_what_it_needs(unit) for unit in shown))
    return [advice_card(unit, advice, unit.name) for unit, advice in sorted(given, key=lambda pair: pair[1].keep)]


def _what_it_needs(unit: Unit) -> str:
    """By the keys that its kind takes in the plant file."""
    keys = type(unit.equipment).model_fields
    if "prices" in keys:
        return _("{unit}: advice comes once it has fouled. Costs go under “prices” in the plant file.", unit=unit.name)
    if "advice" in keys:
        return _(
            "{unit}: advice comes once it has run. Bounds go under [equipment.advice] in the plant file.",
            unit=unit.name,
        )
    return _("{unit}: there is no advice for this kind of equipment.", unit=unit.name)


@page.region(every=30)
def record(query: Query) -> Children:
    known = {unit.name: unit for unit in Unit.all(site(), now(), _chosen(query))}
    with site().journal.read() as db:
        entries = [each for each in applied.listed(db, _chosen(query), None) if each.advice.equipment in known]
        history = {
            name: campaigns.listed(db, name, last=_MOST_CAMPAIGNS)
            for name in {each.advice.equipment for each in entries}
        }
    if not entries:
        hint = _("Mark advice as applied when you follow it. Its promise then stands here beside the result.")
        return card(_("Promised and achieved"), paragraph(hint, muted=True))
    models = {name: view_of(known[name].equipment.kind).counterfactual(known[name]) for name in history}
    rows = []
    superseded: dict[tuple[str, str], float] = {}
    for entry in entries[:_MOST_ROWS]:
        name, key = entry.advice.equipment, (entry.advice.equipment, entry.advice.kind)
        rows.append(_entry_row(known[name], entry, superseded.get(key, math.inf), history[name], models[name]))
        superseded[key] = entry.time
    first = {entry.advice.equipment: entry for entry in entries if entry.advice.current_settings}
    totals = [
        _total(known[name], entry, history[name], model) for name, entry in first.items() if (model := models[name])
    ]
    header = [_("Applied"), _("Unit"), _("Advice"), _("Saving in"), _("Promised"), _("Achieved"), ""]
    return card(_("Promised and achieved"), totals, table(header, rows))


def _total(unit: Unit, first: applied.Applied, history: list[Campaign], model: Counterfactual) -> Children:
    saved = saved_since(first.advice, first.time, history, model)
    if not saved.total or not saved.gain:
        return None
    since = _("{unit} has saved {total} since {time}.", unit=unit.name, total=saved.total, time=Moment(first.time))
    how = _(
        "That is {gain} against the earlier settings in the same load and weather. Campaigns counted: {count}.",
        gain=saved.gain,
        count=saved.after,
    )
    return paragraph(Element("strong", since), " ", how)


def _entry_row(
    unit: Unit, entry: applied.Applied, until: float, history: list[Campaign], model: Counterfactual | None
) -> list[Children]:
    advice = entry.advice
    outcome = achieved(advice, entry.time, until, history, model)
    if outcome.gain:
        counts = _("Campaigns before: {before}; after: {after}", before=outcome.before, after=outcome.after)
        basis = _("Load and weather are allowed for") if model else _("Load and weather are not allowed for")
        result: Children = stack(Element("b", say(outcome.gain)), Element("small", counts), Element("small", basis))
    elif not outcome.before:
        result = _("No campaign at the earlier settings to compare with")
    else:
        result = _("No campaign has finished at these settings")
    settings = "; ".join(f"{unit.label(name)} {say(value)}" for name, value in advice.settings.items())
    return [
        stack(say(Moment(entry.time)), Element("small", entry.user)),
        link(unit.name, unit_url(unit.name)),
        [badge(_("Trial")) if advice.trial else None, " ", settings or say(advice.summary)],
        unit.label(advice.objective),
        advice.gain,
        result,
        button(_("Withdraw"), {"advice-withdraw": entry.id}, role="operator"),
    ]


@page.callback(Input({"advice-apply": ALL, "kind": ALL, "seen": ALL}, "n_clicks"), role="operator")
def apply(_clicks: list[int | None]) -> None:
    chosen = pressed()
    with site().journal.write() as db:
        published = units.published(db, chosen["advice-apply"]).get(chosen["advice-apply"])
        advice = next(
            (each for each in (published.advice if published else ()) if fingerprint(each) == chosen["seen"]), None
        )
        if advice is None:
            raise InputError(_("The advice has changed meanwhile. Read it again."))
        applied.add(db, advice, user().name, now())
    tell(_("Marked as applied. The Advice page will show what it achieves."))


@page.callback(Input({"advice-withdraw": ALL}, "n_clicks"), role="operator")
def withdraw(_clicks: list[int | None]) -> None:
    chosen = pressed()
    with site().journal.write() as db:
        applied.withdraw(db, int(chosen["advice-withdraw"]), user().name, now())
    tell(_("The mark is withdrawn."))
