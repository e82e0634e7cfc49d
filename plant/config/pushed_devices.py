"""Sources that deliver samples by themselves: an OPC UA server, an MQTT broker, and an InfluxDB that others fill."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from plant.config.device_keys import Device, FileName, Host, HttpServer, Period, Timeout, Variable, server_url
from plant.config.device_signals import DeviceSignal
from plant.config.fields import Name, Quantity, Section

_NODE = re.compile(r"(?:ns=(\d{1,5});|nsu=[^;]+;)?(?:i=(\d{1,10})|s=.+|b=.+|g=[\da-fA-F]{8}(?:-?[\da-fA-F]{4}){6})")


def _go_together(table: Section, first: str, second: str) -> None:
    if (getattr(table, first) is None) != (getattr(table, second) is None):
        raise ValueError(f"{first} and {second} go together. Give both or neither.")


def _opc_server(url: str) -> str:
    parts = server_url(url, ("opc.tcp",), "opc.tcp://plc1:4840/")
    return url if parts.port else parts._replace(netloc=f"{parts.netloc.rstrip(':')}:4840").geturl()


class OpcUaSignal(DeviceSignal):
    node: str
    """The node id, like `"ns=2;s=TT1"`, `"ns=3;i=1001"` or `"nsu=urn:plc;s=TT1"`. `heatwatch browse` lists them."""

    @field_validator("node")
    @classmethod
    def _is_a_node_id(cls, node: str) -> str:
        match = _NODE.fullmatch(node)
        if not match or int(match[1] or 0) >= 2**16 or int(match[2] or 0) >= 2**32:
            raise ValueError('must be like "ns=2;s=TT1" or "ns=3;i=1001". `heatwatch browse` lists the nodes.')
        return node


class OpcUa(Device):
    driver = "opcua.subscriber"
    usual: ClassVar[tuple[str, ...]] = ("period", "username", "password_env")

    protocol: Literal["opcua"]
    url: Annotated[str, AfterValidator(_opc_server)]
    """The server, like `"opc.tcp://plc1:4840/"`."""
    period: Period = 1.0
    """How often the server looks for a change. A value that does not change is stored once a period."""
    username: Name | None = None
    """Leave it out to connect anonymously."""
    password_env: Variable | None = None
    """The environment variable that holds the user's password."""
    certificate_file: FileName | None = None
    """Heatwatch's own certificate, as PEM or DER. With it the connection is secured; the server must trust it."""
    key_file: FileName | None = None
    """The private key of that certificate, with no password."""
    server_certificate_file: FileName | None = None
    """The server's certificate. Without it, the connection is encrypted but the server is not verified."""
    security_policy: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] = "Basic256Sha256"
    """The algorithms of a secured connection."""
    security_mode: Literal["sign", "sign-and-encrypt"] = "sign-and-encrypt"
    """Whether a secured connection is also encrypted."""
    user_certificate_file: FileName | None = None
    """A certificate that identifies the user, in place of a name and a password."""
    user_key_file: FileName | None = None
    """The private key of the user's certificate."""
    timestamps: Literal["source", "collector"] = "source"
    """Whose time a sample bears. Choose the collector's if the clock of a PLC behind the server is wrong."""
    timeout: Timeout = 5.0
    """How long to wait for the server."""
    signals: tuple[OpcUaSignal, ...] = Field(min_length=1)
    """The nodes to subscribe to."""

    @property
    def place(self) -> str:
        return self.url

    @property
    def delay_ms(self) -> int:
        return 2 * self.period_ms + 1500

    def origin(self, place: int) -> str:
        return self.signals[place].node

    @model_validator(mode="after")
    def _has_whole_credentials(self) -> Self:
        _go_together(self, "username", "password_env")
        _go_together(self, "certificate_file", "key_file")
        _go_together(self, "user_certificate_file", "user_key_file")
        if self.username and self.user_certificate_file:
            raise ValueError("a user has either a username or a user_certificate_file. Keep one.")
        chosen = self.server_certificate_file or self.model_fields_set & {"security_policy", "security_mode"}
        if chosen and not self.certificate_file:
            raise ValueError("a secured connection needs Heatwatch's own certificate_file and key_file. Add them.")
        return self


class MqttSignal(DeviceSignal):
    topic: str
    """The topic, without wildcards."""
    path: str | None = Field(None, min_length=1)
    """Where the value is in a JSON payload, like `"probe.t"` or `"values.0"`. Leave it out for a bare number."""
    time_path: str | None = Field(None, min_length=1)
    """Where a JSON payload has its time: a Unix time, or ISO 8601 with an offset. Default: the time of arrival."""

    @field_validator("topic")
    @classmethod
    def _is_one_topic(cls, topic: str) -> str:
        if "+" in topic or "#" in topic:
            raise ValueError("a wildcard would mix several sensors in one signal. Give the whole topic.")
        if not 0 < len(topic) <= 10_000 or not topic.isprintable():
            raise ValueError('must be a topic like "dryer/air".')
        return topic

    @model_validator(mode="after")
    def _time_needs_json(self) -> Self:
        if self.time_path and not self.path:
            raise ValueError("time_path is for JSON payloads. Add the path of the value.")
        return self


