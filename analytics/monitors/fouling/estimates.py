"""Each row against what had been learnt up to it: U, the clean U, the cleanliness, and how sure they are."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analytics.fitting.uncertainty import Z95
from analytics.monitors.common.buffers import Lookback
from analytics.monitors.common.latch import Flags
from analytics.monitors.fouling import parameters as p
from analytics.monitors.fouling.blocks import DUTY, LONE, MISMATCHES, PARTS, PHYSICAL, RESISTANCE
from analytics.monitors.fouling.estimator import Estimator, shown_deposit
from analytics.monitors.fouling.instruments import excess
from analytics.monitors.fouling.phases import Phases
from analytics.monitors.fouling.readings import Model, Reason
from analytics.monitors.fouling.surface_model import DEPOSIT, FEATURES, RATE, clean_resistance, features
from plant.core.samples import Floats, Times

_MISMATCH_ROWS = 7


class Snapshot(NamedTuple):
    """What the estimator held at one moment; or, with arrays for fields, at each row. Resistances are in its scale."""

    scale: Floats
    hours: Floats
    deposit: Floats
    rate: Floats
    error: Floats
    unknown: Floats
    ceiling: Floats
    """Without a baseline, nothing is cleaner than clean."""
    usual_clean: Floats
    raises: Floats
    clears: Floats
    """Whether the estimate may raise the fouling alarm, and whether it may clear it."""
    before_drop: Floats
    residual_error: Floats
    zero: Floats
    beta: Floats
    factors: Floats
    origin: Floats
    correction: Floats
    usual: Floats
    spread: Floats
    reach: Floats
    suspects: Floats


@dataclass
class Snapshots:
    state: Estimator
    model: Model
    rows: list[int] = field(default_factory=list)
    notes: list[tuple[object, ...]] = field(default_factory=list)

    def note(self, row: int) -> None:
        state, surface, instruments = self.state, self.state.surface, self.state.instruments
        figures: tuple[float, ...] = (math.nan,) * 8 + (0, 0)
        calibration = np.full(FEATURES, np.nan), np.full(4, np.nan), np.full(5, np.nan)
        if surface and not (state.paused or state.cleaned):
            jump, pending, deposit, starts = (
                surface.jump,
                surface.pending,
                shown_deposit(state),
                state.source == "starts",
            )
            steady = (
                math.hypot(surface.noise / 2, self.model.unseen, p.CLEAN_START * starts, p.FAR_LOAD * state.far**2 / 2)
                * surface.clean
            )
            uneven = math.hypot(p.UNEVEN, state.far / 3)  # a deposit that blocks passages follows the load as U does
            error = Z95 * math.hypot(
                surface.spread(DEPOSIT), steady, uneven * deposit, state.shrinkage / 2, surface.novelty / 2
            )
            founded = state.level.founded or not starts
            waited = surface.lasted(surface.hours - jump.boundary.hours, jump.blocks, 1.5)
            sudden = jump.after > jump.before and (pending or state.drop) and not waited
            raises = founded and not sudden and state.coverage >= p.LEAST_COVERAGE
            clears = not pending or (jump.blocks > 1 and jump.boundary.stopped != jump.boundary.resumed)
            figures = (surface.scale, surface.hours, deposit, surface.state[RATE] * (deposit != 0), error)
            figures += (state.level.unknown * starts, 1 if starts else math.inf, surface.clean, raises, clears)
            calibration = surface.state[:FEATURES].copy(), surface.factors, surface.origin
        probabilities = (
            instruments.probabilities if len(instruments.probabilities) else np.zeros(len(self.model.instruments))
        )
        self.rows.append(row)
        self.notes.append(
            (
                *(*figures, state.drop.before if state.drop else math.nan, instruments.residual_error),
                *(state.history.zero if state.history else 0.0, *calibration, instruments.correction),
                *(instruments.usual.copy(), instruments.spread.copy(), state.outlook.reach, probabilities),
            )
        )

    def by_row(self, count: int) -> Snapshot:
        index = np.searchsorted(self.rows, np.arange(count), "right") - 1
        return Snapshot(*(np.array(column, float)[index] for column in zip(*self.notes, strict=True)))


@dataclass(frozen=True)
class Estimates:
    series: dict[str, Floats]
    mismatches: Floats
    """Smoothed, in tolerances."""
    strain: Floats
    """The part of each mismatch that is not usual, over what is allowed."""
    judged: Floats
    """The cleanliness that the alarm goes by, with its bounds, at the usual load."""
    clean_error: Floats
    """The 95 % bound on the clean UA, as a share."""
    age: Floats
    known: Snapshot


def estimate(
    model: Model, recent: Lookback, rows: Floats, difference: Floats, clock: Times, reasons: Phases, known: Snapshot
) -> Estimates:
    good = reasons == Reason.NONE
    compared = good | (reasons == Reason.CROSS) | (reasons == Reason.IMPOSSIBLE)
    mismatches = _smoothed(recent, rows[:, MISMATCHES], compared)
    strain = excess(mismatches, known.usual) / (1 + 2 * np.minimum(known.spread, 1))

    corrected = np.where(good[:, None], rows[:, PHYSICAL] - known.correction, np.nan)
    lone = rows[:, LONE] * known.usual[:, 0] * model.surface.balance_tolerance / 2
    ua = np.exp(-corrected[:, RESISTANCE] - lone)
    clean = clean_resistance(features(model, corrected, known.factors, known.origin), known.beta)
    ahead = np.clip(clock / 3.6e6 - known.hours, 0, 1)
    deposit = np.maximum(known.deposit + np.maximum(known.rate, 0) * ahead, -0.75 * clean)
    error = np.hypot(known.error, known.residual_error * (clean + deposit))

    def cleanliness(at: Floats) -> Floats:
        value, low, high = (at / np.maximum(at + deposit + shift, at / 4) for shift in (0, error, -error))
        return np.array([value, low / (1 + known.unknown), np.minimum(high, known.ceiling)])

    now, usual = cleanliness(clean), cleanliness(known.usual_clean + 0 * clean)
    left = np.maximum(known.reach - clock[:, None] / 1000, 0)
    left = np.where((usual[0] < model.surface.cleanliness_limit)[:, None], 0, np.where(left > 0, left, np.nan))
    left[np.isnan(now[0]) | np.isnan(left[:, 0])] = np.nan
    left[:, 1] = np.where(np.isnan(left[:, 1]), 0 * left[:, 0], left[:, 1])
    area, ua_clean = model.area or math.nan, 1 / (known.scale * clean)
    equations = np.exp(corrected[:, PARTS]).sum(axis=1) if model.shares is None else math.nan
    series = {
        "duty": np.exp(corrected[:, DUTY] - lone),
        "u": ua / area,
        "u_clean": ua_clean / area,
        "ua": ua,
        "ua_clean": ua_clean,
        "cleanliness": now[0],
        "cleanliness_low": now[1],
        "cleanliness_high": now[2],
        "fouling_resistance": deposit * known.scale * area,
        "deviation": equations * ua / area,
        "imbalance": np.expm1(mismatches[:, 0] * model.surface.balance_tolerance),
        "temperature_difference": np.where(good, difference, np.nan),
        "time_to_target": left[:, 0],
        "time_to_target_low": left[:, 1],
        "time_to_target_high": left[:, 2],
    }
    return Estimates(series, mismatches, strain, usual, error / clean, clock / 1000 - known.zero, known)


def _smoothed(recent: Lookback, columns: Floats, rows: Flags) -> Floats:
    """For these rows, the mean over the last few of them."""
    found = np.full(columns.shape, np.nan)
    if rows.any():
        joined = recent.extend(columns[rows], _MISMATCH_ROWS - 1)
        windows = np.lib.stride_tricks.sliding_window_view(joined, _MISMATCH_ROWS, axis=0)
        found[rows] = np.nansum(windows, axis=2) / np.isfinite(windows).sum(axis=2) + 0 * columns[rows]
    return found
