"""What the alarm pages share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from analytics.alarms.rules import SUPPRESSED
from analytics.alarms.service import AlarmService
from analytics.alarms.wording import explain, hold_phrase
from dashboard.components.basic import badge, duration, heading, link, paragraph, priority_badge, row, tabs
from dashboard.components.controls import url_choice, url_time
from dashboard.data.spans import SPANS
from dashboard.framework.context import _, language, now, say, site
from dashboard.framework.markup import Children, Element
from dashboard.framework.urls import EARLIEST, Query
from plant.config.model import Plant
from plant.core.errors import InputError
from plant.core.records import Alarm, State
from plant.i18n.phrases import N_, Moment
from plant.storage.journal import alarms, holds
from plant.storage.journal.holds import Hold

STATE_WORDS: dict[State, str] = {
    "normal": N_("Over"),
    "unacknowledged": N_("Unacknowledged"),
    "acknowledged": N_("Acknowledged"),
    "returned": N_("Returned, unacknowledged"),
    "shelved": N_("Shelved"),
    "suppressed": N_("Suppressed while stopped"),
    "out-of-service": N_("Alarm disabled"),
}
_PERIODS = ("30d", "8h", "1d", "7d", "1y")
_ALL = "all"


def alarms_heading(current: str, *actions: Children) -> Children:
    pages = [
        (_("Active"), "/alarms"),
        (_("History"), "/alarms/history"),
        (_("Rates"), "/alarms/rates"),
        (_("Try a limit"), "/alarms/trial"),
    ]
    return [heading(_("Alarms"), *actions), tabs(pages, current)]


def alarm_url(alarm: Alarm) -> str:
    return f"/alarms/{alarm.id}"


def headline(plant: Plant, alarm: Alarm) -> str:
    return say(explain(plant, alarm).headline)


def state_word(alarm: Alarm) -> str:
    enabler = alarm.values.get("enabled_by")
    if alarm.state == "suppressed" and enabler and alarm.values.get(SUPPRESSED):
        return _("Suppressed: not enabled by {signal}", signal=enabler)
    return _(STATE_WORDS[alarm.state])


def state_badge(alarm: Alarm) -> Element:
    return badge(state_word(alarm), "note" if alarm.state in ("unacknowledged", "returned") else "plain")


def set_aside(equipment: str | None = None) -> list[tuple[Alarm, Hold | None]]:
    """The alarms that a person has shelved or disabled, each with who did so and why."""
    with site().journal.read() as db:
        found = [alarm for alarm in alarms.present(db) if alarm.state in ("shelved", "out-of-service")]
        in_force = holds.in_force(db) if found else {}
    return [(alarm, in_force.get(alarm.key)) for alarm in found if equipment in (None, alarm.equipment)]


def set_aside_count(found: Sequence[tuple[Alarm, Hold | None]]) -> str:
    """Like "Shelved: 2, disabled: 1"; empty if there are none."""
    shelved = sum(alarm.state == "shelved" for alarm, _hold in found)
    disabled = len(found) - shelved
    if shelved and disabled:
        return _("Shelved: {shelved}, disabled: {disabled}", shelved=shelved, disabled=disabled)
    return _("Shelved: {count}", count=shelved) if shelved else _("Disabled: {count}", count=disabled) if found else ""


def hold_text(hold: Hold | None) -> str:
    """Who set an alarm aside, until when and why."""
    return say(hold_phrase(hold)) if hold else ""


def alarm_record(plant: Plant, found: Sequence[Alarm], held: Sequence[Hold] = (), *, linked: bool = True) -> Element:
    """Past alarms, with the evidence for each and any shelving of it."""

    def item(alarm: Alarm) -> Element:
        title = link(headline(plant, alarm), alarm_url(alarm)) if linked else headline(plant, alarm)
        when = Element("small", f"{say(Moment(alarm.raised))} · {lasted(alarm)}")
        seen = explain(plant, alarm).evidence_in(language())
        evidence = paragraph(_("When raised: {evidence}", evidence=seen), muted=True)
        shelving = [paragraph(hold_text(hold)) for hold in held if hold.covers(alarm)]
        top = row(priority_badge(alarm.priority), Element("b", title), when)
        return Element("li", Element("div", top, evidence, shelving))

    return Element("ul", *map(item, found), className="alarm-list")


def lasted(alarm: Alarm) -> str:
    return _("still active") if alarm.cleared is None else duration(alarm.cleared - alarm.raised)


def period_choice(query: Query, *, unbounded: bool = False) -> Children:
    """The length of a period, and From and To, which overrule it. `unbounded` also offers all that is stored."""
    lengths = {key: duration(SPANS[key]) for key in _PERIODS} | ({_ALL: _("All")} if unbounded else {})
    return [
        url_choice(_("Period"), query, "last", lengths),
        url_time(_("From"), "from", query.time("from")),
        url_time(_("To"), "to", query.time("to")),
    ]


def period(query: Query, *, unbounded: bool = False, until: int | None = None) -> tuple[int, int]:
    """The span that `period_choice` asks for. Without To, it ends at `until`, by default now."""
    start, end = query.time("from"), query.time("to")
    if end is None:
        end = (now() if until is None else until) + 1
    if start is None:
        everything = unbounded and query.text("last") == _ALL
        start = EARLIEST if everything else end - 1 - SPANS[query.choice("last", _PERIODS)]
    if end <= start:
        raise InputError(_("“To” must lie after “From”."))
    return start, end


@contextmanager
def alarm_service() -> Iterator[AlarmService]:
    with site().journal.write() as db:
        yield AlarmService(site().plant, db, now())
