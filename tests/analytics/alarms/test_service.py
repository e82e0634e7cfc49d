from collections import Counter
from contextlib import contextmanager

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from analytics.alarms.episodes import Episode
from analytics.alarms.service import AlarmService
from plant.config.loader import parse_plant
from plant.config.store import Store
from plant.core.clock import DAY, HOUR, MINUTE
from plant.core.errors import InputError
from plant.core.records import Condition, Status
from plant.i18n.phrases import Phrase
from plant.storage.journal import alarms, audit, outbox, units
from plant.storage.journal.database import open_journal

PLANT = parse_plant("""
[plant]
name = "Works"
[[notify]]
name = "shift"
url = "json://127.0.0.1:1"
on_return = true
[[notify]]
name = "manager"
url = "json://127.0.0.1:1"
escalate_after = "15 min"
[[notify]]
name = "urgent"
url = "json://127.0.0.1:1"
min_priority = "high"
[[notify]]
name = "boiler house"
url = "json://127.0.0.1:1"
equipment = ["boiler"]
""")


def condition(time, active=True, subject="a", equipment="ev1", priority="low"):
    return Condition(equipment, "limit.high", time, active, subject, priority, {"only_running": 1})


def set_state(db, state):
    units.publish(db, Status("ev1", 0, state, Phrase("")), "r", 0)


def notifications(db, route="shift"):
    return [(each.alarm, each.occasion) for each in outbox.waiting(db, route)]


@pytest.fixture(scope="module")
def empty_journal(tmp_path_factory):
    journal = open_journal(Store(), tmp_path_factory.mktemp("service"))

    @contextmanager
    def rolled_back():
        with journal.write() as db:
            yield db
            db.rollback()

    yield rolled_back
    journal.close()


@pytest.fixture
def db(empty_journal):
    with empty_journal() as db:
        yield db


CONDITIONS = ["begin", "begin", "end", "end"]
EVENTS = [*CONDITIONS, "acknowledge", "shelve", "unshelve", "remove", "restore", "stop", "start", "wait"]


@settings(max_examples=40, phases=[Phase.explicit, Phase.reuse, Phase.generate])  # shrinking takes minutes
@given(st.lists(st.tuples(st.sampled_from(EVENTS), st.sampled_from("ab")), min_size=10, max_size=40))
def test_no_alarm_is_lost_doubled_or_left_without_its_entry(empty_journal, events):
    with empty_journal() as db:
        now, active, onsets, before = 0, set(), Counter(), {}
        for event, subject in events:
            now += 2 * HOUR if event == "wait" else MINUTE
            service, entries = AlarmService(PLANT, db, now), len(audit.entries(db))
            target = next((alarm.id for alarm in alarms.present(db) if alarm.subject == subject), None)
            if event in CONDITIONS:
                onsets[subject] += event == "begin" and subject not in active
                (active.add if event == "begin" else active.discard)(subject)
                service.apply(condition(now, event == "begin", subject))
            elif event in ("stop", "start", "wait"):
                set_state(db, {"stop": "stopped", "start": "running", "wait": "no-data"}[event])
                service.sweep()
            elif target:
                action, *arguments = {
                    "acknowledge": (service.acknowledge,),
                    "shelve": (service.shelve, "noisy", HOUR),
                    "unshelve": (service.unshelve,),
                    "remove": (service.remove_from_service, "repair"),
                    "restore": (service.return_to_service,),
                }[event]
                action(target, "operator", *arguments)
            history, present = alarms.history(db), alarms.present(db)
            assert Counter(alarm.subject for alarm in history) == +onsets
            assert sorted(alarm.subject for alarm in present if alarm.cleared is None) == sorted(active)
            assert len({alarm.key for alarm in present}) == len(present)
            written = {entry.subject for entry in audit.entries(db)[: len(audit.entries(db)) - entries]}
            assert {alarm.audit_subject for alarm in history if alarm != before.get(alarm.id)} == written
            told = {alarm for alarm, occasion in notifications(db) if occasion == "raised"}
            assert told == {alarm.id for alarm in history if alarm.announced is not None}
            assert all(alarm.announced for alarm in present if alarm.annunciated)
            before = {alarm.id: alarm for alarm in history}


def test_routes_take_alarms_by_priority_and_equipment(db):
    service = AlarmService(PLANT, db, 0)
    service.apply(condition(0))
    service.apply(condition(0, equipment="boiler"))
    service.apply(condition(0, subject="b", priority="high"))
    assert [len(notifications(db, route)) for route in ("shift", "urgent", "boiler house")] == [3, 1, 1]


def test_acknowledging_calls_off_the_escalation_and_is_recorded(db):
    AlarmService(PLANT, db, 0).apply(condition(0))
    [each] = outbox.waiting(db, "manager")
    assert (each.due, each.occasion) == (15 * MINUTE, "escalated")
    AlarmService(PLANT, db, MINUTE).acknowledge(each.alarm, "operator", "on my way")
    assert notifications(db, "manager") == []
    assert audit.entries(db)[0] == audit.Entry(MINUTE, "operator", "alarm.acknowledged", "alarm/1", "on my way")


def test_shelving_covers_recurrences_and_runs_out(db):
    service = AlarmService(PLANT, db, 0)
    service.apply(condition(0))
    service.shelve(1, "operator", "being repaired", HOUR)
    service.apply(condition(1, False))
    service.apply(condition(2))
    AlarmService(PLANT, db, HOUR - 1).sweep()
    assert [alarm.state for alarm in alarms.history(db)] == ["normal", "shelved"]
    assert (2, "raised") not in notifications(db)
    AlarmService(PLANT, db, HOUR).sweep()
    assert alarms.find(db, 2).state == "unacknowledged"
    assert (2, "raised") in notifications(db)


@pytest.mark.parametrize(("reason", "duration"), [(" ", HOUR), ("noisy", 8 * DAY), ("noisy", 0)])
def test_shelving_needs_a_reason_and_a_bounded_time(db, reason, duration):
    AlarmService(PLANT, db, 0).apply(condition(0))
    with pytest.raises(InputError):
        AlarmService(PLANT, db, 0).shelve(1, "operator", reason, duration)


def test_a_stop_suppresses_and_the_restart_does_not_repeat(db):
    service = AlarmService(PLANT, db, 0)
    service.apply(condition(0))
    for state, expected in (("stopped", "suppressed"), ("running", "unacknowledged")):
        set_state(db, state)
        service.sweep()
        assert alarms.find(db, 1).state == expected
    assert notifications(db) == [(1, "raised")]


def test_revising_adds_only_what_is_new_and_tells_nobody(db):
    service = AlarmService(PLANT, db, 1000)
    service.apply(condition(500))
    service.apply(condition(500, subject="gone"))
    found = [Episode(condition(100), 200), Episode(condition(480)), Episode(condition(700, subject="new"))]
    for _twice in range(2):
        service.revise(found, [alarm for alarm in alarms.present(db) if alarm.cleared is None], lambda _time: False)
    assert {(a.subject, a.raised, a.cleared, a.state) for a in alarms.history(db)} == {
        ("a", 100, 200, "normal"),
        ("a", 500, None, "unacknowledged"),
        ("gone", 500, 1000, "returned"),
        ("new", 700, None, "unacknowledged"),
    }
    assert notifications(db) == [(1, "raised"), (2, "raised")]
