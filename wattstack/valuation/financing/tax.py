"""Depreciation, and tax on profit with losses carried forward."""

from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.study.blocks.financing import Tax
from wattstack.valuation.financing.project import Project


class TaxAccount(NamedTuple):
    """By life and year. All but the profit are positive."""

    profit: Floats
    """Before tax, and before earlier losses."""
    losses_used: Floats
    losses_carried: Floats
    tax: Floats


def tax_settings(project: Project) -> Tax:
    """A project without `tax` pays none, and its books write assets off over its life."""
    return project.finance.tax or Tax(rate=0, depreciation_years=project.finance.life_years)


def depreciation(project: Project, invested: Floats) -> Floats:
    """Straight-line, from the first year of operation after each investment.

    What is left in the project's last year is written off then.
    """
    count = tax_settings(project).depreciation_years
    written_off = np.zeros_like(invested)
    for year in project.years:
        first = max(year + 1, project.start)
        written_off[..., first : first + count] += invested[..., year, None] / count
    written_off[..., -1] = invested.sum(axis=-1) - written_off[..., :-1].sum(axis=-1)
    return written_off


def tax_account(profit: Floats, tax: Tax) -> TaxAccount:
    """tax = rate · (profit − losses used), and never below 0.

    Earlier losses offset at most the allowance, plus `loss_offset_share` of the profit above it.
    """
    gain, loss = np.maximum(profit, 0), np.maximum(-profit, 0)
    in_full = np.minimum(gain, tax.loss_allowance)
    most = in_full + tax.loss_offset_share * (gain - in_full)
    used, carried = np.zeros_like(profit), np.zeros_like(profit)
    earlier = np.zeros(profit.shape[:-1])
    for year in range(profit.shape[-1]):
        used[..., year] = np.minimum(earlier, most[..., year])
        earlier = carried[..., year] = earlier + loss[..., year] - used[..., year]
    return TaxAccount(profit, used, carried, tax.rate * (gain - used))
