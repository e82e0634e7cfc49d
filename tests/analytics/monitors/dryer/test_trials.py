"""Advice that is followed campaign by campaign, against the true optimum."""

from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from analytics.monitors.common.achieved import achieved, saved_since
from analytics.monitors.dryer.outlook import NAMES, Outlook
from analytics.monitors.dryer.savings import DryerCounterfactual
from plant.core.records import Advice, Campaign
from plant.i18n.phrases import Phrase, Result
from tests.support.devices import plant_with
from tests.support.dryers import Machine, season
from tests.support.score_dryers import advised_batches, advised_continuous


@pytest.mark.parametrize(("follow", "seed"), [(advised_batches, 2004), (advised_continuous, 2001)])
def test_a_dryer_with_one_recipe_is_led_to_its_optimum(follow, seed):
    found = follow(seed, habit=5)
    assert found["habit"] > 0.1 > 0.05 > found["energy"]
    assert found["late"] <= 0.02 and found["worst late"] <= 0.1
    assert found["first is a trial"] and found["changes"] <= 6 and found["broken"] <= 1 and not found["alarms"]


def test_a_saving_is_told_apart_from_a_cold_spell():
    old, new = (20, 34, 70), (14, 36, 35)
    machine = Machine(period=1200)
    simulated = season(machine, settings=[old] * 3 + [new] * 3, ambient=[22, 21, 23, 10, 11, 9])
    analysis, applied = simulated.analyze(), simulated.batches[3].start
    model = DryerCounterfactual(analysis.equipment, Outlook.from_details(analysis.advice[0].details["outlook"]))
    new_settings, old_settings = ({n: Result(v, "") for n, v in zip(NAMES, each, strict=True)} for each in (new, old))
    advice = Advice("dr", "settings", 0, Phrase("Change"), new_settings, old_settings, objective="specific_energy")
    without = season(machine, settings=[old] * 3, ambient=[10, 11, 9])
    would, did = (sum(batch.energy for batch in each.batches[-3:]) for each in (without, simulated))
    plain, allowed = (achieved(advice, applied, 1e15, analysis.campaigns, each).gain for each in (None, model))
    assert plain.value < 1 - did / would - 0.2
    assert allowed.value == pytest.approx(1 - did / would, abs=0.04)
    assert saved_since(advice, applied, analysis.campaigns, model).total.value == pytest.approx(would - did, rel=0.15)
    assert saved_since(advice, applied, [replace(each, details={}) for each in analysis.campaigns], model).total is None


def test_a_day_without_a_feed_reading_has_no_expected_energy():
    text = '[[equipment]]\nname = "dr"\nkind = "dryer"\nsignals = { air_inlet_temperature = "T", feed_flow = "F" }'
    (dryer,) = plant_with(text).equipment
    day = Campaign("dr", 0, 1, details={"conditions": [1, 190, 0, 15, 0.007, 100, 1.2, 0.04]})
    old = {name: Result(1.0, "") for name in (*NAMES, "feed_flow")}
    advice = Advice("dr", "settings", 0, Phrase("Change"), old, old, objective="specific_energy")
    assert np.isnan(DryerCounterfactual(dryer, Mock(names=NAMES)).expected(advice, [day])).all()
