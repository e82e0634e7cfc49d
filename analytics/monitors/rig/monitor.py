"""The monitor of a rig."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import ClassVar, Literal

import numpy as np

from analytics.monitors.common.base import Findings, Monitor
from analytics.monitors.common.buffers import ForwardFill
from analytics.monitors.common.frames import Frame
from analytics.monitors.common.marks import Marks
from analytics.monitors.common.sensors import TEMPERATURE, SensorChecks
from analytics.monitors.rig import advice, parameters, results
from analytics.monitors.rig.alarms import ALARMS, BaselineComparison
from analytics.monitors.rig.campaigns import Pace, Run
from analytics.monitors.rig.coefficients import COEFFICIENT
from analytics.monitors.rig.estimator import Estimate, estimate
from analytics.monitors.rig.record import ROLES, Record, course_of, middle
from analytics.monitors.rig.texts import LABELS
from plant.config.equipment.rig import Rig
from plant.core.clock import MINUTE, SECOND
from plant.core.records import Campaign, Condition, Status
from plant.core.samples import Floats
from plant.i18n.phrases import Phrase

_ESTIMATED = ("rate", "alpha", "u", "deviation")
_NOTHING = [math.nan] * len(_ESTIMATED)
_RULES = dict.fromkeys(ROLES[:3], TEMPERATURE) | {"room_temperature": replace(TEMPERATURE, may_rest=True)}

Row = tuple[int, float, list[float]]
"""The time, ϑ and every probe's reading."""


@dataclass
class RigState:
    checks: SensorChecks = field(default_factory=SensorChecks)
    holds: dict[str, ForwardFill] = field(default_factory=dict)
    pace: Pace = field(default_factory=Pace)
    run: Run | None = None
    record: Record = field(default_factory=lambda: Record(0))
    doubtful: list[Row] = field(default_factory=list)
    """Rows that belong to the next run, unless they prove a glitch."""
    rest: float = 0.0
    """The ϑ at which the last run came to rest. The next must rise above it."""
    ran: bool = False
    """Whether there was a run since the last gap."""
    due: int = 0
    estimated: list[float] = field(default_factory=_NOTHING.copy)
    last: Estimate | None = None
    comparison: BaselineComparison = field(default_factory=BaselineComparison)
    time: int | None = None


@dataclass
class _Output:
    """What one frame gathers."""

    campaigns: list[Campaign] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    unrecorded: list[Row] = field(default_factory=list)


