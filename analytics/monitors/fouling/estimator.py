"""The sequential pass over a frame: each block is reconciled and learnt from, and campaigns end and begin."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from analytics.monitors.common.latch import Flags
from analytics.monitors.common.marks import Marks
from analytics.monitors.common.state import Array
from analytics.monitors.fouling import parameters as p
from analytics.monitors.fouling.blocks import DUTY, LOADS, OWN, RESISTANCE, Block, Stretch
from analytics.monitors.fouling.campaigns import FILTERED, Habits, History, Outlook, first_deposit, outlook
from analytics.monitors.fouling.instruments import Reconciler
from analytics.monitors.fouling.level import CleanLevel
from analytics.monitors.fouling.phases import Timing
from analytics.monitors.fouling.readings import Model
from analytics.monitors.fouling.surface_model import (
    DEPOSIT,
    FEATURES,
    MISFIT,
    RATE,
    Boundary,
    Jump,
    SurfaceModel,
    features,
)
from plant.core.clock import HOUR, NEVER
from plant.core.records import Campaign
from plant.core.samples import Floats, Times


@dataclass
class Drop:
    """A loss of heat transfer that is too sudden for a deposit: the deposit before it, and its size."""

    before: float
    size: float


@dataclass
class Estimator:
    """All that has been learnt of a surface."""

    surface: SurfaceModel | None = None
    level: CleanLevel = field(default_factory=CleanLevel)
    source: str = "starts"
    """Where the clean level comes from: "starts", "baseline" or "later-baseline"."""
    instruments: Reconciler = field(default_factory=Reconciler)
    history: History | None = None
    outlook: Outlook = field(default_factory=Outlook)
    habits: Habits = field(default_factory=Habits)
    drop: Drop | None = None
    duties: list[float] = field(default_factory=lambda: [0.0] * p.LASTING_BLOCKS)
    highest_duty: float = 0.0
    """The duties of the last blocks, and the highest that has lasted for so many."""
    loads: Array = field(default_factory=lambda: np.full((2, 4), np.nan))
    """The lowest and the highest of each load so far."""
    hindsight_until: int = -NEVER
    hindsight_duty: float = 0.0
    """Up to this time history is being judged again: the level stands, and the unit is known to reach this duty."""

    boundary: Boundary = field(default_factory=lambda: Boundary(0.0, 0, 0))
    """Of the open block."""
    paused: bool = False
    cleaned: bool = False
    """A pause, or a cleaning that was stated, lies before the open block."""
    unlogged: float = 0.0
    ended: int | None = None
    time: int | None = None
    last_pause: float = -math.inf
    pauses: int = 0
    pauses_with_jump: int = 0
    coverage: float = 1.0
    """The share of recent running that went into blocks."""
    offsets: Array = field(default_factory=lambda: np.empty(0))
    """How much each instrument's offset usually moves ln(1/UA)."""
    thickest: float = 0.0
    thickest_since: float = 0.0
    shrinkage: float = 0.0
    """The most deposit since the origin, and how far it has lately fallen from that, which only an error can do."""
    far: float = 0.0
    errors: list[float] = field(default_factory=list)
    """By the newest block: how far its load moves ln U from the usual one, and the 95 % bound on each column."""

    def rewound(self, time: int) -> "Estimator":
        """At the start again, with the clean surface and its level as they are known now."""
        level = CleanLevel(self.level.founded, self.level.confirmed, True, self.level.starts, grown=self.level.grown)
        surface = self.surface and self.surface.rewound()
        return Estimator(
            surface,
            level,
            self.source,
            offsets=self.offsets,
            hindsight_until=time,
            hindsight_duty=self.highest_duty,
            cleaned=True,
        )


