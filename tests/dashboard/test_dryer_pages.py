import pytest
from playwright.sync_api import expect

from dashboard.views.dryer import sample_time, sample_value
from heatwatch.demo.dryer import SimulatedDryer
from plant.core.clock import HOUR, MINUTE
from plant.core.errors import InputError
from plant.core.samples import Signal
from plant.storage.journal import audit, campaigns, units
from tests.support.browser import add_user, browsing, sign_in, visit
from tests.support.dryers import Machine
from tests.support.working import START, SteppedWorker


@pytest.fixture
def worker(tmp_path):
    unit = SimulatedDryer(START)
    named = "".join(f'{tag} = "{symbol}"\n' for tag, symbol in unit.signals.items())
    worker = SteppedWorker(tmp_path, f'[plant]\nname = "Works"\n[units]\n{named}{unit.plant_file()}')
    history = unit.history(START)
    worker.site.store.describe(Signal(tag, symbol) for tag, symbol in unit.signals.items())
    worker.site.store.write([history])
    worker.run("")
    yield worker
    worker.site.close()


def test_an_operator_types_a_sample_tries_settings_and_applies_the_advice(worker):
    add_user(worker.site, "shift-b", "operator")
    expect.set_options(timeout=60_000)
    with browsing(worker.site, lambda: worker.now) as page:
        sign_in(page, "shift-b")
        visit(page, "/unit/dryer")
        page.fill("#dryer-sample", "24,5")
        page.fill("#dryer-sample-time", "5:30")
        page.click("#dryer-sample-add")
        expect(page.locator("td", has_text="24.5")).to_be_visible()

        visit(page, "/what-if?air_velocity=nan")
        page.locator("[data-parameter=air_temperature]").fill("24")
        expect(page.get_by_text("It is not sure to finish within 20.0 h.")).to_be_visible()

        visit(page, "/advice")
        expect(page.get_by_text("This is a trial")).to_be_visible()
        page.get_by_role("button", name="Mark as applied").click()
        expect(page.get_by_text("No campaign has finished at these settings")).to_be_visible()
        page.get_by_role("button", name="Withdraw").click()
        expect(page.get_by_role("button", name="Mark as applied")).to_be_visible()
    worker.now += 10 * MINUTE
    worker.run("")
    with worker.site.journal.read() as db:
        done = [(entry.user, entry.action) for entry in audit.entries(db, "dryer") if entry.user]
        assert done == [("shift-b", action) for action in ("advice.withdrawn", "advice.applied", "sample.added")]
        assert "differ by more than two points" in campaigns.listed(db, "dryer")[-1].remarks[0].text
        assert units.published(db)["dryer"].error is None


@pytest.mark.parametrize("text", ["", "wet", "0.185", "185", "-3", "18 kg"])
def test_a_slip_in_a_sample_is_refused(text):
    with pytest.raises(InputError, match="per cent"):
        sample_value(Machine().plant().equipment[0], text)


def test_a_time_of_day_is_the_last_one():
    assert [sample_time(text, START) - START for text in ("", "5:30", "23:00")] == [0, -30 * MINUTE, -7 * HOUR]
    for text in ("25:00", "soon", "2031-01-01 10:00", "2001-01-01 10:00"):
        with pytest.raises(InputError):
            sample_time(text, START)
