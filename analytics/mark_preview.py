"""What a mark would change, found by analysing the unit's stored history with it. Nothing is stored."""

from collections.abc import Callable
from dataclasses import dataclass

from analytics.alarms.episodes import episodes
from analytics.alarms.limits import plant_rules
from analytics.alarms.rules import Memory, Rule
from analytics.alarms.texts import TEXTS
from analytics.analysis import baseline_ahead, derived_block, start_monitor
from analytics.monitors.common.base import Findings
from analytics.monitors.common.frames import Frame, build_frame, join_frames, wired_signals
from analytics.monitors.common.latch import Latch
from plant.core.clock import DAY
from plant.core.errors import InputError
from plant.core.records import Alarm, Campaign, Mark, Status
from plant.storage.journal import alarms, campaigns, marks, units
from plant.storage.site import Site

_FRAME = 2 * DAY


@dataclass(frozen=True)
class Preview:
    """The effect of a mark. Each pair is the state as it is shown now, and as it would be."""

    status: tuple[Status | None, Status]
    campaigns: tuple[list[Campaign], list[Campaign]]
    cleared: list[Alarm]
    """Active alarms that would no longer be found."""
    raised: list[Alarm]
    """Alarms that would become active."""


def unit_alarms(site: Site, name: str) -> list[Alarm]:
    """The active alarms that depend on the unit's marks: those of its analysis, and of limits on its results."""
    limits = {rule.key for rule in _rules_on_results(site, name)}
    with site.journal.read() as db:
        active = [alarm for alarm in alarms.present(db) if alarm.cleared is None]
    return [a for a in active if a.key in limits or (a.equipment == name and a.code not in TEXTS)]


def preview(site: Site, mark: Mark, on_progress: Callable[[float], None] = lambda share: None) -> Preview:
    """Analyse the unit again with the mark. `on_progress` is told the share that is done, and may raise to stop."""
    name, equipment = mark.equipment, site.plant.unit(mark.equipment)
    with site.journal.read() as db:
        published = units.published(db, name).get(name)
        shown, marked = campaigns.listed(db, name), marks.listed(db, name)
    if equipment is None or published is None or published.analysed_until is None:
        raise InputError("The unit has not been analysed yet, so there is nothing to compare with.")
    active, until = unit_alarms(site, name), published.analysed_until
    marked = sorted([*marked, mark], key=lambda each: (each.start, each.end, each.kind))
    monitor = start_monitor(equipment, site.plant, {n: s.unit for n, s in site.signals().items()}, marked)
    signals, step, floor = wired_signals(monitor.wiring), monitor.step, site.store.raw_since()
    first = site.store.first_time(signals, floor)
    if first is None:
        raise InputError("The unit has no stored samples, so there is nothing to compare with.")

    def frame(start: int, end: int) -> Frame:
        return build_frame(monitor.wiring, site.store.read(signals, start, end), start, end, step)

    if span := baseline_ahead(monitor, first, until - 1):
        monitor.calibrate_ahead(join_frames([frame(at, min(at + _FRAME, span[1])) for at in range(*span, _FRAME)]))
    parts: list[Findings] = []
    rules = _rules_on_results(site, name)
    states = [(Latch(), Memory()) for _rule in rules]
    start = first - first % step
    while start < until:
        on_progress((start - first + step) / (until - first + step))
        following = site.store.first_time(signals, start) or until  # a stretch with no samples costs nothing
        end = min(following - following % step + _FRAME, until)
        findings = monitor.feed(frame(start, end))
        series, conditions = derived_block(monitor, [findings]).series(), list(findings.conditions)
        for rule, (latch, memory) in zip(rules, states, strict=True):
            conditions += rule.follow(latch, series[rule.limit.signal.rpartition(".")[2]], None, memory)
        parts.append(Findings(campaigns=findings.campaigns, conditions=conditions))
        start = end
        if findings.rewind:
            parts, states, start = [], [(Latch(), Memory()) for _rule in rules], first - first % step
    kept = [campaign for campaign in shown if floor is not None and campaign.end < floor]  # their samples are gone
    found = {campaign.start: campaign for campaign in (*kept, *(each for part in parts for each in part.campaigns))}
    conditions = [condition for part in parts for condition in part.conditions]
    if under_way := monitor.open_campaign():
        found[under_way.start] = under_way
    lasting = {each.began.key: each.as_history() for each in episodes(conditions) if each.ended is None}
    return Preview(
        (published.status, monitor.status()),
        (shown, [found[start] for start in sorted(found)]),
        [alarm for alarm in active if alarm.key not in lasting],
        [alarm for key, alarm in lasting.items() if key not in {each.key for each in active}],
    )


def _rules_on_results(site: Site, name: str) -> list[Rule]:
    raw = site.signals()
    rules = plant_rules(site.plant, raw)[0]
    return [rule for rule in rules if rule.limit.signal not in raw and rule.limit.signal.rpartition(".")[0] == name]
