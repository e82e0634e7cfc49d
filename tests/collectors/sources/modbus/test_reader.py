"""Every transport against devices that misbehave."""

import itertools
import struct
import time

import pytest

from benchmarks.ports import free_port
from collectors.sources.modbus import client
from collectors.sources.modbus.reader import LONGEST_REST, ModbusReader, modbus_client, registers_of
from collectors.sources.ports import port_for
from collectors.sources.readings import Failure
from collectors.sources.trial import try_devices
from tests.support.devices import TRANSPORTS, ModbusDevice, honest_body, outcome, plant_with, reading_from, words_at
from tests.support.processes import wait_for

SHORT = "0.1 s"


@pytest.fixture(params=TRANSPORTS)
def device(request, tmp_path):
    with ModbusDevice(request.param, tmp_path) as device:
        yield device


@pytest.fixture
def tcp():
    with ModbusDevice() as device:
        yield device


def settles_on(reader, expected):
    """Poll until it reads as expected. No poll on the way may give a signal any number but its own."""

    def poll():
        seen = outcome(reader.read())
        assert all(isinstance(got, str) or got == right for got, right in zip(seen, expected, strict=True)), seen
        return seen == expected

    wait_for(poll, 30)


def test_all_four_tables_are_read_with_read_functions_only(device):
    signals = """signals = [{ name = "H", address = 7 }, { name = "I", register = 30003 },
        { name = "C0", address = 0, table = "coil" }, { name = "C9", address = 9, table = "coil", type = "bool" },
        { name = "D", register = 10004 }]"""
    with reading_from(device.table("unit_id = 3\n" + signals)) as (reader,):
        assert outcome(reader.read()) == [3007, 3002, 0, 1, 1]
    assert sorted((asked.function, asked.address, asked.count) for asked in device.asked) == [
        (1, 0, 10),
        (2, 3, 1),
        (3, 7, 1),
        (4, 2, 1),
    ]


def test_a_late_reply_never_becomes_another_signals_value(device):
    """Each reply comes only with the next request, which no quiet time could cure."""
    held = []

    def one_behind(asked):
        held.append(device.honest(asked))
        if len(device.asked) < 5:
            return held.pop(0) if len(held) > 1 else b""
        device.answer = device.honest
        return b"".join(held)

    device.answer = one_behind
    with reading_from(device.table(words_at(0, 1, 100, 101, 200, 201), timeout=SHORT)) as (reader,):
        settles_on(reader, [1000, 1001, 1100, 1101, 1200, 1201])
    assert len(device.asked) > 5


def test_a_short_reply_is_a_gap(device):
    device.answer = lambda asked: device.framed(asked, b"\x03\x02\x00\x07")
    with reading_from(device.table(words_at(0, 1, 2))) as (reader,):
        assert outcome(reader.read()) == ["bad-reply"] * 3


@pytest.mark.parametrize("damage", [lambda frame: frame[:-3], lambda frame: b"\x55" * len(frame)])
def test_a_damaged_reply_is_a_gap_and_polling_resumes(device, damage):
    device.answer = lambda asked: damage(device.honest(asked))
    with reading_from(device.table(words_at(0, 1), timeout=SHORT)) as (reader,):
        wait_for(lambda: outcome(reader.read()) == ["bad-reply"] * 2)
        device.answer = device.honest
        settles_on(reader, [1000, 1001])


def test_a_reply_of_another_unit_or_function_is_not_taken(device):
    def impostor(asked):
        other = type(asked)(9, asked.function, asked.address, asked.count, asked.frame)
        return device.honest(other) + device.framed(asked, b"\x04\x02\x00\x07")

    device.answer = impostor
    with reading_from(device.table(words_at(0))) as (reader,):
        assert outcome(reader.read()) == ["bad-reply"]


def test_one_illegal_address_costs_that_signal_alone(device):
    device.holding(lambda _asked, address: None if address in (3, 6) else address)
    with reading_from(device.table(words_at(0, 1, 2, 3, 4, 8, 9))) as (reader,):
        assert outcome(reader.read()) == [0, 1, 2, "illegal-address", 4, 8, 9]
        searched = len(device.asked)
        reading = reader.read()
    assert outcome(reading) == [0, 1, 2, "illegal-address", 4, 8, 9]
    assert len(device.asked) - searched < searched
    assert "holding 3" in reading.failures[3].detail


def test_a_device_that_is_silent_on_an_illegal_address_loses_that_signal_alone(tcp):
    tcp.answer = lambda asked: b"" if asked.covers(1) else tcp.honest(asked)
    with reading_from(tcp.table(words_at(0, 1, 2, 100), timeout=SHORT)) as (reader,):
        settles_on(reader, [1000, "timeout", 1002, 1100])


