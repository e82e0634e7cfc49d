"""The HTTP API. It only reads."""

from collections.abc import Callable
from functools import partial
from typing import Any

from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import NotFound

from analytics.documents import advice_json, alarm_json, campaign_json, status_json
from dashboard.api.metrics import exposition
from dashboard.auth.access import add_route
from dashboard.data.catalogue import require_signals
from dashboard.data.equipment import Unit
from dashboard.data.health import examine, sample_time
from dashboard.data.readings import readings
from dashboard.figures.scales import with_gaps
from dashboard.framework.context import now, site, speaking
from dashboard.framework.urls import Query
from plant.core.clock import DAY, HOUR, NEVER, to_iso
from plant.core.errors import InputError
from plant.core.samples import Quality, Series
from plant.i18n.language import LANGUAGES, Language
from plant.storage.journal import alarms, campaigns, holds, notes

MOST_SAMPLES = 3_000_000
MOST_POINTS = 100_000


def add_routes(server: Flask) -> None:
    for name, answer in _ENDPOINTS.items():
        add_route(server, f"/api/v1/{name}", partial(_reply, answer), "viewer")
    add_route(server, "/api/<path:rest>", _unknown, "viewer")
    add_route(server, "/metrics", _metrics, "viewer")
    add_route(server, "/healthz", _health, "anyone")


def _reply(answer: Callable[[Query, Language], Any]) -> Response:
    query = Query(request.path, request.args.to_dict(flat=False))
    language = Language(query.choice("language", LANGUAGES), site().plant.zone)
    with speaking(language):
        return jsonify(answer(query, language))


def _unknown(rest: str) -> Response:
    raise NotFound(f"There is no /api/{rest}. Under /api/v1/ are: {', '.join(_ENDPOINTS)}.")


def _signals(query: Query, language: Language) -> Any:
    signals = site().signals()
    return [
        {
            "name": name,
            "unit": signals[name].unit,
            "value": reading.result.value if reading.result and reading.quality == Quality.GOOD.word else None,
            "time": None if reading.time is None else to_iso(reading.time, language.zone),
            "quality": reading.quality,
            "device": signals[name].device or None,
        }
        for name, reading in readings(site(), list(signals.values()), now()).items()
    ]


def _series(query: Query, language: Language) -> Any:
    name, points = query.text("signal"), query.integer("points")
    if not name:
        raise InputError("signal is missing. Ask like /api/v1/series?signal=TT101.")
    try:
        (entry,) = require_signals(site(), [name])
    except InputError as error:
        raise NotFound(str(error)) from None
    if points is not None and not 2 <= points <= MOST_POINTS:
        raise InputError(f"points: use 2 to {MOST_POINTS}, or leave it out for every sample.")
    start, end = _span(query)
    end = sample_time(site(), now()) + 1 if end is None else end
    start = end - HOUR if start is None else start
    (stored,) = site().stored_names([name])
    parts = [site().store.outline(stored, start, end, points)] if points else _every_sample(stored, start, end)
    return {
        "signal": name,
        "unit": entry.unit,
        "time": [to_iso(time, language.zone) for part in parts for time in part.times.tolist()],
        "value": [value for part in parts for value in with_gaps(part.values)],
    }


def _every_sample(stored: str, start: int, end: int) -> list[Series]:
    """Every sample of a span. It is read in windows, so that too long a span cannot fill the memory."""
    store, parts = site().store, []
    while (first := store.first_time([stored], start)) is not None and first < end:
        start = min(first + 7 * DAY, end)
        parts.append(store.read([stored], first, start)[stored])
        if sum(map(len, parts)) > MOST_SAMPLES:
            raise InputError(f"The span holds over {MOST_SAMPLES} samples. Ask for a shorter one, or give points.")
    return parts


def _alarms(query: Query, language: Language) -> Any:
    with site().journal.read() as db:
        found = alarms.history(db, query.text("equipment") or None, *_span(query))
        held = holds.listed(db, min((alarm.raised for alarm in found), default=NEVER))
    states = query.texts("state")
    return [
        alarm_json(site().plant, alarm, language) | {"holds": [_hold(h, language) for h in held if h.covers(alarm)]}
        for alarm in found
        if not states or alarm.state in states
    ]


def _hold(hold: holds.Hold, language: Language) -> dict[str, Any]:
    times = {name: _iso(getattr(hold, name), language) for name in ("start", "until", "ended")}
    return {"kind": hold.kind, "user": hold.user, "reason": hold.reason, **times}


def _logbook(query: Query, language: Language) -> Any:
    start, end = _span(query)
    with site().journal.read() as db:
        found = notes.listed(db, query.text("equipment") or None, start or -NEVER, NEVER if end is None else end)
    return [
        {"equipment": note.equipment, "kind": note.kind, "text": note.text, "user": note.user}
        | {name: _iso(getattr(note, name), language) for name in ("time", "until", "written")}
        for note in found
    ]


def _iso(time: int | None, language: Language) -> str | None:
    return None if time is None else to_iso(time, language.zone)


def _campaigns(query: Query, language: Language) -> Any:
    with site().journal.read() as db:
        found = campaigns.listed(db, query.text("equipment") or None, *_span(query))
    return [campaign_json(campaign, language) for campaign in found]


def _advice(query: Query, language: Language) -> Any:
    units = Unit.all(site(), now(), query.text("equipment") or None)
    return [advice_json(advice, language) for unit in units for advice in unit.published.advice]


def _units(query: Query, language: Language) -> Any:
    return [
        {"equipment": unit.name, "kind": unit.equipment.kind, "time": None, "state": "no-data"}
        | (status_json(unit.status, language) if unit.status else {})
        | {"stale": unit.stale is not None, "progress": unit.published.progress, "error": unit.published.error}
        for unit in Unit.all(site(), now(), query.text("equipment") or None)
    ]


def _span(query: Query) -> tuple[int | None, int | None]:
    start, end = query.time("start"), query.time("end")
    if start is not None and end is not None and end < start:
        raise InputError("end lies before start. Swap them.")
    return start, end


def _metrics() -> Response:
    return Response(exposition(site(), now()), content_type="text/plain; version=0.0.4; charset=utf-8")


def _health() -> tuple[Response, int]:
    """The reply of /healthz. It needs no sign-in, so it gives no causes."""
    health = examine(site(), now())
    document = {
        "status": "failing" if not health.readable else "ok" if health.worker == "ok" else "degraded",
        "store": "unreachable" if health.store_error else "ok",
        "journal": "unreachable" if health.journal_error else "ok",
        "worker": health.worker,
    }
    return jsonify(document), 200 if health.readable else 503


_ENDPOINTS = {
    "signals": _signals,
    "series": _series,
    "alarms": _alarms,
    "campaigns": _campaigns,
    "advice": _advice,
    "units": _units,
    "logbook": _logbook,
}
