from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from analytics.analysis import analyze_unit
from analytics.monitors.digester.monitor import DigesterMonitor
from analytics.site_points import points_of
from plant.core.errors import InputError
from plant.core.records import Mark
from plant.core.samples import Series
from plant.i18n.language import Language
from tests.support import random_digesters
from tests.support.digesters import ALL, HOUR, LOOP, START, TANK, WATER, Truth, log, plant
from tests.support.pieces import assert_same_in_pieces

pytestmark = pytest.mark.filterwarnings("error")

FARM = Truth()
LARGE = Truth(
    mass=60_000,
    diameter=0.06,
    length=60,
    flow=1.2,
    loop_mass=600,
    heater=30_000,
    tank_loss=90,
    loop_loss=30,
    feed=0.03,
    psi=0.15,
)
LAB = Truth(
    mass=150,
    diameter=0.012,
    length=1.2,
    flow=0.02,
    loop_mass=8,
    heater=600,
    tank_loss=1.5,
    loop_loss=0.6,
    feed=0,
    psi=0.4,
    water=48,
    set_point=30,
)
PUMP_ALWAYS = Truth(pump_always=True, water=45, rests=((6, 16),))
WEEK = Truth(hours=168)
FOULING = Truth(hours=216, condition=lambda hour: 1.0 if hour > 170 else 1 - 0.3 * min(max(hour - 60, 0) / 70, 1))


def at(hour):
    return START + int(hour * HOUR)


def analyze(truth, roles=ALL, change=None, marks=(), period=60, extra="", coil="", seed=0):
    samples, units = log(truth, period, seed=seed)
    hours = (samples["pump"].times - START) / HOUR
    for name, changed in (change or {}).items():
        samples[name] = Series.of(samples["pump"].times, changed(hours, samples.get(name, samples["pump"]).values))
    site = plant(truth, roles, extra, coil)
    return analyze_unit(site.equipment[0], site, samples, units, marks)


@cache
def with_every_signal(truth):
    return analyze(truth)


def raised(found):
    return [(each.code, (each.time - START) / HOUR) for each in found.conditions if each.active]


def holds(result, truth, within):
    return result.low <= truth <= result.high and result.value == pytest.approx(truth, rel=within)


@pytest.mark.parametrize("truth", [FARM, LARGE, LAB, PUMP_ALWAYS])
@pytest.mark.parametrize("roles", [WATER, (*WATER, "wall_temperature"), LOOP])
@pytest.mark.parametrize("period", [10, 60])
def test_a_planted_psi_comes_back_with_stirred_and_still_apart(truth, roles, period):
    found = analyze(truth, roles, period=period, coil=f', water_flow = "{truth.flow} kg/s"')
    [campaign] = found.campaigns
    assert holds(campaign.results["psi"], truth.psi, 0.05)
    assert holds(campaign.results["psi_stirred"], truth.psi * truth.stirring_gain, 0.05)
    assert not [code for code, _ in raised(found) if not code.startswith("band")]


@pytest.mark.parametrize("truth", [FARM, LARGE, LAB, PUMP_ALWAYS])
def test_planted_losses_come_back_from_the_heating_off(truth):
    results = with_every_signal(truth).status.results
    assert holds(results["loop_loss"], truth.loop_loss, 0.05)
    assert holds(results["tank_loss"], truth.tank_loss, 0.2)


@pytest.mark.parametrize("truth", [FARM, LARGE, LAB])
def test_the_tank_alone_gives_psi_of_stirred_and_still_together(truth):
    [campaign] = analyze(truth, TANK, coil=f', water_flow = "{truth.flow} kg/s"').campaigns
    assert holds(campaign.results["psi"], truth.psi * (1 + 1.2 * 4 / 15), 0.05)
    assert "psi_stirred" not in campaign.results and "together" in campaign.remarks[0].text


@pytest.mark.parametrize("stated", [True, False])
def test_a_loss_that_was_never_measured_widens_the_interval(stated):
    truth = replace(PUMP_ALWAYS, rests=(), hours=24)
    site = plant(truth, LOOP, coil=', water_flow = "0.25 kg/s"')
    unit = site.equipment[0]
    unit = unit.model_copy(update={"loop": unit.loop.model_copy(update={"loss": 10.0 if stated else None})})
    status = analyze_unit(unit, site, *log(truth)).status
    psi = status.results["psi"]
    assert psi.low < truth.psi < psi.high and psi.high > 1.1 * psi.value and "loop_loss" not in status.results
    assert any("Not measured yet" in hint.text for hint in status.hints)