class RigMonitor(Monitor[Rig, RigState]):
    version = 2
    step = SECOND
    series: ClassVar = {"rate": "1/s", "alpha": COEFFICIENT, "u": COEFFICIENT, "deviation": "1", "excess": "K"}
    labels = LABELS
    key_results = ("rate", "u", "alpha", "deviation")
    alarm_texts = ALARMS

    _newest: tuple[tuple[int, int, int], Estimate] | None = None

    def initial_state(self) -> RigState:
        return RigState()

    @cached_property
    def _signals(self) -> list[str]:
        return [name for role in ROLES for name in self._names(role)]

    def _names(self, role: str) -> list[str]:
        """One for each of a role's probes. A constant has the name of its role."""
        return (list(self.wiring[role].conversions) or [role]) if role in self.wiring else []

    @cached_property
    def _marks(self) -> Marks:
        return Marks(self.marks, self.equipment.baseline)

    @cached_property
    def _columns(self) -> dict[str, slice]:
        edges = accumulate((len(self._names(role)) for role in ROLES), initial=0)
        return {role: slice(*ends) for role, ends in zip(ROLES, pairwise(edges), strict=True)}

    def feed(self, frame: Frame) -> Findings:
        out = _Output()
        estimated, excess = np.full((len(frame), len(_ESTIMATED)), np.nan), np.empty(0)
        if len(frame):
            # While the rig rests, a probe may rightly stand still, or lie on the bench.
            running = np.abs(self._excess(frame, "raw")) >= self.equipment.least_difference
            frame, out.conditions = self.state.checks.screen(self.equipment.name, frame, _RULES, running, MINUTE)
            excess = self._excess(frame, "screened")
            readings = np.column_stack([probe.value for role in ROLES for probe in frame.probes.get(role, ())])
            readings[:, self._columns["stirrer_speed"]] /= 60  # from rpm
            heard = ~np.isnan(readings[:, self._columns["liquid_temperature"]]).all(axis=1)
            rows = zip(frame.times.tolist(), excess.tolist(), readings.tolist(), strict=True)
            for number, (row, leads) in enumerate(zip(rows, (heard & ~np.isnan(excess)).tolist(), strict=True)):
                self._follow(row, leads, out)
                if self.state.run and not self.state.doubtful and not math.isnan(row[1]):
                    estimated[number] = self.state.estimated
            self.state.time = int(frame.times[-1])
        self._give_up(frame.end, out)
        self._record(out)
        series = {**dict(zip(_ESTIMATED, estimated.T, strict=True)), "excess": np.abs(excess)}
        conditions = sorted(out.conditions, key=lambda each: (each.time, each.code, each.subject))
        return Findings(frame.times, series, out.campaigns, conditions)

    def _excess(self, frame: Frame, kind: str) -> Floats:
        """A robust ϑ for finding runs: the median of each body's probes, held until its next reading."""
        medium, liquid = (
            self.state.holds.setdefault(f"{kind} {role}", ForwardFill()).fill(
                frame.times,
                middle(np.column_stack([probe.value for probe in frame.probes[role]])),
                parameters.HOLD_TIME,
            )
            for role in ROLES[:2]
        )
        return medium - liquid

    def _follow(self, row: Row, leads: bool, out: _Output) -> None:
        """Take one row. Only a row with a reading of the liquid `leads`; the others are recorded and decide nothing."""
        state, (time, excess, readings) = self.state, row
        self._give_up(time, out)
        if not leads:
            if state.run and not state.doubtful:
                out.unrecorded.append(row)
            return
        before = state.pace.time
        gap, excess = state.pace.follow(time, excess)
        row = time, excess, readings
        if self._marks and self._follow_marks(row, time if before is None else before, out):
            return
        if gap and not (state.run and state.run.resumes(time, excess)):
            self._close(time, out, at_gap=True)
        self._advance(row, out)
        if (run := state.run) and run.confirmed and time >= state.due and run.fall >= parameters.FIRST_FALL:
            self._record(out)
            stage = self._estimate(len(state.record.sums), under_way=True).current
            known = stage.results if stage else {}
            state.estimated = [known[name].value if name in known else math.nan for name in _ESTIMATED]
            state.due = run.start + round(parameters.GROWTH * (time - run.start))

    def _follow_marks(self, row: Row, before: int, out: _Output) -> bool:
        """Whether a mark has settled what becomes of the row."""
        run, time = self.state.run, row[0]
        marks = self._marks
        if run and marks.starts_between("split", before, time):
            self._close(time, out)
            self._begin(row, out).falling_rows = run.falling_rows
        elif marks.cuts(before, time) or (marks.holds("cleaning", time) and not marks.joins(before, time)):
            self._close(time, out)
            self.state.rest = 0.0
        elif run and run.confirmed and marks.joins(run.end, time):
            run.take(time, row[1])
            self.state.doubtful = []
            out.unrecorded.append(row)
            self.state.estimated = _NOTHING
        else:
            return False
        return True

    def _advance(self, row: Row, out: _Output) -> None:
        state, (time, excess, _) = self.state, row
        if (run := state.run) is None:
            state.rest = min(state.rest, excess, key=abs) if state.rest * excess > 0 else 0.0
            if abs(excess) >= abs(state.rest) + self.equipment.least_difference:
                self._begin(row, out)
        elif run.waits(time, excess):
            moved = self._begin(row, out)
            moved.since, moved.peak = run.since, max(run.peak, moved.peak)
        elif (fit := run.judge(time, excess)) == "fits":
            run.take(time, excess)
            state.doubtful = []
            out.unrecorded.append(row)
        elif fit == "doubtful":
            state.doubtful.append(row)
        else:
            rows = [*state.doubtful, row]
            self._close(time, out)
            for each in rows:
                self._advance(each, out)

    def _begin(self, row: Row, out: _Output) -> Run:
        state = self.state
        state.run, state.record, out.unrecorded = Run.at(row[0], row[1]), Record(row[0]), [row]
        state.due, state.estimated = 0, _NOTHING
        return state.run

    def _record(self, out: _Output) -> None:
        if out.unrecorded:
            self.state.record.add([row[0] for row in out.unrecorded], np.array([row[2] for row in out.unrecorded]))
            out.unrecorded = []

    def _give_up(self, now: int, out: _Output) -> None:
        """End a run whose data has stayed away for longer than it could have gone on."""
        run, heard = self.state.run, self.state.pace.time
        if run and heard is not None and now - heard > parameters.LEAST_LOST:
            periods = parameters.LOST_PERIODS * self.state.pace.period()
            limit = heard + max(parameters.LEAST_LOST, periods, run.end - run.start)
            if now > limit and not self._marks.joins(run.end, limit):
                self._close(limit, out, at_gap=True)

    def _close(self, time: int, out: _Output, *, at_gap: bool = False) -> None:
        state, run = self.state, self.state.run
        # A difference that only stood is no run, unless the logger was started and stopped for it.
        if run and (run.confirmed or (at_gap and run.stood and not state.ran)):
            self._record(out)
            state.last = self._estimate(len(state.record.sums), under_way=False)
            out.campaigns.append(self._campaign(run, state.last))
            out.conditions += state.comparison.follow(
                out.campaigns[-1], state.last.main, time, self.equipment.deviation_limit
            )
            state.ran, state.rest = True, run.sign * run.low
        if at_gap:
            state.ran, state.rest = False, 0.0
        state.run, state.record, state.doubtful, out.unrecorded = None, Record(0), [], []

    def _estimate(self, buckets: int, *, under_way: bool) -> Estimate:
        if self.state.run and not self.state.run.confirmed:
            return Estimate(remarks=(Phrase("There is no regular regime: the temperature difference does not fall."),))
        course, failed = course_of(self.state.record.sums[:buckets], self._columns)
        found = estimate(self.equipment, course, under_way=under_way)
        if not failed:
            return found
        remark = Phrase(
            "For much of the run there was no usable reading of {probes}.",
            {"probes": ", ".join(self._signals[column] for column in failed)},
        )
        return replace(found, remarks=(*found.remarks, remark))

    def _so_far(self, run: Run) -> Estimate:
        """The estimate of the run under way. It uses whole groups of buckets, and so is seldom worked out anew."""
        if run.confirmed and run.fall < parameters.FIRST_FALL / 2:
            return Estimate(remarks=(Phrase("The run is still in its opening stage."),))
        record = self.state.record
        group = 4 if len(record.sums) < 64 else 8
        key = record.start, record.width, (len(record.sums) - 1) // group * group if run.confirmed else 0
        if self._newest is None or self._newest[0] != key:
            found = self._estimate(key[2], under_way=True)
            if not found.stages and not found.remarks:
                found = replace(found, remarks=(Phrase("The run is still in its opening stage."),))
            self._newest = key, found
        return self._newest[1]

    def _campaign(self, run: Run, found: Estimate, *, under_way: bool = False) -> Campaign:
        start = run.start if run.confirmed else run.since
        excluded = self._marks.share("exclude", start, run.end) > 0
        baseline = self._marks.holds("baseline", (start + run.end) // 2)
        return Campaign(
            self.equipment.name,
            start,
            run.end,
            results.run_results(found),
            results.run_remarks(found),
            open=under_way,
            excluded=excluded,
            baseline=baseline and not excluded,
            details=results.run_details(found),
        )

    def open_campaign(self) -> Campaign | None:
        run = self.state.run
        if run and (run.confirmed or (run.stood and not self.state.ran)):
            return self._campaign(run, self._so_far(run), under_way=True)
        return None

    def status(self) -> Status:
        state, run, name = self.state, self.state.run, self.equipment.name
        hints = advice.hints(self.equipment)
        if state.time is None or state.pace.time is None:
            return Status(name, state.time, "no-data", Phrase("There are no readings of the rig yet."), hints=hints)
        activity: Literal["running", "starting", "stopped", "cleaning"]
        if run and run.confirmed:
            found = self._so_far(run)
            stage, activity = found.current, "running"
            verdict, action = results.verdict(found, under_way=True), advice.next_action(stage)
        elif run and not run.stood:
            return Status(
                name, state.time, "starting", Phrase("A run is starting."), advice.next_action(None), hints=hints
            )
        else:
            found = state.last or Estimate()
            stage, action = found.main, Phrase("Fill the rig to start a run.")
            activity = "cleaning" if self._marks.holds("cleaning", state.time) else "stopped"
            verdict = results.verdict(found, under_way=False) if state.last else Phrase("There has been no run yet.")
        figures = stage.results | found.results if stage else {}
        return Status(name, state.time, activity, verdict, action, results.gauge(stage), figures, hints)
