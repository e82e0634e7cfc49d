"""The worker against `analyze`, on a simulated evaporator that is fouled at the end."""

import numpy as np
import pytest

from analytics.analysis import analyze
from analytics.monitors.evaporator.monitor import EvaporatorMonitor
from analytics.worker.recomputation import recompute
from analytics.worker.unit import OLD_REVISIONS_STAY
from plant.config.loader import parse_plant
from plant.core.clock import DAY, HOUR, NEVER
from plant.core.records import Mark
from plant.storage.journal import campaigns, imports, marks, outbox, units
from plant.storage.series.store import derived_name
from tests.support.working import START, SteppedWorker, rows, simulated

PLANT, HISTORY = simulated("evaporator")
HISTORY = rows(HISTORY, HISTORY.times >= START - 350 * HOUR)  # two whole campaigns, and the one that ends fouled
PLANT += '\n[[notify]]\nurl = "json://127.0.0.1:1"\n'
NAME = "evaporator"


@pytest.fixture(scope="module")
def whole():
    plant = parse_plant(PLANT)
    return analyze(plant, HISTORY.series(), {name: signal.unit for name, signal in plant.device_signals().items()})


@pytest.fixture
def worker(tmp_path):
    return SteppedWorker(tmp_path, PLANT)


def arrive(worker, start=-NEVER, end=NEVER, now=None):
    worker.site.store.write([rows(HISTORY, (HISTORY.times >= start) & (HISTORY.times < end))])
    worker.now = now or min(end, START + HOUR)
    worker.run("units")


def found(worker):
    with worker.site.journal.read() as db:
        return campaigns.listed(db), units.published(db)[NAME], len(outbox.waiting(db, "json"))


def cleanliness(worker, revision=None):
    name = derived_name(NAME, "cleanliness", revision or found(worker)[1].revision)
    return worker.site.store.read([name], 0, START + DAY)[name]


def assert_like(worker, whole):
    stored, expected = cleanliness(worker), whole.series[f"{NAME}.cleanliness"]
    np.testing.assert_array_equal(stored.times, expected.times)
    np.testing.assert_allclose(stored.values, expected.values, rtol=1e-6)
    assert [(c.start, c.end) for c in found(worker)[0]] == [(c.start, c.end) for c in whole.campaigns]


def episodes(alarms):
    return [(alarm.code, alarm.raised, alarm.cleared) for alarm in alarms]


def test_pieces_with_restarts_give_what_analyze_gives(worker, whole):
    cuts = np.sort(np.random.default_rng(1).integers(HISTORY.times[0], START, 8)).tolist()
    for start, end in zip([-NEVER, *cuts], [*cuts, NEVER], strict=True):
        arrive(worker, start, end - end % 60_000)
        arrive(worker, end - end % 60_000, end)
        worker.restart()
    assert_like(worker, whole)
    assert "fouling" in [alarm.kind for alarm in whole.alarms]
    # The first was raised before the first cleaning had history judged again, and keeps the time when people saw it.
    (told, *later), (judged, *expected) = episodes(worker.alarms()), episodes(whole.alarms)
    assert later == expected and told[::2] == judged[::2] and abs(told[1] - judged[1]) < 6 * HOUR


@pytest.mark.parametrize("restart", [False, True])
def test_late_samples_are_worked_in_and_repeat_no_alarm(worker, whole, restart):
    hole = START - 4 * DAY, START - 3 * DAY
    worker.site.store.write([rows(HISTORY, HISTORY.times < hole[0])])
    arrive(worker, hole[1])
    before, letters = worker.alarms(), found(worker)[2]
    if restart:
        worker.restart()
    arrive(worker, *hole, now=worker.now)
    assert_like(worker, whole)
    assert worker.alarms() == before
    assert found(worker)[2] == letters > 0


def test_a_resumed_worker_does_not_go_over_old_data(worker, monkeypatch):
    arrive(worker, end=START - HOUR)
    worker.restart()
    starts, feed = [], EvaporatorMonitor.feed
    monkeypatch.setattr(EvaporatorMonitor, "feed", lambda self, frame: starts.append(frame.start) or feed(self, frame))
    arrive(worker, START - HOUR)
    assert START - 3 * HOUR < min(starts) <= START - HOUR


def test_imported_history_shows_its_alarms_and_notifies_nobody(worker, whole):
    with worker.site.journal.write() as db:
        imports.add(db, imports.Import("log.csv", 0, START + 1, HISTORY.signals), "", START)
    arrive(worker)
    assert episodes(worker.alarms()) == episodes(whole.alarms)
    assert [alarm.state for alarm in worker.alarms() if alarm.cleared is None] == ["unacknowledged"]
    assert found(worker)[2] == 0


def test_a_mark_makes_a_new_revision_and_the_old_one_is_removed_later(worker):
    arrive(worker)
    (before, old, letters), values = found(worker), cleanliness(worker).values
    middle = (before[0].start + before[0].end) // 2
    with worker.site.journal.write() as db:
        marks.add(db, Mark(NAME, "split", middle, middle), "engineer", worker.now)
    worker.run("units")
    after, new, letters_after = found(worker)
    assert (len(after), new.progress, letters_after) == (len(before) + 1, None, letters)
    assert new.revision != old.revision
    np.testing.assert_array_equal(cleanliness(worker, old.revision).values, values)
    assert sum(alarm.kind == "fouling" and alarm.cleared is None for alarm in worker.alarms()) == 1
    worker.now += OLD_REVISIONS_STAY
    worker.run("units")
    assert {name.rpartition("@")[2] for name in worker.site.store.derived_series(NAME)} == {new.revision}
    assert (len(cleanliness(worker, old.revision)), len(cleanliness(worker))) == (0, len(values))


def test_recomputing_needs_no_running_worker(worker, whole):
    arrive(worker)
    old, before = found(worker)[1].revision, worker.alarms()
    worker.shift.leave()
    assert recompute(worker.site, [NAME])[NAME] != old
    assert_like(worker, whole)
    assert worker.alarms() == before


def test_a_failing_unit_is_shown_and_tried_again(worker, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(EvaporatorMonitor, "feed", lambda _self, _frame: 1 / 0)
        arrive(worker, end=HISTORY.times[100].item())
    assert "ZeroDivisionError" in found(worker)[1].error
    worker.now += HOUR
    worker.run("units")
    assert found(worker)[1].error is None


def test_a_misspelt_signal_is_named(tmp_path):
    worker = SteppedWorker(tmp_path, PLANT.replace('feed_flow = "FT101"', 'feed_flow = "FT1O1"'))
    worker.run("units")
    assert 'there is no "FT1O1". Did you mean "FT101"?' in found(worker)[1].error
