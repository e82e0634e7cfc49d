"""How a page is declared: its layout, the regions that refresh, its callbacks and its downloads."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from dash import Input, Output, State, ctx, set_props
from dash.exceptions import PreventUpdate
from flask import Response, g

from dashboard.framework.failures import shielded
from dashboard.framework.markup import Children, Widget
from dashboard.framework.urls import Query
from plant.storage.journal.users import ROLES, Role

F = TypeVar("F", bound=Callable[..., Any])
Render = Callable[[Query], Children]
Period = float | Callable[[Query], float] | None
"""In seconds. None is no timer."""

Group = Literal["operator", "engineer"]
"""The two parts of the menu: what a shift needs, and analysis and setting up."""

URL = State("address", "url")
"""Gives a callback the page's address, for `Query.of`."""

INSTANT = 0.5
"""The period in seconds of regions with live values. Their work must stay within a few milliseconds."""

_QUICK = 0.4
"""The seconds that a page may spend on regions that could also follow later."""


@dataclass(frozen=True)
class Region:
    """A part of a page that is drawn again when the address changes, after any change of data, and on a timer.

    Readers with the same address, language and role share what is drawn, so it must not depend on who they are.
    """

    render: Render
    role: Role
    every: Period
    everywhere: bool = False
    """It is the same at every address, so all readers share it. It is not slowed down when the server is crowded."""

    @property
    def name(self) -> str:
        module = self.render.__module__.removeprefix("dashboard.").removeprefix("framework.")
        return f"{module}.{self.render.__name__}".replace(".", "-")

    def __call__(self, query: Query, part: str = "") -> Widget:
        """The region with its content. One region can stand on a page in several parts: see `query.text("part")`."""
        return self._widget(part, self.content(query, part), self.period(query), drawn=True)

    def later(self, placeholder: Children = None, part: str = "") -> Widget:
        """The region without its content, which follows at once: for what is slow, so that the page need not wait."""
        return self._widget(part, placeholder, None if callable(self.every) else self.every, drawn=False)

    def soon(self, query: Query, placeholder: Children = None, part: str = "") -> Widget:
        """The region with its content if the page has been quick to draw so far, and otherwise as `later`."""
        deadline = g.setdefault("drawing_deadline", time.monotonic() + _QUICK)
        return self(query, part) if time.monotonic() < deadline else self.later(placeholder, part)

    def content(self, query: Query, part: str) -> Children:
        asked = Query(query.path, {**query.parameters, "part": [part]}) if part else query
        return shielded(lambda: self.render(asked))

    def period(self, query: Query) -> float | None:
        return self.every(query) if callable(self.every) else self.every

    def _widget(self, part: str, children: Children, every: float | None, *, drawn: bool) -> Widget:
        key = f"{self.name}--{part}" if part else self.name
        return Widget("Region", id=key, name=self.name, part=part, every=every, drawn=drawn, children=children)


@dataclass(frozen=True)
class Callback:
    function: Callable[..., Any]
    dependencies: tuple[Output | Input | State, ...]
    role: Role
    initial: bool


@dataclass(frozen=True)
class Download:
    path: str
    function: Callable[[Query], Response]
    role: Role


class Behaviour:
    """The regions, callbacks and downloads of a page, or of a panel on other pages."""

    def __init__(self, *, role: Role) -> None:
        self.role = _checked(role)
        self.regions: list[Region] = []
        self.callbacks: list[Callback] = []
        self.downloads: list[Download] = []

    def region(self, every: Period = None, *, everywhere: bool = False) -> Callable[[Render], Region]:
        """Declare a region. Inputs with an id belong outside a region, where no refresh resets them."""

        def declare(render: Render) -> Region:
            self.regions.append(Region(render, self.role, every, everywhere))
            return self.regions[-1]

        return declare

    def callback(self, *dependencies: Output | Input | State, role: Role, initial: bool = False) -> Callable[[F], F]:
        """A Dash callback for readers of at least this role. With `initial` it also runs when the page opens."""

        def declare(function: F) -> F:
            self.callbacks.append(Callback(function, dependencies, _checked(role), initial))
            return function

        return declare

    def download(
        self, path: str, *, role: Role
    ) -> Callable[[Callable[[Query], Response]], Callable[[Query], Response]]:
        """A file at its own address. Return it with `dashboard.components.basic.attachment`."""

        def declare(function: Callable[[Query], Response]) -> Callable[[Query], Response]:
            self.downloads.append(Download(path, function, _checked(role)))
            return function

        return declare


class Page(Behaviour):
    """A page at one path, with its place in the menu.

    A path that ends in a slash, like "/unit/", takes everything below it: see `Query.tail`.
    """

    def __init__(
        self, path: str, title: str, *, role: Role, menu: int | None = None, group: Group = "engineer", under: str = ""
    ) -> None:
        """`title` is marked with N_. `menu` is the page's rank within its `group` of the menu.

        A page with no rank is not listed. While it is open, the entry with the path `under` is marked: by default,
        the entry for the first part of its own path.
        """
        super().__init__(role=role)
        self.path = path
        self.title = title
        self.menu = menu
        self.group = group
        self.under = under or f"/{path.split('/')[1]}"
        self.render: Render = lambda query: None

    def layout(self, render: Render) -> Render:
        self.render = render
        return render


def page_at(pages: Sequence[Page], path: str) -> Page | None:
    by_path = {page.path: page for page in pages}
    return by_path.get(path) or by_path.get(f"/{path.removeprefix('/').partition('/')[0]}/")


def pressed() -> Any:
    """The id of the button that was pressed. It ends the callback if buttons merely appeared."""
    # ctx.triggered has no value for an id with letters beyond ASCII, such as a unit's name in Ukrainian.
    inputs = [each for group in ctx.inputs_list for each in (group if isinstance(group, list) else [group])]
    for key, id in ctx.triggered_prop_ids.items():
        if any(each.get("value") for each in inputs if each["id"] == id and key.endswith(f".{each['property']}")):
            return id
    raise PreventUpdate


def tell(text: str, *, failed: bool = False) -> None:
    """From a callback: show the reader a short message, and draw every region again."""
    set_props("address", {"message": {"text": text, "failed": failed}})


def go(address: str) -> None:
    """From a callback: open this address, or this page anew."""
    set_props("address", {"go": address})


def _checked(role: Role) -> Role:
    if role not in ROLES:
        raise ValueError(f"{role!r} is not one of the roles {ROLES}.")
    return role
