"""The old names of modules and classes that were moved or renamed. Each still imports, with a DeprecationWarning.

Every top-level package imports this module, which puts one finder in front of Python's own.
"""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

MODULES = {
    "analytics.advice": "analytics.monitors",
    "analytics.advice.achieved": "analytics.monitors.common.achieved",
    "analytics.advice.cleaning": "analytics.monitors.fouling.advice",
    "analytics.advice.digester": "analytics.monitors.digester.advice",
    "analytics.advice.dryer": "analytics.monitors.dryer.advice",
    "analytics.advice.dryer_outlook": "analytics.monitors.dryer.outlook",
    "analytics.advice.evaporator": "analytics.monitors.evaporator.advice",
    "analytics.alarms.desk": "analytics.alarms.service",
    "analytics.calibration": "analytics.fitting.calibration",
    "analytics.drying_fit": "analytics.fitting.drying",
    "analytics.frames": "analytics.monitors.common.frames",
    "analytics.monitors.base": "analytics.monitors.common.base",
    "analytics.monitors.digester.account": "analytics.monitors.digester.estimator",
    "analytics.monitors.digester.ledger": "analytics.monitors.digester.classification",
    "analytics.monitors.digester.report": "analytics.monitors.digester.status",
    "analytics.monitors.digester.tallies": "analytics.monitors.digester.integrals",
    "analytics.monitors.digester.wording": "analytics.monitors.digester.texts",
    "analytics.monitors.dryer.boundaries": "analytics.monitors.dryer.campaigns",
    "analytics.monitors.dryer.experience": "analytics.monitors.dryer.calibration",
    "analytics.monitors.dryer.laws": "analytics.monitors.dryer.process_model",
    "analytics.monitors.dryer.run": "analytics.monitors.dryer.estimator",
    "analytics.monitors.dryer.wording": "analytics.monitors.dryer.texts",
    "analytics.monitors.following": "analytics.monitors.common.stuck_sensor",
    "analytics.monitors.fouling.balance": "analytics.monitors.fouling.instruments",
    "analytics.monitors.fouling.calibration": "analytics.monitors.fouling.surface_model",
    "analytics.monitors.fouling.drops": "analytics.monitors.fouling.estimator",
    "analytics.monitors.fouling.history": "analytics.monitors.fouling.campaigns",
    "analytics.monitors.fouling.intake": "analytics.monitors.fouling.preprocessing",
    "analytics.monitors.fouling.knowledge": "analytics.monitors.fouling.surface_model",
    "analytics.monitors.fouling.labels": "analytics.monitors.fouling.texts",
    "analytics.monitors.fouling.ledger": "analytics.monitors.fouling.campaigns",
    "analytics.monitors.latch": "analytics.monitors.common.latch",
    "analytics.monitors.memory": "analytics.monitors.common.buffers",
    "analytics.monitors.rig.estimate": "analytics.monitors.rig.estimator",
    "analytics.monitors.rig.findings": "analytics.monitors.rig.results",
    "analytics.monitors.rig.runs": "analytics.monitors.rig.campaigns",
    "analytics.monitors.rig.wording": "analytics.monitors.rig.texts",
    "analytics.monitors.sensors": "analytics.monitors.common.sensors",
    "analytics.monitors.state": "analytics.monitors.common.state",
    "analytics.physics.criterion_fit": "analytics.fitting.criterion",
    "analytics.physics.regime": "analytics.fitting.regime",
    "analytics.regime_fit": "analytics.fitting.rate",
    "analytics.worker.analyst": "analytics.worker.scheduler",
    "analytics.worker.courier": "analytics.worker.notifier",
    "analytics.worker.horizon": "analytics.worker.watermark",
    "analytics.worker.news": "analytics.worker.notification_filter",
    "analytics.worker.shift": "analytics.worker.leases",
    "collectors.bookmark": "collectors.pipeline.bookmark",
    "collectors.conditioning": "collectors.pipeline.conditioning",
    "collectors.files.aligned": "collectors.files.formats.aligned",
    "collectors.files.batches": "collectors.files.timestamps.batches",
    "collectors.files.cells": "collectors.files.formats.cells",
    "collectors.files.date_order": "collectors.files.timestamps.date_order",
    "collectors.files.headers": "collectors.files.table.headers",
    "collectors.files.kinds": "collectors.files.table.kinds",
    "collectors.files.layout": "collectors.files.table.layout",
    "collectors.files.numbers": "collectors.files.table.numbers",
    "collectors.files.pairs": "collectors.files.formats.pairs",
    "collectors.files.per_cent": "collectors.files.formats.per_cent",
    "collectors.files.roles": "collectors.files.table.roles",
    "collectors.files.sheet": "collectors.files.table.sheet",
    "collectors.files.source": "collectors.files.formats.source",
    "collectors.files.stamps": "collectors.files.timestamps.stamps",
    "collectors.files.steps": "collectors.files.timestamps.steps",
    "collectors.files.time_columns": "collectors.files.timestamps.time_columns",
    "collectors.files.time_parts": "collectors.files.timestamps.time_parts",
    "collectors.files.timeline": "collectors.files.timestamps.timeline",
    "collectors.files.words": "collectors.files.table.words",
    "collectors.files.workbook": "collectors.files.formats.workbook",
    "collectors.files.zones": "collectors.files.timestamps.zones",
    "collectors.lines": "collectors.sources.lines",
    "collectors.lines.listening": "collectors.pipeline.listening",
    "collectors.modbus": "collectors.sources.modbus",
    "collectors.polling": "collectors.pipeline.polling",
    "collectors.ports": "collectors.sources.ports",
    "collectors.protocols": "collectors.sources.protocols",
    "collectors.readings": "collectors.sources.readings",
    "collectors.recorder": "collectors.pipeline.recorder",
    "collectors.timeline": "collectors.pipeline.clock",
    "collectors.trial": "collectors.sources.trial",
    "dashboard.access": "dashboard.auth.access",
    "dashboard.address": "dashboard.framework.urls",
    "dashboard.advice": "dashboard.components.advice",
    "dashboard.alarms": "dashboard.components.alarms",
    "dashboard.api": "dashboard.api.routes",
    "dashboard.audit": "dashboard.data.audit",
    "dashboard.campaigns": "dashboard.data.campaigns",
    "dashboard.catalogue": "dashboard.data.catalogue",
    "dashboard.components": "dashboard.components.basic",
    "dashboard.controls": "dashboard.components.controls",
    "dashboard.criterion": "dashboard.components.criterion",
    "dashboard.document": "dashboard.framework.document",
    "dashboard.drying_figures": "dashboard.figures.drying",
    "dashboard.events": "dashboard.data.events",
    "dashboard.failures": "dashboard.framework.failures",
    "dashboard.figures": "dashboard.figures.charts",
    "dashboard.file_analysis": "dashboard.components.file_analysis",
    "dashboard.file_fits": "dashboard.components.file_fits",
    "dashboard.frame": "dashboard.framework.shell",
    "dashboard.gauges": "dashboard.components.gauges",
    "dashboard.grid": "dashboard.components.grid",
    "dashboard.health": "dashboard.data.health",
    "dashboard.hosts": "dashboard.auth.hosts",
    "dashboard.live": "dashboard.framework.live",
    "dashboard.markup": "dashboard.framework.markup",
    "dashboard.metrics": "dashboard.api.metrics",
    "dashboard.overlay": "dashboard.figures.overlay",
    "dashboard.page": "dashboard.framework.page",
    "dashboard.plotly_script": "dashboard.framework.plotly_script",
    "dashboard.reader": "dashboard.framework.context",
    "dashboard.readings": "dashboard.data.readings",
    "dashboard.regime_figures": "dashboard.figures.regime",
    "dashboard.replies": "dashboard.framework.responses",
    "dashboard.report": "dashboard.reports.content",
    "dashboard.scales": "dashboard.figures.scales",
    "dashboard.schematic": "dashboard.components.schematic",
    "dashboard.signin": "dashboard.auth.signin",
    "dashboard.spans": "dashboard.data.spans",
    "dashboard.standalone": "dashboard.reports.standalone",
    "dashboard.standing": "dashboard.data.equipment_status",
    "dashboard.units": "dashboard.data.equipment",
    "dashboard.uploads": "dashboard.data.uploads",
    "dashboard.view": "dashboard.framework.view",
    "dashboard.what_if_figures": "dashboard.figures.what_if",
    "heatwatch.backup": "heatwatch.runtime.backup",
    "heatwatch.checkup": "heatwatch.cli.check",
    "heatwatch.cli": "heatwatch.cli.root",
    "heatwatch.commands": "heatwatch.cli.commands",
    "heatwatch.criterion_table": "heatwatch.cli.criterion_table",
    "heatwatch.design": "heatwatch.cli.design",
    "heatwatch.lifetime": "heatwatch.runtime.shutdown",
    "heatwatch.probing": "heatwatch.cli.probing",
    "heatwatch.supervisor": "heatwatch.runtime.supervisor",
    "plant.clock": "plant.core.clock",
    "plant.decimals": "plant.core.decimals",
    "plant.decoding": "plant.tabular.encodings",
    "plant.errors": "plant.core.errors",
    "plant.folder": "plant.storage.folder",
    "plant.heartbeat": "plant.storage.heartbeat",
    "plant.journal": "plant.storage.journal",
    "plant.language": "plant.i18n.language",
    "plant.phrases": "plant.i18n.phrases",
    "plant.records": "plant.core.records",
    "plant.samples": "plant.core.samples",
    "plant.series": "plant.storage.series",
    "plant.sheets": "plant.tabular.sheets",
    "plant.signal_rows": "plant.tabular.signal_rows",
    "plant.site": "plant.storage.site",
    "plant.spelling": "plant.core.unit_aliases",
    "plant.units": "plant.core.units",
    "plant.workbooks": "plant.tabular.workbooks",
}
"""Old module or package: its successor. A package takes its modules along."""