def test_a_stated_flow_and_a_dead_room_thermometer_still_give_psi():
    dead = {"room_temperature": lambda hour, value: np.where(hour > 1, np.nan, value)}
    roles = ("return_temperature", "pump", "stirrer", "room_temperature")
    assert holds(analyze(FARM, roles, dead, coil=', water_flow = "0.25 kg/s"').status.results["psi"], FARM.psi, 0.05)


@pytest.mark.parametrize("roles", [ALL, LOOP, TANK])
def test_nonsense_gives_no_psi_and_breaks_nothing(roles):
    random = np.random.default_rng(4)

    def nonsense(hour, _):
        return random.choice([np.nan, 0, 0, -1e9, 1e9, 36.5, 36.5, 85], len(hour))

    found = analyze(FARM, roles, dict.fromkeys(("slurry_temperature", "supply_temperature", *roles), nonsense))
    assert "psi" not in found.campaigns[-1].results and "fouling.drift" not in dict(raised(found))


def test_a_slow_log_gives_no_psi_of_short_stirring():
    results = analyze(FARM, period=300).campaigns[0].results
    assert holds(results["psi"], FARM.psi, 0.05) and "psi_stirred" not in results


def test_signals_may_come_at_their_own_times_and_in_their_own_units():
    samples, units = log(FARM, 10)
    for name, (first, every) in {
        "room_temperature": (5, 180),
        "slurry_temperature": (3, 30),
        "water_flow": (1, 6),
    }.items():
        samples[name] = Series.of(samples[name].times[first::every] + 700, samples[name].values[first::every])
    samples["water_flow"] = Series.of(samples["water_flow"].times, samples["water_flow"].values * 60_000 / 986)
    site = plant(FARM)
    found = analyze_unit(site.equipment[0], site, samples, units | {"water_flow": "L/min"})
    assert holds(found.campaigns[0].results["psi"], FARM.psi, 0.05) and not raised(found)


def test_psi_does_not_move_with_the_temperatures():
    cool = analyze(replace(FARM, set_point=24, water=36)).status.results
    warm = with_every_signal(FARM).status.results
    assert cool["alpha"].value < 0.8 * warm["alpha"].value
    assert cool["psi"].value == pytest.approx(warm["psi"].value, rel=0.04)


def test_each_day_gives_a_point_at_psi_times_the_equation_for_water():
    points = points_of(with_every_signal(FARM).campaigns)
    assert [each.left / (0.5 * each.groups["Ra"] ** 0.25) for each in points] == pytest.approx([FARM.psi] * 2, rel=0.05)


def test_a_drift_raises_one_alarm_which_a_cleaning_ends_with_the_campaign():
    found = with_every_signal(FOULING)
    [(code, hour)] = raised(found)
    assert code == "fouling.drift" and 107 < hour < 135  # Ψ* passes 80 % at hour 107
    assert not found.conditions[-1].active and at(170) < found.conditions[-1].time < at(185)
    first, second = found.campaigns
    assert at(170) < second.start < at(178) and first.results["psi_ratio"].value < 0.8
    assert first.results["weekly_drift"].high < 0
    assert second.results["psi_ratio"].value == pytest.approx(1, abs=0.04)


def test_a_poor_cleaning_does_not_become_the_reference():
    truth = Truth(hours=150, condition=lambda hour: 1.0 if hour < 72 else 0.85)
    found = analyze(truth, marks=[Mark("dg", "cleaning", at(70), at(72))])
    assert found.campaigns[0].end < at(70) and found.campaigns[1].start >= at(72)
    assert found.status.results["psi_ratio"].value == pytest.approx(0.85, abs=0.03)


def test_a_marked_baseline_is_the_reference_and_a_rise_above_it_is_reported():
    found = analyze(FOULING, marks=[Mark("dg", "baseline", at(132), at(165)), Mark("dg", "merge", at(0), at(216))])
    [campaign] = found.campaigns
    assert campaign.baseline and found.status.results["psi_reference"].value == pytest.approx(0.7 * 0.25, rel=0.05)
    assert raised(found)[-1][0] == "deviation.rise"


