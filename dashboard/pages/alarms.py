"""The alarms that stand now, and those that are set aside."""

from collections.abc import Mapping, Sequence

from dash import ALL, Input

from analytics.alarms.wording import explain
from dashboard.components.alarms import alarm_service, alarm_url, alarms_heading, headline, hold_text, state_badge
from dashboard.components.basic import age, card, empty, link, paragraph, priority_badge, row
from dashboard.components.controls import button
from dashboard.data.present import present_values
from dashboard.framework.context import _, language, now, say, site, user
from dashboard.framework.markup import Children, Element
from dashboard.framework.page import INSTANT, Page, pressed, tell
from dashboard.framework.urls import Query
from plant.core.clock import MINUTE
from plant.core.records import Alarm
from plant.i18n.phrases import N_, Moment
from plant.storage.journal import alarms, holds
from plant.storage.journal.holds import Hold

MOST = 100

page = Page("/alarms", N_("Alarms"), role="viewer", menu=10, group="operator")


@page.layout
def layout(query: Query) -> Children:
    return [alarms_heading("/alarms"), present(query)]


@page.region(every=INSTANT)
def present(_query: Query) -> Children:
    with site().journal.read() as db:
        found, in_force = alarms.present(db), holds.in_force(db)
    called = [alarm for alarm in found if alarm.annunciated]
    held = [alarm for alarm in found if alarm.state in ("shelved", "out-of-service")]
    suppressed = [alarm for alarm in found if alarm.state == "suppressed"]
    nothing = _("No alarms, apart from those below") if found else _("No active alarms")
    return [
        _list(None, called, {}) if called else empty(nothing, link(_("See past alarms."), "/alarms/history")),
        Element("div", _list(_("Shelved or disabled alarms"), held, in_force), id="set-aside") if held else None,
        _list(_("Suppressed alarms"), suppressed, {}) if suppressed else None,
    ]


@page.callback(Input({"alarms-acknowledge": ALL}, "n_clicks"), role="operator")
def acknowledge(_clicks: list[int | None]) -> None:
    # The button names the alarms that were on the screen: one that came since must not be acknowledged unseen.
    ids = [int(text) for text in str(pressed()["alarms-acknowledge"]).split()]
    with alarm_service() as service:
        for alarm_id in ids:
            service.acknowledge(alarm_id, user().name)
    tell(_("Acknowledged."))


def _list(title: str | None, found: Sequence[Alarm], in_force: Mapping[holds.Key, Hold]) -> Element:
    shown = found[:MOST]
    waiting = [str(alarm.id) for alarm in shown if _waiting(alarm)]
    present = present_values(shown)
    items = (_item(alarm, in_force.get(alarm.key), present.get(alarm.id, [])) for alarm in shown)
    return card(
        title,
        Element("ul", *items, className="alarm-list"),
        len(found) > MOST and _("And {count} more.", count=len(found) - MOST),
        len(waiting) > 1
        and row(button(_("Acknowledge all shown"), {"alarms-acknowledge": " ".join(waiting)}, role="operator")),
    )


def _item(alarm: Alarm, hold: Hold | None, present: list[Children]) -> Element:
    words = explain(site().plant, alarm)
    when = [say(Moment(alarm.raised)), age(now() - alarm.raised) if now() - alarm.raised >= 2 * MINUTE else ""]
    over = alarm.cleared is not None and hold and _("returned to normal")
    return Element(
        "li",
        Element(
            "div",
            row(
                priority_badge(alarm.priority),
                state_badge(alarm),
                Element("small", " · ".join(text for text in [*when, over] if text)),
            ),
            Element("h2", link(headline(site().plant, alarm), alarm_url(alarm))),
            hold and paragraph(hold_text(hold)),
            paragraph(_("When raised: {evidence}", evidence=words.evidence_in(language())), muted=True),
            present and Element("p", Element("span", _("Now:"), className="muted"), present, className="present"),
            alarm.cleared is None and alarm.annunciated and paragraph(say(words.action)),
        ),
        _waiting(alarm) and button(_("Acknowledge"), {"alarms-acknowledge": str(alarm.id)}, role="operator"),
    )


def _waiting(alarm: Alarm) -> bool:
    return alarm.state in ("unacknowledged", "returned")
