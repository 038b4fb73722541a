"""The contracts under which a project sells what its assets earn."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from wattstack.core.errors import Problem, suggest
from wattstack.study.base import AnyStudy, Fraction, NonNegative, Settings, Text, listed, refuse
from wattstack.study.blocks.financing import Years

_Share = Annotated[float, Field(gt=0, le=1)]


class Offtake(Settings):
    """A contract that is settled once a year. It changes who is paid, and not the dispatch."""

    type: str
    """`toll`, `floor`, `swap`, `optimiser` or `capacity`."""
    asset: Text
    """The battery's name. A capacity contract may name any asset with a rating in MW."""
    years: Years | None = None
    """The contract's term in years. Defaults to the rest of the project's life."""
    starts_after_years: Annotated[int, Field(ge=0, le=99)] = 0
    """The years of operation before it begins."""

    def term(self, life_years: int) -> range:
        """Its years of operation, of which the project's first is 1."""
        last = life_years if self.years is None else self.starts_after_years + self.years
        return range(self.starts_after_years + 1, last + 1)


class PricedOfftake(Offtake):
    price_per_mw_year: NonNegative
    """The nominal price in the contract's first year. It is per MW of the same rating as
    `capex_per_mw`."""
    indexation: Annotated[float, Field(ge=-0.5, le=1)] = 0
    """The fraction by which the price rises in each later year. `inflation` does not raise it."""


class Hedge(PricedOfftake):
    share: _Share = 1
    """The share of the battery that it covers."""


class Toll(Hedge):
    """The offtaker pays the price, and keeps what its share of the battery earns."""

    type: Literal["toll"]
    """`toll`."""
    availability: Fraction = 1
    """The share of the price that is paid, after deductions for outages."""


class Floor(Hedge):
    """The owner gets at least the price, and gives up a part of what the battery earns."""

    type: Literal["floor"]
    """`floor`."""
    owner_share: Fraction
    """The owner's part of the income that is shared. The income is counted after any optimiser's
    fee."""
    shared: Literal["above_floor", "all"] = "above_floor"
    """With `above_floor`, the owner gets the price and a share of the income above it. With `all`,
    the owner gets a share of all income, or the price if that is more."""


class Swap(Hedge):
    """The owner keeps the battery's income, gets the price, and pays the day-ahead spread."""

    type: Literal["swap"]
    """`swap`."""
    hours: Annotated[int, Field(ge=1, le=12)]
    """The number of hours in the spread. Each day the owner pays the prices of that many dearest
    hours, less those of as many cheapest. It is 2 for TB2."""


class OptimiserFee(Offtake):
    """The optimiser keeps a part of what the battery earns outside a toll."""

    type: Literal["optimiser"]
    """`optimiser`."""
    fee_share: _Share
    """The optimiser's part of a year's income. A year with a loss has no fee."""


class CapacityContract(PricedOfftake):
    """Pays the price for the asset's derated MW, on top of all other income."""

    type: Literal["capacity"]
    """`capacity`."""
    derating: _Share
    """The share of the asset's MW that is paid."""


_KINDS: dict[str, type[Offtake]] = {
    "toll": Toll,
    "floor": Floor,
    "swap": Swap,
    "optimiser": OptimiserFee,
    "capacity": CapacityContract,
}


def _of_its_kind(data: Any) -> Any:
    if isinstance(data, Offtake):
        return data
    if not isinstance(data, dict):
        raise ValueError("a contract is a block of settings, like {type: toll, asset: bess, …}.")
    if (name := data.get("type")) is None:
        raise refuse("type", f"this setting is required. {suggest('', _KINDS)}")
    if not isinstance(name, str) or name not in _KINDS:
        raise refuse("type", f"'{name}' is not a known type. {suggest(name, _KINDS)}")
    return _KINDS[name].model_validate(data)


AnyOfftake = Annotated[
    Toll | Floor | Swap | OptimiserFee | CapacityContract, BeforeValidator(_of_its_kind)
]


def drop_contracts(finance: dict[str, Any], removed_assets: Collection[str]) -> None:
    """Take the contracts of assets that a variant has removed out of its written `finance`."""
    if removed_assets and finance.get("offtake"):
        finance["offtake"] = [
            contract
            for contract in listed(finance["offtake"])
            if not isinstance(contract, dict) or str(contract.get("asset")) not in removed_assets
        ]


def offtake_problems(study: AnyStudy) -> Iterator[Problem]:
    contracts, life_years = study.finance.offtake, study.finance.life_years
    for index, contract in enumerate(contracts):
        found = [
            *_asset_problems(contract, study),
            *_term_problems(contract, life_years),
            *_overlaps(contract, contracts[:index], life_years),
        ]
        for key, message in found:
            yield Problem(("finance", "offtake", index, key), message)


def _asset_problems(contract: Offtake, study: AnyStudy) -> Iterator[tuple[str, str]]:
    name, baseline = contract.asset, study.variants.get(study.finance.baseline)
    if (asset := study.assets.get(name)) is None:
        yield "asset", f"'{name}' is not under `assets`. {suggest(name, study.assets)}"
    elif isinstance(contract, CapacityContract) and not asset.costed_mw:
        yield "asset", f"'{name}' has no rating in MW. Name an asset that has one."
    elif not isinstance(contract, CapacityContract) and asset.type != "battery":
        yield "asset", f"'{name}' is not a battery. Name one."
    elif baseline is not None and _keeps(baseline, name):
        yield (
            "asset",
            f"the baseline has '{name}' too, so its contract would count as a gain. Add "
            f"`assets.{name}: null` to the baseline, or remove the contract.",
        )
    if isinstance(contract, Swap) and all(m.type != "day_ahead" for m in study.markets.values()):
        yield "type", "a swap is settled on day-ahead prices. Add a `day_ahead` market."


def _keeps(changes: Mapping[str, Any], asset: str) -> bool:
    """Whether a variant has an asset of this name. It may have rewritten it, or all assets."""
    if f"assets.{asset}" in changes:
        return changes[f"assets.{asset}"] is not None
    assets = changes.get("assets")
    return not isinstance(assets, Mapping) or asset in assets


def _term_problems(contract: Offtake, life_years: int) -> Iterator[tuple[str, str]]:
    term = contract.term(life_years)
    if term.start > life_years:
        yield "starts_after_years", f"the project ends after {life_years} years. Give fewer."
    elif term[-1] > life_years:
        most = life_years - contract.starts_after_years
        yield "years", f"it would outlast the {life_years} `life_years`. Give at most {most}."


def _overlaps(
    contract: Offtake, earlier: Sequence[Offtake], life_years: int
) -> Iterator[tuple[str, str]]:
    for year in contract.term(life_years):
        others = [c for c in earlier if c.asset == contract.asset and year in c.term(life_years)]
        if isinstance(contract, Hedge):
            total = contract.share + sum(c.share for c in others if isinstance(c, Hedge))
            if total > 1 + 1e-9:
                yield (
                    "share",
                    f"in year {year}, tolls, floors and swaps cover {total:g} times "
                    f"'{contract.asset}'. Lower a `share`, or give `starts_after_years`.",
                )
                return
        elif isinstance(contract, OptimiserFee) and any(c.type == contract.type for c in others):
            yield (
                "type",
                f"in year {year}, '{contract.asset}' already has an optimiser. Remove one, or "
                "give `starts_after_years`.",
            )
            return
