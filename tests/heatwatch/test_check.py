import json
import threading

import pytest
from typer.testing import CliRunner

from benchmarks.ports import free_port
from collectors.service import collect
from heatwatch.cli.commands.devices import app
from heatwatch.demo.server import RegisterServer
from plant.config.loader import load_plant
from plant.core.errors import InputError
from tests.support.devices import ModbusDevice, words_at
from tests.support.processes import wait_for

RIG = """
[[equipment]]
name = "rig1"
kind = "rig"
liquid = "water"
liquid_mass = "1.2 kg"
medium = "water"
medium_mass = "4.5 kg"
area = "0.04 m^2"
height = "0.11 m"
wall_thickness = "0.5 mm"
wall_conductivity = "16 W/(m*K)"
signals = { medium_temperature = "TT101", liquid_temperature = "TT102" }
"""


@pytest.fixture
def check(tmp_path):
    def run(text, *options):
        (tmp_path / "plant.toml").write_text(f'[plant]\nname = "Test"\n{text}', encoding="utf-8")
        return CliRunner().invoke(app, ["check", str(tmp_path / "plant.toml"), *options], catch_exceptions=False)

    return run


@pytest.fixture
def server():
    with RegisterServer({"TT101": "degC", "TT102": "degC", "FT1": "t/h"}) as server:
        server.set_all([80, 21.3, 4])
        yield server


def test_a_sound_plant_passes_and_nothing_is_left_behind(check, server, tmp_path):
    done = check(server.device_table() + RIG + '[[alarm]]\nsignal = "TT101"\nhigh = "200 degF"', "--json")
    report = json.loads(done.stdout)
    assert (done.exit_code, report["ok"]) == (0, True)
    subjects = ["plant file", "store", "journal", "device plc", "equipment rig1", "alarms"]
    assert [(each["subject"], each["state"]) for each in report["findings"]] == [(name, "ok") for name in subjects]
    assert (report["signals"][1]["value"], report["signals"][1]["raw"]) == (21.3, "41AA 6666")
    assert [path.name for path in tmp_path.iterdir()] == ["plant.toml"]


def test_a_plant_that_waits_for_files_passes(check):
    done = check(RIG + '[[alarm]]\nsignal = "TT101"\nhigh = "90 degC"')
    assert done.exit_code == 0
    assert "waits for an import" in done.stdout


def test_every_mistake_in_roles_and_limits_is_named(check, server):
    rig = RIG.replace('"TT101"', '"FT1"').replace('"TT102"', '"TT1O2"')
    limits = "".join(f'[[alarm]]\nsignal = "{name}"\nhigh = "3 bar"\n' for name in ("TT101", "PT9", "rig1.nothing"))
    done = check(server.device_table() + rig + limits)
    wrong = [line for line in done.stdout.splitlines() if line.startswith("WRONG")]
    causes = ['Did you mean "TT102"', "FT1 is in t/h", "cannot be converted", "no such signal", "no such signal"]
    assert done.exit_code == 2
    assert [cause in line for cause, line in zip(causes, wrong, strict=True)] == [True] * 5


def test_what_does_not_answer_is_named_beside_what_does(check, server):
    dead = RegisterServer({"X": "", "Y": ""}, free_port()).device_table("dead")
    influx = f'[store.influxdb]\nurl = "http://127.0.0.1:{free_port()}"\ndatabase = "plant"\n'
    table = server.device_table().replace("address = 4", "address = 40005").replace("address = 2", "address = 3")
    done = check(influx + table + dead)
    assert done.exit_code == 1
    for expected in ("FAILED store", "FT1: The device has no such address", "FAILED device dead: The connection was"):
        assert expected in done.stdout
    assert "TT102: the value is unlikely" in done.stdout
    assert "store, device plc, device dead" in done.stderr


def test_a_line_is_left_to_the_collector_that_runs_on_it(check, tmp_path):
    with ModbusDevice("modbus-rtu", tmp_path) as device:
        text, stop = device.table(words_at(0)), threading.Event()
        assert check(text).exit_code == 0
        arguments = load_plant(tmp_path / "plant.toml"), tmp_path / "heatwatch-data", stop
        (thread := threading.Thread(target=collect, args=arguments)).start()
        try:
            wait_for(lambda: '"up": true' in (tmp_path / "heatwatch-data" / "heartbeat.json").read_text())
            done = check(text)
        finally:
            stop.set()
            thread.join()
    assert done.exit_code == 0
    assert "answers the running collector" in done.stdout


def test_an_invalid_file_is_bad_input(check):
    with pytest.raises(InputError, match="protocol"):
        check('[[device]]\nname = "x"')


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        (
            'kind = "evaporator"\nliquid = "milk"\ntubes = 9\ntube_inner_diameter = "4 cm"\ntube_length = "6 m"\n'
            'heated_by = "ev0"\nsignals = { feed_flow = "FT1", vapour_temperature = "TT101" }',
            'heated_by: "ev0" is no other evaporator',
        ),
        (
            'kind = "exchanger"\narrangement = "steam-heated"\narea = "2 m^2"\n'
            'cold_liquid = { specific_heat = "3 kJ/(kg*K)" }\n[equipment.signals]\ncold_flow = "FT1"\n'
            'steam_temperature = "TT101"\ncold_inlet_temperature = "TT102"\ncold_outlet_temperature = "TT102"',
            "cold_liquid: cold_flow is by volume",
        ),
    ],
)
def test_what_would_keep_a_monitor_from_starting_is_a_mistake(check, server, unit, message):
    done = check(server.device_table().replace("t/h", "m^3/h") + f'\n[[equipment]]\nname = "one"\n{unit}')
    assert done.exit_code == 2 and f"equipment one: {message}" in done.stdout


def test_a_long_read_that_leaves_an_unmapped_register_out_is_found(check):
    mapped = {0: 210, 1: 220, 3: 230, 4: 240, 5: 250}

    def word(asked, address):
        present = [mapped[at] for at in range(asked.address, asked.address + asked.count) if at in mapped]
        return [*present, 0][address - asked.address] + len(device.asked) % 2  # and the last digit flickers

    with ModbusDevice() as device:
        device.holding(word)
        done = check(device.table(words_at(0, 1, 3, 4)))
        assert (done.exit_code, "R3, R4: A merged read gives another value" in done.stdout) == (1, True)
        assert check(device.table("max_gap = 0\n" + words_at(0, 1, 3, 4))).exit_code == 0
        device.holding(lambda _asked, address: 1000 * address + 7 * len(device.asked))
        assert check(device.table(words_at(0, 1, 3, 4))).exit_code == 0


def test_a_formula_is_tried_and_a_wrong_name_in_it_is_a_mistake(check, server):
    text = server.device_table() + '\n[[calculated]]\nname = "DT"\nformula = "TT101 - TT102"\nunit = "K"\n'
    done = check(text + '[[alarm]]\nsignal = "DT"\nhigh = "70 K"', "--json")
    assert (done.exit_code, json.loads(done.stdout)["signals"][-1]["value"]) == (0, 58.7)
    done = check(text.replace("- TT102", "- TT1O2"))
    assert (done.exit_code, 'there is no signal "TT1O2". Did you mean "TT102"?' in done.stdout) == (2, True)
