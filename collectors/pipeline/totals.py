"""A meter's total, followed through rollovers, glitches and restarts.

A reading is taken at once only if the meter could have got there at its usual pace. Any other reading is a gap until
the following ones confirm it. The track that is then left is remembered, so the total is whole if the meter returns.
"""

import math
from dataclasses import dataclass, field, replace

_STUCK_WORDS = frozenset({2.0**31 - 1, -(2.0**31), 2.0**32 - 1, 2.0**63, -(2.0**63), 2.0**64, -1.0})
"""All bits set, or the end of the range: what a meter or a gateway gives in place of a total."""
_ZERO_PATIENCE = 120_000
"""For so many ms a meter that is starting may read 0 before its total is back."""
_NEAR = 10
"""Polls."""


@dataclass(frozen=True)
class Track:
    number: float
    """The meter's own."""
    carried: float
    """What rollovers add to it."""
    tick: float
    """When it was read, counted in polls."""


@dataclass
class Counter:
    span: float | None
    """What the meter loses when it rolls over."""
    continues: bool = False
    """After a reset, go on from the total so far."""
    period: int = 0
    """The ms in a poll; 0 if polls are only counted."""
    track: Track | None = None
    left: Track | None = None
    """The track before the last jump or reset."""
    pace: float | None = None
    """The largest recent rise in one poll."""
    provisional: bool = False
    """The track is from other settings, and holds only if the next reading continues it."""
    _before_leap: Track | None = None
    """The track before the last rollover, or the last rise that was unusual but within reach."""
    _unconfirmed: list[Track] = field(default_factory=list)
    _step: float = 0.0
    _tick: float = 0.0

    def total(self, number: float, time: int | None = None) -> float:
        """The total for this reading; NaN while it is not confirmed."""
        self._tick = tick = time / self.period if time is not None and self.period else self._tick + 1
        track = self.track
        if track and (rise := self._rise(track, number)) <= self._reach(track, number, tick):
            if number or not rise:  # even a rollover to exactly 0 is more often a glitch
                return self._advance(track, number, rise)
        elif number in _STUCK_WORDS:
            return math.nan
        elif number and self.provisional:
            self.track = self.left = self.pace = None
        elif number and (earlier := self._returned_to(number)):
            self.left, self._before_leap, self._step = track if earlier is self.left else self.left, None, 0.0
            return self._advance(earlier, number, self._rise(earlier, number))
        if self.track is None and (number or self._unconfirmed):
            return self._take(number, 0.0)
        return self._await_confirmation(number)

    def rescale(self, factor: float) -> None:
        """The meter has moved its decimal point, so that its numbers are this many times what they were."""

        def scaled(track: Track | None) -> Track | None:
            return track and replace(track, number=round(track.number * factor, 9), carried=track.carried * factor)

        self.track, self.left, self._before_leap = scaled(self.track), scaled(self.left), None
        if self.track:  # the digits that it has lost or gained may make it read a little less
            self.track = replace(self.track, number=math.floor(self.track.number))
        self.pace = self.pace and self.pace * factor

    def _rise(self, track: Track, number: float) -> float:
        rise = number - track.number
        if rise < 0:
            return rise + self.span if self.span and rise + self.span > 0 else math.inf
        return rise

    def _reach(self, track: Track, number: float, tick: float) -> float:
        """How far the meter can have risen since then."""
        whole = number.is_integer() and float(track.number).is_integer()
        least = 16.0 if whole else 1e-3 * abs(track.number)
        if self.pace is None:
            reach = max(least, 100.0 * whole, abs(track.number) / 4 * (number >= track.number))
        else:
            reach = least + self.pace * (8 + 2 * max(tick - track.tick, 1))
        return min(reach, self.span / 2) if self.span else reach

    def _advance(self, track: Track, number: float, rise: float) -> float:
        step = rise / max(self._tick - track.tick, 1)
        if number < track.number or rise > 2 * (self.pace or math.inf):
            self._before_leap = replace(track, tick=self._tick - 1)
        if not self.pace:
            self.pace = step
        elif rise:  # a step counts once the meter has gone on from it, or a small glitch would open the way for larger
            self.pace, self._step = max(self._step, min(step, 2 * self.pace), 0.99 * self.pace), step
        return self._take(number, track.carried + (self.span or 0) * (number < track.number))

    def _take(self, number: float, carried: float) -> float:
        self.track, self._unconfirmed, self.provisional = Track(number, carried, self._tick), [], False
        return number + carried

    def _returned_to(self, number: float) -> Track | None:
        """An earlier track that the number continues, which shows that the rollover or the jump was false."""
        before = self._before_leap
        recent = before and self._tick - before.tick <= _NEAR and (number + 1 != self.span or number > before.number)
        for track in (before if recent else None, self.left):
            if track and 0 <= number - track.number <= self._reach(track, number, min(self._tick, track.tick + _NEAR)):
                return track
        return None

    def _await_confirmation(self, number: float) -> float:
        unconfirmed = self._unconfirmed
        if unconfirmed and not self._follows(unconfirmed[-1], number):
            unconfirmed.clear()
        unconfirmed.append(Track(number, 0.0, self._tick))
        del unconfirmed[1:-_NEAR]
        if self.track is None:
            return math.nan
        track, first, old_pace = self.track, unconfirmed[0], self.pace
        if rising := number != first.number:
            self.pace = max(
                self._rise(unconfirmed[-2], number) / max(self._tick - unconfirmed[-2].tick, 1), old_pace or 0
            )
        carried, ordinary = self._explain(track, first, old_pace)
        if not self._confirmed(track, ordinary, old_pace is None):
            self.pace = old_pace
            return math.nan
        onward = first.number + carried - track.number - track.carried
        if ordinary and not rising and onward > 0 and not (self.left and carried == self.left.carried != track.carried):
            self.pace = max(onward / max(first.tick - track.tick, 1), old_pace or 0)  # it updates its total in steps
        self.left, self._step = track if track.number or track.carried else self.left, 0.0
        return self._take(number, carried + (self.span or 0) * (number < first.number))

    def _confirmed(self, track: Track, ordinary: bool, new: bool) -> bool:
        """Whether the unconfirmed readings have lasted long enough. Rising ones prove more than a stuck one."""
        first, last, count = self._unconfirmed[0], self._unconfirmed[-1], len(self._unconfirmed)
        if (distinct := len({each.number for each in self._unconfirmed})) > 1:
            if ordinary:
                at_new_pace = self._rise(track, first.number) <= self._reach(track, first.number, first.tick)
                needed = 2 if new or at_new_pace else 3
            else:
                needed = _NEAR if last.number > track.number else 2 if new else 3
            return distinct >= needed or count >= _NEAR
        if last.number == 0:
            return count >= _NEAR and not 0 < (last.tick - first.tick) * self.period < _ZERO_PATIENCE
        return count >= (5 if ordinary else _NEAR) and last.number + 1 != self.span

    def _follows(self, earlier: Track, number: float) -> bool:
        """Whether two unconfirmed readings can lie on one track, even at a pace that is new."""
        track = self.track or earlier
        jump = min(abs(earlier.number - track.number), self._rise(track, earlier.number))
        most = max(self._reach(earlier, number, self._tick), 4 * min(jump, max(abs(earlier.number), 1000)))
        return self._rise(earlier, number) <= (min(most, self.span / 4) if self.span else most)

    def _explain(self, track: Track, first: Track, pace: float | None) -> tuple[float, bool]:
        """What is carried on the track that starts at `first`, and whether a sound meter gets there every day."""
        number, rise = first.number, self._rise(track, first.number)
        reach = self._reach(track, number, first.tick)
        left = self.left
        if (
            left
            and number
            and 0 <= number - left.number < min(abs(number - track.number), self._reach(left, number, first.tick))
        ):
            return left.carried, True
        if self.span and track.carried >= self.span and track.number + self.span - number <= reach:
            return track.carried - self.span, True  # the rollover was false
        if number >= track.number:
            return track.carried, rise <= max(abs(track.number), reach, 10_000)
        if track.number - number <= reach and number > track.number / 2:
            return track.carried, True  # the last reading was a little too high
        if self.span and (pace is not None or track.number + 1 != self.span):
            near_zero = 0 <= number <= 16 + 10 * (self.pace or 0)
            if rise <= max(reach, 0 if pace else self.span / 32) or (rise <= self.span / 4 and not near_zero):
                return track.carried + self.span, True
        if number > track.number / 2 or (track.carried and track.number <= reach):
            return track.carried, False  # it was set back, not reset
        return (track.number + track.carried) * self.continues, False
