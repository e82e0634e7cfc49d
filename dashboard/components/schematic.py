"""The shapes that every unit's schematic is drawn from, on a sheet 800 wide and 320 high with y downwards."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import atan2, degrees
from typing import Literal

from analytics.alarms.wording import PRIORITY_WORDS, explain
from dashboard.components.basic import badge
from dashboard.data.equipment import Unit
from dashboard.data.readings import Reading
from dashboard.framework.context import _, say
from dashboard.framework.markup import Element
from plant.core.records import PRIORITIES, Alarm
from plant.core.samples import Quality
from plant.i18n.phrases import Phrase, Value

WIDTH, HEIGHT = 800, 320

Point = tuple[float, float]
Medium = Literal["product", "heat", "vapour"]
"""Drawn bold, thin and dashed: the product, what heats or cools it, and vapour or air."""


@dataclass(frozen=True)
class Tag:
    """A live value in a box about 140 by 44, centred on (x, y). It is left out if the plant file lacks its role."""

    name: str
    """A role, or a result of the status."""
    x: float
    y: float
    at: Point | None = None
    """Where it is measured."""
    label: str | None = None
    """Default: the monitor's label, which may be too long here."""

    @property
    def position(self) -> dict[str, str]:
        """The style that places its box over the drawing."""
        return {"left": f"{100 * self.x / WIDTH:.1f}%", "top": f"{100 * self.y / HEIGHT:.1f}%"}


Shape = Element | Tag


def vessel(x: float, y: float, width: float, height: float, *, level: float = 0, radius: float = 14) -> Element:
    """A tank or a shell. `level` is the share of it that is drawn filled."""
    box = {"x": x, "y": y, "width": width, "height": height, "rx": radius}
    liquid = Element("rect", **box, className="liquid", style={"clipPath": f"inset({100 - 100 * level:.0f}% 0 0 0)"})
    return Element("g", Element("rect", **box, className="body"), level > 0 and liquid)


def outline(*corners: Point, filled: bool = False) -> Element:
    """Any other body: a cone, a hopper, a duct. With `filled`, a bed or a pool of product."""
    return Element("polygon", points=_points(corners), className="liquid" if filled else "body")


def tubes(x: float, y: float, width: float, height: float, count: int = 5, *, upright: bool = True) -> Element:
    """A bundle of tubes or a pack of plates that fills this box."""
    shares = [(tube + 0.5) / count for tube in range(count)]
    lines = (f"M{x + s * width:.1f} {y}v{height}" if upright else f"M{x} {y + s * height:.1f}h{width}" for s in shares)
    return Element("path", d="".join(lines), className="inner")


def coil(x: float, y: float, width: float, height: float, turns: int = 4) -> Element:
    """A heating coil, from the top left corner of this box to the bottom left."""
    bends = [(x + width * (bend % 2), y + height * bend / (2 * turns)) for bend in range(2 * turns + 1)]
    return Element("polyline", points=_points(bends), className="pipe heat")


def pipe(*points: Point, medium: Medium = "product", arrow: bool = True) -> Element:
    (x0, y0), (x1, y1) = list(pairwise(points))[-1]
    turn = f"translate({x1} {y1}) rotate({degrees(atan2(y1 - y0, x1 - x0)):.0f})"
    head = Element("path", d="M2 0l-12 -6v12z", transform=turn, className=f"arrow {medium}")
    return Element("g", Element("polyline", points=_points(points), className=f"pipe {medium}"), arrow and head)


def pump(x: float, y: float, heading: float = 0) -> Element:
    """A pump or a fan. It points right, or `heading` degrees clockwise from that."""
    parts = Element("circle", r=14, className="body"), Element("path", d="M-6 -12L14 0L-6 12", className="inner")
    return Element("g", *parts, transform=f"translate({x} {y}) rotate({heading})")


def stirrer(x: float, top: float, bottom: float, width: float = 44) -> Element:
    blades = f"M{x} {top}V{bottom}M{x} {bottom}l{-width / 2} -7v14l{width} -14v14z"
    motor = Element("rect", x=x - 10, y=top - 16, width=20, height=16, rx=3, className="body")
    return Element("g", Element("path", d=blades, className="inner"), motor)


def caption(x: float, y: float, text: str) -> Element:
    """A word or two, centred on x."""
    return Element("text", text, x=x, y=y, className="caption")


