"""`heatwatch probe`: a device from the command line's options, and its registers side by side."""

import re
from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from collectors.service import chosen_devices
from collectors.sources.modbus.probe import ORDERS, Meaning, Probed, matches, meanings
from heatwatch.cli.commands.output import print_table
from plant.config.device_signals import BIT_TABLES, register_number, width_of
from plant.config.devices import AnyModbus, ModbusAscii, ModbusAsciiOverTcp, ModbusRtu, ModbusRtuOverTcp, ModbusTcp
from plant.config.fields import cause_of
from plant.config.loader import load_plant
from plant.core.errors import InputError

_MODELS: dict[str, type[AnyModbus]] = {
    "modbus-tcp": ModbusTcp,
    "modbus-rtu": ModbusRtu,
    "modbus-rtu-over-tcp": ModbusRtuOverTcp,
    "modbus-ascii": ModbusAscii,
    "modbus-ascii-over-tcp": ModbusAsciiOverTcp,
}
_MATCHES_SHOWN = 6


def device_from(target: str, name: str | None, options: Mapping[str, object]) -> AnyModbus:
    """`options` are keys of a device, None where not given."""
    given = {key: value for key, value in options.items() if value is not None}
    if target.lower().endswith(".toml") or name:
        return _from_plant_file(Path(target), name, given)
    serial = re.fullmatch(r"COM\d+|[/\\.].*", target, re.IGNORECASE)
    table: dict[str, object] = {"name": "probe", "protocol": "modbus-rtu" if serial else "modbus-tcp", **given}
    if table["protocol"] in ("modbus-rtu", "modbus-ascii"):
        table["port"] = target
    elif match := re.fullmatch(r"\[(.+)\](?::(\d+))?|([^:]+):(\d+)", target):
        table["host"] = match[1] or match[3]
        if port := match[2] or match[4]:
            table["port"] = int(port)
    else:
        table["host"] = target
    return _validated(table)


def _from_plant_file(path: Path, name: str | None, given: Mapping[str, object]) -> AnyModbus:
    devices = chosen_devices(load_plant(path), [name] if name else [])
    if len(devices) != 1:
        raise InputError(f"{path}: it has {len(devices)} devices. Choose one with --device, or give a host or a port.")
    if not isinstance(device := devices[0], AnyModbus):
        raise InputError(f'{path}: "{device.name}" has no registers. `heatwatch check` shows what it sends.')
    table = device.model_dump(exclude={"signals", "register_map"})
    durations = ("period", "timeout", "connect_delay", "request_delay", "quiet_time")
    return _validated(table | {key: f"{table[key]} s" for key in durations if key in table} | dict(given))


def _validated(table: Mapping[str, object]) -> AnyModbus:
    try:
        return _MODELS[str(table["protocol"])].model_validate({**table, "signals": [{"name": "any", "address": 0}]})
    except ValidationError as error:
        details = error.errors()[0]
        cause = (
            f"{table['protocol']} has no such setting." if details["type"] == "extra_forbidden" else cause_of(details)
        )
        raise InputError(f"{str(details['loc'][0]).replace('_', '-')}: {cause}") from None


def show(probed: Probed, expected: float | None, *, wide: bool) -> None:
    if probed.table in BIT_TABLES:
        rows = [
            (str(at), register_number(probed.table, at), str(int(any(bit)))) for at, bit in probed.registers.items()
        ]
        print_table(("address", "register", "value"), rows)
    elif expected is not None:
        _show_matches(probed, expected)
    else:
        _show_meanings(probed, wide=wide)
    causes: dict[str, list[int]] = {}
    for address, failure in sorted(probed.failures.items()):
        causes.setdefault(failure.message, []).append(address)
    for message, addresses in causes.items():
        listed = ", ".join(map(str, addresses[:8])) + (f" and {len(addresses) - 8} more" if addresses[8:] else "")
        print(f"\nNot read: {listed}. {message}")


def _show_meanings(probed: Probed, *, wide: bool) -> None:
    values: dict[tuple[int, str, str], str] = {
        (each.address, each.type, each.order): _figure(each) for each in meanings(probed.registers)
    }
    columns = [(kind, order) for order in ("ABCD", "BADC") for kind in ("int16", "uint16", "float16")]
    print_table(
        ("address", "register", "hex", *(kind if order == "ABCD" else f"{kind} {order}" for kind, order in columns)),
        (
            (
                str(at),
                register_number(probed.table, at),
                content.hex().upper(),
                *(values[at, *column] for column in columns),
            )
            for at, content in probed.registers.items()
        ),
    )
    for kinds in (("float32", "int32", "uint32"), ("float64", "int64", "uint64"))[: 1 + wide]:
        rows = [
            (str(at), kind, *(values[at, kind, order] for order in ORDERS))
            for kind in kinds
            for at in probed.registers
            if (at, kind, "ABCD") in values
        ]
        if rows:
            print()
            print_table(("address", "type", *ORDERS), rows)


def _show_matches(probed: Probed, expected: float) -> None:
    found = matches(probed.registers, expected)
    if not found:
        print(f"Nothing here reads about {expected:g}. Try a larger --count, another --address, or the other --table.")
    for each in found[:_MATCHES_SHOWN]:
        keys = [f"address = {each.address}", f'type = "{each.type}"']
        keys += [f'table = "{probed.table}"'] * (probed.table != "holding")
        keys += [f'order = "{each.order}"'] * (each.order != "ABCD" or width_of(each.type) > 1)
        keys += [f"scale = {each.scale}"] * (each.scale != 1)
        print(f'{{ name = "…", {", ".join(keys)} }},  # reads {each.value:.10g}')


def _figure(meaning: Meaning) -> str:
    return f"{meaning.value:.7g}" if "float" in meaning.type or abs(meaning.value) > 2**53 else f"{meaning.value:.0f}"
