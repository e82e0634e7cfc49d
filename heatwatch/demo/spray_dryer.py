"""A simulated spray dryer. A door seal leaked until the last wash, and more air is used than the powder needs."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from heatwatch.demo.cycles import Instrument, SimulatedCycles, swing
from plant.core.clock import MINUTE
from plant.core.samples import Floats

_LEAK_BEGINS, _LEAK_GROWTH = 200.0, 0.0016  # hours into the story; share of the hot air, for each hour after that
_GAS = 35.9e6  # J in a normal cubic metre


class SimulatedSprayDryer(SimulatedCycles):
    instruments: ClassVar[Mapping[str, Instrument]] = {
        "TT601": Instrument("degC", 0.4, 0.1, 25),
        "TT602": Instrument("degC", 0.2, 0.1, 25),
        "TT603": Instrument("degC", 0.1, 0.1, 15),
        "FT601": Instrument("kg/h", 8, 1, 0),
        "SC601": Instrument("Hz", 0, 0.1, 0),
        "FT602": Instrument("Nm3/h", 0.7, 0.1, 0),
        "MT601": Instrument("%", 0.03, 0.01, 3),
        "JT601": Instrument("kW", 0.3, 0.1, 0),
    }
    cycle = 216.0
    story = 2 * cycle + 85  # the repair shows in the efficiency before the three days that its page opens with
    log_period = 30 * MINUTE

    def plant_file(self) -> str:
        return """
[[equipment]]
name = "spray"
kind = "dryer"
description = "Gas-fired spray dryer for milk powder"
initial_moisture = "52 %"
target_moisture = "4 %"
heating_value = "35.9 MJ/m^3"

[equipment.advice]
fan_frequency = ["34 Hz", "50 Hz"]
air_temperature = ["170 degC", "200 degC"]

[equipment.signals]
air_inlet_temperature = "TT601"
air_outlet_temperature = "TT602"
ambient_temperature = "TT603"
feed_flow = "FT601"
fan_frequency = "SC601"
fuel_flow = "FT602"
moisture = "MT601"
power = "JT601"
"""

    def running(self, hours: Floats, campaign: NDArray[np.int64], age: Floats) -> list[Floats]:
        ambient = 15 + 4 * np.sin(2 * np.pi * hours / 24) + 3 * np.sin(hours / 53)
        feed, inlet = 0.5 * (1 + 0.07 * swing(hours, 13.7, 21)), 184 + 5 * swing(hours, 31.3, 22)
        fan = (45 + 2 * swing(hours, 47.9, 23)).round()
        air, solids = 0.162 * fan, 0.48 * feed
        leak = air * _LEAK_GROWTH * (hours - _LEAK_BEGINS).clip(0) * (campaign < 2)
        water = feed - solids / 0.965
        hot, cold = 1025 * air, 1010 * leak + 600
        outlet = (hot * inlet + cold * ambient - 2.42e6 * water) / (hot + cold + 1880 * water)
        vapour = 101.3 / (1 + 0.622 / (0.007 + water / (air + leak)))
        moisture = 11 * (vapour / (0.611 * np.exp(17.27 * outlet / (outlet + 237.3)))) ** 0.62
        gas = hot * (inlet - ambient) / 0.9 / _GAS
        return [inlet, outlet, ambient, 3600 * feed, fan, 3600 * gas, moisture, 12 + 55 * (fan / 45) ** 3]
