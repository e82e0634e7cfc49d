"""Read a plant file, and report everything that is wrong with it at once."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from plant.config.fields import Section, cause_of
from plant.config.model import Plant, time_zone
from plant.config.secrets import export_secrets
from plant.core.errors import InputError, did_you_mean
from plant.tabular.encodings import decode

M = TypeVar("M", bound=Section)

_ODD_SPACES = re.compile("[\u00a0\u2009\u202f]")  # they come with text copied from a page or a document


@dataclass(frozen=True)
class Problem:
    """One mistake in a file."""

    location: tuple[str | int, ...]
    """The keys and list positions that lead to it, like ("alarm", 0, "high")."""
    place: str
    """The same in words."""
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


class InvalidFile(InputError):
    """A file that is valid TOML, but does not fit its model."""

    def __init__(self, message: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = tuple(problems)


def load_plant(path: Path | str) -> Plant:
    """The plant that a file describes. The secrets that are kept beside the file become environment variables."""
    plant = load_file(path, Plant)
    export_secrets(Path(path))
    return plant


def load_file(path: Path | str, model: type[M]) -> M:
    """Any TOML file that is written in the manner of the plant file."""
    path = Path(path)
    return _parse(read_text(path, ", or write one with `heatwatch init`" if model is Plant else ""), path, model)


def read_text(path: Path, mend: str = "") -> str:
    """The text of a TOML file, in whichever encoding it was saved."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path{mend}.") from None
    text = decode(content)
    lines = enumerate(text.split("\n"), 1)
    if damaged := next((number for number, line in lines if "\ufffd" in line.partition("#")[0]), None):
        raise InputError(f"{path}, line {damaged}: a character is damaged. Type it again, and save the file as UTF-8.")
    return _ODD_SPACES.sub(" ", text)


def parse_plant(text: str, path: Path = Path("plant.toml")) -> Plant:
    """The plant that a text describes. `path` names it in messages; files that it refers to are looked for beside."""
    return _parse(text, path, Plant)


def parse_tables(text: str, path: Path) -> dict[str, Any]:
    """The tables of a TOML text, not yet checked against a model."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}. {_toml_mend(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: brackets are nested too deeply. Check for a missing one.") from None


def _parse(text: str, path: Path, model: type[M]) -> M:
    tables = parse_tables(text, path)
    context: dict[str, Any] = {"folder": path.parent, "keys": {}}
    with suppress(InputError, KeyError, TypeError):  # the model reports it
        context["zone"] = time_zone(tables["plant"]["timezone"])
    problems = list(_repeated_names(tables))
    try:
        parsed = model.model_validate(tables, context=context)
    except ValidationError as error:
        problems = [_explain(details, tables, context["keys"]) for details in error.errors()] + problems
    else:
        if not problems:
            return parsed
    count = "1 error" if len(problems) == 1 else f"{len(problems)} errors"
    raise InvalidFile("\n  ".join([f"{path}: {count}", *map(str, problems)]), problems)


def _toml_mend(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = "".join(text.split("\n")[int(place[1]) - 1 :][:1]) if place else ""
    if re.search(r"=\s*[“”„«‘]", line):
        return 'Replace the typographic quotes by plain ones: "0.5 mm".'
    if "\\" in line:
        return "Put a text with backslashes in single quotes: 'C:\\logs\\map.csv'."
    if re.search(r"=\s*-?\d+,\d+\s*(#|$)", line):
        return "Write a bare number with a decimal point: 0.5."
    if re.search("twice|overwrite", error):
        return "Remove the repeat, or write the heading of a list in double brackets."
    if "=" not in line and place:
        return "Each line must be a [heading], a key = value, or a # comment."
    return 'Texts and quantities need quotes: "0.5 mm".'


def _repeated_names(tables: dict[str, Any]) -> Iterator[Problem]:
    def entries(table: dict[str, Any], key: str, *above: str | int) -> list[tuple[tuple[str | int, ...], Any]]:
        found = table.get(key)
        listed = enumerate(found if isinstance(found, list) else [])
        return [((*above, key, index), entry) for index, entry in listed if isinstance(entry, dict)]

    devices = entries(tables, "device")
    signals = [signal for location, device in devices for signal in entries(device, "signals", *location)]
    for what, named in (("device", devices), ("signal", signals), ("equipment", entries(tables, "equipment"))):
        uses = defaultdict(list)
        for location, entry in named:
            if "name" in entry:
                uses[str(entry["name"])].append((*location, "name"))
        for name, locations in uses.items():
            if len(locations) > 1:
                cause = f"the name is used {len(locations)} times. Give each its own."
                yield Problem(locations[-1], f'{what} "{name}"', cause)


def _explain(error: ErrorDetails, tables: dict[str, Any], keys: dict[int, list[str]]) -> Problem:
    location: list[str | int] = []
    place: list[str] = []
    node: Any = tables
    parent: Any = None
    for depth, step in enumerate(error["loc"], 1):
        if isinstance(node, list) and isinstance(step, int) and step < len(node):
            parent, node = node, node[step]
            name = node.get("name") if isinstance(node, dict) else None
            place[-1] += f' "{name}"' if name else f" no. {step + 1}"
        elif isinstance(node, dict) and step in node:
            parent, node = node, node[step]
            place.append(str(step))
        elif depth == len(error["loc"]) and error["type"] == "missing":
            place.append(str(step))
        else:
            continue  # the tag of a union, which is no key of the file
        location.append(step)
    return Problem(tuple(location), ", ".join(place) or "the file", _cause(error, keys.get(id(parent), [])))


def _cause(error: ErrorDetails, keys: list[str]) -> str:
    context = error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            otherwise = f"The keys here are: {', '.join(keys)}." if keys else "Remove it."
            return "unknown key. " + (did_you_mean(str(error["loc"][-1]), keys, 0.5) or otherwise)
        case "union_tag_not_found":
            return f"{context['discriminator']} is missing. Add it."
        case "union_tag_invalid":
            return f"{context['discriminator']} cannot be {context['tag']!r}. Use one of {context['expected_tags']}."
        case "too_short" if context.get("min_length") == 1:
            return "must have at least one entry. Add one."
        case "tuple_type":
            return "must be a list. For a list of tables, write the heading in double brackets."
        case "model_type" | "model_attributes_type" | "dict_type":
            return "must be a table of keys."
    return cause_of(error)
