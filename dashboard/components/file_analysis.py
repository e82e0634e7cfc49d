"""A file's columns put in the place of a unit's signals, and what the unit's monitor makes of them."""

from dataclasses import dataclass

from analytics.alarms.episodes import episodes
from analytics.analysis import UnitAnalysis, analyze_unit
from analytics.monitors.common.frames import TOTAL_UNITS
from analytics.monitors.kinds import monitor_class
from collectors.files import Log
from dashboard.components.alarms import alarm_record
from dashboard.components.basic import bullets, empty, folded, paragraph, table
from dashboard.components.controls import url_choice, url_text
from dashboard.figures.charts import TIME, Axis, Trace, chart, plot
from dashboard.framework.context import _, say, site
from dashboard.framework.markup import Children, Element
from dashboard.framework.urls import Query
from plant.config.equipment import AnyEquipment
from plant.core.clock import SECOND
from plant.core.errors import InputError
from plant.core.samples import Series, Signal
from plant.core.units import convertible
from plant.i18n.phrases import N_, Moment, Result
from plant.storage.series.outline import outline_of

_NONE = "\u2013"
_MOST_CAMPAIGNS = 200


@dataclass(frozen=True)
class Slot:
    """One of the unit's signals, and the column that is to stand for it."""

    signal: str
    role: str
    role_units: tuple[str, ...]
    choices: dict[str, str]
    column: str | None
    unit: str


def units() -> dict[str, str]:
    return {unit.name: unit.name for unit in site().plant.equipment}


def chosen_unit(query: Query) -> AnyEquipment:
    if (unit := site().plant.unit(query.choice("equipment", units()))) is None:
        raise InputError(_("The plant file describes no equipment."))
    return unit


def slots(query: Query, log: Log) -> list[Slot]:
    """The unit's signals with their columns. A column that is named like the signal or its role is offered first."""
    plant, equipment = site().plant, chosen_unit(query)
    by_name = {name.casefold(): name for name in log.series}
    found: dict[str, Slot] = {}
    for role, source in monitor_class(equipment.kind).sources(equipment, plant).items():
        for signal in source.signals:
            match = signal if signal in log.series else by_name.get(signal.casefold()) or by_name.get(role)
            if signal in found or (source.optional and not match):
                continue
            choices = ({match: match} if match else {}) | {_NONE: _("Not in the file")} | {n: n for n in log.series}
            column = query.choice(f"for.{signal}", choices)
            unit = log.units.get(column) or query.text(f"unit.{signal}").strip() or plant.units.get(signal, "")
            found[signal] = Slot(signal, role, source.units, choices, None if column == _NONE else column, unit)
    return list(found.values())


def mapping_form(query: Query, log: Log) -> Children:
    labels = monitor_class(chosen_unit(query).kind).labels

    def controls(slot: Slot) -> Element:
        label = f"{_(labels.get(slot.role, slot.role))} ({slot.signal})"
        bare = slot.column is not None and not log.units[slot.column]
        return Element(
            "div",
            url_choice(label, query, f"for.{slot.signal}", slot.choices),
            bare and url_text(_("Unit of the column"), query, f"unit.{slot.signal}", slot.unit or _example(slot)),
        )

    return Element("div", *map(controls, slots(query, log)), className="import-slots")


def _example(slot: Slot) -> str:
    return {"fraction": "%", "degC": "°C"}.get(slot.role_units[0], slot.role_units[0])


def mapped_signals(query: Query, log: Log) -> dict[str, Signal]:
    """The signal that each column becomes. Units are checked here, as a stored signal keeps its unit for good."""
    for slot in slots(query, log):
        accepted = (*slot.role_units, *(TOTAL_UNITS[unit] for unit in slot.role_units if unit in TOTAL_UNITS))
        if slot.column and slot.unit and not any(convertible(slot.unit, unit) for unit in accepted):
            text = N_("“{column}” is in {unit}, but {signal} needs a unit like {example}.")
            raise InputError(_(text, column=slot.column, unit=slot.unit, signal=slot.signal, example=_example(slot)))
    mapped = [(slot.column, Signal(slot.signal, slot.unit)) for slot in slots(query, log) if slot.column]
    if not mapped:
        raise InputError(_("Choose a column for at least one signal."))
    if len(dict(mapped)) < len(mapped):
        raise InputError(_("One column is chosen for two signals. Give each its own."))
    return dict(mapped)


def analysis_result(query: Query, log: Log) -> Children:
    equipment, chosen = chosen_unit(query), slots(query, log)
    mapped_signals(query, log)
    samples = {slot.signal: log.series[slot.column] if slot.column else Series.empty() for slot in chosen}
    given = {slot.signal: slot.unit if slot.column else slot.role_units[0] for slot in chosen}
    plant = site().plant
    unit = analyze_unit(equipment, plant, samples, given)
    alarms = [episode.as_history() for episode in episodes(sorted(unit.conditions, key=lambda each: each.time))]
    missing = [slot.signal for slot in chosen if not slot.column]
    remarks = [
        say(each) for each in (unit.status.action, *(a.summary for a in unit.advice), *unit.status.hints) if each
    ]
    return [
        Element("h3", _("At the end of the file: {verdict}", verdict=unit.status.verdict)),
        paragraph(_("Not in the file: {signals}.", signals=", ".join(missing))) if missing else None,
        bullets(remarks) if remarks else None,
        _trend(unit, log),
        _campaigns(unit, log),
        folded(
            _("Alarms that would have been raised: {count}", count=len(alarms)),
            alarm_record(plant, alarms, linked=False),
        )
        if alarms
        else paragraph(_("No alarm would have been raised.")),
    ]


def _trend(unit: UnitAnalysis, log: Log) -> Children:
    kind = monitor_class(unit.equipment.kind)
    derived = {name: series for name, series in unit.series.series().items() if (series.quality == 0).any()}
    traces = []
    for name in sorted(derived, key=lambda name: name not in kind.key_results)[:2]:
        times = derived[name].times
        shown = outline_of(derived[name], int(times[0]), int(times[-1]) + 1, 1500)
        across = shown.times if log.dated else shown.times / SECOND
        traces.append(Trace(_(kind.labels.get(name, name)), across, shown.values, kind.series[name]))
    axis = TIME if log.dated else Axis(_("Elapsed time"), "s")
    return chart(plot(traces, axis), "import-trend") if traces else None


def _campaigns(unit: UnitAnalysis, log: Log) -> Children:
    if not unit.campaigns:
        return empty(_("No run, batch or campaign was found in the file."))
    kind = monitor_class(unit.equipment.kind)

    def moment(time: int) -> str:
        return say(Moment(time) if log.dated else Result(time / SECOND, "s"))

    shown = unit.campaigns[-_MOST_CAMPAIGNS:]
    rows = (
        [moment(each.start), moment(each.end), *(each.results.get(name) for name in kind.key_results)] for each in shown
    )
    remarks = [f"{moment(each.start)}: {' '.join(map(say, each.remarks))}" for each in shown if each.remarks]
    return [
        table([_("Start"), _("End"), *(_(kind.labels[name]) for name in kind.key_results)], rows),
        folded(_("Remarks on them: {count}", count=len(remarks)), bullets(remarks)) if remarks else None,
    ]
