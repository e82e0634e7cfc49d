"""The parts that show a unit's status on both its tile and its page."""

from collections.abc import Sequence

from analytics.alarms.wording import explain
from dashboard.components.alarms import hold_text, set_aside_count
from dashboard.components.basic import age, badge, notice, paragraph, priority_badge, progress, quantity
from dashboard.components.gauges import bar
from dashboard.data.equipment import Unit
from dashboard.framework.context import _, say, say_error, site
from dashboard.framework.markup import Children, Element
from dashboard.framework.urls import url
from dashboard.framework.view import view_of
from plant.core.records import Alarm
from plant.i18n.phrases import N_, Moment
from plant.storage.journal.holds import Hold

Held = Sequence[tuple[Alarm, Hold | None]]
"""Shelved and disabled alarms, each with who set it aside, why and until when."""

_STATES = {
    "running": N_("Running"),
    "starting": N_("Starting"),
    "stopped": N_("Stopped"),
    "cleaning": N_("Being cleaned"),
    "no-data": N_("No data"),
}


def subtitle(unit: Unit) -> str:
    return str(unit.equipment.description or _(view_of(unit.equipment.kind).title))


def state_badge(unit: Unit) -> Element:
    if unit.published.error:
        return badge(_("Not analysed"), "problem")
    if unit.stale is not None:
        return badge(_("Not live"), "problem") if unit.polled else badge(_("From files"))
    return badge(_(_STATES[unit.status.state if unit.status else "no-data"]))


def key_figure(unit: Unit) -> Children:
    gauge = unit.status.gauge if unit.status else None
    return gauge and Element(
        "div",
        Element("small", unit.label(gauge.series)),
        quantity(gauge.result, stale=unit.stale),
        bar(gauge, stale=unit.stale is not None),
        className="key-figure",
    )


def computing(unit: Unit) -> Children:
    if unit.published.error:
        return notice(
            Element("strong", _("This unit cannot be analysed.")), " ", say_error(unit.published.error), tone="problem"
        )
    if unit.published.progress is None:
        return None
    words = _("Computing again; the earlier results are shown.") if unit.status else _("Analysing the history.")
    return progress(unit.published.progress, words)


def verdict(unit: Unit) -> Children:
    status = unit.status
    if status is None:
        waiting = unit.published.progress is None and not unit.published.error
        return waiting and paragraph(_("Nothing has been analysed yet. Connect a device or import a file."), muted=True)
    if unit.stale is None or status.time is None:
        return Element("p", say(status.verdict), className="verdict-text")
    when = _("As of {time}, {age}:", time=Moment(status.time), age=age(unit.stale))
    return Element("p", when, " ", say(status.verdict), className="verdict-text muted")


def action(unit: Unit) -> Children:
    proposed = unit.status.action if unit.status else None
    return proposed and Element("p", say(proposed), className="action" if unit.stale is None else "action muted")


def saving(unit: Unit) -> list[Element]:
    """A link to each piece of advice whose whole interval is a gain."""
    address = url("/advice", equipment=unit.name)
    return [
        Element(
            "a",
            _("Advice could lower “{figure}” by {gain}", figure=unit.label(advice.objective), gain=gain),
            href=address,
            title=say(advice.summary),
            className="saving",
        )
        for advice in unit.published.advice
        if (gain := advice.gain) and not advice.keep and unit.stale is None
        if (gain.value if gain.low is None else gain.low) > 0
    ]


def alarm_lines(active: Sequence[Alarm]) -> list[Element]:
    return [
        Element(
            "a",
            priority_badge(alarm.priority),
            f" {say(explain(site().plant, alarm).headline)} ",
            alarm.cleared is not None and Element("small", _("returned to normal")),
            href=f"/alarms/{alarm.id}",
            className="lead",
        )
        for alarm in active
    ]


def held_line(held: Held, *, named: bool = True) -> Children:
    """The count of shelved and disabled alarms, with details on hover. With `named`, a single one is spelled out."""
    if not held:
        return None
    details = [_held_text(alarm, hold) for alarm, hold in held[:10]]
    count = Element("b", set_aside_count(list(held)))
    more = named and len(held) == 1 and Element("small", f" · {details[0]}")
    return Element("a", count, more, href="/alarms#set-aside", title="\n".join(details), className="held")


def _held_text(alarm: Alarm, hold: Hold | None) -> str:
    headline = say(explain(site().plant, alarm).headline)
    return f"{headline}. {hold_text(hold)}" if hold else headline
