"""What is particular to InfluxDB: its refusals, and the versions that can only be stood in for."""

import re
import time
from contextlib import ExitStack, closing
from email.utils import formatdate

import numpy as np
import pytest

from benchmarks.ports import free_port
from plant.config.store import InfluxDB, Store
from plant.core import clock
from plant.core.clock import DAY, HOUR, MINUTE
from plant.core.errors import InputError, StoreError
from plant.core.samples import Sample
from plant.storage.series.influx import live
from plant.storage.series.influx.client import Client
from plant.storage.series.influx.notes import YEAR_2200, Notes
from plant.storage.series.opening import open_store
from plant.storage.series.store import Rejected
from tests.support.core_files import CoreFiles
from tests.support.core_month import run_plant
from tests.support.influx import Influxd
from tests.support.influx_stand_in import TOKEN, TOKEN_ENV, StandIn
from tests.support.needs import ROOT
from tests.support.series import T0, block, held, plain, settle


@pytest.fixture
def opened(tmp_path):
    with ExitStack() as stack:
        yield lambda settings: stack.enter_context(closing(open_store(settings, tmp_path)))


@pytest.fixture
def stand_in(influxd, monkeypatch, request):
    monkeypatch.setenv(TOKEN_ENV, TOKEN)
    with StandIn(influxd, getattr(request, "param", "1")) as server:
        if server.version == "2":
            server.create_database()
        yield server


@pytest.mark.parametrize("stand_in", ["2", "3.0", "3"], indirect=True)
def test_later_versions_store_and_answer_over_more_than_72_hours(stand_in, opened):
    store = opened(stand_in.settings())
    cursor = store.changes(None).cursor
    times = np.arange(0, 7 * DAY, 10 * MINUTE)
    values = np.where(times == 5 * DAY, 500, 1.0)
    store.write([block(times, a=values), block([HOUR + 1], a=[-500])])
    store.write_derived([block([0, 1], u=[1, 2])])
    store.write_derived([block([0], u=[3])], replacing=(T0, T0 + 2))
    settle(store)
    stand_in.core.snapshot()
    assert held(store, "a") == dict(zip(times.tolist(), values, strict=True)) | {HOUR + 1: -500}
    assert store.latest(["a", "u"]) == {"a": Sample(T0 + times[-1], 1), "u": Sample(T0, 3)}
    assert store.first_time(["a"], T0 + 1) == T0 + 10 * MINUTE
    assert {500, -500} < set(plain(store.outline("a", T0, T0 + 7 * DAY, 20)).values())
    assert store.changes(cursor).earliest == {"a": T0}
    assert any("file limit" in text for text in stand_in.refusals) == (stand_in.version != "2")


@pytest.mark.parametrize("stand_in", ["1", "2", "3"], indirect=True)
def test_a_rejected_line_is_named_and_the_rest_is_stored(stand_in, opened):
    stand_in.rejects = lambda line: "value=13.0" in line
    store = opened(stand_in.settings())
    with pytest.raises(Rejected) as caught:
        store.write([block(range(20), a=range(20))])
    assert caught.value.lines == [f"samples,signal=a value=13.0 {T0 + 13}"]
    assert list(held(store, "a")) == [time for time in range(20) if time != 13]


def test_a_server_that_refuses_every_line_is_an_outage_and_no_rejection(stand_in, opened):
    store = opened(stand_in.settings())
    store.write([block([0], a=[1])])
    stand_in.rejects = lambda line: True
    with pytest.raises(StoreError) as caught:
        store.write([block([1], a=[1])])
    assert not isinstance(caught.value, Rejected)


def test_a_body_that_is_too_large_is_sent_in_parts(stand_in, opened):
    stand_in.largest_body = 1000
    store = opened(stand_in.settings())
    store.write([block(range(100), a=range(100))])
    assert len(held(store, "a")) == 100


def test_a_missing_bucket_is_told(influxd, opened, monkeypatch):
    monkeypatch.setenv(TOKEN_ENV, TOKEN)
    with StandIn(influxd, "2") as server, pytest.raises(StoreError, match=r"no database or bucket .* Create it"):
        opened(server.settings()).write([block([0], a=[1])])


