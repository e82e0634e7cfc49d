"""Where one batch ends and the next begins."""

import math
from collections.abc import Sequence

from analytics.monitors.dryer.estimator import Run
from analytics.monitors.dryer.parameters import SAMPLE_PATIENCE
from analytics.monitors.dryer.readings import Row
from plant.config.equipment.dryer import Dryer
from plant.core.clock import DAY, HOUR

_MOST_WAITING = 40


def interrupted(run: Run, row: Row, gap: float) -> bool:
    """Whether this row may be of another load."""
    return run.stopped or row.time - run.last > gap * 1000 or run.moisture.jumped(row)


def same_load(dryer: Dryer, run: Run, rows: Sequence[Row]) -> bool | None:
    """Whether the rows after an interruption go on with the same batch. None until they can tell."""
    pause, moisture = rows[0].time - run.last, run.moisture
    short = pause <= dryer.longest_pause * 1000
    if run.stopped and run.seconds < min(dryer.shortest_batch, pause / 1000):
        return False
    if dryer.continuous:
        return short or (not run.stopped and pause <= 2 * HOUR)
    left = run.time_to_target()[2] * 1000
    if moisture.source in ("sensor", "scale") and moisture.trend.count > 2:
        read = [row for row in rows if not math.isnan(moisture.reading(row))]
        jumps = [moisture.jumped(row) for row in read[-2:]]
        if jumps == [True, True]:
            return False
        if len(jumps) == 2 and not jumps[-1]:
            if short:
                return True
            if not run.stopped:
                return not pause > dryer.longest_pause * 1000 + left
            unchanged = abs(moisture.reading(read[-1]) - moisture.trend.level) < moisture.tolerance
            return unchanged and moisture.progress < 0.97 and pause < DAY
        if len(rows) < _MOST_WAITING and (len(rows) < 5 or rows[-1].time - rows[0].time < SAMPLE_PATIENCE):
            return None
    if run.stopped:
        return short and not moisture.progress >= 1
    return short or (pause <= 2 * HOUR and not pause > left)
