"""What this extension adds to the core."""

from wattstack.extensions.hydrogen.delivery import ElectrolyserDelivery
from wattstack.extensions.hydrogen.plan import ElectrolyserPlan
from wattstack.extensions.hydrogen.settings import Electrolyser, Hydrogen
from wattstack.extensions.hydrogen.settlement import settle_hydrogen
from wattstack.study.parts import KINDS, Kind


def register() -> None:
    KINDS.add("electrolyser", Kind(Electrolyser, ElectrolyserPlan, ElectrolyserDelivery))
    KINDS.add("hydrogen", Kind(Hydrogen, settle=settle_hydrogen))
