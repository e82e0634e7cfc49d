"""What the worker has published for each unit: the revision that is shown, its status and its advice."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Column, Connection, Float, Table, Text, select

from plant.core.records import Advice, Status
from plant.storage.journal.columns import Millis, from_text, metadata, to_text

table = Table(
    "units",
    metadata,
    Column("equipment", Text, primary_key=True),
    Column("revision", Text),
    Column("analysed_until", Millis),
    Column("status", Text),
    Column("advice", Text),
    Column("progress", Float),
    Column("error", Text),
)


@dataclass(frozen=True)
class Published:
    """What the worker has published for one unit."""

    equipment: str
    revision: str | None = None
    """That of the series and campaigns to show. It changes when a recomputation has finished."""
    analysed_until: int | None = None
    status: Status | None = None
    advice: tuple[Advice, ...] = ()
    progress: float | None = None
    """From 0 to 1 while history is being computed, else None."""
    error: str | None = None
    """Why the unit cannot be analysed."""


def published(db: Connection, equipment: str | None = None) -> dict[str, Published]:
    query = select(table) if equipment is None else select(table).where(table.c.equipment == equipment)
    return {
        row.equipment: Published(
            row.equipment,
            row.revision,
            row.analysed_until,
            from_text(Status, row.status) if row.status else None,
            from_text(tuple[Advice, ...], row.advice) if row.advice else (),
            row.progress,
            row.error,
        )
        for row in db.execute(query)
    }


def revisions(db: Connection) -> dict[str, str]:
    return {name: revision for name, revision in db.execute(select(table.c.equipment, table.c.revision)) if revision}


def errors(db: Connection) -> dict[str, str]:
    return {name: error for name, error in db.execute(select(table.c.equipment, table.c.error)) if error}


def publish(db: Connection, status: Status, revision: str, analysed_until: int | None) -> None:
    _set(
        db,
        status.equipment,
        revision=revision,
        analysed_until=analysed_until,
        status=to_text(status),
        progress=None,
        error=None,
    )


def set_advice(db: Connection, equipment: str, advice: Sequence[Advice]) -> None:
    _set(db, equipment, advice=to_text(advice))


def set_progress(db: Connection, equipment: str, progress: float) -> None:
    _set(db, equipment, progress=progress, error=None)


def set_error(db: Connection, equipment: str, error: str) -> None:
    _set(db, equipment, progress=None, error=error)


def _set(db: Connection, equipment: str, **values: object) -> None:
    if not db.execute(table.update().where(table.c.equipment == equipment).values(values)).rowcount:
        db.execute(table.insert().values(equipment=equipment, **values))