@pytest.mark.parametrize("roles", [ALL, WATER])
def test_a_drifting_flow_meter_is_a_sensor_fault_and_not_fouling(roles):
    found = analyze(WEEK, roles, {"water_flow": lambda hour, flow: flow * np.interp(hour, (70, 130), (1, 0.7))})
    assert [code for code, _ in raised(found)] == ["sensor.balance"]
    assert "in doubt" in Language().say(found.status.verdict)


@pytest.mark.parametrize(("reading", "code"), [(50.0, "sensor.frozen"), (-127.0, "sensor.range")])
def test_a_failed_thermometer_gives_no_psi_and_no_fouling(reading, code):
    found = analyze(WEEK, change={"return_temperature": lambda hour, value: np.where(hour > 90, reading, value)})
    assert [each for each, _ in raised(found)] == [code]
    assert "psi" not in found.status.results and "return_temperature" in Language().say(found.status.action)


def test_swapped_thermometers_give_no_psi():
    samples, _ = log(PUMP_ALWAYS)
    pair = ("supply_temperature", "return_temperature")
    found = analyze(
        PUMP_ALWAYS, WATER, {a: lambda *_, b=b: samples[b].values for a, b in zip(pair, pair[::-1], strict=True)}
    )
    assert "psi" not in found.campaigns[0].results
    assert "swapped" in Language().say(found.status.verdict)


def test_a_cold_tank_raises_one_band_alarm():
    found = analyze(Truth(hours=100, rests=((10, 40),)))
    assert [(each.code, each.active) for each in found.conditions] == [("band.low", True), ("band.low", False)]
    assert 0.3 < found.campaigns[0].results["time_in_band"].value < 0.9


def test_only_a_long_stop_ends_a_campaign():
    def running(hour, _):
        return 1.0 - ((hour > 20) & (hour < 23)) - ((hour > 100) & (hour < 110))

    def gap(hour, value):
        return np.where((hour > 40) & (hour < 75), np.nan, value)

    change = {"running": running, **dict.fromkeys(("slurry_temperature", "supply_temperature", *ALL), gap)}
    found = analyze(WEEK, (*ALL, "running"), change)
    assert [round((each.start - START) / HOUR) for each in found.campaigns] == [0, 110] and not raised(found)


def test_nothing_is_learnt_from_an_excluded_span():
    spoilt = {"water_flow": lambda hour, flow: np.where((hour > 20) & (hour < 45), 2 * flow, flow)}
    found = analyze(
        FARM, change=spoilt, marks=[Mark("dg", "exclude", at(20), at(45)), Mark("dg", "split", at(60), at(60))]
    )
    assert holds(found.campaigns[0].results["psi"], FARM.psi, 0.05) and not raised(found)
    assert found.campaigns[1].start == pytest.approx(at(60), abs=60_000)


def test_a_split_inside_a_merge_ends_the_campaign():
    marks = [
        Mark("dg", "merge", at(0), at(72)),
        Mark("dg", "split", at(40), at(40)),
        Mark("dg", "cleaning", at(60), at(61)),
    ]
    assert [round((each.start - START) / HOUR) for each in analyze(FARM, marks=marks, period=300).campaigns] == [0, 40]


def test_wild_rows_in_the_first_days_do_not_move_the_clean_level():
    wild = {"water_flow": lambda hour, flow: flow * np.where((hour > 30) & (hour < 32), 5, 1)}
    found, sound = analyze(FARM, WATER, wild).status.results, analyze(FARM, WATER).status.results
    assert found["psi_reference"].value == pytest.approx(sound["psi_reference"].value, rel=0.005)


def test_until_a_cleaning_the_verdict_and_the_interval_say_that_the_clean_level_is_not_known():
    status = with_every_signal(FARM).status
    assert "when the data began" in Language().say(status.verdict) and status.results["psi_ratio"].low < 0.8
    status = with_every_signal(FOULING).status
    assert "Ψ" not in Language().say(status.verdict)


