"""What every reply has in common: security headers, caching, compression, and the form of an error."""

import base64
import gzip
import hashlib
import mimetypes
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from flask import Flask, jsonify, redirect, request, send_from_directory
from werkzeug import Response
from werkzeug.exceptions import HTTPException

from dashboard.auth.access import add_route
from dashboard.auth.signin import SIGN_IN
from dashboard.components.basic import link, notice
from dashboard.framework.context import _
from dashboard.framework.document import bundle, head_script, lone_page
from dashboard.framework.failures import explain_failure
from dashboard.framework.plotly_script import plotly_script
from dashboard.framework.prefix import prefixed, requested_address
from dashboard.framework.urls import url
from plant.core.errors import InputError, StoreError

_LIBRARIES = ("/_dash-component-suites/", "/_grid/", "/_bundle/")
_FOR_PROGRAMS = ("/api/", "/_", "/metrics", "/healthz")
_DAY = 24 * 3600
_compressed: dict[tuple[str, int], bytes] = {}


def set_up(server: Flask, inline_script: str, page_script: Callable[[], str]) -> None:
    digests = (hashlib.sha256(script.encode()).digest() for script in (inline_script, head_script()))
    inline = " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
    policy = (
        f"default-src 'self'; script-src 'self' {inline}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    )
    # The Windows registry may call these plain text, which browsers then refuse to run.
    for kind, ending in (("text/javascript", ".js"), ("text/css", ".css"), ("image/svg+xml", ".svg")):
        mimetypes.add_type(kind, ending)
    for path, text in (
        ("/_dash-component-suites/plotly/package_data/plotly.min.js", plotly_script),
        ("/_bundle/dash-renderer.js", page_script),  # Dash demands a script of such a name
        ("/_bundle/styles.css", partial(bundle, "css")),
    ):
        add_route(server, path, partial(_kept_file, text), "anyone")
    add_route(server, "/_grid/<name>", _grid_file, "anyone")
    server.after_request(partial(_finish, policy))
    server.register_error_handler(Exception, _error)


def _kept_file(text: Callable[[], str]) -> Response:
    return Response(
        text(), mimetype=mimetypes.guess_type(request.path)[0], headers={"Cache-Control": f"max-age={_DAY}"}
    )


def _grid_file(name: str) -> Response:
    """Serve a file of AG Grid. Importing dash_ag_grid would have Dash load its 1.3 MB on every page."""
    package = find_spec("dash_ag_grid")
    assert package is not None and package.origin is not None
    return send_from_directory(Path(package.origin).parent, name, max_age=_DAY)


def _finish(policy: str, reply: Response) -> Response:
    reply.headers["Content-Security-Policy"] = policy
    reply.headers["X-Content-Type-Options"] = "nosniff"
    reply.headers["Referrer-Policy"] = "same-origin"
    reply.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    if reply.location:
        reply.location = prefixed(reply.location)
    if request.path.startswith(_LIBRARIES):
        _compress(reply)
    elif request.path.startswith("/assets/") and "m" in request.args and reply.status_code == 200:
        reply.headers["Cache-Control"] = "max-age=31536000"
    else:
        reply.headers["Cache-Control"] = "no-store"
    return reply


def _compress(reply: Response) -> None:
    """Compress a script, once for all requests. Plotly alone is 5 MB."""
    if reply.status_code == 200 and request.accept_encodings.quality("gzip") and request.path.endswith(".js"):
        reply.direct_passthrough = False
        content = reply.get_data()
        key = request.path.rpartition("/")[2].partition(".")[0], len(content)  # the rest is a version, which may be any
        if key not in _compressed:
            _compressed[key] = gzip.compress(content, 1)
        reply.set_data(_compressed[key])
        reply.content_encoding = "gzip"
        reply.vary.add("Accept-Encoding")


def _error(error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, message = error.code or 500, error.description or ""
        if message == type(error).description and not request.path.startswith("/api/"):  # Werkzeug's own English
            message = _("The server refused the request (HTTP status {status}).", status=status)
    else:
        status = 400 if isinstance(error, InputError) else 503 if isinstance(error, StoreError) else 500
        message = explain_failure(error)
    if request.path.startswith(_FOR_PROGRAMS):
        reply: Response = jsonify(error=message)
        reply.status_code = status
        if status == 401:
            reply.headers["WWW-Authenticate"] = "Bearer"
        return reply
    if status == 401:
        wanted = requested_address()
        return redirect(url(SIGN_IN, next=None if wanted == "/" else wanted))
    content = [notice(message, tone="problem"), link(_("Go to the overview"), "/")]
    reply = lone_page(_("This cannot be shown"), content, status)
    if status == 503:
        reply.headers["Refresh"] = "5"
    return reply
