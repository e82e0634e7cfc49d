"""Where a signal is found in its device, and how its number becomes a measurement."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, StrictInt, field_validator, model_validator

from plant.config.fields import Name, Section
from plant.core.decimals import shortest

Table = Literal["holding", "input", "coil", "discrete"]
DataType = Literal[
    "int16", "uint16", "int32", "uint32", "int64", "uint64", "float16", "float32", "float64", "bool", "bcd16", "bcd32"
]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]

BIT_TABLES: tuple[Table, ...] = ("coil", "discrete")
LAST_ADDRESS = 65535

_TABLE_BY_DIGIT: dict[str, Table] = {"0": "coil", "1": "discrete", "3": "input", "4": "holding"}
_TABLE_SPELLINGS = {"coils": "coil", "discrete-input": "discrete", "discrete_input": "discrete"}


def locate(register: int) -> tuple[Table, int]:
    """The table and the address of a register as manuals number it.

    >>> locate(40001), locate(300101), locate(17)
    (('holding', 0), ('input', 100), ('coil', 16))
    """
    digits = f"{register:05d}"
    if len(digits) > 6 or digits[0] not in _TABLE_BY_DIGIT or not 1 <= int(digits[1:]) <= LAST_ADDRESS + 1:
        raise ValueError(f"{register} is not a register number like 40001, 30001 or 400001. Use address instead.")
    return _TABLE_BY_DIGIT[digits[0]], int(digits[1:]) - 1


def register_number(table: Table, address: int) -> str:
    """
    >>> register_number("holding", 4), register_number("input", 9999)
    ('40005', '310000')
    """
    digit = next(digit for digit, each in _TABLE_BY_DIGIT.items() if each == table)
    return f"{digit}{address + 1:0{4 if address < 9999 else 5}d}"


def width_of(data_type: DataType) -> int:
    """How many registers it takes."""
    return 1 if data_type == "bool" else int(data_type[-2:]) // 16


def _float_codes(codes: tuple[float, ...], data_type: str) -> tuple[float, ...]:
    """Each code as written, as a float of this type rounds it, and as that float's bits if it is a whole number.

    >>> 999.0 in _float_codes((0x4479C000,), "float32")
    True
    """
    size = np.dtype(data_type).itemsize
    whole = [int(code) for code in codes if code == int(code) and 0 < code < 256**size]
    with np.errstate(all="ignore"):
        patterns = np.array(whole, f"u{size}").view(data_type)
        # Small numbers, like 9999, are meant as values: a float16 has so few that their bits are real readings.
        patterns = patterns[np.abs(patterns) >= (999 if size == 2 else 1)]
        rounded = np.concatenate([np.array(codes).astype(data_type), patterns])
        decimals = [] if size == 8 else shortest(rounded.astype(np.float32)).tolist()
    return tuple(dict.fromkeys([*codes, *rounded.astype(np.float64).tolist(), *decimals]))


LOOP_MEASURES = (3.8, 20.5)
"""The currents in mA between which a 4–20 mA loop gives a measurement, by NAMUR NE 43."""


class DeviceSignal(Section):
    name: Name
    """Its tag, which no other signal of the plant has."""
    unit: str = ""
    """The unit after scaling, like `"degC"` or `"t/h"`."""
    description: str = ""
    """Shown on the Devices page."""
    scale: float = 1.0
    """value = number × scale + offset."""
    offset: float = 0.0
    """Added after the scale."""
    invalid: tuple[float, ...] = ()
    """The device's "no value" codes, before scaling, like `[-32768]`. For a float, its bits in hex will do."""
    loop: tuple[float, float] | None = None
    """For a 4–20 mA input: the values at 4 and at 20 mA. Scale and offset must then give milliamperes."""
    sensor: Literal["ds18b20"] | None = None
    """Know this sensor's fault values: −127 °C when unplugged, and a sudden 85 °C after a reset."""
    counter: bool = False
    """A total that only rises: it goes on past a rollover, and a reading that jumps is a gap until it is confirmed."""
    rollover: float | None = Field(None, gt=0)
    """The number, before scaling, at which the counter starts again from 0. Default: the range of an integer type."""
    after_reset: Literal["restart", "continue"] = "restart"
    """When the meter is reset to 0: store its own number again, or continue from the total so far."""

    @model_validator(mode="after")
    def _has_a_sound_scale(self) -> Self:
        if self.scale == 0:
            raise ValueError("a scale of 0 would make every value the same. Leave it out for 1.")
        if self.loop and self.loop[0] == self.loop[1]:
            raise ValueError("loop needs two different values, those at 4 and at 20 mA, like [0, 150].")
        if self.rollover and not self.counter:
            raise ValueError("only a counter rolls over. Add counter = true, or remove rollover.")
        if self.after_reset == "continue" and not self.counter:
            raise ValueError("only a counter is reset. Add counter = true, or remove after_reset.")
        if self.counter + bool(self.loop) + bool(self.sensor) > 1:
            raise ValueError("counter, loop and sensor exclude each other. Keep one.")
        return self

    def codes(self) -> tuple[float, ...]:
        """The "no value" codes as they are read, also by way of a single-precision float."""
        return _float_codes(self.invalid, "float32") if self.invalid else ()

    def span(self) -> float | None:
        """What a counter loses when it rolls over."""
        return self.rollover

    def value_range(self) -> tuple[float, float, bool]:
        """The least and the greatest value that can be stored, and whether all values are whole numbers."""
        if self.loop:
            ends = [self.loop[0] + (self.loop[1] - self.loop[0]) * (current - 4) / 16 for current in LOOP_MEASURES]
            return min(ends), max(ends), False
        if self.counter or (numbers := self.whole_numbers()) is None:
            return -math.inf, math.inf, False
        ends = [number * self.scale + self.offset for number in numbers]
        return min(ends), max(ends), (self.scale, self.offset) == (1, 0)

    def whole_numbers(self) -> tuple[int, int] | None:
        """The least and the greatest number before scaling, if the signal's type allows only whole numbers."""
        return None


