"""The HTML document around every page."""

import zlib
from functools import cache
from pathlib import Path

from flask import Response

from dashboard.framework.context import _, language
from dashboard.framework.markup import Children, Element, to_html
from dashboard.framework.prefix import prefix
from plant.i18n.language import LANGUAGES

ASSETS = Path(__file__).parents[1] / "assets"
LANGUAGE_COOKIE = "heatwatch-language"
_HEAD_SCRIPTS = ("startup.js", "preferences.js")
"""They stand in the document itself: the page is asked for at once, and a dark one does not flash white."""


def asset(name: str) -> str:
    return f"/assets/{name}?m={(ASSETS / name).stat().st_mtime}"


@cache
def bundle(name: str) -> str:
    """One text of all styles ("css"), or of all scripts ("js") but those of the head.

    On a first visit, each request waits its turn behind other viewers, so there are few of them.
    """
    paths = sorted(ASSETS.glob(f"*.{name}"))
    return "\n".join(path.read_text("utf-8") for path in paths if path.name not in _HEAD_SCRIPTS)


@cache
def head_script() -> str:
    return "\n".join((ASSETS / name).read_text("utf-8") for name in _HEAD_SCRIPTS)


@cache
def bundle_address(name: str, text: str) -> str:
    """It changes with the text, so that a browser can keep the file."""
    return f"/_bundle/{name}?m={zlib.crc32(text.encode())}"


def document(title: str, body: str, *, app: bool = False) -> str:
    """A whole HTML document. `body` is HTML; `app` says that the body starts Dash."""
    opening = [
        Element("meta", charset="utf-8"),
        Element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        Element("title", title),
        Element("link", rel="icon", href=asset("icon.svg")),
    ]
    root = f'<html lang="{language().code}" data-prefix="{prefix()}"{" data-app" * app}>'
    styles = Element("link", rel="stylesheet", href=bundle_address("styles.css", bundle("css")))
    head = f"{to_html(opening)}<script>{head_script()}</script>{to_html(styles)}"
    return f"<!DOCTYPE html>{root}<head>{head}</head><body>{body}</body></html>"


def lone_page(title: str, content: Children, status: int) -> Response:
    """A page with no frame, for those who are not signed in, and for errors."""
    box = Element("div", brand(), Element("h1", title), content, language_switch(), className="card")
    return Response(document(title, to_html(Element("main", box, className="lone"))), status)


def brand() -> Element:
    return Element("span", Element("img", src=asset("icon.svg"), alt=""), "Heatwatch", className="brand")


def language_switch() -> Element:
    buttons = (
        Element(
            "button", name, lang=code, **{"data-language": code, "aria-pressed": str(code == language().code).lower()}
        )
        for code, name in LANGUAGES.items()
    )
    return Element("div", *buttons, className="segments", role="group", **{"aria-label": _("Language")})
