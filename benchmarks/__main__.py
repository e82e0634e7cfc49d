"""Run benchmarks: `python -m benchmarks [TOPIC[=LENGTH] ...]`. Exits 1 if a target is missed.

A length is in the unit of the first argument of the topic's `measure`: seconds, or days.
"""

import inspect
import subprocess
import sys
from importlib import import_module

from benchmarks.figure import Figure

TOPICS = (
    "collecting",
    "trends",
    "storage",
    "reading",
    "analysis",
    "worker",
    "pages",
    "alarms",
    "start",
    "live_changes",
    "regime",
    "footprint",
    "wide_influxdb",
    "wide_embedded",
    "recomputing",
)


def describe(figure: Figure) -> str:
    bounds = (("at most", figure.at_most), ("at least", figure.at_least))
    target = "".join(f" ({word} {bound:g})" for word, bound in bounds if bound is not None)
    verdict = "ok  " if figure.holds else "MISS"
    return f"  {verdict} {figure.name}: {figure.value:.3g} {figure.unit}{target}  {figure.detail}".rstrip()


def main(topics: list[str]) -> int:
    if unknown := {topic.partition("=")[0] for topic in topics} - set(TOPICS):
        print(f"No benchmark {', '.join(sorted(unknown))}. There are: {', '.join(TOPICS)}.", file=sys.stderr)
        return 2
    if len(topics) != 1:  # a process for each, so that none is measured in the memory that another left
        return max([subprocess.call([sys.executable, "-m", "benchmarks", topic]) for topic in topics or TOPICS])
    print(topics[0], flush=True)
    name, _, length = topics[0].partition("=")
    measure = import_module(f"benchmarks.{name}").measure
    if length and not (length.isdecimal() and int(length) and inspect.signature(measure).parameters):
        print(f"{topics[0]}: a length is a whole number above 0, and only some topics take one.", file=sys.stderr)
        return 2
    figures = measure(int(length)) if length else measure()
    print(*map(describe, figures), sep="\n")
    return 0 if all(figure.holds for figure in figures) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
