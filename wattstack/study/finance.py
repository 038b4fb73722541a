"""What assets cost, and how income is valued."""

from wattstack.study.base import Settings


class AssetValuation(Settings):
    """An asset's settings that act only in valuation, and so leave stored days fresh."""
