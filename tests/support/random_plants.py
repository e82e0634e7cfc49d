"""Random simulated plants with the habits of real ones, and the monitors' scores on them.

`python -m tests.support.random_plants [FIRST_SEED [COUNT]]` scores COUNT plants of each habit.
"""

import sys

import numpy as np

from plant.core.clock import HOUR, MINUTE
from tests.support.fouled_plants import START, Log, Run, evaporator, exchanger, raised, vapour_pressure, wash

LAWS = ["linear", "asymptotic", "induction"]


def score(log, analysis):
    """Counts of what went wrong, and the cleanliness's errors. A cleaning of a surface above 92 % cannot be seen."""
    alarms, sensors = np.array(raised(analysis, "fouling")), raised(analysis, "sensor")
    starts = [(campaign.start - START) / HOUR for campaign in analysis.campaigns[1:]]
    late = repeated = missed = 0
    for (start, end), following in zip(log.spans, [*log.spans[1:], None], strict=True):
        rows, inside = log.during(start, end) & log.running, alarms[(alarms >= start) & (alarms <= end)]
        repeated += max(len(inside) - 1, 0)
        crosses = log.usual[rows][0] > 0.85 and log.usual[rows].min() < 0.8
        late += crosses and not (inside <= log.hours[rows & (log.usual < 0.81)][0]).any()
        if following:
            resumed = log.hours[log.during(following[0]) & log.running][0]
            near = [hour for hour in starts if log.hours[rows][-1] - 1 <= hour <= resumed + 4]
            missed += not near and log.usual[rows][-1] < 0.92
            starts = [hour for hour in starts if hour not in near[:1]]
    value, low, high = (log.series(analysis, f"cleanliness{end}")[log.running] for end in ("", "_low", "_high"))
    true, known = log.cleanliness[log.running], ~np.isnan(value)
    wrong = {
        "cleanings missed": int(missed),
        "cleanings invented": len(starts),
        "false": int((np.interp(alarms, log.hours, log.usual) > 0.89).sum()),
        "late": int(late),
        "repeated": repeated,
        "sensor missed": sum(not any(a <= t <= b for t in sensors) for a, b in log.faults),
        "sensor false": sum(not any(a <= t <= b + 1 for a, b in log.faults) for t in sensors),
        "other": len(raised(analysis, "efficiency") + raised(analysis, "deviation.above")),
    }
    errors = {
        "error": 100 * np.abs(value - true)[known].mean(),
        "no estimate": 100 * (1 - known.mean()),
        "held": 100 * ((low <= true) & (true <= high))[known].mean(),
        "width": 100 * np.median((high - low)[known]),
    }
    return {name: count for name, count in wrong.items() if count}, errors


