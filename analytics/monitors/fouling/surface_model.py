"""The statistical model of a surface, solved by a bank of Kalman filters. See docs/fouling-model.md.

    1/UA = β·φ(load) + deposit + misfit(load) + wander(time) + noise

φ are the equations' resistances, alone and times each load's distance from where learning began, and its square.
One more term falls with the duty, as an offset between thermometers does. The deposit grows smoothly between change
points, and the noise is Student's t.

Each filter of the bank is one hypothesis about the last change point: none, the onset of fast growth, or a jump
followed by slow or by fast growth. The most probable one is shown, and it is accepted once it has lasted.

Resistances are in units of `scale`, and times in hours of running.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from analytics.monitors.common.state import Array
from analytics.monitors.fouling import parameters as p
from analytics.monitors.fouling.blocks import DUTY, LOADS, PARTS, RESISTANCE
from analytics.monitors.fouling.readings import Model
from plant.core.samples import Floats

# The state: β, and then these. START is the deposit just after the last jump.
WALL, FEATURES = 2, 12
DEPOSIT, RATE, START, MISFIT, WANDER = range(-5, 0)
# What else each filter knows. BEFORE is the deposit before its last jump; the last three are that jump's `Boundary`.
SCORE, NOISE, PACE, CHANGED, BLOCKS, BEFORE, JUMPED, STOPPED, RESUMED = range(9)
_DYNAMIC = np.array([1.0, 0.0, 0.0, 1.0, 1.0])
_HOPELESS = -1e3


@dataclass(frozen=True)
class Boundary:
    """Where a block begins: the running clock in hours, when running was last seen before it, and its own start."""

    hours: float
    stopped: int
    resumed: int


@dataclass(frozen=True)
class Jump:
    boundary: Boundary
    before: float
    after: float
    blocks: int


def features(model: Model, rows: Floats, factors: Floats, origin: Floats) -> Floats:
    """φ for rows of the table. The last of `factors` is the spread of the offsets' effect at the origin."""
    parts = np.exp(rows[..., PARTS]) * factors[..., :3]
    distances = (rows[..., LOADS] - origin[..., :4]) * model.priors
    slopes = parts @ model.owners * distances
    offset = factors[..., 3:] * (np.exp(origin[..., 4:] - rows[..., DUTY, None]) - 1)
    return np.concatenate((parts, slopes, p.CURVATURE * slopes * distances, offset), axis=-1)


def clean_resistance(phi: Floats, beta: Floats) -> Floats:
    """Far outside the loads that were learnt from, the polynomial is kept from running off."""
    whole = phi[..., :3].sum(axis=-1)
    return np.asarray(np.minimum(np.maximum((phi * beta).sum(axis=-1), whole / 4), whole * 4))


