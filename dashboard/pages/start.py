"""The first run: from a log to a unit's history, and the demo."""

from collections.abc import Mapping
from typing import Any

from dash import ALL, Input, Output, State, dcc, html
from flask import current_app, request

from dashboard.auth.hosts import host_name, is_loopback
from dashboard.components.basic import card, heading, link, notice, paragraph, progress, row
from dashboard.components.controls import button
from dashboard.components.log_reading import drop_zone, reading_settings, what_was_read
from dashboard.components.welcome import ways_in
from dashboard.data import uploads
from dashboard.framework.context import _, say_error, site
from dashboard.framework.failures import shielded
from dashboard.framework.markup import Children, Element, packed
from dashboard.framework.page import URL, Page, go, pressed
from dashboard.framework.urls import Query, url
from dashboard.server import Demo
from plant.core.errors import InputError
from plant.i18n.phrases import N_
from plant.storage.journal import units

page = Page("/start/", N_("First steps"), role="engineer", under="/settings/")

_STORE = "start-form"


@page.layout
def layout(query: Query) -> Children:
    match query.tail:
        case "log" if query.text("file"):
            return _log(query)
        case "log":
            about = _("Step 1 of 3. The log needs a column of times, and one for each instrument.")
            return [heading(_("Drop a log"), about=about), drop_zone("start-file")]
        case "unit":
            body = html.Div(shielded(lambda: _unit_form(query).draw()), id="start-body", className="stack")
            about = _("Step 3 of 3. Saving adds the unit to the plant file, and stores the log.")
            return [heading(_("Name the unit"), about=about), body, dcc.Store(id=_STORE)]
        case "history":
            return [heading(query.text("name")), history(query)]
        case "demo":
            return [heading(_("See the demo")), card(None, demo(query))]
    return [heading(_("First steps")), ways_in()]


@page.callback(Input("start-file", "contents"), State("start-file", "filename"), role="engineer")
def receive_log(contents: str, name: str) -> None:
    go(url("/start/log", file=uploads.keep(str(name), str(contents))))


def _log(query: Query) -> Children:
    name = shielded(lambda: uploads.upload_of(query).name)
    if not isinstance(name, str):
        return [heading(_("Drop a log")), name, drop_zone("start-file")]
    another = link(_("Another file"), "/start/log", button=True)
    about = _("Step 2 of 3. This is what Heatwatch makes of {file}. Correct what is wrong.", file=name)
    return [
        heading(_("Check the roles"), another, about=about),
        proposal.later(card(None, paragraph(_("Reading the file, and trying the heat balance…")))),
        Element("div", understood.later(), reading_settings(query), className="import-top"),
    ]


@page.region()
def proposal(query: Query) -> Children:
    from dashboard.settings.proposed import proposal_cards

    try:
        uploads.upload_of(query).log()
    except InputError:
        return None  # `understood` says why
    return proposal_cards(query)


@page.region()
def understood(query: Query) -> Children:
    return what_was_read(query)


def _unit_form(query: Query) -> Any:
    from dashboard.settings.proposed import UnitFromLog

    return UnitFromLog(_STORE, query)


@page.callback(Output("start-body", "children"), Input(_STORE, "data"), URL, role="engineer")
def receive_form(sent: Mapping[str, Any], address: str) -> Any:
    return packed(shielded(lambda: _unit_form(Query.of(address)).receive(sent)))


@page.region(every=0.5)
def history(query: Query) -> Children:
    """Waits for the worker, and then opens the unit's page over the whole log."""
    name = query.text("name")
    if site().plant.unit(name) is None:
        raise InputError(_("The plant file has no unit “{name}”.", name=name))
    with site().journal.read() as db:
        published = units.published(db, name).get(name, units.Published(name))
    if published.error:
        return notice(say_error(published.error), " ", link(_("Settings"), "/settings/equipment"), tone="problem")
    if published.status is None or published.status.time is None or published.progress is not None:
        return card(None, progress(published.progress or 0, _("Analysing the log")))
    address = url("/unit/", name=name, last="all")
    return Element("a", _("Show the history"), href=address, className="button primary", **{"data-follow": ""})


@page.region(every=1)
def demo(query: Query) -> Children:
    launcher = _demo()
    if launcher is None or not is_loopback(host_name(request.host)):
        return paragraph(_("The demo opens only on the machine that Heatwatch runs on. There, run “heatwatch demo”."))
    about = paragraph(_("The demo is a second Heatwatch with a simulated plant. Its data is removed when it stops."))
    if not launcher.running():
        return [about, row(button(_("Start the demo"), {"demo": "start"}, role="engineer", primary=True))]
    address = launcher.address()
    opening = Element("a", _("Open the demo"), href=address, target="_blank", className="button primary")
    waiting = paragraph(Element("strong", _("It is making its history. This takes about half a minute…")))
    return [about, row(opening if address else waiting, button(_("Stop the demo"), {"demo": "stop"}, role="engineer"))]


@page.callback(Input({"demo": ALL}, "n_clicks"), role="engineer")
def switch_demo(_clicks: list[int]) -> None:
    starting = pressed()["demo"] == "start"
    if launcher := _demo():
        launcher.start() if starting else launcher.stop()


def _demo() -> Demo | None:
    found: Demo | None = current_app.config.get("DEMO")
    return found