@pytest.mark.parametrize("stand_in", ["3"], indirect=True)
def test_retention_where_nothing_can_be_deleted_says_so_and_claims_no_loss(stand_in, opened):
    store = opened(stand_in.settings().model_copy(update={"retention": 86_400.0}))
    store.write([block([0, 5 * DAY], a=[1, 2])])
    with pytest.raises(StoreError, match="cannot delete"):
        settle(store)
    assert store.raw_since() is None


def test_samples_beyond_the_servers_own_retention_are_rejected(influxd, influx_settings, opened):
    influxd.ask(f'CREATE DATABASE "{influx_settings.influxdb.database}" WITH DURATION 1d')
    store, now = opened(influx_settings), clock.now() - T0
    with pytest.raises(Rejected, match="retention") as caught:
        store.write([block([0, 1, 2, now], a=[1, 2, 3, 4])])
    settle(store, clock.now() + HOUR)
    assert (len(caught.value.lines), held(store, "a")) == (3, {now: 4})


def test_a_real_password(tmp_path, opened, monkeypatch):
    with Influxd(tmp_path / "influxd", password="pa:ss word") as server:

        def write(secret, **keys):
            monkeypatch.setenv(TOKEN_ENV, secret)
            settings = InfluxDB(url=server.url, database='a "plant"', token_env=TOKEN_ENV, **keys)
            opened(Store(influxdb=settings)).write([block([len(secret)], a=[1])])

        write("pa:ss word", username="admin")
        write("admin:pa:ss word")
        assert len(server.ask("SELECT value FROM samples", 'a "plant"')[0]["values"]) == 2
        with pytest.raises(StoreError, match=f"password or token.*{TOKEN_ENV}") as caught:
            write("hunter2")
        assert "hunter2" not in str(caught.value)
        with pytest.raises(InputError, match=f"set the variable {TOKEN_ENV}"):
            write("")


def test_it_opens_while_the_server_is_away_and_then_gives_the_cause(opened):
    store = opened(Store(influxdb=InfluxDB(url=f"http://127.0.0.1:{free_port()}", database="plant")))
    with pytest.raises(StoreError, match="cannot be reached"):
        store.latest(["a"])


def test_a_newer_format_is_refused(influx_settings, opened):
    opened(influx_settings).write([block([0], a=[1])])
    with closing(Client(influx_settings.influxdb)) as client:
        Notes(client, "state").write({"format": 3})
    with pytest.raises(StoreError, match=r"format 3.*Upgrade"):
        opened(influx_settings).write([block([1], a=[1])])


def test_a_dropped_database_is_made_again(influxd, influx_settings, opened):
    store = opened(influx_settings)
    store.write([block([0], a=[1])])
    influxd.ask(f'DROP DATABASE "{influx_settings.influxdb.database}"')
    with pytest.raises(StoreError):
        store.write([block([1], a=[2])])
    store.write([block([1], a=[2])])
    assert opened(influx_settings).changes("").earliest == {"a": T0 + 1}


def test_live_derived_samples_reach_the_rollups(influx_settings, opened):
    store, now = opened(influx_settings), clock.now() - T0
    for second, value in enumerate([1, 500, 1, -500]):
        store.write_derived([block([now + second], u=[value])])
        if second == 2:
            settle(store, clock.now() + HOUR)
    settle(store, clock.now() + HOUR)
    drawn = opened(influx_settings).outline("u", T0 + now - DAY, T0 + now + DAY, 2)
    assert drawn.values.tolist() == [500, -500]


def test_a_short_pause_is_waited_out_and_a_long_one_is_kept_without_a_request(stand_in, opened):
    store = opened(stand_in.settings(timeout="5 s"))
    store.write([block([0], a=[1])])
    stand_in.retry_after, began = ["1"], time.monotonic()
    store.write([block([1], a=[2])])
    assert time.monotonic() - began >= 1
    stand_in.retry_after = [formatdate(time.time() + 600, usegmt=True)]
    requests = stand_in.requests
    for _ in range(3):
        with pytest.raises(StoreError, match=r"429.*plan limit.*pause"):
            store.latest(["a"])
    assert stand_in.requests == requests + 1
    store.write([block([2], a=[3])])  # writes have a limit of their own
    assert held(opened(stand_in.settings()), "a") == {0: 1, 1: 2, 2: 3}


@pytest.mark.parametrize("stand_in", ["1", "2", "3"], indirect=True)
def test_what_a_version_cannot_do_is_named(stand_in, opened):
    said = " ".join(opened(stand_in.settings()).limitations())
    assert ("`retention` cannot work" in said and "Grafana" in said) if stand_in.version == "3" else not said


