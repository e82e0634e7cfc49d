"""History that is judged again: when a monitor asks for it, and when retention has removed its samples."""

from dataclasses import dataclass

import numpy as np
import pytest

from analytics.analysis import start_monitor
from analytics.monitors.common.base import Findings, Monitor
from analytics.worker import scheduler, unit
from analytics.worker.recomputation import recompute
from plant.core.clock import DAY, HOUR, MINUTE
from plant.core.records import Campaign, Mark, Status
from plant.core.samples import Block
from plant.i18n.phrases import Phrase
from plant.storage.journal import campaigns, marks, units
from plant.storage.series.embedded import chunks
from plant.storage.series.outline import RAW
from tests.support.series import ALL, settle
from tests.support.working import START, SteppedWorker, rows, simulated

PLANT, HISTORY = simulated("evaporator")
NAME = "evaporator"
MIDNIGHT = START // DAY * DAY


@dataclass
class Memory:
    highest: float = 0.0


class ShareOfHighest(Monitor):
    """Gives each flow as a share of the highest ever, so a new highest has it judge history again."""

    step = MINUTE
    series = {"share": ""}  # noqa: RUF012

    def initial_state(self):
        return Memory()

    def feed(self, frame):
        flow = frame.probes["feed_flow"][0].value
        if flow.max(initial=0) > self.state.highest:
            self.state = Memory(float(flow.max()))
            return Findings(rewind=True)
        peaks = [Campaign(NAME, time, time) for time in frame.times[flow == self.state.highest].tolist()]
        return Findings(frame.times, {"share": flow / self.state.highest}, peaks)

    def open_campaign(self):
        return None

    def status(self):
        return Status(NAME, None, "running", Phrase(""))


def stored(worker, series):
    [name] = worker.site.stored_names([f"{NAME}.{series}"])
    return name, worker.site.store.read([name], *ALL)[name]


def listed(worker):
    with worker.site.journal.read() as db:
        assert units.errors(db) == {}
        return campaigns.listed(db)


def test_a_rewind_replaces_series_campaigns_and_checkpoints(tmp_path, monkeypatch):
    def start(*arguments):
        real = start_monitor(*arguments)
        return ShareOfHighest(real.equipment, real.plant, real.wiring)

    def arrive(hours, flows):
        values = np.tile(np.array(flows, float)[:, None], len(HISTORY.signals))
        worker.site.store.write([Block.of(HISTORY.signals, START + HOUR * np.array(hours), values)])
        worker.run("units")
        return stored(worker, "share")[1].values.round(3).tolist(), [(c.start - START) // HOUR for c in listed(worker)]

    monkeypatch.setattr(scheduler, "start_monitor", start)
    monkeypatch.setattr(unit, "SAMPLES_PER_READ", 1800)
    monkeypatch.setattr(unit, "ROWS_PER_FRAME", 1)
    worker = SteppedWorker(tmp_path, PLANT, START + DAY)
    assert arrive([0, 2, 4, 6], [1, 2, 4, 2]) == ([0.25, 0.5, 1, 0.5], [4])  # in the middle of a catch-up
    assert arrive([8], [10]) == ([0.1, 0.2, 0.4, 0.2, 1], [8])  # live
    worker.restart()
    assert arrive([3], [5]) == ([0.1, 0.2, 0.5, 0.4, 0.2, 1], [8])  # late, so from a checkpoint


def test_a_recomputation_keeps_the_baseline_campaigns_and_trends_of_expired_samples(tmp_path, monkeypatch):
    monkeypatch.setitem(chunks._SAMPLES, RAW, 200)  # retention takes whole chunks, and these samples are few
    worker = SteppedWorker(tmp_path, PLANT + '\n[store]\nretention = "1 day"\n', START + HOUR)
    history = rows(HISTORY, slice(None, None, 5))
    first = int(history.times[0])
    with worker.site.journal.write() as db:
        marks.add(db, Mark(NAME, "baseline", first, first + 12 * HOUR), "engineer", worker.now)
    worker.site.store.write([history])
    worker.run("units")
    settle(worker.site.store, worker.now + HOUR, keep=[ALL])
    (old, before), found = stored(worker, "cleanliness"), listed(worker)
    trend = worker.site.store.outline(old, first, MIDNIGHT - DAY, 100)

    worker.now += DAY
    worker.run("upkeep")
    floor = worker.site.store.raw_since()
    assert floor == MIDNIGHT - DAY
    assert worker.site.store.first_time(history.signals) == first
    assert len(worker.site.store.read(history.signals[:1], *ALL)[history.signals[0]]) < len(history.times)
    worker.shift.leave()
    recompute(worker.site, [NAME])
    worker.restart()
    for _ in range(2):
        worker.run("units")
        worker.now += unit.OLD_REVISIONS_STAY

    new, after = stored(worker, "cleanliness")
    assert new != old and len(worker.site.store.outline(old, *ALL, 100)) == 0
    np.testing.assert_array_equal(worker.site.store.outline(new, first, floor, 100).values, trend.values)
    assert [c for c in listed(worker) if c.end < floor] == [c for c in found if c.end < floor] != []
    # The surface is fouled by now, and only the baseline can tell: by itself it would pass for clean.
    newest = [np.nanmedian(series.between(START - 3 * HOUR, START).values) for series in (before, after)]
    assert newest[0] < 0.9
    assert newest[1] == pytest.approx(newest[0], abs=0.02)
