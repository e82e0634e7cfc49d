"""How much running time had no estimate, for which cause, and the cure."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from plant.core.clock import HOUR
from plant.i18n.phrases import Phrase, Result

_WORTH_SAYING, _LEAST_CAUSE = 0.25, 0.03  # shares of the running time: lost in all, and to one cause


@dataclass
class Coverage:
    """Part of a monitor's state."""

    times: dict[int, int] = field(default_factory=dict)
    """The ms of running by the code of the cause. Code 0 is time with an estimate."""

    def add(self, codes: NDArray[np.int64], spans: NDArray[np.int64]) -> None:
        """`spans` is the running time that each row stands for."""
        for code, time in enumerate(np.bincount(codes, spans).tolist()):
            if time:
                self.times[code] = self.times.get(code, 0) + round(time)

    def lost(self) -> dict[int, float]:
        """The share of the running time that each cause took, the largest first."""
        total = sum(self.times.values())
        return {code: time / total for code, time in sorted(self.times.items(), key=lambda x: (-x[1], x[0])) if code}

    def hints(self, causes: Mapping[int, Phrase]) -> list[Phrase]:
        """A sentence for each main cause, if much time was lost. Each of `causes` states the cause and its cure."""
        lost = self.lost()
        if sum(lost.values()) < _WORTH_SAYING or sum(self.times.values()) < 2 * HOUR:
            return []
        return [
            Phrase(
                "There was no estimate for {share} of the time in which the unit ran or may have run. {cause}",
                {"share": Result(share, "fraction"), "cause": causes[code]},
            )
            for code, share in lost.items()
            if share >= _LEAST_CAUSE and code in causes
        ]
