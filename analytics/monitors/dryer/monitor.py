"""The dryer's monitor: it finds the campaigns, follows each, and learns from the healthy ones."""

import math
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from statistics import median_low

import numpy as np

from analytics.monitors.common.base import Findings, Monitor
from analytics.monitors.common.frames import Frame, Wiring
from analytics.monitors.common.marks import Marks
from analytics.monitors.common.sensors import SENSOR_ALARMS
from analytics.monitors.dryer import balance, parameters, results, status
from analytics.monitors.dryer.advice import advise
from analytics.monitors.dryer.air import AirMeasure
from analytics.monitors.dryer.alarms import ALARMS
from analytics.monitors.dryer.calibration import Calibration
from analytics.monitors.dryer.campaigns import interrupted, same_load
from analytics.monitors.dryer.efficiency import Efficiency
from analytics.monitors.dryer.estimator import Figures, Run, follows_curve
from analytics.monitors.dryer.indicators import indicators, shifted_variables, variables
from analytics.monitors.dryer.moisture import Moisture
from analytics.monitors.dryer.outlook import Outlook
from analytics.monitors.dryer.process_model import Load, equation_applies, hold_up
from analytics.monitors.dryer.readings import DRY_BASIS, SAMPLES, Row, moisture_source
from analytics.monitors.dryer.state import Block, DryerState
from analytics.monitors.dryer.texts import LABELS, REASONS, SERIES, STOPPED, UNSTEADY
from analytics.physics.catalogue import equation
from plant.config.equipment.base import Source
from plant.config.equipment.dryer import Dryer
from plant.config.model import Plant
from plant.core.clock import DAY, HOUR, SECOND, from_datetime, to_datetime
from plant.core.records import Advice, Campaign, Condition, Mark, Status

_ROW_SERIES = (
    "moisture",
    "time_to_target",
    "time_to_target_low",
    "time_to_target_high",
    *Figures._fields,
    "no_estimate_reason",
)