@pytest.mark.parametrize("stand_in", ["1", "3"], indirect=True)
def test_the_documented_grafana_query_gives_the_good_samples_and_no_others(stand_in, opened):
    [query] = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/storage.md").read_text("utf-8"), re.DOTALL)
    store, derived = opened(stand_in.settings()), "ev1.u@0123456789"
    store.write([block([0, 1000, 2000, 2500], a=[1, np.nan, np.nan, 3])])
    store.write([block([1000], a=[2])])
    store.write_derived([block([0, 1000, 2000, 3000, 4000], **{derived: [1, 900, 900, 900, np.nan]})])
    store.write_derived([block([1000, 2000], **{derived: [2, np.nan]})], replacing=(T0 + 1000, T0 + 4000))

    def drawn(pattern, interval):
        macros = {
            "$signal": pattern,
            "$timeFilter": f"time >= {T0}ms AND time <= {T0 + DAY}ms",
            "$__interval": interval,
        }
        statement = query
        for macro, text in macros.items():
            statement = statement.replace(macro, text)
        [series] = stand_in.influxd.ask(statement, stand_in.database)
        return {time - T0: value for time, value in series["values"] if value is not None}

    assert (drawn("a", "1s"), drawn("a", "1h")) == ({0: 1, 1000: 2, 2000: 3}, {0: 2})
    assert (drawn("ev1.u", "1s"), drawn("ev1.u", "1h")) == ({0: 1, 1000: 2}, {0: 1.5})


def test_threads_that_share_polls_see_each_sample_and_each_late_one_for_two_queries(stand_in, opened, monkeypatch):
    writer, worker, now = opened(stand_in.settings()), opened(stand_in.settings()), clock.now() - T0
    worker.share_polls()

    def poll():
        with monkeypatch.context() as patch:
            patch.setattr(live, "POLL_SECONDS", 0)
            worker.changes(None)

    monkeypatch.setattr(live, "POLL_SECONDS", 1000)
    writer.write([block([now], a=[0], b=[0])])
    assert worker.latest(["a", "missing"]) == {"a": Sample(T0 + now, 0)}
    first = cursor = worker.changes(None).cursor
    for second in (1000, 2000):
        writer.write([block([now + second], a=[second], b=[0])])
        queries = stand_in.queries
        assert worker.latest(["a"])["a"].time < T0 + now + second
        poll()
        changes = worker.changes(cursor)
        cursor = changes.cursor
        assert (changes.earliest["b"], worker.changes(cursor).earliest) == (T0 + now + second, {})
        assert worker.latest(["a", "missing"]) == {"a": Sample(T0 + now + second, second)}
        assert list(plain(worker.read(["a"], T0 + now, T0 + now + DAY)["a"]).values()) == [*range(0, second + 1, 1000)]
    assert stand_in.queries == queries + 2
    writer.write([block([now + 500], a=[5]), block([now - DAY], missing=[7])])
    poll()
    assert plain(worker.read(["a"], T0 + now + 1, T0 + now + 1000)["a"]) == {now + 500: 5}
    assert worker.latest(["missing"]) == {"missing": Sample(T0 + now - DAY, 7)}
    assert worker.changes(first).earliest == {"a": T0 + now + 500, "b": T0 + now + 1000, "missing": T0 + now - DAY}
    assert worker.changes("of another store").earliest["b"] == T0 + now


def test_a_plant_runs_on_core_long_after_any_one_time_would_have_filled_up(influxd):
    """With a limit of 8 files, not 432. `python -m tests.support.core_month` runs a month with the real one."""
    outcome = run_plant(influxd, 5 * HOUR, limit=8)
    assert outcome.most_files_for_ten_minutes <= 3
    assert (outcome.rewritten, outcome.future) == (0, 1)  # the mark of the format


def test_the_stand_in_refuses_a_point_that_has_been_written_over_for_nine_days():
    core, point = CoreFiles(), YEAR_2200 * 10**6

    def run(start, end):
        for now in range(T0 + start, T0 + end, MINUTE):
            core.write([("note", point)], now * 10**6)
        return core.refuses("note", point, point + 1)

    assert (run(0, 9 * DAY - HOUR), run(9 * DAY - HOUR, 9 * DAY + HOUR)) == (False, True)
