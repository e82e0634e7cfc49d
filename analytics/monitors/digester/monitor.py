"""The monitor of a heated digester."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from analytics.monitors.common.base import Findings, Monitor
from analytics.monitors.common.buffers import ForwardFill
from analytics.monitors.common.coverage import Coverage
from analytics.monitors.common.frames import Frame
from analytics.monitors.common.latch import Flags
from analytics.monitors.common.marks import Marks
from analytics.monitors.common.sensors import TEMPERATURE, SensorChecks, SensorRule
from analytics.monitors.common.totals import Totals
from analytics.monitors.digester import parameters, status
from analytics.monitors.digester.advice import advise
from analytics.monitors.digester.alarms import ALARMS, Alarms
from analytics.monitors.digester.campaigns import campaign
from analytics.monitors.digester.classification import ClassifiedRows, OperatingState, RowClassifier
from analytics.monitors.digester.estimates import key_estimate
from analytics.monitors.digester.estimator import Assessment, Estimator, Run
from analytics.monitors.digester.integrals import DRIVE, Rows
from analytics.monitors.digester.texts import LABELS, NO_ESTIMATE
from analytics.monitors.digester.vessels import Vessels
from analytics.monitors.digester.window import Block
from plant.config.equipment.digester import Digester
from plant.core.clock import NEVER, SECOND
from plant.core.records import Advice, Campaign, Condition, Status
from plant.core.samples import Floats, Times
from plant.i18n.phrases import Phrase

_LIQUID = SensorRule(0.0, 150.0, jump=4.0, unit="degC")
_RULES = {
    "slurry_temperature": SensorRule(0.0, 100.0, jump=1.5, unit="degC"),
    "supply_temperature": _LIQUID,
    "return_temperature": _LIQUID,
    "wall_temperature": _LIQUID,
    "room_temperature": replace(TEMPERATURE, high=70.0, jump=4.0),
    "feed_temperature": SensorRule(-5.0, 100.0, jump=4.0, unit="degC"),
}
_BLOCK_SERIES = {
    "psi": "1",
    "psi_low": "1",
    "psi_high": "1",
    "psi_stirred": "1",
    "alpha": "W/(m^2*K)",
    "alpha_stirred": "W/(m^2*K)",
    "u": "W/(m^2*K)",
    "psi_ratio": "fraction",
    "psi_ratio_low": "fraction",
    "psi_ratio_high": "fraction",
    "closure": "fraction",
}


@dataclass
class DigesterState:
    estimator: Estimator = field(default_factory=Estimator)
    totals: Totals = field(default_factory=Totals)
    checks: SensorChecks = field(default_factory=SensorChecks)
    classifier: RowClassifier = field(default_factory=RowClassifier)
    alarms: Alarms = field(default_factory=Alarms)
    coverage: Coverage = field(default_factory=Coverage)
    running: ForwardFill = field(default_factory=ForwardFill)
    block: Block = field(default_factory=Block)
    """The block under way."""
    newest: status.Newest | None = None
    first_time: int = NEVER
    stopped_for: int = 0
    cleaned: bool = False
    """A marked cleaning lies before the next campaign."""


@dataclass
class _Output:
    """What the blocks of one frame give."""

    values: list[tuple[float, ...]] = field(default_factory=list)
    assessments: list[Assessment] = field(default_factory=list)
    opened: list[bool] = field(default_factory=list)
    campaigns: list[Campaign] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)


class DigesterMonitor(Monitor[Digester, DigesterState]):
    version = 2
    step = 30 * SECOND
    series: ClassVar[Mapping[str, str]] = {
        "slurry_temperature": "degC",
        "duty": "W",
        **_BLOCK_SERIES,
        "no_estimate_reason": "1",
    }
    labels = LABELS
    key_results = ("psi", "psi_ratio", "time_in_band", "mean_duty")
    alarm_texts = ALARMS
    reasons: ClassVar[Mapping[int, str]] = {operating_state + 1: text for operating_state, text in NO_ESTIMATE.items()}

    def initial_state(self) -> DigesterState:
        return DigesterState()

    @cached_property
    def vessels(self) -> Vessels:
        return Vessels.of(self.equipment)

    @cached_property
    def _marks(self) -> Marks:
        return Marks(self.marks, self.equipment.baseline)

    def feed(self, frame: Frame) -> Findings:
        if not len(frame):
            return Findings()
        state, times = self.state, frame.times
        frame, state.first_time = state.totals.rates(frame), min(state.first_time, int(times[0]))
        pauses = np.diff(times, prepend=state.newest.time if state.newest else math.nan)
        spans, gap = state.classifier.intervals(pauses)
        aside = self._aside(frame)
        in_service = (aside == 0) | (aside == OperatingState.EXCLUDED)
        frame, conditions = state.checks.screen(self.equipment.name, frame, self._rules, in_service)
        read = state.classifier.read(frame, self.vessels, self.wiring, ~gap & (spans > parameters.SLOW_INTERVAL))
        rows = state.classifier.classify(times, read, aside, gap, self.vessels)
        earlier = times - np.nan_to_num(pauses).astype(np.int64)
        starts, out = self._follow_blocks(times, earlier, spans, rows, in_service)
        if out is None:
            return Findings(rewind=True)

        states = rows.operating_state
        held = np.repeat(out.values, np.diff(starts, append=len(times)), axis=0)
        held[states >= OperatingState.MISSING] = np.nan
        duty = rows.water_duty if self.vessels.balance == "water" else held[:, -1] * rows.drive
        duty = np.where(states >= OperatingState.STARTING, np.nan, duty)  # a starting pump only fills the coil
        slurry, reasons = frame.mean("slurry_temperature"), np.where(np.isnan(held[:, 0]), states + 1, 0)
        state.coverage.add(reasons, (spans * (aside == 0)).astype(np.int64))
        conditions += state.alarms.band(self.equipment, times, np.where(in_service, slurry, np.nan))
        conditions += out.conditions + state.alarms.drift(self.equipment, out.assessments, out.opened)
        state.newest = status.Newest(
            int(times[-1]), int(states[-1]), float(read["slurry_temperature"][-1]), float(duty[-1])
        )
        series = {"slurry_temperature": slurry, "duty": duty, "no_estimate_reason": reasons.astype(float)}
        series |= dict(zip(_BLOCK_SERIES, held.T, strict=False))
        return Findings(times, series, out.campaigns, sorted(conditions, key=lambda each: (each.time, each.key)))

    def open_campaign(self) -> Campaign | None:
        run = self.state.estimator.run
        return replace(self._campaign(run), open=True) if run else None

    def status(self) -> Status:
        state = self.state
        found = status.status(state.newest, state.estimator, state.alarms.active, state.checks.faulty(), self.vessels)
        lost = state.coverage.hints({code: Phrase(text) for code, text in self.reasons.items()})
        return replace(found, hints=(*lost, *found.hints))

    def advice(self) -> list[Advice]:
        state = self.state
        if state.newest is None or state.newest.operating_state >= OperatingState.MISSING:
            return []
        if "sensor.balance" in state.alarms.active:
            return []
        return advise(state.estimator, self.vessels, self.plant.about.currency)

    @cached_property
    def _rules(self) -> dict[str, SensorRule]:
        # Pumps and heaters switch, so that a leap is no spike; their meters may read a little below zero.
        flows = {role: self.wiring[role].unit for role in ("water_flow", "feed_flow") if role in self.wiring}
        return (
            _RULES
            | {role: SensorRule(-1.0 if unit == "kg/s" else -1e-3, unit=unit) for role, unit in flows.items()}
            | {"heater_power": SensorRule(-100 * self.vessels.area, unit="W")}
        )

    def _aside(self, frame: Frame) -> Times:
        """0, or the reason for which a row is not used. With no new reading, a digester stays in or out of service."""
        times, aside = frame.times, np.zeros(len(frame), np.int64)
        aside[self._marks.rows("exclude", times)] = OperatingState.EXCLUDED
        if "running" in frame.probes:
            aside[self.state.running.fill(times, frame.mean("running"), NEVER) <= parameters.ON] = (
                OperatingState.STOPPED
            )
        aside[self._marks.rows("cleaning", times)] = OperatingState.CLEANING
        return aside

    def _follow_blocks(
        self, times: Times, earlier: Times, spans: Floats, rows: ClassifiedRows, in_service: Flags
    ) -> tuple[Times, _Output | None]:
        """The first row of each run of rows in one block, and what the blocks give. None after a rewind.

        A block ends with the first row after its half hour, or after the edge of a mark.
        """
        state, estimator, out, edges = self.state, self.state.estimator, _Output(), self._marks.edges
        opens = np.searchsorted(edges, times, "right") != np.searchsorted(edges, earlier, "right")
        opens |= times // parameters.BLOCK != earlier // parameters.BLOCK
        starts = np.union1d([0], np.flatnonzero(opens))
        stopped = np.add.reduceat(spans * (rows.operating_state == OperatingState.STOPPED), starts)
        firsts = np.minimum.reduceat(np.where(in_service, times, NEVER), starts).tolist()
        lasts = np.maximum.reduceat(np.where(in_service, times, -NEVER), starts).tolist()
        for row, sums, first, last, stop in zip(starts, rows.sums(starts), firsts, lasts, stopped, strict=True):
            if opens[row]:
                self._end_block(int(earlier[row]), int(times[row]), out)
                if self._must_rewind(int(earlier[row]), int(times[row])):
                    self.state = DigesterState(estimator.rewound(int(times[row])))
                    return starts, None
            state.block = Block(state.block.sums + sums, min(state.block.first, first), max(state.block.last, last))
            state.stopped_for += int(stop)
            if first <= last:
                estimator.run = estimator.run or Run(first, last, state.cleaned)
                estimator.run.end, state.stopped_for, state.cleaned = last, 0, False
            out.values.append(self._block_values())
        return starts, out

    def _end_block(self, previous: int, time: int, out: _Output) -> None:
        """End the block between two rows, and with it the campaign if a cleaning, a stop or a mark says so."""
        state, estimator, marks, vessels = self.state, self.state.estimator, self._marks, self.vessels
        estimator.add(state.block, time, marks.holds("baseline", previous), vessels)
        heated, state.block = state.block.sums[Rows.HEATING, DRIVE], Block()
        # A meter that recovers looks like a cleaning.
        first = estimator.find_cleaning(vessels) if heated and "sensor.balance" not in state.alarms.active else None
        if first and estimator.run:
            window = estimator.window
            if not marks.joins(int(window.last[first - 1]), int(window.first[first])):
                later = estimator.detach(first, vessels)
                out.campaigns.append(self._campaign(estimator.run))
                estimator.end_run()
                estimator.begin_cleaned(later, time, vessels)
        long_stop = state.stopped_for >= parameters.LONG_STOP and not marks.joins(previous, time)
        if long_stop or marks.cuts(previous, time):
            state.cleaned |= marks.starts_between("cleaning", previous, time)
            if estimator.run:
                out.campaigns.append(self._campaign(estimator.run))
                estimator.end_run()
        out.conditions += state.alarms.balance(vessels, estimator.assessment)
        out.assessments.append(estimator.assessment)
        out.opened.append(bool(estimator.run and estimator.run.opened))

    def _must_rewind(self, previous: int, time: int) -> bool:
        """Whether the clean level has just become known, by a baseline or a cleaning, for data that came before."""
        estimator, (start, end) = self.state.estimator, self._marks.first_baseline or (-NEVER, -NEVER)
        baseline_over = previous < end <= time and self.state.first_time < start
        fresh = time > estimator.reference.known_until and estimator.reference.rewinds < parameters.MOST_REWINDS
        return fresh and (baseline_over or estimator.outdated)

    def _campaign(self, run: Run) -> Campaign:
        found = campaign(run, self.state.estimator, self.vessels, self.plant.about.currency)
        return replace(found, excluded=self._marks.share("exclude", run.start, run.end) == 1)

    def _block_values(self) -> tuple[float, ...]:
        """The values of _BLOCK_SERIES, and then the coil's factor."""
        found = self.state.estimator.assessment
        key, stirred = key_estimate(found.estimates), found.estimates.get(Rows.STIRRED)
        if key is None:
            return (math.nan,) * (len(_BLOCK_SERIES) - 1) + (found.closure, math.nan)
        return (
            key.psi,
            key.psi * math.exp(-key.relative_uncertainty),
            key.psi * math.exp(key.relative_uncertainty),
            stirred.psi if stirred else math.nan,
            key.flux / key.wall_difference,
            stirred.flux / stirred.wall_difference if stirred else math.nan,
            key.flux / key.difference,
            found.ratio,
            *found.ratio_bounds(self.equipment.drift_limit),
            found.closure,
            self.state.estimator.coil_factor,
        )
