"""Decides which findings are notified. Imported and recomputed history is not."""

from collections.abc import Callable, Collection

from analytics.alarms.service import AlarmService
from plant.core.clock import DAY, NEVER
from plant.storage.journal import imports

OLDEST_NEWS = 7 * DAY
"""A collector's backlog still notifies, as nobody has seen it, unless it is older than this."""


def news_test(
    service: AlarmService, signals: Collection[str], *, live: bool, quiet_before: int = -NEVER
) -> Callable[[int], bool]:
    """Returns a test of whether what these signals showed at a given time is to be notified."""
    oldest = max(quiet_before, service.now - OLDEST_NEWS)
    imported = [entry for entry in imports.listed(service.db, oldest) if set(entry.signals) & set(signals)]
    return lambda time: live and time >= oldest and not any(entry.start <= time < entry.end for entry in imported)