def forecasts(log, analysis):
    """For each campaign that passes the limit: the error of the time left at half way, and if its interval held."""
    value, low, high = (log.series(analysis, f"time_to_target{end}") for end in ("", "_low", "_high"))
    for span in log.spans:
        rows = np.flatnonzero(log.during(*span) & log.running)
        if crossing := int(np.argmax(log.usual[rows] < 0.85)):
            row, left = rows[crossing // 2], (crossing - crossing // 2) * log.period / 1000
            yield abs(value[row] / left - 1), low[row] <= left <= high[row]


def random_plant(kind, seed, baseline):
    """Six campaigns, with a short stop, a gap, an incomplete cleaning, a frozen sensor and a drifting meter."""
    random = np.random.default_rng([seed, 1])
    order = ["clean" if baseline else random.choice([*LAWS, "clean"]), *random.permutation([*LAWS, "clean", "clean"])]
    runs = [Run(law, random.uniform(50, 130), random.uniform(0.28, 0.5), stop=random.uniform(2, 6)) for law in order]
    runs[random.integers(2, 6)].left = random.uniform(0.04, 0.08)
    period = int(random.choice([1, 2, 2, 5]) * MINUTE)
    log = Log(runs, period, seed, swing=random.uniform(0.15, 0.45), noise=random.uniform(0.7, 2))
    if baseline:
        log.baseline(*log.spans[0])
    for pause, hours in ((log.running, random.uniform(0.2, 0.8)), (log.logged, random.uniform(0.5, 2))):
        start = log.spans[random.integers(6)][0] + random.uniform(2, 7)
        pause[log.during(start, start + hours)] = False
    if kind == "evaporator":
        evaporator(log, controlled=bool(seed % 2))
    else:
        exchanger(log, ["counterflow", "counterflow", "parallel", "steam-heated"][seed % 4], volume=bool(seed % 3 == 0))
    first, second = random.permutation([span for span, law in zip(log.spans, order) if law == "clean"][-2:])  # noqa: B905
    log.freeze(random.choice(list(log.signals)), first[0] + 20, first[0] + 34)
    meter = random.choice([role for role in log.signals if role.endswith("flow")])
    log.drift(meter, second[1] - 35, second[1], random.choice([-1, 1]) * random.uniform(0.12, 0.3))
    return log


def _runs(seed, count, hours, stop):
    random = np.random.default_rng([seed, 2])
    law = random.choice(["asymptotic", "linear"])
    return [Run(law, hours * random.uniform(0.8, 1.2), random.uniform(0.28, 0.45), stop=stop) for _ in range(count)]


def seasonal(seed):
    """Hourly rows, idle nights and weekends, seasons, and a controller that answers the deposit with more water."""
    log = Log(_runs(seed, 3, 1500, 10), HOUR, seed, swing=0.2, noise=0.4, pace=5)
    log.idle((log.hours % 24 >= 17 + seed % 2 * 7) | (log.hours % 168 >= 120))
    return exchanger(log, ["shell-and-tube", "counterflow"][seed // 2 % 2], season=8, controlled=True)


def daily(seed):
    """One row a day."""
    return exchanger(Log(_runs(seed, 4, 24 * 120, 48), 24 * HOUR, seed, swing=0.2, noise=0.4, pace=20))


def washed(seed):
    """Runs of 20 h between hot washes, with no stop and no status signal."""
    return wash(evaporator(Log(_runs(seed, 6, 20, 2), 2 * MINUTE, seed, swing=0.15), controlled=bool(seed % 2)))


def historian(seed):
    """Values stored by dead bands, and solids from the laboratory every four hours."""
    log = evaporator(Log(_runs(seed, 4, 150, 6), 4 * MINUTE, seed, swing=0.15, pace=4))
    for role, (unit, values) in log.signals.items():
        if unit == "%":
            log.sample_by_hand(role, 4)
        else:
            log.store_on_change(role, 0.4 if unit == "degC" else 0.025 * np.median(values))
    return log


def begins_dirty(seed):
    """The log starts fouled, and later the steam's thermometer drifts beside a pressure gauge that stays true."""
    runs = _runs(seed, 4, 80, 5)
    runs[0].left, runs[0].depth = 0.25, 0.15
    log = evaporator(Log(runs, 4 * MINUTE, seed, swing=0.2), controlled=bool(seed % 2))
    log.instrument("steam_pressure", "kPa", vapour_pressure(log.steam) / 1e3, 10)
    log.drift("steam_temperature", log.spans[2][0] + 20, log.spans[2][1], (-1) ** (seed // 2) * 3)
    return log


HABITS = {
    "evaporator with faults": lambda seed: random_plant("evaporator", seed, baseline=seed % 4 < 2),
    "exchanger with faults": lambda seed: random_plant("exchanger", seed, baseline=seed % 8 < 4),
    **{habit.__name__: habit for habit in (seasonal, daily, washed, historian, begins_dirty)},
}


def main(first=2000, count=8):
    for name, build in HABITS.items():
        plants = {seed: (log := build(seed), log.analyze()) for seed in range(first, first + count)}
        scores = {seed: score(*plant) for seed, plant in plants.items()}
        errors, held = np.transpose([each for plant in plants.values() for each in forecasts(*plant)])
        given = np.isfinite(errors)
        print(name)
        for figure in scores[first][1]:
            low, middle, high = np.percentile([own[figure] for _, own in scores.values()], [0, 50, 100])
            print(f"  {figure}: median {middle:.2f}, from {low:.2f} to {high:.2f}")
        median = f"median error {np.median(errors[given]):.0%}" if given.any() else "no error"
        print(f"  forecast at half way: {given.sum()} of {len(given)} given, {median}, {held.sum():.0f} intervals held")
        print("  wrong, by seed:", {seed: wrong for seed, (wrong, _) in scores.items() if wrong}, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
