"""Which parts of a study an apparent-power rating concerns."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wattstack.study.model import Study


def rated_connections(study: "Study") -> list[str]:
    """Those with a `rating_mva`, leaves first."""
    rated = {name for name, own in study.connections.items() if own.rating_mva is not None}
    return [node for node in study.tree.leaves_first if node in rated]


def ratings_above(asset: str, study: "Study") -> list[str]:
    """The rated connections that an asset lies behind, the nearest first."""
    above = study.tree.upwards(study.tree.location[asset])
    return [node for node in rated_connections(study) if node in above]