@dataclass
class Pass:
    """One frame's way through the estimator."""

    state: Estimator
    model: Model
    marks: Marks
    summarise: Callable[[], Campaign | None]
    note: Callable[[int], None]
    """Called with the first row from which the estimator's present state holds."""
    campaigns: list[Campaign] = field(default_factory=list)

    def run(
        self, stretches: Sequence[Stretch], times: Times, timing: Timing, running: Flags, stated: Flags, cuts: Flags
    ) -> int | None:
        """`stated` are the rows of a cleaning that the plant states. Returns the time at which to rewind, if any."""
        state, rows = self.state, np.flatnonzero(running)
        edges = np.searchsorted(rows, [*(each.start for each in stretches), len(times)]).tolist()
        self.note(0)
        for number, stretch in enumerate(stretches):
            start, stop = stretch.start, stretch.stop
            if start < stop:
                if cuts[start]:
                    self._cut(int(times[start]), stated=bool(stated[start]))
                if edges[number] < edges[number + 1]:
                    self._ran(times, timing, int(rows[edges[number]]), int(rows[edges[number + 1] - 1]))
                if cuts[start] or state.paused:
                    self.note(start)
                state.time = int(times[stop - 1])
            if stretch.block and state.history:
                if self._learn(stretch.block, state.history):
                    return state.history.end
                self.note(stop - stretch.complete)
        return None

    def _cut(self, time: int, *, stated: bool) -> None:
        state = self.state
        before = time if state.time is None else state.time
        stated = stated and not self.marks.joins(state.history.end if state.history else before, time)
        if stated or self.marks.cuts(before, time):
            state.cleaned |= stated or self.marks.starts_between("cleaning", before, time)
            self._end_campaign()

    def _ran(self, times: Times, timing: Timing, first: int, last: int) -> None:
        state, time, clock = self.state, int(times[first]), float(timing.clock[first]) / 1000
        if timing.resumes[first] and state.history and state.history.age < p.FIRST_BLOCK / 1000 and not state.surface:
            state.history = None  # a stray row before the first start
        if state.history is None or timing.resumes[first]:
            stopped = state.boundary.stopped if state.paused else state.history.end if state.history else state.ended
            state.boundary = Boundary(clock / 3600, stopped or time, time)
        if timing.resumes[first]:
            state.paused, state.last_pause, state.instruments.paused = True, clock, True
            state.unlogged += min(float(timing.unlogged[first]) / HOUR, 24)
        history = state.history or self._begin_campaign(time, clock, state.ended if state.cleaned else None)
        history.end, history.clock = int(times[last]), float(timing.clock[last]) / 1000

    def _begin_campaign(self, time: int, clock: float, cleaned_from: int | None) -> History:
        habits = self.state.habits
        if cleaned_from is not None and time - cleaned_from >= p.PAUSE / 2:
            habits.downtimes = [*habits.downtimes, (time - cleaned_from) / 1000][-p.REMEMBERED :]
        self.state.history = History(time, time, clock, clock, cleaned_from, clock)
        return self.state.history

    def _end_campaign(self) -> None:
        state = self.state
        if state.history is None:
            return
        if state.surface:
            state.outlook = outlook(self.model, state.surface, state.history, state.history.origin, ())
        if campaign := self.summarise():
            self.campaigns.append(campaign)
            state.habits.remember(state.outlook)
            state.habits.lengths = [*state.habits.lengths, state.history.clock - state.history.origin][-p.REMEMBERED :]
        state.ended, state.history, state.outlook = state.history.end, None, Outlook()

    def _learn(self, block: Block, history: History) -> bool:
        """Take in one block. True if history must be judged again."""
        state, time = self.state, history.end
        baseline, excluded = self.marks.holds("baseline", time), self.marks.holds("exclude", time)
        hindsight = time <= state.hindsight_until
        if self._began_on_a_trickle(block) and not hindsight:
            state.surface, state.level = None, CleanLevel()
            return True
        if baseline and state.source != "baseline":
            state.surface, state.source, state.instruments = None, "baseline", Reconciler()
        if state.surface is None and excluded:
            return False
        if state.surface and state.cleaned and not baseline:
            state.surface.restart(state.boundary, p.JUMP)
            state.level.jumped(cleaned=state.surface.jump.before > p.CLEANING_GAIN * state.surface.clean)

        means, offsets = self._reconciled(block), block.effects[self.model.offsets, RESISTANCE] / 2
        if state.surface is None:
            state.surface = SurfaceModel.begin(self.model, means, min(math.hypot(*offsets), 0.3), state.boundary)
            state.offsets = offsets
        surface, residual_error = state.surface, state.instruments.residual_error
        sensitive = math.hypot(*offsets) > max(p.SENSITIVE * math.hypot(*state.offsets), p.LEAST_SENSITIVE)
        teaches = not excluded and residual_error < 2 * surface.noise + 0.01
        self._filter(surface, block, means, offsets, baseline=baseline, teaches=teaches)
        state.boundary = Boundary(history.clock / 3600, time, time)
        state.paused, state.cleaned, state.unlogged = False, False, 0.0

        if accepted := surface.accept():
            history = self._after_jump(surface, history, accepted)
        jump, rewind = surface.jump, False
        self._watch_drop(surface, jump)
        if hindsight or excluded or state.source != "starts":
            state.level.settled = True
        elif teaches:
            pinched = block.pinched + block.seconds * sensitive
            robust = partial(first_deposit, self.model, surface, history)
            rewind = state.level.follow(surface, jump, block.seconds / 3600, pinched / 3600, robust)
        deposit = shown_deposit(state)
        if residual_error > p.UNJUDGED:
            history.doubtful = True
        elif not excluded:
            means[OWN:] = means[OWN:] if teaches else np.nan  # the kind's own figures rest on the meters as they read
            found = surface.state[MISFIT] * surface.scale, deposit * surface.scale
            history.add(np.concatenate((means, found, (block.seconds, block.clock))))
        self._watch_shrinkage(surface, history, max(deposit, 0), block.seconds / 3600)
        self._forecast(surface, history, self._origin(surface, history, jump))
        return rewind

    def _began_on_a_trickle(self, block: Block) -> bool:
        """Whether the first block, by what the unit has now been seen to do, was part of a stop."""
        state = self.state
        state.duties = [*state.duties[1:], math.exp(block.means[DUTY])]
        state.highest_duty = max(state.highest_duty, min(state.duties))
        if state.surface is None or state.source != "starts":
            return False
        return math.exp(state.surface.origin[-1]) < p.TURNDOWN / 2 * state.highest_duty

    def _filter(
        self, surface: SurfaceModel, block: Block, means: Floats, offsets: Floats, *, baseline: bool, teaches: bool
    ) -> None:
        """Work out how far the block may be off and how likely a jump is before it, and hand it to the model."""
        state, effects = self.state, block.effects[:, RESISTANCE]
        measured = math.exp(means[RESISTANCE]) / surface.scale
        phi = features(self.model, means, surface.factors, surface.origin)
        # An offset that acts as it usually does is part of the calibration. Near a pinch it does not.
        unusual = offsets - state.offsets
        state.offsets = state.offsets + np.clip(unusual, -0.05, 0.05) / min(surface.blocks + 1, p.NOISE_MEMORY)
        state.far = abs(math.log(phi[:3].sum() / surface.usual[:3].sum()))
        systematic = float(unusual @ unusual) + (p.FAR_LOAD * state.far**2) ** 2
        variance = (
            block.variance + p.READING_NOISE**2 * float(effects @ effects) + (state.instruments.residual_error / 4) ** 2
        )
        variance += max(p.BLOCK / 1000 / block.seconds - 1, 0) * (p.WHITE * surface.noise / 2) ** 2

        state.pauses += state.paused
        hazard = (state.pauses_with_jump + 0.5) / (state.pauses + 2) if state.paused else p.JUMP_HAZARD
        if not surface.jump.blocks:  # the jump that begins here is certain already
            hazard = 1e-30
        elif surface.blocks < p.LASTING_BLOCKS:  # the first blocks may be a start-up that is not over
            unlike = abs(measured / float(phi @ surface.state[:FEATURES] + surface.state[DEPOSIT]) - 1) > p.UNLIKE
            hazard = max(hazard, 1e3 if unlike else p.FIRST_HAZARD)

        covered = block.seconds / max(block.clock - 3600 * surface.hours, block.seconds)
        state.coverage += (covered - state.coverage) / p.LASTING_BLOCKS
        state.loads = np.array([np.fmin(state.loads[0], means[LOADS]), np.fmax(state.loads[1], means[LOADS])])
        state.errors = np.sqrt(np.einsum("ij,ij->j", block.effects, block.effects)).tolist()
        surface.learn(
            *(measured, phi, means[LOADS] * self.model.priors, variance, systematic),
            *(block.clock / 3600, state.boundary, hazard, state.unlogged),
            clean=baseline,
            teaches=teaches or not surface.blocks,
        )

    def _watch_shrinkage(self, surface: SurfaceModel, history: History, deposit: float, hours: float) -> None:
        state, fading = self.state, math.exp(-hours / p.SHRINKAGE_HOURS)
        if history.origin != state.thickest_since:
            state.thickest, state.thickest_since = deposit, history.origin
        if not surface.pending:
            state.thickest = max(deposit, deposit + (state.thickest - deposit) * fading)
            state.shrinkage = max(state.shrinkage * fading, state.thickest - deposit)

    def _forecast(self, surface: SurfaceModel, history: History, origin: float) -> None:
        """Fit the growth again if that is due, and tell the model what growth to expect after the next cleaning."""
        state, habits = self.state, self.state.habits
        if origin == state.outlook.origin and history.clock - state.outlook.clock <= p.REVIEW * (
            history.clock - origin
        ):
            return
        state.outlook = outlook(self.model, surface, history, origin, habits.before(origin))
        habits.remember(state.outlook)
        rates = [shape[0] for _, shape in habits.shapes]
        if (fastest := max(rates, default=0)) > 0:
            fast, campaigns = sum(rate > fastest / 3 for rate in rates), max(len(rates), len(habits.lengths) + 1)
            surface.rate, surface.fast = 3600 * fastest / surface.scale, (fast + 0.25) / (campaigns + 0.5)

    def _reconciled(self, block: Block) -> Floats:
        surface, model = self.state.surface, self.model
        if surface is None:
            course, origin, noise = (0.0, math.nan, 0.0), block.means[LOADS], p.FIRST_NOISE
        else:
            origin, noise = surface.origin[:4], surface.noise
            course = surface.hours, float(surface.state[DEPOSIT]), float(surface.state[RATE])

        def deposits(rows: Floats) -> Floats:
            if surface is None:
                return np.zeros(len(rows))
            clean = features(model, rows, surface.factors, surface.origin) @ surface.state[:FEATURES]
            return np.asarray(np.exp(rows[:, RESISTANCE]) / surface.scale - clean)

        loads = (block.means[LOADS] - origin) * model.priors * 4
        return self.state.instruments.reconcile(model, block, loads, course, deposits, noise)

    def _is_cleaning(self, surface: SurfaceModel, jump: Jump) -> bool:
        """Whether much of the deposit went. The end of a sudden loss with no pause is no cleaning."""
        drop, stopped, resumed = self.state.drop, jump.boundary.stopped, jump.boundary.resumed
        before = drop.before if drop and stopped == resumed else jump.before
        after = jump.after if self.state.source == "starts" else max(jump.after, 0.0)
        least = max(
            (p.CLEANING_GAIN + 2 * surface.noise) * surface.clean, p.CLEANING_SHARE * before + self.state.shrinkage
        )
        founded = self.state.level.founded or self.state.source != "starts"
        return founded and before - after > least and not self.marks.joins(stopped, resumed)

    def _after_jump(self, surface: SurfaceModel, history: History, jump: Jump) -> History:
        """The campaign that goes on: a new one, from the jump, if that was a cleaning."""
        state, boundary, cleaned = self.state, jump.boundary, self._is_cleaning(surface, jump)
        state.pauses_with_jump += boundary.stopped != boundary.resumed
        state.level.jumped(cleaned=cleaned)
        if not cleaned or boundary.stopped <= history.start:
            return history
        clock, whole = 3600 * boundary.hours, replace(history)
        later = history.is_after(clock)
        history.end, history.clock, history.blocks = boundary.stopped, clock, history.blocks[~later]
        self._end_campaign()
        fresh = self._begin_campaign(boundary.resumed + (boundary.stopped == boundary.resumed), clock, boundary.stopped)
        fresh.end, fresh.clock, fresh.blocks = whole.end, whole.clock, whole.blocks[later]
        return fresh

    def _origin(self, surface: SurfaceModel, history: History, jump: Jump) -> float:
        """Growth counts from a cleaning, even a pending one, or from a pause after which a clean surface changed."""
        if surface.pending and self._is_cleaning(surface, jump):
            return 3600 * jump.boundary.hours
        pause = self.state.last_pause
        if pause > history.origin and 0 <= surface.changed - pause / 3600 + 1 <= p.LASTING_HOURS + 1:
            since = history.blocks[history.is_after(pause)]
            if (
                len(since)
                and since[: p.LASTING_BLOCKS, FILTERED].min() < 1.25 * p.CLEANING_GAIN * surface.clean * surface.scale
            ):
                history.origin = history.origin if surface.best else pause
                return pause
        return history.origin

    def _watch_drop(self, surface: SurfaceModel, jump: Jump) -> None:
        state, size = self.state, jump.after - jump.before
        if state.instruments.residual_error > p.DROP / 4:
            return
        if state.drop:
            if surface.state[DEPOSIT] < state.drop.before + state.drop.size / 2 and jump.blocks > 1:
                state.drop = None
        elif surface.pending and (state.level.founded or state.source != "starts"):
            lasted = jump.blocks >= p.DROP_BLOCKS and surface.hours - jump.boundary.hours >= p.DROP_HOURS
            if lasted and size > max(p.DROP, 4 * surface.noise) * (surface.clean + jump.after):
                state.drop = Drop(jump.before, size)


def shown_deposit(state: Estimator) -> float:
    """In units of the model's scale. Only against a marked baseline can it be less than none."""
    assert state.surface is not None
    if state.source != "starts":
        return float(state.surface.state[DEPOSIT])
    return max(state.level.deposit(state.surface, state.surface.jump), 0.0)
