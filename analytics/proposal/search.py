"""Ranking the assignments of columns to roles: a beam search on titles and levels, then the heat balance.

Scores are log-odds. They add what the titles say, whether the levels are in the order that the second law asks,
how nearly the balance closes, and whether its two sides move together.
"""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from analytics.fitting.uncertainty import SIGMA_PER_MAD
from analytics.physics import fluids
from analytics.proposal.balances import BALANCES, Balance, Roles
from analytics.proposal.columns import Columns, Reading
from analytics.proposal.layouts import HIGHER, STREAMS, USUAL, Layout
from analytics.proposal.names import affinity, same_stream
from plant.config.equipment import AnyEquipment
from plant.config.equipment.base import Equipment
from plant.config.fields import Role
from plant.core.samples import Floats

_BEAM = 5000
_KEPT = 60
"""Of each layout, so many of the assignments that a few rows favour are judged on all rows."""
_FEW_ROWS = 24
_MOST_READINGS = 30

Choices = NDArray[np.intp]
"""A row for each assignment, and in it the number of the reading that fills each role."""


@dataclass(frozen=True)
class Assignment:
    layout: Layout
    readings: Mapping[str, Reading]
    """By role."""
    score: float


@cache
def equipment_models() -> dict[str, type[Equipment]]:
    """The plant file's model of each kind."""
    return {get_args(model.model_fields["kind"].annotation)[0]: model for model in get_args(get_args(AnyEquipment)[0])}


@cache
def role_units(kind: str) -> dict[str, tuple[str, ...]]:
    """Each role of a kind, with the SI units that it takes."""
    signals = equipment_models()[kind].model_fields["signals"].annotation
    assert signals is not None
    fields = signals.model_fields.items()
    return {role: marker.units for role, field in fields for marker in field.metadata if isinstance(marker, Role)}


def log_odds(reading: Reading, role: str) -> float:
    """How well a column fits a role by itself. A stated unit that fits is evidence; a bare number is little."""
    values = reading.values[np.isfinite(reading.values)]
    if not len(values):
        return -np.inf
    least, greatest = USUAL.get(role, (-np.inf, np.inf))
    level = np.percentile(values, 70)
    unusual = 0 if least <= level <= greatest else 1 if level < 2 * greatest else 3
    # A flow runs on more than a tenth of the rows, and does not run backwards.
    is_flow = reading.si_unit in ("kg/s", "m^3/s", "W")
    dead = is_flow and not -0.2 * np.percentile(values, 90) < np.percentile(values, 10)
    fits = (0.7 if reading.assumed else 2.0) + reading.log_odds + affinity(reading.column, role)
    if reading.assumed and is_flow and np.ptp(values) > 0 and (np.diff(values) >= 0).mean() > 0.99:
        fits -= 6  # a counter
    if reading.assumed and role == "vapour_flow" and affinity(reading.column, role) < 2.5:
        fits -= 6  # it is about the steam's flow, so any two meters in one pipe would close the balance
    if role == "slurry_temperature":  # a thermostat holds it
        fits += 4 if np.ptp(np.percentile(values, [10, 90])) < 3 else -3
    return float(fits - 3 * unusual - 4 * dead - 1.5 * (np.ptp(values) == 0))


