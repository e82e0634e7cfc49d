"""The one place where alarms change. Each change, its audit entry and its notifications share a transaction."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from analytics.alarms import lifecycle
from analytics.alarms.episodes import Episode
from analytics.alarms.lifecycle import AlarmState, Event, Hold
from analytics.alarms.routes import routes_for
from analytics.alarms.rules import SUPPRESSED, SWITCHED
from analytics.alarms.wording import suppressible
from plant.config.model import Plant
from plant.core.clock import DAY, MINUTE, NEVER, SECOND
from plant.core.errors import InputError
from plant.core.records import Alarm, Condition
from plant.i18n.phrases import N_, Moment
from plant.storage.journal import alarms, audit, holds, outbox, units

LONGEST_SHELVING = 7 * DAY
LONGEST_COMMENT = 2000
MONITOR_LAG = 3 * MINUTE
"""Within this time, every monitor has noticed that its unit has started or stopped."""
_WITHDRAWN = "withdrawn"
"""Among an alarm's values: it was cleared by going over old data, and not by new data."""


@dataclass(frozen=True)
class AlarmService:
    """Applies conditions and operators' actions to alarms, within one journal transaction."""

    plant: Plant
    db: Connection
    now: int

    def acknowledge(self, alarm_id: int, user: str, comment: str = "") -> Alarm:
        return self._step(self._find(alarm_id), "acknowledged", user, _limited(comment))

    def comment(self, alarm_id: int, user: str, text: str) -> Alarm:
        """Add a comment to an alarm's record, whatever its state."""
        if not text.strip():
            raise InputError("Write a comment first.")
        alarm = self._find(alarm_id)
        self._audit(alarm, "commented", user, _limited(text))
        return alarm

    def shelve(self, alarm_id: int, user: str, reason: str, duration: int) -> Alarm:
        """Keep it, and its recurrences, off the banner and the phones for `duration` ms."""
        if not 0 < duration <= LONGEST_SHELVING:
            raise InputError("An alarm can be shelved for at most 7 days. For longer, an engineer can disable it.")
        alarm = replace(self._find(alarm_id), shelved_until=self.now + duration)
        return self._step(alarm, "shelved", user, _reason(reason))

    def unshelve(self, alarm_id: int, user: str, comment: str = "") -> Alarm:
        return self._step(self._find(alarm_id), "unshelved", user, _limited(comment))

    def remove_from_service(self, alarm_id: int, user: str, reason: str) -> Alarm:
        return self._step(self._find(alarm_id), "removed", user, _reason(reason))

    def return_to_service(self, alarm_id: int, user: str, comment: str = "") -> Alarm:
        return self._step(self._find(alarm_id), "restored", user, _limited(comment))

    def apply(self, condition: Condition, *, notify: bool = True, comment: str = "") -> None:
        """Raise, suppress or clear an alarm. A condition that already holds changes nothing."""
        present = next(iter(alarms.occurrences(self.db, condition.key, NEVER)), None)
        active = present if present and present.cleared is None else None
        if condition.active and not active:
            self._begin(Episode(condition).as_history(), present, notify)
        elif active and not condition.active:
            self.clear(active, condition.time, notify=notify, comment=comment)
        elif active and SUPPRESSED in condition.values:
            self._follow_gate(active, condition, notify)

    def retire(self, alarm: Alarm, comment: str) -> None:
        """Close an alarm whose limit, device or unit is gone. Nobody is notified, and nobody needs to answer."""
        if alarm.cleared is None:
            self.clear(alarm, self.now, comment=comment)
        alarms.update(self.db, replace(self._find(alarm.id), state="normal", shelved_until=None))
        holds.end(self.db, alarm.key, self.now)

    def redefine(self, alarm: Alarm, changed: Alarm, comment: str) -> None:
        """Give an alarm the key, priority or values of its changed limit. Its state and its record stay."""
        alarms.update(self.db, changed)
        if comment:
            self._audit(alarm, "limit-changed", audit.SYSTEM, comment)

    def clear(self, alarm: Alarm, time: int, *, notify: bool = False, comment: str = "") -> None:
        self._step(
            replace(alarm, cleared=max(int(time), alarm.raised)), "cleared", audit.SYSTEM, comment, notify, alarm
        )

    def revise(self, found: Sequence[Episode], active: Iterable[Alarm], is_news: Callable[[int], bool]) -> None:
        """Bring the journal in line with episodes found in old data, without repeating what it already has.

        `active` are the active alarms that this finding speaks for. `is_news` says whether something that happened at
        a given time is to be notified.
        """
        for episode in found:
            began, ended = episode.began, episode.ended
            known = alarms.occurrences(self.db, began.key, began.time)
            if ended is None and known and known[-1].values.get(_WITHDRAWN):
                self._reinstate(known[-1])
            elif ended is None:
                again = max([began.time, *(alarm.cleared for alarm in known if alarm.cleared is not None)])
                self.apply(replace(began, time=again), notify=is_news(began.time))
            elif not any(a.raised <= ended and (a.cleared is None or a.cleared >= began.time) for a in known):
                self._record_missed(episode, known, is_news(began.time))
        last = {episode.began.key: episode.ended for episode in found}
        for alarm in active:
            ended = last.get(alarm.key, -NEVER)
            withdrawn = replace(alarm, values={**alarm.values, _WITHDRAWN: 1})
            if ended is not None and ended >= alarm.raised:
                self.clear(alarm if is_news(ended) else withdrawn, ended, notify=is_news(ended))
            elif ended is not None:
                self.clear(withdrawn, self.now, comment=N_("not found when computed again"))

    def due_events(self) -> list[tuple[Alarm, Event]]:
        """The events that are due: ends of shelving, and suppression while a unit is stopped."""
        due: list[tuple[Alarm, Event]] = []
        for alarm in alarms.present(self.db):
            if alarm.state == "shelved" and (alarm.shelved_until or 0) <= self.now:
                due.append((alarm, "unshelved"))
            elif event := self._suppression_event(alarm):
                due.append((alarm, event))
        return due

    def sweep(self) -> None:
        """Apply the events that are due."""
        for alarm, event in self.due_events():
            self._step(alarm, event, audit.SYSTEM)

    def _reinstate(self, alarm: Alarm) -> None:
        """Make an alarm active again that a recomputation cleared, with its acknowledgement and any shelving."""
        state = AlarmState(True, alarm.announced is not None, alarm.acknowledged is not None, _state(alarm).hold)
        values = {name: value for name, value in alarm.values.items() if name != _WITHDRAWN}
        announced = alarm.announced or (None if state.hold else self.now)
        alarms.update(self.db, replace(alarm, state=state.state, cleared=None, values=values, announced=announced))
        self._audit(alarm, "reinstated", audit.SYSTEM)

    def _suppression_event(self, alarm: Alarm) -> Event | None:
        if alarm.state == "suppressed" and not self._suppressed(alarm):
            return "unsuppressed"
        if alarm.state in ("unacknowledged", "acknowledged") and self._suppressed(alarm):
            return "suppressed"
        return None

    def _follow_gate(self, alarm: Alarm, condition: Condition, notify: bool) -> None:
        gate = {name: condition.values[name] for name in (SUPPRESSED, SWITCHED, "only_running")}
        alarm = replace(alarm, values={**alarm.values, **gate})
        event = self._suppression_event(alarm)
        if event == "unsuppressed" and alarm.announced is None:  # to the operator, it begins only now
            alarm = replace(alarm, raised=int(condition.time), values=condition.values)
        alarms.update(self.db, alarm)
        if event:
            self._step(alarm, event, audit.SYSTEM, notify=notify)

    def _record_missed(self, episode: Episode, known: Sequence[Alarm], news: bool) -> None:
        """Record an episode that began and ended unseen."""
        if news and all(alarm.raised < episode.began.time for alarm in known):
            for condition in episode.conditions():
                self.apply(condition)
        else:
            alarm = episode.as_history()
            self._audit(replace(alarm, id=alarms.insert(self.db, alarm)), "found", audit.SYSTEM)

    def _begin(self, alarm: Alarm, earlier: Alarm | None, notify: bool) -> None:
        hold: Hold | None = "suppressed" if self._suppressed(alarm, alarm.raised) else None
        if earlier:  # one row stands for a condition: the new one takes over, with any shelving
            hold = _state(earlier).hold or hold
            alarm = replace(alarm, shelved_until=earlier.shelved_until)
            alarms.update(self.db, replace(earlier, state="normal", shelved_until=None))
            outbox.cancel_escalations(self.db, earlier.id)
            self._audit(earlier, "superseded", audit.SYSTEM)
        life = lifecycle.begin(hold)
        alarm = replace(alarm, state=life.state, announced=self.now if life.announced else None)
        alarm = replace(alarm, id=alarms.insert(self.db, alarm))
        self._audit(alarm, "raised", audit.SYSTEM)
        if life.announced and notify:
            self._notify(alarm)

    def _step(
        self,
        alarm: Alarm,
        event: Event,
        user: str,
        comment: str = "",
        notify: bool = True,
        stored: Alarm | None = None,
    ) -> Alarm:
        before = _state(stored or alarm)
        after = lifecycle.step(before, event)
        if after == before:
            if event == "acknowledged" and comment:  # a colleague was quicker, but the comment must not be lost
                self._audit(alarm, "commented", user, comment)
            return self._find(alarm.id)
        if event in ("unshelved", "restored") and after.active and self._suppressed(alarm):
            after = lifecycle.begin("suppressed")
        self._record_hold(alarm, event, user, comment)
        announce = after.state == "unacknowledged" and not (before.hold == "suppressed" and self._is_known(alarm))
        alarm = replace(
            alarm,
            state=after.state,
            announced=self.now if announce else alarm.announced,
            acknowledged=(alarm.acknowledged or self.now) if after.acknowledged else None,
            shelved_until=alarm.shelved_until if after.hold == "shelved" else None,
        )
        alarms.update(self.db, alarm)
        self._audit(alarm, event, user, comment)
        if after.state not in ("unacknowledged", "suppressed"):
            outbox.cancel_escalations(self.db, alarm.id)
        if announce and notify:
            self._notify(alarm)
        elif event == "cleared" and notify:
            for key, route in routes_for(self.plant, alarm).items():
                if route.on_return and outbox.was_told(self.db, key, alarm.id):
                    outbox.post(self.db, key, alarm.id, "returned", self.now)
        return alarm

    def _is_known(self, alarm: Alarm) -> bool:
        """Whether the operators have been called to the alarm, and have not set it aside since."""
        return alarm.announced is not None and all(h.key != alarm.key for h in holds.listed(self.db, alarm.announced))

    def _record_hold(self, alarm: Alarm, event: Event, user: str, reason: str) -> None:
        if event == "shelved":
            holds.begin(self.db, holds.Hold(*alarm.key, "shelved", user, reason, self.now, alarm.shelved_until))
        elif event == "removed":
            holds.begin(self.db, holds.Hold(*alarm.key, "out-of-service", user, reason, self.now))
        elif event in ("unshelved", "restored"):
            holds.end(self.db, alarm.key, self.now)

    def _notify(self, alarm: Alarm) -> None:
        for key, route in routes_for(self.plant, alarm).items():
            occasion: outbox.Occasion = "escalated" if route.escalate_after else "raised"
            outbox.post(self.db, key, alarm.id, occasion, self.now + round(route.escalate_after * SECOND))

    def _suppressed(self, alarm: Alarm, time: int = NEVER) -> bool:
        """Whether the alarm is suppressed by design, now or at an earlier time.

        A limit's gates decide for it. The unit's monitor decides for other alarms, and overrules a gate that only
        guesses from flows once it has had time to see the same data.
        """
        by_gate, switched = bool(alarm.values.get(SUPPRESSED)), alarm.values.get(SWITCHED)
        if not suppressible(self.plant, alarm):
            return by_gate
        published = units.published(self.db, alarm.equipment).get(alarm.equipment)
        status = published.status if published else None
        if status is None or status.time is None or status.state == "no-data" or status.time > time + MONITOR_LAG:
            return by_gate
        if isinstance(switched, Moment) and status.time < switched.time + MONITOR_LAG:
            return by_gate
        return status.state in ("stopped", "cleaning")

    def _find(self, alarm_id: int) -> Alarm:
        alarm = alarms.find(self.db, alarm_id)
        if alarm is None:
            raise InputError(f"There is no alarm {alarm_id}.")
        return alarm

    def _audit(self, alarm: Alarm, action: str, user: str, comment: str = "") -> None:
        audit.record(self.db, audit.Entry(self.now, user, f"alarm.{action}", alarm.audit_subject, comment))


def _state(alarm: Alarm) -> AlarmState:
    if alarm.state == "normal":
        return AlarmState(active=False, announced=False)
    hold = alarm.state if alarm.state in ("shelved", "suppressed", "out-of-service") else None
    return AlarmState(alarm.cleared is None, alarm.announced is not None, alarm.acknowledged is not None, hold)


def _reason(text: str) -> str:
    if not text.strip():
        raise InputError("Give a reason, so that the next shift knows why.")
    return _limited(text)


def _limited(text: str) -> str:
    if len(text) > LONGEST_COMMENT:
        raise InputError(f"The text is too long. Write at most {LONGEST_COMMENT} characters.")
    return text.replace("\0", "").strip()
