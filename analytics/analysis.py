"""The whole analysis of samples in memory, storing nothing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from analytics.alarms.episodes import episodes
from analytics.alarms.limits import limit_conditions
from analytics.monitors.common.base import Findings, Monitor
from analytics.monitors.common.frames import build_frame, wire, wired_signals
from analytics.monitors.kinds import monitor_class
from plant.calculation import with_calculated
from plant.config.equipment.base import Equipment
from plant.config.model import Plant
from plant.core.errors import InputError, did_you_mean
from plant.core.records import Advice, Alarm, Condition, Mark, Status
from plant.core.samples import Block, Quality, Series, Signal
from plant.i18n.phrases import Phrase
from plant.tabular.dataframes import CampaignList, SignalSet

if TYPE_CHECKING:
    import pandas as pd

ROWS_PER_FRAME = 50_000


@dataclass(frozen=True)
class UnitAnalysis:
    """What was found for one piece of equipment."""

    equipment: Equipment
    series: Block
    """The derived series, named without the equipment."""
    campaigns: CampaignList
    conditions: list[Condition]
    status: Status
    advice: list[Advice]


@dataclass(frozen=True)
class Analysis:
    """The result of `analyze`. Values are in SI, with temperatures in °C and shares from 0 to 1."""

    units: list[UnitAnalysis]
    """One for each piece of equipment."""
    alarms: list[Alarm]
    remarks: list[Phrase]
    zone: tzinfo = UTC

    @property
    def series(self) -> SignalSet:
        """The derived series, named `<equipment>.<name>`."""
        series, units = {}, {}
        for unit in self.units:
            for name, each in unit.series.series().items():
                key = f"{unit.equipment.name}.{name}"
                series[key], units[key] = each, monitor_class(unit.equipment.kind).series[name]
        return SignalSet(series, units, self.zone)

    @property
    def campaigns(self) -> CampaignList:
        """The campaigns of all equipment. `.to_frame()` gives them as a table."""
        return CampaignList((campaign for unit in self.units for campaign in unit.campaigns), self.zone)

    @property
    def advice(self) -> list[Advice]:
        """The advice for all equipment, as it stands after the last sample."""
        return [advice for unit in self.units for advice in unit.advice]

    def to_frame(self, *, with_units: bool = False) -> "pd.DataFrame":
        """The derived series as a DataFrame with a time-zone-aware index: the columns of `analyze --series`."""
        return self.series.to_frame(with_units=with_units)


def start_monitor(
    equipment: Equipment, plant: Plant, units: Mapping[str, str], marks: Sequence[Mark] = ()
) -> Monitor[Any, Any]:
    """A new monitor. `units` has the unit of each signal that exists, empty where its source gave none."""
    kind = monitor_class(equipment.kind)
    units = {name: unit or plant.units.get(name, "") for name, unit in units.items()}
    return kind(equipment, plant, wire(equipment.name, kind.sources(equipment, plant), units), marks)


def derived_block(monitor: Monitor[Any, Any], findings: Sequence[Findings]) -> Block:
    """The series of consecutive findings, with a column for every series of the monitor."""
    times = np.concatenate([np.empty(0, np.int64), *(part.times for part in findings)])
    values = np.full((len(times), len(monitor.series)), np.nan)
    row = 0
    for part in findings:
        for column, name in enumerate(monitor.series):
            values[row : row + len(part.times), column] = part.series.get(name, np.nan)
        row += len(part.times)
    return Block.of(tuple(monitor.series), times, values, Quality.NO_ESTIMATE)


def baseline_ahead(monitor: Monitor[Any, Any], first: int, last: int) -> tuple[int, int] | None:
    """The whole steps of a finished baseline that the data, which runs from `first` to `last`, starts before."""
    span = monitor.calibration_span()
    if span is None or first >= span[0] or last < span[1] - monitor.step:
        return None
    return span[0] - span[0] % monitor.step, span[1] + -span[1] % monitor.step


def missing_signals(equipment: Equipment, plant: Plant, present: Sequence[str]) -> list[str]:
    """A message for each signal that the unit needs and that is not present."""
    messages = []
    for role, source in monitor_class(equipment.kind).sources(equipment, plant).items():
        for name in source.signals:
            if name not in present and not source.optional:
                mend = did_you_mean(name, present) or "Name a signal or a column that exists."
                messages.append(f'equipment "{equipment.name}", signals, {role}: there is no "{name}". {mend}')
    return messages


def analyze_unit(
    equipment: Equipment,
    plant: Plant,
    samples: Mapping[str, Series],
    units: Mapping[str, str],
    marks: Sequence[Mark] = (),
) -> UnitAnalysis:
    """Run one equipment's monitor over all samples."""
    samples, units = with_calculated(plant, samples, units)
    if missing := missing_signals(equipment, plant, list(samples)):
        raise InputError("\n".join(missing))
    monitor = start_monitor(equipment, plant, {name: units.get(name, "") for name in samples}, marks)
    own = [samples[name] for name in wired_signals(monitor.wiring) if len(samples.get(name, ()))]
    if own:
        first, last = min(int(s.times[0]) for s in own), max(int(s.times[-1]) for s in own)
        if span := baseline_ahead(monitor, first, last):
            monitor.calibrate_ahead(build_frame(monitor.wiring, samples, *span, monitor.step))
    findings = _feed_all(monitor, samples, list(_spans(own, monitor.step)))
    campaigns = {campaign.start: campaign for part in findings for campaign in part.campaigns}
    if under_way := monitor.open_campaign():
        campaigns[under_way.start] = under_way
    return UnitAnalysis(
        equipment,
        derived_block(monitor, findings),
        CampaignList((campaigns[start] for start in sorted(campaigns)), plant.zone),
        [condition for part in findings for condition in part.conditions],
        monitor.status(),
        monitor.advice(),
    )


