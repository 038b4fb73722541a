"""What the batteries add, and how near that comes to perfect foresight."""

from collections.abc import Mapping
from dataclasses import dataclass

from wattstack.study.assets.battery import Battery
from wattstack.study.model import Study
from wattstack.valuation.comparing.references import with_perfect_foresight, without_batteries
from wattstack.valuation.outcome import Outcome


@dataclass(frozen=True)
class Comparison:
    added: float | None = None
    added_with_foresight: float | None = None
    overload_avoided_mwh: float = 0.0
    missing: str = ""
    """Why a figure is absent."""
    fixed_saving: float = 0.0
    """The part of both amounts that does not depend on foresight."""
    share_note: str = "With every price known in advance, they would add {most}."

    @property
    def share_of_perfect(self) -> float | None:
        added_perfect = (self.added_with_foresight or 0.0) - self.fixed_saving
        if self.added is None or self.added_with_foresight is None or added_perfect < 0.005:
            return None
        return (self.added - self.fixed_saving) / added_perfect


def compared_studies(study: Study) -> dict[str, Study]:
    """The studies to compare with: without batteries ("bare"), with foresight, and with both.

    Foresight also helps wind, solar and load. The third study removes that gain from the share.
    """
    if not study.parts_of(Battery):
        return {}
    bare = without_batteries(study)
    if study.scenarios.method == "perfect":
        return {"bare": bare}
    studies = {"bare": bare, "perfect": with_perfect_foresight(study)}
    if bare.uncertain_series:
        studies["perfect_bare"] = with_perfect_foresight(bare)
    return studies


def compare(
    own: Outcome,
    others: Mapping[str, Outcome | None],
    why_absent: str = "",
    fixed_savings: Mapping[str, str] | None = None,
) -> Comparison:
    """Compare a study's outcome with those of its `compared_studies`, which may be missing.

    `fixed_savings` comes from `ValuationRules.fixed_savings`.
    """
    if not others:
        return Comparison(missing="The study has no battery.")
    found = {name: other for name, other in others.items() if other}
    if "bare" not in found:
        return Comparison(missing=why_absent)
    if any(other.by_year("days") != own.by_year("days") for other in found.values()):
        return Comparison(missing="The studies to compare with settle other days than this one.")
    bare = found["bare"]
    added = own.total("income") - bare.total("income")
    avoided_mwh = bare.total("overload_mwh") - own.total("overload_mwh")
    if len(found) < len(others):
        return Comparison(added, None, avoided_mwh, why_absent)
    perfect, perfect_bare = found.get("perfect", own), found.get("perfect_bare", bare)
    added_perfect = perfect.total("income") - perfect_bare.total("income")
    notes = fixed_savings or {}
    if saved := sum(own.total("income", scope=n) - bare.total("income", scope=n) for n in notes):
        note = " ".join(dict.fromkeys(notes.values()))
        return Comparison(added, added_perfect, avoided_mwh, fixed_saving=saved, share_note=note)
    return Comparison(added, added_perfect, avoided_mwh)
