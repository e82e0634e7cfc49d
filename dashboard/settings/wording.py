"""The label and the help of each key, in the reader's language."""

from functools import cache

from dashboard.framework.context import language
from plant.config.schema import Key
from plant.i18n.language import CATALOGUES, read_catalogues

_LABELS = {
    "url_env": "Address (URL)",
    "password_env": "Password",
    "token_env": "Token",
    "url": "Address (URL)",
    "host": "Host name or IP address",
    "address": "Address, from 0",
    "unit_id": "Unit ID",
    "timezone": "Time zone",
    "high": "High limit",
    "low": "Low limit",
    "min_priority": "Lowest priority",
    "register": "Register number",
    "order": "Byte order",
    "baudrate": "Baud rate",
    "tls": "TLS",
    "ca_file": "CA file",
    "client_id": "Client ID",
    "stopbits": "Stop bits",
    "bytesize": "Data bits",
    "start_up_time": "Start-up time",
}
_HELP = {
    "url_env": "Like json://host/path for a webhook, or mailtos://user:password@host?to=shift@example.org for e-mail. "
    "Any address of the Apprise library works. It is kept as a secret.",
    "password_env": "It is kept as a secret, outside the plant file.",
    "token_env": "It is kept as a secret, outside the plant file.",
}


def english_label(key: Key) -> str:
    return _LABELS.get(key.name) or key.name.replace("_", " ").capitalize()


def english_help(key: Key) -> str:
    return _HELP.get(key.name, key.doc)


def label(key: Key) -> str:
    return translated(english_label(key))


def help_text(key: Key) -> str:
    """The key's entry in the reference, without the quotation marks that only the file needs."""
    return translated(english_help(key)).replace('`"', "").replace('"`', "").replace("`", "")


def translated(text: str) -> str:
    """A key that is newer than the catalogue keeps its English."""
    return _catalogue(language().code).get(text, text)


@cache
def _catalogue(code: str) -> dict[str, str]:
    return read_catalogues(CATALOGUES / code / "keys")
