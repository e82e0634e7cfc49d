"""A convective dryer, with or without vibration, in the plant file."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from plant.config.bounds import Bounds, Power, Price, Speed
from plant.config.equations import StillBedEquation, VibrationEquation
from plant.config.equipment.base import Equipment, Signals
from plant.config.fields import (
    Area,
    Duration,
    FlowRole,
    FromText,
    Length,
    Mass,
    PowerRole,
    Quantity,
    Role,
    Section,
    Share,
    ShareRole,
    Sources,
    Span,
    StateRole,
    Temperature,
    TemperatureRole,
)
from plant.core.units import convertible, parse_quantity, split_quantity

Moisture = Annotated[Share, Field(gt=0, lt=1)]
AirTemperature = Annotated[Temperature, Field(ge=0, le=1200)]
Acceleration = Annotated[float, Field(ge=0), Quantity("m/s^2")]
Amplitude = Annotated[float, Field(ge=0), Quantity("m")]
Frequency = Annotated[float, Field(ge=0), Quantity("Hz")]


def _heating_value(text: Any) -> tuple[float, str]:
    """The value in J, and what it is for: a kg or a m³."""
    unit = split_quantity(str(text))[1]
    for amount in ("kg", "m^3", "Nm3", "Sm3"):
        if unit and convertible(unit, f"J/{amount}") and (value := parse_quantity(str(text), f"J/{amount}")) > 0:
            return value, "kg" if amount == "kg" else "m^3"
    raise ValueError('write the heat in a cubic metre or a kilogram of fuel, like "36 MJ/m^3" or "43 MJ/kg".')


WALNUT = {
    "name": "walnut",
    "particle_diameter": "35 mm",
    "dry_density": "490 kg/m^3",
    "specific_heat": "1600 J/(kg*K)",
    "initial_moisture": "28 %",
    "target_moisture": "10 %",
    "max_temperature": "38 degC",
    "equilibrium_moisture": "6 %",
    "drying_constant": "0.12 1/h",
    "reference_temperature": "38 degC",
}
"""Moistures and the temperature limit are read in the source. The rest is assumed, and calibration replaces it."""


class Material(Section):
    """`"walnut"`, or a table. A table with `name = "walnut"` changes only what it states."""

    name: str
    """Shown on the unit's page."""
    particle_diameter: Length | None = None
    """That of a sphere with a particle's volume. It is needed for α, Nu and Re only."""
    dry_density: Annotated[float, Field(gt=0), Quantity("kg/m^3")] | None = None
    """Dry matter in a unit of a particle's volume. With the diameter it gives the surface."""
    specific_heat: Annotated[float, Field(gt=0), Quantity("J/(kg*K)")] = 1500.0
    """Of the dry matter."""
    initial_moisture: Moisture | None = None
    """As it usually arrives, on wet basis."""
    target_moisture: Moisture | None = None
    """At which it is dry, on wet basis."""
    max_temperature: Temperature | None = None
    """Above it the product spoils."""
    equilibrium_moisture: Moisture | None = None
    """At rest in air of 50 % humidity, on wet basis. Default: half the target."""
    drying_constant: Annotated[float, Field(gt=0), Quantity("1/s")] | None = None
    """Newton's k of a thin layer, like "0.12 1/h"; `heatwatch fit drying` gives it. Advice needs it only until the
    first batch has run."""
    reference_temperature: AirTemperature = 40.0
    """The air temperature at which that constant was found."""
    activation_energy: Annotated[float, Field(ge=0, le=2e5), Quantity("J/mol")] = 30_000.0
    """How fast that constant grows with temperature."""

    @model_validator(mode="before")
    @classmethod
    def _built_in(cls, value: Any) -> Any:
        if isinstance(value, str):
            if value.lower() != "walnut":
                raise ValueError(f'{value!r} is not built in. Write "walnut", or describe it in [equipment.material].')
            return WALNUT
        if isinstance(value, dict) and value.get("name") == "walnut":
            for key, text in WALNUT.items():
                value.setdefault(key, text)  # in place: the loader knows a table by its identity
        return value


