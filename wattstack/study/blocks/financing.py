"""A project's tax and its loan."""

from typing import Annotated, Literal

from pydantic import Field

from wattstack.study.base import Fraction, NonNegative, Settings, Text

Years = Annotated[int, Field(ge=1, le=100)]
_InterestRate = Annotated[float, Field(ge=0, le=1)]
_Cover = Annotated[float, Field(ge=1, le=10)]


class Tax(Settings):
    """Tax on profit, paid in its own year. Losses are carried forward, and never expire."""

    rate: Fraction
    """The tax rate, as a fraction."""
    depreciation_years: Years
    """The number of years over which the capex, the loan's costs and each replacement are written
    off in equal parts. Any rest is written off in the last year of operation."""
    loss_offset_share: Fraction = 1
    """The share of a year's profit above `loss_allowance` that earlier losses may offset."""
    loss_allowance: NonNegative = 0
    """The profit of a year that earlier losses may offset in full. It is not inflated."""

    def conflicts(self) -> dict[str, str]:
        if self.loss_allowance and self.loss_offset_share == 1:
            return {
                "loss_allowance": "losses already offset all profit. Give a `loss_offset_share` "
                "below 1, or remove this."
            }
        return {}


class Debt(Settings):
    """One loan for the project, which is served in every case."""

    interest_rate: _InterestRate
    """The nominal interest rate per year, as a fraction."""
    years: Years
    """The number of years of operation over which the loan is repaid."""
    repayment: Literal["sculpted", "annuity"] = "sculpted"
    """With `sculpted`, each year pays what its cash flow allows. With `annuity`, every year pays
    what the weakest one can. No repayment is negative, so a year that can hardly pay its interest
    limits the loan."""
    dscr: _Cover | None = None
    """The debt service cover ratio that sizes the loan. Without it the loan is `max_gearing` of the
    cost."""
    contracted_dscr: _Cover | None = None
    """The cover ratio for the contracted share of the revenue. Defaults to `dscr`."""
    max_gearing: Annotated[float, Field(gt=0, le=1)] = 1
    """The largest share of the project's cost that the loan may fund. That cost is the capex, the
    loan's fee, construction interest and the reserve account."""
    sized_on: Literal["after_tax", "before_tax"] = "after_tax"
    """Whether tax is deducted from the cash flow that sizes the loan and gives its cover ratios."""
    sizing_case: Text | None = None
    """The case that sizes the loan. Defaults to the weighted mean of all."""
    arrangement_fee: Annotated[float, Field(ge=0, le=0.2)] = 0
    """The fee as a fraction of the loan. It is paid with the capex."""
    construction_interest_rate: _InterestRate = 0
    """The nominal interest rate during `build_years`. That interest is added to the loan."""
    reserve_months: Annotated[float, Field(ge=0, le=12)] = 0
    """The size of the debt service reserve account, in months of the next year's service. It is
    funded with the capex, drawn in a shortfall, and refilled before the owners are paid. It earns
    no interest."""
    maintenance_reserve_years: Years = 1
    """The number of years over which a replacement or augmentation is saved for, in equal parts.
    That includes the year in which it is paid."""

    def conflicts(self) -> dict[str, str]:
        if self.dscr is None and self.contracted_dscr is not None:
            return {"dscr": "it is required with `contracted_dscr`, for the rest of the revenue."}
        if self.dscr is None and "max_gearing" not in self.model_fields_set:
            return {"dscr": "nothing sizes the loan. Give this, or `max_gearing`, or both."}
        return {}
