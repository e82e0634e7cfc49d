"""Heatwatch and a browser, started for a measurement and ended after it."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import Browser, sync_playwright

COMMAND = [sys.executable, "-m", "heatwatch"]

_FEATURES_OFF = (
    # Each new window would build its address bar as web pages, which takes two seconds of CPU.
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,InitialWebUI,WebUIReloadButton,PreloadTopChromeWebUI",
    # Chromium reads only the last such list, so this one repeats what matters of Playwright's.
    "PaintHolding,HttpsUpgrades,MediaRouter,OptimizationHints,NetworkTimeServiceQuerying,AimEnabled,LensOverlay",
)
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    f"--disable-features={','.join(_FEATURES_OFF)}",
]


@contextmanager
def heatwatch(*arguments: object) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


def cpu_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


def family(supervisor: subprocess.Popen[str]) -> dict[str, psutil.Process]:
    """All processes of `heatwatch run`, by their command."""
    parent = psutil.Process(supervisor.pid)
    commands = ("run", "collect", "work", "serve")
    return {
        next((word for word in process.cmdline() if word in commands), "run"): process
        for process in (parent, *parent.children(recursive=True))
    }


def address_of(process: subprocess.Popen[str]) -> str:
    """Waits until the dashboard has printed it."""
    return next(word for line in process.stdout or () for word in line.split() if word.startswith("http://"))


@contextmanager
def serving(plant_file: Path) -> Iterator[str]:
    """The address of `heatwatch run`, with its data beside the plant file."""
    with heatwatch("run", plant_file, "--data-dir", plant_file.parent, "--port", 0) as process:
        yield address_of(process)


@contextmanager
def chromium() -> Iterator[Browser]:
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=program, args=_FLAGS)) as browser,
    ):
        yield browser
