"""Ports for servers that cannot choose their own."""

import random
import socket
from contextlib import suppress

_PORTS = range(20_000, 32_000)
"""Below those that systems hand out, so that no other connection takes a port while its server starts or is down."""


def free_port() -> int:
    for port in random.SystemRandom().sample(_PORTS, 100):
        with suppress(OSError), socket.socket() as trial:
            trial.bind(("127.0.0.1", port))
            return port
    raise RuntimeError("There is no free port on loopback.")
