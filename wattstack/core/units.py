"""Units, as users and column headers spell them."""

import re
import unicodedata
from dataclasses import dataclass, replace
from enum import StrEnum

_WATTS_MW = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
_SPEEDS_M_S = {"m[/_ ]s": 1.0, "km[/_ ]?h": 1 / 3.6, "mph": 0.44704, "kn|kts?|knots": 1852 / 3600}
_SIGNS = {"€": "eur", "£": "gbp", "$": "usd", "euros": "eur", "euro": "eur", "pence": "p"}
_CENTS = {"ct": None, "c": None, "cent": None, "cents": None, "eurct": "EUR", "p": "GBP"}
_SMALL_MONEY = r"(?<![^\W_])((?:eur|euro)?(?:ct|cents?)|pence|[öø]re|rp|rappen)(?![^\W_])"
_PRICED = "pri[cj]|preis|prix|tarif"
_CURRENCIES = "eur|gbp|usd|chf|dkk|nok|sek|pln|czk|huf|ron|bgn|aud|nzd|cad|jpy"
_OTHER = r"°[cf]|w/m[2²]|k?wh/m[2²]|mm|hpa|[km]?va(rh?|h)?|m[3³]|[a-z€]+/t(co2)?"
EXAMPLES = (
    "MW, kW, kWh, MWh, pu, %, Hz, m/s, EUR/MWh, ct/kWh, EUR/kg, EUR/MW/h, or EUR/MW (per block)"
)


class Dimension(StrEnum):
    """What a series measures. The value is the unit in which it is stored."""

    POWER = "MW"
    ENERGY = "MWh"
    SHARE = "pu"
    ENERGY_PRICE = "per MWh"
    RESERVE_PRICE = "per MW per hour"
    PRICE_PER_KG = "per kg"
    FREQUENCY = "Hz"
    SPEED = "m/s"


@dataclass(frozen=True)
class Unit:
    """How to bring a value to its dimension's stored unit."""

    text: str
    dimension: Dimension
    factor: float = 1.0
    per_interval: bool = False
    """An amount per row (kWh, or a price per block): divided by the row's hours."""
    currency: str | None = None
    foreign: bool = False
    """No price, power or share that we can convert, such as weather. It is stored as it is."""

    def same_as(self, other: "Unit") -> bool:
        """Whether they differ in spelling only."""
        if self.foreign or other.foreign:
            return self.text.lower() == other.text.lower()
        return replace(self, text="") == replace(other, text="")


def parse_unit(text: str) -> Unit | None:
    """The unit that the text spells, or None."""
    spelt = text.strip().lower()
    for sign, code in _SIGNS.items():
        spelt = spelt.replace(sign, code)
    for spelling, speed_m_s in _SPEEDS_M_S.items():
        if re.fullmatch(spelling, spelt):
            return Unit(text, Dimension.SPEED, speed_m_s)
    if re.fullmatch(_OTHER, spelt):
        return Unit(text, Dimension.SHARE, foreign=True)
    spelt = re.sub(r"(?<=wh)(e|el)$|(?<=w)(e|el)$", "", spelt)
    spelt = re.sub(r"\b(?:eur|euro)[ _-]?(?:cents?|ct)\b", "eurct", spelt)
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
        case ["mhz"]:
            return Unit(text, Dimension.FREQUENCY, 0.001)
        case [power] if power in _WATTS_MW and not spelt.startswith(("per", "/")):
            return Unit(text, Dimension.POWER, _WATTS_MW[power])
        case [energy] if energy[:-1] in _WATTS_MW and energy.endswith("h") and spelt == energy:
            return Unit(text, Dimension.POWER, _WATTS_MW[energy[:-1]], per_interval=True)
        case [_, "h" | "hr" | "hour"] if rate := re.fullmatch(r"([kmg]?w)h ?(/|per) ?\w+", spelt):
            return Unit(text, Dimension.POWER, _WATTS_MW[rate[1]])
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
        case ["kg"]:
            return Unit(text, Dimension.PRICE_PER_KG, factor, currency=currency)
        case [power, "h" | "hr" | "hour"] if power in _WATTS_MW:
            return Unit(text, Dimension.RESERVE_PRICE, factor / _WATTS_MW[power], False, currency)
        case [power] | [power, "block"] if power in _WATTS_MW:
            return Unit(text, Dimension.RESERVE_PRICE, factor / _WATTS_MW[power], True, currency)
    return None


