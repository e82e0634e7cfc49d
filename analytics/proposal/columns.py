"""A log's columns on one grid of a few hundred times, and the units that a column without one may be in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from analytics.monitors.common.frames import TOTAL_UNITS
from analytics.proposal.curves import is_curve
from analytics.proposal.names import quantity_named
from plant.core.clock import MINUTE, SECOND
from plant.core.samples import Floats, Series, Times
from plant.core.units import conversion, convertible

ROWS = 600
_WINDOW = 20 * MINUTE
"""A row is a median over so long at most, which takes out noise, spikes and the lag of thermometers."""


# For the SI unit of a role: what a bare number may be in, as (unit, log-odds, least and greatest usual reading).
_GUESSES: dict[str, tuple[tuple[str, float, float, float], ...]] = {
    "degC": (("degC", 0, -30, 1100), ("K", -1.5, 265, 480)),
    "kg/s": (("t/h", 0, 0.05, 3000), ("kg/h", 0, 100, 1e6), ("kg/s", -1.5, 0.005, 300)),
    "m^3/s": (("l/min", -2.5, 0.5, 5000),),
    "fraction": (("%", 0, 0.5, 85), ("fraction", -1.5, 0.005, 0.85)),
    "Pa": (("kPa", -1, 3, 2000), ("mbar", -1, 15, 1100), ("bar", -1, 0.03, 25), ("barg", -1.5, -0.95, 25)),
    "W": (("kW", -2, 0.1, 1e5),),
}
_QUANTITY = {
    "degC": "temperature",
    "kg/s": "flow",
    "m^3/s": "flow",
    "fraction": "share",
    "Pa": "pressure",
    "W": "power",
}


@dataclass(frozen=True)
class Reading:
    """A column read in one unit."""

    column: str
    unit: str
    assumed: bool
    """The file states no unit."""
    si_unit: str
    values: Floats
    """In `si_unit`, on the grid."""
    log_odds: float = 0.0


class Columns:
    """The columns of a log, each as its medians over the same short windows."""

    def __init__(self, series: Mapping[str, Series], units: Mapping[str, str]) -> None:
        good = {name: np.isfinite(each.values) for name, each in series.items()}
        samples = {name: (s.times[good[name]], s.values[good[name]]) for name, s in series.items() if good[name].any()}
        self.units = {name: units.get(name, "") for name in samples}
        self.starts, self.ends = _windows([times for times, _values in samples.values()])
        self._values = {name: _medians(*each, self.starts, self.ends) for name, each in samples.items()}
        self._named = {quantity for name in samples for quantity in quantity_named(name)}
        self._guesses = cache(self._guess)
        self._is_curve = cache(lambda column: is_curve(self._values[column]))

    def usual(self, column: str) -> float:
        """A high median, which an idle time of less than half the log does not move much."""
        return float(np.nanpercentile(self._values[column], 60))

    def read(self, column: str, unit: str, si_units: tuple[str, ...]) -> Reading | None:
        """The column in the first of `si_units` that `unit` can be converted to; a total gives its rate."""
        values, assumed = self._values[column], not self.units[column]
        for target in si_units:
            if convertible(unit, target):
                change = conversion(unit, target)
                return Reading(column, unit, assumed, target, values * change.scale + change.offset)
            if target in TOTAL_UNITS and convertible(unit, TOTAL_UNITS[target]) and len(values) > 1:
                rate = np.gradient(values * conversion(unit, TOTAL_UNITS[target]).scale, self.starts / SECOND)
                return Reading(column, unit, assumed, target, rate)
        return None

    def readings(self, column: str, si_units: tuple[str, ...]) -> list[Reading]:
        """The ways in which the column can serve a role that takes these units."""
        if self.units[column]:
            found = self.read(column, self.units[column], si_units)
            return [found] if found else []
        return [each for target in si_units for each in self._guesses(column, target)]

    def _guess(self, column: str, target: str) -> list[Reading]:
        """The readings of a column that states no unit, in each unit that its size allows."""
        values = self._values[column][np.isfinite(self._values[column])]
        quantity, many = _QUANTITY.get(target), len(self.units) > 6
        named = quantity in quantity_named(column)
        if not len(values) or (quantity in ("pressure", "power") and many and not named):  # any number could be one
            return []
        switch = values.max() == 1 and set(np.unique(values)) <= {0, 0.5, 1}
        if target == "1":
            return [Reading(column, "", True, target, self._values[column])] if switch else []
        log_odds = -3.0 * switch - 3 * (quantity != "temperature" and self._is_curve(column))
        if not named:
            # Among many columns one fits by chance; and where other titles name this quantity, so would this one.
            log_odds -= max(np.log(len(self.units) / 7), 0) + 2.5 * (quantity in self._named)
        usual = np.percentile(values, 80)
        guesses = [(unit, odds) for unit, odds, least, most in _GUESSES.get(target, ()) if least <= usual <= most]
        found = ((self.read(column, unit, (target,)), odds) for unit, odds in guesses)
        return [replace(each, log_odds=float(log_odds + odds)) for each, odds in found if each]


def _windows(times: list[Times]) -> tuple[Times, Times]:
    """Windows that are spread evenly over the samples, and so pass over long gaps."""
    if not times:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    densest = max(times, key=len)
    starts = np.unique(densest[np.linspace(0, len(densest) - 1, min(ROWS, len(densest))).astype(int)])
    return starts, np.minimum(starts + _WINDOW, np.append(starts[1:], starts[-1] + 1))


def _medians(times: Times, values: Floats, starts: Times, ends: Times) -> Floats:
    """The median in each window. An empty one holds the last value, as from a laboratory or a historian."""
    first, last = np.searchsorted(times, starts), np.searchsorted(times, ends)
    counts = np.maximum(last - first, 1)
    first = np.where(last > first, first, first - 1)
    taken = first[:, None] + (np.linspace(0, 1, 21, endpoint=False) * counts[:, None]).astype(int)
    return np.where(first >= 0, np.median(values[taken], axis=1), np.nan)
