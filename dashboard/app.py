"""The Dash application: pages found and wired up, behind the access checks."""

import json
import pkgutil
from collections.abc import Callable, Iterator
from functools import cached_property, partial, wraps
from importlib import import_module
from importlib.metadata import version
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, html, no_update
from dash.exceptions import PreventUpdate
from flask import Flask, current_app, g, has_request_context, request
from werkzeug.exceptions import HTTPException, NotFound

from dashboard import pages, views
from dashboard.api import routes
from dashboard.auth import signin
from dashboard.auth.access import Access, add_route, guard, require
from dashboard.components.basic import empty, heading, link
from dashboard.components.controls import role_needed
from dashboard.framework import responses, shell
from dashboard.framework.context import _, may, site
from dashboard.framework.document import ASSETS, LANGUAGE_COOKIE, bundle_address, document
from dashboard.framework.failures import explain_failure, failure_notice
from dashboard.framework.live import Live
from dashboard.framework.markup import Children, Element, Widget, packed, to_html
from dashboard.framework.page import URL, Behaviour, Callback, Page, page_at, tell
from dashboard.framework.prefix import mount, prefixed
from dashboard.framework.scripts import Scripts
from dashboard.framework.urls import Query
from plant.core import clock
from plant.core.errors import StoreError
from plant.i18n.language import LANGUAGES, Language
from plant.storage.journal.users import Role
from plant.storage.site import Site

_CALLBACKS = "/_dash-update-component"
_DASH_ROUTES: dict[str, Access] = {
    "/": "viewer",
    "/<path:path>": "viewer",
    "/_dash-layout": "viewer",
    "/_dash-dependencies": "viewer",
    _CALLBACKS: "viewer",  # and then the role of the callback
    "/_reload-hash": "viewer",
    "/_favicon.ico": "anyone",
    "/assets/<path:filename>": "anyone",
    "/_dash-component-suites/<string:package_name>/<path:fingerprinted_path>": "anyone",
}


class _Dashboard(Dash):
    @cached_property
    def page_scripts(self) -> Scripts:
        return Scripts.of(self._generate_scripts_html())

    def interpolate_index(self, *_ordered: str, **parts: str) -> str:
        """The HTML document, with this request's path prefix. Dash itself knows only one fixed prefix."""
        opening, _end, settings = parts["config"].removesuffix("</script>").partition(">")
        config = json.dumps(json.loads(settings) | {"requests_pathname_prefix": prefixed("/")}).replace("<", r"\u003c")
        scripts = [
            Element("script", src=bundle_address("dash-renderer.js", self.page_scripts.text)),
            # A browser passes over a script of an unknown type.
            *(Element("script", type="deferred", src=address) for address in self.page_scripts.deferred),
        ]
        body = f"{parts['app_entry']}{opening}>{config}</script>{to_html(scripts)}{parts['renderer']}"
        return document(site().plant.about.name, body, app=True)


def create_app(plant_site: Site, host: str = "127.0.0.1", now: clock.Clock = clock.now) -> Flask:
    """The dashboard as a WSGI application. `host` is the name that it is served under."""
    behaviours = list(dict.fromkeys(_behaviours()))
    server = Flask(__name__, static_folder=None)
    server.url_map.merge_slashes = False
    server.config.update(SITE=plant_site, HOST=host, CLOCK=now, ACCESS=dict(_DASH_ROUTES), CALLBACK_ROLES={})
    server.config["PAGES"] = [each for each in behaviours if isinstance(each, Page)]
    server.before_request(partial(_admit, server))
    app = _Dashboard(
        __name__,
        server=server,  # type: ignore[arg-type]
        assets_folder=str(ASSETS),
        include_assets_files=False,
        include_pages_meta=False,
        suppress_callback_exceptions=True,
        update_title=None,
        add_log_handler=False,
        enable_mcp=False,
    )
    app.layout = partial(_layout, server.config["PAGES"])
    live = Live((region for each in behaviours for region in each.regions), version("heatwatch"))
    server.extensions["live"] = live
    add_route(server, "/_live", live.answer, "viewer", "POST")
    opening = Output("page", "children"), Input("address", "visit"), URL
    _add_callback(app, live, Callback(partial(_open, server.config["PAGES"]), opening, "viewer", initial=False))
    for each in behaviours:
        for callback in each.callbacks:
            _add_callback(app, live, callback)
        for download in each.downloads:
            add_route(server, download.path, partial(_download, download.function), download.role)
    chosen = ClientsideFunction("heatwatch", "chosen"), Input({"parameter": ALL}, "value")
    app.clientside_callback(*chosen, prevent_initial_call=True)  # type: ignore[no-untyped-call]
    signin.add_routes(server)
    routes.add_routes(server)
    responses.set_up(server, app.renderer, lambda: app.page_scripts.text)
    mount(server)
    return server


