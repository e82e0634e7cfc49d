"""What surrounds every page: navigation, the alarm banner, and the notices that what is shown is not live."""

from collections.abc import Sequence

from dash import html
from flask import current_app

from analytics.alarms.wording import PRIORITY_WORDS, explain
from dashboard.auth.access import LOCAL_USER
from dashboard.components.alarms import set_aside
from dashboard.components.basic import badge, link, notice, priority_badge
from dashboard.components.controls import ROLE_WORDS
from dashboard.data.equipment_status import held_line
from dashboard.data.health import Health, examine
from dashboard.framework.context import _, language, may, now, say, say_error, site, user
from dashboard.framework.document import brand, language_switch
from dashboard.framework.markup import Children, Element, Widget
from dashboard.framework.page import Behaviour, Group, Page, page_at
from dashboard.framework.urls import Query, unit_url
from plant.core.clock import SECOND, to_datetime
from plant.core.records import PRIORITIES, Alarm
from plant.i18n.phrases import N_, Moment, Result
from plant.storage.journal import alarms

_GROUPS: dict[Group, str] = {"operator": N_("For the operator"), "engineer": N_("For the engineer")}

behaviour = Behaviour(role="viewer")


def frame(address: str | None, page: Children) -> Children:
    """The menu and the banner around a page. With no address, the browser asks for the page by itself."""
    about = site().plant.about
    top = Element(
        "div",
        link([brand(), Element("span", about.name, className="plant")], "/"),
        Element("button", _("Menu"), className="button", **{"data-menu": "", "aria-expanded": "false"}),
        className="top",
    )
    mark = about.simulated and Element("div", _("Simulated data"), className="simulated")
    side = Element(
        "aside",
        top,
        mark,
        Element("nav", navigation(Query.of(address or "")), **{"aria-label": _("Menu")}),
        _switches(),
    )
    return [
        Element("a", _("Skip to the page"), href="#page", className="skip"),
        side,
        Element("header", _lost_notice(), faults.later(), _hanging_notice(), banner(Query()), className="strip"),
        html.Main(page, id="page", tabIndex=-1),
        Widget("Address", id="address", url=address),
    ]


def annunciated() -> list[Alarm]:
    """The alarms that the banner counts, the most urgent first."""
    with site().journal.read() as db:
        return [alarm for alarm in alarms.present(db) if alarm.annunciated]


def worst(among: Sequence[Alarm]) -> Alarm | None:
    """The alarm of the highest priority whose cause is still there."""
    present = [alarm for alarm in among if alarm.cleared is None]
    return max(present, key=lambda alarm: PRIORITIES.index(alarm.priority), default=None)


@behaviour.region(every=2)
def navigation(query: Query) -> Children:
    def item(text: str, address: str, *more: Children) -> Element:
        current = {"aria-current": "page" if address == here else None}
        return Element("a", Element("span", text), *more, href=address, **current)

    def sign(name: str) -> Children:
        alarm = worst([alarm for alarm in active if alarm.equipment == name])
        if alarm is None:
            return None
        word = _(PRIORITY_WORDS[alarm.priority])
        return Element("span", badge("", alarm.priority), title=word, role="img", **{"aria-label": word})

    pages: list[Page] = current_app.config["PAGES"]
    listed = sorted((page for page in pages if page.menu is not None and may(page.role)), key=lambda p: p.menu or 0)
    shown = page_at(pages, query.path)
    here = shown and (unit_url(query.tail) if shown.path == "/unit/" else shown.under)
    active = annunciated()
    units = [item(unit.name, unit_url(unit.name), sign(unit.name)) for unit in site().plant.equipment]

    def entries(group: Group) -> Children:
        own = (page for page in listed if page.group == group)
        return [
            [item(_(page.title), page.path), page.path == "/" and Element("div", units, className="units")]
            for page in own
        ]

    return [
        Element("div", Element("h2", _(title)), entries(group), role="group", **{"aria-label": _(title)})
        for group, title in _GROUPS.items()
    ]