def analyze(plant: Plant, samples: Mapping[str, Series], units: Mapping[str, str]) -> Analysis:
    """Analyse all equipment of which the samples hold a signal, and check the limits on raw and derived signals."""
    samples, units = with_calculated(plant, samples, units)
    results, remarks = [], []
    for equipment in plant.equipment:
        if equipment.signals.names() & samples.keys():
            results.append(analyze_unit(equipment, plant, samples, units))
        else:
            remarks.append(
                Phrase("{equipment} was left out: none of its signals is here.", {"equipment": equipment.name})
            )
    if plant.equipment and not results:
        raise InputError("\n".join(missing_signals(plant.equipment[0], plant, list(samples))))
    every = {**samples, **Analysis(results, [], []).series}
    conditions = [condition for result in results for condition in result.conditions]
    raw = {name: Signal(name, units.get(name, "")) for name in samples}
    on_limits, left_out = limit_conditions(plant, every, raw)
    conditions += on_limits
    remarks += left_out
    found = episodes(sorted(conditions, key=lambda condition: condition.time))
    alarms = [replace(episode.as_history(), id=number) for number, episode in enumerate(found, 1)]
    return Analysis(results, alarms, remarks, plant.zone)


def _feed_all(
    monitor: Monitor[Any, Any], samples: Mapping[str, Series], spans: list[tuple[int, int]]
) -> list[Findings]:
    """The findings of each span. A monitor that asks to rewind has reset itself, and is fed from the start again."""
    frame_of = cache(lambda span: build_frame(monitor.wiring, samples, span[0], span[1], monitor.step))
    findings: list[Findings] = []
    while len(findings) < len(spans):
        findings.append(monitor.feed(frame_of(spans[len(findings)])))
        if findings[-1].rewind:
            findings.clear()
    return findings


def _spans(samples: Sequence[Series], step: int) -> Iterator[tuple[int, int]]:
    """Consecutive spans of whole steps over all samples; a stretch with none joins the span that follows it."""
    if not samples:
        return
    start = min(int(s.times[0]) for s in samples) // step * step
    stop = (max(int(s.times[-1]) for s in samples) // step + 1) * step
    while start < stop:
        following = min(int(s.times[np.searchsorted(s.times, start)]) for s in samples if s.times[-1] >= start)
        end = min((following // step + ROWS_PER_FRAME) * step, stop)
        yield start, end
        start = end
