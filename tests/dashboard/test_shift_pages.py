"""The alarm, log-book and report pages, without a browser. `test_night_shift` walks them in one."""

import json
from dataclasses import replace

import pytest

from analytics.alarms.service import AlarmService
from analytics.reporting import logbook
from dashboard.data.events import events_of
from plant.core.clock import DAY, HOUR, MINUTE
from plant.core.errors import InputError
from plant.core.records import Campaign
from plant.storage.journal import campaigns, marks, notes
from plant.storage.journal.notes import Note
from tests.support.control_room import NOON, REVISION, words

CLEANING = Note("rig1", NOON - 2 * HOUR, "cleaning", "", "olena", NOON, NOON - HOUR)


def write(room, note):
    with room.site.journal.write() as db:
        logbook.write(db, room.site.plant, note)


@pytest.mark.parametrize(
    ("search", "count"),
    [("", 1), ("last=all", 3), ("from=2023-01-01&to=2024-01-01", 1), (f"from={NOON - 500 * DAY}", 2)],
)
def test_the_history_reaches_back_without_limit(room, search, count):
    for days in (1, 400, 900):
        number = room.raise_alarm(signal=f"T{days}", ago=days * DAY)
        with room.site.journal.write() as db:
            service = AlarmService(room.site.plant, db, NOON - days * DAY + HOUR)
            service.retire(service.acknowledge(number, "olena"), "")
    assert f"Alarms: {count}" in words(room.region("pages-alarm_history-listing", f"/alarms/history?{search}"))
    assert len(room.client.get(f"/alarms.csv?{search}").text.splitlines()) == 1 + count


def test_a_shelved_alarm_is_in_the_api_and_the_metrics_with_who_and_why(room):
    number = room.raise_alarm()
    with room.site.journal.write() as db:
        AlarmService(room.site.plant, db, NOON).shelve(number, "olena", "new probe", HOUR)
    [hold] = room.client.get("/api/v1/alarms").json[0]["holds"]
    assert (hold["user"], hold["reason"], hold["until"]) == ("olena", "new probe", "2026-03-02T13:00:00+02:00")
    assert "heatwatch_alarms_shelved 1" in room.client.get("/metrics").text
    assert "No active alarms" not in words(room.region("pages-alarms-present"))


def test_a_note_is_where_its_time_and_its_campaign_are(room):
    room.publish()
    with room.site.journal.write() as db:
        campaigns.save(db, REVISION, [Campaign("rig1", NOON - 9 * DAY, NOON - 8 * DAY)])
    write(room, Note("rig1", NOON, "note", "Old gasket", "olena", NOON, campaign_time=NOON - 9 * DAY + HOUR))
    write(room, Note("", NOON - HOUR, "note", "Power dip", "ivan", NOON))
    campaign = words(room.region("pages-campaign-written", f"/campaign?equipment=rig1&start={NOON - 9 * DAY}"))
    assert ("Old gasket" in campaign, "Power dip" in campaign) == (True, False)
    report = room.client.get(f"/summary.html?from={NOON - 8 * HOUR}&equipment=rig1").text
    assert "Old gasket" in report
    assert "Power dip" in report
    with room.app.app_context():
        assert [e.start for e in events_of(room.site, ["rig1"], NOON - DAY, NOON + 1)] == [NOON - HOUR, NOON]
    assert [each["text"] for each in room.client.get("/api/v1/logbook").json] == ["Power dip", "Old gasket"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "already recorded"),
        ({"equipment": ""}, "Choose the unit"),
        ({"until": NOON - 3 * HOUR}, "end after it began"),
        ({"time": NOON - 30 * DAY}, "at most 7 days"),
        ({"until": NOON + HOUR}, "future"),
        ({"kind": "note", "text": " "}, "Write a text"),
        ({"text": "x" * 2001}, "too long"),
    ],
)
def test_a_wrong_entry_is_refused(room, changes, message):
    write(room, CLEANING)
    with pytest.raises(InputError, match=message):
        write(room, replace(CLEANING, **changes))


@pytest.mark.parametrize("by_mark", [False, True])
def test_a_cleaning_and_its_mark_are_removed_together(room, by_mark):
    write(room, CLEANING)
    with room.site.journal.write() as db:
        [mark] = marks.listed(db)
        logbook.undo_mark(db, mark, "ivan", NOON) if by_mark else logbook.withdraw(db, CLEANING, "ivan", NOON)
        assert (marks.listed(db), notes.listed(db)) == ([], [])


def test_a_report_covers_the_newest_data_by_default(room):
    room.publish()
    room.now += 200 * DAY
    report = room.client.get("/report.html").text
    assert "Mon 23 Feb 2026, 12:00 to Mon 2 Mar 2026, 12:00" in report
    assert report.index("rig1: All is well.") < report.index("<h2>rig1</h2>")


def test_the_next_shift_reads_what_it_was_handed(room):
    write(room, Note("", NOON, "handover", "Watch pump 2", "olena", NOON))
    room.now += 12 * HOUR + MINUTE
    assert "Handed over: Watch pump 2" in words(room.region("pages-handover-summary", "/handover"))


@pytest.mark.parametrize(
    ("search", "expected"),
    [
        ("equals=3,+17", "would have raised: 1"),
        ("equals=3,+17", "equals = [3, 17]"),
        ("frozen=3+s", "PT1 does not change"),
        ("rise=10+bar/s&window=1+s", "PT1 is rising too fast"),
        ("high=5&enabled_by=TT1&enabled_above=50", "would have raised: 0"),
        ("bit=1&deadband=2", "deadband has no effect"),
        ("bit=one", "This bit is set: Write a whole number."),
        ("frozen=1e30+s", "would have raised: 0"),
        ("equals=" + "9" * 30, "would have raised: 0"),
    ],
)
def test_every_kind_of_limit_can_be_tried(room, search, expected):
    room.record("PT1", [0, 0, 17, 17, 17, 17, 17, 0])
    room.record("TT1", [20] * 8)
    assert expected in words(room.region("pages-alarm_trial-outcome", f"/alarms/trial?signal=PT1&{search}"))


def test_the_journal_words_a_mark_and_can_be_searched(room):
    write(room, CLEANING)
    shown = words(room.region("pages-journal-listing", "/journal?find=corrected"))
    assert "Cleaning, Mon 2 Mar 2026, 10:00 to Mon 2 Mar 2026, 11:00" in shown
    assert "Cleaning recorded" not in shown


def test_a_tried_limit_leads_to_the_form_that_adds_it(room):
    room.record("PT1", [0, 17])
    shown = room.region("pages-alarm_trial-outcome", "/alarms/trial?signal=PT1&high=5+bar&last=1d")
    assert '/settings/alarm/new?signal=PT1&high=5+bar"' in json.dumps(shown)
