"""A unit's data for pages and reports: its roles, derived series and results by name, in SI."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial
from typing import Any, Self

import numpy as np

from analytics.monitors.common.base import Monitor
from analytics.monitors.common.frames import Wire, build_frame, wire
from analytics.monitors.common.totals import Totals
from analytics.monitors.kinds import monitor_class
from dashboard.data.health import BEHIND, Health, sample_time, worker_lag
from dashboard.data.readings import CONSTANT, NO_DATA, STALE, Reading, patience, readings
from dashboard.data.spans import WHOLE, recorded_span
from dashboard.figures.charts import Style, Trace
from dashboard.figures.gaps import Reasons, find_gaps
from dashboard.framework.context import _
from dashboard.framework.urls import trends_url, url
from plant.config.model import Plant
from plant.core.clock import MINUTE, SECOND
from plant.core.errors import InputError
from plant.core.records import Campaign, Status
from plant.core.samples import Floats, Quality, Series, Signal, Times
from plant.i18n.phrases import Result
from plant.storage.journal import campaigns, units
from plant.storage.journal.units import Published
from plant.storage.series.store import SeriesStore, derived_name
from plant.storage.site import Site

POINTS = 600
REASON_SERIES = "no_estimate_reason"
"""The derived series in which a monitor tells, by a code, why it has no estimate."""
ANALYSIS_DELAY = 5 * MINUTE
"""Monitors work in steps, and wait for late samples, so a status is always a little behind."""

Read = Callable[[str, int, int, int], Series]
"""(a raw signal or `<equipment>.<series>`, start, end, at most so many points)"""


@dataclass(frozen=True)
class History:
    """A unit's recorded data, from a store or from memory."""

    equipment: Any
    """The plant file's model of its kind."""
    plant: Plant
    signals: Mapping[str, Signal]
    read: Read

    @property
    def name(self) -> str:
        return str(self.equipment.name)

    @property
    def monitor(self) -> type[Monitor[Any, Any]]:
        return monitor_class(self.equipment.kind)

    @cached_property
    def wiring(self) -> dict[str, Wire]:
        """The signals of each role. A role in the wrong unit is left out, and the worker reports it."""
        wiring: dict[str, Wire] = {}
        for role, source in self.monitor.sources(self.equipment, self.plant).items():
            known = (name for name in source.signals if name in self.signals)
            given = {name: self.signals[name].unit or self.plant.units.get(name, "") for name in known}
            try:
                wiring |= wire(self.name, {role: source}, given)
            except InputError:
                continue
        return wiring

    @cached_property
    def wired(self) -> list[Signal]:
        return [self.signals[name] for role in self.wiring for name in self.sources(role)]

    def label(self, name: str) -> str:
        return _(self.monitor.labels.get(name, name))

    def sources(self, name: str, *, derived: bool = False) -> list[str]:
        """What the Trends page calls the signals of a role, or a series. With `derived`, a role is passed over."""
        if name in self.wiring and not derived:
            return [signal for signal in self.wiring[name].conversions if signal in self.signals]
        return [f"{self.name}.{name}"] if name in self.monitor.series else []

    def traces(self, name: str, start: int, end: int, style: Style = "line", *, derived: bool = False) -> list[Trace]:
        """The lines of a role or a series: one for each signal, and none for a role that the plant file lacks."""
        sources = self.sources(name, derived=derived)
        return [
            replace(self._trace(name, source, start, end), style=style, name=self._legend(name, source, len(sources)))
            for source in sources
        ]

    def _legend(self, name: str, source: str, count: int) -> str:
        return self.label(name) if count == 1 else f"{self.label(name)} {source}"

    def _trace(self, name: str, source: str, start: int, end: int) -> Trace:
        series = self.read(source, start, end, POINTS)
        if name not in self.wiring or source not in self.wiring[name].conversions:
            gaps = find_gaps(series, start, end, partial(self._reasons, start, end))
            return Trace("", series.times, series.values, self.monitor.series[name], gaps=gaps)
        wired = self.wiring[name]
        if source in wired.totals:
            return Trace("", *_rates(wired, source, series, start, end), wired.unit)
        values = series.values * wired.conversions[source].scale + wired.conversions[source].offset
        return Trace("", series.times, values, wired.unit, gaps=find_gaps(series, start, end))

    def _reasons(self, start: int, end: int) -> tuple[Series, Mapping[int, str]]:
        if REASON_SERIES not in self.monitor.series:
            return Series.empty(), {}
        return self._read_once(f"{self.name}.{REASON_SERIES}", start, end, POINTS), self.monitor.reasons

    @cached_property
    def _read_once(self) -> Read:
        """`read` with a cache, for the series that every chart of the unit needs."""
        return cache(self.read)


def stored_reasons(site: Site, equipment: str, start: int, end: int, points: int) -> Reasons:
    """The reasons for the gaps in a unit's derived series, for `find_gaps`."""

    def read(name: str, start: int, end: int, _points: int) -> Series:
        return site.store.outline(site.stored_names([name])[0], start, end, points)

    return partial(History(site.plant.unit(equipment), site.plant, {}, read)._reasons, start, end)


