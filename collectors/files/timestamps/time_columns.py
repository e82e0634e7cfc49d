"""Which columns hold the time, and in what manner."""

import re
from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from collectors.files.notes import Notes, excerpt, listed
from collectors.files.options import Unsettled
from collectors.files.table import words
from collectors.files.table.kinds import NUMBER, TEXT, TIME
from collectors.files.table.sheet import Sheet
from collectors.files.timestamps.stamps import read_stamps
from collectors.files.timestamps.steps import chosen_step, stated_step
from collectors.files.timestamps.time_parts import TIME_UNITS, Counted, TimeColumns, Written
from plant.core.clock import DAY, MINUTE, SECOND
from plant.core.samples import Floats
from plant.core.unit_aliases import usual_unit
from plant.i18n.phrases import N_, Phrase

TIME_UNIT_ASSUMED = N_("“{column}” states no unit and was read as seconds (--time-unit).")

_SUFFIXES = ("min", "h", "s", "d", "std")
_TICK = re.compile(r"[(\[]\s*[x×]?\s*(?:1/(?P<parts>10+)|(?P<count>\d+(?:[.,]\d+)?))\s*(?P<unit>[^\W\d]+)\s*[)\]]")
_SMALL = re.compile(r"\d{1,3}")
_EXCEL_DAYS = (25_569, 73_051)  # 1970 to 2100
_EPOCH_SECONDS = (6e8, 4.1e9)  # 1989 to 2100


def find_time_columns(sheet: Sheet) -> list[TimeColumns]:
    """The time of the rows: one entry, or one for each signal in a table of the form time, value, time, value."""
    if (step := chosen_step(sheet.options.step)) is None:
        return _own_times(sheet)
    trial = copy(sheet)
    trial.notes = Notes()
    try:
        own = _own_times(trial)[0]
    except Unsettled as error:
        if error.option != "time_column" or sheet.options.time_column:
            raise
        own = TimeColumns(None)
    counter = _row_numbers(sheet)
    if isinstance(own.day, Counted) and own.day.kind == "elapsed":
        if (column := own.day.column) is not None:
            counts_samples = _counts_up(sheet, column) or sheet.options.time_column
            if _stated_unit(sheet, column) or (_time_rank(sheet, column) == 0 and not counts_samples):
                return _own_times(sheet)
            counter = column if counts_samples else counter
    elif own.day or (isinstance(own.clock, Written) and _runs_forward(sheet, own.clock)):
        return _own_times(sheet)
    sheet.notes.add(Phrase("The rows were taken to be {step} s apart (--step).", {"step": f"{step / SECOND:g}"}))
    return [TimeColumns(Counted(counter, step, "elapsed"), stepped=True)]


def _runs_forward(sheet: Sheet, clock: Written) -> bool:
    stamps = read_stamps(clock.matrix(sheet.sample))
    steps = np.diff(stamps.local[stamps.valid])
    return bool(np.count_nonzero(steps < 0) <= 1 + len(steps) / 20)


def _own_times(sheet: Sheet) -> list[TimeColumns]:
    if (wanted := sheet.options.time_column) is not None:
        return [_at(sheet, _named(sheet, wanted))]
    found = _written_date(sheet) or _calendar(sheet) or _without_year(sheet) or _counted_or_clock(sheet)
    if found is None and (step := _step(sheet)):
        return [TimeColumns(Counted(_row_numbers(sheet), step, "elapsed"))]
    if found is None:
        names = listed([heading.name for heading in sheet.columns])
        first = excerpt(" ".join(sheet.sample.row(0)))
        raise Unsettled(
            f'{sheet.name}, line {sheet.sample.lines[0]}: no column holds a time that can be read in "{first}". '
            f"Write times like 2026-03-01 14:00:00, name a column of elapsed time with --time-column ({names}), "
            'or give the time between rows, like --step "10 s".',
            "time_column",
        )
    _check_time_of_day(sheet, found)
    found = _finer(sheet, found)
    return [found, *_further(sheet, found)]