class DryerAdvice(Section):
    """What advice may change. A setting that is left out stays within what the site has run."""

    objective: Literal["energy", "cost", "time"] = "energy"
    """What to minimise."""
    max_drying_time: Annotated[Duration, Field(gt=0)] | None = None
    """The longest batch that is acceptable. A continuous dryer without it keeps its throughput."""
    air_velocity: Bounds[Speed] | None = None
    """The lowest and the highest, at the inlet. One value fixes it, here and below."""
    fan_frequency: Bounds[Annotated[Frequency, Field(gt=0)]] | None = None
    """The lowest and the highest, where the fan's frequency is the measure of the air."""
    air_temperature: Bounds[AirTemperature] | None = None
    """The lowest and the highest, at the inlet."""
    vibration_acceleration: Bounds[Acceleration] | None = None
    """The lowest and the highest."""
    vibration_amplitude: Bounds[Amplitude] | None = None
    """What the machine allows; half the stroke."""
    vibration_frequency: Bounds[Frequency] | None = None
    """What the machine allows, in Hz or rpm."""
    fan_power: Power | None = None
    """At the highest air speed. It sharpens advice until a power meter has seen some batches."""
    vibrator_power: Power | None = None
    """At the highest acceleration. Likewise."""
    electricity_price: Price | None = None
    """Of a kWh."""
    heat_price: Price | None = None
    """Of a kWh of fuel or steam, for a heater that the power meter does not see. Default: that of electricity."""
    hourly_cost: Price = 0.0
    """Of an hour of the dryer's time: labour, and the batches that wait."""

    @model_validator(mode="after")
    def _priced(self) -> Self:
        if self.objective == "cost" and not self.electricity_price:
            raise ValueError('the objective "cost" needs a price. Add one for a kWh, like electricity_price = 0.2.')
        return self


class DryerSignals(Signals):
    air_inlet_temperature: TemperatureRole
    """Of the air or gas after the heater, up to 1200 °C. It is the only signal that a dryer must have."""
    air_outlet_temperature: TemperatureRole = ()
    """It gives the thermal efficiency and, with the product's temperature, the heat transfer."""
    product_temperature: TemperatureRole = ()
    """In the bed. The overheating alarm watches the hottest of a list."""
    ambient_temperature: TemperatureRole = ()
    """Of the air that the fan draws in."""
    air_velocity: Annotated[Sources, Role("m/s", "m^3/s", "kg/s", "Nm3/s")] = ()
    """At the inlet; a volume or mass flow will do."""
    fan_frequency: Annotated[Sources, Role("Hz", "fraction")] = ()
    """In Hz, rpm or %. Where the air is not metered, its flow is taken to follow this."""
    vibration_acceleration: Annotated[Sources, Role("m/s^2")] = ()
    """The peak. Or give amplitude and frequency."""
    vibration_set_point: Annotated[Sources, Role("m/s^2")] = ()
    """The acceleration that is asked for. Beside the measured one, it tells a failing vibrator from a new setting."""
    vibration_amplitude: Annotated[Sources, Role("m")] = ()
    """Half the stroke."""
    vibration_frequency: Annotated[Sources, Role("Hz")] = ()
    """In Hz or rpm."""
    moisture: ShareRole = ()
    """Of the product, from a sensor or from the laboratory. In a continuous dryer, at its outlet."""
    mass: Annotated[Sources, Role("kg")] = ()
    """A scale under a batch dryer."""
    inlet_humidity: ShareRole = ()
    """Relative, after the heater."""
    ambient_humidity: ShareRole = ()
    """Relative, before the heater. Either this or the inlet's serves the humidity balance."""
    outlet_humidity: ShareRole = ()
    """Relative, at the outlet."""
    power: PowerRole = ()
    """Electricity: of the fan, the vibrator and an electric heater together."""
    fuel_flow: Annotated[Sources, Role("W", "Nm3/s", "Sm3/s", "m^3/s", "kg/s")] = ()
    """The burner's gas or oil, or a heat meter. A flow or a totaliser."""
    steam_flow: Annotated[Sources, Role("kg/s")] = ()
    """The steam to the air heater. A flow or a totaliser."""
    running: StateRole = ()
    """Above 0.5 while it dries. Without it the air, the power, the fuel, the feed or the inlet temperature tells."""
    feed_flow: FlowRole = ()
    """Wet feed into a continuous dryer, by mass or by volume."""
    feed_moisture: ShareRole = ()
    """Of that feed, from a sensor or from the laboratory."""
    product_flow: Annotated[Sources, Role("kg/s")] = ()
    """A scale at a continuous dryer's outlet."""


