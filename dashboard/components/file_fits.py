"""What the Import page works out from a file alone: the rate m, and a drying curve."""

from typing import cast

import numpy as np

from analytics.fitting.drying import Quantity, fit_drying, guess_quantity, named_quantity
from analytics.fitting.rate import LABELS, fit_regime
from collectors.files import Log
from collectors.files.timestamps.time_columns import TIME_UNIT_ASSUMED
from dashboard.components.basic import bullets, empty, notice, row, stats, table
from dashboard.components.controls import url_choice, url_switch, url_text
from dashboard.figures.charts import chart
from dashboard.figures.drying import drying_figure
from dashboard.figures.regime import regime_figure
from dashboard.framework.context import _, language, say
from dashboard.framework.markup import Children
from dashboard.framework.urls import Query
from plant.core.clock import SECOND
from plant.core.errors import InputError
from plant.core.samples import Series
from plant.core.units import conversion, convertible, split_quantity
from plant.i18n.phrases import Result

_TEMPERATURE_UNITS = {"": "°C", "degF": "°F", "K": "K"}


def _temperatures(log: Log) -> dict[str, str]:
    """Columns in a unit of temperature, then those with no unit."""
    names = [name for name, unit in log.units.items() if unit and convertible(unit, "degC")]
    return {name: name for name in names + [name for name, unit in log.units.items() if not unit]}


def _media(log: Log) -> dict[str, str]:
    return {"": _("Not logged"), **_temperatures(log)}


def holds_drying_curve(log: Log) -> bool:
    """Whether it looks like a sample's mass or moisture over time, and not like a plant's log."""
    weighed = any(named_quantity(name, unit) for name, unit in log.units.items())
    return len(log.units) < 5 and (weighed or not _temperatures(log))


def regime_form(query: Query, log: Log) -> Children:
    if not (columns := _temperatures(log)):
        return None
    bare = not all(log.units[name] for name in columns)
    return row(
        url_choice(_("Temperature"), query, "column", columns),
        bare and url_choice(_("Unit, where the file has none"), query, "degrees", _TEMPERATURE_UNITS),
        url_choice(_("Medium temperature"), query, "medium", _media(log)),
        url_text(_("Or a constant medium, °C"), query, "constant", _("fitted if empty")),
        url_switch(_("Fit the whole curve"), query, "whole"),
    )


def regime_result(query: Query, log: Log) -> Children:
    if not (columns := _temperatures(log)):
        return empty(_("The file has no column of temperatures."), _("The rate m needs one in °C, °F or K."))
    column, bare = query.choice("column", columns), query.choice("degrees", _TEMPERATURE_UNITS)
    medium: float | tuple[Series, str] | None = None
    if logged := query.choice("medium", _media(log)):
        medium = log.series[logged], log.units[logged] or bare
    elif constant := query.text("constant").strip():
        value, unit = split_quantity(constant)
        change = conversion(unit or "degC", "degC")
        medium = value * change.scale + change.offset
    fit = fit_regime(log.series[column], log.units[column] or bare, medium, whole=bool(query.text("whole")))
    return [
        _time_warning(log),
        stats((_(LABELS[name]), result) for name, result in fit.results.items()) if fit.results else None,
        bullets(map(say, fit.remarks)) if fit.remarks else None,
        chart(regime_figure(fit, column), "import-regime", revision=query.url()),
    ]


def _drying_columns(log: Log) -> dict[str, str]:
    return {name: name for name in sorted(log.units, key=lambda name: not named_quantity(name, log.units[name]))}


def _quantities() -> dict[str, str]:
    return {
        "": _("Judge by its name"),
        "mass": _("Mass of the sample"),
        "moisture": _("Moisture, wet basis"),
        "dry-basis": _("Moisture, dry basis"),
        "ratio": _("Moisture ratio"),
        "loss": _("Loss of mass"),
    }


def drying_form(query: Query, log: Log) -> Children:
    return row(
        url_choice(_("Column"), query, "curve", _drying_columns(log)),
        url_choice(_("What it holds"), query, "quantity", _quantities()),
        url_text(_("Final value"), query, "final", _("fitted if empty")),
    )


def drying_result(query: Query, log: Log) -> Children:
    column = query.choice("curve", _drying_columns(log))
    (times, values), unit = log.rows[column], log.units[column]
    if len(log.batches) > 1:
        raise InputError(_("The file holds several batches. Store it, and compare them on the Campaigns page."))
    quantity = cast(Quantity, query.choice("quantity", _quantities()) or guess_quantity(column, unit, values))
    final = split_quantity(text)[0] if (text := query.text("final").strip()) else None
    fit = fit_drying(np.asarray((times - (times[0] if log.dated else 0)) / SECOND), values, quantity, final, unit)
    best = fit.models[0]
    figures: list[tuple[Children, Children | Result]] = [(_("Best model"), _(best.model.title))]
    figures += [*best.parameters.items(), (_("Final value"), best.final)]
    models = (
        [_(m.model.title), m.model.formula, language().number(m.rmse), Result(m.weight, "fraction")] for m in fit.models
    )
    return [
        _time_warning(log),
        stats(figures),
        bullets([_("The column was read as: {quantity}.", quantity=_quantities()[quantity]), *map(say, fit.remarks)]),
        chart(drying_figure(fit, column), "import-drying", revision=query.url()),
        table([_("Model"), _("Equation"), _("RMS error"), _("Share of the evidence")], models),
    ]


def _time_warning(log: Log) -> Children:
    if any(note.text == TIME_UNIT_ASSUMED for note in log.notes):
        return notice(_("The file states no unit of time, so these rates take it as seconds. If not, choose it above."))
    return None
