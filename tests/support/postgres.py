"""A real PostgreSQL server on loopback, in a folder of its own."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from benchmarks.ports import free_port
from tests.support.needs import lacking, program


def self_signed(folder, name, address="127.0.0.1"):
    """Write NAME.crt, which is its own authority, and NAME.key."""
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    subject = ["-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{address}"]
    files = ["-out", folder / f"{name}.crt", "-keyout", folder / f"{name}.key"]
    subprocess.run([program("openssl"), *request.split(), *subject, *files], check=True, capture_output=True)
    return folder / f"{name}.crt"


@contextlib.contextmanager
def postgresql(certificates=None):
    """Its URL. With a folder of `certificates` it offers TLS too."""
    found = [shutil.which("pg_ctl"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), reverse=True)]
    pg_ctl = next(filter(None, found), None) or lacking("PostgreSQL's pg_ctl is not installed")
    user = "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None  # it refuses to run as root
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def control(*arguments):
            command = [pg_ctl, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL, timeout=120)

        control("initdb", "-o", "-U heatwatch -A trust -E UTF8 --no-sync")
        if certificates:
            for name in ("server.crt", "server.key"):
                copy = Path(shutil.copy(certificates / name, f"{folder}/data"))
                copy.chmod(0o600)
                if user:
                    shutil.chown(copy, user)
            with Path(folder, "data/postgresql.conf").open("a") as settings:
                settings.write("ssl = on\n")
        control("start", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F")
        try:
            yield f"postgresql://heatwatch@127.0.0.1:{port}/postgres"
        finally:
            control("stop", "-m", "immediate")
