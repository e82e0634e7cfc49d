"""What a dryer's campaigns would have used at the settings from before some advice, in their own load and weather."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytics.monitors.dryer.outlook import Outlook
from analytics.monitors.dryer.process_model import Load, hold_up
from plant.config.equipment.dryer import Dryer
from plant.core.records import Advice, Campaign
from plant.core.samples import Floats
from plant.i18n.phrases import Result


@dataclass(frozen=True)
class DryerCounterfactual:
    """The `Counterfactual` of `analytics.monitors.common.achieved`, by the calibrated process model."""

    dryer: Dryer
    outlook: Outlook

    def expected(self, advice: Advice, campaigns: Sequence[Campaign]) -> Floats:
        dryer, outlook, old = self.dryer, self.outlook, advice.current_settings
        expected = np.full(len(campaigns), np.nan)
        rows = [row for row, each in enumerate(campaigns) if _has_conditions(dryer, each)]
        if not rows or outlook.names[1] not in old:
            return expected
        point = [
            old[name].value if name in old else fixed for name, fixed in zip(outlook.names, (1, 0, 0), strict=True)
        ]
        conditions = np.array([campaigns[row].details["conditions"] for row in rows])
        dry_mass, initial, final = conditions[:, 5:].T
        held = np.zeros(len(rows))
        if dryer.continuous:  # it would have had the same feed, unless the advice has raised that
            feeds = [campaigns[row].results["feed_flow"].value for row in rows]
            held = hold_up(dryer) / np.minimum(feeds, old["feed_flow"].value)
        loads = [Load(*each) for each in conditions[:, 5:].tolist()]
        outcomes = outlook.outcomes(dryer, [point] * len(rows), held, conditions[:, 3:5], loads)
        seconds = held if dryer.continuous else outcomes.drying_time.value
        whole = {"drying_time": outcomes.drying_time, "cost": outcomes.cost}.get(advice.objective) or outcomes.energy
        product = dry_mass * (1 + final)
        amounts = {"specific_energy": dry_mass * (initial - final), "product_energy": product, "cost": product}
        expected[rows] = whole.value / outcomes.drying_time.value * seconds / amounts.get(advice.objective, 1.0)
        return expected

    def amount(self, advice: Advice, campaign: Campaign) -> Result | None:
        results = campaign.results
        if advice.objective == "drying_time":
            return None if self.dryer.continuous else results.get("drying_time")
        if advice.objective != "cost":
            return results.get("energy")
        if not {"cost", "energy", "product_energy"} <= results.keys():
            return None
        tonnes = results["energy"].value / results["product_energy"].value / 1000
        return Result(results["cost"].value * tonnes, results["cost"].unit)


def _has_conditions(dryer: Dryer, campaign: Campaign) -> bool:
    """Whether the campaign's load is known, and its product was dried."""
    if dryer.continuous and "feed_flow" not in campaign.results:
        return False
    initial, final = campaign.details.get("conditions", (0, 0))[-2:]
    return bool(initial > 1.1 * final > 0)
