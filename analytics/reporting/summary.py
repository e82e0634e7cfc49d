"""A period in a few lists: what is active, what is shelved, what happened and what is due."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from analytics.alarms.wording import PRIORITY_WORDS, explain, hold_phrase, silent
from analytics.monitors.kinds import monitor_class
from analytics.reporting.facts import JUST_OVER, Facts
from plant.config.model import Plant
from plant.config.shifts import Period
from plant.core.clock import DAY
from plant.core.records import PRIORITIES, Alarm, Priority
from plant.i18n.language import Language
from plant.i18n.phrases import N_, Moment, Phrase, Value
from plant.storage.journal.notes import Note

Topic = Literal["units", "active", "held", "due", "events", "notes"]

_PERIOD_TITLES = {"shift": N_("Shift report: {name}"), "day": N_("Daily report"), "week": N_("Weekly report")}
_ANSWERS = {
    "unacknowledged": N_("Not acknowledged"),
    "acknowledged": N_("Acknowledged"),
    "returned": N_("Returned, unacknowledged"),
}


@dataclass(frozen=True)
class Line:
    text: Value
    detail: Value = ""
    time: int | None = None
    priority: Priority | None = None
    alarm: int | None = None
    """The id of the alarm that it is about."""
    equipment: str = ""


@dataclass(frozen=True)
class Section:
    topic: Topic
    title: Phrase
    lines: Sequence[Line]
    """The most important first, as only the first few may be shown."""


def summarise(plant: Plant, facts: Facts) -> list[Section]:
    """The sections of the period's summary, in the order in which they are shown."""
    active = Phrase("Active alarms") if facts.current else Phrase("Alarms active at the end")
    raised = sum(_raised_in(facts, alarm) for alarm in facts.alarms)
    return [
        Section("active", active, list(_active(plant, facts))),
        Section("held", Phrase("Shelved or disabled alarms"), list(_held(plant, facts))),
        Section("due", Phrase("What is due"), list(_due(plant, facts))),
        Section("events", Phrase("What happened (alarms: {count})", {"count": raised}), list(_events(plant, facts))),
        Section("notes", Phrase("Log book"), _notes(plant, facts)),
        Section("units", Phrase("Units"), list(_units(plant, facts))),
    ]


def period_title(period: Period) -> Phrase:
    return Phrase(_PERIOD_TITLES[period.length], {"name": period.name})


def note_text(note: Note) -> Value:
    """What a log-book entry says, without its author and its unit."""
    if note.kind == "cleaning":
        span = Phrase("Cleaned from {start} to {end}.", {"start": Moment(note.time), "end": Moment(note.until or 0)})
        return Phrase("{first} {second}", {"first": span, "second": note.text}) if note.text else span
    if note.kind == "handover":
        return Phrase("Handed over: {text}", {"text": note.text}) if note.text else Phrase("Handed over.")
    return Phrase("Tag: {text}", {"text": note.text}) if note.kind == "tag" else note.text


def as_text(sections: Sequence[Section], language: Language, most: int) -> str:
    """The summary as plain text, with at most `most` lines in each section."""
    parts = []
    for section in sections:
        lines = [f"• {_plain(line, language)}" for line in section.lines[:most]]
        if more := len(section.lines[most:]):
            lines.append(language.say(Phrase("And {count} more.", {"count": more})))
        parts.append("\n".join([language.say(section.title), *(lines or [language.say(Phrase("None."))])]))
    return "\n\n".join(parts)


def _plain(line: Line, language: Language) -> str:
    parts: list[Value] = [
        "" if line.time is None else Moment(line.time),
        Phrase(PRIORITY_WORDS[line.priority]) if line.priority else "",
        line.text,
        line.detail,
    ]
    return " ".join(" · ".join(filter(None, map(language.say, parts))).split())


def _units(plant: Plant, facts: Facts) -> Iterator[Line]:
    """Each unit's verdict; for a period that is over, the key figures of its last campaign."""
    for unit in plant.equipment:
        if status := facts.statuses.get(unit.name):
            yield Line(_of(unit.name, status.verdict), _as_of(facts, unit.name), equipment=unit.name)
            continue
        monitor = monitor_class(unit.kind)
        for last in [each for each in facts.campaigns if each.equipment == unit.name and each.results][-1:]:
            figures: Value = ""
            for name in (name for name in reversed(monitor.key_results) if name in last.results):
                figure = Phrase(
                    "{first} {second}", {"first": Phrase(monitor.labels[name]), "second": last.results[name]}
                )
                figures = Phrase("{first}; {second}", {"first": figure, "second": figures}) if figures else figure
            span = Phrase("Campaign from {start} to {end}", {"start": Moment(last.start), "end": Moment(last.end)})
            yield Line(_of(unit.name, figures), span, equipment=unit.name)