def _finer(sheet: Sheet, time: TimeColumns) -> TimeColumns:
    """A column of elapsed time in place of a clock that stands still or is too coarse to tell rows apart."""
    cells = np.hstack([sheet.sample.column(column).matrix() for column in time.columns])
    if np.count_nonzero((cells[1:] != cells[:-1]).any(axis=1)) + 1 > 0.8 * len(cells):
        return time
    for column in _of_kind(sheet, NUMBER):
        is_clock = column not in time.columns and _time_rank(sheet, column) == 0 and _rises(sheet, column, 0.995)
        if is_clock and (_stated_unit(sheet, column) or sheet.options.time_unit or _dated_number(sheet, column)):
            values = {"coarse": sheet.columns[time.columns[0]].name, "column": sheet.columns[column].name}
            text = N_("“{coarse}” repeats its times, so the time was taken from “{column}” (--time-column).")
            sheet.notes.add(Phrase(text, values))
            return _number(sheet, column)
    return time


def _check_time_of_day(sheet: Sheet, time: TimeColumns) -> None:
    """Refuse an unreadable time of day beside a date, as all rows of a day would fall on its midnight."""
    if not isinstance(time.day, Written) or time.clock or any(form.clock for form in time.day.forms(sheet)):
        return
    for column in range(len(sheet.kinds)):
        if column not in time.columns and words.TIME.fullmatch(sheet.label(column)) and sheet.texts(column):
            name = sheet.columns[column].name
            raise Unsettled(
                f'{sheet.name}, column "{name}": "{excerpt(sheet.texts(column)[0])}" is no time of day that can be '
                f'read. Write it like 14:05:00; or, if it is an elapsed time, give --time-column "{name}".',
                "time_column",
            )


def _named(sheet: Sheet, wanted: str) -> int:
    for column, heading in enumerate(sheet.columns):
        if wanted.casefold() in (heading.name.casefold(), heading.text.strip().casefold()):
            return column
    names = listed([heading.name for heading in sheet.columns])
    raise Unsettled(f'{sheet.name}: there is no column "{wanted}". Give --time-column one of: {names}.', "time_column")


def _at(sheet: Sheet, column: int) -> TimeColumns:
    if sheet.kinds[column] == NUMBER:
        return _number(sheet, column)
    if any(form.dated for form in Written((column,)).forms(sheet)):
        return _with_clock(sheet, Written((column,)))
    return TimeColumns(None, _completed(sheet, Written((column,))))


def _of_kind(sheet: Sheet, kind: str) -> list[int]:
    return [column for column, own in enumerate(sheet.kinds) if own == kind]


def _written_date(sheet: Sheet) -> TimeColumns | None:
    """The first column of dates that changes often. One like "Batch start" may come before the row's time."""
    dated = [c for c in _of_kind(sheet, TIME) if any(form.dated for form in Written((c,)).forms(sheet))]
    found = [_with_clock(sheet, Written((column,))) for column in dated[:4]]
    variety = [max(len(set(sheet.texts(column))) for column in each.columns) for each in found]
    return next((each for each, count in zip(found, variety, strict=True) if 2 * count > max(variety)), None)


def _with_clock(sheet: Sheet, date: Written) -> TimeColumns:
    stamps = read_stamps(date.matrix(sheet.sample), "DMY"), read_stamps(date.matrix(sheet.sample), "MDY")
    if any((each.local[each.valid] % DAY).any() for each in stamps):
        return TimeColumns(_completed(sheet, date))
    if clock := _clock(sheet, near=date.columns[-1]) or _counted_clock(sheet, date.columns[-1] + 1):
        return TimeColumns(date, clock)
    after = date.columns[-1] + 1  # a time like 14.30.00 or 1430 is one only beside its date
    beside = after < len(sheet.kinds) and words.TIME.fullmatch(sheet.label(after))
    if beside and (forms := date.plus(" ", after).forms(sheet)) and all(form.clock for form in forms):
        return TimeColumns(date.plus(" ", after))
    return TimeColumns(_by_fields(sheet, date))


def _clock(sheet: Sheet, near: int = 0) -> Written | None:
    for column in sorted(_of_kind(sheet, TIME), key=lambda column: abs(column - near - 0.1)):
        if not any(form.dated for form in Written((column,)).forms(sheet)):
            return _completed(sheet, Written((column,)))
    return None


