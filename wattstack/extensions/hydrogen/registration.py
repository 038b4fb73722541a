"""What this extension adds to the core."""

from wattstack.extensions.hydrogen.delivery import ElectrolyserDelivery
from wattstack.extensions.hydrogen.plan import ElectrolyserPlan
from wattstack.extensions.hydrogen.settings import Electrolyser, Hydrogen
from wattstack.extensions.hydrogen.settlement import settle_hydrogen
from wattstack.extensions.hydrogen.valuation import HydrogenValuation
from wattstack.study.parts import KINDS, Kind
from wattstack.valuation.rules import KPI_RULES, VALUATION_RULES, KpiRule


def register() -> None:
    KINDS.add("electrolyser", Kind(Electrolyser, ElectrolyserPlan, ElectrolyserDelivery))
    KINDS.add("hydrogen", Kind(Hydrogen, settle=settle_hydrogen))
    VALUATION_RULES.add("hydrogen", HydrogenValuation())
    made = KpiRule("Hydrogen (kg)", more_is_better=True, per_consumed_mwh="kg_per_mwh")
    KPI_RULES.add("hydrogen_kg", made)
    KPI_RULES.add("lcoh", KpiRule("Cost of hydrogen", in_sweep_summary=True))
    KPI_RULES.add("lcoh_of_power", KpiRule("Of which power"))