class Mqtt(Device):
    driver = "mqtt"
    usual: ClassVar[tuple[str, ...]] = ("port", "period", "username", "password_env", "tls")

    protocol: Literal["mqtt"]
    host: Host
    """The broker's name or IP address."""
    port: int = Field(1883, ge=1, le=65535)
    """Its TCP port. With TLS the default is 8883."""
    period: Period = 10.0
    """The usual time between messages. Every message is stored, however often they come."""
    username: Name | None = None
    """Leave it out to connect anonymously."""
    password_env: Variable | None = None
    """The environment variable that holds the user's password."""
    tls: bool = False
    """Encrypt the connection, and verify the broker's certificate. Any of the three files below turns it on."""
    ca_file: FileName | None = None
    """A PEM file with the authority that signed the broker's certificate, if it is a private one."""
    certificate_file: FileName | None = None
    """Heatwatch's own certificate as PEM, for a broker that asks for one."""
    key_file: FileName | None = None
    """The private key of that certificate, with no password."""
    client_id: Name | None = None
    """For a broker that demands a certain one. Default: a random one."""
    timeout: Timeout | None = None
    """Silence for this long is a gap. Default: three periods or three of the intervals seen, and at least 3 s."""
    signals: tuple[MqttSignal, ...] = Field(min_length=1)
    """The topics to subscribe to."""

    @property
    def place(self) -> str:
        return f"{self.host}:{self.port}"

    @property
    def delay_ms(self) -> int:
        return 3000 if any(signal.time_path for signal in self.signals) else 1000

    @property
    def exclusive(self) -> bool:
        return self.client_id is not None  # a broker drops the older of two clients with one id

    def origin(self, place: int) -> str:
        signal = self.signals[place]
        return f"{signal.topic}: {signal.path}" if signal.path else signal.topic

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_tls(cls, table: Any) -> Any:
        if isinstance(table, dict):  # in place: the loader knows a table by its identity
            if table.get("ca_file") or table.get("certificate_file"):
                table.setdefault("tls", True)
            if table.get("tls") is True:
                table.setdefault("port", 8883)
        return table

    @model_validator(mode="after")
    def _has_whole_credentials(self) -> Self:
        _go_together(self, "certificate_file", "key_file")
        if self.password_env and not self.username:
            raise ValueError("password_env needs a username. Add it.")
        if not self.tls and (self.ca_file or self.certificate_file):
            raise ValueError("certificates are for TLS. Remove them, or remove tls = false.")
        return self


class InfluxSignal(DeviceSignal):
    usual: ClassVar[tuple[str, ...]] = ("tags", "unit")

    measurement: Name
    """The measurement, which InfluxDB 3 calls a table."""
    field: Name
    """The field."""
    tags: dict[Name, Annotated[str, Field(pattern=r"^[^\r\n]*$")]] = Field(default_factory=dict)
    """The tags that select one series, like `{ name = "line1" }`."""


class InfluxSource(Device):
    driver = "influxdb.follower"
    keeps_history = True
    usual: ClassVar[tuple[str, ...]] = ("history", "period", "token_env")

    protocol: Literal["influxdb"]
    url: HttpServer
    """The server, like `"http://127.0.0.1:8086"`."""
    database: Name
    """The database, or the bucket of InfluxDB 2, that another program fills."""
    retention_policy: Name | None = None
    """For InfluxDB 1, if the points are not in the default one."""
    history: Annotated[float, Field(ge=0, le=50 * 365 * 86_400), Quantity("s")] = 86_400.0
    """How far back to copy when a signal is first read."""
    period: Period = 10.0
    """The usual time between points. Every point is copied, however many there are."""
    late_window: Annotated[float, Field(ge=600, le=31 * 86_400), Quantity("s")] = 86_400.0
    """A point that is written late is still found if it is no older than this."""
    token_env: Variable | None = None
    """The environment variable that holds the token; for InfluxDB 1, the password or `user:password`."""
    username: Name | None = None
    """The user of InfluxDB 1."""
    ca_file: FileName | None = None
    """A PEM file with the authority that signed the server's certificate, if it is a private one."""
    timeout: Annotated[float, Field(gt=0, le=3600), Quantity("s")] = 20.0
    """How long to wait for an answer."""
    signals: tuple[InfluxSignal, ...] = Field(min_length=1)
    """The series to copy."""

    @property
    def place(self) -> str:
        return self.url

    @property
    def delay_ms(self) -> int:
        return 2 * self.period_ms + 3000

    def origin(self, place: int) -> str:
        signal = self.signals[place]
        tags = "".join(f",{key}={value}" for key, value in sorted(signal.tags.items()))
        return f"{signal.measurement}{tags} {signal.field}"
