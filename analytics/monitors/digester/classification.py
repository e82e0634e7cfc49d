"""Lines up a digester's readings, and decides which rows count towards which integrals."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from analytics.monitors.common.buffers import AdaptiveFill, ForwardFill, Lookback, SamplingPattern
from analytics.monitors.common.frames import Frame, Wiring
from analytics.monitors.common.latch import Flags
from analytics.monitors.digester import integrals, parameters
from analytics.monitors.digester.balances import Balance, Intervals, balances, instants
from analytics.monitors.digester.integrals import BLOCKS, Rows
from analytics.monitors.digester.vessels import Vessels
from analytics.physics.fluids import water
from plant.core.clock import NEVER
from plant.core.samples import Floats, Times

_SMOOTHED_ROWS = 20  # no more rows than these fit into the smoothing time
_NEEDS = {"water": ("water_heat",), "loop": ("power", "room"), "tank": ("tank_load", "room")}


class OperatingState(IntEnum):
    """What the digester was doing in a row, from the most useful state to the least."""

    HEATING = 0
    RESTING = 1
    STARTING = 2
    SWITCHING = 3
    """The row may be a mean over both heating and rest."""
    CROSSED = 4
    MISSING = 5
    STOPPED = 6
    CLEANING = 7
    EXCLUDED = 8


@dataclass(frozen=True)
class _Phases:
    heating: Flags
    settled: Flags
    switching: Flags
    crossed: Flags
    off: Flags
    still: Flags
    stirred: Flags


@dataclass(frozen=True)
class ClassifiedRows:
    """One frame's rows, ready to be summed."""

    operating_state: Times
    drive: Floats
    """The drive at the row itself."""
    water_duty: Floats
    common: Floats
    """The integrals that do not depend on the balance."""
    selections: Mapping[Rows, tuple[Balance, Flags, Flags]]
    """For each of `Rows` its balance, its rows, and those of them that begin a stretch."""

    def sums(self, starts: Times) -> Floats:
        """The integrals of the runs of rows that begin at `starts`."""
        sums = np.zeros((len(starts), *integrals.empty().shape))
        for rows, (balance, chosen, first) in self.selections.items():
            if chosen.any():
                columns = np.column_stack((balance.heat, balance.exposure, balance.error, first, self.common))
                sums[:, rows, :BLOCKS] = np.add.reduceat(np.where(chosen[:, None], columns, 0.0), starts)
        return sums


@dataclass
class _OnChange:
    """Holds a quantity that may be steady for days, such as a pump's flow, if it is stored only when it changes."""

    last: ForwardFill = field(default_factory=ForwardFill)
    longest: SamplingPattern = field(default_factory=SamplingPattern)
    usual: SamplingPattern = field(default_factory=SamplingPattern)

    def fill(self, times: Times, values: Floats, longest: int) -> Floats:
        missing = np.isnan(values)
        intervals = np.diff(times[~missing], prepend=np.nan if np.isnan(self.last.value) else self.last.time)
        counts, limits = np.cumsum(~missing)[missing], np.zeros(len(times))
        long, short = self.longest.long_interval(intervals, counts, 3), self.usual.long_interval(intervals, counts, 40)
        limits[missing] = longest * (long >= parameters.IRREGULAR * short)
        return self.last.fill(times, values, limits)