class DryerMonitor(Monitor[Dryer, DryerState]):
    """The monitor of any convective dryer, batch or continuous."""

    version = 3
    step = 30 * SECOND
    series = SERIES
    labels = LABELS
    reasons = REASONS
    key_results = (
        "drying_time",
        "specific_energy",
        "efficiency",
        "final_moisture",
        "thermal_efficiency",
        "heat_per_water",
    )
    alarm_texts = ALARMS | SENSOR_ALARMS

    def __init__(self, equipment: Dryer, plant: Plant, wiring: Wiring, marks: Sequence[Mark] = ()) -> None:
        super().__init__(equipment, plant, wiring, marks)
        balance.check_fuel(equipment, wiring)
        self._marked = Marks([mark for mark in marks if mark.equipment == equipment.name], equipment.baseline)
        self._air = AirMeasure.of(equipment, wiring)
        self._indicators = indicators(equipment, self._air)
        self._scatter = equation(equipment.equation).scatter if equation_applies(equipment, self._air) else None
        self._calibration: Calibration | None = None
        self._campaigns: list[Campaign] = []
        self._conditions: list[Condition] = []

    @classmethod
    def sources(cls, equipment: Dryer, plant: Plant) -> dict[str, Source]:
        sources = equipment.signals.sources()
        if equipment.moisture_basis == "dry" and "moisture" in sources:
            sources[DRY_BASIS] = sources.pop("moisture")
        return sources | {SAMPLES: Source((equipment.sample_signal,), ("fraction",), optional=True)}

    def initial_state(self) -> DryerState:
        return DryerState()

    def restore(self, saved: bytes) -> None:
        super().restore(saved)
        self._calibration = None

    def calibration(self) -> Calibration:
        """The process model on the state's observations. It is cached, as calibrating takes time."""
        known, transfers, observations = self._calibration, tuple(self.state.transfers), tuple(self.state.observations)
        if known is None or known.transfers != transfers or known.observations != observations:
            before, known = known, Calibration(self.equipment, self._air, transfers, observations)
            if before and before.baseline_transfers == known.baseline_transfers and known.baseline_transfers:
                known.transfer = before.transfer
            self._calibration = known
        return known

    def calibration_span(self) -> tuple[int, int] | None:
        return self._marked.first_baseline

    def calibrate_ahead(self, frame: Frame) -> None:
        ahead = DryerMonitor(self.equipment, self.plant, self.wiring, self.marks)
        ahead.feed(frame)
        ahead._close()
        self.state.transfers, self.state.observations = ahead.state.transfers, ahead.state.observations
        self.state.efficiency = ahead.state.efficiency.baseline_only()

    def feed(self, frame: Frame) -> Findings:
        if not len(frame):
            return Findings()
        dryer, state = self.equipment, self.state
        columns, conditions = state.instruments.read(dryer, self.wiring, frame)
        found, contradictory = state.alarms.temperatures(dryer, columns)
        found += state.alarms.vibrator(dryer, columns, state.instruments.set_vibration(dryer, frame, columns))
        columns = columns._replace(outlet=np.where(contradictory, np.nan, columns.outlet))  # type: ignore[arg-type]
        self._campaigns, self._conditions = [], conditions + found
        table = np.full((len(frame), len(_ROW_SERIES)), np.nan)
        for index, row in enumerate(map(Row._make, zip(*(np.asarray(each).tolist() for each in columns), strict=True))):
            if run := self._take(row):
                table[index] = status.level(dryer, run), *run.time_to_target(), *run.figures, state.reason
            elif row.running == 0:
                table[index, -1] = STOPPED
        series = dict(zip(_ROW_SERIES, table.T, strict=True))
        velocity, inlet, shaking, outlet, ambient, heat = (
            np.where(np.asarray(columns.running) == 1, each, np.nan)
            for each in (*columns.settings[:3], columns.outlet, columns.ambient, columns.heat)
        )
        if self._scatter:
            series |= results.criteria(dryer, series["alpha"], velocity, inlet, shaking)
        if dryer.vibrated:
            series["vibration_acceleration"] = shaking
        series |= {"thermal_efficiency": balance.thermal_efficiency(inlet, outlet, ambient), "heat_input": heat}
        if dryer.continuous:
            metered = heat / np.where(series["drying_rate"] > 0, series["drying_rate"], np.nan)
            by_temperatures = balance.heat_by_temperatures(dryer, inlet, outlet, ambient)
            has_heat = dryer.heat_metered or self._air.absolute
            series["heat_per_water"] = metered if has_heat and dryer.signals.feed_flow else by_temperatures
        conditions = sorted(self._conditions, key=lambda each: (each.time, each.code, each.active, each.subject))
        return Findings(frame.times, series, self._campaigns, conditions)

    def _take(self, row: Row) -> Run | None:
        """Take one row, and return the run that it is part of, if that is known."""
        state, baseline = self.state, self._marked.first_baseline
        if baseline and not state.baseline_began and row.time >= baseline[0]:
            self._begin_baseline(row.time)
        if math.isnan(row.running):
            self._take_sample(row)
            return None
        self._keep_pace(row.time)
        if not row.running or self._marked.holds("cleaning", row.time):
            self._rest(row)
            return None
        run = state.run
        if run is None or (not state.waiting and self._must_cut(run, row)):
            self._start(row)
        elif state.waiting or (interrupted(run, row, state.gap) and not self._marked.joins(run.last, row.time)):
            state.waiting.append(row)
            same = same_load(self.equipment, run, state.waiting)
            if same is None:
                return None
            self._release(same)
            return state.run
        self._advance(row)
        return state.run

    def _keep_pace(self, now: int) -> None:
        state = self.state
        if state.time is not None:
            state.pauses = [*state.pauses[-4:], now - state.time]
            slowest = DAY if self.equipment.continuous else HOUR
            state.gap = max(parameters.GAP, parameters.GAP_INTERVALS * min(median_low(state.pauses), slowest) / SECOND)
        state.time = now

    def _must_cut(self, run: Run, row: Row) -> bool:
        at_midnight = self.equipment.continuous and row.time >= self.state.midnight
        return self._marked.cuts(run.last, row.time) or (at_midnight and not self._marked.joins(run.last, row.time))

    def _begin_baseline(self, now: int) -> None:
        """Forget what came before, so that the rest is the same whether or not the baseline was read ahead."""
        state = self.state
        state.baseline_began, state.transfers, state.observations = True, [], []
        state.efficiency, state.block = Efficiency(), Block()
        self._conditions += state.alarms.end_all(self.equipment, now)
        if state.run:
            state.run.plan, state.run.degraded = None, False

    def _rest(self, row: Row) -> None:
        state, dryer = self.state, self.equipment
        if state.waiting:
            assert state.run
            self._release(state.waiting[0].time - state.run.last <= dryer.longest_pause * SECOND)
        self._take_sample(row)
        if run := state.run:
            run.stopped = True
            if row.time - run.last > dryer.longest_pause * SECOND and not self._marked.joins(run.last, row.time):
                self._close()

    def _release(self, same: bool) -> None:
        rows, self.state.waiting = self.state.waiting, []
        if not same:
            self._start(rows[0])
        for row in rows:
            self._advance(row)

    def _take_sample(self, row: Row) -> None:
        """Take a sample from outside running: of the load that has just dried or, if it is far wetter, of the next."""
        run = self.state.run
        if math.isnan(row.sample) or not follows_curve(self.equipment):
            return
        if run and row.time - run.last < parameters.SAMPLE_WAITS:
            moisture = run.moisture
            left_at = moisture.level if moisture.known else moisture.target
            if not run.stopped or row.sample < left_at + 0.4 * moisture.span:
                moisture.take_sample(row.sample)
                if run.plan:
                    moisture.refit(run.plan.seconds, run.plan.uncertainty, run.plan.shape)
                if run.closed:
                    run.closed = False
                    self._close()
                return
        self.state.sample = row.time, row.sample

    def _start(self, row: Row) -> None:
        dryer, state = self.equipment, self.state
        unbroken = dryer.continuous and state.run and not interrupted(state.run, row, state.gap)
        before = state.run if unbroken else None
        self._close()
        nominal = Load.nominal(dryer)
        moisture = Moisture(moisture_source(dryer), nominal.final, nominal.initial, hold_up(dryer))
        if state.sample and row.time - state.sample[0] < parameters.SAMPLE_WAITS:
            moisture.take_sample(state.sample[1])
        if before:  # only the day has changed
            run = state.run = Run(row.time, before.last, moisture, recent=before.recent, figures=before.figures)
            run.moved_at, run.resumed_at = before.moved_at - before.seconds, before.resumed_at - before.seconds
        else:
            state.run, state.alarms.streaks, state.reason = Run(row.time, row.time, moisture), {}, UNSTEADY
        day = to_datetime(row.time, self.plant.zone).date() + timedelta(days=1)
        state.midnight = from_datetime(datetime.combine(day, time(), self.plant.zone))

    def _advance(self, row: Row) -> None:
        run = self.state.run
        assert run
        sampled = not math.isnan(row.sample) and follows_curve(self.equipment)
        due = run.advance(self.equipment, row, self.state.gap)
        if sampled:
            run.moisture.take_sample(row.sample)
        if due or (sampled and run.seconds > run.window_start):
            self._review(run)

    def _review(self, run: Run) -> None:
        """Close the run's window, and judge it."""
        dryer, state = self.equipment, self.state
        declared, teaches = self._marked.holds("baseline", run.last), self._teaches(run)
        seconds = run.review(dryer, self._air, self.calibration, teaches=teaches)
        if run.comparison and not declared and not run.stopped:
            batch = "" if dryer.continuous else f"{to_datetime(run.start, self.plant.zone):%Y-%m-%d %H:%M}"
            self._conditions += state.alarms.judge(dryer, run, run.comparison, self._scatter, batch)
        if dryer.continuous and run.recent and run.seconds - run.resumed_at > run.passage(dryer):
            state.block.add(run.recent, run.comparison, seconds)
            if (length := state.block.rows.seen.time) > 0.95 * (
                parameters.BLOCK if state.efficiency.tracks else parameters.FIRST_BLOCK
            ):
                block, state.block = state.block, Block()
                self._assess(run, block.rows.mean, length, block.bed.value, block.bed_margin.value)
        if shown := state.shown_efficiency(run):
            run.figures = run.figures._replace(efficiency=shown.ratio)
            if dryer.continuous and not run.comparison:
                run.add_efficiency(shown.ratio, shown.margin, seconds)
        state.reason = state.why_no_efficiency(dryer, run)
        state.coverage.times[state.reason] = state.coverage.times.get(state.reason, 0) + round(seconds * SECOND)

    def _assess(self, run: Run, mean: Row, seconds: float, bed: float, bed_margin: float) -> None:
        """Give one block of running, or one batch, to the efficiency indicators and their alarm."""
        dryer, state, marked = self.equipment, self.state, self._marked
        if marked.holds("exclude", run.last):
            return
        healthy = not state.alarms.decline.indicator and not run.degraded
        baseline = self._teaches(run) and (healthy or marked.holds("baseline", run.last))
        if baseline:
            state.efficiency.baseline_end = run.last
        age = abs(run.last - state.efficiency.baseline_end) / SECOND
        state.efficiency.add(
            self._indicators,
            variables(dryer, self._air, mean, bed),
            lambda: shifted_variables(dryer, self._air, mean, bed, age),
            seconds,
            baseline=baseline,
            may_extend=healthy and dryer.continuous and not marked.first_baseline,
            batch=not dryer.continuous,
            bed_margin=bed_margin,
        )
        may_begin = not baseline and "efficiency" not in state.alarms.active
        current, now = state.efficiency.current, state.time or run.last
        self._conditions += state.alarms.decline.follow(dryer, current, now, seconds, may_begin=may_begin)

    def _teaches(self, run: Run) -> bool:
        """Whether the run's newest row is part of the baseline."""
        if self._marked.first_baseline:
            return self._marked.holds("baseline", run.last)
        return self.state.among_first(run) and not self._marked.holds("exclude", run.last)

    def _close(self) -> None:
        dryer, run, state = self.equipment, self.state.run, self.state
        if not run or run.closed:
            return
        run.closed = run.stopped = True
        if run.seconds < dryer.shortest_batch or not run.seconds:
            return
        if run.seconds > run.window_start:
            self._review(run)
        if not (dryer.continuous or run.assessed or run.degraded or run.lost > 0.3 * run.seconds):
            run.assessed = True
            # The probes' errors are the same as in the baseline, so only the model's own margin counts here.
            bed, margin = run.efficiency.value, run.plan.margin if run.plan else 0.0
            if math.isnan(bed) and run.stretches.kept and self._teaches(run):
                bed, margin = 1.0, 0.0
            self._assess(run, results.batch_mean(dryer, run), run.seconds, bed, margin)
            if not run.efficiency.weight and (shown := state.shown_efficiency(run)):
                run.add_efficiency(shown.ratio, shown.margin, 1.0)
        campaign = self._campaign(run)
        self._campaigns.append(campaign)
        if state.sample and state.sample[0] <= run.start:
            state.sample = None
        if not math.isnan(sum(run.steadiest.mean.settings)):
            state.usual = run.steadiest.mean
        self._learn(run, campaign)

    def _learn(self, run: Run, campaign: Campaign) -> None:
        state, dryer = self.state, self.equipment
        transfers = [] if run.degraded else run.stretches.transfers(run.start, run.load(dryer).dry_mass)
        efficiency = campaign.results.get("efficiency")
        normal = not efficiency or (efficiency.high or 1) >= parameters.HEALTHY
        healthy = not run.degraded and (campaign.baseline or (normal and not state.alarms.decline.indicator))
        observed = None
        if healthy and not self._marked.share("exclude", run.start, run.last):
            observed = results.observation(dryer, run, self.calibration, campaign.baseline)
        else:
            transfers = [each for each in transfers if each.baseline]
        state.remember(run.start, transfers, observed, baseline=campaign.baseline)

    def _campaign(self, run: Run) -> Campaign:
        dryer, marked = self.equipment, self._marked
        found = results.results(dryer, self._air, run, self.plant.about.currency)
        excluded, baseline = marked.share("exclude", run.start, run.last + 1) > 0.5, self.state.among_first(run)
        if marked.first_baseline:
            baseline = marked.share("baseline", run.start, run.last + 1) > 0.9
        return Campaign(
            dryer.name,
            run.start,
            run.last,
            found,
            results.remarks(dryer, self._air, run, found, not run.closed),
            open=not run.closed,
            excluded=excluded,
            baseline=baseline and not excluded and not run.degraded,
            details=results.details(dryer, self._air, run),
        )

    def open_campaign(self) -> Campaign | None:
        run = self.state.run
        return self._campaign(run) if run and not run.closed and run.seconds >= self.equipment.shortest_batch else None

    def status(self) -> Status:
        currency = self.plant.about.currency
        return status.status(self.equipment, self._air, self.wiring, self.state, self._marked, currency)

    def advice(self) -> list[Advice]:
        state, run = self.state, self.state.run
        if not self.equipment.moistures_stated:
            return []
        now = state.present(self.equipment)
        if now and math.isnan(sum(now.settings)):
            now = None
        outlook = Outlook.of(self.calibration(), now, run.load(self.equipment) if run and run.plan else None)
        return advise(self.equipment, outlook, state.time or 0, self.plant.about.currency)
