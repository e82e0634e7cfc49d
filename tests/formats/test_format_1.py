"""`1/` is a data folder of simulated data as format 1 stores it. Every release must open it: never write it again."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from analytics.alarms.wording import explain
from collectors.spool.sink import Sink
from plant.core.clock import DAY, SECOND, from_iso
from plant.core.records import Mark
from plant.core.samples import Quality
from plant.i18n.language import Language
from plant.storage.journal import alarms, applied, audit, campaigns, marks, notes, units, users
from plant.storage.site import Site
from tests.support.working import SteppedWorker

START = from_iso("2026-03-02T06:00:00Z")
SECONDS = np.arange(1200)
RATE = 0.002
# Samples 0 to 1179 are sealed, the next ten are recent rows, and the last ten are still in the spool.
SEALED, STORED = 1180, 1190
GAP = 700


def planted():
    """A heating run: the medium as decimals, the liquid as float32 with one gap."""
    excess = 50 * np.exp(-RATE * SECONDS)
    liquid = (69.5 - 0.79 * excess).astype(np.float32)
    return np.round(69.5 + 0.21 * excess, 2), np.where(SECONDS == GAP, np.nan, liquid).astype(np.float32)


@pytest.fixture
def site(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("1"), tmp_path / "copy")
    with Site.open(folder / "plant.toml", folder) as opened:
        yield opened


def test_every_sample_is_there(site):
    assert site.store.latest(["TT1"])["TT1"].time == START + (STORED - 1) * SECOND
    with Sink(site.store, site.plant.store, site.data_dir) as sink:
        assert sink.flush(60)
    found, (medium, liquid) = site.store.read(["TT1", "TT2"], 0, START + DAY), planted()
    np.testing.assert_array_equal(found["TT1"].times, START + SECOND * SECONDS)
    np.testing.assert_array_equal(found["TT1"].values, medium)
    np.testing.assert_allclose(found["TT2"].values, liquid, rtol=3e-7)
    assert found["TT2"].quality[GAP] == Quality.TIMEOUT
    assert site.signals()["TT2"].unit == "degC"
    assert site.store.outline("TT1", START - 30 * DAY, START + DAY, 10).values.max() == 80


def test_results_and_what_people_did_are_there(site):
    with site.journal.read() as db:
        [run], [alarm], [note] = campaigns.listed(db), alarms.history(db), notes.listed(db)
        assert run.results["rate"].value == pytest.approx(RATE, rel=0.01)
        assert units.published(db)["rig1"].status.time is not None
        assert (alarm.state, note.text) == ("acknowledged", "Нова мішалка")
        assert "TT2 is too high" in explain(site.plant, alarm).message(Language())
        assert audit.entries(db, alarm.audit_subject)[0].comment == "Seen"
        assert marks.listed(db) == [Mark("rig1", "exclude", 0, DAY)]
        assert users.listed(db) == [users.User("engineer", "engineer")]
        assert [each.advice.settings["stirrer_speed"].value for each in applied.listed(db)] == [2]
    [rate] = site.store.read(site.stored_names(["rig1.rate"]), 0, START + DAY).values()
    assert np.nanmedian(rate.values) == pytest.approx(RATE, rel=0.01)


def test_a_worker_carries_on_with_it(site):
    worker = SteppedWorker(site.data_dir, (site.data_dir / "plant.toml").read_text(), START + DAY)
    worker.run("units", "limits")
    with site.journal.read() as db:
        assert (units.errors(db), len(campaigns.listed(db)), len(alarms.history(db))) == ({}, 1, 1)
