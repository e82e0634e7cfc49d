"""Advice on the air, its temperature and the vibration: a change, a trial, or to keep the settings."""

import math
from dataclasses import replace

import numpy as np

from analytics.monitors.dryer import parameters
from analytics.monitors.dryer.outlook import Outcomes, Outlook, Point
from analytics.monitors.dryer.process_model import Settings
from analytics.monitors.dryer.search import Search, objective
from analytics.monitors.dryer.transfer import moved
from analytics.monitors.dryer.trials import Prospects
from analytics.physics import drying
from plant.config.equipment.dryer import Dryer
from plant.core.records import Advice
from plant.i18n.phrases import N_, Phrase, Result, Value

_SAVED = {"energy": N_("of the energy"), "cost": N_("of the cost"), "time": N_("of the time")}
_AT_BOUND = (
    (N_("the lowest air speed"), N_("the highest air speed")),
    (N_("the lowest air temperature"), N_("the highest air temperature")),
    (N_("the weakest vibration"), N_("the strongest vibration")),
)


def _objective_name(dryer: Dryer) -> str:
    """The campaign result that the advice lowers."""
    energy = "product_energy" if dryer.continuous else "specific_energy" if dryer.batch_mass else "energy"
    return {"energy": energy, "cost": "cost", "time": "drying_time"}[dryer.advice.objective]


def vibrator_setting(dryer: Dryer, outlook: Outlook, shaking: float) -> tuple[float, float] | None:
    """An amplitude and a frequency for this acceleration. The amplitude stays if it can: changing it takes tools."""
    machine = outlook.machine(dryer)
    if not machine or not shaking:
        return None
    (least, most), (slowest, fastest) = machine
    if not drying.acceleration(least, slowest) <= shaking <= drying.acceleration(most, fastest):
        return None
    amplitude = min(max(outlook.amplitude or (least + most) / 2, least), most)
    frequency = min(max(math.sqrt(shaking / amplitude) / (2 * math.pi), slowest), fastest)
    return min(max(shaking / drying.acceleration(1.0, frequency), least), most), frequency


def advise(dryer: Dryer, outlook: Outlook, time: int, currency: str) -> list[Advice]:
    """The advice on the settings. There is none while the bounds of a setting are neither stated nor known."""
    ranges = outlook.ranges(dryer)
    described = outlook.air.absolute and dryer.batch_mass
    if not ranges or not (outlook.now or described):
        return []
    unsafe = Phrase("No air temperature within the bounds is known to keep the product below its limit.")
    advice = Advice(dryer.name, "settings", time, unsafe, current_settings=_current_settings(dryer, outlook))
    if outlook.now and (reason := _why_no_promise(dryer, outlook)):
        return [replace(advice, summary=reason, keep=True)]
    advice = replace(advice, basis=_basis(dryer, outlook), details={"outlook": outlook.to_details()})
    search = Search(dryer, outlook, ranges)
    if (best := search.best()) is None:
        return [advice]
    choice = _Choice(search, best)
    row = choice.KEPT if choice.keep else choice.PROPOSED
    proposed = _settings(dryer, outlook, choice.points[row])
    if dryer.continuous:
        feed = Result(outlook.feed(dryer, float(choice.outcomes.drying_time.value[row])), "kg/s")
        proposed["feed_flow"] = (
            advice.current_settings.get("feed_flow", feed) if choice.keep and not choice.late else feed
        )
    return [
        replace(
            advice,
            summary=choice.summary(),
            settings=proposed,
            expected=choice.expected().results(dryer, row, currency),
            current=choice.outcomes.results(dryer, choice.NOW, currency) if outlook.now else {},
            objective=_objective_name(dryer),
            gain=choice.gain if outlook.now else None,
            keep=choice.keep,
            binding=() if choice.keep else _binding(search, choice),
            extrapolated=not choice.keep and outlook.untried(choice.points[row], ranges),
            trial=choice.trial,
            remaining_gain=choice.remaining_gain,
        )
    ]


def _why_no_promise(dryer: Dryer, outlook: Outlook) -> Phrase | None:
    if not outlook.tried:
        return Phrase("There is no advice yet. It needs one healthy campaign with steady settings.")
    if not outlook.time.posterior.count:
        return Phrase("No saving can be worked out without the product's moisture. Type in samples, or add a sensor.")
    if dryer.advice.objective != "time" and not outlook.energy_known(dryer):
        return Phrase("No saving can be worked out without the energy. It needs a power, fuel, steam or air meter.")
    if dryer.advice.objective == "cost" and not (dryer.continuous or dryer.batch_mass):
        return Phrase("The cost of a tonne cannot be worked out without batch_mass in the plant file.")
    return None


