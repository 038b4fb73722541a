"""Sweeps of a British year, as in Biggins's chapters 8–10."""

from commands import table, write_study

BRITISH = {"timezone": "Europe/London", "currency": "GBP", "step_minutes": 60}
YEAR = {"start": "2019-01-01", "end": "2019-12-31"}
# The thesis's curves are not printed: a cubic from cut-in to the rated speed stands in.
CURVE = [[speed, (speed**3 - 27) / (13**3 - 27)] for speed in range(3, 14)] + [[25, 1]]
# §9.2.4, and opex at 4 % of the capex as in §10.2.3.
STACK = {"type": "electrolyser", "kwh_per_kg": 54, "capex_per_mw": 672e3, "opex_per_mw_year": 26880}
NO_STACK = {"assets.stack": None, "markets.hydrogen": None}


def swept(folder, columns, **settings):
    write_study(folder, **BRITISH | YEAR | settings)
    rows = table("sweep", "park.yaml", "--workers", "2", cwd=folder).set_index("variant")
    assert rows["error"].isna().all(), rows["error"].dropna().tolist()
    print("", rows[columns].round(3).to_string(), sep="\n")
    return rows


def windy(test_data, capacity_mw, stack):
    file = str(test_data / "data/gb/wind_speed.parquet")
    farm = {"type": "wind", "capacity_mw": capacity_mw, "speed": "wind", "power_curve": CURVE}
    return {
        "series": {"wind": {"file": file, "column": "speed_m_s"}},
        "assets": {"farm": farm, "stack": STACK | stack},
    }
