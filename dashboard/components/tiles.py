"""The tiles of the overview and of the wall display: one for each unit, and the signals that no unit uses."""

from collections.abc import Sequence
from functools import lru_cache

from analytics.alarms.wording import explain
from dashboard.components.basic import duration, link
from dashboard.components.gauges import spark
from dashboard.data import equipment_status
from dashboard.data.equipment import Unit
from dashboard.data.readings import readings
from dashboard.framework.context import _, language, now, say, site
from dashboard.framework.markup import Children, Element
from dashboard.framework.shell import worst
from dashboard.framework.urls import trends_url, unit_url
from dashboard.framework.view import view_of
from plant.core.clock import SECOND
from plant.core.records import Alarm
from plant.core.samples import Series, Signal
from plant.storage.series.store import SeriesStore, derived_name

_SPARK_POINTS = 150


def tile(unit: Unit, active: Sequence[Alarm], held: equipment_status.Held) -> Element:
    """`active` and `held` are the alarms of the whole plant: those on the banner, and those that are set aside."""
    active = [alarm for alarm in active if alarm.equipment == unit.name]
    alarm = worst(active)
    title = Element("h2", link(unit.name, unit_url(unit.name)))
    name = Element("div", title, Element("small", equipment_status.subtitle(unit)))
    action = equipment_status.action(unit)
    if alarm and not action:
        action = Element("p", say(explain(site().plant, alarm).action), className="action")
    to_do = [
        *equipment_status.alarm_lines(active[:2]),
        len(active) > 2 and Element("small", _("and {count} more", count=len(active) - 2)),
        equipment_status.held_line([pair for pair in held if pair[0].equipment == unit.name]),
        action,
        *([] if active else equipment_status.saving(unit)),
    ]
    return Element(
        "article",
        Element("header", name, equipment_status.state_badge(unit)),
        equipment_status.key_figure(unit),
        _small_trend(unit),
        equipment_status.computing(unit),
        equipment_status.verdict(unit),
        any(to_do) and Element("footer", to_do),
        className=f"card tile alarmed tone-{alarm.priority}" if alarm else "card tile",
    )


def unused_signals() -> list[Signal]:
    """The signals that no unit shows. Imported ones count only in a plant with no units."""
    plant = site().plant
    used = {name for unit in plant.equipment for name in unit.signals.names()}
    return [
        each for name, each in site().signals().items() if name not in used and (each.device or not plant.equipment)
    ]


def signal_values(signals: Sequence[Signal]) -> Element:
    values = (
        Element("a", Element("span", name), reading.shown(), href=trends_url([name]))
        for name, reading in readings(site(), signals, now()).items()
    )
    return Element("div", *values, className="signal-values")


def _small_trend(unit: Unit) -> Children:
    gauge, window = unit.status.gauge if unit.status else None, view_of(unit.equipment.kind).window
    if gauge is None or unit.published.revision is None or gauge.series not in unit.monitor.series:
        return None
    start, end = unit.usual_span(window)
    if unit.is_history(window):
        caption = _("{start} to {end}", start=language().date(start), end=language().date(end))
        end = min(end, unit.span(0)[1])  # so that the line grows while the history is analysed
    else:
        caption, step = _("Last {length}", length=duration(window)), min(window // _SPARK_POINTS, 60 * SECOND)
        start, end = start // step * step, end // step * step
    stored = derived_name(unit.name, gauge.series, unit.published.revision)
    line = spark(_outline(site().store, stored, start, end), start, end, gauge)
    return line and Element("div", line, Element("div", caption, className="spark-span"), className="small-trend")


@lru_cache(maxsize=256)
def _outline(store: SeriesStore, name: str, start: int, end: int) -> Series:
    """The span moves on by a step at a time, so most refreshes read nothing."""
    return store.outline(name, start, end, _SPARK_POINTS)