class _Choice:
    """The decision between the present settings, the best ones and a trial."""

    PROPOSED, NOW, KEPT = range(3)
    """The rows of `outcomes`: what is proposed, the present settings as measured, and as they would be dialled."""

    def __init__(self, search: Search, best: Point) -> None:
        self.search, self.dryer, self.outlook = search, search.dryer, search.outlook
        dryer, outlook = self.dryer, self.outlook
        kept = search.allowed(outlook.now) if outlook.now else None
        self.points = [best, outlook.now or best, kept or best]
        self._evaluate()
        needed, least = self.outcomes.needed, parameters.LEAST_GAIN
        self.allowed = bool(kept and outlook.safe(dryer, np.array(self.points)[:, 1], self.outcomes)[self.KEPT])
        self.wet = bool(needed.value[self.NOW] > (1 + least) * (outlook.residence or math.inf))
        self.late = self.wet or bool(
            needed.value[self.NOW] > search.limit * (1 + (least if dryer.continuous else parameters.LATE))
        )
        self.reachable = bool(search.in_time(needed)[self.PROPOSED])
        self.remaining_gain: Result | None = None
        self.trial = self.under_way = False
        if not self.reachable:
            self.keep = self.allowed and not (self.late and needed.saving(self.PROPOSED, self.NOW).value > least)
        elif not outlook.now:
            self.keep = False
        else:
            self._weigh()

    def _evaluate(self) -> None:
        dryer, outlook = self.dryer, self.outlook
        planned = float(outlook.planned(dryer, self.points[:1]).drying_time.value[0]) if dryer.continuous else 0.0
        if outlook.residence and 0 < 1 - planned / outlook.residence < parameters.LEAST_FEED_CHANGE:
            planned = outlook.residence
        self.outcomes = outlook.outcomes(dryer, self.points, [planned, *[outlook.residence or 0.0] * 2])
        self.gain = objective(dryer, self.outcomes).saving(self.PROPOSED, self.NOW)

    def _weigh(self) -> None:
        """Decide by what the settings are worth over the next campaigns. Staying teaches something too."""
        search, outlook = self.search, self.outlook
        prospects = Prospects.around(search, self.points[self.PROPOSED], self.points[self.NOW])
        sure_gain = (self.gain.low or 0) > 0 and self.gain.value > parameters.LEAST_GAIN
        trial, worth = prospects.best_trial()
        of_best, of_staying = prospects.worth(np.arange(2)).tolist()
        explores = worth < of_best - parameters.LEAST_TRIAL_GAIN / 2
        worthwhile = self.gain.value > parameters.LEAST_GAIN or (
            explores and worth < of_staying - parameters.LEAST_TRIAL_GAIN
        )
        far_too_late = self.wet or self.outcomes.needed.value[self.NOW] > (1 + parameters.TRIAL_OVERRUN) * search.limit
        self.under_way = _repeats(outlook) < parameters.TRIAL_BATCHES and self.allowed and not far_too_late
        self.under_way &= (worthwhile or self.late) and not (sure_gain and self.gain.value > 3 * parameters.LEAST_GAIN)
        self.keep = self.under_way or (self.allowed and not (self.late or worthwhile))
        if explores and not self.keep:
            self.points[self.PROPOSED] = trial
            self._evaluate()
        row = 1 if self.keep else int(np.argmax((prospects.points == self.points[self.PROPOSED]).all(axis=1)))
        self.remaining_gain = prospects.remaining_gain(row)
        certain = self.outcomes.needed.at_most[self.PROPOSED] <= search.limit and (sure_gain or self.late)
        new = outlook.untried(self.points[self.PROPOSED], search.ranges)
        self.trial = self.under_way or (not self.keep and (explores or new or not certain))

    def expected(self) -> Outcomes:
        """The outcomes to show. A continuous dryer's proposed feed is uncertain, and with it the energy for a kg."""
        energy, needed = self.outcomes.energy, self.outcomes.needed
        if self.keep or not self.dryer.continuous:
            return self.outcomes
        return replace(self.outcomes, energy=replace(energy, errors=np.hstack((energy.errors, needed.errors))))

    def summary(self) -> Phrase:
        dryer, row = self.dryer, self.KEPT if self.keep else self.PROPOSED
        time = {"time": self.outcomes.needed.result(row, "s")}
        saving: dict[str, Value] = {"gain": self.gain, "what": Phrase(_SAVED[dryer.advice.objective])}
        if self.under_way:
            return Phrase("Keep these settings for one more campaign: one alone does not show what they give.")
        if self.keep and not self.late:
            return Phrase("Keep the settings: no change or safe trial is likely to pay.")
        if not self.reachable and dryer.continuous:
            return Phrase("No settings are sure to dry the present feed. These allow the most feed.")
        if not self.reachable:
            return Phrase("No settings are sure to meet the time limit. The fastest take {time}.", time)
        if not self.outlook.now:
            return Phrase("Start with these settings. They should take {time}.", time)
        if self.wet:
            return Phrase("At the present settings and feed the product leaves too wet. These should dry it.")
        if self.late:
            return Phrase("The present settings miss the time limit. These should take {time}.", time)
        if not self.allowed:
            return Phrase("The present settings are outside the limits. These are within them.")
        if self.trial and self.gain.value <= 0:
            return Phrase("Try these settings. They may save nothing, but will show whether better ones exist.")
        if self.trial:
            return Phrase("Try these settings. They should save {gain} {what}.", saving)
        return Phrase("Change the settings to save {gain} {what}.", saving)