class Search:
    """The search for one kind of unit in one log."""

    def __init__(self, kind: str, columns: Columns) -> None:
        self._columns = columns
        self._slot = cache(lambda role: _Slot(role, kind, columns))
        self._pair_odds = cache(_pair_odds)

    def assignments(self, layout: Layout) -> Iterator[Assignment]:
        """The best assignments of the columns to the roles of one layout."""
        roles = [role.rstrip("?") for role in layout.roles]
        if not set(roles) <= role_units(layout.kind).keys():
            return
        slots = [self._slot(role) for role in layout.roles]
        choices, scores = self._beam(slots)
        if len(scores) and layout.kind in BALANCES:
            few = np.unique(np.linspace(0, len(self._columns.starts) - 1, _FEW_ROWS).astype(int))
            best = np.argsort(-scores - _evidence(layout.kind, slots, choices, few), kind="stable")[:_KEPT]
            choices = choices[best]
            scores = scores[best] + _evidence(layout.kind, slots, choices, np.arange(len(self._columns.starts)))
        for row in np.argsort(-scores, kind="stable")[:_KEPT]:
            chosen = {slot.role: slot.readings[at] for slot, at in zip(slots, choices[row], strict=True)}
            yield Assignment(
                layout, {role: each for role, each in chosen.items() if each}, float(scores[row] + layout.log_odds)
            )

    def _beam(self, slots: Sequence["_Slot"]) -> tuple[Choices, Floats]:
        choices, scores = np.empty((1, 0), np.intp), np.zeros(1)
        for depth, slot in enumerate(slots):
            grown = scores[:, None] + slot.odds
            for place, earlier in enumerate(slots[:depth]):
                grown = grown + self._pair_odds(earlier, slot)[choices[:, place]]
            flat = grown.ravel()
            kept = np.flatnonzero(np.isfinite(flat))
            kept = kept[np.argsort(-flat[kept], kind="stable")[:_BEAM]]
            parent, own = np.divmod(kept, max(len(slot.odds), 1))
            choices, scores = np.column_stack([choices[parent], own]), flat[kept]
        return choices, scores


class _Slot:
    """One role, and the readings that could fill it. None leaves it empty."""

    def __init__(self, role: str, kind: str, columns: Columns) -> None:
        self.role = role.rstrip("?")
        names = list(columns.units)
        found = [each for name in names for each in columns.readings(name, role_units(kind)[self.role])]
        ranked = sorted(((log_odds(each, self.role), each) for each in found), key=lambda pair: -pair[0])
        kept: list[tuple[float, Reading | None]] = [pair for pair in ranked[:_MOST_READINGS] if pair[0] > -4]
        kept += [(0.0, None)] * role.endswith("?")
        self.readings = [reading for _odds, reading in kept]
        self.odds = np.array([odds for odds, _reading in kept])
        self.column = np.array([names.index(each.column) if each else -1 for each in self.readings], int)
        self.by_volume = np.array([bool(each and each.si_unit == "m^3/s") for each in self.readings], bool)
        empty = np.full(len(columns.starts), np.nan)
        self.values = np.array([each.values if each else empty for each in self.readings]).reshape(-1, len(empty))


def _pair_odds(one: _Slot, other: _Slot) -> Floats:
    """For each reading of one role and each of another: how well the two go together."""
    filled = (one.column[:, None] >= 0) & (other.column >= 0)
    odds = np.where(one.column[:, None] == other.column, -np.inf, 0.0)
    pair = one.role, other.role
    if pair in HIGHER or pair[::-1] in HIGHER:
        above = (one.values[:, None] - other.values) * (1 if pair in HIGHER else -1)
        right, wrong = (above > 0).sum(axis=2), (above < 0).sum(axis=2)
        share = right / np.maximum(right + wrong, 1)  # an idle unit has its temperatures in any order
        odds += np.where(share > 0.3, 2 * np.log(np.maximum(share, 0.3)), -np.inf)
    if other.role == one.role.replace("_temperature", "_pressure"):
        apart = np.abs(one.values[:, None] - fluids.saturation_temperature(other.values))
        odds += np.where((apart < 3).mean(axis=2) > 0.4, 2.0, -np.inf)
    if pair == ("vapour_temperature", "feed_temperature"):  # feed is mostly preheated to a little below boiling
        odds -= 0.7 * ((other.values > one.values[:, None]).mean(axis=2) > 0.5)
    for row, first in enumerate(one.readings):
        for column, second in enumerate(other.readings):
            if first and second and pair in STREAMS:
                odds[row, column] += 3.5 * same_stream(first.column, second.column)
            elif first and second and first.assumed and second.assumed and pair[0][-5:] == pair[1][-5:]:
                odds[row, column] -= 1.5 * (first.unit != second.unit)  # one plant mostly keeps to one unit
    return np.where(filled, odds, 0.0)