def unit_in_header(header: str) -> Unit | None:
    """The unit in "Price (EUR/MWh)", "Load [kW]", "price_eur_mwh" or "kWh import"."""
    header = unicodedata.normalize("NFKC", header)
    unit = _in_brackets(header) or _in_words(header)
    lacks_money = unit is None or (
        unit.dimension is not Dimension.SHARE and unit.text.lower().startswith(("per", "/"))
    )
    if lacks_money and (cents := _small_money(header)):
        # Cents alone do not say per what they are, and must not pass for a price per MWh.
        whole = parse_unit(f"{cents} {unit.text}") if unit else None
        return whole or Unit(cents, Dimension.SHARE, foreign=True)
    return unit


def _small_money(header: str) -> str | None:
    """The cents in "Price (ct)", "price_cents" or "[ct]". Elsewhere they may be any word."""
    if re.search(_PRICED, header, re.I):
        found = re.search(_SMALL_MONEY, header, re.I) or re.search(r"[(\[]([pc¢])[)\]]", header)
    else:
        found = re.search(rf"(?:^|[(\[])€? ?{_SMALL_MONEY}(?:$|[)\]])", header, re.I)
    return found[1] if found else None


def _in_brackets(header: str) -> Unit | None:
    hourly = re.search(r"[)\]] ?(/ ?|per )(h|hr|hour)\b", header, re.I)
    brackets = re.findall(r"\[([^\[\]]+)\]", header) + re.findall(r"\(([^()]+)\)", header)
    for bracketed in reversed(brackets):
        for text in (bracketed, *bracketed.split(",")):
            if unit := _named(text.strip()):
                # "(EUR/MW)/h" is no price per block.
                return (parse_unit(f"{unit.text}/h") if hourly else None) or unit
    return None


def _in_words(header: str) -> Unit | None:
    # A price in money that we do not know must not pass for one without a unit.
    odd = re.search(r"[^\s(\[_]{1,9} ?/ ?[km]wh?\b", header, re.I)
    spaced = re.sub(r"(?<=[a-z]{2})(?=([kKMG]Wh?|[KM]wh)\b)", " ", _money_apart(header[-200:]))
    words = [word for word in re.split(r"[\s_,;:()\[\]]+", spaced) if word]
    # The longest run of words wins, so that "eur mw h" is not read as "mw".
    for length in range(min(len(words), 5), 0, -1):
        for first in range(len(words) - length, -1, -1):
            text, last = " ".join(words[first : first + length]), first + length == len(words)
            if length == 1 and (text.lower() == "unit" or (len(text) == 1 and not last)):
                continue
            after_letter = length > 1 and len(words[first]) == 1 and text[0].isalpha()
            if (after_letter and text.lower() != "m s") or (odd and "/" not in text):
                continue
            unit = _named(text)
            if unit and (last or not (unit.foreign or unit.dimension is Dimension.SPEED)):
                return _as_price(unit, words[:first] + words[first + length :])
    return Unit(odd[0], Dimension.SHARE, foreign=True) if odd else None


def currency_in(text: str) -> str | None:
    """The currency that a header or a cell names."""
    for sign in "€£$":
        text = text.replace(sign, f" {_SIGNS[sign]} ")
    found = re.search(rf"(?<![a-z])({_CURRENCIES})(?![a-z])", _money_apart(text).lower())
    return found[1].upper() if found else None


def _money_apart(text: str) -> str:
    """Set off the currency in "SpotPriceDKK", "spotpricedkk" or "DKKPerMWh", but not "Valeur"."""
    capitals = f"{_CURRENCIES.upper()}|{_CURRENCIES.title()}"
    text = re.sub(rf"(?<=[a-z])(?={capitals})", " ", text)
    text = re.sub(rf"\b({capitals})(?=[A-Z][a-z]|per|[kKMG]W)", r"\1 ", text)
    return re.sub(rf"(?i)(price|prijs|preis|prix|pris|cost)(?=({_CURRENCIES})\b)", r"\1 ", text)


def _named(text: str) -> Unit | None:
    unit = parse_unit(text)
    # Any three letters pass for a currency in a setting, but "net_mwh" is no price.
    return unit if unit and (unit.currency is None or currency_in(unit.currency)) else None


def _as_price(unit: Unit, other_words: list[str]) -> Unit:
    """In "price_kwh" the energy is what the price is per."""
    priced = re.search(_PRICED, " ".join(other_words), re.I)
    if priced and unit.dimension is Dimension.POWER and unit.per_interval:
        return parse_unit(f"per {unit.text}") or unit
    return unit
