"""A device's signals from a sheet: a row for each, with the keys of the plant file as columns."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from plant.config.device_signals import ModbusSignal
from plant.config.fields import cause_of
from plant.core.errors import InputError, did_you_mean
from plant.tabular.encodings import decode
from plant.tabular.workbooks import is_workbook, opened_workbook

LARGEST = 20_000_000
"""Bytes; a map of every possible register is a tenth of it."""

_KEYS = [field.alias or name for name, field in ModbusSignal.model_fields.items()]
_ERRORS_SHOWN = 20
_SUM = re.compile(
    r"(grand |sub-?)?(totals?|sum|count|summe|gesamt|разом|[ув]сього|підсумок|итого|всего)\b[\s\d:.]*(\w+:?)?",
    re.IGNORECASE,
)


def read_register_map(path: Path) -> tuple[ModbusSignal, ...]:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. A register_map is looked for beside the plant file.") from None
    return tuple(_signals(content, str(path)))


def parse_register_map(content: bytes, name: str) -> list[dict[str, Any]]:
    """The signals of an uploaded map, as the tables that one would write in the plant file."""
    return [
        signal.model_dump(
            mode="json",
            by_alias=True,
            exclude_unset=True,
            exclude={"address", *["table"] * (signal.table != "coil")} if signal.number else None,
        )
        for signal in _signals(content, name)
    ]


def _signals(content: bytes, path: str) -> list[ModbusSignal]:
    if len(content) > LARGEST:
        raise InputError(f"{path}: too large for a register map. Check that it is the right file.")
    rows = _workbook_rows(content, path) if is_workbook(content) else _text_rows(content, path)
    start = next((number for number, row in enumerate(rows, 1) if _is_header(row)), None)
    if start is None:
        raise InputError(f"{path}: no row names the columns. It needs name, and address or register.")
    columns = _columns(rows[start - 1], path)
    signals: list[ModbusSignal] = []
    problems = []
    for number, row in enumerate(rows[start:], start + 1):
        if not any(row) or row[0].startswith("#") or _is_footer(row, columns, signals):
            continue
        try:
            signals.append(_signal(row, columns))
        except ValidationError as error:
            for details in error.errors():
                place = ", ".join([f"{path}, row {number}", *map(str, details["loc"][:1])])
                problems.append(f"{place}: {cause_of(details)}")
        except ValueError as error:
            problems.append(f"{path}, row {number}: {error}")
    if len(problems) > _ERRORS_SHOWN:
        problems[_ERRORS_SHOWN:] = [f"and {len(problems) - _ERRORS_SHOWN} more."]
    if problems:
        raise InputError("\n    ".join(problems))
    return signals


def _workbook_rows(content: bytes, path: str) -> list[list[str]]:
    with opened_workbook(io.BytesIO(content), path) as book:
        sheets = [book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names]
    texts = ([[_cell_text(cell) for cell in row] for row in sheet] for sheet in sheets)
    maps = [rows for rows in texts if any(map(_is_header, rows))]
    if len(maps) > 1:
        raise InputError(f"{path}: {len(maps)} sheets hold a register map. Keep one in each file.")
    return maps[0] if maps else []


def _cell_text(cell: object) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def _text_rows(content: bytes, path: str) -> list[list[str]]:
    text = decode(content)
    for separator in ",;\t":
        try:
            reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
            rows = [[cell.strip() for cell in row] for row in reader]
        except csv.Error as error:
            raise InputError(f"{path}: not a table ({error}). Save it as CSV or xlsx.") from None
        if any(map(_is_header, rows)):
            return rows
    return []


def _is_header(row: list[str]) -> bool:
    titles = {cell.lower() for cell in row}
    return "name" in titles and bool(titles & {"address", "register"})


def _is_footer(row: list[str], columns: list[str], above: list[ModbusSignal]) -> bool:
    """Whether it is a spreadsheet's row of sums, and not a meter's signal that is called Total."""
    cells = {key: text for key, text in zip(columns, row, strict=False) if text}
    if not _SUM.fullmatch(cells.get("name") or next(text for text in row if text)):
        return False
    place = cells.get("address") or cells.get("register")
    if not place or "name" not in cells:
        return True
    if any(re.search(r"[^\d\s.,-]", cells.get(key, "")) for key in ("type", "unit", "table", "counter")):
        return False
    places = [signal.number or signal.address for signal in above]
    described = all(signal.model_fields_set & {"type", "unit"} for signal in above)
    sums = {f"{figure}{ending}" for figure in (sum(places), len(places)) for ending in ("", ".0", ",0")}
    return bool(above) and (described or (len(above) > 1 and place in sums and place != str(places[-1] + 1)))


def _columns(header: list[str], path: str) -> list[str]:
    """A column that is not understood is an error: passing over "Multiplier" would give wrong values."""
    columns = [title.lower() for title in header]
    for title, key in zip(header, columns, strict=True):
        if key and not key.startswith("#") and key not in _KEYS:
            mend = did_you_mean(key, _KEYS) or f"The columns are: {', '.join(_KEYS)}."
            raise InputError(f'{path}: unknown column "{title}". {mend} Start its title with # to pass it over.')
        if key in _KEYS and columns.count(key) > 1:
            raise InputError(f'{path}: there are two columns "{title}". Keep one.')
    return columns


def _signal(row: list[str], columns: list[str]) -> ModbusSignal:
    table = {}
    for index, text in enumerate(row):
        key = columns[index] if index < len(columns) else ""
        if text and not key:
            raise ValueError(f"{text!r} stands in a column without a title. Put quotes around a cell with a comma.")
        if text and key in _KEYS:
            table[key] = _value(key, text)
    return ModbusSignal.model_validate(table)


def _value(key: str, text: str) -> object:
    match key:
        case "address" | "register" | "bit" | "bits" | "status_at" | "status_mask" | "decimals_at" | "exponent_at":
            return _number(text)
        case "scale" | "offset" | "rollover":
            return _number(text)
        case "invalid" | "loop" | "status_good":
            return [_number(part) for part in re.split(r"\s*(?:;|\.\.+|…|,\s)\s*|\s+", text.strip("[] "))]
        case "order":
            return text.upper()
        case "table" | "type" | "sensor" | "counter" | "after_reset":
            return text.lower()
    return text


def _number(text: str) -> float:
    text = text.replace("−", "-")
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(f"the comma in {text!r} could mean two things. Write the number without it.")
    try:
        if re.fullmatch(r"[-+]?\d+|0[xX][\da-fA-F]+", text):
            return int(text, 16 if "x" in text.lower() else 10)
        number = float(text.replace(",", "."))
        return int(number) if number.is_integer() and abs(number) < 2**53 else number  # spreadsheets write 30007.0
    except ValueError:
        raise ValueError(f"{text!r} is not a number.") from None
