"""What only a real browser can show."""

import re
import threading
from urllib.parse import quote

import pytest
from dash import Input, Output, State
from playwright.sync_api import expect

from benchmarks.ports import free_port
from dashboard.components.basic import heading
from dashboard.components.controls import button, text_input
from dashboard.framework.context import now
from dashboard.framework.page import Page, tell
from dashboard.framework.urls import trends_url, unit_url
from dashboard.pages import overview
from plant.core.clock import SECOND
from plant.core.errors import StoreError
from plant.storage.journal import users
from tests.support.browser import add_user, chromium, served, sign_in, tab, visit
from tests.support.control_room import HOSTILE, ControlRoom, plant_file
from tests.support.processes import wait_for

PLOT = "document.querySelector('.js-plotly-plot')"
TRACED = f"{PLOT}?._fullData?.some(trace => trace.y.includes({{}}))"
NOTE_TONES = """
    window.tones = [];
    OscillatorNode.prototype.start = function () { tones.push(this.frequency.value) };
    OscillatorNode.prototype.stop = () => {};
"""

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def deeds(monkeypatch):
    """Adds a page with a button for each role, and gives what was done with them."""
    done, page = [], Page("/deeds", "Deeds", role="viewer")
    secret = Page("/secret", "Secret", role="engineer", menu=99)
    ticking = page.region(every=0.5)(lambda query: f"It is {now()}")
    secret.layout(lambda query: heading("Engineers only"))
    page.layout(lambda query: [text_input("remark"), ticking(query), *(button(r, r, role=r) for r in users.ROLES)])
    for role in users.ROLES:

        @page.callback(Output(role, "name"), Input(role, "n_clicks"), State("remark", "value"), role=role)
        def act(clicks, remark, role=role):
            done.append((role, remark))
            tell(f"Done as {role}")
            return role

    monkeypatch.setattr(overview, "deeds", page, raising=False)
    monkeypatch.setattr(overview, "secret", secret, raising=False)
    return done