@dataclass
class RowClassifier:
    """Classifies rows as they come. Part of the monitor's state."""

    fills: dict[str, AdaptiveFill] = field(default_factory=dict)
    on_change: dict[str, _OnChange] = field(default_factory=dict)
    last_times: dict[str, ForwardFill] = field(default_factory=dict)
    pattern: SamplingPattern = field(default_factory=SamplingPattern)
    flows: Lookback = field(default_factory=Lookback)
    last_row: Lookback = field(default_factory=Lookback)
    recent: dict[str, Lookback] = field(default_factory=dict)
    last_chosen: dict[int, bool] = field(default_factory=dict)

    def intervals(self, pauses: Floats) -> tuple[Floats, Flags]:
        """The ms that each row stands for, and whether the pause before it is a gap. The first pause of all is NaN."""
        usual = self.pattern.long_interval(pauses, np.arange(len(pauses)), rank=3)
        longest = np.maximum(parameters.GAP_INTERVALS * usual, parameters.LONGEST_GAP)
        return np.minimum(np.nan_to_num(pauses), longest), ~(pauses <= longest)

    def _fill(self, role: str, times: Times, values: Floats) -> Floats:
        least = parameters.SLOW_HOLD_TIME if role in ("room_temperature", "feed_temperature") else parameters.HOLD_TIME
        filled = self.fills.setdefault(role, AdaptiveFill()).fill(times, values, least)
        if role not in parameters.ON_CHANGE_HOLD:
            return filled
        held = self.on_change.setdefault(role, _OnChange()).fill(times, values, parameters.ON_CHANGE_HOLD[role])
        return np.where(np.isnan(filled), held, filled)

    def read(self, frame: Frame, vessels: Vessels, wiring: Wiring, slow: Flags) -> dict[str, Floats]:
        """Each role lined up with the others, flows by mass, and what the plant file says in place of a signal."""
        unit, times = vessels.unit, frame.times
        found = {
            role: self._fill(role, times, frame.mean(role)) for role in frame.probes.keys() - {"stirrer", "running"}
        }
        found["slow"] = slow.astype(float)
        always = np.ones(len(times))
        found.setdefault("room_temperature", unit.room_temperature * always)
        found.setdefault("feed_temperature", found["room_temperature"])
        found.setdefault("feed_flow", (unit.feed_flow or 0.0) * always)
        if "feed_flow" in wiring and wiring["feed_flow"].unit == "m^3/s":
            found["feed_flow"] = found["feed_flow"] * vessels.slurry_density
        usual = 990 * vessels.pipe.section * unit.coil.branches
        flow = found.get("water_flow", (unit.coil.water_flow or usual * parameters.ASSUMED_SPEED) * always)
        if "water_flow" in wiring and wiring["water_flow"].unit == "m^3/s":
            flow = flow * water(found["supply_temperature"]).density
        pump = found.setdefault("pump", always)
        found["water_flow"] = np.where(
            (flow < usual * parameters.LEAST_SPEED) | (pump <= parameters.ON), 0.0, flow + 0 * pump
        )
        found["stirrer"] = np.nan * always
        if stirrers := frame.probes.get("stirrer"):
            low, high = (np.max([getattr(probe, end) for probe in stirrers], axis=0) for end in ("low", "high"))
            on = parameters.TURNING if wiring["stirrer"].unit == "rpm" else parameters.ON
            turning = (1.0 * (low > on) + (high > on)) / 2 + 0 * low
            if wiring["stirrer"].unit == "1":  # a slow row's mean is the share of its time
                turning = np.where(slow, turning * np.minimum(high, 1), turning)
            found["stirrer"] = self._fill("stirrer", times, turning)
        return found

    def classify(
        self, times: Times, read: Mapping[str, Floats], aside: Times, gap: Flags, vessels: Vessels
    ) -> ClassifiedRows:
        """Sort the rows into their integrals. `aside` is 0, or the `OperatingState` for which a row is set aside."""
        now = {"time": times.astype(float), "aside": aside.astype(float), "slow": read["slow"], "pump": read["pump"]}
        now |= instants(read, vessels)
        now["tank_level"] = self._smoothed("slurry", now)
        now["tank_load"] = self._smoothed("tank_load", now)  # so that it lags as the level does
        before = dict(zip(now, self.last_row.extend(np.column_stack(list(now.values())), 1)[:-1].T, strict=True))
        seconds = (now["time"] - before["time"]) / 1000
        usable = ~gap & (aside == 0) & (before["aside"] == 0)
        span = Intervals(before, now, np.where(usable, seconds, np.nan))
        phases, common = self._phases(times, span, vessels), _common(span, vessels)
        complete = np.isfinite(common).all(axis=1)
        selections = {}
        for rows, (balance, wanted) in _select(span, phases, vessels).items():
            good = wanted & np.isfinite(balance.heat + balance.exposure) & (complete | (rows == Rows.SERVICE))
            selections[rows] = balance, good, good & ~np.concatenate(([self.last_chosen.get(rows, False)], good[:-1]))
            self.last_chosen[int(rows)] = bool(good[-1])
        missing = np.isnan(sum(now[name] for name in ("drive", *_NEEDS[vessels.balance])))
        operating_state = np.select(
            (aside != 0, missing, ~phases.heating, phases.switching, ~phases.settled, phases.crossed),
            (
                aside,
                OperatingState.MISSING,
                OperatingState.RESTING,
                OperatingState.SWITCHING,
                OperatingState.STARTING,
                OperatingState.CROSSED,
            ),
            OperatingState.HEATING,
        )
        return ClassifiedRows(operating_state, now["drive"], now["water_heat"], np.nan_to_num(common), selections)

    def _smoothed(self, name: str, now: Mapping[str, Floats]) -> Floats:
        """A moving average. A tank cools by only a few digits of its thermometer in a night."""
        times, own = now["time"], now[name]
        joined = self.recent.setdefault(name, Lookback()).extend(np.column_stack((times, own)), _SMOOTHED_ROWS - 1)
        then, values = np.lib.stride_tricks.sliding_window_view(joined, _SMOOTHED_ROWS, axis=0).transpose(1, 0, 2)
        recent = (then > times[:, None] - parameters.SMOOTHING) & ~np.isnan(values)
        return np.asarray(np.where(recent, values, 0).sum(axis=1) / np.maximum(recent.sum(axis=1), 1) + 0 * own)

    def _phases(self, times: Times, span: Intervals, vessels: Vessels) -> _Phases:
        now = span.now
        unseen = np.nan_to_num(np.maximum(span.seconds / 2, span.seconds - 30))

        def since(name: str, happened: Flags) -> Floats:
            """The seconds since it last held. It may have done so until shortly before the row after that."""
            last = self.last_times.setdefault(name, ForwardFill()).fill(
                times, np.where(happened, now["time"], np.nan), NEVER
            )
            return np.asarray(np.nan_to_num((times - last) / 1000, nan=np.inf) - unseen)

        # A change needs one passage of the water through the coil to show in full at the return.
        passage = now["passage"]
        # The loop's balance is over the whole interval before a row, so that must have settled too.
        settling = passage + (np.nan_to_num(span.seconds) if vessels.balance == "loop" else 0.0)
        heating = (now["flow"] > 0) & (np.abs(now["supply"] - now["slurry"]) >= parameters.LEAST_DIFFERENCE)
        start_up, slow = parameters.SETTLING_PASSAGES * passage + parameters.SETTLING_SECONDS, now["slow"] > 0
        # Of a row that is many start-ups long, a start-up is a small part; a snapshot seldom falls into one.
        settled = (since("stood", now["flow"] == 0) > start_up) | (slow & (span.seconds > 6 * start_up))
        switching = self._switching(now["flow"], now["pump"], slow)
        settled &= np.where(slow, ~switching, ~(np.abs(span.change("flow")) > parameters.FLOW_CHANGE * now["flow"]))
        return _Phases(
            heating=heating,
            settled=settled,
            switching=switching,
            crossed=heating
            & settled
            & ((now["approach"] < parameters.LEAST_APPROACH) | (now["cooling"] < -parameters.WARMING)),
            off=since("heated", heating) > parameters.COOLING_OFF,
            still=since("stirred", now["stirrer"] != 0) > vessels.unit.settling_time + passage,
            stirred=since("still", now["stirrer"] != 1) > np.where(slow, np.inf, settling),
        )

    def _switching(self, flow: Floats, pump: Floats, slow: Flags) -> Flags:
        """The slow rows whose flow is below the top flow of a pump that stops at times."""
        joined, rows = self.flows.extend(flow, parameters.FLOW_ROWS), np.flatnonzero(slow)
        recent = joined[rows[:, None] + np.arange(1, parameters.FLOW_ROWS + 1)]
        top = np.sort(np.nan_to_num(recent), axis=1)[:, -3]  # two wild readings do not make it
        switching = slow & (pump < parameters.FULL_FLOW)
        shares = recent / np.maximum(top, 1e-9)[:, None]
        means = np.count_nonzero((shares > 0) & (shares < parameters.FULL_FLOW), axis=1) > 1
        partial = (shares[:, -1] < parameters.FULL_FLOW) | (means & ~(shares[:, -2] > parameters.LEAD_IN))
        switching[rows] |= (recent == 0).any(axis=1) & partial
        return switching & (flow > 0)


