"""Values a community from the side of its homes."""

from wattstack.extensions.community.settings import AGGREGATOR, Community
from wattstack.study.model import Study
from wattstack.valuation.rules import ValuationRules


class CommunityValuation(ValuationRules):
    def owners_income(self, study: Study, income: dict[str, float]) -> dict[str, float]:
        """Of what their aggregator earns, homes get only the payback."""
        for own, community in study.parts_of(Community).items():
            share = community.paid_back_share(study.assets)
            paid_back = {name: share * each for name, each in income.items() if name != AGGREGATOR}
            return paid_back | {own: income[own]}
        return income

    def fixed_savings(self, study: Study) -> dict[str, str]:
        """No foresight changes what homes save on their bills."""
        note = "Of the payback alone, which is {most} if the aggregator knows the future."
        return dict.fromkeys(study.parts_of(Community), note)

    def headline_notes(self, study: Study) -> dict[str, str]:
        if not study.parts_of(Community):
            return {}
        return {
            "income": "The income is all the homes' together: their payback less their bills.",
            "added": "This is what all the homes gain together.",
            "cycles": "These are of the aggregator's share alone.",
        }
