"""A unit's page: its schematic with live values, the verdict, and then its trends or its physics."""

from dataclasses import replace

from flask import g

from dashboard.components.advice import advice_card
from dashboard.components.alarms import set_aside
from dashboard.components.basic import bullets, card, columns, empty, folded, heading, link, quantity, row, stats, tabs
from dashboard.components.schematic import draw
from dashboard.data import equipment_status
from dashboard.data.equipment import Unit
from dashboard.data.events import events_of
from dashboard.data.spans import WHOLE, refresh_period, span_of, span_tabs
from dashboard.figures.charts import Event, chart
from dashboard.framework.context import _, now, say, site
from dashboard.framework.markup import Children, Element
from dashboard.framework.page import INSTANT, Page
from dashboard.framework.shell import annunciated, worst
from dashboard.framework.urls import Query, url
from dashboard.framework.view import View, view_of
from plant.core.clock import NEVER
from plant.core.errors import InputError
from plant.i18n.phrases import N_

page = Page("/unit/", N_("Unit"), role="viewer")


@page.layout
def layout(query: Query) -> Children:
    if site().plant.unit(_name(query)) is None:
        missing = _("The plant file has no unit “{name}”.", name=_name(query))
        return [heading(_("There is no such page")), empty(missing, link(_("Go to the overview"), "/"))]
    unit, view = _unit(query)
    campaigns = link(_("Campaigns"), url("/campaigns", equipment=unit.name), button=True)
    tab = query.choice("tab", ("trends", "physics"))
    choices = tabs(
        [(_("Trends"), query.url(tab="trends")), (_("Physics"), query.url(tab="physics"))], query.url(tab=tab)
    )
    if tab == "physics":
        below = [choices, physics.later(_to_come())]
    else:
        charts = [trend.soon(query, _to_come(), part=str(place)) for place in range(len(view.drawable(unit)))]
        below = [Element("div", choices, _span_tabs(query, unit, view), className="heading"), columns(charts)]
    return [
        heading(unit.name, campaigns, about=equipment_status.subtitle(unit)),
        present(query),
        below,
        panels.later(),
        [form(unit) for form in view.forms],
    ]


@page.region(every=INSTANT)
def present(query: Query) -> Children:
    unit, view = _unit(query)
    hints = unit.status.hints if unit.status else ()
    everywhere = annunciated()
    active = [alarm for alarm in everywhere if alarm.equipment == unit.name]
    verdict = card(
        None,
        row(equipment_status.state_badge(unit)),
        equipment_status.computing(unit),
        equipment_status.verdict(unit),
        equipment_status.action(unit),
        equipment_status.alarm_lines(active),
        equipment_status.held_line(set_aside(unit.name)),
        equipment_status.key_figure(unit),
        equipment_status.saving(unit),
        folded(_("What is assumed"), bullets(map(say, hints))) if hints else None,
    )
    alarm = worst(active)
    classes = f"unit-top alarmed tone-{alarm.priority}" if alarm else "unit-top"
    return Element(
        "div",
        card(None, draw(unit, view.schematic(unit), everywhere)),
        verdict,
        _results(unit, view),
        className=classes,
    )


@page.region(every=2)
def panels(query: Query) -> Children:
    unit, view = _unit(query)
    cards = [*(panel(unit) for panel in view.panels), *(advice_card(unit, each) for each in unit.published.advice)]
    return columns(cards) if any(cards) else None


@page.region(every=2)
def physics(query: Query) -> Children:
    unit, view = _unit(query)
    return view.physics(unit)


def _trend_period(query: Query) -> float:
    equipment = site().plant.unit(_name(query))
    usual = view_of(equipment.kind).window if equipment else 0
    return refresh_period(NEVER if query.text("last") == WHOLE else span_of(query) or usual)


@page.region(every=_trend_period)
def trend(query: Query) -> Children:
    unit, view = _unit(query)
    place = query.integer("part") or 0
    chosen = view.drawable(unit)[place]
    start, end = _span(query, unit, view)
    if "unit_events" not in g:  # the same for every chart of the request
        g.unit_events = events_of(site(), [unit.name], start, end)
    events: list[Event] = g.unit_events
    if place:  # the first chart's legend explains the marks of all
        events = [replace(event, name="", text=event.text or event.name) for event in events]
    drawn = chosen.plot(unit, start, end, events, chosen.ahead(unit))
    has_values = any(trace["mode"] != "markers" for trace in drawn.figure["data"])
    nothing = empty(
        _("There are no values in this range."), link(_("Show the whole history"), query.url(last=WHOLE, part=None))
    )
    return card(
        drawn.title,
        chart(drawn.figure, f"trend-{place}") if has_values else nothing,
        actions=link(_("Open in Trends"), unit.trends_url(chosen.sources(unit), (start, end))),
    )


def _results(unit: Unit, view: View) -> Children:
    on_the_bar = unit.status.gauge.series if unit.status and unit.status.gauge else None
    names = [name for name in view.results if name in unit.results and name != on_the_bar]
    return names and card(None, stats((unit.label(n), quantity(unit.results[n], stale=unit.stale)) for n in names))


def _name(query: Query) -> str:
    return query.tail or query.text("name")


def _unit(query: Query) -> tuple[Unit, View]:
    """The unit of the address and its view, read once for all regions of a request."""
    if "units" not in g:
        g.units = Unit.all(site(), now(), _name(query))
    for unit in g.units:
        return unit, view_of(unit.equipment.kind)
    raise InputError(_("The plant file has no unit “{name}”.", name=_name(query)))


def _span(query: Query, unit: Unit, view: View) -> tuple[int, int]:
    if length := span_of(query):
        return unit.span(length)
    return (query.text("last") == WHOLE and unit.whole_span()) or unit.usual_span(view.window)


def _span_tabs(query: Query, unit: Unit, view: View) -> Element:
    return span_tabs(query, span_of(query) or view.window, whole=not span_of(query) and unit.is_history(view.window))


def _to_come() -> Element:
    return Element("div", className="card chart-to-come")
