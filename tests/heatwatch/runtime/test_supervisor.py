import signal
import subprocess

import psutil
import pytest

from benchmarks.ports import free_port
from heatwatch.demo.server import RegisterServer
from tests.support.processes import get_json, heatwatch, running, wait_for


@pytest.fixture
def plant(tmp_path):
    with RegisterServer({"TT1": "degC"}) as server:
        server.set({"TT1": 21.5})
        (tmp_path / "plant.toml").write_text(f'[plant]\nname = "Works"\n{server.device_table()}')
        yield tmp_path / "plant.toml", server


def parts(process):
    return {child.cmdline()[4]: child for child in psutil.Process(process.pid).children() if len(child.cmdline()) > 4}


def gone(child):
    return not child.is_running() or child.status() == psutil.STATUS_ZOMBIE


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_dead_part_is_restarted_and_none_is_left_behind(plant, ending):
    (path, server), port = plant, free_port()

    def value():
        return get_json(f"http://127.0.0.1:{port}/api/v1/signals")[0]["value"]

    with running("run", path, "--port", port, stderr=subprocess.PIPE) as process:
        wait_for(lambda: value() == 21.5)
        assert sorted(parts(process)) == ["collect", "serve", "work"]
        if ending == signal.SIGINT:
            parts(process)["collect"].kill()
            server.set({"TT1": 33.0})
            wait_for(lambda: value() == 33.0)
        children = list(parts(process).values())
        process.send_signal(ending)
        assert process.wait(30) == (0 if ending == signal.SIGINT else -signal.SIGKILL)
        wait_for(lambda: all(map(gone, children)))
        assert b"Traceback" not in process.stderr.read()


def test_bad_input_gets_one_message_before_anything_starts(plant):
    path, server = plant
    done = heatwatch("run", path, "--port", server.port)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "in use" in done.stderr