@dataclass
class SurfaceModel:
    scale: float
    """The first resistance that was measured, in K/W."""
    factors: Array
    """They scale the equations' parts so that their sum is one at `origin`."""
    origin: Array
    """The loads and the ln of the duty where learning began."""
    wall: float
    mean: Array
    covariance: Array
    info: Array
    usual: Array
    """The φ of the unit's usual load: that which gives the mean of its clean UA."""
    recent: Array
    """The mean of φ over the last few blocks."""
    best: int = 0
    weights: float = 0.0
    novelty: float = 0.0
    """The standard deviation of the effect of the last change of load, before it was learnt from."""
    rate: float = 0.0
    fast: float = 0.5
    """The rate of fast growth after a jump, and its chance, by the earlier campaigns. With none, it is zero."""
    last_load: Array = field(default_factory=lambda: np.full(4, np.inf))
    hours: float = 0.0
    blocks: int = 0

    @classmethod
    def begin(cls, model: Model, row: Floats, offset: float, boundary: Boundary) -> Self:
        """The first start counts as clean. `offset` is the relative spread that the offsets give its resistance."""
        parts = np.exp(row[PARTS])
        shares = parts / parts.sum() if model.shares is None else model.shares
        mean = np.concatenate((np.ones(3), np.zeros(FEATURES - 3 + 5)))
        spreads = np.concatenate(([p.PART_SPREAD] * 3, np.ones(FEATURES - 3), np.zeros(5)))
        info = np.zeros((4, 9))
        info[:, NOISE] = p.FIRST_NOISE
        factors, origin = np.append(shares / parts, offset), np.append(row[LOADS], row[DUTY])
        usual = features(model, row, factors, origin)
        begun = cls(
            *(math.exp(row[RESISTANCE]), factors, origin, float(shares[WALL])),
            *(np.tile(mean, (4, 1)), np.tile(np.diag(spreads**2), (4, 1, 1)), info, usual, usual),
        )
        begun.restart(boundary, p.CLEAN_START)
        return begun

    def rewound(self) -> Self:
        """With all that it has learnt of the clean surface, for history to be judged again. Call `restart` on it."""
        every = [self.best] * 4
        return replace(self, mean=self.mean[every], covariance=self.covariance[every], info=self.info[every], best=0)

    def restart(self, boundary: Boundary, spread: float) -> None:
        """A jump that is certain, to a deposit of zero with this standard deviation."""
        every = [self.best] * 4
        self.mean, self.covariance, self.info = self.mean[every], self.covariance[every], self.info[every]
        self.info[:, BEFORE], self.mean[:, DEPOSIT] = self.mean[0, DEPOSIT], 0.0
        _jump(self.mean[:2], self.covariance[:2], self.info[:2], boundary, spread, self.rate)
        self.info[:, SCORE], self.hours, self.best = (0, 0, _HOPELESS, _HOPELESS), boundary.hours, 0
        self.info[0, SCORE] = math.log(1 / self.fast - 1)

    @property
    def state(self) -> Floats:
        return self.mean[self.best]  # type: ignore[no-any-return]

    @property
    def noise(self) -> float:
        return float(self.info[self.best, NOISE])

    @property
    def clean(self) -> float:
        """At the usual load."""
        return max(float(self.usual @ self.state[:FEATURES]), 0.1)

    @property
    def changed(self) -> float:
        """The hour of the last change point."""
        return float(self.info[self.best, CHANGED])

    @property
    def jump(self) -> Jump:
        """The last one, whether or not it has been accepted."""
        info = self.info[self.best].tolist()
        boundary = Boundary(info[JUMPED], round(info[STOPPED]), round(info[RESUMED]))
        return Jump(boundary, info[BEFORE], float(self.state[START]), round(info[BLOCKS]))

    @property
    def pending(self) -> bool:
        """The last jump has not been accepted yet."""
        return bool(self.info[self.best, RESUMED] != self.info[0, RESUMED])

    def lasted(self, hours: float, blocks: int, times: float = 1) -> bool:
        """Whether so much running is enough to rest a level on. A noisier unit needs more."""
        more = times * max((self.noise / p.LASTING_NOISE) ** 2, 1)
        return hours >= times * p.LASTING_HOURS and blocks >= more * p.LASTING_BLOCKS

    def spread(self, index: int) -> float:
        """The standard deviation of one state, over all hypotheses about the last change point."""
        probabilities = np.exp(self.info[:, SCORE])
        variances = self.covariance[:, index, index] + (self.mean[:, index] - self.state[index]) ** 2
        return math.sqrt(max(float(probabilities @ variances / probabilities.sum()), 0))

    def learn(
        self,
        measured: float,
        regressors: Floats,
        load: Floats,
        variance: float,
        systematic: float,
        hours: float,
        boundary: Boundary,
        hazard: float,
        unlogged: float,
        *,
        clean: bool,
        teaches: bool,
    ) -> None:
        """Take in one block, with its own relative `variance` and the `systematic` one that goes with its load.

        `hazard` is the chance of a jump before it. In a baseline it is `clean`. β is learnt only from a block that
        `teaches`, and whose change of load has an effect that is still uncertain; else only the deposit follows it
        (Schmidt's filter). Where a controller answers the deposit with more flow, β could otherwise explain it away.
        """
        best = self.best
        rows = [0, 1, 2, 3, best, best, best]
        mean, covariance, info = self.mean[rows], self.covariance[rows], self.info[rows]
        expected = float(regressors @ mean[best, :DEPOSIT] + mean[best, DEPOSIT])
        level = max(expected, measured / 2)
        steps = np.full(7, max(hours - self.hours, 0.0))

        covariance[:5, DEPOSIT, DEPOSIT] += (mean[:5, RATE] * unlogged) ** 2
        covariance[4, RATE, RATE] += (p.GROWTH / p.FAST_AGE) ** 2
        info[4, SCORE] += math.log(min(p.ONSET * steps[0] / (self.hours - info[4, CHANGED] + 1), 0.3) + 1e-9)
        info[4, PACE], info[4, CHANGED] = p.FAST_AGE, self.hours
        if not self.pending:
            info[5:, BEFORE] = mean[best, DEPOSIT]
        _jump(mean[5:], covariance[5:], info[5:], boundary, max(p.JUMP * level, abs(measured - expected)), self.rate)
        info[5:, SCORE] += math.log(hazard * (1 - self.fast)), math.log(hazard * self.fast)
        steps[5:] = max(hours - boundary.hours, 0.0)
        _grow(mean, covariance, np.minimum(hours - info[:, CHANGED] + info[:, PACE], p.OLDEST_AGE), steps)
        if clean:
            mean[:, DEPOSIT:MISFIT] = covariance[:, DEPOSIT:MISFIT] = covariance[:, :, DEPOSIT:MISFIT] = 0.0
            info[1:, SCORE], info[0, SCORE], info[0, PACE], info[0, CHANGED] = _HOPELESS, 0.0, p.SLOW_AGE, hours

        # The misfit stays for as long as the load does, and the wander for some hours.
        scatter, keep = (info[:, NOISE] * level) ** 2, np.ones(mean.shape[1])
        keep[MISFIT] = 0.98 * math.exp(-((float(np.abs(load - self.last_load).sum()) / p.OTHER_LOAD) ** 2))
        keep[WANDER] = math.exp(-steps[0] / p.WANDER_HOURS) if self.blocks else 0.0
        mean *= keep
        covariance *= keep[:, None] * keep
        covariance[:, MISFIT, MISFIT] += (1 - keep[MISFIT] ** 2) * (
            scatter + (p.UNEVEN * mean[best, DEPOSIT]) ** 2 + systematic * level**2
        )
        covariance[:, WANDER, WANDER] += (1 - keep[WANDER] ** 2) * p.WANDER**2 * scatter

        row = np.concatenate((regressors, _DYNAMIC))
        links, innovations = covariance @ row, measured - mean @ row
        totals = links @ row + p.WHITE**2 * scatter + variance * level**2
        squares = innovations**2 / totals
        info[:, SCORE] -= np.log(totals) / 2 + (p.DOF + 1) / 2 * np.log1p(squares / p.DOF)
        gains = links * (np.minimum(p.OUTLIER**2 / (squares + 1e-12), 1) / totals)[:, None]
        change = gains[:, :, None] * links[:, None, :]
        move = regressors - self.recent
        self.novelty = math.sqrt(max(float(move @ covariance[best, :DEPOSIT, :DEPOSIT] @ move), 0))
        informative = clean or self.blocks < p.LASTING_BLOCKS or self.novelty**2 > p.INFORMATIVE**2 * scatter[best]
        if not (teaches and informative):
            gains[:, :DEPOSIT] = change[:, :DEPOSIT, :DEPOSIT] = 0.0
        mean += gains * innovations[:, None]
        covariance -= change
        self.blocks += 1
        if teaches:
            pace = max(2 / (self.blocks + 8), 1 / p.NOISE_MEMORY) * np.minimum(2 * scatter / totals, 1)
            excess = (p.DOF + 1) * squares / (p.DOF + squares) * 1.2 - 1
            info[:, NOISE] = np.maximum(info[:, NOISE] * np.sqrt(1 + pace * excess), p.LEAST_NOISE)
        info[:, BLOCKS] += 1

        scores = info[:, SCORE].tolist()
        rows = [0, *(slot if scores[slot] >= scores[slot + 3] else slot + 3 for slot in (1, 2, 3))]
        self.mean, self.covariance, self.info = mean[rows], covariance[rows], info[rows]
        self.info[:, SCORE] = np.maximum(self.info[:, SCORE] - max(scores), _HOPELESS)
        weight = 1 / float(clean_resistance(regressors, self.state[:FEATURES]))
        self.weights += weight
        self.usual = self.usual + (regressors - self.usual) * (weight / self.weights)
        self.recent = self.recent + (regressors - self.recent) / 3
        self.hours, self.last_load, self.best = hours, load, int(self.info[:, SCORE].argmax())

    def accept(self) -> Jump | None:
        """Accept the most probable hypothesis, if it is sure and has lasted. Returns its jump, if that is new."""
        best, pending = self.best, self.pending
        if not best:
            return None
        jump = self.jump
        hours = self.hours - (jump.boundary.hours if pending else self.changed)
        blocks = jump.blocks if pending else 10**6
        if not self.lasted(hours, blocks, 1 if self.info[0, SCORE] < -p.SURE else 3):
            return None
        self.mean[0], self.covariance[0], self.info[0] = self.mean[best], self.covariance[best], self.info[best]
        self.info[(self.info[:, RESUMED] != self.info[0, RESUMED]) | (np.arange(4) == best), SCORE] = _HOPELESS
        self.best = 0
        return jump if pending else None

    def anchor(self, index: int, target: float = 0.0, tolerance: float = 0.0) -> float:
        """Take one state, the deposit or its value at the start, to be `target`. Returns how far the level moved.

        `tolerance` is how far it may truly be off. As far as the load's slopes cannot explain its value, the level
        held a deposit, which counts as wall.
        """
        self.info[self.info[:, RESUMED] != self.info[self.best, RESUMED], SCORE] = _HOPELESS
        before, value = self.clean, float(self.state[index]) - target
        if value**2 > 4 * (self.covariance[self.best, index, index] + p.CLEAN_START**2 + tolerance**2):
            shift = np.zeros(len(self.state))
            shift[[WALL, DEPOSIT, START]] = -1 / self.wall, 1, 1
            self.covariance = self.covariance + 100 * value**2 * np.outer(shift, shift)
        links = self.covariance[:, index]
        gains = links / (links[:, [index]] + p.CLEAN_START**2 + tolerance**2)
        self.mean = self.mean - gains * (self.mean[:, [index]] - target)
        self.covariance = self.covariance - gains[:, :, None] * links[:, None, :]
        return self.clean / before - 1


