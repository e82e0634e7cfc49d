"""Separate processes, each with a folder of its own, over one InfluxDB and one PostgreSQL journal."""

from contextlib import ExitStack

import pytest
from sqlalchemy import select

from benchmarks.ports import free_port
from heatwatch.demo.server import RegisterServer
from plant.core import clock
from plant.storage.journal import alarms, outbox, units, workers
from plant.storage.site import Site
from tests.support.influx import influxd  # noqa: F401
from tests.support.postgres import postgresql
from tests.support.processes import get_json, running, wait_for
from tests.support.receivers import Mailbox, Webhook
from tests.support.working import rows, simulated

LIMITS = "".join(f'[[alarm]]\nsignal = "{name}"\nhigh = "100 degC"\n' for name in "AB")


def told(receiver, words):
    return sum(words in body for _title, body in receiver.messages)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def test_no_alarm_is_doubled_or_lost_when_a_worker_dies(tmp_path, influxd, stack):  # noqa: F811
    hook, edges = Webhook(), {name: stack.enter_context(RegisterServer({name: "degC"})) for name in "AB"}
    hook.start()
    stack.callback(hook.stop)
    evaporator, history = simulated("evaporator", clock.now())
    path = tmp_path / "plant.toml"
    store = f'[store]\njournal_url = "{stack.enter_context(postgresql())}"\n{influxd.table()}'
    path.write_text(
        f"{evaporator}{LIMITS}{''.join(server.device_table(name) for name, server in edges.items())}"
        f'[[notify]]\nurl = "{hook.url}"\n{store}'
    )
    site = stack.enter_context(Site.open(path, tmp_path / "test"))
    site.store.write([rows(history, history.times > clock.now() - 224 * clock.HOUR)])  # two campaigns

    def start(name, command, *options):
        return stack.enter_context(running(command, path, "--data-dir", tmp_path / name, *options))

    def holders():
        with site.journal.read() as db:
            return {row.job: row.worker for row in db.execute(select(workers.leases))}

    def settled():
        with site.journal.read() as db:
            return not outbox.waiting(db, "json") and units.revisions(db)

    for name, server in edges.items():
        server.set({name: 90})
        start(name, "collect", "--device", name)
    processes = {process.pid: process for process in (start("w1", "work"), start("w2", "work"))}
    ports = [free_port(), free_port()]
    for port in ports:
        start(f"s{port}", "serve", "--port", port)
    wait_for(lambda: len(set(holders().values()) - {""}) == 2 and "" not in holders().values())
    edges["A"].set({"A": 120})
    wait_for(lambda: told(hook, "A is too high") and settled())

    processes[int(holders()["limits"].rpartition(":")[2])].kill()
    edges["B"].set({"B": 120})
    wait_for(lambda: len(set(holders().values())) == 1)

    def active(port):
        found = get_json(f"http://127.0.0.1:{port}/api/v1/alarms")
        return sorted(
            a["subject"][:1] or a["kind"] for a in found if a["kind"] in ("limit", "fouling") and not a["cleared"]
        )

    wait_for(lambda: [active(port) for port in ports] == [["A", "B", "fouling"]] * 2)
    with site.journal.read() as db:
        raised = [(alarm.key, alarm.raised) for alarm in alarms.history(db)]
        letters = db.execute(select(outbox.table.c.alarm)).all()
    assert len(set(raised)) == len(raised)
    assert len(set(letters)) == len(letters)
    wait_for(lambda: told(hook, "B is too high"))
    assert (told(hook, "A is too high"), told(hook, "B is too high")) == (1, 1)


def test_a_worker_killed_between_raising_and_sending_loses_nothing(tmp_path, stack):
    hook, mail, server = Webhook(), Mailbox(), stack.enter_context(RegisterServer({"A": "degC", "B": "degC"}))
    server.set({"A": 120, "B": 90})
    path = tmp_path / "plant.toml"
    routes = "".join(f'[[notify]]\nurl = "{receiver.url}"\n' for receiver in (hook, mail))
    path.write_text(f'[plant]\nname = "Works"\n{server.device_table()}{LIMITS}{routes}')
    site = stack.enter_context(Site.open(path))

    def waiting():
        with site.journal.read() as db:
            return outbox.waiting(db, "json") + outbox.waiting(db, "mailto")

    stack.enter_context(running("collect", path))
    with running("work", path) as worker:
        wait_for(waiting)
        worker.kill()
    for receiver in (hook, mail):
        receiver.start()
        stack.callback(receiver.stop)
    with running("work", path):
        wait_for(lambda: not waiting())
    assert [told(receiver, "A is too high") for receiver in (hook, mail)] == [1, 1]