NAMES: dict[str, dict[str, str]] = {
    "analytics.alarms.lifecycle": {"Life": "AlarmState"},
    "analytics.alarms.service": {"Desk": "AlarmService"},
    "analytics.monitors.common.buffers": {"Hold": "ForwardFill", "Trail": "Lookback"},
    "analytics.monitors.digester.classification": {
        "Bookkeeper": "RowClassifier",
        "Doing": "OperatingState",
        "Ledger": "ClassifiedRows",
    },
    "analytics.monitors.digester.estimator": {"Account": "Estimator", "Standing": "Assessment"},
    "analytics.monitors.digester.integrals": {"Tally": "Integrals"},
    "analytics.monitors.dryer.alarms": {"Watch": "AlarmStates"},
    "analytics.monitors.dryer.calibration": {
        "Transfer": "TransferObservation",
        "Lesson": "BatchObservation",
        "Experience": "Calibration",
    },
    "analytics.monitors.dryer.campaigns": {"Marked": "analytics.monitors.common.marks:Marks"},
    "analytics.monitors.dryer.estimator": {"Verdict": "Comparison"},
    "analytics.monitors.dryer.readings": {"Tally": "RowMean"},
    "analytics.monitors.fouling.campaigns": {
        "Ledger": "analytics.monitors.fouling.estimator:Estimator",
        "Pass": "analytics.monitors.fouling.estimator:Pass",
        "Pause": "analytics.monitors.fouling.surface_model:Boundary",
    },
    "analytics.monitors.fouling.estimates": {
        "Belief": "Snapshot",
        "Beliefs": "Snapshots",
        "Smoother": "analytics.monitors.common.buffers:Lookback",
    },
    "analytics.monitors.fouling.estimator": {"Drops": "Drop"},
    "analytics.monitors.fouling.instruments": {"Balance": "Reconciler"},
    "analytics.monitors.fouling.monitor": {"Extras": "analytics.monitors.fouling.estimates:Estimates"},
    "analytics.monitors.fouling.phases": {"Activity": "Peak", "Timekeeper": "RunningClock"},
    "analytics.monitors.fouling.preprocessing": {"Glance": "Activity", "Intake": "Preprocessor"},
    "analytics.monitors.fouling.surface_model": {
        "Calibration": "SurfaceModel",
        "Knowledge": "SurfaceModel",
        "Model": "analytics.monitors.fouling.readings:Model",
        "Block": "analytics.monitors.fouling.blocks:Block",
        "Outlook": "analytics.monitors.fouling.campaigns:Outlook",
    },
    "analytics.worker.leases": {"Shift": "Leases"},
    "analytics.worker.notifier": {"Courier": "Notifier"},
    "analytics.worker.scheduler": {"Analyst": "Scheduler"},
    "analytics.worker.watermark": {"horizon": "watermark"},
    "heatwatch.cli.check": {"Checkup": "CheckReport"},
    "plant.storage.journal.alarms": {"standing": "present"},
    "plant.storage.journal.outbox": {"Letter": "Notification"},
    "plant.storage.journal.units": {"Standing": "Published", "standings": "published"},
}
"""Today's module: {a name that it once had: the new name, or "module:name" if that is in another module}."""

