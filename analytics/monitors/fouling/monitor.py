"""The monitor of a surface that fouls. A kind supplies the heat balance and the equations' clean resistances."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, TypeVar

import numpy as np

from analytics.monitors.common.base import Findings, Monitor
from analytics.monitors.common.buffers import Lookback
from analytics.monitors.common.coverage import Coverage
from analytics.monitors.common.frames import Frame
from analytics.monitors.common.latch import Flags
from analytics.monitors.common.marks import Marks
from analytics.monitors.common.sensors import SensorRule
from analytics.monitors.common.totals import Totals
from analytics.monitors.fouling import parameters as p
from analytics.monitors.fouling import texts, verdict
from analytics.monitors.fouling.advice import advise_cleaning
from analytics.monitors.fouling.alarms import Alarms
from analytics.monitors.fouling.blocks import DUTY, OWN, PARTS, RESISTANCE, BlockAverager, table
from analytics.monitors.fouling.campaigns import FILTERED
from analytics.monitors.fouling.estimates import Estimates, Snapshots, estimate
from analytics.monitors.fouling.estimator import Estimator, Pass
from analytics.monitors.fouling.phases import Phase, Phases, RunningClock
from analytics.monitors.fouling.preprocessing import Activity, Preprocessor, role_values
from analytics.monitors.fouling.readings import Instrument, Model, Readings, Reason, Values
from analytics.monitors.fouling.summary import cycle, summarise
from plant.config.equipment.surface import Surface
from plant.core.clock import DAY, MINUTE
from plant.core.records import Advice, Campaign, Condition, Gauge, Status
from plant.core.samples import Floats, Times
from plant.i18n.phrases import Phrase, Result

E = TypeVar("E", bound=Surface)

_STANDS = 15 * MINUTE  # the status keeps the last estimate through a change of load or a lost reading
_CHUNK = 6000  # rows: a rewind wastes no more work than this
_IDLE = (Reason.STOPPED, Reason.CLEANING, Reason.STARTING)


@dataclass
class State:
    estimator: Estimator = field(default_factory=Estimator)
    totals: Totals = field(default_factory=Totals)
    preprocessor: Preprocessor = field(default_factory=Preprocessor)
    clock: RunningClock = field(default_factory=RunningClock)
    averager: BlockAverager = field(default_factory=BlockAverager)
    mismatches: Lookback = field(default_factory=Lookback)
    alarms: Alarms = field(default_factory=Alarms)
    coverage: Coverage = field(default_factory=Coverage)
    zone: tuple[int, bool] = (0, False)
    """Of the newest row: how many edges of marks lie before it, and whether it is in a stated cleaning."""
    time: int | None = None
    reason: Reason = Reason.NO_DATA
    imbalance: float = 0.0
    lacked: list[str] = field(default_factory=list)
    """The signals that were missing when that last cost an estimate."""
    latest: dict[str, float] = field(default_factory=dict)
    """The newest row with a U: its series and the kind's own figures."""
    latest_time: int = 0


