"""What the reader returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import TYPE_CHECKING

from plant.core.errors import InputError, did_you_mean
from plant.core.samples import Floats, Series, Times
from plant.i18n.phrases import Phrase

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Batch:
    """Consecutive rows with one value in the batch column."""

    label: str
    start: int
    end: int
    """The time of its last row."""


@dataclass(frozen=True)
class Summary:
    """The good values of one signal."""

    name: str
    unit: str
    count: int
    gaps: int
    first: float
    min: float
    max: float
    start: int
    end: int


@dataclass(frozen=True)
class Log:
    """Signals over time, each in the unit that the file gave it."""

    name: str
    series: Mapping[str, Series]
    units: Mapping[str, str]
    """Empty where the file states none."""
    notes: tuple[Phrase, ...] = ()
    """Everything that was skipped or assumed."""
    dated: bool = True
    """False for an elapsed time or a time of day, which count from 0."""
    batches: tuple[Batch, ...] = ()
    rows: Mapping[str, tuple[Times, Floats]] = field(default_factory=dict)
    """With `repeats=True`: every good value by time, those at a repeated time too."""
    zone: tzinfo = UTC
    """The zone in which `to_frame` shows the times."""

    def to_frame(self, *, with_units: bool = False) -> "pd.DataFrame":
        """The signals as a DataFrame with a time-zone-aware index. A log with no dates starts on 1 January 1970, UTC.

        The units are in `frame.attrs["units"]`. `with_units` also puts them in the names, like "FT101 [t/h]".
        """
        from plant.tabular.dataframes import signals_frame

        return signals_frame(self.series, self.units, self.zone if self.dated else UTC, with_units=with_units)

    def summaries(self) -> Iterator[Summary]:
        """The count and the range of each signal's good values."""
        for name, series in self.series.items():
            good = series.quality == 0
            times, values = series.times[good], series.values[good]
            figures = float(values[0]), float(values.min()), float(values.max()), int(times[0]), int(times[-1])
            yield Summary(name, self.units[name], len(values), len(series) - len(values), *figures)

    def find(self, column: str) -> str:
        """The name of the signal that a person means by `column`."""
        return _find(self.name, column, list(self.series), self.units)


@dataclass(frozen=True)
class Table:
    """Named columns with no time axis. Every column has an entry for each row."""

    name: str
    numbers: Mapping[str, Floats]
    """The columns that hold numbers; NaN where a cell holds none."""
    texts: Mapping[str, Sequence[str]]
    """Every column, as it is written."""
    units: Mapping[str, str]
    lines: Sequence[int]
    """The line of the file on which each row stands."""
    notes: tuple[Phrase, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        """The table as a DataFrame. The units are in `frame.attrs["units"]`."""
        import pandas as pd

        frame = pd.DataFrame({name: self.numbers.get(name, cells) for name, cells in self.texts.items()})
        frame.attrs["units"] = dict(self.units)
        return frame

    def find(self, column: str) -> str:
        """The name of the numeric column that a person means by `column`."""
        return _find(self.name, column, list(self.numbers), self.units)


def _find(file: str, wanted: str, names: list[str], units: Mapping[str, str]) -> str:
    if wanted in names:
        return wanted
    text = wanted.strip().casefold()
    matches = [name for name in names if name.casefold() == text] or [
        name for name in names if units.get(name) and text.removeprefix(name.casefold()).lstrip()[:1] in ("[", "(", ",")
    ]
    if len(matches) == 1 and text.startswith(matches[0].casefold()):
        return matches[0]
    listed = ", ".join(names[:30]) + (", …" if len(names) > 30 else "")
    hint = f"{did_you_mean(wanted, names)} ".lstrip()
    raise InputError(f'{file}: there is no column of numbers called "{wanted}". {hint}The file has: {listed}.')