def _active(plant: Plant, facts: Facts) -> Iterator[Line]:
    held = {hold.key for hold in facts.holds if hold.ended is None or hold.ended >= facts.end}
    for alarm in sorted(facts.alarms, key=_urgency):
        lasting = alarm.cleared is None or alarm.cleared >= facts.end
        if alarm.annunciated if facts.current else lasting and alarm.key not in held and not silent(alarm):
            yield _alarm_line(plant, alarm, Phrase(_ANSWERS[alarm.state]) if facts.current else "", alarm.raised)


def _held(plant: Plant, facts: Facts) -> Iterator[Line]:
    """The shelved and disabled alarms. Holds that ended in the period come last: they hid an alarm for a while."""
    for hold in sorted(facts.holds, key=lambda hold: (hold.ended is not None, -hold.start)):
        for alarm in [alarm for alarm in facts.alarms if hold.covers(alarm)][-1:]:
            yield _alarm_line(plant, alarm, hold_phrase(hold), None)


def _due(plant: Plant, facts: Facts) -> Iterator[Line]:
    waiting = sum(alarm.state in ("unacknowledged", "returned") for alarm in facts.alarms)
    if facts.current and waiting:
        yield Line(Phrase("Alarms to acknowledge: {count}", {"count": waiting}))
    for name, status in facts.statuses.items():
        advised = [advice.summary for advice in facts.advice if advice.equipment == name and not advice.keep]
        for action in [status.action] if status.action else advised[:1]:
            yield Line(_of(name, action), _as_of(facts, name), equipment=name)
    for alarm in facts.alarms if facts.current else ():
        if alarm.shelved_until is not None and alarm.shelved_until < facts.end + DAY:
            ends = Phrase("Its shelving ends at {time}.", {"time": Moment(alarm.shelved_until)})
            yield _alarm_line(plant, alarm, ends, None)


def _events(plant: Plant, facts: Facts) -> Iterator[Line]:
    """The period's alarms, changes of settings and finished campaigns. A repeated alarm is one line."""
    repeats: dict[tuple[str, str, str], list[Alarm]] = {}
    for alarm in sorted((alarm for alarm in facts.alarms if _raised_in(facts, alarm)), key=_urgency):
        repeats.setdefault(alarm.key, []).append(alarm)
    for newest, *earlier in repeats.values():
        detail: Value = Phrase("still active")
        if earlier:
            detail = Phrase("Times: {count}", {"count": 1 + len(earlier)})
        elif newest.cleared is not None:
            detail = Phrase("Returned to normal: {time}", {"time": Moment(newest.cleared)})
        yield _alarm_line(plant, newest, detail, newest.raised)
    for entry in reversed(facts.changes):
        if entry.action == "limit.changed":
            yield Line(
                Phrase("The limit on {signal} was changed", {"signal": entry.subject}), entry.comment, entry.time
            )
        else:
            yield Line(Phrase("The settings were changed"), entry.user, entry.time)
    ends: dict[str, list[int]] = {}
    for campaign in facts.campaigns:
        if not campaign.open and facts.start <= campaign.end < facts.end:
            ends.setdefault(campaign.equipment, []).append(campaign.end)
    for name, times in ends.items():
        yield Line(_of(name, Phrase("Campaigns finished: {count}", {"count": len(times)})), "", max(times))


def _notes(plant: Plant, facts: Facts) -> list[Line]:
    lines = [Line(_of(note.equipment, note_text(note)), note.user, note.time) for note in facts.notes]
    for entry, alarm in facts.comments:
        if entry.action in ("alarm.acknowledged", "alarm.commented"):  # a reason for shelving has its own section
            text = _of(explain(plant, alarm).headline, entry.comment)
            lines.append(Line(text, entry.user, entry.time, alarm=alarm.id))
    return sorted(lines, key=lambda line: -(line.time or 0))


def _alarm_line(plant: Plant, alarm: Alarm, detail: Value, time: int | None) -> Line:
    return Line(explain(plant, alarm).headline, detail, time, alarm.priority, alarm.id)


def _as_of(facts: Facts, name: str) -> Value:
    """The time of a unit's status, where it is too old to stand for the end of the period."""
    time = facts.statuses[name].time
    return Phrase("At the last data, {time}", {"time": Moment(time)}) if time and time < facts.end - JUST_OVER else ""


def _of(name: Value, text: Value) -> Value:
    return Phrase("{name}: {text}", {"name": name, "text": text}) if name else text


def _raised_in(facts: Facts, alarm: Alarm) -> bool:
    return facts.start <= alarm.raised < facts.end and not silent(alarm)


def _urgency(alarm: Alarm) -> tuple[int, int]:
    return -PRIORITIES.index(alarm.priority), -alarm.raised