def test_history_is_judged_again_when_a_cleaning_shows_that_the_log_began_dirty():
    truth = Truth(hours=135, condition=lambda hour: 0.75 if hour < 70 else 1.0)
    found = analyze(truth, WATER, period=300)
    assert [each.results["psi_ratio"].value for each in found.campaigns] == pytest.approx([0.75, 1], abs=0.03)
    [(code, hour)] = raised(found)
    assert code == "fouling.drift" and hour < 70 and found.status.results["psi_ratio"].low > 0.93
    assert_same_in_pieces(plant(truth, WATER), *log(truth, 300), [0.3, 0.55, 0.88, 0.9])


def test_a_totaliser_and_a_constant_stand_for_the_flow():
    samples, units = log(PUMP_ALWAYS)
    flow = samples["water_flow"]
    counted = samples | {"water_flow": Series.of(flow.times, np.floor(np.cumsum(flow.values) * 60 / 10) * 10)}
    site = plant(PUMP_ALWAYS, WATER)
    unit = site.equipment[0]
    signals = type(unit.signals)(
        **unit.signals.model_dump(exclude_unset=True) | {"water_flow": {"constant": "0.25 kg/s"}}
    )
    for each in (unit, unit.model_copy(update={"signals": signals})):
        found = analyze_unit(each, site, counted, units | {"water_flow": "kg"})
        assert holds(found.campaigns[0].results["psi"], PUMP_ALWAYS.psi, 0.05)
        assert not [code for code, _ in raised(found) if not code.startswith("band")]


def test_means_over_a_switching_pump_give_no_psi_and_say_why():
    samples, units = log(FARM)
    daily = {
        name: Series.of(s.times[719::720], s.values[:4320].reshape(-1, 720).mean(axis=1)) for name, s in samples.items()
    }
    site = plant(FARM, (*WATER, "pump"))
    status = analyze_unit(site.equipment[0], site, daily, units).status
    assert "psi" not in status.results
    assert "of the time in which the unit ran" in Language().say(status.hints[0])
    assert "starts and stops" in Language().say(status.hints[0])


@pytest.mark.parametrize("seed", [2, 4])
def test_a_random_site_is_told_rightly(seed):
    score = random_digesters.score(random_digesters.site(seed))
    assert score["error, points"] < 4 and score["outside, %"] < 15 and score["no estimate, %"] < 20
    assert not score["missed cleanings"] + score["invented cleanings"] + score["late alarms"] + score["false alarms"]


def test_the_past_does_not_depend_on_the_future():
    samples, units = log(FOULING)
    site, whole = plant(FOULING), with_every_signal(FOULING).series
    early = {name: series.between(0, at(100)) for name, series in samples.items()}
    part = analyze_unit(site.equipment[0], site, early, units).series
    np.testing.assert_allclose(part.values, whole.values[: len(part.times)], rtol=1e-9)


@settings(max_examples=5, phases=[Phase.generate])
@given(st.lists(st.floats(0, 1), max_size=12), st.sampled_from([ALL, LOOP, TANK]))
def test_pieces_and_restarts_change_nothing(cuts, roles):
    marks = [Mark("dg", "cleaning", at(30.2), at(31)), Mark("dg", "exclude", at(80), at(83))]
    single_rows = [0.5 + row / 25_920 for row in range(8)]
    assert_same_in_pieces(plant(FOULING, roles), *log(FOULING), [*cuts, *single_rows], marks)


def test_everything_shown_has_a_label_and_a_wording():
    found = with_every_signal(FOULING)
    names = {*found.status.results, *found.campaigns[0].results, *DigesterMonitor.series, *ALL}
    assert names <= DigesterMonitor.labels.keys()
    for condition in found.conditions:
        assert DigesterMonitor.alarm_texts[condition.code].evidence.format_map(condition.values)


@pytest.mark.parametrize(
    ("roles", "extra", "message"),
    [
        (("stirrer",), "", "nothing tells the heat"),
        (ALL, 'advice = { water_temperature = "50 degC", stirring = ["0 %", "9 %"], heat_price = 1 }', "stirrer_power"),
    ],
)
def test_a_plant_file_that_cannot_work_is_refused(roles, extra, message):
    with pytest.raises(InputError, match=message):
        plant(FARM, roles, extra)
