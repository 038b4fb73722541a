"""What `wattstack run` prints on a terminal."""

import sys

import pytest
from commands import typing, write_prices, write_study

BATTERY = {"type": "battery", "power_mw": 2, "energy_mwh": 2, "round_trip_efficiency": 1}


@pytest.mark.slow
def test_a_terminal_gets_one_screen_with_the_verdict_and_all_gets_every_kpi(
    tmp_path, monkeypatch, capfd
):
    write_study(
        tmp_path,
        end="2025-01-07",
        step_minutes=60,
        assets={"bess": BATTERY | {"soc_start": 0, "capex_per_mwh": 20_000}},
        finance={"discount_rate": 0, "life_years": 2},
    )
    # Wherever the clock stands, a day holds one cheap and one dear spell.
    write_prices(tmp_path / "prices.csv", ([10] * 12 + [50] * 11 + [10]) * 367)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("LINES", "30")
    typed = typing(monkeypatch, capfd)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)

    screen = typed("run", "park.yaml", "--workers", "2").out

    # 359 + 7 days earn 2 MWh · (50 − 10) each, twice over, against a capex of 40,000.
    shown, lines = " ".join(screen.split()), screen.splitlines()
    assert "day_ahead 28,720 560 29,280 14,640" in shown
    assert "What the batteries add: 29,280 EUR" in shown
    assert "Verdict: an NPV of 18,560 EUR. It pays." in shown
    assert "before tax, on the income in 2024/2025." in shown
    assert "pays back in 1.4 years" in shown
    assert len(lines) < 30 and max(map(len, lines)) <= 80
    assert "discharged_mwh" not in shown
    assert "discharged_mwh" in typed("run", "park.yaml", "--all").out
    monkeypatch.setenv("LINES", "24")
    short = typed("run", "park.yaml").out
    assert len(short.splitlines()) < 24 and "left out" in short
    assert max(map(len, typed("init").out.splitlines())) <= 80
    monkeypatch.setattr(sys.stdout, "isatty", lambda: False)
    assert "discharged_mwh" in typed("run", "park.yaml").out
