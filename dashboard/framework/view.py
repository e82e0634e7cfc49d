"""What a kind of equipment shows. The unit's page, the campaign pages and reports are all built from this."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np

from analytics.monitors.common.achieved import Counterfactual
from dashboard.components.schematic import Shape
from dashboard.data.equipment import History, Unit
from dashboard.figures.charts import Axis, Event, Figure, Level, Trace, plot
from dashboard.framework.context import _
from dashboard.framework.markup import Children
from dashboard.framework.what_if import WhatIf
from plant.core.clock import DAY
from plant.core.records import Campaign


@dataclass(frozen=True)
class Plot:
    """A figure with its title."""

    title: str
    figure: Figure
    remark: str = ""
    """A sentence on how to read it."""


@dataclass(frozen=True)
class Trend:
    """One chart over time. Roles that the plant file lacks are left out."""

    title: str
    """Marked with N_."""
    names: tuple[str, ...]
    """Roles and derived series."""
    dashed: tuple[str, ...] = ()
    """Those among the names that are expected rather than measured."""
    levels: Callable[[History], Sequence[Level]] = lambda unit: ()
    ahead: Callable[[Unit], Sequence[Trace]] = lambda unit: ()
    """A forecast, drawn on the unit's page only."""
    derived: bool = False
    """Only derived series are drawn, even where a role has the same name."""

    def sources(self, unit: History) -> list[str]:
        return [source for name in self.names for source in unit.sources(name, derived=self.derived)]

    def plot(
        self, unit: History, start: int, end: int, events: Sequence[Event] = (), ahead: Sequence[Trace] = ()
    ) -> Plot:
        traces: list[Trace] = []
        for colour, name in enumerate(self.names):
            probes = unit.traces(name, start, end, "dashed" if name in self.dashed else "line", derived=self.derived)
            traces += [replace(each, colour=colour, group=unit.label(name) if probes[1:] else "") for each in probes]
        traces = [trace for trace in traces if np.isfinite(trace.y).any()]  # an empty panel would show a made-up axis
        axis = Axis(unit="time", range=(start, end))
        return Plot(_(self.title), plot([*traces, *ahead], axis, levels=self.levels(unit), events=events))


@dataclass(frozen=True)
class View:
    """The parts of the pages that belong to one kind of equipment."""

    title: str
    """The name of the kind, marked with N_."""
    schematic: Callable[[Unit], Sequence[Shape]]
    results: tuple[str, ...]
    """The results of the status to show beside the verdict; about four."""
    trends: tuple[Trend, ...]
    physics: Callable[[Unit], Children]
    """Cards for the engineer, one click further: equation, range, deviation, fit window."""
    window: int = DAY
    """How far back the trends and the overview's small trend go at first, in ms."""
    panels: tuple[Callable[[Unit], Children], ...] = ()
    """Cards below the trends, drawn again every two seconds."""
    forms: tuple[Callable[[Unit], Children], ...] = ()
    """Cards with inputs, drawn once. Their callbacks go on a `Behaviour` in the view's module."""
    campaign: Callable[[History, Campaign], Sequence[Plot]] = lambda unit, campaign: ()
    """What there is to see of one campaign besides the trends."""
    progress: str | None = None
    """The role or series that tells how far a campaign has come, for laying campaigns over each other."""
    cleaning: Callable[[Campaign], tuple[int, int] | None] | None = None
    """The span of the cleaning that came before or after a campaign, to be marked on trends."""
    what_if: Callable[[Unit], WhatIf | None] | None = None
    """With it, the kind is offered on the what-if page. It gives None until the unit has a model."""
    counterfactual: Callable[[Unit], Counterfactual | None] = lambda unit: None
    """The model by which the savings of applied advice allow for load and weather."""

    def campaign_plots(self, unit: History, campaign: Campaign) -> list[Plot]:
        trends = [trend.plot(unit, campaign.start, campaign.end + 1) for trend in self.drawable(unit)]
        return [*self.campaign(unit, campaign), *trends]

    def drawable(self, unit: History) -> list[Trend]:
        return [trend for trend in self.trends if trend.sources(unit)]


def view_of(kind: str) -> View:
    """The `view` of the module `dashboard.views.<kind>`."""
    found: View = import_module(f"dashboard.views.{kind.replace('-', '_')}").view
    return found
