"""Run the command as users do, and wait for things without fixed sleeps."""

import contextlib
import json
import subprocess
import sys
import time
import urllib.request

import psutil

COMMAND = [sys.executable, "-m", "heatwatch"]


def heatwatch(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=150, check=False, **options
    )


def heatwatch_json(*arguments):
    done = heatwatch(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@contextlib.contextmanager
def running(*arguments, **options):
    """The command in the background. At the end it is stopped, with whatever it started."""
    process = subprocess.Popen([*COMMAND, *map(str, arguments)], **options)
    try:
        yield process
    finally:
        if process.poll() is None:
            family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
            process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(15)
            for member in family:
                with contextlib.suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()


def wait_for(condition, seconds=60):
    """The first true value of `condition`. A server that does not answer yet counts as false."""
    deadline, pause = time.monotonic() + seconds, 0.05
    while True:
        try:
            outcome = condition()
            if outcome:
                return outcome
        except OSError as error:
            outcome = error
        assert time.monotonic() < deadline, f"still {outcome!r} after {seconds} s"
        time.sleep(pause)
        pause = min(1.1 * pause, 0.4)  # asking takes CPU from the work that is awaited


def get_json(url):
    with urllib.request.urlopen(url, timeout=20) as reply:
        return json.load(reply)
