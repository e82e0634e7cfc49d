"""Follows the plant file's limits over the samples as they arrive."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from analytics.alarms.episodes import episodes
from analytics.alarms.limit_changes import point_of, successors
from analytics.alarms.limits import Point, limit_points, plant_rules
from analytics.alarms.rules import SUPPRESSED, SWITCHED, Memory, Rule, unsuppressed
from analytics.alarms.service import AlarmService
from analytics.alarms.trial import follow_stored, stretches
from analytics.monitors.common.latch import Latch
from analytics.worker.leases import Writer
from analytics.worker.notification_filter import news_test
from plant.core.clock import MINUTE, NEVER, SECOND
from plant.core.records import Alarm, Condition
from plant.core.samples import Sample, Series
from plant.i18n.phrases import N_
from plant.storage.journal import alarms, audit, checkpoints, holds
from plant.storage.journal.checkpoints import Checkpoint
from plant.storage.journal.columns import from_text, to_text
from plant.storage.series.spans import Span
from plant.storage.site import Site

JOB = "limits"
LOOK_BACK = 10 * SECOND
"""A new limit on a live signal starts this long, and its delay, before now. Earlier data is for a trial."""
_REFRESH = 5 * SECOND
_TRANSIT = 2 * SECOND
"""The time that a sample may take from its poll to the store."""


@dataclass
class _Track:
    """How far one rule has been followed."""

    until: int
    quiet_before: int = -NEVER
    latch: Latch = field(default_factory=Latch)
    memory: Memory = field(default_factory=Memory)


@dataclass
class _Place:
    """What the checkpoint holds."""

    changes: str | None = None
    tracks: dict[str, _Track] = field(default_factory=dict)
    points: list[Point] = field(default_factory=list)
    """The limits as they were in the plant file."""


class LimitWatch:
    """The worker's duty for limits. After any error, make a new one: its memory may be ahead of the journal."""

    def __init__(self, site: Site, write: Writer) -> None:
        self._site = site
        self._write = write
        self._polled = site.plant.device_signals()
        self._rules: list[Rule] = []
        self._stored: dict[str, str] = {}
        self._refreshed = self._saved = -NEVER
        with site.journal.read() as db:
            checkpoint = checkpoints.newest(db, JOB, "1")
        self._place = from_text(_Place, checkpoint.place) if checkpoint else _Place()

    def cycle(self, now: int) -> None:
        if self._refreshed == -NEVER or (self._site.plant.limits and abs(now - self._refreshed) >= _REFRESH):
            self._refresh(now)
        if not self._rules:
            return
        # The newest times are read before the changes, so that no sample is followed now and reported as late next.
        latest = self._site.store.latest(list(self._stored.values()))
        changes = self._site.store.changes(self._place.changes)
        self._place.changes = changes.cursor
        found: list[tuple[Rule, list[Condition], bool]] = []
        due: dict[Span, list[Rule]] = defaultdict(list)
        for rule in self._rules:
            track, stored = self._place.tracks[_name(rule)], self._stored[rule.limit.signal]
            if (earliest := changes.earliest.get(stored, NEVER)) < track.until:
                found.append((rule, self._late(rule, earliest, track.until), True))
            if stored in latest and (end := self._complete_until(rule, latest, now)) > track.until:
                due[track.until, end].append(rule)
        for span, rules in due.items():
            for rule, pieces in zip(rules, self._read(rules, span), strict=True):
                track = self._place.tracks[_name(rule)]
                found.append((rule, self._follow(rule, track, pieces), False))
                track.until = span[1]
        if any(conditions for _rule, conditions, _late in found) or abs(now - self._saved) >= MINUTE:
            self._commit(found, now)

    def _complete_until(self, rule: Rule, latest: dict[str, Sample], now: int) -> int:
        """The end of the samples that can be judged. A signal that enables the limit is awaited for one poll."""
        end = latest[self._stored[rule.limit.signal]].time + 1
        for gate in rule.gates:
            for name in filter(gate.wait, gate.periods):
                newest = latest[name].time if name in latest else -NEVER
                # The clock may have been set back, so the data's own time counts too.
                end = min(end, max(newest + 1, max(now, end) - gate.wait(name) - _TRANSIT))
        return end

    def _read(self, rules: list[Rule], span: Span) -> list[Iterable[Series]]:
        """Each rule's samples, in pieces. The newest polls of all are read at once, as each read has a fixed cost."""
        names = [self._stored[rule.limit.signal] for rule in rules]
        if span[1] - span[0] > MINUTE:
            return [stretches(self._site.store, name, *span) for name in names]
        found = self._site.store.read(list(dict.fromkeys(names)), *span)
        return [[found[name]] for name in names]

    def _follow(self, rule: Rule, track: _Track, pieces: Iterable[Series]) -> list[Condition]:
        return follow_stored(self._site.store, self._stored, rule, track.latch, track.memory, pieces)

    def _refresh(self, now: int) -> None:
        """Build the rules again. Signals appear with imports, and derived ones move with each revision."""
        plant = self._site.plant
        self._rules = plant_rules(plant, self._site.signals())[0] if plant.limits else []
        if self._refreshed == -NEVER:
            self._take_over(now)
        self._refreshed = now
        names = list({name for rule in self._rules for name in (rule.limit.signal, *rule.inputs)})
        self._stored = dict(zip(names, self._site.stored_names(names), strict=True)) if names else {}
        tracks = self._place.tracks
        self._place.tracks = {_name(r): tracks.get(_name(r)) or self._new_track(r, now) for r in self._rules}

    def _take_over(self, now: int) -> None:
        """Carry alarms, shelving and running delays over from the limits as they were to the limits as they are."""
        plant = self._site.plant
        every = [point for limit in plant.limits for point in limit_points(plant, limit)]
        points = list({point.key: point for point in reversed(every)}.values())
        rules, tracks = {rule.key: rule for rule in self._rules}, self._place.tracks
        with self._write() as db:
            service = AlarmService(plant, db, now)
            present = {alarm.key: alarm for alarm in alarms.present(db) if alarm.kind == "limit"}
            before = {key: point_of(alarm) for key, alarm in present.items()} | {p.key: p for p in self._place.points}
            became = successors(list(before.values()), points)
            for old in before.values():
                new, alarm = became.get(old), present.get(old.key)
                if new is None and alarm:
                    service.retire(alarm, N_("removed from the plant file"))
                elif new:
                    _carry_over(service, alarm, old, new, rules.get(new.key))
            holds.move(db, {old.key: new.key for old, new in became.items()})
            moved = {_name(old) for old in before.values()}
            self._place.tracks = {name: track for name, track in tracks.items() if name not in moved}
            for old, new in became.items():
                rule, track = rules.get(new.key), tracks.get(_name(old))
                if rule and track and (old.setting == new.setting or self._is_live(rule)):
                    self._place.tracks[_name(new)] = track
            self._place.points = points
            checkpoints.save(db, Checkpoint(JOB, 0, "1", to_text(self._place), b""))

    def _new_track(self, rule: Rule, now: int) -> _Track:
        with self._site.journal.read() as db:
            active = next((a for a in alarms.occurrences(db, rule.key, NEVER) if a.cleared is None), None)
        start = now - LOOK_BACK - rule.delays[0]
        track = _Track(start, start, Latch(active is not None))
        track.memory.audible = not (active and active.values.get(SUPPRESSED))
        if rule.limit.signal not in self._polled:
            track.until = active.raised if active else -NEVER
        return track

    def _late(self, rule: Rule, start: int, end: int) -> list[Condition]:
        """Whole episodes among samples that came late. How the signal stands now is for the newest samples to say."""
        [pieces] = self._read([rule], (start, end))
        found = episodes(unsuppressed(self._follow(rule, _Track(start), pieces)))
        return [c for episode in found if episode.ended is not None for c in episode.conditions()]

    def _commit(self, found: list[tuple[Rule, list[Condition], bool]], now: int) -> None:
        with self._write() as db:
            service = AlarmService(self._site.plant, db, now)
            for rule, conditions, late in found:
                if conditions:
                    self._apply(service, rule, conditions, late)
            checkpoints.save(db, Checkpoint(JOB, 0, "1", to_text(self._place), b""))
        self._saved = now

    def _sources(self, rule: Rule) -> set[str]:
        """The raw signals from which the rule's signal comes."""
        unit = self._site.plant.unit(rule.equipment)
        derived = unit and rule.limit.signal.rpartition(".")[0] == unit.name and rule.limit.signal not in self._polled
        return unit.signals.names() if unit and derived else {rule.limit.signal}

    def _is_live(self, rule: Rule) -> bool:
        return any(name in self._polled for name in self._sources(rule))

    def _apply(self, service: AlarmService, rule: Rule, conditions: list[Condition], late: bool) -> None:
        quiet_before = self._place.tracks[_name(rule)].quiet_before
        is_news = news_test(service, self._sources(rule), live=self._is_live(rule), quiet_before=quiet_before)
        if not late and all(is_news(condition.time) for condition in conditions):
            for condition in conditions:
                service.apply(condition)
            return
        first_end = next((condition for condition in conditions if not condition.active), None)
        if first_end and not late:
            service.apply(first_end, notify=is_news(first_end.time))
        service.revise(episodes(unsuppressed(conditions)), [], is_news)
        if conditions[-1].active:
            service.apply(conditions[-1], notify=is_news(conditions[-1].time))


def _carry_over(service: AlarmService, alarm: Alarm | None, old: Point, new: Point, rule: Rule | None) -> None:
    pairs = ((new.test, old.setting, new.setting), ("priority", old.priority, new.priority))
    change = "; ".join(f"{key}: {was} → {is_now}" for key, was, is_now in pairs if was != is_now)
    if change:
        audit.record(service.db, audit.Entry(service.now, audit.SYSTEM, "limit.changed", new.signal, change))
    if alarm is None:
        return
    changed = replace(alarm, equipment=new.equipment, subject=new.subject)
    if rule:
        values = {k: v for k, v in alarm.values.items() if rule.gates or k not in (SUPPRESSED, SWITCHED)}
        values |= rule.settings
        if old.setting != new.setting and "limit" in values:
            values["limit_now"] = rule.criterion.evidence(0.0, 0.0)["limit"]
        changed = replace(changed, priority=rule.limit.priority, values=values)
    service.redefine(alarm, changed, change)


def _name(rule: Rule | Point) -> str:
    return "\n".join(rule.key)
