import json
import tomllib

import pytest
from typer.testing import CliRunner

from benchmarks.ports import free_port
from heatwatch.cli.commands.devices import app
from heatwatch.demo.server import RegisterServer
from plant.core.errors import InputError
from tests.support.devices import ModbusDevice, words_at


def probe(*arguments):
    return CliRunner().invoke(app, ["probe", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def place():
    with RegisterServer({"A": "", "B": "", "C": ""}) as server:
        server.set({"A": 1, "B": 21.3})
        yield f"127.0.0.1:{server.port}"


def test_every_type_and_order_stands_side_by_side(place):
    lines = [line.split() for line in probe(place).stdout.splitlines()]
    assert ["address", "type", "ABCD", "CDAB", "BADC", "DCBA"] in lines
    assert ["2", "float32", "21.3"] in [line[:3] for line in lines]
    assert ["2", "40003", "41AA", "16810"] in [line[:4] for line in lines]
    assert lines[-1][:4] == ["Not", "read:", "6,", "7."]


def test_json_from_a_register_number(place):
    rows = json.loads(probe(place, "--register", 40003, "--count", 5, "--json").stdout)["registers"]
    assert (rows[0]["address"], rows[0]["hex"], rows[0]["values"]["float32"]["ABCD"]) == (2, "41AA", 21.3)
    assert rows[2]["values"]["float32"]["ABCD"] is None
    assert "no such address" in rows[4]["error"]


@pytest.mark.parametrize(
    ("expected", "keys"),
    [
        (21.3, {"address": 11, "type": "float32", "order": "CDAB"}),
        (-4.5, {"address": 3, "type": "int16", "scale": 0.1}),
    ],
)
def test_the_value_on_the_display_leads_to_the_line_for_the_plant_file(tmp_path, expected, keys):
    with ModbusDevice("modbus-rtu", tmp_path) as device:
        device.holding(lambda asked, at: {3: 65536 - 45, 11: 0x6666, 12: 0x41AA}.get(at, 0) * (asked.unit == 7))
        done = probe(device.pty.path, "--unit-id", 7, "--count", 20, "--expect", expected, "--timeout", "5 s")
    assert tomllib.loads(f"signals = [\n{done.stdout}]")["signals"][0] == {"name": "…", **keys}


def test_a_device_of_a_plant_file_and_its_coils(tmp_path):
    with ModbusDevice("modbus-rtu-over-tcp") as device:
        (tmp_path / "plant.toml").write_text('[plant]\nname = "Test"\n' + device.table(words_at(0)))
        done = probe(tmp_path / "plant.toml", "--table", "coil", "--count", 2)
    assert done.stdout.split()[3:] == ["0", "00001", "0", "1", "00002", "1"]


def test_no_device_and_bad_options():
    done = probe("127.0.0.1", "--port", free_port())
    assert done.exit_code == 1
    assert "refused" in done.stderr
    with pytest.raises(InputError, match="baudrate: modbus-tcp has no such setting"):
        probe("127.0.0.1", "--baudrate", 9600)
    with pytest.raises(InputError, match="not a register number"):
        probe("127.0.0.1", "--register", 50001)
