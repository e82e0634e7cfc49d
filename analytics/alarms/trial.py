"""A limit run over stored data, to see the alarms that it raises there. Nothing is stored and nobody is told."""

from collections.abc import Iterable, Iterator, Mapping

from analytics.alarms.episodes import Episode, episodes
from analytics.alarms.limits import limit_rules, signal_unit
from analytics.alarms.rules import Memory, Rule, unsuppressed
from analytics.monitors.common.latch import Latch
from plant.config.alarms import Limit
from plant.core.clock import DAY, NEVER
from plant.core.errors import InputError
from plant.core.records import Condition
from plant.core.samples import Series
from plant.storage.series.store import SeriesStore
from plant.storage.site import Site

STRETCH = 2 * DAY


def try_limit(site: Site, limit: Limit, start: int, end: int) -> list[Episode]:
    """The alarms that the limit would have called an operator to."""
    raw = site.signals()
    unit = signal_unit(site.plant, limit.signal, raw)
    if unit is None:
        raise InputError(f'There is no signal "{limit.signal}".')
    conditions = []
    for rule in limit_rules(site.plant, limit, unit, raw):
        names = [limit.signal, *rule.inputs]
        stored = dict(zip(names, site.stored_names(names), strict=True))
        pieces = stretches(site.store, stored[limit.signal], start, end)
        conditions += follow_stored(site.store, stored, rule, Latch(), Memory(), pieces)
    return episodes(sorted(unsuppressed(conditions), key=lambda condition: condition.time))


def follow_stored(
    store: SeriesStore, stored: Mapping[str, str], rule: Rule, latch: Latch, memory: Memory, pieces: Iterable[Series]
) -> list[Condition]:
    """Follow a rule over these pieces of its signal. `stored` has the store's name for each of its inputs."""
    conditions = []
    ahead = max((gate.wait(name) for gate in rule.gates for name in gate.periods), default=0)
    for series in pieces:
        others = {}
        if rule.gates and len(series):
            first, last = int(series.times[0]), int(series.times[-1])
            # The inputs are read on from their own last samples, which may have come after the signal's. At first that
            # is well before the signal's: a gate needs their last value, and a flow's usual one.
            known = [reading.time for readings in memory.readings for reading in readings.values()]
            since = max(first - STRETCH, min(known, default=-NEVER))
            found = store.read([stored[name] for name in rule.inputs], since, last + ahead + 1)
            others = {name: found[stored[name]] for name in rule.inputs}
        conditions += rule.follow(latch, series, others, memory)
    return conditions


def stretches(store: SeriesStore, signal: str, start: int, end: int) -> Iterator[Series]:
    """The samples of a span of any length, in pieces of bounded size."""
    while start < end:
        if end - start > STRETCH:
            following = store.first_time([signal], start)
            if following is None or following >= end:
                return
            start = following
        yield store.read([signal], start, min(start + STRETCH, end))[signal]
        start += STRETCH
