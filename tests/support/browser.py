"""The dashboard served in-process on loopback, and Chromium to read it with."""

import contextlib
import threading
from urllib.parse import urlsplit

from benchmarks import running
from dashboard.app import create_app
from dashboard.server import address_of, answer, listen
from plant.core import clock
from plant.storage.journal import users
from tests.support.needs import program

PASSWORD = "correct horse"


@contextlib.contextmanager
def served(site, now=clock.now, port=0):
    """The address of a dashboard on this site, with this clock."""
    stop = threading.Event()
    with listen(site, "127.0.0.1", port) as listener:
        address = address_of(listener)
        thread = threading.Thread(target=answer, args=(create_app(site, now=now), listener, stop), daemon=True)
        thread.start()
        try:
            yield address
        finally:
            stop.set()
            thread.join()


def chromium():
    program("chromium", "chromium-browser")
    return running.chromium()


@contextlib.contextmanager
def tab(browser, address, *, width=1440, height=900, theme="light", language=None, expected=()):
    """A Playwright page. At the end it fails on any request beyond loopback, and on any console error that holds
    none of the `expected` texts."""
    context = browser.new_context(
        base_url=address, viewport={"width": width, "height": height}, color_scheme=theme, reduced_motion="reduce"
    )
    context.set_default_timeout(60_000)
    if language:
        context.add_cookies([{"name": "heatwatch-language", "value": language, "url": address}])
    errors, requests = [], []
    context.on("console", lambda message: message.type == "error" and errors.append(message.text))
    context.on("weberror", lambda error: errors.append(str(error.error)))
    context.on("request", lambda request: requests.append(request.url))
    try:
        yield context.new_page()
        outside = [url for url in requests if urlsplit(url).hostname not in (None, "127.0.0.1")]
        unexpected = [error for error in errors if not any(text in error for text in expected)]
        assert not outside, outside
        assert not unexpected, unexpected
    finally:
        context.close()


@contextlib.contextmanager
def browsing(site, now=clock.now, **options):
    """All three in one, for a test that needs one tab."""
    with served(site, now) as address, chromium() as browser, tab(browser, address, **options) as page:
        yield page


def visit(page, path):
    """Load the page, and wait until its layout is drawn."""
    page.goto(path)
    page.wait_for_selector(".visit")


def add_user(site, name, role):
    password_hash = users.hash_password(PASSWORD)
    with site.journal.write() as db:
        users.add(db, users.User(name, role), password_hash, clock.now())


def sign_in(page, name):
    page.goto("/sign-in")
    page.fill("[name=name]", name)
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    page.wait_for_selector(".visit")
