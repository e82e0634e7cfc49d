"""The values of calculated signals. The collector, `import` and `analyze` all get them from `calculate`.

A result has a sample wherever one of its inputs has. In between its own samples an input keeps its last value for a
short while. A result is bad, for the same reason, wherever an input is bad or missing.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce

import numpy as np

from plant.config.calculated import Calculated, in_order, measured_inputs
from plant.config.formulas import Call, Expression
from plant.config.model import Plant
from plant.core.clock import SECOND
from plant.core.samples import Floats, Quality, Series, Signal, Times
from plant.core.units import conversion, convertible

_OPERATIONS: dict[str, Callable[..., np.ndarray]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negative": np.negative,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}


def hold_time(signal: Signal) -> int:
    """For how many ms a sample of the signal stands for it."""
    return 3 * signal.period if signal.delay else 3 * signal.period // 2 + SECOND // 2 * bool(signal.device)


def calculate(
    calculated: Iterable[Calculated], samples: Mapping[str, Series], holds: Mapping[str, int]
) -> dict[str, Series]:
    """Those that `samples` lacks and has the inputs of. An input not in `holds` is held for 1.5 of its usual steps."""
    known, holds, results = dict(samples), dict(holds), {}
    for each in in_order(calculated):
        if each.name in known or not all(name in known for name in each.inputs):
            continue
        for name in each.inputs:
            if name not in holds:
                steps = np.diff(known[name].times)
                holds[name] = int(1.5 * np.median(steps)) if len(steps) else 0
        results[each.name] = known[each.name] = _evaluate(each, known, holds)
        holds[each.name] = max(holds[name] for name in each.inputs)
    return results


def reach(calculated: Iterable[Calculated], holds: Mapping[str, int]) -> dict[str, int]:
    """For each, the ms before a result within which its inputs can bear on it."""
    found, held = dict[str, int](), dict(holds)
    for each in in_order(calculated):
        held[each.name] = max(held.get(name, 0) for name in each.inputs)
        own = max((round(window * SECOND) for _total, window in _rates(each.expression)), default=0)
        found[each.name] = max(found.get(name, 0) for name in each.inputs) + own + 2 * held[each.name]
    return found


def with_calculated(
    plant: Plant, samples: Mapping[str, Series], units: Mapping[str, str]
) -> tuple[dict[str, Series], dict[str, str]]:
    """The samples and units of a log, with the calculated signals that it has the inputs of.

    A formula is written for the unit that a device gives its signal, so a column in another unit is converted for it.
    """
    collected, inputs = plant.device_signals() if plant.calculated else {}, dict(samples)
    for name in {name for names in measured_inputs(plant.calculated).values() for name in names} & samples.keys():
        own = units.get(name) or plant.units.get(name, "")
        meant = collected[name].unit if name in collected else ""
        if own and meant and convertible(own, meant):
            convert, series = conversion(own, meant), samples[name]
            inputs[name] = Series(series.times, series.values * convert.scale + convert.offset, series.quality)
    results = calculate(plant.calculated, inputs, {})
    return {**samples, **results}, {**units, **{c.name: c.unit for c in plant.calculated if c.name in results}}


def _rates(expression: Expression) -> list[tuple[str, float]]:
    if not isinstance(expression, Call):
        return []
    if expression.name == "rate":
        total, window = expression.arguments
        assert isinstance(total, str) and isinstance(window, float)
        return [(total, window)]
    return [rate for argument in expression.arguments for rate in _rates(argument)]


def _evaluate(calculated: Calculated, known: Mapping[str, Series], holds: Mapping[str, int]) -> Series:
    first, *others = (known[name].times for name in calculated.inputs)
    others = [times for times in others if not np.array_equal(times, first)]
    times = np.unique(np.concatenate([first, *others])) if others else first
    quality = np.zeros(len(times), np.uint8)

    def aligned(series: Series, hold: int) -> Floats:
        held = _held(series, times, hold)
        np.copyto(quality, held.quality, where=quality == 0)
        return held.values

    def value(expression: Expression) -> Floats:
        if isinstance(expression, float):
            return np.full(len(times), expression)
        if isinstance(expression, str):
            return aligned(known[expression], holds[expression])
        if expression.name == "rate":
            ((total, window),) = _rates(expression)
            return aligned(_rate(known[total], round(window * SECOND), holds[total]), holds[total])
        arguments = [value(argument) for argument in expression.arguments]
        if expression.name == "if":  # the branch that is not taken may divide by zero
            result, arguments = np.where(arguments[0] != 0, arguments[1], arguments[2]), arguments[:1]
        else:
            result = _OPERATIONS[expression.name](*arguments).astype(np.float64)
        # A comparison or a minimum must not turn "no number" into a number.
        return np.where(np.isfinite(result) & np.isfinite(arguments).all(axis=0), result, np.nan)

    with np.errstate(all="ignore"):
        values = value(calculated.expression) + 0.0  # which turns −0 into 0
    quality[(quality == 0) & np.isnan(values)] = Quality.NO_VALUE
    return Series(times, np.where(quality == 0, values, np.nan), quality)


def _held(series: Series, times: Times, hold: int) -> Series:
    """The series at other times."""
    if not len(series):
        return Series.of(times, np.full(len(times), np.nan), Quality.TIMEOUT)
    rows = np.searchsorted(series.times, times, side="right") - 1
    missing = (rows < 0) | (times - series.times[rows] > hold)
    quality = np.where(missing, np.uint8(Quality.TIMEOUT), series.quality[rows])
    return Series(times, np.where(missing, np.nan, series.values[rows]), quality)


def _rate(total: Series, window: int, hold: int) -> Series:
    """The rise per second over the last `window` ms, or since the sample before. It starts anew after a fall."""
    good = np.flatnonzero(total.quality == Quality.GOOD)
    times, values, rows = total.times[good], total.values[good], np.arange(len(good))
    since_fall = np.maximum.accumulate(np.where(np.diff(values, prepend=np.inf) < 0, rows, 0))
    first = np.maximum(np.minimum(np.searchsorted(times, times - window), rows - 1), since_fall)
    span = times - times[first]
    rates, quality = np.full(len(total), np.nan), total.quality.copy()
    rates[good] = np.where((span > 0) & (span <= max(window, hold)), (values - values[first]) * SECOND / span, np.nan)
    quality[good[np.isnan(rates[good])]] = Quality.NO_VALUE
    return Series(total.times, rates, quality)
