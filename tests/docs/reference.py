"""Writes the reference pages from the plant file's models and the commands: `make docs`."""

import enum
import json
import re
import typing

import typer
from pydantic import BaseModel

from heatwatch.cli.root import app
from plant.config.fields import FromText, Quantity, Role
from plant.config.model import Plant
from plant.config.schema import field_docs
from tests.support.needs import ROOT

PLANT_FILE = """# The plant file

This page lists every key. `make docs` writes it from the texts that the [settings pages](settings.md) show.
[examples/](../examples) has a whole file for each kind of equipment.

The file is TOML, in UTF-8, UTF-16, Windows-1251 or 1252. A quantity is a string with any fitting unit, like
`"0.5 mm"`, `"0,5 mm"` or `"38 °C"`; the tables give the unit in which it is held. Gauge pressures are `barg`, `kPag`
and `psig`. Moisture and solids are mass fractions on wet basis. A role names a device's signal or a file's column, a
list of them to average, or a constant like `{ constant = "10 kg/s" }`. An unknown key is an error, and
`heatwatch check` reports every error at once.
"""
COMMANDS = """# Commands

This page lists every command. `make docs` writes it from the texts that `--help` prints. A command exits
with 2 and one message if its input is wrong. It exits with 1 if a store cannot be reached, or if a check fails.
"""
_NAMES = {
    "About": "About the plant",
    "Influxdb": "InfluxDB",
    "Influx ": "InfluxDB ",
    "Opc ua": "OPC UA",
    "Mqtt": "MQTT",
}
_WORDS = {str: "text", int: "whole number", float: "number", bool: "true or false"}


def _tidy(text):
    return " ".join((text or "").split()).replace("|", "\\|")


def _title(model):
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", model.__name__).capitalize()
    words = re.sub("|".join(_NAMES), lambda match: _NAMES[match[0]], words)
    return re.sub(r"\b(tcp|rtu|ascii)\b", lambda match: match[0].upper(), words)


def _marked(metadata):
    for marker in metadata:
        if isinstance(marker, Quantity):
            return "share, in %" if marker.unit == "fraction" else f"quantity, `{marker.unit}`"
        if isinstance(marker, FromText):
            return "text with a unit"
        if isinstance(marker, Role):
            return "signal, " + " or ".join(f"`{unit}`" for unit in marker.units)
    return None


def _kind(annotation, models, metadata=()):
    """In words. The tables that it refers to are added to `models`."""
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if marked := _marked(metadata):
        return marked
    if any(getattr(getattr(marker, "func", None), "__name__", "") == "_instant" for marker in metadata):
        return "date or time"
    if origin is typing.Annotated:
        return _kind(parts[0], models, parts[1:])
    if origin is typing.Literal:
        return ", ".join(f"`{json.dumps(part)}`" for part in parts)
    if origin in (tuple, list):
        return ("pair of: " if len(parts) == 2 and parts[1] is not ... else "list of: ") + _kind(parts[0], models)
    if origin is dict:
        return f"table of: {_kind(parts[1], models)}"
    if origin:
        return " or ".join(dict.fromkeys(_kind(part, models) for part in parts if part is not type(None)))
    if issubclass(annotation, BaseModel):
        if annotation not in models:
            models.append(annotation)
        return f"[{_title(annotation)}](#{_title(annotation).lower().replace(' ', '-')})"
    return _WORDS.get(annotation, "text")


def _default(field):
    if field.is_required():
        return "required"
    if not isinstance(field.default, str | int | float | tuple) or field.default in ("", ()):
        return ""
    unit = next((marker.unit for marker in field.metadata if isinstance(marker, Quantity)), None)
    if unit == "fraction":
        return f'`"{100 * field.default:g} %"`'
    return f'`"{field.default:g} {unit}"`' if unit else f"`{json.dumps(field.default)}`"


def _section(model, done):
    """The model's table, then those of the tables in it."""
    done.append(model)
    docs, inner = field_docs(model), []
    lines = [f"## {_title(model)}", "", *([_tidy(model.__doc__), ""] if model.__doc__ else [])]
    lines += ["| key | takes | default | meaning |", "|---|---|---|---|"]
    for name, field in model.model_fields.items():
        kind = _kind(field.annotation, inner, field.metadata)
        lines.append(f"| `{field.alias or name}` | {kind} | {_default(field)} | {_tidy(docs.get(name))} |")
    yield "\n".join(lines) + "\n"
    for each in inner:
        if each not in done:
            yield from _section(each, done)


def _commands(command, path):
    if hasattr(command, "commands"):
        for name, inner in command.commands.items():
            yield from _commands(inner, f"{path} {name}")
        return
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    usage = " ".join([path, *((p.metavar or p.name).upper() for p in arguments)])
    lines = [f"## `{usage}`", "", _tidy(command.help), "", "| | default | meaning |", "|---|---|---|"]
    for p in command.params:
        name = (p.metavar or p.name).upper() if p in arguments else " / ".join(p.opts)
        shown = "required" if p.required else "" if p.default in (None, False, "", ()) else f"`{p.default}`"
        kind = p.type_descriptor.annotation
        choices = ", ".join(f"`{choice.value}`" for choice in kind) if isinstance(kind, enum.EnumType) else ""
        lines.append(f"| `{name}` | {shown} | {_tidy(p.help)}{f' One of {choices}.' if choices else ''} |")
    yield "\n".join(lines) + "\n"


def pages():
    return {
        ROOT / "docs/plant-file.md": "\n".join([PLANT_FILE, *_section(Plant, [])]),
        ROOT / "docs/commands.md": "\n".join([COMMANDS, *_commands(typer.main.get_command(app), "heatwatch")]),
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