_PACKAGES = ("analytics", "collectors", "dashboard", "heatwatch", "plant")


def successor(module: str) -> str:
    """Today's name of a module.

    >>> successor("plant.journal.users")
    'plant.storage.journal.users'
    """
    head = module
    while head:
        # A module that became a package keeps its name, and so do the modules in that package.
        if head in MODULES and not _became_package(head):
            return MODULES[head] + module.removeprefix(head)
        head = head.rpartition(".")[0]
    return module


def _became_package(module: str) -> bool:
    return MODULES.get(module, "").startswith(f"{module}.")


def _warn(old: str, new: str, stacklevel: int) -> None:
    warnings.warn(f"{old} is now {new}.", DeprecationWarning, stacklevel=stacklevel + 1)


def _old_attribute(module: ModuleType, name: str) -> Any:
    """The `__getattr__` of a module that has lost names."""
    here = module.__name__
    if target := NAMES.get(here, {}).get(name):
        home, _, new = target.rpartition(":")
        _warn(f"{here}.{name}", f"{home or here}.{new}", 2)
        return getattr(import_module(home or here), new)
    if f"{here}.{name}" in MODULES and not _became_package(f"{here}.{name}"):
        _warn(f"{here}.{name}", MODULES[f"{here}.{name}"], 2)
        return import_module(MODULES[f"{here}.{name}"])
    if _became_package(here) and not name.startswith("__") and not PathFinder.find_spec(name, module.__path__):
        found = getattr(import_module(MODULES[here]), name)
        _warn(f"{here}.{name}", f"{MODULES[here]}.{name}", 2)
        return found
    raise AttributeError(f"module {here!r} has no attribute {name!r}")


class _AliasLoader:
    """Makes an old name stand for the very module that has the new one."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = successor(module.__name__)
        _warn(module.__name__, new, 2)
        sys.modules[module.__name__] = import_module(new)


class _OldNamesLoader:
    """Loads a module as usual, and lets it answer to the names that it has lost."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        vars(module).setdefault("__getattr__", partial(_old_attribute, module))


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.partition(".")[0] not in _PACKAGES:
            return None
        loader: Any
        if (new := successor(name)) != name:
            if name not in MODULES and not PathFinder.find_spec(new, path):
                return None
            loader = _AliasLoader()
            return ModuleSpec(name, loader)
        if (name in NAMES or name in _PARENTS or name in MODULES) and (spec := PathFinder.find_spec(name, path)):
            loader = _OldNamesLoader(spec.loader)
            spec.loader = loader
            return spec
        return None


_PARENTS = {name.rpartition(".")[0] for name in MODULES}
sys.meta_path.insert(0, _Finder())
