"""Keeps one unit's monitor fed from the store, and its findings in the store and the journal."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Connection

from analytics.alarms.episodes import episodes, still_active
from analytics.alarms.service import AlarmService
from analytics.alarms.texts import TEXTS
from analytics.analysis import baseline_ahead, derived_block
from analytics.monitors.common.base import Findings, Monitor
from analytics.monitors.common.frames import Frame, build_frame, join_frames, wired_signals
from analytics.worker.leases import Writer
from analytics.worker.notification_filter import news_test
from analytics.worker.retention import inherit_trends, remove_old_revisions
from analytics.worker.watermark import watermark
from plant.core.clock import DAY, MINUTE, NEVER
from plant.core.records import Condition, Mark
from plant.core.samples import Sample
from plant.storage.journal import alarms, campaigns, checkpoints, units
from plant.storage.journal.checkpoints import Checkpoint
from plant.storage.journal.columns import from_text, to_text
from plant.storage.series.store import Changes, derived_name
from plant.storage.site import Site

log = logging.getLogger(__name__)

CHECKPOINT_EVERY = 5 * MINUTE
ADVICE_EVERY = 5 * MINUTE
SAMPLES_PER_READ = 200_000
"""Of one signal. It bounds the memory."""
ROWS_PER_FRAME = 16_000
READING_SECONDS = 1.0
"""A frame of history grows to so many rows, as storing its results has a fixed cost. It stops growing after so long,
as it holds up the other units."""
OLD_REVISIONS_STAY = 10 * MINUTE
"""After a new revision is shown, so that an export or a page that is reading the old one can finish."""


@dataclass(frozen=True)
class Place:
    """What a checkpoint holds beside the monitor's state."""

    changes: str = ""
    """The store's cursor from before the samples up to the checkpoint were read."""
    last_closed: int = -NEVER
    """The start of the newest closed campaign."""
    active: tuple[Condition, ...] = ()
    """What was active when the alarm service was last told."""
    backlog: tuple[Condition, ...] = ()
    """What the service has not been told, as it hears only of a catch-up that is complete."""
    replay_until: int = -NEVER
    """Findings up to here were stored before, and are being replaced."""
    quiet_before: int = -NEVER
    """What happened before this is being recomputed, and notifies nobody."""
    revising: bool = False
    floor: int = -NEVER
    """The `raw_since` at which this revision began. Campaigns that start before it were carried over."""


def unit_job(name: str) -> str:
    return f"unit/{name}"


