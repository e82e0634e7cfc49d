"""`heatwatch browse`: the variables of an OPC UA server."""

from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from collectors.service import chosen_devices
from collectors.sources.opcua.browsing import walk
from heatwatch.cli.commands.output import print_table
from plant.config.fields import cause_of
from plant.config.loader import load_plant
from plant.config.pushed_devices import OpcUa
from plant.core.errors import InputError


def server_from(target: str, name: str | None) -> OpcUa:
    if "://" not in target:
        devices = chosen_devices(load_plant(Path(target)), [name] if name else [])
        servers = [device for device in devices if isinstance(device, OpcUa)]
        if len(servers) != 1:
            raise InputError(f"{target}: it has {len(servers)} OPC UA devices. Choose one with --device.")
        return servers[0]
    table = {"name": "browse", "protocol": "opcua", "url": target, "signals": [{"name": "any", "node": "i=85"}]}
    try:
        return OpcUa.model_validate(table)
    except ValidationError as error:
        raise InputError(f"the server's address: {cause_of(error.errors()[0])}") from None


def variables(server: OpcUa, node: str | None, depth: int, wanted: str, most: int) -> list[dict[str, Any]]:
    found = (
        {"path": "/".join([*path, each.name]), "node": each.node, "value": each.value, "unit": each.unit}
        for path, each in walk(server, node, depth)
        if each.is_variable
    )
    return list(
        islice((each for each in found if wanted.casefold() in f"{each['path']} {each['node']}".casefold()), most)
    )


def show(found: list[dict[str, Any]], limit: int) -> None:
    if not found:
        print("No variable was found. Try a larger --depth, another --node, or a shorter --find.")
        return
    rows = (
        (each["path"], each["node"], "" if each["value"] is None else f"{each['value']:.10g} {each['unit']}")
        for each in found[:limit]
    )
    print_table(("variable", "node", "value"), rows)
    if len(found) > limit:
        print("There are more. Narrow the list with --find or --node, or raise --limit.")