def take_site(server: Flask, plant_site: Site) -> None:
    """Serve a changed plant file from the next request on. It may be called from any thread."""
    server.config["SITE"] = plant_site
    server.extensions["live"].forget()


def _behaviours() -> Iterator[Behaviour]:
    """The behaviours of every page and every kind's view, as equipment can be added while the dashboard runs."""
    yield shell.behaviour
    for package in (pages, views):
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            yield from (found for found in vars(import_module(module.name)).values() if isinstance(found, Behaviour))


def _admit(server: Flask) -> None:
    if request.path == "/_live":
        server.extensions["live"].give_way()
    plant = site().plant
    chosen = request.cookies.get(LANGUAGE_COOKIE, "")
    g.language = Language(chosen if chosen in LANGUAGES else plant.about.language, plant.zone)
    guard(server)
    if request.path == _CALLBACKS and request.method == "POST":
        body = request.get_json()
        role: Role | None = server.config["CALLBACK_ROLES"].get(
            str(body.get("output")) if isinstance(body, dict) else ""
        )
        if role is None:
            raise NotFound()
        require(role)


def _layout(known: list[Page]) -> html.Div:
    """The frame, with the page whose address is in the parameter `page`: see assets/startup.js."""
    # Dash also calls this once to check it, on whichever request comes first.
    if not has_request_context() or "user" not in g:
        return html.Div(className="frame")
    address = request.args.get("page") if request.path == "/_dash-layout" else None
    return html.Div(packed(shell.frame(address, address and _visit(known, 0, address))), className="frame")


def _open(known: list[Page], visit: int, address: str) -> Any:
    return packed(_visit(known, visit, address))


def _visit(known: list[Page], visit: int, address: str) -> Widget:
    query = Query.of(address)
    page = page_at(known, query.path)
    home = link(_("Go to the overview"), "/")
    content: Children
    again = False
    if page is None:
        content = [heading(_("There is no such page")), empty(_("The address may be old or mistyped."), home)]
    elif not may(page.role):
        content = [heading(_(page.title)), empty(role_needed(page.role), home)]
    else:
        try:
            with current_app.extensions["live"].opening_page():
                content = page.render(query)
        except Exception as error:
            content, again = failure_notice(error), isinstance(error, StoreError)
    return Widget("Visit", id=f"visit-{visit}", url=address, again=again, children=content)


def _add_callback(app: Dash, live: Live, callback: Callback) -> None:
    @wraps(callback.function)
    def run(*arguments: Any) -> Any:
        try:
            return callback.function(*arguments)
        except (PreventUpdate, HTTPException):
            raise
        except Exception as error:
            tell(explain_failure(error), failed=True)
            return no_update if any(isinstance(each, Output) for each in callback.dependencies) else None
        finally:
            if callback.role != "viewer":
                live.forget()

    before = set(app.callback_map)
    app.callback(*callback.dependencies, prevent_initial_call=not callback.initial)(run)
    added = set(app.callback_map) - before
    if not added:
        raise ValueError(f"{callback.function} has the outputs, or with none the inputs, of another callback.")
    app.server.config["CALLBACK_ROLES"][added.pop()] = callback.role


def _download(function: Callable[[Query], Any]) -> Any:
    return function(Query(request.path, request.args.to_dict(flat=False)))