def _repeats(outlook: Outlook) -> int:
    """How many healthy campaigns have run at the present settings."""
    assert outlook.now
    weather = outlook.ambient, outlook.humidity
    return sum(not moved(Settings(*outlook.now, *weather), Settings(*each, *weather)) for each in outlook.tried)


def _named(dryer: Dryer, outlook: Outlook, point: Point) -> dict[str, Result]:
    """The settings that this dryer has."""
    has = outlook.air.known, True, dryer.vibrated
    listed = zip(outlook.names, outlook.units, point, has, strict=True)
    return {name: Result(value, unit) for name, unit, value, exists in listed if exists}


def _current_settings(dryer: Dryer, outlook: Outlook) -> dict[str, Result]:
    if not outlook.now:
        return {}
    others = {
        "vibration_amplitude": (outlook.amplitude, "m"),
        "vibration_frequency": (outlook.frequency, "Hz"),
        "feed_flow": (outlook.residence and outlook.feed(dryer, outlook.residence), "kg/s"),
    }
    known = {name: Result(value, unit) for name, (value, unit) in others.items() if value}
    return _named(dryer, outlook, outlook.now) | known


def _settings(dryer: Dryer, outlook: Outlook, point: Point) -> dict[str, Result]:
    settings = _named(dryer, outlook, point)
    if pair := vibrator_setting(dryer, outlook, point[2]):
        settings |= {"vibration_amplitude": Result(pair[0], "m"), "vibration_frequency": Result(pair[1], "Hz")}
    return settings


def _binding(search: Search, choice: _Choice) -> tuple[Phrase, ...]:
    """The limits that stop the advice from going further."""
    dryer, binding, best, seconds = search.dryer, [], choice.points[0], choice.outcomes.needed
    peak = float(choice.outcomes.peak_high[0]) if dryer.signals.product_temperature else -math.inf
    reach = max(float(seconds.quantile(search.deviations)[0]), float(seconds.high[0]) / (1 + parameters.TRIAL_OVERRUN))
    if reach > 0.985 * search.limit:
        of_time = Phrase("the time limit of {limit}", {"limit": Result(search.limit, "s")})
        binding.append(Phrase("the present feed") if search.limit == search.outlook.residence else of_time)
    hottest = search.outlook.hottest_safe or math.inf
    if best[1] == dryer.temperature_limit or peak > dryer.temperature_limit - 0.3:
        binding.append(Phrase("the product's limit of {limit}", {"limit": Result(dryer.temperature_limit, "degC")}))
    elif dryer.temperature_limit < best[1] < search.ranges[1][1] and best[1] > hottest - 1:
        binding.append(Phrase("the hottest air that the site has run safely"))
    for value, (low, high), texts in zip(best, search.ranges, _AT_BOUND, strict=True):
        if low < high and value in (low, high):
            binding.append(Phrase(texts[value == high]))
    return tuple(binding)


def _basis(dryer: Dryer, outlook: Outlook) -> Phrase:
    count = {"count": max(outlook.time.posterior.count, outlook.power.count)}
    metered = outlook.power.count or outlook.fuel
    if not count["count"]:
        return Phrase("From the equations alone: no healthy batch has finished yet.")
    if dryer.continuous and metered and outlook.time.posterior.count:
        return Phrase("From the equations, calibrated on this dryer's healthy days ({count}).", count)
    if not outlook.time.posterior.count:
        return Phrase(
            "Power is calibrated on healthy batches ({count}); drying time is from the equations alone.", count
        )
    if not metered:
        return Phrase(
            "Drying time is calibrated on healthy batches ({count}); power is from the equations alone.", count
        )
    return Phrase("From the equations, calibrated on this dryer's healthy batches ({count}).", count)
