"""The keys of the plant file's models, described for whatever builds a form from them."""

import ast
import inspect
import textwrap
import types
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from plant.config.fields import FromText, Instant, Quantity, Role

Shape = Literal["value", "list", "mapping", "role", "secret", "file", "table", "tables"]


@dataclass(frozen=True)
class Key:
    """One key of a table."""

    name: str
    """As it is written in the file."""
    doc: str
    required: bool
    default: Any
    shape: Shape
    scalar: type = str
    """How a value, or each value of a list or a mapping, is written: as str, int, float or bool. `object` is either
    a whole number or a text."""
    choices: tuple[Any, ...] = ()
    unit: str = ""
    """In which a quantity is held."""
    models: Mapping[str, type[BaseModel]] = field(default_factory=dict)
    """Of a table: its model under "", or one for each value of the key `tag`."""
    tag: str = ""

    def model(self, table: Mapping[str, Any]) -> type[BaseModel]:
        """The model for this content of the table."""
        return self.models.get(str(table.get(self.tag)), next(iter(self.models.values())))


@cache
def keys_of(model: type[BaseModel]) -> dict[str, Key]:
    """The keys of a model. One that has a twin ending in `_env` is left out, as it may hold a secret."""
    model.model_rebuild()
    docs, names = field_docs(model), model.model_fields
    found = (_key(info.alias or name, docs.get(name, ""), info) for name, info in names.items())
    return {key.name: key for key in found if f"{key.name}_env" not in names}


@cache
def field_docs(model: type[BaseModel]) -> dict[str, str]:
    """The docstring under each field, on one line."""
    found = {}
    for parent in reversed(model.__mro__):
        if parent.__module__.startswith("plant."):
            definition = ast.parse(textwrap.dedent(inspect.getsource(parent))).body[0]
            for line, after in pairwise(definition.body if isinstance(definition, ast.ClassDef) else ()):
                match line, after:
                    case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(doc))):
                        found[name] = " ".join(doc.split())
    return found


def all_keys(model: type[BaseModel]) -> Iterator[Key]:
    """The keys of a model and of every table below it."""
    for key in keys_of(model).values():
        yield key
        for below in key.models.values():
            yield from all_keys(below)


def _key(name: str, doc: str, info: FieldInfo) -> Key:
    common: dict[str, Any] = {"name": name, "doc": doc, "required": info.is_required()}
    common["default"] = None if info.is_required() or info.default_factory else info.default
    kinds, marks = _unwrapped(info.annotation, [*info.metadata, info])
    if name.endswith("_env"):
        return Key(shape="secret", **common)
    if name.endswith("_file") or name == "register_map":
        return Key(shape="file", **common)
    if any(isinstance(mark, Role) for mark in marks):
        return Key(shape="role", **common)
    if any(isinstance(mark, FromText) for mark in marks):
        return Key(shape="value", **common)
    shape: Shape = "value"
    if (origin := get_origin(kinds[0])) in (tuple, list, dict):
        shape = "mapping" if origin is dict else "list"
        kinds, marks = _unwrapped(get_args(kinds[0])[origin is dict], [])
    if all(isinstance(kind, type) and issubclass(kind, BaseModel) for kind in kinds) and shape != "mapping":
        tag = next((str(mark.discriminator) for mark in marks if getattr(mark, "discriminator", None)), "")
        models = {get_args(kind.model_fields[tag].annotation)[0] if tag else "": kind for kind in kinds}
        return Key(shape="tables" if shape == "list" else "table", models=models, tag=tag, **common)
    choices = tuple(choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind))
    unit = next((mark.unit for mark in marks if isinstance(mark, Quantity)), "")
    written = {type(choice) for choice in choices} or set(kinds)
    if unit or any(mark is get_args(Instant)[1] for mark in marks):
        written = {str}
    plain = written.pop() if len(written) == 1 else object
    return Key(
        shape=shape, scalar=plain if plain in (str, int, float, bool) else object, choices=choices, unit=unit, **common
    )


def _unwrapped(annotation: Any, marks: list[Any]) -> tuple[list[Any], list[Any]]:
    """The types of a union without None, and all that they are annotated with."""
    if get_origin(annotation) is Annotated:
        inner, *own = get_args(annotation)
        return _unwrapped(inner, [*marks, *own])
    if get_origin(annotation) in (Union, types.UnionType):
        parts = [_unwrapped(each, []) for each in get_args(annotation) if each is not type(None)]
        return [kind for kinds, _own in parts for kind in kinds], [*marks, *(m for _kinds, own in parts for m in own)]
    return [annotation], marks
