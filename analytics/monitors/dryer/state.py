"""The memory of the dryer's monitor."""

import math
from dataclasses import dataclass, field
from typing import TypeVar

from analytics.monitors.common.coverage import Coverage
from analytics.monitors.dryer import parameters, texts
from analytics.monitors.dryer.alarms import AlarmStates
from analytics.monitors.dryer.calibration import BatchObservation, TransferObservation
from analytics.monitors.dryer.efficiency import Assessment, Efficiency
from analytics.monitors.dryer.estimator import Comparison, Run
from analytics.monitors.dryer.readings import Instruments, Row, RowMean
from analytics.monitors.dryer.transfer import LogMean, moved
from plant.config.equipment.dryer import Dryer

Observation = TypeVar("Observation", BatchObservation, TransferObservation)


def _newest(kept: list[Observation], start: int, new: list[Observation], most: int) -> list[Observation]:
    """At most so many of the baseline and as many of later campaigns, with `new` for the one that began at `start`."""
    every = [each for each in kept if each.campaign != start] + new
    return [each for side in (True, False) for each in [own for own in every if own.baseline == side][-most:]]


def _alike(one: Row, other: Row) -> bool:
    same_feed = abs(other.wet_feed / one.wet_feed - 1) < parameters.LEAST_FEED_CHANGE
    return same_feed and not moved(one.settings, other.settings)


@dataclass
class Block:
    """The windows of a continuous dryer that will give the next value of each indicator."""

    rows: RowMean = field(default_factory=RowMean)
    bed: LogMean = field(default_factory=LogMean)
    """α over that of the baseline."""
    bed_margin: LogMean = field(default_factory=LogMean)

    def add(self, mean: Row, comparison: Comparison | None, seconds: float) -> None:
        self.rows.add(mean, seconds)
        if comparison:
            self.bed.add(comparison.ratio, seconds)
            self.bed_margin.add(comparison.margin, seconds)


@dataclass
class DryerState:
    """All that the monitor keeps between frames."""

    instruments: Instruments = field(default_factory=Instruments)
    alarms: AlarmStates = field(default_factory=AlarmStates)
    time: int | None = None
    pauses: list[int] = field(default_factory=list)
    """Between the newest rows."""
    gap: float = parameters.GAP
    """Seconds without a row that count as lost data at this pace of logging."""
    run: Run | None = None
    """The newest campaign. Once closed, it may still be taken up again."""
    midnight: int = 0
    waiting: list[Row] = field(default_factory=list)
    """Rows after an interruption, until they show to which batch they belong."""
    sample: tuple[int, float] | None = None
    usual: Row | None = None
    """The means of the newest finished campaign."""
    transfers: list[TransferObservation] = field(default_factory=list)
    observations: list[BatchObservation] = field(default_factory=list)
    first_campaigns: list[int] = field(default_factory=list)
    baseline_began: bool = False
    block: Block = field(default_factory=Block)
    efficiency: Efficiency = field(default_factory=Efficiency)
    coverage: Coverage = field(default_factory=Coverage)
    reason: int = texts.UNSTEADY
    """Why the newest window gave no efficiency; 0 if it gave one."""

    def among_first(self, run: Run) -> bool:
        """Whether the run is part of the default baseline."""
        return run.start in self.first_campaigns or len(self.first_campaigns) < parameters.FIRST_CAMPAIGNS

    def remember(
        self, start: int, transfers: list[TransferObservation], observed: BatchObservation | None, *, baseline: bool
    ) -> None:
        """Keep what the campaign that began at `start` has shown, in place of what it showed before."""
        self.transfers = _newest(self.transfers, start, transfers, parameters.MOST_TRANSFERS)
        self.observations = _newest(
            self.observations, start, [observed] if observed else [], parameters.MOST_OBSERVATIONS
        )
        if baseline and (observed or transfers or self.efficiency.tracks) and start not in self.first_campaigns:
            self.first_campaigns = [*self.first_campaigns, start][: parameters.FIRST_CAMPAIGNS]

    def present(self, dryer: Dryer) -> Row | None:
        """The present settings. The first minutes of a batch, while the heater comes up, do not count."""
        run = self.run
        if not run or run.closed:
            return self.usual
        # After midnight, yesterday's mean is a better reading of unchanged settings than the first minutes are.
        unchanged = dryer.continuous and self.usual and run.recent and _alike(self.usual, run.recent)
        if run.steady.seen.time >= (parameters.BLOCK if unchanged else 2 * run.window_length(dryer)):
            return run.steady.mean
        return run.recent if dryer.continuous and run.recent and not unchanged else self.usual

    def shown_efficiency(self, run: Run) -> Assessment | None:
        """The weakest indicator, if that is the efficiency to show: in its alarm, or where the bed gives none."""
        by_bed = run.comparison or run.stretches.kept or "bed" in self.efficiency.tracks
        in_alarm = self.alarms.decline.indicator not in ("", "bed") and not run.degraded
        return self.efficiency.weakest if in_alarm or not by_bed else None

    def why_no_efficiency(self, dryer: Dryer, run: Run) -> int:
        """The code in `texts.REASONS` for the run's newest window, or 0."""
        if math.isfinite(run.figures.efficiency):
            return 0
        mean, signals = run.recent, dryer.signals
        assert mean
        optional = ((mean.outlet, signals.air_outlet_temperature), (mean.wet_feed, signals.feed_flow))
        if math.isnan(sum(mean.settings) + sum(value for value, wired in optional if wired)):
            return texts.NO_SIGNAL
        if not (
            any(each.baseline for each in self.transfers)
            or any(track.regression for track in self.efficiency.tracks.values())
        ):
            return texts.NO_BASELINE
        return texts.UNSTEADY if not run.steady.seen.time else texts.TOO_UNCERTAIN

    def indicator_details(self) -> dict[str, list[float]]:
        """For the view: each current indicator's efficiency, with the ends of its interval."""
        return {
            name: [round(each.ratio * math.exp(side * each.margin), 4) for side in (0, -1, 1)]
            for name, each in self.efficiency.current.items()
        }