@behaviour.region(every=1, everywhere=True)
def banner(query: Query) -> Children:
    active = annunciated()
    clock = Element("time", to_datetime(now(), language().zone).strftime("%H:%M"), title=site().plant.about.timezone)
    held = held_line(set_aside(), named=False)
    if not active:
        calm = Element("span", _("No other alarms") if held else _("No active alarms"))
        return Element("div", Element("span", held, calm, className="first"), clock, className="banner")
    first, unseen = active[0], sum(alarm.state == "unacknowledged" for alarm in active)
    headline = [
        priority_badge(first.priority),
        Element("strong", say(explain(site().plant, first).headline)),
        Element("span", _("returned to normal") if first.cleared else say(Moment(first.raised)), className="when"),
    ]
    count = (
        _("Alarms: {all}, new: {new}", all=len(active), new=unseen) if unseen else _("Alarms: {all}", all=len(active))
    )
    return Element(
        "div",
        Element("a", headline, href=f"/alarms/{first.id}", className="first", **{"aria-live": "polite"}),
        held,
        link(count, "/alarms", button=True),
        clock,
        className=f"banner tone-{first.priority}" + (" unacknowledged" if unseen else ""),
        **{"data-sound": first.priority if unseen else None},
    )


@behaviour.region(every=1, everywhere=True)
def faults(query: Query) -> Children:
    health = examine(site(), now())
    if not health.readable:
        words = [Element("strong", _("The store cannot be reached. Nothing here is live.")), " "]
        return Element(
            "div",
            notice(words, say_error(health.store_error or health.journal_error), tone="problem"),
            className="no-store",
        )
    return _worker_notice(health)


def _worker_notice(health: Health) -> Children:
    plant = site().plant
    if health.worker == "ok" or not (plant.equipment or plant.devices or plant.limits):
        return None
    if health.worker_lag is None:
        what = _("The analysis is not running.")
        meaning = _("Results are out of date, and no alarm can be raised. Start “heatwatch run” or “heatwatch work”.")
    else:
        what = _("The analysis is {lag} behind.", lag=Result(health.worker_lag / SECOND, "s"))
        meaning = _("Results and alarms come late until it has caught up.")
    return notice(Element("strong", what), " ", meaning, tone="problem")


def _lost_notice() -> Element:
    """The notice that the browser shows when the server does not answer."""
    words = [
        Element("strong", _("No answer from the server. Nothing here is live.")),
        " ",
        _("Last answer:"),
        " ",
        Element("span", **{"data-last-answer": site().plant.about.timezone}),
        Element("span", **{"data-cause": ""}),
    ]
    return Element("div", notice(words, tone="problem"), className="lost")


def _hanging_notice() -> Element:
    """The notice that the browser shows when the server answers for the banner, but not for the store."""
    words = Element("strong", _("The store is not answering. Nothing here is live."))
    return Element("div", notice(words, tone="problem"), className="hanging")


def _switches() -> Element:
    themes = {"auto": _("Auto"), "light": _("Light"), "dark": _("Dark")}
    buttons = (Element("button", text, **{"data-theme-choice": key}) for key, text in themes.items())
    sound = Element(
        "label", Element("input", type="checkbox", **{"data-sound-switch": ""}), _("Alarm sound"), className="switch"
    )
    blocked = Element("small", _("Click anywhere to let the browser play it."), className="sound-blocked")
    account = user() is not LOCAL_USER and Element(
        "form",
        Element("span", user().name, Element("small", _(ROLE_WORDS[user().role]))),
        Element("button", _("Sign out"), className="button"),
        method="post",
        action="/sign-out",
        className="account",
    )
    theme = Element("div", *buttons, className="segments", role="group", **{"aria-label": _("Theme")})
    return Element("footer", sound, blocked, theme, language_switch(), account)
