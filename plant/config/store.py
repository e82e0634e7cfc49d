"""Where samples and the journal are kept."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from plant.config.device_keys import HttpServer, Variable
from plant.config.fields import Duration, FromText, Name, Quantity, Section

_BYTES = {"kb": 10**3, "mb": 10**6, "gb": 10**9, "tb": 10**12, "kib": 2**10, "mib": 2**20, "gib": 2**30, "tib": 2**40}


def _size(text: Any) -> int:
    match = re.fullmatch(r"\s*(\d{1,9}(?:\.\d+)?)\s*([kmgt]i?b)\s*", str(text).lower())
    size = round(float(match[1]) * _BYTES[match[2]]) if match else 0
    if size < 10**6:
        raise ValueError('write a size of at least 1 MB with its unit, like "500 MB" or "2 GB".')
    return size


def _at_least_a_day(seconds: float) -> float:
    if seconds < 86_400:
        raise ValueError('must be a day or more, like "400 days". Leave it out to keep every sample.')
    return seconds


class InfluxDB(Section):
    url: HttpServer
    """The server, like `http://127.0.0.1:8086`."""
    database: Name
    """The database, or the bucket of InfluxDB 2. Give each plant its own."""
    token_env: Variable | None = None
    """The environment variable that holds the token; for InfluxDB 1, the password or `user:password`."""
    username: Name | None = None
    """The user of InfluxDB 1."""
    ca_file: str | None = None
    """The full path of a PEM file with the authority that signed the server's certificate, if it is a private one."""
    timeout: Annotated[float, Field(gt=0, le=3600), Quantity("s")] = 20.0
    """How long to wait for an answer."""


class Store(Section):
    influxdb: InfluxDB | None = None
    """Leave it out for the embedded store."""
    retention: Annotated[Duration, AfterValidator(_at_least_a_day)] | None = None
    """How long samples are kept, like `"400 days"`. Rollups, baselines, campaigns and alarms stay.
    Leave it out to keep all."""
    spool_limit: Annotated[int, FromText(_size)] = Field("2 GB", validate_default=True)
    """The disk space for samples that wait for the store. Beyond it the oldest are given up."""
    journal_url: str | None = None
    """A PostgreSQL journal, like `postgresql://heatwatch@db/heatwatch`. Leave it out for SQLite in the data folder.
    To enforce TLS, add `?sslmode=verify-full&sslrootcert=/etc/heatwatch/ca.pem`."""
    journal_password_env: Variable | None = None
    """The environment variable that holds the journal's password."""