def test_reads_are_merged_again_once_the_address_exists(tcp):
    tcp.holding(lambda _asked, _address: None)
    (config,) = plant_with(tcp.table(words_at(0, 1, 2, 3))).devices
    now, port = [100.0], port_for([config])
    reader = ModbusReader(config, modbus_client(config, port), lambda: now[0])
    assert outcome(reader.read()) == ["illegal-address"] * 4
    tcp.answer = tcp.honest
    now[0] += LONGEST_REST
    assert outcome(reader.read()) == [1000, 1001, 1002, 1003]
    tcp.asked.clear()
    reader.read()
    port.close()
    assert [asked.count for asked in tcp.asked] == [4]


@pytest.mark.parametrize("refusal", [b"\x83\x03", b"\x83\x04", b"\x03\x02\x00\x00"])
def test_a_device_that_refuses_long_reads_is_read_in_pieces(tcp, refusal):
    tcp.answer = lambda asked: tcp.framed(asked, refusal if asked.count > 4 else honest_body(asked))
    with reading_from(tcp.table(words_at(*range(16)))) as (reader,):
        settles_on(reader, list(range(1000, 1016)))


@pytest.mark.parametrize(
    ("code", "word"),
    [(1, "illegal-address"), (4, "device-error"), (6, "device-error"), (10, "no-link"), (11, "timeout")],
)
def test_each_exception_has_its_reason(tcp, code, word):
    tcp.answer = lambda asked: tcp.framed(asked, bytes([0x83, code]))
    with reading_from(tcp.table(words_at(0, 1))) as (reader,):
        reading = reader.read()
    assert outcome(reading) == [word] * 2
    assert f"exception {code}" in reading.failures[0].detail
    assert len(tcp.asked) == 1


def test_a_dead_device_costs_one_timeout_a_poll(device):
    device.answer = lambda _asked: b""
    with reading_from(device.table(words_at(0, 100, 200), timeout=SHORT)) as (reader,):
        assert outcome(reader.read()) == ["timeout"] * 3
        assert wait_for(lambda: len(device.asked)) == 1


def test_a_reply_that_came_while_the_computer_was_busy_is_taken(device, monkeypatch):
    with reading_from(device.table(words_at(0))) as (reader,):
        port, rest = reader.client.port, []
        receive, monotonic = port.receive, time.monotonic

        def first_byte_then_a_long_stall(seconds):
            if rest:
                return rest.pop()
            if content := receive(seconds):
                rest.append(content[1:])
                monkeypatch.setattr(time, "monotonic", lambda: monotonic() + 60)
            return content[:1]

        monkeypatch.setattr(port, "receive", first_byte_then_a_long_stall)
        assert outcome(reader.read()) == [1000]


def test_a_failed_first_connection_is_tried_again():
    from heatwatch.demo.server import RegisterServer

    server = RegisterServer({"T": "degC"}, free_port())
    server.set({"T": 21.3})
    with reading_from(server.device_table()) as (reader,):
        with pytest.raises(Failure, match="refused"):
            reader.connect()
        with server:
            assert outcome(reader.read()) == [21.3]
        assert outcome(reader.read()) == ["no-link"]
        with server:
            assert outcome(reader.read()) == [21.3]


def test_a_connection_closed_by_the_device_costs_no_sample(tcp):
    tcp.answer = lambda asked: None if len(tcp.asked) == 2 else tcp.honest(asked)
    with reading_from(tcp.table(words_at(5))) as (reader,):
        assert [outcome(reader.read()) for _ in range(2)] == [[1005], [1005]]
    assert tcp.connections == 2


def test_a_connection_that_has_gone_deaf_is_replaced(tcp):
    tcp.answer = lambda asked: tcp.honest(asked) if tcp.connections > 1 else b""
    with reading_from(tcp.table(words_at(5), timeout=SHORT)) as (reader,):
        settles_on(reader, [1005])


def test_pauses_after_connecting_and_between_requests_are_kept(tcp, monkeypatch):
    pauses = []
    monkeypatch.setattr(time, "sleep", lambda seconds: pauses.append((seconds, len(tcp.asked))))
    with reading_from(tcp.table('connect_delay = "2 s"\nrequest_delay = "50 ms"\n' + words_at(0, 100))) as (reader,):
        assert outcome(reader.read()) == [1000, 1100]
    assert pauses == [(2, 0), (0.05, 0), (0.05, 1)]