class Dryer(Equipment):
    kind: Literal["dryer"]
    mode: Literal["batch", "continuous"] = "batch"
    """A dryer with a signal `feed_flow` is continuous by default. Its campaigns are its runs, cut at midnight."""
    material: Material = Field("walnut", validate_default=True)
    """What is dried. Walnut is the default only for a dryer that states `batch_mass` and `inlet_area`."""
    batch_mass: Mass | None = None
    """The wet load. For a continuous dryer, what it holds, weighed as feed."""
    inlet_area: Area | None = None
    """The cross-section to which the air speed refers."""
    particle_diameter: Length | None = None
    """In place of the material's, like the next three."""
    initial_moisture: Moisture | None = None
    """Wet basis. Used where no sensor or sample gives it."""
    target_moisture: Moisture | None = None
    """Wet basis."""
    max_product_temperature: Temperature | None = None
    """The limit of the overheating alarm and of advice."""
    surface: Area | None = None
    """The product's surface in the air stream. Default: that of all particles."""
    moisture_basis: Literal["wet", "dry"] = "wet"
    """Of the moisture signals. Typed-in samples are always on wet basis."""
    tare: Annotated[float, Field(ge=0), Quantity("kg")] = 0.0
    """What the scale reads when the dryer is empty."""
    air_velocity: Speed | None = None
    """Of a fan with one speed and no meter."""
    vibration_acceleration: Acceleration | None = None
    """Of a vibrator with one setting. Beside a signal, it is what that should read."""
    vibration_amplitude: Amplitude | None = None
    """Where it is fixed and only the frequency is a signal."""
    vibration_frequency: Frequency | None = None
    """Where it is fixed."""
    ambient_temperature: Annotated[Temperature, Field(ge=-50, le=60)] = 18.0
    """Assumed where no signal gives it."""
    ambient_humidity: Share = 0.6
    """Likewise."""
    feed_density: Annotated[float, Field(gt=0), Quantity("kg/m^3")] | None = None
    """Of a feed that is metered by volume. Default: that of a slurry with the feed's moisture."""
    heating_value: Annotated[tuple[float, str], FromText(_heating_value)] | None = None
    """Of the fuel, like "36 MJ/m^3" or "43 MJ/kg". Default: the lower value of natural gas, or of oil if by mass."""
    steam_pressure: Annotated[float, Field(ge=1e4, le=3.9e6), Quantity("Pa")] = 6e5
    """Of the heating steam. It gives the steam's latent heat."""
    heater_metered: bool = True
    """False if the power signal leaves the heater out. With no fuel or steam meter, the air's rise gives its heat."""
    heater_efficiency: Annotated[float, Field(gt=0, le=10), Quantity("fraction")] = 1.0
    """Heat to the air over what the heater takes; above 100 % for a heat pump."""
    efficiency_limit: Annotated[Share, Field(gt=0, le=0.95)] = 0.8
    """The alarm comes below this share of what the same settings gave in the baseline."""
    decline_limit: Annotated[Share, Field(gt=0, le=0.97)] = 0.92
    """The alarm also comes when the efficiency has surely been below this for two days and three batches."""
    baseline: Span | None = None
    """Healthy running. Default: the first eight campaigns."""
    longest_pause: Duration = 1200.0
    """A longer stop ends the batch, unless the moisture shows that the same load went on."""
    shortest_batch: Duration = 600.0
    """A shorter run is a test of the fan, and no batch."""
    equation: StillBedEquation = Field(default_factory=StillBedEquation)
    """Your own constants for the still bed."""
    vibration_equation: VibrationEquation = Field(default_factory=VibrationEquation)
    """Your own constants for the gain by vibration."""
    advice: DryerAdvice = Field(default_factory=DryerAdvice)
    signals: DryerSignals

    @model_validator(mode="before")
    @classmethod
    def _defaults_from_other_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):  # in place: the loader knows a table by its identity
            if isinstance(signals := table.get("signals"), dict) and signals.get("feed_flow"):
                table.setdefault("mode", "continuous")
            if not (table.get("batch_mass") and table.get("inlet_area")):
                table.setdefault("material", {"name": ""})
        return table

    @property
    def continuous(self) -> bool:
        return self.mode == "continuous"

    @property
    def diameter(self) -> float:
        """Of a particle. NaN if it is not stated, like `initial` and `target`."""
        return self.particle_diameter or self.material.particle_diameter or math.nan

    @property
    def initial(self) -> float:
        return self.initial_moisture or self.material.initial_moisture or math.nan

    @property
    def target(self) -> float:
        return self.target_moisture or self.material.target_moisture or math.nan

    @property
    def moistures_stated(self) -> bool:
        return not math.isnan(self.initial + self.target)

    @property
    def temperature_limit(self) -> float:
        """Of the product. Infinite if none is stated."""
        limits = self.max_product_temperature, self.material.max_temperature, math.inf
        return next(limit for limit in limits if limit is not None)

    @property
    def vibrated(self) -> bool:
        """Whether it may have a vibrator. A bed with a stated load and inlet counts as one that stands still."""
        signals = self.signals
        stated = self.vibration_acceleration, self.vibration_frequency, self.advice.vibration_acceleration
        bed = self.batch_mass and self.inlet_area
        return bool(bed or signals.vibration_acceleration or signals.vibration_frequency or any(stated))

    @property
    def heat_metered(self) -> bool:
        """Whether the heater has a fuel or steam meter of its own."""
        return bool(self.signals.fuel_flow or self.signals.steam_flow)

    @property
    def heater_in_power(self) -> bool:
        """Whether the power signal includes the heater."""
        return self.heater_metered and not self.heat_metered

    @property
    def sample_signal(self) -> str:
        """The raw signal that holds the moisture samples that people type in."""
        return f"{self.name} moisture samples"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        signals = self.signals
        amplitude = bool(signals.vibration_amplitude) or self.vibration_amplitude is not None
        frequency = bool(signals.vibration_frequency) or self.vibration_frequency is not None
        acceleration = bool(signals.vibration_acceleration) or self.vibration_acceleration is not None
        problems = {
            "the target moisture must lie below the initial moisture.": self.target >= self.initial,
            "vibration needs both vibration_amplitude and vibration_frequency. Add the other as a signal or a value.": (
                amplitude != frequency and not acceleration
            ),
            "vibration_set_point is only compared with a meter. With none, name it vibration_acceleration.": bool(
                signals.vibration_set_point and not signals.vibration_acceleration
            ),
            "a scale needs the wet load. State batch_mass.": bool(signals.mass and not self.batch_mass),
            "product_flow is compared with the feed. Name a signal feed_flow.": self.continuous
            and bool(signals.product_flow and not signals.feed_flow),
            "the bounds of fan_frequency need its signal. Name it, or remove the bounds.": bool(
                self.advice.fan_frequency and not signals.fan_frequency
            ),
            'feed_flow, feed_moisture and product_flow need mode = "continuous". Add it.': not self.continuous
            and bool(signals.feed_flow or signals.feed_moisture or signals.product_flow),
            "the signal mass is for batches. For a continuous dryer, name product_flow.": self.continuous
            and bool(signals.mass),
            "outlet_humidity needs the temperature beside it. Name a signal air_outlet_temperature.": bool(
                signals.outlet_humidity and not signals.air_outlet_temperature
            ),
        }
        if found := [message for message, applies in problems.items() if applies]:
            raise ValueError(" Also, ".join(found))
        return self
