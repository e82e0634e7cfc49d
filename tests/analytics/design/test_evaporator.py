from dataclasses import replace

import numpy as np
import pytest

from analytics.design.evaporator import Load, rate, size
from analytics.physics import fluids
from analytics.physics.liquids import boiling_point_rise
from analytics.physics.tube import Tube, clean_tube
from plant.config.equations import Roughness
from plant.config.liquids import Liquid
from plant.core.errors import InputError

JUICE = Tube(0.028, 3.0, 0.002, 16.0, Liquid(name="apple-juice"))
WATER = replace(JUICE, liquid=Liquid(name="water"))
LOAD = Load(feed=0.025, feed_solids=0.12, feed_temperature=75, steam_temperature=92, vapour_temperature=75)


@pytest.mark.parametrize("feed_temperature", [40, 75, 90])
def test_the_heat_given_is_the_rise_in_enthalpy(feed_temperature):
    load = replace(LOAD, feed_solids=0, feed_temperature=feed_temperature)
    found = rate(WATER, load)
    steam_table = {40: 167_530, 75: 314_030, 90: 377_040}
    warming = load.feed * (steam_table[75] - steam_table[feed_temperature])
    assert found.duty == pytest.approx(warming + (load.feed - found.product) * fluids.latent_heat(75), rel=1e-3)


def test_a_wall_that_rules_gives_the_duty_of_the_wall():
    fouled = rate(WATER, replace(LOAD, feed_solids=0, fouling_resistance=0.05))
    assert fouled.duty == pytest.approx(np.pi * 0.028 * 3 * 17 / 0.05, rel=0.015)


def test_the_product_leaves_at_its_boiling_point():
    found = rate(JUICE, LOAD)
    assert found.product_temperature == pytest.approx(
        75 + boiling_point_rise(JUICE.liquid, 75, found.product_solids), abs=0.01
    )
    assert (np.diff(found.streams.solids) >= 0).all() and (np.diff(found.pressure[5:]) < 0).all()


def test_the_pressure_drop_is_near_that_of_wallis_annular_flow():
    found = rate(JUICE, LOAD)
    local = found.transfer
    friction = 0.02 * (1 + 300 * local.thickness / 0.028) / local.core * local.momentum / 2
    assert found.pressure_drop == pytest.approx(friction.mean() * 3 + local.momentum[-1], rel=0.25)


def test_more_intervals_change_nothing():
    assert rate(JUICE, LOAD, 160).duty == pytest.approx(rate(JUICE, LOAD).duty, rel=1e-3)


def test_sizing_undoes_rating():
    assert size(JUICE, LOAD, LOAD.feed - rate(JUICE, LOAD).product).tube.length == pytest.approx(3, rel=1e-3)


def test_a_rougher_film_costs_more_pressure():
    def drop(constant):
        law = {"constant": constant, "shear": 0.3, "reynolds": 0, "kapitza": 0}
        roughness = Roughness.model_validate({"rising": law, "falling": law})
        return rate(replace(JUICE, roughness=roughness), LOAD).pressure_drop

    assert drop(40) > 1.3 * drop(4)


def test_the_monitors_tube_stays_close_to_the_full_rating():
    random = np.random.default_rng(2)
    for _ in range(12):
        liquid = Liquid(name=random.choice(["apple-juice", "milk", "sugar-solution"]))
        tube = Tube(random.uniform(0.03, 0.05), random.uniform(3, 8), 0.002, 16, liquid)
        vapour = random.uniform(60, 100)
        feed, steam = tube.perimeter * random.uniform(0.2, 0.8), vapour + random.uniform(8, 18)
        load = Load(feed, random.uniform(0.1, 0.4), vapour + 0.5, steam, vapour)
        exact = rate(tube, load)
        quick = clean_tube(tube, feed, feed - exact.product, load.feed_solids, vapour, steam, exact.flux.mean())
        assert quick.u == pytest.approx(exact.u, rel=0.02)
        assert quick.u * (steam - quick.boiling_temperature) == pytest.approx(exact.flux.mean(), rel=0.03)
        assert quick.residence_time == pytest.approx(exact.residence_time, rel=0.05)


@pytest.mark.filterwarnings("error")
def test_the_monitors_tube_gives_nan_for_an_impossible_load():
    found = clean_tube(JUICE, [0.025, 0, np.nan, 0.001], 0.005, 0.12, 75, 92, 3e4)
    assert np.isnan(found.u).tolist() == [False, True, True, True]


@pytest.mark.parametrize(
    ("change", "message"),
    [({"feed": 0.002, "feed_solids": 0.0}, "runs dry"), ({"steam_temperature": 75.1}, "no hotter than")],
)
def test_an_impossible_rating_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        rate(JUICE, replace(LOAD, **change))


@pytest.mark.parametrize(
    ("change", "evaporation", "message"),
    [
        ({}, 0.024, "of the feed; only"),
        ({"feed_temperature": 95}, 1e-4, "flashes"),
        ({"steam_temperature": 77}, 0.02, "No tube up to"),
    ],
)
def test_an_impossible_duty_is_refused(change, evaporation, message):
    with pytest.raises(InputError, match=message):
        size(JUICE, replace(LOAD, **change), evaporation)