def _jump(mean: Floats, covariance: Floats, info: Floats, boundary: Boundary, spread: float, rate: float) -> None:
    """Let the deposit of two filters jump: the first grows slowly after it, and the second fast."""
    paces = np.array([p.SLOW_AGE, min(max(p.GROWTH / rate, 1), p.SLOW_AGE) if rate else p.FAST_AGE])
    covariance[:, DEPOSIT:MISFIT] = covariance[:, :, DEPOSIT:MISFIT] = 0.0
    covariance[:, DEPOSIT:MISFIT:2, DEPOSIT:MISFIT:2] = spread**2
    covariance[:, RATE, RATE] = (p.GROWTH / paces) ** 2
    mean[:, START], mean[:, RATE] = mean[:, DEPOSIT], (0, 0.7 * rate)
    info[:, PACE], info[:, CHANGED], info[:, BLOCKS] = paces, boundary.hours, 0
    info[:, JUMPED:] = boundary.hours, boundary.stopped, boundary.resumed


def _grow(mean: Floats, covariance: Floats, ages: Floats, steps: Floats) -> None:
    """An integrated random walk whose time scale is its age."""
    mean[:, DEPOSIT] += steps * mean[:, RATE]
    covariance[:, DEPOSIT] += steps[:, None] * covariance[:, RATE]
    covariance[:, :, DEPOSIT] += steps[:, None] * covariance[:, :, RATE]
    bending = ((p.GROWTH / ages) ** 2 + (p.BENDING * mean[:, RATE]) ** 2) * steps / ages
    covariance[:, RATE, RATE] += bending
    covariance[:, DEPOSIT, DEPOSIT] += bending * steps**2 / 3