def test_units_take_turns_on_one_connection(device):
    device.one_connection = True
    shared = "share_connection = true\n" * (device.protocol == "modbus-tcp")
    tables = [device.table(f"{shared}unit_id = {unit}\n{words_at(unit)}", f"unit{unit}") for unit in (1, 2)]
    with reading_from(*tables) as readers:
        seen = [outcome(reader.read()) for reader in itertools.islice(itertools.cycle(readers), 4)]
    assert seen == [[1001], [2002]] * 2
    assert device.connections <= 1


def test_the_registers_behind_a_value_can_be_shown(tcp):
    table = tcp.table('signals = [{ name = "A", address = 0 }, { name = "B", address = 2, type = "int32" }]')
    with reading_from(table) as (reader,):
        raw = reader.read().raw
    assert registers_of(plant_with(table).devices[0].signals[1], raw) == bytes.fromhex("03EA 03EB")


def with_header(transaction=None, length=0, unit=None):
    """A TCP device that writes something else into the header of its replies."""

    def answer(asked):
        body = honest_body(asked)
        number = int.from_bytes(asked.frame[:2]) if transaction is None else transaction
        return struct.pack(">HHHB", number, 0, len(body) + 1 + length, asked.unit if unit is None else unit) + body

    return answer


@pytest.mark.parametrize(
    "header",
    [{"transaction": 0}, {"unit": 0}, {"unit": 255}, {"length": -1}, {"length": 2}, {"transaction": 0, "length": 300}],
    ids=str,
)
def test_a_bent_header_is_read_where_that_is_safe(tcp, header):
    tcp.answer = with_header(**header)
    with reading_from(tcp.table(words_at(0, 1, 100, 101))) as (reader,):
        assert [outcome(reader.read()) for _ in range(2)] == [[1000, 1001, 1100, 1101]] * 2
    assert tcp.connections == 1


@pytest.mark.parametrize(
    ("header", "message", "detail"),
    [({"unit": 9}, client.OTHER_UNIT, "unit id 9"), ({"transaction": 77}, client.OTHER_TRANSACTION, "transaction 77")],
)
def test_any_other_mismatch_is_named(tcp, header, message, detail):
    tcp.answer = with_header(**header)
    with reading_from(tcp.table(words_at(0), timeout=SHORT)) as (reader,):
        failure = wait_for(lambda: (found := reader.read().failures[0]).message != client.NO_REPLY and found)
    assert failure.message == message
    assert detail in failure.detail


@pytest.mark.parametrize("late_at", [1, 4])
def test_a_late_reply_without_a_number_moves_no_value(tcp, late_at):
    unnumbered, held = with_header(transaction=0), {}

    def answer(asked):
        if len(tcp.asked) == late_at:
            held[tcp.connections] = unnumbered(asked)
            return b""
        return held.pop(tcp.connections, None) or unnumbered(asked)

    tcp.answer = answer
    with reading_from(tcp.table(words_at(0, 100, 200), timeout=SHORT)) as (reader,):
        for _ in range(3):
            settles_on(reader, [1000, 1100, 1200])


def test_the_connection_can_be_closed_between_polls(tcp):
    with reading_from(tcp.table("close_between_polls = true\n" + words_at(0, 100))) as (reader,):
        assert [(outcome(reader.read()), reader.client.port.is_open) for _ in range(2)] == [([1000, 1100], False)] * 2
    assert tcp.connections == 2


@pytest.mark.parametrize(
    ("keys", "words", "expected"),
    [
        ("address = 1, decimals_at = 0, status_at = 2", [2, 2135, 0], 21.35),
        ("address = 1, decimals_at = 0, status_at = 2", [2, 2135, 0xF00D], "marked-bad"),
        ("address = 1, decimals_at = 0, status_at = 2", [2, 2135, None], "illegal-address"),
        ("register = 40001, exponent_at = 40003, scale = 0.001", [0xFFF6, 0, 2], -1),
        ("register = 40001, exponent_at = 40003", [2135, 0, 0xFFFE], 21.35),
        ("register = 40001, exponent_at = 40003", [2135, 0, 0x8000], "no-value"),
        ("register = 40001, exponent_at = 40003, invalid = [0x8000]", [0x8000, 0, 1], "no-value"),
        ("address = 0, status_at = 1, status_mask = 0xC0, status_good = [0xC0]", [5, 0xC3], 5),
        ("address = 0, status_at = 1, status_mask = 0xC0, status_good = [0xC0]", [5, 0x43], "marked-bad"),
    ],
)
def test_a_status_or_a_decimal_point_governs_the_value(tcp, keys, words, expected):
    tcp.holding(lambda _asked, address: words[address])
    devices = plant_with(tcp.table(f'signals = [{{ name = "T", type = "int16", {keys} }}]')).devices
    assert outcome(try_devices(devices)["dev"]) == [expected]