class ModbusSignal(DeviceSignal):
    address: StrictInt = Field(ge=0, le=LAST_ADDRESS)
    """Counted from 0, as it goes on the wire."""
    number: int | None = Field(None, alias="register")
    """In place of address and table: the number as manuals print it, where 40001 is holding address 0."""
    table: Annotated[Table, BeforeValidator(lambda text: _TABLE_SPELLINGS.get(str(text), text))] = "holding"
    """Holding or input registers, coils or discrete inputs."""
    type: DataType = "uint16"
    """How the registers are read. Coils, discrete inputs and bits need none."""
    order: Order | None = None
    """The byte order on the wire, with A the highest byte. Default: the device's."""
    bit: int | None = Field(None, ge=0, le=63)
    """Take this bit of an integer, with 0 the lowest."""
    bits: int = Field(1, ge=1, le=53)
    """Take so many bits, from `bit` upwards, as one unsigned number."""
    status_at: StrictInt | None = Field(None, ge=0)
    """A register that says whether the value is good. Like the two below, it is numbered as the signal itself is."""
    status_good: tuple[StrictInt, ...] = Field((0,), min_length=1)
    """The status codes with which the value is good."""
    status_mask: StrictInt = Field(0xFFFF, ge=1, le=0xFFFF)
    """The bits of the status register that count."""
    decimals_at: StrictInt | None = Field(None, ge=0)
    """A register with the number of decimals, as on OWEN modules: 2 turns 2135 into 21.35."""
    exponent_at: StrictInt | None = Field(None, ge=0)
    """A register with a signed power of ten, like a SunSpec scale factor: −2 turns 2135 into 21.35."""

    @property
    def width(self) -> int:
        return width_of(self.type)

    def companions(self) -> dict[str, tuple[Table, int]]:
        """The table and the address of each register that governs the value, by its key."""
        given = {"status_at": self.status_at, "decimals_at": self.decimals_at, "exponent_at": self.exponent_at}
        return {key: locate(at) if self.number else (self.table, at) for key, at in given.items() if at is not None}

    @model_validator(mode="before")
    @classmethod
    def _from_register_number(cls, table: Any) -> Any:
        if not isinstance(table, dict) or table.get("register") is None:
            return table
        if not str(table["register"]).isdecimal():
            raise ValueError("register must be a whole number like 40001.")
        found = dict(zip(("table", "address"), locate(int(table["register"])), strict=True))
        if any(table.get(key, value) != value for key, value in found.items()):
            raise ValueError(
                f"register {table['register']} means {found['table']} address {found['address']}. "
                "Give either register, or address and table."
            )
        if found["table"] == "coil" and "table" not in table:
            raise ValueError(
                f'register {table["register"]} would be a coil. If so, add table = "coil". For a holding register '
                f"counted from 1, write address = {found['address']}."
            )
        table.update(found)  # in place: the loader knows a table by its identity
        return table

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        bits = 16 * self.width
        if self.address + self.width - 1 > LAST_ADDRESS:
            raise ValueError(f"a {self.type} at {self.address} runs past the last address, {LAST_ADDRESS}.")
        if self.table in BIT_TABLES and (self.type not in ("bool", "uint16") or self.bit is not None):
            raise ValueError(f"a {self.table} is a single bit. Remove type and bit, or choose another table.")
        if self.bit is None and self.bits > 1:
            raise ValueError("bits are counted from the lowest of them. Add bit.")
        if self.bit is not None and (self.type.startswith(("float", "bcd")) or self.bit + self.bits > bits):
            raise ValueError(f"a {self.type} has no bit {self.bit + self.bits - 1}. Bits of an integer count from 0.")
        for code in self.invalid:
            if "int" in self.type and (code != int(code) or not -(2 ** (bits - 1)) <= code <= float(2**bits - 1)):
                raise ValueError(f"a {self.type} never reads {code:g}. Give invalid codes as they are before scaling.")
        return self

    @model_validator(mode="after")
    def _has_sound_companions(self) -> Self:
        if self.decimals_at is not None and self.exponent_at is not None:
            raise ValueError("decimals_at and exponent_at exclude each other. Keep one.")
        if self.status_at is None and (self.status_good != (0,) or self.status_mask != 0xFFFF):
            raise ValueError("status_good and status_mask are about a status register. Add status_at.")
        if any(code & 0xFFFF & ~self.status_mask or not -0x8000 <= code <= 0xFFFF for code in self.status_good):
            raise ValueError("status_good has a code with bits outside status_mask, which is never read.")
        for key, (table, address) in self.companions().items():
            if address > LAST_ADDRESS or (
                table in BIT_TABLES and (key != "status_at" or table == "coil" != self.table)
            ):
                raise ValueError(f"{key} is no register. Number it as the signal is: by address, or like 40001.")
        return self

    def codes(self) -> tuple[float, ...]:
        """As the type reads them: 0x8000 is −32768 to an int16, and −1 is 0xFFFF to a uint16."""
        if not self.invalid or self.type.startswith("bcd"):
            return self.invalid
        if self.type.startswith("float"):
            return _float_codes(self.invalid, self.type)
        span = 2 ** (16 * self.width)
        least = -span // 2 if self.type.startswith("int") else 0
        # A float cannot hold the largest 64-bit numbers, and rounds them up to the next power of two.
        return tuple(c if c == least + span > 2**53 else float((int(c) - least) % span + least) for c in self.invalid)

    def span(self) -> float | None:
        if self.rollover or self.type.startswith(("float", "bool")):
            return self.rollover
        if self.type.startswith("bcd"):
            return 10.0 ** (4 * self.width)
        return 2.0 ** (16 * self.width if self.bit is None else self.bits)

    def whole_numbers(self) -> tuple[int, int] | None:
        if self.type.startswith("float") or self.decimals_at is not None or self.exponent_at is not None:
            return None
        if self.table in BIT_TABLES or self.type == "bool":
            return 0, 1
        if self.type.startswith("bcd"):
            return 0, 10 ** (4 * self.width) - 1
        count = 2 ** (16 * self.width if self.bit is None else self.bits)
        least = -count // 2 if self.type.startswith("int") and self.bit is None else 0
        return least, least + count - 1


class LineSignal(DeviceSignal):
    field: StrictInt | str | None = None
    """A column or group counted from 1, a key, or a JSON path like `probes.0`. Default: its place, or its name."""

    @field_validator("field")
    @classmethod
    def _counts_from_one(cls, field: int | str | None) -> int | str | None:
        if field == "" or (isinstance(field, int) and field < 1):
            raise ValueError("must be a key, or a column counted from 1.")
        return field
