"""How soon the demo plant's pages have their charts drawn, for one viewer and for 20.

One viewer is Chromium. The other 19 replay the requests that it made on the overview, each unit's page and a trend.
`heatwatch run`, the simulator, the browser and the replay all share this machine.

A page is drawn at the end of the frame in which every trend on it shows its data, whether in view or not. That is
the first picture, in plain SVG. The time until Plotly has taken over the first chart, and so gives hover and zoom, is
reported beside it.
"""

import http.client
import itertools
import json
import random
import statistics
import tempfile
import threading
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, Request

from benchmarks.figure import Figure
from benchmarks.running import chromium, serving
from dashboard.framework.urls import trends_url, unit_url
from heatwatch.demo.server import RegisterServer
from heatwatch.demo.stage import simulated_plant
from plant.config.loader import load_plant

VIEWERS = 20
LOADS = 3
CHANGES = 12
RECORDED_SECONDS = 6.0
LONGEST_SECONDS = 600.0

Recording = list[tuple[float, bytes]]

_STOPWATCH = """
const when = (holds) => new Promise((done, fail) => {
    setTimeout(() => fail(new Error(`${location.pathname} was not drawn in two minutes.`)), 120000);
    const look = () => requestAnimationFrame(() => (holds() ? setTimeout(() => done(performance.now())) : look()));
    look();
});
const has = (selector, within = document) => within.querySelector(selector);
const trends = () => [...document.querySelectorAll(".chart[id^=trend]")];
const shows = (chart) => has(".preview .series path, .scatterlayer .trace path", chart);
window.drawn = when(() => has(".tile") || (!has(".chart-to-come") && trends().length && trends().every(shows)));
window.interactive = when(() => has(".tile, .chart[id^=trend] .scatterlayer .trace"));
"""


def measure() -> list[Figure]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        registers = stack.enter_context(RegisterServer({"PROBE": "bar"}))
        plant_file = stack.enter_context(simulated_plant(folder))
        plant_file.write_text(f"{plant_file.read_text('utf-8')}\n{registers.device_table('probe')}", "utf-8")
        address = stack.enter_context(serving(plant_file))
        await_analysis(address)
        browser = stack.enter_context(chromium())
        plant = load_plant(plant_file)
        units = [unit_url(unit.name) for unit in plant.equipment]
        trend = trends_url(list(plant.device_signals())[:4])
        # The server has drawn each page once after this, as it has on any day but that of its start.
        recordings = _record(browser, address, ["/", *units, trend])
        figures = _loads(browser, address, "unit page, one viewer", units, (1, 0.7))
        heaviest = units[:2]  # the evaporator and the exchanger have the most charts and the longest range
        with _viewers(address, recordings):
            return [
                *figures,
                *_loads(browser, address, f"unit page, {VIEWERS} viewers", heaviest, (1.5, 1.5)),
                *_loads(browser, address, f"trend page, {VIEWERS} viewers", [trend], (1.5, 1.5)),
                *_loads(browser, address, f"overview, {VIEWERS} viewers", ["/"], (1, 1))[:2],
                _register(browser, address, registers),
            ]


def await_analysis(address: str) -> None:
    for _second in range(int(LONGEST_SECONDS)):
        with urllib.request.urlopen(f"{address}/api/v1/units", timeout=60) as reply:
            if all(unit["time"] and unit["progress"] is None for unit in json.load(reply)):
                return
        time.sleep(1)
    raise RuntimeError("The demo's history was not analysed in time.")


def _tab(browser: Browser, address: str) -> Page:
    """With an empty cache."""
    return browser.new_page(base_url=address, viewport={"width": 1440, "height": 900})


def _record(browser: Browser, address: str, paths: Sequence[str]) -> list[Recording]:
    """The refreshes that each page asks for, with their times."""
    recordings = []
    for path in paths:
        with closing(_tab(browser, address)) as page:
            page.goto(path)
            page.wait_for_selector(".tile" if path == "/" else ".js-plotly-plot")
            recordings.append(_listen(page))
    return recordings