def _evidence(kind: str, slots: Sequence[_Slot], choices: Choices, rows: NDArray[np.intp]) -> Floats:
    values = {slot.role: slot.values[:, rows][choices[:, at]] for at, slot in enumerate(slots)}
    by_volume = {slot.role: slot.by_volume[choices[:, at], None] for at, slot in enumerate(slots)}
    closure = Closures.of(kind, Roles(values, by_volume))
    # The same with each role's rows turned round by another amount: what chance alone would give.
    turned = {role: np.roll(each, at * len(rows) * 5 // 13, axis=1) for at, (role, each) in enumerate(values.items())}
    chance = Closures.of(kind, Roles(turned, by_volume))
    with np.errstate(all="ignore"):
        mixture = sum(w / s * np.exp(-0.5 * (closure.level / s) ** 2) for w, s in ((0.7, 0.04), (0.2, 0.15), (0.1, 1)))
        level = np.log(mixture + 0.02)
        together = 5 * np.log(np.clip(np.nan_to_num(chance.scatter, nan=0.3), 0.004, 0.3) / (closure.scatter + 0.004))
        # Two sides that move together but differ widely have a wrong unit or liquid, or else merely share a load.
        together *= np.where((np.abs(closure.level) > 0.3) & (together > 0), 0.4, 1.0)
        balance = np.nan_to_num(level + np.maximum(together - 2, -4))
        transfer = np.nan_to_num(-1.5 * np.log((closure.unsteadiness + 0.003) / 0.1)) * (len(rows) > _FEW_ROWS)
        return np.asarray(balance + transfer + 6 * np.log(np.maximum(closure.possible, 0.01)))


@dataclass(frozen=True)
class Closures:
    """How the heat balance comes out for each assignment, over the rows in which the unit runs."""

    level: Floats
    """The median of ln(heat given / heat taken); NaN without instruments for both."""
    scatter: Floats
    """Its robust standard deviation."""
    given: Floats
    taken: Floats
    """Medians, in W."""
    possible: Floats
    """The share of the rows in which heat flows from hot to cold."""
    unsteadiness: Floats
    """The robust standard deviation of the change of ln UA from row to row."""

    @classmethod
    def of(cls, kind: str, roles: Roles) -> "Closures":
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            return cls._of(BALANCES[kind](roles))

    @classmethod
    def _of(cls, balance: Balance) -> "Closures":
        balance = Balance(*np.broadcast_arrays(balance.given, balance.taken, balance.difference, balance.load))
        duty = np.fmax(balance.given, balance.taken)
        size = np.where(np.isnan(duty), balance.load, np.abs(duty))
        running = (size > 0.25 * _quantile(size, 0.9)[:, None]) & ~(balance.load <= 0)
        sound = running & np.isfinite(balance.difference)
        given, taken = (np.where(sound, np.maximum(each, 1e-9), np.nan) for each in (balance.given, balance.taken))
        ratio = np.log(given / taken)
        level = _quantile(ratio, 0.5)
        conductance = np.log(np.where(np.isnan(given), taken, given) / balance.difference)
        return cls(
            level,
            _quantile(np.abs(ratio - level[:, None]), 0.75) / 1.15,
            _quantile(given, 0.5),
            _quantile(taken, 0.5),
            sound.sum(axis=1) / np.maximum(running.sum(axis=1), 1),
            SIGMA_PER_MAD * _quantile(np.abs(np.diff(conductance, axis=1, append=np.nan)), 0.5),
        )


def _quantile(values: Floats, share: float) -> Floats:
    """Of each row, without its NaNs. numpy's own `nanquantile` loops over the rows."""
    ordered = np.sort(values, axis=1)
    place = (share * np.maximum((~np.isnan(values)).sum(axis=1) - 1, 0)).round().astype(int)
    return np.asarray(ordered[np.arange(len(values)), place])
