"""A liquid in the plant file: a built-in one by name, or the user's own from constants or a table."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from plant.config.fields import Conductivity, Quantity, Section, Share, Temperature, TemperatureDifference
from plant.core.errors import did_you_mean

LIQUIDS = ("water", "sugar-solution", "apple-juice", "milk", "sunflower-oil", "slurry")
GLYCOLS = ("ethylene-glycol", "propylene-glycol")
FLUIDS = (*LIQUIDS, *GLYCOLS, "thermal-oil", "air")
"""Every built-in name. Those beyond `LIQUIDS` only carry heat: they have no surface tension, and are not evaporated."""
_OTHER_NAMES = {
    "glycol": "ethylene-glycol",
    "glycol-water": "ethylene-glycol",
    "water-glycol": "ethylene-glycol",
    "ethylene-glycol-water": "ethylene-glycol",
    "propylene-glycol-water": "propylene-glycol",
    "heat-transfer-oil": "thermal-oil",
    "mineral-oil": "thermal-oil",
    "dry-air": "air",
}
PROPERTIES = ("density", "specific_heat", "conductivity", "viscosity", "expansion", "surface_tension")

Density = Annotated[float, Field(gt=0), Quantity("kg/m^3")]
SpecificHeat = Annotated[float, Field(gt=0), Quantity("J/(kg*K)")]


def _built_in(name: str) -> str:
    usual = "-".join(name.lower().replace("_", " ").split())
    usual = _OTHER_NAMES.get(usual, usual)
    if usual not in FLUIDS:
        hint = did_you_mean(usual, FLUIDS, 0.5)
        raise ValueError(
            f"{name!r} is not a built-in liquid. "
            + f"{hint} ".lstrip()
            + f"Use one of {', '.join(FLUIDS)}, or describe your own, "
            'like { specific_heat = "3900 J/(kg*K)", density = "1030 kg/m^3" }.'
        )
    return usual


class Constants(Section):
    density: Density | None = None
    """Its density."""
    specific_heat: SpecificHeat | None = None
    """Its specific heat."""
    conductivity: Conductivity | None = None
    """Its thermal conductivity."""
    viscosity: Annotated[float, Field(gt=0), Quantity("Pa*s")] | None = None
    """Its dynamic viscosity, like "1.5 mPa*s"."""
    expansion: Annotated[float, Field(gt=0), Quantity("1/K")] | None = None
    """Its volumetric expansion coefficient. Without it, it follows from the densities of a table."""
    surface_tension: Annotated[float, Field(gt=0), Quantity("N/m")] | None = None
    """Its surface tension."""


class LiquidRow(Constants):
    temperature: Temperature
    """The temperature at which this row holds."""


class Liquid(Constants):
    """Written as a name alone, like "apple-juice", or as a table. A property given here overrides the built-in one."""

    name: Annotated[str, AfterValidator(_built_in)] | None = None
    """water, sugar-solution, apple-juice, milk, sunflower-oil, slurry, ethylene-glycol (also glycol-water),
    propylene-glycol, thermal-oil or air. Leave it out for a liquid of your own."""
    solids: Annotated[Share, Field(le=0.9)] | None = None
    """The solids by mass, where no signal gives them. Default: apple juice 12 %, milk 12.5 %, slurry 8 %."""
    concentration: Annotated[Share, Field(le=0.6)] | None = None
    """The glycol in glycol water, by mass. Default: 30 %."""
    boiling_point_rise: TemperatureDifference | None = None
    """How far above water it boils. Default: the built-in liquid's, or none."""
    table: tuple[LiquidRow, ...] = ()
    """Properties by temperature, in rising order; they are interpolated, and held beyond the first and last row."""

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, value: Any) -> Any:
        if not isinstance(value, str | dict | Liquid):
            raise ValueError('must be a name, like "water", or a table, like { name = "milk", solids = "12 %" }.')
        return {"name": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.name is None and not any(self.has(name) for name in PROPERTIES):
            raise ValueError('needs a name, like "water", or properties, like specific_heat = "3900 J/(kg*K)".')
        if self.solids and self.name in ("water", "sunflower-oil", "thermal-oil", "air"):
            raise ValueError(f"{self.name} holds no solids. Remove `solids`, or name another liquid.")
        if self.concentration is not None and self.name not in GLYCOLS:
            raise ValueError("only glycol water has a concentration. For another liquid, write `solids`.")
        if self.name in GLYCOLS and self.solids is not None and (self.concentration is not None or self.solids > 0.6):
            raise ValueError("give the glycol as `concentration` alone, up to 60 %.")
        if any(first.temperature >= second.temperature for first, second in pairwise(self.table)):
            raise ValueError("the temperatures of the table must rise from row to row. Sort the rows.")
        for name in PROPERTIES:
            if getattr(self, name) is not None and self.column(name):
                raise ValueError(f"{name} is given both as a constant and in the table. Keep one.")
        return self

    def column(self, name: str) -> list[tuple[float, float]]:
        """The temperatures and values of one property in the table."""
        return [(row.temperature, getattr(row, name)) for row in self.table if getattr(row, name) is not None]

    def has(self, name: str) -> bool:
        built_in = self.name is not None and (self.name in LIQUIDS or name != "surface_tension")
        if built_in or getattr(self, name) is not None or self.column(name):
            return True
        return name == "expansion" and len(self.column("density")) > 1


def needing(*properties: str, solids: bool = False) -> AfterValidator:
    """A validator that a liquid has these properties. With `solids`, a sugar solution must state its strength."""

    def check(liquid: Liquid) -> Liquid:
        if missing := [name for name in properties if not liquid.has(name)]:
            raise ValueError(f"this liquid needs {' and '.join(missing)}. Add it, or add the name of a similar liquid.")
        if solids and liquid.name == "sugar-solution" and liquid.solids is None:
            raise ValueError('needs its strength. Write it like { name = "sugar-solution", solids = "50 %" }.')
        return liquid

    return AfterValidator(check)


def named(name: str) -> Any:
    """The default of a field, as in `medium: Liquid = named("water")`."""
    return Field(name, validate_default=True)