def _counted_clock(sheet: Sheet, column: int) -> Counted | None:
    """A time of day as a number: hours and minutes run together, or a share of the day, as a spreadsheet holds it."""
    if sheet.kinds[column : column + 1] == NUMBER and words.HOUR_AND_MINUTE.fullmatch(sheet.label(column)):
        return Counted(column, MINUTE, "hhmm")
    if (
        sheet.kinds[column : column + 1] != NUMBER
        or sheet.unit(column)
        or not words.TIME.fullmatch(sheet.label(column))
    ):
        return None
    values = sheet.sample_numbers(column)
    return Counted(column, DAY, "clock") if ((values >= 0) & (values < 1)).all() else None


def _completed(sheet: Sheet, time: Written) -> Written:
    """The time with AM or PM, milliseconds and the zone from the next columns."""
    after = time.columns[-1] + 1
    if after == len(sheet.kinds):
        return time
    if sheet.kinds[after] == TEXT and {text.upper() for text in sheet.texts(after)} <= {"AM", "PM"}:
        return _completed(sheet, time.plus(" ", after))
    if words.ZONE.fullmatch(sheet.label(after)):
        forms = time.plus(" ", after).forms(sheet)
        zoned = forms and all(form.offset or form.zone_hours is not None for form in forms)
        return time.plus(" ", after) if zoned else time
    millis = words.MILLISECONDS.fullmatch(sheet.label(after)) and all(map(_SMALL.fullmatch, sheet.texts(after)))
    return _completed(sheet, time.plus(":", after)) if millis and time.plus(":", after).forms(sheet) else time


def _field(sheet: Sheet, name: str, taken: tuple[int, ...]) -> int | None:
    columns = (column for column in range(len(sheet.kinds)) if column not in taken)
    return next((column for column in columns if words.CALENDAR[name].fullmatch(sheet.label(column))), None)


def _calendar(sheet: Sheet) -> TimeColumns | None:
    """A column each for the year, the month and the day; or for the year and its day."""
    for names, joints in ((("year", "month", "day"), "--"), (("year", "day of year"), "#")):
        columns = tuple(column for name in names if (column := _field(sheet, name, ())) is not None)
        if len(columns) == len(names) and Written(columns, joints).forms(sheet):
            return _with_clock(sheet, Written(columns, joints, order="YMD"))
    return None


def _without_year(sheet: Sheet) -> TimeColumns | None:
    for date in _days_and_months(sheet):
        forms = replace(date, year=2000).forms(sheet)
        if forms and all(form.dated and form.clock for form in forms):
            if not (year := re.match(r"\s*((?:19|20)\d\d)\b", sheet.options.start or "")):
                raise Unsettled(
                    f'{sheet.name}, line {sheet.sample.lines[0]}: the dates, like "{date.example(sheet)}", have no '
                    "year. Give the first day, like --start 2026-03-01.",
                    "start",
                )
            return TimeColumns(replace(date, year=int(year[1])))
    return None


def _days_and_months(sheet: Sheet) -> Iterator[Written]:
    """Where a date with no year might stand, together with its time of day."""
    yield from (Written((column,)) for column in _of_kind(sheet, TEXT)[:4])
    clock = _clock(sheet)
    dates = []
    if (day := _field(sheet, "day", ())) is not None and (month := _field(sheet, "month", ())) is not None:
        dates.append(Written((day, month), "/", order="DMY"))
        yield _by_fields(sheet, replace(dates[0], year=2000))
    if clock is None:
        return
    for column in range(max(clock.columns[0] - 2, 0), clock.columns[0]):
        label = sheet.label(column)
        if words.DATE.search(label) or (not label and sheet.kinds[column] == TEXT):
            spanned = tuple(range(column, clock.columns[0]))  # "Mar 14" may have been cut in two
            dates += [Written((column,)), Written(spanned, " " * (len(spanned) - 1))]
    for date in dates:
        yield replace(date, columns=date.columns + clock.columns, joints=f"{date.joints} {clock.joints}")


def _by_fields(sheet: Sheet, date: Written) -> Written:
    """The date with a column each for the hour, the minute and the second, as far as there are such."""
    time = date
    for name, joint in (("hour", " "), ("minute", ":"), ("second", ":")):
        if (column := _field(sheet, name, time.columns)) is None:
            break
        time = time.plus(joint, column)
    if len(time.columns) == len(date.columns) + 1:
        time = replace(time, ending=":00")
    return time if time.forms(sheet) else date