class UnitJob:
    """The analysis of one unit under one revision.

    After any error, drop it and make another: its memory may be ahead of the journal.
    """

    def __init__(self, site: Site, monitor: Monitor[Any, Any], revision: str, write: Writer, cursor: str) -> None:
        self.revision = revision
        self.lag = 0
        self._site = site
        self._monitor = monitor
        self._write = write
        self._name: str = monitor.equipment.name
        self.signals = wired_signals(monitor.wiring)
        self._polled = {name: s for name, s in site.plant.device_signals().items() if name in self.signals}
        self._read_length = max(min(SAMPLES_PER_READ * self._period(), 30 * DAY) // monitor.step, 1) * monitor.step
        self._cursor = cursor
        self._written = False
        self._published = False
        self._advised = self._saved = -NEVER
        self._until: int | None = None
        self._first: int | None = None
        self._shown_since: int | None = None
        self._tidied = False
        self._place = Place()
        self._resume()

    def notice(self, changes: Changes) -> None:
        """Learn what has been written, and go back if any of it is older than what has been analysed."""
        earliest = min((changes.earliest[name] for name in self.signals if name in changes.earliest), default=None)
        self._written = earliest is not None
        if earliest is not None and self._until is not None and earliest < self._until:
            self._go_back(earliest)
        self._cursor = changes.cursor

    def due(self, now: int) -> bool:
        if not self._published:
            return True
        if self._polled and self._until is not None:
            # After the clock is set back, the collector's stamps run ahead of it for a while.
            return not self._until <= now < self._until + self._monitor.step
        return self._written

    def advance(self, latest: Mapping[str, Sample], now: int) -> bool:
        """Analyse one frame, if there is one. True if more are waiting.

        `latest` must be older than the last changes noticed, or samples analysed now would later pass for late ones.
        """
        latest = {name: latest[name] for name in self.signals if name in latest}
        goal = watermark(latest, self._polled, self._monitor.step, now)
        if goal is not None and self._until is None:
            self._begin(goal)
        findings = Findings()
        if goal is not None and self._until is not None and self._until < goal:
            findings = self._feed(self._until, goal)
            if findings.rewind:
                self._rewind(goal)
                return True
        elif self._published:
            return False
        behind = goal is not None and self._until is not None and self._until < goal
        self._commit(findings, now, goal if behind else None)
        live = self._polled and not self._place.revising
        self.lag = goal - self._until if live and goal is not None and self._until is not None else 0
        return behind

    def tidy(self, now: int) -> None:
        """Remove the derived series of other revisions, once this one has been shown for a while."""
        if self._tidied or not self._published or self._until is None:
            return
        self._shown_since = min(now, self._shown_since or now)
        if now - self._shown_since >= OLD_REVISIONS_STAY:
            with self._write():  # for its check of the lease: another worker may be computing a newer revision
                pass
            remove_old_revisions(self._site.store, self._name, self.revision)
            self._tidied = True

    def _period(self) -> int:
        known = self._site.signals()
        return min((known[name].period or 1000 for name in self.signals if name in known), default=1000)

    def _resume(self) -> None:
        with self._site.journal.read() as db:
            checkpoint = checkpoints.newest(db, unit_job(self._name), self.revision)
            published = units.published(db, self._name).get(self._name)
        analysed = published.analysed_until if published and published.analysed_until is not None else -NEVER
        if checkpoint and self._restore(checkpoint):
            self._place = replace(self._place, replay_until=max(self._place.replay_until, analysed))
            current = self._cursor
            self.notice(self._site.store.changes(self._place.changes))
            self._cursor = current
        else:
            self._place = Place(replay_until=analysed, quiet_before=analysed, revising=True)

    def _restore(self, checkpoint: Checkpoint) -> bool:
        try:
            place = from_text(Place, checkpoint.place)
            self._monitor.restore(checkpoint.state)
        except ValueError:
            log.warning("%s: its checkpoint cannot be read, so its history is computed again", self._name)
            return False
        self._place, self._until, self._saved = place, checkpoint.until, checkpoint.until
        return True

    def _go_back(self, earliest: int) -> None:
        assert self._until is not None
        replay_until, quiet_before = max(self._until, self._place.replay_until), self._place.quiet_before
        log.debug("%s: samples came late; going back %d s", self._name, (self._until - earliest) // 1000)
        floor = self._site.store.raw_since()
        with self._site.journal.read() as db:
            checkpoint = checkpoints.newest(db, unit_job(self._name), self.revision, earliest)
            if floor is not None and (checkpoint is None or checkpoint.until < floor):
                # Samples that retention has removed cannot be gone over again, and what they showed must stay.
                checkpoint = checkpoints.oldest(db, unit_job(self._name), self.revision, floor) or checkpoint
        if not (checkpoint and self._restore(checkpoint)):
            self._monitor.state = self._monitor.initial_state()
            self._place, self._until = Place(), None
        self._place = replace(self._place, replay_until=replay_until, quiet_before=quiet_before, revising=True)
        self._published = False
        self._saved = self._advised = -NEVER  # the next checkpoint must displace those that missed the late samples

    def _rewind(self, goal: int) -> None:
        """Feed the monitor from the first sample again, as it asked. It has reset its own state."""
        assert self._until is not None
        with self._write() as db:
            checkpoints.clear(db, unit_job(self._name))  # they do not know what it has learnt
            published = units.published(db, self._name).get(self._name)
        shown_until = published.analysed_until if published and published.analysed_until is not None else -NEVER
        self._place = Place(
            replay_until=max(self._until, self._place.replay_until),
            quiet_before=max(shown_until, self._place.quiet_before),
            revising=True,
        )
        self._published = False
        self._saved = self._advised = -NEVER
        self._begin(goal, calibrate=False)

    def _begin(self, goal: int, *, calibrate: bool = True) -> None:
        store, step = self._site.store, self._monitor.step
        floor = store.raw_since()
        first = store.first_time(self.signals, floor)
        if first is None:
            return
        self._until = first - first % step
        spared = first if floor is None else store.first_time(self.signals) or first
        if spared < self._until:  # no campaign may run from the spared samples across the hole that follows them
            monitor, split = self._monitor, Mark(self._name, "split", self._until, self._until)
            self._monitor = type(monitor)(monitor.equipment, monitor.plant, monitor.wiring, [*monitor.marks, split])
            self._monitor.state = monitor.state
        if calibrate and (span := baseline_ahead(self._monitor, spared, goal - 1)):
            self._monitor.calibrate_ahead(join_frames(list(self._frames(*span))))
        if floor is not None:
            self._carry_over(floor)
            self._learn(spared - spared % step, self._until)

    def _carry_over(self, floor: int) -> None:
        """Copy the campaigns and trends whose samples retention has removed to this revision."""
        with self._write() as db:
            shown = units.revisions(db).get(self._name)
            kept = [campaign for campaign in campaigns.listed(db, self._name, end=floor) if campaign.end < floor]
            campaigns.save(db, self.revision, kept)
        if shown is not None and shown != self.revision:
            names = [derived_name(self._name, name, shown) for name in self._monitor.series]
            inherit_trends(self._site.store, names, self.revision, floor)
        last_closed = max((campaign.start for campaign in kept), default=-NEVER)
        self._place = replace(self._place, last_closed=last_closed, floor=floor)

    def _learn(self, start: int, end: int) -> None:
        """Feed the monitor the samples that retention has spared, such as its baseline. They add no results."""
        found: list[Condition] = []
        for frame in self._frames(start, end):
            findings = self._monitor.feed(frame)
            if findings.rewind:
                self._learn(start, end)
                return
            found += findings.conditions
        self._place = replace(self._place, backlog=tuple(replace(each, time=end) for each in still_active(found)))

    def _frames(self, start: int, end: int) -> Iterator[Frame]:
        """One for each read of the store."""
        store, step = self._site.store, self._monitor.step
        while start < end:
            stop = end
            if end - start > self._read_length:
                following = store.first_time(self.signals, start) or end  # a stretch with no samples costs nothing
                stop = min(following - following % step + self._read_length, end)
            yield build_frame(self._monitor.wiring, store.read(self.signals, start, stop), start, stop, step)
            start = stop

    def _next_frame(self, start: int, goal: int) -> Frame:
        parts, deadline = [], time.monotonic() + READING_SECONDS
        for part in self._frames(start, goal):
            parts.append(part)
            if sum(map(len, parts)) >= ROWS_PER_FRAME or time.monotonic() > deadline:
                break
        return join_frames(parts)

    def _feed(self, start: int, goal: int) -> Findings:
        frame = self._next_frame(start, goal)
        findings, end = self._monitor.feed(frame), frame.end
        if findings.rewind:
            return findings
        findings = replace(findings, campaigns=[c for c in findings.campaigns if c.start >= self._place.floor])
        block = derived_block(self._monitor, [findings])
        block = replace(block, signals=tuple(derived_name(self._name, name, self.revision) for name in block.signals))
        replacing = (start, end) if start < self._place.replay_until else None
        if replacing or len(block.times):
            self._site.store.write_derived([block], replacing=replacing)
        self._until = end
        return findings

    def _commit(self, findings: Findings, now: int, goal: int | None) -> None:
        """Store what a frame added. With a `goal`, more frames follow, and only the progress is shown."""
        before, until = self._place, self._until
        place = replace(
            before,
            changes=self._cursor,
            last_closed=max([before.last_closed, *(int(campaign.start) for campaign in findings.campaigns)]),
            backlog=(*before.backlog, *findings.conditions),
        )
        eventful = bool(findings.campaigns or place.backlog or place.revising)
        show = self._progress(goal) if goal is not None else self._publication(eventful)
        state = None
        if until is not None and (eventful or until - self._saved >= CHECKPOINT_EVERY):
            state, self._saved = self._monitor.save(), until
        with self._write() as db:
            covered = until if goal is not None and until is not None else NEVER
            campaigns.remove_between(db, self._name, self.revision, before.last_closed, covered)
            campaigns.save(db, self.revision, findings.campaigns)
            show(db)
            if goal is None:
                place = self._tell_alarms(AlarmService(self._site.plant, db, now), place)
            if state is not None and until is not None:
                checkpoints.save(db, Checkpoint(unit_job(self._name), until, self.revision, to_text(place), state))
        self._place, self._published = place, goal is None

    def _progress(self, goal: int) -> Callable[[Connection], None]:
        store = self._site.store
        first = self._first = self._first or store.first_time(self.signals, store.raw_since()) or 0
        share = max((self._until or first) - first, 0) / max(goal - first, 1)
        return lambda db: units.set_progress(db, self._name, share)

    def _publication(self, eventful: bool) -> Callable[[Connection], None]:
        """The write that shows the status and advice. They are computed here, while the journal is not locked."""
        status, under_way, advice = self._monitor.status(), self._monitor.open_campaign(), None
        if eventful or (self._until or 0) - self._advised >= ADVICE_EVERY:
            advice, self._advised = self._monitor.advice(), self._until or 0

        def publish(db: Connection) -> None:
            campaigns.save(db, self.revision, [under_way] if under_way and under_way.start >= self._place.floor else [])
            units.publish(db, status, self.revision, self._until)
            if advice is not None:
                units.set_advice(db, self._name, advice)

        return publish

    def _tell_alarms(self, service: AlarmService, place: Place) -> Place:
        conditions = (*place.active, *place.backlog)
        # With no samples there is no evidence, and an alarm must not be cleared for the lack of it.
        if (place.backlog or place.revising) and self._until is not None:
            is_news = news_test(service, self.signals, live=bool(self._polled), quiet_before=place.quiet_before)
            if place.revising or not all(is_news(condition.time) for condition in place.backlog):
                own = [a for a in alarms.present(service.db) if a.equipment == self._name and a.code not in TEXTS]
                service.revise(episodes(conditions), [alarm for alarm in own if alarm.cleared is None], is_news)
            else:
                for condition in place.backlog:
                    service.apply(condition)
        return replace(place, active=still_active(conditions), backlog=(), revising=self._until is None)
