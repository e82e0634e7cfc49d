"""Finds the limits, routes and keys of a plant file that cannot act, or will not act as they seem to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from analytics.alarms.criteria import Bit, Code, Rate, Threshold
from analytics.alarms.limits import limit_rules, signal_range, signal_unit
from analytics.alarms.routes import named_routes
from analytics.alarms.rules import Rule
from plant.config.alarms import Limit
from plant.config.model import Plant
from plant.core.errors import InputError
from plant.core.samples import Signal

Remark = tuple[bool, str]
"""Whether it blocks, and its text."""


@dataclass(frozen=True)
class Finding:
    subject: str
    message: str
    blocking: bool
    """The limit or route can never act, or never return to normal. Otherwise only a key has no or another effect."""

    @property
    def text(self) -> str:
        return f"{self.subject}: {self.message}"


def review(plant: Plant, signals: Mapping[str, Signal]) -> list[Finding]:
    """The findings on a plant's limits and routes. `signals` are the raw signals of the devices and the store."""
    found = []
    seen: set[tuple[str, str, str]] = set()
    for limit in plant.limits:
        remarks = dict.fromkeys(_of_limit(plant, limit, signals, seen))
        found += [Finding(f"alarm on {limit.signal}", text, blocking) for blocking, text in remarks]
    return [*found, *_of_routes(plant)]


def _of_limit(
    plant: Plant, limit: Limit, signals: Mapping[str, Signal], seen: set[tuple[str, str, str]]
) -> Iterator[Remark]:
    if limit.equipment and limit.equipment not in _owners(plant):
        yield True, f'There is no equipment "{limit.equipment}". Check its name.'
    unit = signal_unit(plant, limit.signal, signals)
    if unit is None:
        known = bool(plant.devices or plant.unit(limit.signal.rpartition(".")[0]))
        mend = "Check its name." if known else "It is watched once it has been imported."
        yield known, f"There is no such signal. {mend}"
        return
    try:
        rules = limit_rules(plant, limit, unit, signals)
    except InputError as error:
        yield True, str(error).removeprefix(f'alarm on "{limit.signal}": ')
        return
    for rule in rules:
        if rule.key in seen:
            yield False, f"Its {_key(rule)} repeats an earlier limit, and only the earlier one acts. Remove one."
        seen.add(rule.key)
        yield from _of_range(plant, rule)
    yield from _of_keys(limit, rules)
    yield from _of_gates(plant, rules[0])


def _of_range(plant: Plant, rule: Rule) -> Iterator[Remark]:
    """Compares a test with the values that its signal can take."""
    least, most, whole = signal_range(plant, rule.limit.signal)
    span, key, test = f"The signal can only be {least:g} to {most:g}.", _key(rule), rule.criterion
    never = f"{span} So {key} can never raise an alarm."
    if isinstance(test, Threshold):
        worst, best = (most, least)[:: test.sign]
        beyond = test.sign * (worst - test.level)
        inside = test.sign * (test.level - best)
        if beyond <= 0:
            yield True, never
        elif inside <= test.deadband and not (test.level_is_normal and inside >= 0):
            yield True, f"{span} So its alarm can never return to normal. Change {key} or deadband."
        elif whole and test.sign == 1 and test.level == 1 and test.unit in ("", "1"):
            yield False, "high = 1 raises no alarm at 1, only above it. For a fault code, write not_equals = 0."
    elif isinstance(test, Code):
        possible = {code for code in test.codes if round(max(least, -1e18)) <= code <= round(min(most, 1e18))}
        if not possible and test.inverted:
            yield True, f"{span} So its alarm can never return to normal. Change {key}."
        elif (len(possible) > most - least and whole) if test.inverted else not possible:
            yield True, never
    elif isinstance(test, Bit) and least >= 0 and 2**test.number > most:
        yield True, never
    elif isinstance(test, Rate) and test.window < rule.period:
        yield False, f"The signal is polled every {rule.period / 1000:g} s, so {key} is measured over that time."


def _of_keys(limit: Limit, rules: Sequence[Rule]) -> Iterator[Remark]:
    given, period = limit.model_fields_set, rules[0].period / 1000
    tests = {_key(rule) for rule in rules}
    for key in ("high", "low"):
        if key in given and key not in tests and getattr(limit, key) is not None:
            yield False, f"A bit cannot pass {key} = {getattr(limit, key)}, so that is taken as equals."
    for key, needs in (("deadband", ("high", "low")), ("window", ("rise", "fall"))):
        if key in given and tests.isdisjoint(needs):
            yield False, f"{key} has no effect without {needs[0]} or {needs[1]}."
    if "off_delay" in given and tests == {"frozen"}:
        yield False, "off_delay has no effect on frozen: the first change ends the alarm."
    for key in ("delay", "off_delay", "frozen", "enable_delay"):
        if key in given and 0 < (getattr(limit, key) or 0) < period:
            yield False, f"The signal is polled every {period:g} s, so {key} lasts that long."
    if limit.enable_delay and not rules[0].gates:
        yield False, "enable_delay has no effect without a signal that shows when the limit is enabled."


def _of_gates(plant: Plant, rule: Rule) -> Iterator[Remark]:
    limit, unit = rule.limit, plant.unit(rule.equipment)
    flows = next((gate for gate in rule.gates if gate.by_flow), None)
    if limit.suppress_when_stopped and unit is None:
        yield False, "suppress_when_stopped has no effect, as no unit uses the signal. Add equipment or enabled_by."
    elif limit.suppress_when_stopped and flows:
        names = ", ".join(flows.periods)
        yield False, f"The unit has no status signal, so a stop is judged from {names}."
    elif limit.suppress_when_stopped and len(rule.gates) == bool(limit.enabled_by):
        yield False, "No signal shows when the unit runs, so suppress_when_stopped may act late or never."
    if limit.enabled_by:
        gate, (least, most, _whole) = rule.gates[-1], signal_range(plant, limit.enabled_by)
        reachable = gate.inverted or not gate.codes or any(least <= code <= most for code in gate.codes)
        if gate.above >= most or gate.below <= least or not reachable:
            yield True, f"{limit.enabled_by} can only be {least:g} to {most:g}, so it can never enable the limit."


def _of_routes(plant: Plant) -> Iterator[Finding]:
    for name, route in named_routes(plant).items():
        remarks: list[Remark] = [
            (False, f'There is no equipment "{each}", so none of its alarms are sent. Check its name.')
            for each in route.equipment
            if each not in _owners(plant)
        ]
        if not route.alarms and not route.reports:
            remarks.append((False, "It sends nothing. Add reports, or remove alarms = false."))
        for key in ("min_priority", "escalate_after", "on_return"):
            if not route.alarms and key in route.model_fields_set:
                remarks.append((False, f"{key} has no effect with alarms = false."))
        if route.attach_report and not route.reports:
            remarks.append((False, "attach_report has no effect without reports."))
        if "shift" in route.reports and not plant.shifts:
            remarks.append((True, "There are no shifts to report on. Add a [[shift]] table for each."))
        yield from (Finding(f"notify {name}", text, blocking) for blocking, text in remarks)


def _owners(plant: Plant) -> list[str]:
    return [each.name for each in (*plant.equipment, *plant.devices)]


def _key(rule: Rule) -> str:
    return rule.code.partition(".")[2]
