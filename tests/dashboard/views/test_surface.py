import numpy as np
import pytest

from dashboard.data.equipment import Unit
from dashboard.views.surface import BALANCE
from plant.core.clock import DAY, MINUTE
from plant.core.samples import Block, Signal
from plant.storage.series.store import derived_name
from tests.support.control_room import REVISION, ControlRoom, figures, words
from tests.support.working import START, SteppedWorker, rows, simulated


@pytest.mark.parametrize(
    ("kind", "name", "verdict", "equation"),
    [
        ("evaporator", "evaporator", "Fouled: cleanliness is", "Falling film"),
        ("exchanger", "preheater", "An instrument is wrong", "chevron plates"),
    ],
)
def test_the_page_tells_the_story_and_the_physics(tmp_path, kind, name, verdict, equation):
    text, history = simulated(kind)
    worker = SteppedWorker(tmp_path, text)
    worker.site.store.write([rows(history, history.times > START - 5 * DAY)])
    worker.run("")
    worker.site.close()
    room = ControlRoom(tmp_path, text)
    room.now = START
    room.report_worker()
    page, physics = room.page(f"/unit/{name}"), room.region("pages-unit-physics", f"/unit/{name}?tab=physics")
    panels = room.region("pages-unit-panels", f"/unit/{name}")
    room.site.close()
    assert verdict in words(page) and "Cost of fouling so far" in words(panels)
    assert equation in words(physics) and "The best level that has lasted" in words(physics)
    (curve,) = figures(physics)
    assert {"Measured", "Fitted growth"} <= {trace.get("name") for trace in curve["data"]}


def test_the_heat_balance_shows_the_derived_duty_and_not_a_heat_meters_spike(tmp_path):
    text, _ = simulated("exchanger")
    room = ControlRoom(tmp_path, text.replace("[equipment.signals]", '[equipment.signals]\nduty = "FT201 heat"'))
    room.site.store.describe([Signal("FT201 heat", "kW")])
    room.record("FT201 heat", [500, 90_000, 500])
    room.publish()
    times = room.now - MINUTE * np.arange(3)[::-1]
    duty = Block.of((derived_name("preheater", "duty", REVISION),), times, np.full((3, 1), 5e5))
    room.site.store.write_derived([duty])
    with room.site, room.app.test_request_context():
        (unit,) = Unit.all(room.site, room.now)
        (trace,) = BALANCE.plot(unit, room.now - DAY, room.now + 1).figure["data"]
    assert set(trace["y"]) == {500}
