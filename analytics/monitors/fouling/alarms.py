"""The conditions of a surface that fouls."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from analytics.monitors.common.latch import Latch, Trip
from analytics.monitors.fouling import parameters as p
from analytics.monitors.fouling.estimates import Estimates
from analytics.monitors.fouling.phases import Phases
from analytics.monitors.fouling.readings import Model, Reason
from analytics.monitors.fouling.texts import COEFFICIENT
from plant.core.clock import DAY, HOUR, MINUTE
from plant.core.records import Condition, Priority
from plant.core.samples import Floats, Times
from plant.i18n.phrases import Moment, Phrase, Result, Value

Evidence = Callable[[int], dict[str, Value]]
Suspects = Callable[[Floats, float], str]
"""The signals to check, from the chance that each instrument is wrong and from ln(heat given / heat taken)."""

_YES = Trip(0.75, 0.25)
_FRESH = 6 * 3600  # seconds after a cleaning, in which just passing the limit clears the alarm


@dataclass
class Alarms:
    latches: dict[str, Latch] = field(default_factory=dict)
    time: int = 0
    clock: int = 0

    def active(self, code: str, subject: str = "") -> bool:
        return (latch := self.latches.get(f"{code}/{subject}")) is not None and latch.active

    def watch(
        self,
        name: str,
        code: str,
        times: Times,
        values: Floats,
        trip: Trip,
        evidence: Evidence,
        series: Sequence[str],
        priority: Priority = "low",
        subject: str = "",
        clock: Times | None = None,
    ) -> list[Condition]:
        """The conditions at the rows where `values` trip the latch of this code."""
        latch = self.latches.setdefault(f"{code}/{subject}", Latch())
        signals = tuple(f"{name}.{each}" for each in series)
        return [
            Condition(name, code, int(times[row]), active, subject, priority, evidence(row) if active else {}, signals)
            for row, active in latch.follow(times if clock is None else clock, values, trip)
        ]

    def instruments(
        self,
        model: Model,
        times: Times,
        found: Estimates,
        reasons: Phases,
        oldest: Floats,
        suspects: Suspects,
        checked: Sequence[str],
    ) -> list[Condition]:
        """`checked` names the instruments behind each mismatch, or none if this unit does not report it."""
        name, tolerances, known = model.surface.name, model.tolerances, found.known

        def suspect(row: int) -> Phrase:
            if signals := suspects(known.suspects[row], float(found.mismatches[row, 0] * tolerances[0])):
                return Phrase("The fault is probably with {signals}.", {"signals": signals})
            return Phrase("It cannot yet be told which instrument is wrong.")

        def balance(row: int) -> dict[str, Value]:
            now, usual = found.mismatches[row, 0] * tolerances[0], known.usual[row, 0] * tolerances[0]
            factor = Phrase("a factor of {factor}", {"factor": round(math.exp(abs(now)), 1)})
            before = Phrase("They had never agreed.")
            if usual:
                before = Phrase("They used to differ by {usual}.", {"usual": Result(math.expm1(usual), "fraction")})
            return {
                "imbalance": factor if abs(now) > math.log(2) else Result(math.expm1(now), "fraction"),
                "suspect": Phrase("{first} {second}", {"first": before, "second": suspect(row)}),
            }

        def saturation(column: int) -> Evidence:
            gaps = found.mismatches[:, column] * tolerances[column]
            return lambda row: {"difference": Result(float(gaps[row]), "K"), "suspect": suspect(row)}

        # A mismatch must outlast the `oldest` reading in it, so its delay runs on a clock that is slower by that much.
        delays = HOUR + np.round(oldest / MINUTE).astype(np.int64) * MINUTE
        clock = self.clock + np.cumsum(np.diff(times, prepend=self.time or times[0]) * HOUR // delays)
        self.time, self.clock = int(times[-1]), int(clock[-1])
        conditions, trip = [], Trip(1, 0.4, HOUR, HOUR)
        if checked[0]:
            shown = ("imbalance", "cleanliness")
            conditions += self.watch(
                name, "sensor.balance", times, found.strain[:, 0], trip, balance, shown, clock=clock
            )
        for column in (1, 2):
            if subject := checked[column]:
                strain, gap = found.strain[:, column], saturation(column)
                conditions += self.watch(
                    name, "sensor.saturation", times, strain, trip, gap, ["ua"], subject=subject, clock=clock
                )
        # With one duty only, a cross also comes with every start and stop, and with a low load at a close approach.
        wait, rest = (HOUR, HOUR) if checked[0] else (6 * HOUR, 7 * DAY)
        crossed = np.where(reasons == Reason.CROSS, 1.0, np.where(reasons == Reason.NONE, 0.0, np.nan))

        def since(row: int) -> dict[str, Value]:
            return {"since": Moment(int(times[row]) - wait // 2)}

        return conditions + self.watch(name, "sensor.cross", times, crossed, Trip(0.6, 0.4, wait, rest), since, ["ua"])

    def surface(self, model: Model, times: Times, found: Estimates) -> list[Condition]:
        name, limit, series, known = model.surface.name, model.surface.cleanliness_limit, found.series, found.known
        (value, low, high), room = found.judged, 1 - limit
        # With a narrow interval it is raised at the limit. With a wide one it waits, until the surface is surely dirty.
        below = (value < limit) & (high < limit + room / 4) | (value < limit - room / 6) & (high < limit + room * 2 / 3)
        above = value / (1 + known.residual_error) > limit + room * np.where(found.age < _FRESH, 0.12, 0.4)
        verdicts = np.where(below & (known.raises == 1), 1.0, np.where(above & (known.clears == 1), 0.0, 0.5))
        sure = np.where(known.residual_error > 0.02, np.nan, 1.0)

        def coefficient(ua: float) -> Result:
            return Result(ua / model.area, COEFFICIENT) if model.area else Result(ua, "W/K")

        def fouled(row: int) -> dict[str, Value]:
            cleanliness = Result(float(value[row]), "fraction", float(low[row]), float(high[row]))
            age = Result(float(found.age[row]), "s")
            return {"cleanliness": cleanliness, "limit": Result(limit, "fraction"), "age": age}

        def dropped(row: int) -> dict[str, Value]:
            earlier = max(1 / series["ua_clean"][row] + known.before_drop[row] * known.scale[row], 1e-12)
            ua, expected = coefficient(float(series["ua"][row])), coefficient(1 / float(earlier))
            return {"u": ua, "expected": expected, "duty": Result(float(series["duty"][row]), "W")}

        expected = series["ua"] / series["deviation"]
        apart = sure * np.abs(np.log(series["ua_clean"] / expected)) / math.log1p(model.surface.deviation_limit)

        def far(row: int) -> dict[str, Value]:
            return {"clean": coefficient(float(series["ua_clean"][row])), "expected": coefficient(float(expected[row]))}

        def better(row: int) -> dict[str, Value]:
            return {"cleanliness": Result(float(series["cleanliness"][row]), "fraction")}

        drops, both = ~np.isnan(known.before_drop) + 0 * value, ("u", "u_clean") if model.area else ("ua", "ua_clean")
        slowly, lasting = Trip(0.75, 0.25, 10 * MINUTE, 30 * MINUTE), round(p.LASTING_HOURS * HOUR)
        surplus, trip = sure * series["cleanliness_low"], Trip(1.1, 1.0, lasting, lasting)
        return [
            *self.watch(name, "fouling.limit", times, verdicts + 0 * value, slowly, fouled, ["cleanliness"], "medium"),
            *self.watch(name, "efficiency.drop", times, drops, _YES, dropped, both, "medium"),
            *self.watch(name, "deviation.equation", times, apart, Trip(1, 0.6, 6 * HOUR, DAY), far, ["deviation"]),
            *self.watch(name, "deviation.above", times, surplus, trip, better, ["cleanliness"]),
        ]
