"""Alarms, one row for each time that a condition began. `analytics.alarms.service` is the only writer."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Column, Connection, Index, Select, Table, Text, or_, select

from plant.core.records import PRIORITIES, Alarm
from plant.i18n.phrases import Value
from plant.storage.journal.columns import Millis, from_text, metadata, serial, to_text

table = Table(
    "alarms",
    metadata,
    serial(),
    Column("equipment", Text, nullable=False),
    Column("code", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("priority", Text, nullable=False),
    Column("state", Text, nullable=False, index=True),
    Column("raised", Millis, nullable=False, index=True),
    Column("cleared", Millis),
    Column("announced", Millis),
    Column("acknowledged", Millis),
    Column("shelved_until", Millis),
    Column("values", Text, nullable=False),
    Column("signals", Text, nullable=False),
    Index("ix_alarms_point", "equipment", "code", "subject", "raised"),
)


def present(db: Connection) -> list[Alarm]:
    """The alarms that are not back to normal, the most urgent first."""
    found = _alarms(db, select(table).where(table.c.state != "normal"))
    return sorted(found, key=lambda a: (a.state != "unacknowledged", -PRIORITIES.index(a.priority), -a.raised))


def history(
    db: Connection,
    equipment: str | None = None,
    start: int | None = None,
    end: int | None = None,
    last: int | None = None,
) -> list[Alarm]:
    """The alarms that were active at some time in the span, oldest first; `last` keeps only the newest few."""
    query = select(table).order_by(table.c.raised.desc(), table.c.id.desc()).limit(last)
    if equipment is not None:
        query = query.where(table.c.equipment == equipment)
    if start is not None:
        query = query.where(or_(table.c.cleared.is_(None), table.c.cleared >= start))
    if end is not None:
        query = query.where(table.c.raised < end)
    return _alarms(db, query)[::-1]


def occurrences(db: Connection, key: tuple[str, str, str], since: int) -> list[Alarm]:
    """The alarms of one condition that are not back to normal, or were active at or after `since`, oldest first."""
    equipment, code, subject = key
    query = select(table).filter_by(equipment=equipment, code=code, subject=subject).order_by(table.c.raised)
    return _alarms(db, query.where(or_(table.c.state != "normal", table.c.cleared >= since)))


def find(db: Connection, alarm_id: int) -> Alarm | None:
    return next(iter(_alarms(db, select(table).where(table.c.id == alarm_id))), None)


def insert(db: Connection, alarm: Alarm) -> int:
    """Store the alarm under a new id, and return the id."""
    return int(db.execute(table.insert().values(_row(alarm)).returning(table.c.id)).scalar_one())


def update(db: Connection, alarm: Alarm) -> None:
    db.execute(table.update().where(table.c.id == alarm.id).values(_row(alarm)))


def _row(alarm: Alarm) -> dict[str, object]:
    row = vars(alarm) | {"values": to_text(alarm.values), "signals": to_text(alarm.signals)}
    del row["id"]
    return row


def _alarms(db: Connection, query: Select[Any]) -> list[Alarm]:
    def decoded(row: Mapping[Any, Any]) -> dict[str, Any]:
        values, signals = from_text(dict[str, Value], row["values"]), from_text(tuple[str, ...], row["signals"])
        return {**row, "values": values, "signals": signals}

    return [Alarm(**decoded(row)) for row in db.execute(query).mappings()]
