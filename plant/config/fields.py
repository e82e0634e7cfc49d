"""The building blocks of the plant file's models. The docstring under a field is its entry in the reference."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    ValidationInfo,
    model_validator,
)
from pydantic_core import CoreSchema, ErrorDetails, core_schema

from plant.core import clock
from plant.core.units import convertible, parse_quantity, split_quantity


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _note_keys(cls, table: Any, info: ValidationInfo) -> Any:
        """Tell the loader which keys this table may hold, so that it can suggest the nearest to a wrong one."""
        if info.context is not None and isinstance(table, dict):
            keys = [field.alias or name for name, field in cls.model_fields.items()]
            info.context.setdefault("keys", {})[id(table)] = keys
        return table


def cause_of(error: ErrorDetails) -> str:
    """What pydantic found wrong with one value, as a sentence that follows the key's name."""
    if error["type"] == "missing":
        return "is missing. Add it."
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    return error["msg"].replace("Input should", "must") + "."


@dataclass(frozen=True)
class Quantity:
    """A field that is written as a string with any fitting unit, and held as a float in this one."""

    unit: str
    difference: bool = False

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self._parse, handler(source))

    def _parse(self, text: Any) -> float:
        return parse_quantity(str(text), self.unit, difference=self.difference)


@dataclass(frozen=True)
class FromText:
    """A field that is written as one text, whatever type `parse` turns that into."""

    parse: Callable[[Any], Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.parse, handler(source))


class Constant(tuple[str, ...]):
    """A fixed value in place of a role's signals. It holds no names, but is true, as the role is given."""

    value: float
    unit: str

    def __new__(cls, value: float, unit: str) -> Self:
        self = super().__new__(cls)
        self.value, self.unit = value, unit
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.value, self.unit

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constant) and vars(self) == vars(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self.value, self.unit))

    def __repr__(self) -> str:
        return f"Constant({self.value!r}, {self.unit!r})"


class Role:
    """A field that names a signal, lists several to average, or gives a constant, in a unit like one of these."""

    def __init__(self, *units: str) -> None:
        self.units = units

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_wrap_validator_function(
            self._parse, handler(source), serialization=core_schema.plain_serializer_function_ser_schema(self._dump)
        )

    @staticmethod
    def _dump(given: tuple[str, ...]) -> Any:
        if isinstance(given, Constant):
            return {"constant": given.value if given.unit == "1" else f"{given.value!r} {given.unit}"}
        return given

    def _parse(self, names: Any, validate: Callable[[Any], Any]) -> Any:
        if isinstance(names, Constant):
            names = self._dump(names)
        if isinstance(names, dict) and names.keys() == {"constant"}:
            return self._constant(names["constant"])
        names = [names] if isinstance(names, str) else names
        if not isinstance(names, list | tuple) or not names or not all(isinstance(n, str) and n for n in names):
            raise ValueError(
                'must name a signal, like "TT101", or a list of them, like ["TT101", "TT102"], '
                f"or give a constant, like {self._example(10)}."
            )
        if len(set(names)) < len(names):
            raise ValueError("names one signal twice. Remove the repeat.")
        return validate(names)

    def _example(self, value: float) -> str:
        unit = self.units[0].replace("fraction", "%")
        return "{ constant = 1 }" if unit == "1" else f'{{ constant = "{value:g} {unit}" }}'

    def _constant(self, given: Any) -> Constant:
        text = str(int(given) if isinstance(given, bool) else given)
        value, spelled = split_quantity(text)
        if not spelled:
            if "1" not in self.units:
                raise ValueError(f"the constant has no unit. Write it like {self._example(value)}.")
            return Constant(value, "1")
        unit = next((unit for unit in self.units if convertible(spelled, unit)), None)
        if unit is None:
            raise ValueError(
                f"the constant is in {spelled}, but this role needs a unit like {' or '.join(self.units)}."
            )
        value = parse_quantity(text, unit)
        if value < (-273.15 if unit == "degC" else 0) or (unit == "fraction" and value > 1):
            raise ValueError(f"a constant of {text} is not possible. Check its sign and its unit.")
        return Constant(value, unit)


def _name(text: str) -> str:
    if not text or text != text.strip() or len(text) > 200 or not text.isprintable():
        raise ValueError("a name has 1 to 200 printable characters, and no space at either end.")
    return text


def _instant(value: Any, info: ValidationInfo) -> int:
    zone = (info.context or {}).get("zone") or ZoneInfo("UTC")
    if isinstance(value, date) and not isinstance(value, datetime):
        value = datetime.combine(value, time())
    return clock.from_iso(value.isoformat() if isinstance(value, datetime) else str(value), zone)


Name = Annotated[str, AfterValidator(_name)]
Instant = Annotated[int, BeforeValidator(_instant)]
"""Milliseconds. Without an offset, it is read in the plant's time zone."""

Length = Annotated[float, Field(gt=0), Quantity("m")]
Area = Annotated[float, Field(gt=0), Quantity("m^2")]
Mass = Annotated[float, Field(gt=0), Quantity("kg")]
Duration = Annotated[float, Field(ge=0), Quantity("s")]
Temperature = Annotated[float, Field(gt=-273.15), Quantity("degC")]
TemperatureDifference = Annotated[float, Field(ge=0), Quantity("K", difference=True)]
Share = Annotated[float, Field(ge=0, le=1), Quantity("fraction")]
Conductivity = Annotated[float, Field(gt=0), Quantity("W/(m*K)")]
Conductance = Annotated[float, Field(ge=0), Quantity("W/K")]

Sources = tuple[str, ...]
TemperatureRole = Annotated[Sources, Role("degC")]
FlowRole = Annotated[Sources, Role("kg/s", "m^3/s")]
ShareRole = Annotated[Sources, Role("fraction")]
PressureRole = Annotated[Sources, Role("Pa")]
PowerRole = Annotated[Sources, Role("W")]
StateRole = Annotated[Sources, Role("1")]


class Span(Section):
    start: Instant
    """A TOML date or time. Without an offset it is in the plant's time zone."""
    end: Instant
    """Likewise."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("the end must lie after the start.")
        return self
