"""The notes on what was skipped and assumed."""

from collections.abc import Sequence
from dataclasses import dataclass

from plant.i18n.phrases import Phrase


@dataclass
class _Count:
    count: int
    line: int
    example: str


class Notes:
    """Collects the notes on one file: each once, and with a count for what happens many times."""

    def __init__(self) -> None:
        self._said: list[Phrase] = []
        self._counts: dict[str, _Count] = {}

    def add(self, note: Phrase) -> None:
        if note not in self._said:
            self._said.append(note)

    def count(self, text: str, count: int, line: int = 0, example: str = "") -> None:
        """Add up what happens many times. `text` may show the {count}, and the {line} and {example} of the first."""
        if count:
            self._counts.setdefault(text, _Count(0, int(line), excerpt(example))).count += int(count)

    def all(self) -> tuple[Phrase, ...]:
        return (*self._said, *(Phrase(text, vars(count).copy()) for text, count in self._counts.items()))


def excerpt(text: str, length: int = 60) -> str:
    """A file's own text, made fit for a message."""
    text = "".join(letter if letter.isprintable() else " " for letter in text.strip()[: length + 1])
    return text if len(text) <= length else text[:length] + "…"


def listed(names: Sequence[str], most: int = 12) -> str:
    return ", ".join(names[:most]) + (f", … ({len(names)})" if len(names) > most else "")