def draw(unit: Unit, shapes: Iterable[Shape], alarms: Sequence[Alarm] = ()) -> Element:
    """The schematic with its live values. An instrument that one of the `alarms` names is marked.

    On a narrow screen the values go below the drawing, and numbers on it show where they belong.
    """
    shapes = list(shapes)
    roles = type(unit.equipment.signals).model_fields
    tags = [
        tag
        for tag in shapes
        if isinstance(tag, Tag) and (tag.name in unit.wiring or tag.name in unit.results or tag.name not in roles)
    ]
    named = {name: _alarm_on(unit.sources(name), alarms) for name in (*unit.wiring, *(tag.name for tag in tags))}
    pointers = (pointer(tag, number, named[tag.name]) for number, tag in enumerate(tags, 1))
    boxes = (_box(unit, tag, named[tag.name], number) for number, tag in enumerate(tags, 1))
    placed = {tag.name for tag in tags}
    given = (role for role, wired in unit.wiring.items() if unit.sources(role) or wired.constant is not None)
    unplaced = [_box(unit, Tag(role, 0, 0), named[role]) for role in given if role not in placed]
    return Element(
        "div",
        sheet(_("Schematic of {unit}", unit=unit.name), [*shapes, *pointers], boxes),
        bool(unplaced) and Element("div", unplaced, className="tags unplaced"),
        className="schematic",
    )


def sheet(title: str, shapes: Iterable[Shape], boxes: Iterable[Element]) -> Element:
    """The drawing, with the boxes of its tags laid over it."""
    drawn = [shape for shape in shapes if isinstance(shape, Element)]
    drawing = Element("svg", *drawn, viewBox=f"0 0 {WIDTH} {HEIGHT}", role="img", **{"aria-label": title})
    return Element("div", drawing, Element("div", *boxes, className="tags"))


def _alarm_on(sources: Sequence[str], alarms: Sequence[Alarm]) -> Alarm | None:
    """The alarm of the highest priority that is still present and names one of these signals."""
    naming = (alarm for alarm in alarms if alarm.cleared is None and any(_names(alarm, name) for name in sources))
    return max(naming, key=lambda alarm: PRIORITIES.index(alarm.priority), default=None)


def _names(alarm: Alarm, signal: str) -> bool:
    def is_in(value: Value) -> bool:
        if isinstance(value, Phrase):
            return any(map(is_in, value.values.values()))
        return isinstance(value, str) and f", {signal}, " in f", {value}, "

    return signal in (alarm.subject, *alarm.signals) or any(map(is_in, alarm.values.values()))


def pointer(tag: Tag, number: int, alarm: Alarm | None = None) -> Element:
    """The line from a tag's box to where it is measured, and the number that replaces it on a narrow screen."""
    x, y = tag.at or (tag.x, tag.y)
    leader = Element("path", d=f"M{tag.x} {tag.y}L{x} {y}"), Element("circle", cx=x, cy=y, r=3.5)
    marker = Element("circle", cx=x, cy=y, r=19), Element("text", number, x=x, y=y)
    parts = tag.at and Element("g", *leader, className="leader"), Element("g", *marker, className="marker")
    return Element("g", *parts, className=alarm and f"named tone-{alarm.priority}")


def _box(unit: Unit, tag: Tag, alarm: Alarm | None, number: int | None = None) -> Element:
    """A value with its label and its instrument's tag. With no number, it has no place on the drawing."""
    wired, sources = unit.wiring.get(tag.name), unit.sources(tag.name)
    # A unit that has stopped keeps the results of its last run, which must not stand among live values.
    over = wired is None and unit.status is not None and unit.status.state in ("stopped", "cleaning")
    reading = Reading(quality=Quality.NO_ESTIMATE.word) if over else unit.reading(tag.name)
    label = tag.label or unit.label(tag.name)
    instruments = "" if wired is None else _tags(sources, alarm) if wired.constant is None else _("constant")
    remark = f"{_(PRIORITY_WORDS[alarm.priority])}: {say(explain(unit.plant, alarm).headline)}" if alarm else None
    return Element(
        "a",
        (instruments or alarm)
        and Element("span", alarm and badge("", alarm.priority), instruments or _("Alarm"), className="instrument"),
        Element(
            "span",
            number and Element("i", number),
            _("{name}, total", name=label) if wired and wired.totals else label,
            className="label",
        ),
        reading.shown(),
        remark and Element("span", remark, className="spoken"),
        href=unit.trends_url(sources) if sources else None,
        title="\n".join(filter(None, (", ".join(sources), remark))),
        className="tag" + (" derived" if wired is None else "") + (f" named tone-{alarm.priority}" if alarm else ""),
        style=tag.position if number else None,
    )


def _tags(sources: Sequence[str], alarm: Alarm | None) -> str:
    """The tag for a box, with a count of the other probes. The probe that the alarm names comes first."""
    first = sorted(sources, key=lambda name: not (alarm and _names(alarm, name)))[:1]
    return " +".join([*first, str(len(sources) - 1)]) if len(sources) > 1 else "".join(first)


def _points(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
