"""The dryer's own alarms: their wording, and when they begin and end."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from analytics.fitting.uncertainty import with_interval
from analytics.monitors.common.base import AlarmText
from analytics.monitors.common.latch import Latch, Trip
from analytics.monitors.dryer import parameters
from analytics.monitors.dryer.efficiency import Assessment
from analytics.monitors.dryer.estimator import Comparison, Run
from analytics.monitors.dryer.parameters import ALARM_WINDOWS, HYSTERESIS, PROBE_ERROR
from analytics.monitors.dryer.readings import Row
from analytics.physics.drying import LEAST_VIBRATION
from plant.config.equipment.dryer import Dryer
from plant.core.clock import MINUTE
from plant.core.records import Condition, Priority
from plant.core.samples import Floats
from plant.i18n.phrases import N_, Moment, Result, Value

ALARMS = {
    "efficiency.low": AlarmText(
        N_("{equipment}: heat transfer has fallen"),
        N_("Since {since}, α had been {measured} where these settings gave {expected} in the baseline: {ratio}."),
        N_("A blinded screen, a failing vibrator, air that bypasses the bed, or a caked or uneven load."),
        N_("Look at the screen, the bed and the vibrator. Expect this batch to take longer."),
    ),
    "efficiency.slow": AlarmText(
        N_("{equipment}: drying is slow"),
        N_("Since {since}, the batch had been heading for {measured}; these settings took {expected} in the baseline."),
        N_("A blinded screen, a failing vibrator, air that bypasses the bed, or a load that is harder to dry."),
        N_("Look at the screen, the bed and the vibrator. Expect this batch to take longer."),
    ),
    "efficiency.vibrator": AlarmText(
        N_("{equipment}: the vibrator is weak"),
        N_("It gave {measured} where it was set to {expected}."),
        N_("A slipping belt, a loose weight, a broken spring, or an accelerometer that has come loose."),
        N_("Look at the vibrator and its drive. Expect this batch to take longer."),
    ),
    "efficiency.decline": AlarmText(
        N_("{equipment}: drying has become weaker"),
        N_("Since {since}, drying had been only {ratio} as strong as in healthy running at equal load and weather."),
        N_("A blinded screen or belt, air that bypasses the product, a worn nozzle or flights, or a drier feed."),
        N_("Inspect the screen, the seals and the feed distribution. Check the product's moisture."),
        while_stopped=True,
    ),
    "efficiency.losses": AlarmText(
        N_("{equipment}: heat or air is being lost"),
        N_("Since {since}, the air's cooling had evaporated only {ratio} as much water as in healthy running."),
        N_("A leak, damaged insulation, less air through a blocked filter, or a wetter feed that is not measured."),
        N_("Check the feed's moisture. Then inspect the doors, seals, filters and insulation."),
        while_stopped=True,
    ),
    "efficiency.demand": AlarmText(
        N_("{equipment}: the same load needs more heat"),
        N_("Since {since}, the efficiency had been {ratio} of that in healthy running at the same load and weather."),
        N_("A leak, a blinded screen, air that bypasses the product, or settings that dry the product too far."),
        N_("Check the product's moisture and inspect the dryer. If the new settings are meant, mark a new baseline."),
        while_stopped=True,
    ),
    "efficiency.heater": AlarmText(
        N_("{equipment}: the heater takes more fuel"),
        N_("Since {since}, the fuel or steam had heated the air only {ratio} as well as in healthy running."),
        N_("A fouled heater, a badly set burner, a leaking steam trap, or a meter that drifts."),
        N_("Check the flue gas temperature, the burner or the steam trap, and clean the heater."),
        while_stopped=True,
    ),
    "deviation.equation": AlarmText(
        N_("{equipment}: heat transfer is outside the equation's scatter"),
        N_("Since {since}, α had been {measured} where the calibrated equation gave {expected}: {ratio}."),
        N_("A probe that has moved, a wrong air speed, another load than the plant file states, or a poor baseline."),
        N_("Check the probes and the load. If the dryer was improved, mark a new baseline."),
    ),
    "overheating.product": AlarmText(
        N_("{equipment}: the product is too hot"),
        N_("It was at {value}; its limit is {limit}."),
        N_("The air is too hot for a product that is nearly dry, or the heater's control has failed."),
        N_("Lower the air temperature now. Unload the product if it is dry."),
    ),
    "sensor.order": AlarmText(
        N_("{equipment}: the temperatures contradict each other"),
        N_("The air entered at {inlet} and left at {outlet}, which cannot be with the product at {product}."),
        N_("A probe that has drifted, has come out of the bed, or is swapped with another."),
        N_("Check the three probes. Heat transfer is not judged until then."),
    ),
}

_WEAK = Trip(parameters.WEAK_VIBRATOR, parameters.WEAK_VIBRATOR + 0.1, 10 * MINUTE, 10 * MINUTE)


@dataclass
class _Streak:
    """Windows in a row with one answer."""

    abnormal: int = 0
    normal: int = 0
    since: int = 0

    def count(self, time: int, abnormal: bool, normal: bool) -> None:
        self.since = self.since if self.abnormal else time
        self.abnormal = self.abnormal + 1 if abnormal else 0
        self.normal = self.normal + 1 if normal else 0


@dataclass
class Decline:
    """The alarm on the efficiency indicators. One fault is one alarm, however many indicators show it."""

    indicator: str = ""
    """The name of the one that raised the active alarm."""
    code: str = ""
    since: int = 0
    seconds: float = 0.0
    blocks: int = 0
    """With `seconds`, for how long the evidence has spoken against the present state."""

    def follow(
        self, dryer: Dryer, current: Mapping[str, Assessment], time: int, seconds: float, *, may_begin: bool
    ) -> list[Condition]:
        """Take the assessments after one block of running."""
        limit = max(dryer.decline_limit, dryer.efficiency_limit)
        low = {
            name: each
            for name, each in current.items()
            if each.established and each.ratio < limit and each.high < parameters.SURELY_BELOW
        }
        name = self.indicator or min(low, key=lambda name: low[name].high, default="")
        if self.indicator and name not in current:  # only evidence ends it
            return []
        if self.indicator:
            against = not low and current[name].ratio > min(limit + parameters.DECLINE_HYSTERESIS, 0.98)
        else:
            against = bool(low) and may_begin
        self.since = self.since if self.blocks else time
        self.seconds, self.blocks = (self.seconds + seconds, self.blocks + 1) if against else (0.0, 0)
        if not against:
            return []
        found = current[name]
        lasting = self.seconds >= parameters.DECLINE_SECONDS and self.blocks >= parameters.DECLINE_BLOCKS
        # The bed has its own alarm for a bad batch.
        plain = found.ratio > 0.98 if self.indicator else found.ratio < dryer.efficiency_limit and name != "bed"
        if not (lasting or plain):
            return []
        values: dict[str, Value] = {
            "since": Moment(self.since),
            "ratio": with_interval(found.ratio, "fraction", found.margin),
        }
        self.code, self.indicator = (self.code, "") if self.indicator else (found.code, name)
        self.seconds, self.blocks = 0.0, 0
        shown = (f"{dryer.name}.efficiency",)
        return [Condition(dryer.name, self.code, time, bool(self.indicator), "", "medium", values, shown)]


@dataclass
class AlarmStates:
    """The latches of the dryer's own alarms. Part of the monitor's state."""

    active: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The code and the subject of the active condition, by kind."""
    streaks: dict[str, _Streak] = field(default_factory=dict)
    decline: Decline = field(default_factory=Decline)
    overheating: Latch = field(default_factory=Latch)
    order: Latch = field(default_factory=Latch)
    weak_vibrator: Latch = field(default_factory=Latch)

    def temperatures(self, dryer: Dryer, rows: Row) -> tuple[list[Condition], np.ndarray]:
        """The conditions on temperatures, and the rows whose temperatures contradict each other. `rows` has columns."""
        times, running, hottest, inlet, outlet, product = map(
            np.asarray, (rows.time, rows.running, rows.hottest, rows.temperature, rows.outlet, rows.product)
        )
        limit, signals, found = min(dryer.temperature_limit, parameters.HOTTEST_GAS), dryer.signals, []
        # A stopped dryer may be empty and in the sun, so it can end the condition but not begin it.
        evidence = np.where((running == 1) | (hottest < limit), hottest, np.nan)
        trip = Trip(limit + 2 * PROBE_ERROR, limit - 0.3, 2 * MINUTE, 10 * MINUTE)
        for row, active in self.overheating.follow(times, evidence, trip):
            values = {"value": Result(float(hottest[row]), "degC"), "limit": Result(limit, "degC")}
            shown = signals.product_temperature + signals.air_inlet_temperature
            found.append(
                Condition(dryer.name, "overheating.product", int(times[row]), active, "", "high", values, shown)
            )
        # In a deep bed the air may leave well below a probe in its middle, so only the gross is impossible.
        beyond = np.maximum(
            outlet - np.maximum(inlet, product), np.minimum(inlet, product) - outlet - (inlet - product).clip(0)
        )
        beyond = np.where(running == 1, beyond, np.nan)
        for row, active in self.order.follow(times, beyond, Trip(3.0, 1.0, 30 * MINUTE, 30 * MINUTE)):
            read = {"inlet": inlet, "outlet": outlet, "product": product}
            values = {name: Result(float(column[row]), "degC") for name, column in read.items()}
            shown = signals.air_inlet_temperature + signals.air_outlet_temperature + signals.product_temperature
            found.append(Condition(dryer.name, "sensor.order", int(times[row]), active, "", "low", values, shown))
        return found, beyond > 3.0

    def vibrator(self, dryer: Dryer, rows: Row, wanted: Floats) -> list[Condition]:
        """The conditions of a weak vibrator. The alarm on α misses it, as α is judged at the measured acceleration."""
        times, running, given = map(np.asarray, (rows.time, rows.running, rows.acceleration))
        share = np.where(wanted < 2 * LEAST_VIBRATION, 1.0, given / np.maximum(wanted, LEAST_VIBRATION))
        found = []
        for row, active in self.weak_vibrator.follow(times, np.where(running == 1, share, np.nan), _WEAK):
            read = {"measured": given, "expected": wanted}
            values = {name: Result(float(column[row]), "m/s^2") for name, column in read.items()}
            shown = dryer.signals.vibration_acceleration + dryer.signals.vibration_set_point
            time = int(times[row])
            found.append(Condition(dryer.name, "efficiency.vibrator", time, active, "", "medium", values, shown))
        return found

    def judge(
        self, dryer: Dryer, run: Run, comparison: Comparison, scatter: tuple[float, float] | None, batch: str
    ) -> list[Condition]:
        """The conditions after one window. Each degraded `batch` has its own; `scatter` is that of the bed equation."""
        ratio, limit = comparison.ratio, dryer.efficiency_limit
        sure = abs(math.log(ratio)) > comparison.margin
        by_time = comparison.measured.unit == "s"
        code = "efficiency.slow" if by_time else "efficiency.low"
        found = self._follow(dryer, run, comparison, (code, batch), sure and ratio < limit, ratio > limit + HYSTERESIS)
        run.degraded |= self.active.get("efficiency") == (code, batch) and ratio < limit
        if scatter and not by_time:
            low, high = 1 + scatter[0], 1 + scatter[1]
            beyond = ratio > high * math.exp(comparison.margin / 2) or limit + HYSTERESIS < ratio < low
            within = low + HYSTERESIS < ratio < high - HYSTERESIS or ratio < limit
            found += self._follow(dryer, run, comparison, ("deviation.equation", ""), sure and beyond, within)
        return found

    def end_all(self, dryer: Dryer, time: int) -> list[Condition]:
        """End the efficiency alarms, as a baseline says that the dryer is healthy."""
        ended = [Condition(dryer.name, code, time, False, subject) for code, subject in self.active.values()]
        ended += [Condition(dryer.name, self.decline.code, time, False)] if self.decline.indicator else []
        self.active, self.streaks, self.decline = {}, {}, Decline()
        return ended

    def _follow(
        self, dryer: Dryer, run: Run, comparison: Comparison, key: tuple[str, str], abnormal: bool, normal: bool
    ) -> list[Condition]:
        kind = key[0].partition(".")[0]
        streak, held = self.streaks.setdefault(kind, _Streak()), self.active.get(kind)
        streak.count(run.last, abnormal, normal)
        begins = streak.abnormal >= ALARM_WINDOWS and held != key
        changes = []
        if held and (begins or streak.normal >= ALARM_WINDOWS):
            changes.append((self.active.pop(kind), False))
        if begins:
            self.active[kind] = key
            changes.append((key, True))
        values: dict[str, Value] = {
            "since": Moment(streak.since),
            "measured": comparison.measured,
            "expected": comparison.expected,
            "ratio": Result(comparison.ratio, "fraction"),
        }
        priority: Priority = "medium" if kind == "efficiency" else "low"
        shown = (f"{dryer.name}.efficiency",)
        return [
            Condition(dryer.name, code, run.last, active, subject, priority, values, shown)
            for (code, subject), active in changes
        ]