def _select(span: Intervals, phases: _Phases, vessels: Vessels) -> dict[Rows, tuple[Balance, Flags]]:
    """The balance and the chosen rows for each of `Rows`."""
    before, now, seconds = span.before, span.now, span.seconds
    by, nothing = balances(span, vessels), 0 * span.mean("slurry")
    first, steady = by[vessels.balance], phases.heating & phases.settled & ~phases.crossed
    mixed = parameters.PARTIAL_ROW * np.abs(first.heat) * phases.switching
    chosen = {
        Rows.DELIVERED: (Balance(first.heat, first.exposure, first.error + mixed), ~phases.crossed),
        Rows.TANK_OFF: (by["tank"], phases.off),
        Rows.LOOP_OFF: (by["loop"], phases.off),
        Rows.SERVICE: (Balance(nothing, nothing, nothing), seconds > 0),
    }
    if len(vessels.balances) > 1:
        second = by[vessels.balances[1]]
        both = np.isfinite(first.heat + first.exposure + second.heat + second.exposure)
        both &= steady | ("tank" in vessels.balances[:2])
        chosen |= {Rows.CHECKED: (first, both), Rows.CHECK: (second, both)}
    if vessels.balance == "tank":
        # The tank answers late, and a thermostat picks its rows by their noise: only whole cycles are fair.
        emptied = vessels.coil_capacity * before["difference"] * ((before["flow"] > 0) & (now["flow"] == 0))
        cycles = Balance(first.heat - emptied, first.exposure, first.error + emptied / 2)
        return chosen | {Rows.HEATING: (cycles, ~phases.crossed)}
    if vessels.balance == "water":
        # A stirring spell is too short to wait for the coil to settle, so that its own storage counts.
        stored = vessels.coil_capacity * span.change("water") * (seconds <= parameters.FINE_INTERVAL)
        first, pure = (
            Balance(now["water_heat"] * seconds - stored, first.exposure, now["water_error"] * seconds),
            steady,
        )
    else:
        pure = steady & (seconds <= parameters.FINE_INTERVAL) & (before["stirrer"] == now["stirrer"])
    return chosen | {
        Rows.HEATING: (first, steady),
        Rows.STILL: (first, pure & phases.still),
        Rows.STIRRED: (first, pure & phases.stirred),
    }


def _common(span: Intervals, vessels: Vessels) -> Floats:
    """The integrals from `seconds` to `stirred`. The water's balance holds at a row, not between two."""
    (low, high), seconds, slurry = vessels.unit.temperature_band, span.seconds, span.mean("slurry")
    coil = span.now.__getitem__ if vessels.balance == "water" else span.mean
    weight = np.abs(coil("drive")) * seconds
    return np.column_stack(
        (
            seconds,
            coil("drive") * seconds,
            weight,
            weight * np.abs(coil("difference")),
            *(weight * coil(name) for name in ("water_alpha", "resistance", "slurry", "supply", "flow", "slow")),
            vessels.tank.capacity * span.change("slurry"),
            seconds * slurry,
            seconds * span.mean("supply"),
            seconds * np.nan_to_num(span.mean("room"), nan=vessels.unit.room_temperature),
            seconds * ((slurry >= low) & (slurry <= high)),
            seconds * np.nan_to_num(span.mean("stirrer")),
        )
    )