def _counted_or_clock(sheet: Sheet) -> TimeColumns | None:
    ranked = sorted((rank, c) for c in _of_kind(sheet, NUMBER) if (rank := _time_rank(sheet, c)) is not None)
    for _, column in ranked:
        if _compact_date(sheet, column) or _dated_number(sheet, column):
            return _number(sheet, column)
    clock = _clock(sheet)
    if clock and not (ranked and ranked[0][0] == 0 and sheet.unit(ranked[0][1]) in TIME_UNITS):
        return TimeColumns(None, clock)
    unreadable = any(words.TIME.fullmatch(sheet.label(column)) for column in _of_kind(sheet, TEXT))
    if not ranked or ranked[0][0] >= (2 if unreadable else 4):
        return None
    rank, column = ranked[0]
    if rank == 3 and column == _row_numbers(sheet) and sheet.unit(column) not in TIME_UNITS and (step := _step(sheet)):
        return TimeColumns(Counted(column, step, "elapsed"))
    return _number(sheet, column)


def _step(sheet: Sheet) -> float | None:
    if any(sheet.is_filled(column) for column in range(len(sheet.kinds)) if words.TIME.fullmatch(sheet.label(column))):
        return None  # the rows have times of their own, which may be uneven
    if step := stated_step(sheet.layout.above[-200:], chosen_time_unit(sheet) or "s"):
        text = N_("No column holds the time. The rows were taken to be {step} s apart, as the title states.")
        sheet.notes.add(Phrase(text, {"step": f"{step / SECOND:g}"}))
    return step


def _row_numbers(sheet: Sheet) -> int | None:
    label = sheet.label(0)
    named = not label or words.COUNTER.fullmatch(label) or label == "x"
    return 0 if named and _counts_up(sheet, 0) else None


def _counts_up(sheet: Sheet, column: int) -> bool:
    steps = np.diff(sheet.sample_numbers(column))
    return bool(np.count_nonzero(steps == 1) > len(steps) / 2)


def _rises(sheet: Sheet, column: int, share: float = 0.8) -> bool:
    """Whether the numbers grow in more than this share of the rows."""
    steps = np.diff(sheet.sample_numbers(column))
    return bool(np.count_nonzero(steps > 0) > share * len(steps))


def _time_rank(sheet: Sheet, column: int) -> int | None:
    """How surely a column of numbers is the time, 0 being surest; 4 if it is so only where it reads as a date."""
    label, unit = sheet.label(column), sheet.unit(column)
    if unit and usual_unit(unit) and unit not in TIME_UNITS:
        return None
    if words.TIME.fullmatch(label) or (unit in TIME_UNITS and words.TIME_SYMBOL.fullmatch(label)):
        return 0
    steps = np.diff(sheet.sample_numbers(column))
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if not rises + falls or min(rises, falls) > 0.2 * (rises + falls):
        return None
    if words.TIME_PART.search(label):
        return 1
    symbol, _, ending = label.rpartition(" ")
    is_symbol = words.TIME_SYMBOL.fullmatch(symbol) and not (
        sheet.columns[column].given[0] == "T" and ending in _SUFFIXES
    )
    named_with_unit = is_symbol and usual_unit(ending) in TIME_UNITS
    if (unit in TIME_UNITS or named_with_unit) and rises > falls:  # t_min is a time, and T_min a temperature
        return 2 if unit or falls < 0.05 * rises else None
    if column != len(sheet.kinds) - len(sheet.kinds.lstrip()):
        return None
    bare = not label or words.TIME_SYMBOL.fullmatch(label)
    even = not falls and (sheet.columns[column].given != "T" or np.ptp(steps) < 0.1 * steps.mean())
    return 3 if bare and even else 4


def _compact_date(sheet: Sheet, column: int) -> bool:
    """Whether the column holds dates like 20260301 or 20260301140000."""
    if not all(re.fullmatch(r"(19|20)\d{6}(\d{4}|\d{6}|\d{9})?", text) for text in sheet.texts(column)):
        return False
    return bool(read_stamps(Written((column,)).matrix(sheet.sample)).valid.mean() > 0.9)


