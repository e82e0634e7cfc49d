"""Units at the edges. Inside, everything is SI, with temperatures in °C and shares as 0 to 1."""

import re
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from plant.core.errors import InputError
from plant.core.unit_aliases import usual_unit

_QUANTITY = re.compile(r"([-+−]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_STANDARD_GRAVITY = 9.80665
_OWN_UNITS = (
    "fraction = 1",
    "brix = percent",
    "rpm = 1 / minute",  # pint's own counts radians, which would make 60 rpm 6.28 Hz
    "barg = 1e5 * pascal; offset: 101325",
    "kPag = 1e3 * pascal; offset: 101325",
    "MPag = 1e6 * pascal; offset: 101325",
    "atg = 98066.5 * pascal; offset: 101325",
    "Nm3 = [normal_volume]",  # gas at a reference state, which is no volume at the line's own
    "Sm3 = [standard_volume]",
    "scf = 0.0282624 * Sm3",  # a cubic foot at 60 °F, brought to 15 °C
    "MMBtu = 1e6 * Btu",
    "mmH2O = 9.80665 * pascal",
    "inH2O = 249.08891 * pascal",
    "Torr = torr",
    "cal = 4.1868 * joule",  # that of steam tables and heat meters; pint's own is the chemists'
    "psig = 6894.757293168 * pascal; offset: 101325",
)


@dataclass(frozen=True)
class Conversion:
    """target = value × scale + offset. For a difference, use the scale alone."""

    scale: float = 1.0
    offset: float = 0.0


@cache
def _registry() -> Any:
    # pint imports scipy if it can, for functions that we never call; the collector must run without it.
    hide_scipy = "scipy" not in sys.modules
    if hide_scipy:
        sys.modules["scipy"] = None  # type: ignore[assignment]
    try:
        import pint
    finally:
        if hide_scipy:
            del sys.modules["scipy"]
    # Definitions that are loaded afterwards are worked out when they are first used, and not all at the start.
    registry: Any = pint.UnitRegistry(None, on_redefinition="ignore")
    registry.load_definitions(Path(pint.__file__).with_name("default_en.txt"))
    for definition in _OWN_UNITS:
        registry.define(definition)
    return registry


def _parse(unit: str) -> Any:
    spelled = usual_unit(unit, spelled_out=True) if unit.strip() else "1"
    if spelled is not None:
        with suppress(Exception):  # pint's parser raises a dozen unrelated types
            return _registry().parse_units(spelled)
    raise InputError(f"{unit[:60]!r} is not a known unit. Write it like degC, kg/h, bar or W/(m^2*K).")


@lru_cache(maxsize=1024)
def conversion(unit: str, target: str) -> Conversion:
    """The linear conversion from one unit to another.

    >>> round(conversion("t/h", "kg/s").scale, 4)
    0.2778
    """
    if unit == target:
        return Conversion()
    if unit == "g" and usual_unit(target) == "m/s^2":
        return Conversion(_STANDARD_GRAVITY)
    source, goal = _parse(unit), _parse(target)
    try:
        zero, far = (float(_registry().Quantity(x, source).to(goal).magnitude) for x in (0.0, 1e6))
    except (TypeError, ArithmeticError, ValueError):
        raise InputError(f"{unit!r} cannot be converted to {target}. Use a unit of the same kind.") from None
    return Conversion((far - zero) / 1e6, zero)


def convertible(unit: str, target: str) -> bool:
    try:
        conversion(unit, target)
    except InputError:
        return False
    return True


def known(unit: str) -> bool:
    try:
        _parse(unit)
    except InputError:
        return False
    return True


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit, which may be empty.

    >>> split_quantity("0,5 mm")
    (0.5, 'mm')
    """
    match = _QUANTITY.fullmatch(text.strip())
    if not match or re.match(r"[.,]|\d(?!\s*/)", match[2]):
        raise InputError(f'{text!r} is not a quantity. Write one number and its unit, like "0.5 mm".')
    number = match[1].replace("−", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", number):
        whole, decimal = number.replace(",", ""), number.replace(",", ".")
        raise InputError(f"{text!r} could mean {whole} or {decimal}. Write the one that you mean.")
    value = float(number.replace(",", "."))
    if abs(value) == float("inf"):
        raise InputError(f"{text!r} is too large a number.")
    return value, match[2]


def parse_quantity(text: str, target: str, *, difference: bool = False) -> float:
    """The value of a quantity in the target unit.

    >>> round(parse_quantity("212 °F", "degC"), 6)
    100.0
    """
    value, unit = split_quantity(text)
    if not unit:
        example = "%" if target == "fraction" else target
        raise InputError(f'{text!r} has no unit. Write it like "{value:g} {example}".')
    convert = conversion(unit, target)
    # Twelve digits drop the rounding dust of the conversion, so that "85 %" is 0.85.
    return float(f"{value * convert.scale + (0.0 if difference else convert.offset):.12g}")
