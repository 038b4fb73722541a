"""Units, as users and column headers spell them."""

import re
from dataclasses import dataclass

from wattstack.study.roles import Dimension

_WATTS_MW = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
_SIGNS = {"€": "eur", "£": "gbp", "$": "usd", "euro": "eur"}
_CENTS = {"ct": None, "c": None, "cent": None, "cents": None, "eurct": "EUR", "p": "GBP"}
_CURRENCIES = "eur|gbp|usd|chf|dkk|nok|sek|pln|czk|huf|ron|bgn|aud|nzd|cad|jpy"
EXAMPLES = "MW, kW, kWh, MWh, pu, %, Hz, EUR/MWh, ct/kWh, EUR/MW/h, or EUR/MW (per block)"


@dataclass(frozen=True)
class Unit:
    """How to bring a value to its dimension's stored unit."""

    text: str
    dimension: Dimension
    factor: float = 1.0
    per_interval: bool = False
    """An amount per row (kWh, or a price per block): divided by the row's hours."""
    currency: str | None = None


def parse_unit(text: str) -> Unit | None:
    """The unit that the text spells, or None."""
    spelt = text.strip().lower()
    for sign, code in _SIGNS.items():
        spelt = spelt.replace(sign, code)
    words = [word for word in re.split(r"[\s/_·*()]+", spelt) if word and word != "per"]
    match words:
        case ["pu" | "p.u." | "unit" | "fraction"]:
            return Unit(text, Dimension.SHARE)
        case ["%" | "percent" | "pct"]:
            return Unit(text, Dimension.SHARE, 0.01)
        case ["cent"] if "per" in spelt:
            return Unit(text, Dimension.SHARE, 0.01)
        case ["hz"]:
            return Unit(text, Dimension.FREQUENCY)
        case [power] if power in _WATTS_MW and not spelt.startswith(("per", "/")):
            return Unit(text, Dimension.POWER, _WATTS_MW[power])
        case [energy] if energy[:-1] in _WATTS_MW and energy.endswith("h") and spelt == energy:
            return Unit(text, Dimension.POWER, _WATTS_MW[energy[:-1]], per_interval=True)
        case [money, *per] if money in _CENTS:
            return _price(text, per, 0.01, _CENTS[money])
        case [money, *per] if re.fullmatch("[a-z]{3}", money) and money[:-1] not in _WATTS_MW:
            return _price(text, per, 1.0, money.upper())
    return _price(text, words, 1.0, None) if spelt.startswith(("per", "/")) else None


def _price(text: str, per: list[str], factor: float, currency: str | None) -> Unit | None:
    match per:
        case [energy] if energy.endswith("h") and energy[:-1] in _WATTS_MW:
            factor /= _WATTS_MW[energy[:-1]]
            return Unit(text, Dimension.ENERGY_PRICE, factor, currency=currency)
        case [power, "h" | "hr" | "hour"] if power in _WATTS_MW:
            return Unit(text, Dimension.RESERVE_PRICE, factor / _WATTS_MW[power], False, currency)
        case [power] | [power, "block"] if power in _WATTS_MW:
            return Unit(text, Dimension.RESERVE_PRICE, factor / _WATTS_MW[power], True, currency)
    return None


def unit_in_header(header: str) -> Unit | None:
    """The unit in "Price (EUR/MWh)", "Load [kW]" or "price_eur_mwh"."""
    for bracketed in reversed(re.findall(r"[(\[]([^()\[\]]+)[)\]]", header)):
        if unit := parse_unit(bracketed):
            return unit
    words = [word for word in re.split(r"[\s_]+", header.strip()) if word]
    for first in range(len(words)):
        unit = parse_unit(" ".join(words[first:]))
        # Any three letters pass for a currency in a setting, but "net_mwh" is no price.
        if unit and (unit.currency is None or re.fullmatch(_CURRENCIES, unit.currency.lower())):
            return unit
    return None
