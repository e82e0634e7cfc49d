"""Processes that die, a disk that fills, and a second instance."""

import contextlib
import random
import time

import psutil
import pytest

from benchmarks.ports import free_port
from tests.support.processes import get_json, heatwatch, wait_for

ALARM = '[[alarm]]\nsignal = "R0"\nhigh = 5\n'


def part(supervisor, name):
    def alive():
        for child in psutil.Process(supervisor.pid).children():
            with contextlib.suppress(psutil.Error):
                if name in child.cmdline():
                    return child
        return None

    return wait_for(alive)


def test_kill_9_of_each_process_costs_at_most_the_poll_in_flight(plant):
    plant.configure(ALARM)
    chance, port = random.Random(9), free_port()
    api = f"http://127.0.0.1:{port}/api/v1"
    in_flight = set()

    def kill(process, polling):
        plant.poll_on(chance.randrange(1, 20))
        time.sleep(chance.uniform(0, 0.05))  # anywhere in a period
        before = plant.polls
        process.kill()
        if polling:
            wait_for(lambda: not process.is_running() or process.status() == psutil.STATUS_ZOMBIE)
            in_flight.add(range(before, plant.polls + 2))

    with plant.running("run", "--port", port) as supervisor:
        (alarm,) = wait_for(lambda: get_json(f"{api}/alarms"))
        for name in chance.sample(["collect", "collect", "work", "serve"], 4):
            plant.poll_on(2)
            kill(part(supervisor, name), name == "collect")
        plant.catch_up()
        limits = [entry for entry in wait_for(lambda: get_json(f"{api}/alarms")) if entry["kind"] == "limit"]
        assert [entry["raised"] for entry in limits] == [alarm["raised"]]
        orphans = psutil.Process(supervisor.pid).children()
        kill(supervisor, polling=False)
        wait_for(lambda: not any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in orphans))
    with plant.running("collect"):
        plant.catch_up()
    lost = plant.lost()
    assert len(lost) <= 2 and all(any(number in moment for moment in in_flight) for number in lost)
    assert plant.lost("R39") == lost
    assert "collect ended with code -9" in plant.log


def test_a_full_disk_is_shown_and_loses_nothing(plant):
    """A limit on the size of files fails writes as a full disk does, and needs no privileges."""
    if not hasattr(psutil, "RLIMIT_FSIZE"):
        pytest.skip("the limits of another process cannot be set here")
    plant.configure()
    with plant.running("collect") as collector:
        plant.catch_up()
        process = psutil.Process(collector.pid)
        unlimited = process.rlimit(psutil.RLIMIT_FSIZE)
        process.rlimit(psutil.RLIMIT_FSIZE, (12_000, unlimited[1]))
        wait_for(lambda: "disk is full" in plant.shown() and "series.sqlite" in plant.shown())
        plant.poll_on()
        process.rlimit(psutil.RLIMIT_FSIZE, unlimited)
        plant.catch_up()
        wait_for(lambda: not plant.shown())
    assert plant.lost() == []


def test_a_second_instance_on_the_folder_is_refused_and_disturbs_nothing(plant):
    plant.configure()
    with plant.running("collect"):
        plant.catch_up()
        second = heatwatch("collect", plant.file)
        assert second.returncode == 2 and "already using this folder" in second.stderr
        plant.catch_up()
    assert (plant.lost(), plant.device.connections) == ([], 1)
