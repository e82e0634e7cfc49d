"""The InfluxQL queries for the signals of one measurement with the same tags. Times are in ns; a span holds its end."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from collectors.sources.readings import Failure, secret
from collectors.sources.texts import Unreadable, number_in
from plant.config.pushed_devices import InfluxSource
from plant.config.store import InfluxDB
from plant.core.errors import InputError, StoreError
from plant.core.samples import Floats, Quality, Times
from plant.i18n.phrases import N_
from plant.storage.series.influx.client import Client, NoDatabase, Refusal, Table, TooWide
from plant.storage.series.influx.tables import quoted

UNREACHABLE = N_("InfluxDB cannot be reached, or does not answer. Check the url, and that it runs.")
DENIED = N_("InfluxDB refuses the password or token. Check username and token_env, and the right to read.")
NO_DATABASE = N_("InfluxDB has no such database, bucket or retention policy. Check its name.")
REFUSED = N_("InfluxDB refuses the query. Check the measurement, the field and the tags.")
AMBIGUOUS = N_("Several series fit this signal, and their values would be mixed. Add a tag that tells them apart.")
NO_NUMBER = N_("The field holds text that is no number. Check the field and the unit.")

BUCKET = 600 * 10**9
"""Points are counted in spans of ten minutes."""


@dataclass(frozen=True)
class Points:
    times: Times
    numbers: Floats
    failure: Failure | None = None
    """Why numbers are NaN or left out."""


class Database:
    def __init__(self, device: InfluxSource) -> None:
        self.device = device
        if device.token_env:
            secret(device.token_env)
        keys = ("url", "database", "token_env", "username", "ca_file", "timeout")
        try:
            self._client = Client(InfluxDB.model_construct(None, **{key: getattr(device, key) for key in keys}))
        except (InputError, StoreError) as error:
            raise Failure(Quality.NO_LINK, DENIED, str(error)) from None

    def close(self) -> None:
        self._client.close()

    def points(self, places: Sequence[int], start: int, end: int, limit: int) -> tuple[dict[int, Points], int]:
        """The oldest points of each signal in the span, and the time up to which they are complete."""
        while True:
            try:
                tables = self._ask(places, "{}", f"{_between(start, end)} GROUP BY * LIMIT {limit}")
                break
            except TooWide as error:
                if limit < 10:
                    raise Failure(Quality.BAD_REPLY, REFUSED, str(error)) from None
                limit, end = limit // 2, start + max((end - start) // 2, 1)
        end = min([end, *(table["values"][-1][0] for table in tables if len(table["values"]) >= limit)])
        return {place: self._points_of(place, tables, end) for place in places}, end

    def newest(self, place: int, start: int, end: int) -> Points:
        """The last few points of a signal, with several series told apart as in `points`."""
        tables = self._ask_by_days([place], "{}", start, end, "GROUP BY * ORDER BY time DESC LIMIT 20")
        found = next(filter(None, tables), [])
        return self._points_of(place, [table | {"values": table["values"][::-1]} for table in found], end)

    def counts(self, places: Sequence[int], start: int, end: int) -> dict[int, dict[int, int]]:
        """For each signal, the number of points in each bucket that has any."""
        counts: dict[int, dict[int, int]] = {place: {} for place in places}
        for tables in self._ask_by_days(places, "count({})", start, end, "GROUP BY time(10m) fill(none)"):
            for place, own in counts.items():
                for _table, times, cells in _columns(place, tables):
                    for time, count in zip(times, cells, strict=True):
                        own[time // BUCKET] = own.get(time // BUCKET, 0) + int(count)
        return counts

    def _ask_by_days(
        self, places: Sequence[int], selector: str, start: int, end: int, tail: str
    ) -> Iterator[list[Table]]:
        """Newest first. InfluxDB 3 Core refuses a query over more than about three days."""
        step = 144 * BUCKET
        while end > start:
            first = max(end - step, start)
            try:
                yield self._ask(places, selector, f"{_between(first, end)} {tail}")
                end = first
            except TooWide as error:
                if (step := step // 2) < BUCKET:
                    raise Failure(Quality.BAD_REPLY, REFUSED, str(error)) from None

    def _ask(self, places: Sequence[int], selector: str, rest: str) -> list[Table]:
        device, first = self.device, self.device.signals[places[0]]
        fields = ", ".join(f"{selector.format(quoted(device.signals[place].field))} AS f{place}" for place in places)
        source = ".".join(map(quoted, filter(None, [device.retention_policy, first.measurement])))
        tags = "".join(f"{quoted(key)} = {_text(value)} AND " for key, value in first.tags.items())
        try:
            return self._client.ask(f"SELECT {fields} FROM {source} WHERE {tags}{rest}", epoch="ns")
        except TooWide:
            raise
        except Refusal as error:
            missing = isinstance(error, NoDatabase) or "retention policy not found" in error.said
            busy = error.status == 429 or error.status >= 500
            message = NO_DATABASE if missing else DENIED if error.status in (401, 403) else REFUSED
            raise Failure(Quality.NO_LINK, UNREACHABLE if busy else message, f"{device.url}: {error.said}") from None
        except StoreError as error:
            raise Failure(Quality.NO_LINK, UNREACHABLE, str(error).partition(". ")[0]) from None

    def _points_of(self, place: int, tables: list[Table], end: int) -> Points:
        """Series may follow one another, as when a host is renamed. If they overlap, they are different sensors."""
        series = sorted(_columns(place, tables), key=lambda each: each[1][0])
        for (one, times, _), (other, later, _) in pairwise(series):
            if later[0] <= times[-1]:
                ours, theirs = one.get("tags") or {}, other.get("tags") or {}
                apart = ", ".join(f"{k} is {v!r} or {theirs.get(k)!r}" for k, v in ours.items() if v != theirs.get(k))
                failure = Failure(Quality.BAD_REPLY, AMBIGUOUS, f"{self.device.origin(place)}: {apart}")
                return Points(np.empty(0, np.int64), np.empty(0), failure)
        stamps = np.array([time for _table, times, _cells in series for time in times], np.int64)
        cells = [cell for _table, _times, own in series for cell in own]
        numbers, unreadable = self._numbers(place, cells)
        return Points(stamps[stamps <= end], numbers[stamps <= end], unreadable)

    def _numbers(self, place: int, cells: list[Any]) -> tuple[Floats, Failure | None]:
        if str not in set(map(type, cells)):
            return np.array(cells, np.float64), None
        numbers, failure = np.full(len(cells), np.nan), None
        for row, cell in enumerate(cells):
            try:
                numbers[row], failure = number_in(cell, self.device.signals[place].unit), None
            except Unreadable as reason:
                failure = Failure(Quality.BAD_REPLY, NO_NUMBER, f"{self.device.origin(place)}: {reason}")
        return numbers, failure


def _columns(place: int, tables: list[Table]) -> Iterator[tuple[Table, list[int], list[Any]]]:
    """The times and cells of a signal in each series that has any."""
    for table in tables:
        column = table["columns"].index(f"f{place}")
        if rows := [row for row in table["values"] if row[column] is not None]:
            yield table, [row[0] for row in rows], [row[column] for row in rows]


def _between(start: int, end: int) -> str:
    return f"time > {start} AND time <= {end}"


def _text(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"