class SurfaceMonitor(Monitor[E, State]):
    version = 3
    step = MINUTE
    reasons: ClassVar[Mapping[int, str]] = texts.REASONS
    least_flux: ClassVar[float]
    """W/m², below which a unit of this kind is not running."""
    own_results: ClassVar[tuple[str, ...]] = ()
    """The kind's own figures that are both series and results of a campaign."""

    @abstractmethod
    def build_model(self) -> Model: ...

    @abstractmethod
    def rule(self, role: str, unit: str) -> SensorRule: ...

    @abstractmethod
    def activity(self, values: Values) -> Activity: ...

    @abstractmethod
    def read(self, values: Values) -> Readings:
        """The heat balance. It has no memory, and is also called with each instrument's reading moved a little."""

    @abstractmethod
    def sides(self) -> tuple[str, str]:
        """The meters behind each side's duty. An empty one means that this unit has no balance to report."""

    @abstractmethod
    def criterion(self, parts: Floats, resistance: float, own: Mapping[str, float]) -> tuple[str, float, float, float]:
        """An equation of the catalogue, with the Nu, Re and Pr that a clean block measured for it."""

    @abstractmethod
    def hints(self) -> list[Phrase]: ...

    def own_conditions(self, times: Times, series: Mapping[str, Floats]) -> list[Condition]:
        return []

    def model_errors(self) -> Mapping[str, float]:
        """The 95 % bounds, as shares, that the equations add to the kind's own figures."""
        return {}

    @cached_property
    def model(self) -> Model:
        accuracy = self.equipment.accuracy
        kinds = {
            "degC": (accuracy.temperature, False, True),
            "Pa": (0.04 * accuracy.temperature, True, True),  # the pressure of steam rises by about 4 % in a kelvin
            "fraction": (accuracy.solids, False, True),
        }
        instruments = [
            Instrument(role, max(size, 1e-4), relative, offset)
            for role in self._rules
            for size, relative, offset in [kinds.get(self.units[role], (accuracy.flow, True, False))]
        ]
        return replace(self.build_model(), instruments=instruments)

    @cached_property
    def units(self) -> dict[str, str]:
        return {role: wire.unit for role, wire in self.wiring.items()}

    @cached_property
    def _rules(self) -> dict[str, SensorRule]:
        return {role: self.rule(role, unit) for role, unit in self.units.items() if role != "status"}

    @cached_property
    def _marks(self) -> Marks:
        return Marks(self.marks, self.equipment.baseline)

    @cached_property
    def _checked(self) -> list[str]:
        pairs = [(f"{what}_temperature", f"{what}_pressure") for what in ("steam", "vapour")]
        both = [self.signal_names(*pair) if self.wiring.keys() >= set(pair) else "" for pair in pairs]
        return [", ".join(self.sides()) if all(self.sides()) else "", *both]

    def signal_names(self, *roles: str) -> str:
        """A role that is given as a constant goes by its own name."""
        return ", ".join(
            name for role in roles if role in self.wiring for name in self.wiring[role].conversions or [role]
        )

    def initial_state(self) -> State:
        _ = self.model  # settings that do not fit the signals are refused at the start, and not at the first row
        return State()

    def calibration_span(self) -> tuple[int, int] | None:
        return self._marks.first_baseline

    def calibrate_ahead(self, frame: Frame) -> None:
        scout = type(self)(self.equipment, self.plant, self.wiring, self.marks)
        scout.feed(frame)
        if scout.state.estimator.source == "baseline":
            self.state.estimator = replace(scout.state.estimator.rewound(frame.start), source="later-baseline")

    def feed(self, frame: Frame) -> Findings:
        frame, parts = self.state.totals.rates(frame), []
        with np.errstate(all="ignore"):
            for start in range(0, len(frame), _CHUNK):
                parts.append(self._feed(_rows(frame, slice(start, start + _CHUNK))))
                if parts[-1].rewind:
                    return parts[-1]
        if len(parts) < 2:
            return parts[0] if parts else Findings()
        series = {name: np.concatenate([part.series[name] for part in parts]) for name in self.series}
        campaigns = [campaign for part in parts for campaign in part.campaigns]
        return Findings(frame.times, series, campaigns, [each for part in parts for each in part.conditions])

    def _feed(self, frame: Frame) -> Findings:
        state, surface, times = self.state, self.equipment, frame.times
        held = state.preprocessor.hold(surface, frame, self._rules)
        activity = self.activity(role_values(len(frame), held))
        known_duty = p.TURNDOWN * state.estimator.hindsight_duty * (times <= state.estimator.hindsight_until)
        least = np.maximum(self.least_flux * (self.model.area or 0.01), known_duty)
        phases = state.preprocessor.phases(surface, frame, self._marks, activity, least)
        values, conditions = state.preprocessor.screen(surface, frame, self._rules, held, phases, activity)
        known, oldest = phases != Phase.UNKNOWN, state.preprocessor.oldest(frame, values)
        found = (
            self._follow(times[known], phases[known], values.where(known), oldest[known]) if known.any() else Findings()
        )
        if found.rewind:
            return found
        series = {name: np.full(len(frame), np.nan) for name in self.series}
        series["no_estimate_reason"][:] = Reason.NO_DATA
        for name, column in found.series.items():
            series[name][known] = np.where(np.isfinite(column), column, np.nan)
        steps = np.minimum(np.diff(times, prepend=times[0] if state.time is None else state.time), DAY)
        state.coverage.add(np.full(len(frame), int(Reason.NO_DATA)), steps * ~known)
        state.time, state.reason = int(times[-1]), Reason(int(series["no_estimate_reason"][-1]))
        if len(rows := np.flatnonzero(np.isin(series["no_estimate_reason"], (Reason.NO_DATA, Reason.MISSING)))):
            lacked = [role for role, column in values.items() if np.isnan(column[rows[-1]])]
            state.lacked = [self.signal_names(role) for role in lacked]
        conditions = sorted([*conditions, *found.conditions], key=lambda condition: (condition.time, condition.key))
        return Findings(times, series, found.campaigns, conditions)

    def _follow(self, times: Times, phases: Phases, values: Values, oldest: Floats) -> Findings:
        state, surface, model = self.state, self.equipment, self.model
        running = phases == Phase.RUNNING
        timing = state.clock.follow(times, running, round(1000 * surface.start_up_time))
        readings = self.read(values)
        reasons = state.preprocessor.reasons(surface, times, self.step, phases, timing, values, readings)
        rows, good = table(model, readings), reasons == Reason.NONE

        stated = (phases == Phase.CLEANING) | (timing.idle >= 1000 * (surface.cleaning_time or math.inf))
        zones = np.vstack((state.zone, np.column_stack((np.searchsorted(self._marks.edges, times, "right"), stated))))
        cuts, state.zone = timing.resumes | np.diff(zones, axis=0).any(axis=1), (int(zones[-1, 0]), bool(stated[-1]))
        stretches = state.averager.stretches(model, self.read, rows, values, timing, reasons, cuts)
        snapshots = Snapshots(state.estimator, model)
        walk = Pass(state.estimator, model, self._marks, self._summarise, snapshots.note)
        if (rewind := walk.run(stretches, times, timing, running, stated, cuts)) is not None:
            self.state = State(state.estimator.rewound(rewind))
            return Findings(rewind=True)

        known = snapshots.by_row(len(times))
        found = estimate(model, state.mismatches, rows, readings.difference, timing.clock, reasons, known)
        # The kind's own figures rest on the meters as they read, so they are left out while one of them is wrong.
        sound = good & ~(found.strain[:, 0] > 1)
        series = found.series | {name: np.where(sound, readings.own[name], np.nan) for name in self.own_results}
        conditions = state.alarms.instruments(model, times, found, reasons, oldest, self._suspects, self._checked)
        conditions += state.alarms.surface(model, times, found) + self.own_conditions(times, series)
        reasons[good & np.isnan(series["cleanliness"])] = Reason.CALIBRATING
        state.coverage.add(reasons, timing.spans)
        self._keep_latest(times, good, readings, found, series)
        return Findings(times, series | {"no_estimate_reason": reasons.astype(float)}, walk.campaigns, conditions)

    def _keep_latest(
        self, times: Times, good: Flags, readings: Readings, found: Estimates, series: dict[str, Floats]
    ) -> None:
        if len(rows := np.flatnonzero(np.isfinite(found.mismatches[:, 0]))):
            self.state.imbalance = float(found.mismatches[rows[-1], 0]) * self.equipment.balance_tolerance
        if len(rows := np.flatnonzero(good)):
            judged = dict(zip(("judged", "judged_low", "judged_high"), found.judged, strict=True))
            columns = {**readings.own, **series, **judged, "clean_error": found.clean_error}
            figures = {name: float(each[rows[-1]]) for name, each in columns.items()}
            figures["extrapolated"] = float(readings.extrapolated[rows[-1]])
            self.state.latest = {name: figure for name, figure in figures.items() if math.isfinite(figure)}
            self.state.latest_time = int(times[rows[-1]])

    def _suspects(self, probabilities: Floats, imbalance: float) -> str:
        if abs(imbalance) > math.log(p.DEAD_SIDE) / 2:
            return self.sides()[imbalance > 0]
        likely = [number for number in np.argsort(-probabilities)[:3].tolist() if probabilities[number] > 0.15]
        roles = [self.model.instruments[number].role for number in likely]
        return self.signal_names(*roles) if probabilities[likely].sum() > 0.6 else ""

    def _summarise(self) -> Campaign | None:
        estimator, model = self.state.estimator, self.model
        units = {name: self.series[name] for name in self.own_results}
        campaign = summarise(estimator, model, self._marks, units, self.plant.about.currency)
        if not (campaign and estimator.history and model.area and {"cleanliness", "deviation"} <= {*campaign.results}):
            return campaign
        # A few clean points, for fitting the site's own equation.
        blocks = estimator.history.blocks
        clean, points = blocks[blocks[:, FILTERED] < 0.03 * estimator.outlook.clean], []
        for block in clean[:: len(clean) // 10 + 1]:
            own = dict(zip(model.own, block[OWN:].tolist(), strict=False))
            equation, nu, re, pr = self.criterion(np.exp(block[PARTS]), math.exp(block[RESISTANCE]) * model.area, own)
            if math.isfinite(nu + re + pr):
                points.append({"equation": equation, "nu": nu, "groups": {"Re": re, "Pr": pr}})
        return replace(campaign, details={**campaign.details, "criterion": points})

    def open_campaign(self) -> Campaign | None:
        campaign = self._summarise()
        return campaign and replace(campaign, open=True)

    @property
    def current(self) -> Mapping[str, float]:
        """The newest estimate, if it still stands."""
        state = self.state
        return {} if state.reason in _IDLE or (state.time or 0) - state.latest_time > _STANDS else state.latest

    def advice(self) -> list[Advice]:
        return [cleaning] if (cleaning := self._cleaning()) else []

    def _cleaning(self) -> Advice | None:
        estimator, surface, outlook = self.state.estimator, self.equipment, self.state.estimator.outlook
        if estimator.history is None or self.state.time is None or (growth := outlook.growth) is None:
            return None
        # A few hours of a unit that has never been seen to foul are no ground for a cleaning interval.
        if not estimator.habits.before(outlook.origin) and (growth.age < 7200 * p.LASTING_HOURS or estimator.drop):
            return None
        return advise_cleaning(
            surface.name,
            self.state.time,
            estimator.history.clock - outlook.origin,
            growth,
            cycle(estimator, surface),
            outlook.clean * (1 / surface.cleanliness_limit - 1),
            p.HORIZON * growth.age,
            estimator.habits.lengths,
            self.plant.about.currency,
        )

    def status(self) -> Status:
        state, estimator, now, results = self.state, self.state.estimator, self.current, self._results()
        limit, instruments, gauge = self.equipment.cleanliness_limit, estimator.instruments, None
        subjects = zip(("sensor.balance", *["sensor.saturation"] * 2), ("", *self._checked[1:]), strict=True)
        parted = [
            signals for signals, alarm in zip(self._checked, subjects, strict=True) if state.alarms.active(*alarm)
        ]
        facts = verdict.Facts(
            Result(now["judged"], "fraction", now["judged_low"], now["judged_high"]) if "judged" in now else None,
            limit,
            fouled=state.alarms.active("fouling.limit"),
            dropped=state.alarms.active("efficiency.drop"),
            unbalanced=bool(parted),
            growing=estimator.outlook.law is not None,
            founded=estimator.level.founded or estimator.source != "starts",
        )
        if "cleanliness" in results:
            said = verdict.verdict(results, facts)
            gauge = Gauge("cleanliness", results["cleanliness"], (min(0.5, limit - 0.1), 1.1), (limit, 1.1))
        else:
            said = verdict.no_estimate(Reason.CALIBRATING if results else state.reason, state.preprocessor.missing)
        suspects = state.preprocessor.checks.faulty()
        if parted:
            suspects.append(self._suspects(instruments.probabilities, state.imbalance) or ", ".join(parted))
        action = verdict.action(self._cleaning(), ", ".join(suspects), facts)
        hints = [
            *state.coverage.hints(verdict.cures(state.lacked, self.equipment)),
            *verdict.level_hints(estimator, marked=self.calibration_span() is not None),
            *([Phrase(texts.EXTRAPOLATED)] if now.get("extrapolated") else []),
            *self.hints(),
        ]
        tolerance = self.equipment.balance_tolerance
        details = {
            "source": estimator.source,
            "level_known": estimator.level.confirmed or estimator.source != "starts",
            "blocks": estimator.surface.blocks if estimator.surface else 0,
            "misfit": round(estimator.surface.noise, 4) if estimator.surface else p.FIRST_NOISE,
            "offset": round(math.expm1(instruments.usual[0] * tolerance), 4),
            "tolerance": round(tolerance * (1 + 2 * min(float(instruments.spread[0]), 1)), 4),
            "no_estimate": {
                Reason(code).name.lower(): round(share, 4) for code, share in state.coverage.lost().items()
            },
        }
        name, shown = self.equipment.name, None if state.reason == Reason.CLEANING else action
        return Status(
            name,
            state.time,
            verdict.STATES.get(state.reason, "running"),
            said,
            shown,
            gauge,
            results,
            tuple(hints),
            details,
        )

    def errors(self) -> dict[str, float]:
        """The 95 % bound on each figure of the newest estimate, as a share, from the instruments' stated accuracy."""
        now, columns, residual_error = (
            self.current,
            self.state.estimator.errors,
            self.state.estimator.instruments.residual_error,
        )
        if not columns:
            return {}
        errors = dict.fromkeys(("u", "ua", "deviation"), math.hypot(columns[RESISTANCE], residual_error))
        errors |= dict.fromkeys(("u_clean", "ua_clean"), now.get("clean_error", 0.0))
        errors["duty"] = math.hypot(columns[DUTY], residual_error)
        difference = now.get("temperature_difference", math.inf)
        errors["temperature_difference"] = 2**0.5 * self.equipment.accuracy.temperature / difference
        for name, error in zip(self.model.own, columns[OWN:], strict=True):
            if now.get(name):
                errors[name] = math.hypot(error / now[name], self.model_errors().get(name, 0.0))
        return errors

    def _results(self) -> dict[str, Result]:
        now, errors, results = self.current, self.errors(), {}
        for name, unit in self.series.items():
            if name in now and not name.endswith(("_low", "_high")):
                value, error = now[name], errors.get(name)
                ends = (value * math.exp(-min(error, 9)), value * math.exp(min(error, 9))) if error else (None, None)
                results[name] = Result(value, unit, now.get(f"{name}_low", ends[0]), now.get(f"{name}_high", ends[1]))
        if now.get("time_to_target") == 0:  # the limit has been passed, which the verdict says
            del results["time_to_target"]
        if "fouling_resistance" in now:
            value, spread = now["fouling_resistance"], now["clean_error"] / now["u_clean"]
            results["fouling_resistance"] = replace(
                results["fouling_resistance"], low=value - spread, high=value + spread
            )
        return results


def _rows(frame: Frame, rows: slice) -> Frame:
    if len(frame) <= _CHUNK:
        return frame
    probes = {
        role: tuple(replace(each, value=each.value[rows], low=each.low[rows], high=each.high[rows]) for each in group)
        for role, group in frame.probes.items()
    }
    return replace(frame, times=frame.times[rows], probes=probes)
