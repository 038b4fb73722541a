"""Everything that the core registers. Each extension has a file like this one."""

from dataclasses import replace

from wattstack.delivery.parts.battery import BatteryDelivery
from wattstack.delivery.parts.charges import PeakMeter, SdeDelivery, SubsidyDelivery, TariffDelivery
from wattstack.delivery.parts.load import LoadDelivery
from wattstack.delivery.parts.renewable import RenewableDelivery
from wattstack.delivery.parts.reserve import ReserveDelivery
from wattstack.delivery.policies.balance import Balance
from wattstack.delivery.policies.follow_plan import FollowPlan
from wattstack.delivery.policies.policy import POLICIES
from wattstack.optimizers.assets.battery import BatteryPlan
from wattstack.optimizers.assets.connection import ConnectionPlan
from wattstack.optimizers.assets.conversion import Conversions
from wattstack.optimizers.assets.limit_reserve import LimitReserve
from wattstack.optimizers.assets.load import LoadPlan
from wattstack.optimizers.assets.renewable import RenewablePlan
from wattstack.optimizers.markets.auction import AuctionPlan
from wattstack.optimizers.markets.continuous import ContinuousPlan
from wattstack.optimizers.markets.grid_fee import PeakPlan
from wattstack.optimizers.markets.imbalance import ImbalancePlan
from wattstack.optimizers.markets.subsidy import SubsidyPlan
from wattstack.optimizers.markets.tariff import TariffPlan
from wattstack.optimizers.model.part import PLAN_RULES
from wattstack.optimizers.on_the_day.redispatch import Redispatch
from wattstack.optimizers.on_the_day.replan import Replan
from wattstack.optimizers.reserves.plan import ReservePlan
from wattstack.optimizers.reserves.stacking import Stacking
from wattstack.scenarios.maker import METHODS
from wattstack.scenarios.methods.history import History
from wattstack.scenarios.methods.multipliers import Multipliers
from wattstack.scenarios.methods.noise import Noise
from wattstack.scenarios.methods.perfect import Perfect
from wattstack.settlement.charges import settle_fee, settle_grid_fee, settle_overload, settle_tariff
from wattstack.settlement.energy import settle_imbalance, settle_trades
from wattstack.settlement.reserve import settle_reserve
from wattstack.settlement.subsidy import settle_sde, settle_subsidy
from wattstack.study.assets.battery import Battery
from wattstack.study.assets.load import Load
from wattstack.study.assets.renewable import Renewable, Wind
from wattstack.study.checks.consistency import consistency_problems
from wattstack.study.connections.connection import Connection, Overload
from wattstack.study.markets.charges import Fee, GridFee, Tariff
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.markets.imbalance import Imbalance
from wattstack.study.markets.intraday import Ida1, Ida2, Ida3, Intraday, IntradayAuction
from wattstack.study.markets.reserve.presets import PRESETS, preset_settings
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.sde import Sde
from wattstack.study.markets.subsidy import Subsidy
from wattstack.study.model import STUDY_CHECKS
from wattstack.study.parts import KINDS, Kind


def register() -> None:
    reserve = Kind(Reserve, ReservePlan, ReserveDelivery, settle_reserve)
    auction = Kind(DayAhead, AuctionPlan, settle=settle_trades)
    kinds = {
        "connection": Kind(Connection, ConnectionPlan),
        "battery": Kind(Battery, BatteryPlan, BatteryDelivery),
        "solar": Kind(Renewable, RenewablePlan, RenewableDelivery),
        "wind": Kind(Wind, RenewablePlan, RenewableDelivery),
        "load": Kind(Load, LoadPlan, LoadDelivery),
        "day_ahead": auction,
        "intraday_auction": replace(auction, settings=IntradayAuction),
        "ida1": replace(auction, settings=Ida1),
        "ida2": replace(auction, settings=Ida2),
        "ida3": replace(auction, settings=Ida3),
        "intraday": Kind(Intraday, ContinuousPlan, settle=settle_trades),
        "imbalance": Kind(Imbalance, ImbalancePlan, settle=settle_imbalance),
        "fcr": reserve,
        "reserve": reserve,
        **{name: replace(reserve, settings=preset_settings(name)) for name in PRESETS},
        "tariff": Kind(Tariff, TariffPlan, TariffDelivery, settle_tariff),
        "grid_fee": Kind(GridFee, PeakPlan, PeakMeter, settle_grid_fee),
        "subsidy": Kind(Subsidy, SubsidyPlan, SubsidyDelivery, settle_subsidy),
        "sde": Kind(Sde, SubsidyPlan, SdeDelivery, settle_sde),
        "fee": Kind(Fee, settle=settle_fee),
        "overload": Kind(Overload, settle=settle_overload, implied=True),
    }
    for name, kind in kinds.items():
        KINDS.add(name, kind)
    STUDY_CHECKS.add("consistency", consistency_problems)
    PLAN_RULES.add("stacking", Stacking)
    PLAN_RULES.add("conversions", Conversions)
    PLAN_RULES.add("limit_reserve", LimitReserve)
    METHODS.add("history", History)
    METHODS.add("multipliers", Multipliers)
    METHODS.add("noise", Noise)
    METHODS.add("perfect", Perfect)
    POLICIES.add("follow_plan", FollowPlan)
    POLICIES.add("balance", Balance)
    POLICIES.add("redispatch", Redispatch)
    POLICIES.add("replan", Replan)
