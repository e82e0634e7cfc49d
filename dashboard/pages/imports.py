"""Import: drop a logger file, see what was understood, then fit, analyse or store it."""

from collections.abc import Callable, Mapping
from typing import Any

from dash import ALL, Input, Output, State, html
from flask import current_app

from collectors.files import Log, Unsettled
from collectors.files.importing import Imported, import_files
from dashboard.components import file_analysis, file_fits
from dashboard.components.basic import (
    bullets,
    card,
    heading,
    link,
    notice,
    paragraph,
    progress,
    row,
    tabs,
)
from dashboard.components.controls import button, role_needed
from dashboard.components.log_reading import drop_zone, reading_settings, what_was_read
from dashboard.data import uploads
from dashboard.data.uploads import Upload, note_text, proposer_of, question_of, upload_of
from dashboard.framework.context import _, may, now, site, user
from dashboard.framework.failures import shielded
from dashboard.framework.markup import Children, Element, packed
from dashboard.framework.page import URL, Page, go, pressed, tell
from dashboard.framework.urls import Query, trends_url, url
from plant.core.errors import InputError
from plant.i18n.phrases import N_, Moment, Value

page = Page("/import", N_("Import"), role="operator", menu=70)

_TASKS = {
    "regime": N_("Rate m"),
    "drying": N_("Drying curve"),
    "unit": N_("Analyse as a unit"),
    "new": N_("Set up a new unit"),
    "store": N_("Store"),
}


@page.layout
def layout(query: Query) -> Children:
    top = heading(_("Import"), about=_("Look at a logger file, fit it, analyse it or store it."))
    if not query.text("file"):
        return [top, drop_zone("import-file")]
    name = shielded(lambda: upload_of(query).name)
    if not isinstance(name, str):
        return [top, name, drop_zone("import-file")]
    return [
        heading(_("Import"), link(_("Another file"), page.path, button=True), about=name),
        Element("div", understood(query), reading_settings(query), className="import-top"),
        task(query),
    ]


@page.callback(Input("import-file", "contents"), State("import-file", "filename"), role="operator")
def receive(contents: str, name: str) -> None:
    go(url(page.path, file=uploads.keep(str(name), str(contents))))


@page.region()
def understood(query: Query) -> Children:
    return what_was_read(query)


def _tasks(upload: Upload) -> list[str]:
    """What can be done with the file, the likeliest first. A rate m has a meaning only for a curve."""
    plant, log = site().plant, upload.log()
    curve = proposer_of(upload).holds_curve()
    names = [name for name in _TASKS if (name != "unit" or plant.equipment) and (name != "regime" or curve)]
    wired = {name for unit in plant.equipment for name in unit.signals.names()}
    fit = (
        "drying"
        if file_fits.holds_drying_curve(log)
        else "regime"
        if curve
        else "new"
        if log.series.keys() - wired and len(log.series) > 2
        else "store"
    )
    likeliest = "store" if log.batches else "unit" if wired & log.series.keys() else fit
    return sorted(names, key=lambda name: name != likeliest)


@page.region()
def task(query: Query) -> Children:
    upload = upload_of(query)
    try:
        log = upload.log()
    except InputError:
        return None  # `understood` says why
    chosen = query.choice("task", tasks := _tasks(upload))
    choices = [(_(title), query.url(task=name)) for name, title in _TASKS.items() if name in tasks]
    parts: Mapping[str, Callable[[], Children]] = {
        "regime": lambda: [file_fits.regime_form(query, log), shielded(lambda: file_fits.regime_result(query, log))],
        "drying": lambda: [
            file_fits.drying_form(query, log),
            shielded(lambda: file_fits.drying_result(query, upload.log(repeats=True))),
        ],
        "unit": lambda: _as_unit(query, log),
        "new": lambda: _as_new_unit(query),
        "store": lambda: _to_store(query),
    }
    return card(None, tabs(choices, query.url(task=chosen)), shielded(parts[chosen]))


def _as_unit(query: Query, log: Log) -> Children:
    choices = [(name, query.url(task="unit", equipment=name)) for name in file_analysis.units()]
    current = query.url(task="unit", equipment=file_analysis.chosen_unit(query).name)
    return [
        tabs(choices, current) if len(choices) > 1 else None,
        file_analysis.mapping_form(query, log),
        row(
            button(_("Analyse"), "import-analyse", role="operator", primary=True),
            button(_("Store as these signals"), {"import-store": "mapped"}, role="engineer"),
        ),
        storing(query),
        html.Div(id="import-analysis", className="stack"),
    ]


def _as_new_unit(query: Query) -> Children:
    onward = Element("a", _("Propose a unit"), href=query.url("/start/log", task=None), className="button primary")
    return [
        paragraph(_("Heatwatch proposes the kind of unit and the role of each column, and then shows its history.")),
        row(onward) if may("engineer") else notice(role_needed("engineer")),
    ]


def _to_store(query: Query) -> Children:
    return [
        paragraph(_("Every signal is stored under its own name. Values that are already stored stay as they are.")),
        row(button(_("Store the file"), {"import-store": "all"}, role="engineer", primary=True)),
        storing(query),
    ]


@page.callback(Output("import-analysis", "children"), Input("import-analyse", "n_clicks"), URL, role="operator")
def analyse(_clicks: int, address: str) -> Any:
    pressed()
    query = Query.of(address)
    return packed(shielded(lambda: file_analysis.analysis_result(query, upload_of(query).log())))


def _outcomes() -> dict[str, float | Imported]:
    """The state of each upload's import: the share that is stored so far, or its result."""
    found: dict[str, float | Imported] = current_app.extensions.setdefault("imports", {})
    return found


@page.callback(Input({"import-store": ALL}, "n_clicks"), URL, role="engineer")
def store(_clicks: list[int], address: str) -> None:
    mapped = pressed()["import-store"] == "mapped"
    query, outcomes = Query.of(address), _outcomes()
    upload = upload_of(query)
    if isinstance(outcomes.get(upload.key), float):
        return
    signals = file_analysis.mapped_signals(query, upload.log()) if mapped else None
    outcomes[upload.key] = 0.0
    try:
        (result,) = import_files(
            site(),
            {upload.name: upload.path},
            upload.options,
            signals=signals,
            equipment=file_analysis.chosen_unit(query).name if mapped else None,
            user=user().name,
            now=now(),
            progress=lambda share: outcomes.update({upload.key: float(share)}),
        )
    except Unsettled as error:
        raise InputError(question_of(error.option) or str(error)) from None
    finally:
        del outcomes[upload.key]
    outcomes[upload.key] = result
    tell(_("The file is stored."))


@page.region(every=1)
def storing(query: Query) -> Children:
    outcome = _outcomes().get(query.text("file"))
    if not isinstance(outcome, Imported):
        return None if outcome is None else progress(outcome, _("Storing"))
    read = upload_of(query).log().notes
    counts: dict[str, Value] = {"new": outcome.stored, "known": outcome.known, "start": Moment(outcome.start)}
    return card(
        None,
        paragraph(_("Stored from {start} on. New values: {new}. Already there: {known}.", **counts)),
        bullets(note_text(note) for note in outcome.notes if note not in read),
        row(
            link(_("Show the trends"), trends_url(list(outcome.units)[:8], outcome.start, outcome.end), button=True),
            outcome.campaigns > 0
            and link(_("New campaigns: {count}", count=outcome.campaigns), "/campaigns", button=True),
        ),
    )
