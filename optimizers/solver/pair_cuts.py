"""Cuts against overlaps, from the limits that each variable of an exclusive pair has alone.

Behind a small connection, an LP exports at the limit while it discharges more and charges the rest.
A battery that only discharges cannot pass that limit, and the cut says so.
"""

import numpy as np
from scipy.sparse import csr_array

from wattstack.core.arrays import Floats, Ints
from wattstack.optimizers.model.program import ExtraRows, Program
from wattstack.optimizers.solver.highs import entries_of

_LEAST_SHARE = 1e-3
"""A limit is taken to be at least this share of the bound, which keeps the cut well scaled."""


def pair_cuts(program: Program) -> ExtraRows | None:
    """first / its limit + second / its limit ≤ 1, where a limit lies below the variable's bound."""
    pairs = program.matrix.pairs[:, ~program.matrix.branch_first]
    pairs = pairs[:, (program.high[pairs] > 0).all(axis=0)]
    if not pairs.size:
        return None
    high = program.high[pairs]
    limits = np.array([_limits(program, *pairs), _limits(program, *pairs[::-1])])
    limits = np.clip(limits, _LEAST_SHARE * high, high)
    is_tighter = (limits < (1 - _LEAST_SHARE) * high).any(axis=0)
    if not (count := int(is_tighter.sum())):
        return None
    entries = 1 / limits[:, is_tighter].T.ravel(), pairs[:, is_tighter].T.ravel()
    rows = csr_array((*entries, 2 * np.arange(count + 1)), (count, len(program.high)))
    return ExtraRows(rows, np.full(count, -np.inf), np.ones(count))


def _limits(program: Program, used: Ints, unused: Ints) -> Floats:
    """The most that any one rule allows each of `used`, while its partner in `unused` is zero."""
    matrix, low, high = program.matrix, program.low, program.high
    pair, entries = entries_of(matrix.by_column, used)
    is_rule = matrix.by_column.indices[entries] < len(program.row_low)
    pair, entries = pair[is_rule], entries[is_rule]
    row, own = matrix.by_column.indices[entries], matrix.by_column.data[entries]
    # A row limits a variable with a negative coefficient by its lower bound, so it is negated.
    least, most = program.row_ranges()
    room = np.where(own > 0, program.row_high[row] - least[row], most[row] - program.row_low[row])
    partner = np.sign(own) * matrix.rows_and_cuts[row, unused[pair]]
    for coefficient, column in ((np.abs(own), used[pair]), (partner, unused[pair])):
        room += np.minimum(coefficient * low[column], coefficient * high[column])
    limits = high[used]
    np.minimum.at(limits, pair, room / np.abs(own))
    return limits