def _dated_number(sheet: Sheet, column: int) -> Counted | None:
    values, label = sheet.sample_numbers(column), sheet.label(column)
    if not len(values) or sheet.options.time_unit:
        return None
    low, middle = np.percentile(values, [1, 50], method="nearest")
    stated = _stated_unit(sheet, column)
    for millis in (1000.0, 1.0, 1e-3, 1e-6):
        if _EPOCH_SECONDS[0] <= low * millis / 1000 <= middle * millis / 1000 <= _EPOCH_SECONDS[1]:
            return Counted(column, millis, "epoch") if stated is None or TIME_UNITS[stated] == millis else None
    serial = _EXCEL_DAYS[0] <= low <= middle <= _EXCEL_DAYS[1] and stated in (None, "day")
    return (
        Counted(column, DAY, "excel") if serial and (words.DATE.search(label) or _fractions_of_days(values)) else None
    )


def _fractions_of_days(values: Floats) -> bool:
    """Whether the numbers look like Excel dates. Seconds are seldom written to more than three decimals."""
    small_steps = np.count_nonzero(np.abs(np.diff(values)) >= 1) < len(values) / 2
    return bool(small_steps and (np.abs(values - values.round(3)) > 1e-7).any())


def _stated_unit(sheet: Sheet, column: int) -> str | None:
    for text in (sheet.unit(column), *reversed(words.plain(sheet.columns[column].text).split())):
        if (unit := usual_unit(text)) in TIME_UNITS and text not in ("час", "hh", "d"):  # "час" is also "time"
            return unit
    return None


def _number(sheet: Sheet, column: int) -> TimeColumns:
    if _compact_date(sheet, column):
        return _with_clock(sheet, Written((column,)))
    name = sheet.columns[column].name
    if dated := _dated_number(sheet, column):
        epoch, excel = Phrase("“{column}” was read as Unix time."), Phrase("“{column}” was read as Excel dates.")
        sheet.notes.add(replace(epoch if dated.kind == "epoch" else excel, values={"column": name}))
        whole_days = dated.kind == "excel" and not (sheet.sample_numbers(column) % 1).any()
        return TimeColumns(
            dated, (_clock(sheet, near=column) or _counted_clock(sheet, column + 1)) if whole_days else None
        )
    tick = _TICK.search(sheet.columns[column].text)  # like "Time (10 ms)"
    if tick and (unit := usual_unit(tick["unit"])) in TIME_UNITS and _counts_ticks(sheet, column, tick["count"]):
        size = 1 / int(tick["parts"]) if tick["parts"] else float(tick["count"].replace(",", "."))
        return TimeColumns(Counted(column, size * TIME_UNITS[unit], "elapsed"))
    unit = _stated_unit(sheet, column) or chosen_time_unit(sheet)
    if unit is None:
        sheet.notes.add(Phrase(TIME_UNIT_ASSUMED, {"column": name}))
    return TimeColumns(Counted(column, TIME_UNITS[unit or "s"], "elapsed"))


def _counts_ticks(sheet: Sheet, column: int, size: str | None) -> bool:
    """Whether the number in the heading is the column's unit, and not the step between its rows."""
    values = sheet.sample_numbers(column)
    return not (values % 1).any() and len(values) > 1 and f"{np.median(np.diff(values)):g}" != size


def chosen_time_unit(sheet: Sheet) -> str | None:
    chosen = sheet.options.time_unit
    if chosen is not None and usual_unit(chosen) not in TIME_UNITS:
        raise Unsettled(f"--time-unit: {chosen!r} is not a unit of time. Give ms, s, min, h or day.", "time_unit")
    return usual_unit(chosen or "")


def _further(sheet: Sheet, first: TimeColumns) -> list[TimeColumns]:
    """Later time columns that are named like the first, each of them followed by values."""

    def stem(column: int) -> list[str]:
        label = re.sub(r"\d", "", sheet.label(column))
        return words.TIME_PART.findall(label) or [label]

    start = min(first.columns)
    found = [first]
    for column in range(max(first.columns) + 1, len(sheet.kinds) - 1):
        alike = sheet.kinds[column] == sheet.kinds[start] and stem(column) == stem(start)
        if alike and sheet.kinds[column] == NUMBER:  # "Time" and "Drying time" are not two of a kind
            alike = re.sub(r"[\d ]", "", sheet.label(column)) == re.sub(r"[\d ]", "", sheet.label(start))
            alike &= bool(sheet.label(column)) or _rises(sheet, column, 0.98)  # without names, only the course tells
        if alike and NUMBER in sheet.kinds[max(found[-1].columns) + 1 : column] and NUMBER in sheet.kinds[column + 1 :]:
            found.append(_at(sheet, column))
    return found[1:]
