import base64
import math
import re

import pytest
from playwright.sync_api import expect

from collectors.files.importing import import_files
from dashboard.app import create_app
from dashboard.components import file_analysis
from dashboard.data import uploads
from dashboard.framework.markup import to_html
from dashboard.framework.urls import Query
from plant.config.loader import parse_plant
from plant.core.errors import InputError
from plant.storage.site import Site
from tests.support.browser import add_user, browsing, sign_in, visit
from tests.support.needs import shared

RATE = 0.0012
PLANT = """
[plant]
name = "Lab"
timezone = "Europe/Kyiv"
"""
HOSTILE = "<img src=x onerror=alert(1)>"


def cooling_curve():
    rows = (f"03/04/2026;10:{minute:02}:00;{22 + 60 * math.exp(-RATE * 60 * minute):.2f}" for minute in range(60))
    return "\r\n".join([f"Date;Time;{HOSTILE} (°C)", *rows]).replace(".", ",").encode("cp1252")


def drop(page, content):
    visit(page, "/import")
    page.set_input_files("input[type=file]", {"name": "run 7.csv", "mimeType": "text/csv", "buffer": content})
    page.wait_for_selector(".import-top")


@pytest.fixture
def site(tmp_path):
    with Site.of(parse_plant(PLANT), tmp_path) as opened:
        yield opened


def test_a_lab_user_uploads_a_file_and_reads_m(site):
    add_user(site, "lab", "operator")
    add_user(site, "chief", "engineer")
    expect.set_options(timeout=30_000)
    with browsing(site) as page:
        sign_in(page, "lab")
        drop(page, cooling_curve())
        expect(page.get_by_text("Choose the order of day and month")).to_be_visible()
        page.get_by_label("Date order").select_option("DMY")
        expect(page.get_by_text("From Fri 3 Apr 2026, 10:00:00")).to_be_visible()
        expect(page.get_by_role("cell", name=HOSTILE)).to_be_visible()
        shown = page.locator(".stats > div", has_text="Rate m").locator("b").inner_text()
        assert float(shown) == pytest.approx(RATE, rel=0.01)

        page.get_by_role("link", name="Store", exact=True).click()
        expect(page.get_by_role("button", name="Store the file")).to_be_disabled()
        assert not site.store.catalogue()
        address = page.url
        page.goto("about:blank")  # or a refresh of the open page would be refused
        page.context.clear_cookies()
        sign_in(page, "chief")
        visit(page, address)
        page.get_by_role("button", name="Store the file").click()
        expect(page.get_by_text("New values: 60.")).to_be_visible()
        assert site.store.catalogue()[HOSTILE].unit == "degC"

        visit(page, re.sub("file=[0-9a-f]+", "file=..", address))
        expect(page.get_by_text("The file is no longer here")).to_be_visible()


def test_columns_are_mapped_to_a_unit_and_analysed(tmp_path):
    """A case's log with one column renamed and stripped of its unit."""
    case = shared("cases/exchanger")
    lines = (case / "log.csv").read_text().replace("FT201 [t/h]", "Hot water").splitlines()[:1500]
    with Site.open(case / "plant.toml", tmp_path) as site, create_app(site).test_request_context():
        key = uploads.keep("log.csv", "data:;base64," + base64.b64encode("\n".join(lines).encode()).decode())
        query = Query.of(f"/import?file={key}&for.FT201=Hot+water&unit.FT201=t/h")
        upload = uploads.upload_of(query)
        assert "W/(m²·K)" in to_html(file_analysis.analysis_result(query, upload.log())[-2:])
        signals = file_analysis.mapped_signals(query, upload.log())
        import_files(site, {upload.name: upload.path}, upload.options, signals=signals)
        assert site.store.catalogue()["FT201"].unit == "t/h"
        totaliser = file_analysis.mapped_signals(Query.of(query.url(**{"unit.FT201": "t"})), upload.log())
        assert totaliser["Hot water"].unit == "t"
        with pytest.raises(InputError, match="FT201 needs a unit like kg/s"):
            file_analysis.mapped_signals(Query.of(query.url(**{"unit.FT201": "bar"})), upload.log())
