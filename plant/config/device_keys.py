"""The keys that devices of every protocol and the store share, and what the collector must know of any device."""

import re
from pathlib import Path
from typing import Annotated, ClassVar
from urllib.parse import SplitResult, urlsplit

from pydantic import AfterValidator, Field, ValidationInfo

from plant.config.fields import Name, Quantity, Section

Period = Annotated[float, Field(ge=0.01, le=86_400), Quantity("s")]
Timeout = Annotated[float, Field(gt=0, le=86_400), Quantity("s")]
Pause = Annotated[float, Field(ge=0, le=3600), Quantity("s")]


def _host(text: str) -> str:
    if not re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[\da-fA-F]*:[\da-fA-F]*:[\w:.%]*", text):
        raise ValueError(f"{text!r} is not a host. Give the name or the address alone, and the port under port.")
    return text


def _beside_the_plant_file(name: str, info: ValidationInfo) -> str:
    return str(((info.context or {}).get("folder", Path()) / name).absolute())


def server_url(url: str, schemes: tuple[str, ...], example: str) -> SplitResult:
    """The parts of a server's URL, which must have one of these schemes and hold no password."""
    try:
        parts = urlsplit(url)
        valid = parts.scheme in schemes and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid or not url.isprintable() or re.search(r"[?#]", url) or " " in parts.netloc:
        raise ValueError(f'write it like "{example}".')
    if "@" in parts.netloc:
        raise ValueError("a password does not belong in the plant file. Use username, and a key that ends in _env.")
    return parts


def _http_server(url: str) -> str:
    return server_url(url, ("http", "https"), "http://127.0.0.1:8086").geturl().rstrip("/")


def _variable(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
        raise ValueError('must be the name of an environment variable, like "INFLUX_TOKEN", and not the secret itself.')
    return name


Host = Annotated[str, AfterValidator(_host)]
HttpServer = Annotated[str, AfterValidator(_http_server)]
Variable = Annotated[str, AfterValidator(_variable)]
FileName = Annotated[Name, AfterValidator(_beside_the_plant_file)]
"""Written relative to the plant file, and held as a full path."""


class Device(Section):
    driver: ClassVar[str]
    """The module of `collectors.sources` that reads it."""
    keeps_history: ClassVar[bool] = False
    """What Heatwatch misses can be fetched later, so an outage is not recorded as a gap."""

    name: Name
    """Its name on pages and in alarms."""
    period: Period = 1.0
    """The time between polls. For a board that prints by itself, the usual time between its lines."""

    @property
    def period_ms(self) -> int:
        return round(self.period * 1000)

    @property
    def delay_ms(self) -> int:
        """How far its samples may trail the clock when it pushes them; 0 when it is polled."""
        return 0

    @property
    def line(self) -> tuple[str, str] | None:
        """The serial line or connection on which devices take turns; None if it has a connection of its own."""
        return None

    @property
    def exclusive(self) -> bool:
        """Whether a second client would disturb a running collector."""
        return self.line is not None

    def origin(self, place: int) -> str:
        """Where the signal at this place in the list comes from, in the protocol's own notation."""
        raise NotImplementedError
