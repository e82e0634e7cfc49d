"""How drawings are shared between readers, on a clock that the test moves."""

import threading
from collections import Counter
from types import SimpleNamespace

import pytest

from dashboard.framework import live
from dashboard.framework.page import Behaviour


@pytest.fixture
def readers(room, monkeypatch):
    """Readers at some addresses ask for a region eight times a second, for 20 s. Gives the drawings at each address."""
    clock = SimpleNamespace(wall=0.0, cpu=0.0)
    monkeypatch.setattr(live, "time", SimpleNamespace(monotonic=lambda: clock.wall, thread_time=lambda: clock.cpu))

    def read(addresses, cost, **options):
        drawn = Counter()

        @Behaviour(role="viewer").region(every=0.5, **options)
        def values(query):
            clock.cpu += cost
            drawn[query.path] += 1

        room.app.extensions["live"]._regions[values.name] = values
        for step in range(160):
            clock.wall = step / 8
            for address in addresses:
                room.client.post("/_live", json={"url": address, "regions": [{"id": "it", "name": values.name}]})
        return drawn

    return read


def test_a_drawing_is_shared_for_half_of_its_period(readers):
    assert readers(["/a", "/a"], cost=0.02) == {"/a": 80}


def test_crowded_drawings_are_shared_for_a_second(readers):
    drawn = readers(["/a", "/b", "/c"], cost=0.05)
    assert len(drawn) == 3 and all(20 <= count <= 21 for count in drawn.values())


def test_the_banner_is_drawn_once_for_all_addresses_and_is_not_slowed(readers):
    readers(["/a", "/b", "/c"], cost=0.05)  # the clock starts again, so these still crowd the server
    assert readers(["/a", "/b"], cost=0.02, everywhere=True) == {"": 80}


def test_a_refresh_waits_for_an_opening_page_but_not_for_a_hanging_one(room, monkeypatch):
    asked = {"url": "/", "regions": [{"id": "it", "name": "shell-banner"}]}
    refresh = threading.Thread(target=lambda: room.client.post("/_live", json=asked))
    with room.app.extensions["live"].opening_page():
        assert "it" in room.client.post("/_live", json=asked).json
        monkeypatch.setattr(live, "_GIVE_WAY", 600)
        refresh.start()
        refresh.join(0.2)
        assert refresh.is_alive()
    refresh.join(60)
    assert not refresh.is_alive()
