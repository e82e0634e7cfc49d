"""The server's side of the live refresh: draw the regions that a browser asks for, once for all who ask alike."""

import hashlib
import json
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from flask import Response, request
from plotly.io.json import to_json_plotly
from pydantic import BaseModel, Field, ValidationError
from werkzeug.exceptions import BadRequest, ServiceUnavailable

from dashboard.auth.access import require
from dashboard.framework.context import language, site, user
from dashboard.framework.markup import packed
from dashboard.framework.page import Region
from dashboard.framework.prefix import prefix
from dashboard.framework.urls import Query

_KEPT = 500
_LONGEST_SHARED = 10.0
_CROWDED = 0.25
"""The share of a core that drawing may take, before drawings are shared for longer."""
_FAIR_SHARE = 0.01
"""What one drawing may take then. Its values still follow within a second, or within its own period."""
_LONGEST_WAIT = 3.0
"""Seconds for a drawing that another reader began. A store that hangs must not take every thread with it."""
_GIVE_WAY = 0.5
"""Seconds for which a refresh waits for pages that are opening. Python draws one thing at a time, and a reader who
has no page yet minds a delay more than one whose page is half a second old."""


class _Asked(BaseModel):
    id: str
    name: str
    part: str = ""
    digest: str = ""
    """Of what the browser shows now."""


class _Request(BaseModel):
    url: str
    regions: list[_Asked] = Field(max_length=300)


@dataclass
class _Drawing:
    lock: threading.Lock = field(default_factory=threading.Lock)
    good_until: float = 0.0
    load: float = 0.0
    """The share of a core that it would take if it were drawn as often as readers may ask."""
    digest: str = ""
    json: str = ""


class Live:
    def __init__(self, regions: Iterable[Region], version: str) -> None:
        self._version = version
        self._regions = {region.name: region for region in regions}
        self._drawings: dict[tuple[str, ...], _Drawing] = {}
        self._opening = 0
        self._opened = threading.Condition()

    @contextmanager
    def opening_page(self) -> Iterator[None]:
        """Refreshes give way meanwhile."""
        with self._opened:
            self._opening += 1
        try:
            yield
        finally:
            with self._opened:
                self._opening -= 1
                self._opened.notify_all()

    def give_way(self) -> None:
        """Call it before any work on a refresh."""
        with self._opened:
            self._opened.wait_for(lambda: not self._opening, _GIVE_WAY)

    def forget(self) -> None:
        """Drop the shared drawings after a change of data, so that whoever made it sees it at once."""
        self._drawings = {}

    def answer(self) -> Response:
        try:
            asked = _Request.model_validate_json(request.get_data())
        except ValidationError:
            raise BadRequest() from None
        changed = []
        for each in asked.regions:
            if each.name not in self._regions:
                raise BadRequest()
            require(self._regions[each.name].role)
            digest, members = self._draw(self._regions[each.name], asked.url, each.part)
            if digest != each.digest:
                changed.append(f'{json.dumps(each.id)}:{{"digest":"{digest}",{members}}}')
        # A browser that finds another edition loads the page anew.
        edition = _digest(f"{self._version} {site().plant.about}")
        return Response(f"{{{','.join(changed)}}}", mimetype="application/json", headers={"X-Edition": edition})

    def _draw(self, region: Region, address: str, part: str) -> tuple[str, str]:
        if len(self._drawings) > _KEPT:
            self.forget()
        address = "" if region.everywhere else address
        key = region.name, part, address, language().code, user().role, prefix()
        drawing = self._drawings.setdefault(key, _Drawing())
        if not drawing.lock.acquire(timeout=_LONGEST_WAIT):
            raise ServiceUnavailable()
        try:
            if time.monotonic() >= drawing.good_until:
                query, began = Query.of(address), time.thread_time()
                children = to_json_plotly(packed(region.content(query, part)))
                every = region.period(query)
                drawing.json = f'"every":{json.dumps(every)},"children":{children}'
                drawing.digest = _digest(drawing.json)
                rest = self._rest(region, drawing, every, time.thread_time() - began) if every else 0
                drawing.good_until = time.monotonic() + rest
            return drawing.digest, drawing.json
        finally:
            drawing.lock.release()

    def _rest(self, region: Region, drawing: _Drawing, every: float, cost: float) -> float:
        """The seconds for which a drawing is shared. However large the plant, it takes at most a quarter of a core."""
        rest = min(max(every / 2, 3 * cost), _LONGEST_SHARED)
        drawing.load, lately = cost / (rest + cost), time.monotonic() - 1
        load = sum(each.load for each in list(self._drawings.values()) if each.good_until > lately)
        if load > _CROWDED and not region.everywhere:
            return max(rest, min(cost / _FAIR_SHARE, max(every, 1), _LONGEST_SHARED))
        return rest


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()
