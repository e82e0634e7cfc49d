"""The tutorials, walked in a browser. The tests check them, and `python -m tests.docs.pictures` photographs them.

Each walk calls `look` with the name of a step when the page shows that step.
"""

import contextlib
import re

from playwright.sync_api import expect

from benchmarks.ports import free_port
from plant.storage.journal import workers
from plant.storage.site import Site
from tests.support.needs import ROOT
from tests.support.processes import get_json, running, wait_for

LOG = ROOT / "examples" / "simulated-exchanger.csv"


@contextlib.contextmanager
def first_run(folder):
    """The address of `heatwatch run` in an empty folder."""
    address = f"http://127.0.0.1:{(port := free_port())}"
    with running("run", "--port", port, cwd=folder):
        wait_for(lambda: get_json(f"{address}/api/v1/signals") == [], 120)
        expect.set_options(timeout=90_000)
        yield address


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def save(page, look=lambda: None):
    press(page, "Review the change")
    expect(page.locator(".difference")).to_be_visible()
    look()
    press(page, "Save")
    expect(page.locator(".difference")).to_have_count(0)


def log_to_history(page, look):
    page.goto("/")
    expect(page.get_by_text("I have a log")).to_be_visible()
    look("start")
    follow(page, "Drop a log")
    expect(page.get_by_text("Drop a logger file here")).to_be_visible()
    look("drop")
    page.set_input_files("input[type=file]", LOG)
    expect(page.get_by_text("The heat balance closes")).to_be_visible()
    look("roles")
    follow(page, "Go on with these roles")
    page.locator("[name=name]").fill("hx1")
    page.locator("[name=area]").fill("20")
    press(page, "Review the change")
    expect(page.locator("div:has(> label [name=area]) > .field-error")).to_contain_text("has no unit")
    look("mistake")
    page.locator("[name=area]").fill("20 m2")
    save(page, lambda: look("unit-change"))
    page.wait_for_url(re.compile("/unit/"), timeout=120_000)
    expect(page.locator(".card", has_text="Cleanliness").locator(".chart").first).to_be_visible()
    look("history")


def device_to_alarm(page, plc, webhook, look):
    """`plc` is a RegisterServer whose signal "second" shows 71.4."""
    page.goto("/")
    follow(page, "Connect a device")
    page.locator("[name=name]").fill("plc1")
    page.locator("[name=host]").fill("127.0.0.1")
    page.locator("[name=port]").fill(str(plc.port))
    press(page, "Test the connection")
    expect(page.get_by_text("The device answers")).to_be_visible()
    page.get_by_label("Value on the display").fill("71.4")
    press(page, "Find the register")
    expect(page.get_by_role("cell", name="40003").first).to_be_visible()
    look("device")
    press(page, "Use this")
    page.locator("[name='signals.0.name']").fill("TT101")
    page.locator("[name='signals.0.unit']").fill("degC")
    look("signal")
    save(page)
    expect(page.get_by_role("row", name=re.compile("^TT101"))).to_contain_text("71.4")
    look("live")

    follow(page, "Add a limit")
    page.locator("[name=high]").fill("80 degC")
    page.locator("[name=action]").fill("Open the cooling water valve.")
    look("limit")
    save(page)
    follow(page, "Notifications")
    follow(page, "Add a route")
    page.locator("[name=name]").fill("shift")
    page.get_by_label("Address (URL)").fill(webhook.url)
    press(page, "Send a test message")
    expect(page.get_by_text("The test message was delivered")).to_be_visible()
    look("route")
    save(page)
    expect(page.get_by_role("cell", name="shift", exact=True)).to_be_visible()
    wait_for(lambda: len(webhook.messages) == 1)


def raise_alarm(page, folder, plc, webhook, look):
    with Site.open(folder / "plant.toml") as site:

        def worker_has_the_route():
            with site.journal.read() as db:
                return "notify/shift" in [row.job for row in db.execute(workers.leases.select())]

        wait_for(worker_has_the_route)
    plc.set({"second": 86.0})
    wait_for(lambda: any("TT101" in title for title, _body in webhook.messages))
    page.locator(".banner a.first").click()
    expect(page.get_by_text("Open the cooling water valve.").first).to_be_visible()
    look("alarm")


def change_limit(page, level, look):
    page.goto("/settings/alarm")
    follow(page, "Change")
    page.locator("[name=high]").fill(level)
    save(page, lambda: look("limit-change"))


def restore_previous(page, look):
    follow(page, "Versions")
    expect(page.get_by_role("cell", name="alarm TT101").first).to_be_visible()
    look("versions")
    page.get_by_role("link", name=re.compile(r"Version \d")).nth(1).click()
    expect(page.get_by_text("Restoring it would change")).to_be_visible()
    look("restore")
    press(page, "Restore this version")
    expect(page.get_by_text("Restored.")).to_be_visible()