def _listen(page: Page) -> Recording:
    sent: list[tuple[float, Request]] = []
    start = time.monotonic()
    page.on("request", lambda request: sent.append((time.monotonic() - start, request)))
    page.wait_for_timeout(1000 * RECORDED_SECONDS)
    refreshes = ((moment, request) for moment, request in sent if request.url.endswith("/_live"))
    return [(moment, request.post_data_buffer or b"") for moment, request in refreshes if moment < RECORDED_SECONDS]


@contextmanager
def _viewers(address: str, recordings: Sequence[Recording]) -> Iterator[None]:
    stop = threading.Event()
    chosen = itertools.islice(itertools.cycle(recordings), VIEWERS - 1)
    threads = [threading.Thread(target=_replay, args=(address, each, n, stop)) for n, each in enumerate(chosen)]
    for thread in threads:
        thread.start()
    try:
        stop.wait(RECORDED_SECONDS)
        yield
        if not all(thread.is_alive() for thread in threads):
            raise RuntimeError("A replaying viewer ended early, so the load was too light.")
    finally:
        stop.set()
        for thread in threads:
            thread.join()


def _replay(address: str, recording: Recording, seed: int, stop: threading.Event) -> None:
    start = time.monotonic() + random.Random(seed).uniform(0, RECORDED_SECONDS)
    with closing(http.client.HTTPConnection(address.removeprefix("http://"), timeout=60)) as connection:
        for turn, (moment, body) in itertools.product(range(int(LONGEST_SECONDS / RECORDED_SECONDS)), recording):
            if stop.wait(max(start + turn * RECORDED_SECONDS + moment - time.monotonic(), 0)):
                return
            connection.request("POST", "/_live", body)
            reply = connection.getresponse()
            if not reply.read() or reply.status != 200:
                return


def _loads(
    browser: Browser, address: str, name: str, paths: Sequence[str], targets: tuple[float, float]
) -> list[Figure]:
    """From the start of the navigation. Each figure is the median of the slowest page."""
    visits = ("first visit", "later visit")
    seconds: dict[tuple[str, str], dict[str, list[float]]] = {}
    for path, _load in itertools.product(paths, range(LOADS)):
        with closing(_tab(browser, address)) as page:
            page.add_init_script(_STOPWATCH)
            for visit in visits:
                page.goto(path, wait_until="commit")
                for stage in ("drawn", "interactive"):
                    taken = page.evaluate(f"() => window.{stage}") / 1000
                    seconds.setdefault((stage, visit), {}).setdefault(path, []).append(taken)
                page.goto("about:blank")

    def figure(stage: str, visit: str, target: float | None) -> Figure:
        path, slowest = max(seconds[stage, visit].items(), key=lambda pair: statistics.median(pair[1]))
        detail = f"{path}; all loads: {_spread([each for own in seconds[stage, visit].values() for each in own])}"
        return Figure(f"{name}: {stage}, {visit}", statistics.median(slowest), "s", at_most=target, detail=detail)

    return [*map(figure, ["drawn"] * 2, visits, targets), *(figure("interactive", visit, None) for visit in visits)]


def _register(browser: Browser, address: str, registers: RegisterServer) -> Figure:
    """The register changes at a random moment of the 1 s polling period."""
    seconds, pauses = [], random.Random(0)
    with closing(_tab(browser, address)) as page:
        page.goto("/")
        page.wait_for_selector(".signal-values")
        for value in range(101, 101 + CHANGES):
            time.sleep(pauses.uniform(0, 1))
            start = time.monotonic()
            registers.set({"PROBE": value})
            page.wait_for_function(f"() => document.querySelector('[href$=PROBE] b')?.textContent === '{value}'")
            seconds.append(time.monotonic() - start)
    return Figure("changed register on screen, slowest", max(seconds), "s", at_most=2, detail=_spread(seconds))


def _spread(seconds: Sequence[float]) -> str:
    return f"median {statistics.median(seconds):.2f} s, {min(seconds):.2f} to {max(seconds):.2f} s in {len(seconds)}"
