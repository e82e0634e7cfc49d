"""What the journal knows of a period."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from sqlalchemy import Connection

from plant.config.model import Plant
from plant.core.clock import MINUTE
from plant.core.records import Advice, Alarm, Campaign, Status
from plant.storage.journal import alarms, audit, campaigns, holds, notes, units
from plant.storage.journal.audit import Entry
from plant.storage.journal.holds import Hold
from plant.storage.journal.notes import Note

JUST_OVER = 10 * MINUTE
"""For so long after a period, the present state stands for that at its end."""
ANSWERS = ("alarm.acknowledged", "alarm.commented", "alarm.shelved", "alarm.removed")
"""The actions on an alarm that can carry a person's comment."""
CHANGES = ("limit.changed", "plant.changed", "plant.restored")


@dataclass(frozen=True)
class Facts:
    """The alarms, campaigns, statuses and log-book entries of one period."""

    start: int
    end: int
    alarms: Sequence[Alarm] = ()
    """Those that were active at some time in the period, oldest first."""
    campaigns: Sequence[Campaign] = ()
    statuses: Mapping[str, Status] = field(default_factory=dict)
    """Of the units whose newest status speaks for the period. Earlier statuses are not kept."""
    advice: Sequence[Advice] = ()
    holds: Sequence[Hold] = ()
    notes: Sequence[Note] = ()
    """Those that speak of the period, or were written in it."""
    comments: Sequence[tuple[Entry, Alarm]] = ()
    changes: Sequence[Entry] = ()
    current: bool = False
    """The period ends now, so the alarms' present states are those at its end."""

    @classmethod
    def read(cls, db: Connection, plant: Plant, span: tuple[int, int], now: int, only: Collection[str] = ()) -> Self:
        """Read a period from the journal. `only` keeps to some units or devices, but notes for the plant stay."""
        start, end = span
        current = end >= now - JUST_OVER

        def wanted(equipment: str) -> bool:
            return not only or equipment in only

        found = {alarm.id: alarm for alarm in alarms.history(db, None, start, end)}
        found |= {alarm.id: alarm for alarm in alarms.present(db) if current and alarm.raised < end}
        published = [
            each
            for each in units.published(db).values()
            if plant.unit(each.equipment) and wanted(each.equipment) and each.status and each.status.time is not None
            if current or start <= each.status.time <= end
        ]
        written = dict.fromkeys([*notes.listed(db, None, start, end), *notes.written_in(db, start, end)])
        return cls(
            start,
            end,
            sorted((alarm for alarm in found.values() if wanted(alarm.equipment)), key=lambda a: (a.raised, a.id)),
            [campaign for campaign in campaigns.listed(db, None, start, end) if wanted(campaign.equipment)],
            {each.equipment: each.status for each in published if each.status},
            [advice for each in published for advice in each.advice],
            [hold for hold in holds.listed(db, start, end) if wanted(hold.equipment)],
            sorted((note for note in written if not note.equipment or wanted(note.equipment)), key=lambda n: n.time),
            [(entry, alarm) for entry, alarm in alarm_comments(db, start, end) if wanted(alarm.equipment)],
            audit.of_actions(db, CHANGES, start, end),
            current,
        )


def alarm_comments(db: Connection, start: int, end: int) -> list[tuple[Entry, Alarm]]:
    """What people wrote about alarms in a span, oldest first."""
    entries = (entry for entry in audit.of_actions(db, ANSWERS, start, end) if entry.comment)
    return [(entry, alarm) for entry in entries if (alarm := alarms.find(db, int(entry.subject.partition("/")[2])))]
