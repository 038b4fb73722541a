"""The column of values and its unit."""

import pytest
from series_files import (
    BODY,
    ROWS,
)

from wattstack import InputError
from wattstack.core.units import unit_in_header


@pytest.mark.parametrize(
    ("header", "dimension", "factor"),
    [
        ("FCR [(EUR/MW)/h]", "per MW per hour", 1),
        ("price_eur_mw_h", "per MW per hour", 1),
        ("Energy (kWh)/h", "MW", 0.001),
        ("Price per kWh (ct)", "per MWh", 10),
        ("price_kwh_cents", "per MWh", 10),
        ("Price (p) per kWh", "per MWh", 10),
        ("Load CT 1 kW", "MW", 0.001),
        ("Price share per cent", "pu", 0.01),
        ("Preis in ct/kWh", "per MWh", 10),
        ("price_kwh", "per MWh", 1000),
        ("SpotPriceEUR/MWh", "per MWh", 1),
        ("kWh import", "MW", 0.001),
        ("p_mw", "MW", 1),
        ("Auslastung (%)", "pu", 0.01),
    ],
)
def test_units_in_headers(header, dimension, factor):
    unit = unit_in_header(header)

    assert (unit.dimension, unit.factor) == (dimension, pytest.approx(factor))


@pytest.mark.parametrize("header", ["FCR (EUR/MW)/h", "FCR [EUR/MW] per hour", "Load (MWh/h)"])
def test_a_rate_per_hour_is_no_amount_per_row(header):
    assert not unit_in_header(header).per_interval


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("t,use,temperature\n" + BODY.replace(",", ",1.5 kWh,"), "`column`"),
        ("date time a b\n2024-01-08 00:00 1 2\n2024-01-08 01:00   2", "x0:3: .*too few cells"),
        ([f"t,a,b\n{ROWS[0]},\n{ROWS[1]},", "t,a,b\n2024-01-08 02:00,,5"], "`column`"),
    ],
)
def test_another_column_is_not_taken_instead(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (f"Strompreise in ct/kWh\nt,v\n{BODY}", "ct/kWh"),
        (f"Alle Werte in kW\nt,v\n{BODY}", "kW"),
        (f"Day-ahead auction, GBP/MWh\nt,v\n{BODY}", "GBP/MWh"),
        (f"t,FCR (EUR/MW)/h\n{BODY}", "EUR/MW/h"),
        (f"t,FCR [EUR/MW] per hour\n{BODY}", "EUR/MW/h"),
        (f"t,price (EUR/kWh)\n,€\n{BODY}", "EUR/kWh"),
        (f"Tariff 30 ct/kWh\nt,v\n{BODY}", None),
        ("t,price,unit\n" + "\n".join(f"{row},öre/kWh" for row in ROWS), "öre/kWh"),
        ("t,price,unit\n" + "\n".join(f"{row},ct" for row in ROWS), "ct"),
        (f"t,price\n,ct\n{BODY}", "ct"),
        (f"t,FCR (EUR/MW)\n,per hour\n{BODY}".replace("\n", ",kW\n", 2), "EUR/MW/h"),
        (f"t,meter CT 1\n{BODY}", None),
        ("date time price (ct/kWh)\n" + BODY.replace(",", " "), "ct/kWh"),
    ],
)
def test_a_stated_unit_is_not_lost(read, content, unit):
    found = read(content).samples.unit

    assert (found and found.text) == unit