def drag_across(page):
    area = page.locator(".nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.9 * box["width"], box["y"] + box["height"] / 2, steps=4)
    page.mouse.up()


def test_each_role_is_refused_what_it_may_not_do(browser, room, deeds):
    for role in users.ROLES:
        add_user(room.site, role, role)
    refusals = ["403", "Callback", "401"]  # the last is for a refresh that is under way while the reader signs out
    with served(room.site, room.clock) as address, tab(browser, address, expected=refusals) as page:
        page.goto("/deeds")
        expect(page).to_have_url(re.compile("/sign-in"))
        for rank, role in enumerate(users.ROLES):
            deeds.clear()
            sign_in(page, role)
            expect(page.locator("aside >> text=Secret")).to_have_count(int(role == "engineer"))
            page.evaluate("heatwatch.address.open('/secret')")
            expect(page.locator("main")).to_contain_text("Engineers only" if role == "engineer" else "needs the role")
            page.evaluate("heatwatch.address.open('/deeds')")
            page.click(f"#{role}")
            expect(page.locator(".toast")).to_have_text(f"Done as {role}")
            for higher in users.ROLES[rank + 1 :]:
                expect(page.locator(f"#{higher}")).to_be_disabled()
                with page.expect_response("**/_dash-update-component*") as reply:  # as if it had not been
                    page.evaluate("id => dash_clientside.set_props(id, {n_clicks: 1})", higher)
                assert reply.value.status == 403
            assert deeds == [(role, "")]
            page.click("text=Sign out")
            expect(page.locator("[name=password]")).to_be_visible()


def test_typing_and_focus_survive_a_refresh(browser, room, deeds):
    with served(room.site, room.clock) as address, tab(browser, address) as page:
        visit(page, "/deeds")
        page.click("#remark")
        page.keyboard.type("half a ")
        room.now += SECOND
        expect(page.locator("main")).to_contain_text(f"It is {room.now}")
        page.keyboard.type("thought")
        page.click("#operator")
        expect(page.locator(".toast")).to_have_text("Done as operator")
        assert deeds == [("operator", "half a thought")]


def test_zoom_and_scroll_survive_a_live_refresh(browser, room):
    room.record("TT1", [50.0 + n % 7 for n in range(3000)])
    with served(room.site, room.clock) as address, tab(browser, address, height=500) as page:
        visit(page, "/unit/rig1?last=1h")
        page.wait_for_function(f"() => {TRACED.format(56)}")
        kinds = page.evaluate("Object.keys(Plotly.PlotSchema.get().traces)")
        assert {"scatter", "bar", "contour"} <= set(kinds)
        assert "scattermap" not in kinds
        whole = page.evaluate(f"{PLOT}._fullLayout.xaxis.range")
        drag_across(page)
        zoomed, scrolled = page.evaluate(f"[{PLOT}._fullLayout.xaxis.range, scrollY]")
        assert whole[0] < zoomed[0] < zoomed[1] < whole[1]
        room.now += 5 * SECOND
        room.record("TT1", [77.0])
        page.wait_for_function(f"() => {TRACED.format(77)}")
        assert page.evaluate(f"{PLOT}._fullLayout.xaxis.range") == zoomed
        assert scrolled > 0
        assert page.evaluate("scrollY") > 0

        page.evaluate("heatwatch.address.open('/trends?signal=TT1')")
        expect(page.locator("h1")).to_have_text("Trends")
        page.wait_for_function(f"() => {TRACED.format(77)}")
        drag_across(page)
        expect(page).to_have_url(re.compile("start=2026-03-02T11.*end=2026-03-02T11"))
        page.wait_for_function(
            f"() => {PLOT}._fullData[0].x.every((x, i, xs) => !i || new Date(x) - new Date(xs[i - 1]) == 1000)"
        )
        first_zoom = page.url
        page.wait_for_function(f"() => {PLOT}._fullData[0].x.length < 1100")
        drag_across(page)
        expect(page).not_to_have_url(first_zoom)
        page.go_back()
        expect(page).to_have_url(first_zoom)
        page.go_back()
        expect(page.locator("main h2").first).to_have_text("Live")
        page.wait_for_function(f"() => {PLOT}._fullLayout.xaxis.range[0].startsWith('2026-03-02 11:00')")

        page.click("a:text-is('Cursors')")
        expect(page.locator("[data-parameter=b]")).to_have_value("2026-03-02T11:40:05")
        page.wait_for_function(f"() => {PLOT}.layout.meta.cursors.b")
        area = page.locator(".nsewdrag").first
        area.click(position={"x": 0.9 * area.bounding_box()["width"], "y": 50}, force=True)
        expect(page.locator("[data-parameter=b]")).to_have_value(re.compile("T11:5[34]"))
        page.click("a:text-is('Hide the cursors')")
        expect(page.locator("[data-parameter=b]")).to_have_count(0)
        drag_across(page)
        expect(page).to_have_url(re.compile("start="))
        # A busy machine may part the two clicks.
        wait_for(lambda: page.locator(".nsewdrag").first.dblclick(force=True) or "start=" not in page.url)
        expect(page.locator("main h2").first).to_have_text("Live")


def test_inputs_are_loaded_when_a_page_has_one_even_after_a_failed_attempt(browser, room):
    room.record("TT1", [1250.0, 1250.5] * 50)
    with served(room.site, room.clock) as address, tab(browser, address, expected=["ERR_FAILED"]) as page:
        asked = []
        page.route("**/dcc/**", lambda route: asked.append(route) or (route.fallback() if asked[1:] else route.abort()))
        page.route("**/plotly.min.js", lambda route: None)
        visit(page, "/")
        assert not asked
        page.evaluate("heatwatch.address.open('/trends?signal=TT1&last=10m')")
        expect(page.locator(".preview")).to_contain_text("1\u202f250.2")
        expect(page.locator("#view-name")).to_be_editable()


def test_a_chart_shows_before_plotly_and_the_frame_fits_a_laptop_and_a_wall(browser, room):
    room.record("TT1", [50.0, 60.0] * 50)
    room.publish()
    room.raise_alarm()
    with served(room.site, room.clock) as address, tab(browser, address, width=1366, height=650, language="uk") as page:
        page.route("**/plotly.min.js", lambda route: None)  # it never arrives
        visit(page, "/trends?signal=TT1&last=10m")
        assert page.locator(".preview .series path").first.get_attribute("d").count("L") == 99
        expect(page.locator(".preview")).to_contain_text("11:55")
        expect(page.get_by_text("Українська")).to_be_in_viewport(ratio=1)

        page.fill("#view-name", "Ніч")
        page.press("#view-name", "Enter")
        page.press("button:text-is('Видалити')", "Enter")
        expect(page.locator("#pages-trend_views-listed a")).to_have_count(0)
        assert page.evaluate("document.activeElement.closest('#pages-trend_views-listed') !== null")

        page.set_viewport_size({"width": 1920, "height": 1080})
        page.click("aside >> text=Настінний екран")
        expect(page.locator("aside")).to_be_hidden()
        assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [
            1920,
            1080,
        ]
        assert page.locator(".tile").bounding_box()["height"] > 900
        assert page.locator(".key-figure b").bounding_box()["height"] > 90
        page.keyboard.press("Escape")
        expect(page.locator("aside")).to_be_visible()


def test_hostile_names_stay_text(browser, tmp_path):
    room = ControlRoom(tmp_path, plant_file(HOSTILE, HOSTILE).replace('"Works"', '"</title><b>Works"'))
    room.record(HOSTILE, [50.0, 51.0])
    room.publish()
    room.raise_alarm(signal=HOSTILE)
    with served(room.site, room.clock) as address, tab(browser, address) as page:
        visit(page, "/")
        expect(page).to_have_title("Overview · </title><b>Works")
        expect(page.locator(".banner strong")).to_contain_text(HOSTILE)
        page.click(".tile h2 a")
        expect(page.locator("h1")).to_have_text(HOSTILE)
        assert page.url.endswith(quote(HOSTILE, safe=""))
        visit(page, unit_url(HOSTILE))
        expect(page.locator("h1")).to_have_text(HOSTILE)
        page.evaluate("address => heatwatch.address.open(address)", trends_url([HOSTILE]))
        expect(page.locator("h1")).to_have_text("Trends")
        assert HOSTILE in page.locator(".legendtext").first.text_content().replace("\u2060", "")
        assert page.evaluate("window.hacked ?? document.querySelector('img[src=x], [*|href=\"/x\"]')") is None


def test_the_page_says_when_the_server_or_the_store_is_gone(browser, room, monkeypatch):
    def away():
        raise StoreError("InfluxDB does not answer.")

    port = free_port()
    room.record("PT1", [2.5])
    with tab(browser, f"http://127.0.0.1:{port}", expected=["net::ERR_"]) as page:
        lost, main = page.get_by_text("No answer from the server"), page.locator("main")
        with served(room.site, room.clock, port):
            visit(page, "/")
            expect(main).to_contain_text("2.50 bar")
            expect(lost).to_be_hidden()
        expect(lost).to_be_visible()
        expect(main).to_have_css("filter", "grayscale(1)")
        room.now += SECOND
        room.record("PT1", [2.75])
        with served(room.site, room.clock, port):
            expect(main).to_contain_text("2.75 bar")
            expect(lost).to_be_hidden()
            expect(main).to_have_css("filter", "none")
            monkeypatch.setattr(room.site.store, "posts", away)
            expect(page.get_by_text("InfluxDB does not answer.")).to_be_visible()
            expect(main).to_have_css("filter", "grayscale(1)")
            released = threading.Event()
            monkeypatch.setattr(room.site.store, "posts", lambda: released.wait(120) and {})
            expect(page.get_by_text("The store is not answering")).to_be_visible()
            expect(main).to_have_css("filter", "grayscale(1)")
            released.set()
            expect(main).to_have_css("filter", "none")
            monkeypatch.setattr(room.site.store, "catalogue", away)
            page.click("aside >> text=rig1")
            expect(main).to_contain_text("cannot be read")
            monkeypatch.undo()
            expect(page.locator("h1")).to_have_text("rig1")


def test_a_phone_can_switch_theme_language_and_sound(browser, room):
    room.raise_alarm("high")
    with served(room.site, room.clock) as address, tab(browser, address, width=390) as page:
        page.add_init_script(NOTE_TONES)
        visit(page, "/")
        page.click("button:text('Menu')")
        page.click("button:text('Dark')")
        page.check("text=Alarm sound")
        page.wait_for_function("() => tones.includes(988)")
        page.click("text=Українська")
        expect(page.locator("h1")).to_have_text("Огляд")
        expect(page.locator("html")).to_have_attribute("data-theme", "dark")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