def _rates(wired: Wire, source: str, counts: Series, start: int, end: int) -> tuple[Times, Floats]:
    """A counter's rate over steps of about two pixels, found as the monitors find it."""
    alone = replace(wired, conversions={source: wired.conversions[source]})
    frame = Totals().rates(build_frame({"": alone}, {source: counts}, start, end, max(2 * (end - start) // POINTS, 1)))
    return frame.times, frame.probes[""][0].value


@lru_cache(maxsize=256)
def _recorded(store: SeriesStore, names: tuple[str, ...], _period: int) -> tuple[int, int] | None:
    """`recorded_span`, looked up once in each period, as every refresh of a tile needs it."""
    return recorded_span(store, names)


@dataclass(frozen=True)
class Unit(History):
    """A unit with its present status and readings."""

    site: Site
    published: Published
    now: int
    worker: str
    """As in `Health.worker`."""
    latest: Callable[[], Mapping[str, Reading]]
    """Of raw signals. They are fetched at the first call, in one query for all units."""

    @classmethod
    def all(cls, site: Site, now: int, only: str | None = None) -> list[Self]:
        with site.journal.read() as db:
            published = units.published(db, only)
            worker = Health(worker_lag=worker_lag(db, now)).worker
        signals = site.signals()

        def read(name: str, start: int, end: int, points: int) -> Series:
            equipment, _dot, series = name.rpartition(".")
            if name not in signals and equipment in published and (revision := published[equipment].revision):
                name = derived_name(equipment, series, revision)
            return site.store.outline(name, start, end, points)

        @cache
        def latest() -> dict[str, Reading]:
            return readings(site, list({signal.name: signal for unit in found for signal in unit.wired}.values()), now)

        found = [
            cls(
                each,
                site.plant,
                signals,
                read,
                site,
                published.get(each.name, Published(each.name)),
                now,
                worker,
                latest,
            )
            for each in site.plant.equipment
            if only in (None, each.name)
        ]
        return found

    @property
    def status(self) -> Status | None:
        return self.published.status

    @property
    def results(self) -> Mapping[str, Result]:
        return self.status.results if self.status else {}

    @property
    def details(self) -> Mapping[str, Any]:
        return self.status.details if self.status else {}

    @cached_property
    def polled(self) -> list[Signal]:
        """Its signals that come from devices."""
        return [signal for signal in self.wired if signal.device]

    @cached_property
    def stale(self) -> int | None:
        """The age in ms of the status, if it no longer stands for the present."""
        if self.status is None or self.status.time is None:
            return None
        polled = self.polled
        silent = bool(polled) and all(self.latest()[signal.name].quality != Quality.GOOD.word for signal in polled)
        age = max(self.now - self.status.time, 1)
        late = age > (BEHIND if self.worker == "behind" else ANALYSIS_DELAY + min(map(patience, polled), default=0))
        return age if silent or late or self.worker == "dead" else None

    def span(self, length: int) -> tuple[int, int]:
        """The latest span of this length. It ends now, or with the data of a unit that is known only from files."""
        ended = self.status.time if self.status and not self.polled else None
        end = (sample_time(self.site, self.now) if ended is None else ended) + 1
        return end - length, end

    def whole_span(self) -> tuple[int, int] | None:
        """The span from its first sample to its last."""
        return _recorded(self.site.store, tuple(signal.name for signal in self.wired), self.now // (5 * SECOND))

    def is_history(self, window: int) -> bool:
        """Whether its data comes only from files, or its newest sample is older than `window`."""
        newest = max((each.time for signal in self.wired if (each := self.latest()[signal.name]).time), default=None)
        return newest is not None and (not self.polled or newest < self.now - window)

    def usual_span(self, window: int) -> tuple[int, int]:
        """What its charts show at first: the latest `window`, or all of its data if that is history."""
        return (self.is_history(window) and self.whole_span()) or self.span(window)

    def trends_url(self, sources: Sequence[str], span: tuple[int, int] | None = None) -> str:
        """The Trends page for some of its signals. It is live if the span reaches the present."""
        if span is None:
            return trends_url(sources) if self.polled else url("/trends", signal=sources, last=WHOLE)
        return trends_url(sources, span[0], None if self.polled and span[1] > self.now else span[1])

    def campaigns(self, last: int) -> list[Campaign]:
        """Its `last` campaigns, oldest first. The one under way is among them."""
        with self.site.journal.read() as db:
            return campaigns.listed(db, self.name, last=last)

    def reading(self, name: str) -> Reading:
        """The present value of a role, or of a result of the status."""
        if name in self.wiring:
            return self._role(self.wiring[name], [self.latest()[source] for source in self.sources(name)], name)
        if self.status is None or name not in self.results:
            return Reading(quality=Quality.NO_ESTIMATE.word if self.status else NO_DATA)
        return Reading(self.results[name], self.status.time, STALE if self.stale else Quality.GOOD.word, self.stale)

    def _role(self, wired: Wire, probes: Sequence[Reading], role: str) -> Reading:
        """A role's reading: the mean of its probes. If one has no value, the mean would jump, so there is none."""
        if wired.constant is not None:
            return Reading(Result(wired.constant, wired.unit), quality=CONSTANT)
        if wired.totals:  # a count is shown as it is read, and never in the unit of a rate
            return probes[0] if len(probes) == 1 else Reading(quality=Quality.NO_ESTIMATE.word)
        values = []
        for source, probe in zip(self.sources(role), probes, strict=True):
            if probe.result is None:
                return probe
            values.append(probe.result.value * wired.conversions[source].scale + wired.conversions[source].offset)
        if not values:
            return Reading()
        oldest = max(probes, key=lambda probe: probe.stale or 0)
        return replace(oldest, result=Result(float(np.mean(values)), wired.unit))
