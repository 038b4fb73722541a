-- The newest format: a change needs a step in migrations.py.
-- docs/reference/tables.md describes the tables.

CREATE TABLE series (
    name VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, value DOUBLE, forecast DOUBLE,
    filled BOOLEAN NOT NULL, source_minutes DOUBLE, source_end TIMESTAMPTZ NOT NULL
);
CREATE TABLE scenarios (
    day DATE NOT NULL, name VARCHAR NOT NULL, scenario INTEGER NOT NULL, weight DOUBLE NOT NULL,
    time TIMESTAMPTZ NOT NULL, value DOUBLE
);
CREATE TABLE plans (
    day DATE NOT NULL, time TIMESTAMPTZ NOT NULL, asset VARCHAR NOT NULL,
    power_mw DOUBLE NOT NULL, soc_mwh DOUBLE
);
CREATE TABLE bids (
    day DATE NOT NULL, market VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, hours DOUBLE NOT NULL,
    mw DOUBLE NOT NULL, price DOUBLE, status VARCHAR NOT NULL, expected_price DOUBLE,
    awarded_mw DOUBLE, late_data VARCHAR
);
CREATE TABLE recorded_bids (
    day DATE NOT NULL, market VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, hours DOUBLE NOT NULL,
    mw DOUBLE NOT NULL, price DOUBLE, expected_price DOUBLE, late_data VARCHAR,
    gate TIMESTAMPTZ NOT NULL, made TIMESTAMPTZ NOT NULL, replaced TIMESTAMPTZ
);
CREATE TABLE orders (
    day DATE NOT NULL, market VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, hours DOUBLE NOT NULL,
    price DOUBLE, mw DOUBLE NOT NULL, on_the_day BOOLEAN NOT NULL
);
CREATE TABLE recorded_orders (
    day DATE NOT NULL, market VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, hours DOUBLE NOT NULL,
    price DOUBLE, mw DOUBLE NOT NULL,
    gate TIMESTAMPTZ NOT NULL, made TIMESTAMPTZ NOT NULL, replaced TIMESTAMPTZ
);
CREATE TABLE energy_bids (
    day DATE NOT NULL, market VARCHAR NOT NULL, asset VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL,
    hours DOUBLE NOT NULL, mw DOUBLE NOT NULL, price DOUBLE
);
CREATE TABLE schedule (
    day DATE NOT NULL, time TIMESTAMPTZ NOT NULL, asset VARCHAR NOT NULL, power_mw DOUBLE NOT NULL,
    soc_mwh DOUBLE, auctions_mw DOUBLE, continuous_mw DOUBLE, made TIMESTAMPTZ NOT NULL
);
CREATE TABLE trades (
    day DATE NOT NULL, market VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, hours DOUBLE NOT NULL,
    mw DOUBLE NOT NULL, price DOUBLE NOT NULL
);
CREATE TABLE deliveries (
    day DATE NOT NULL, time TIMESTAMPTZ NOT NULL, asset VARCHAR NOT NULL,
    power_mw DOUBLE NOT NULL, soc_mwh DOUBLE, charged_mwh DOUBLE NOT NULL,
    discharged_mwh DOUBLE NOT NULL, curtailed_mwh DOUBLE NOT NULL, reserve_mwh DOUBLE NOT NULL,
    reserve_shortfall_mwh DOUBLE NOT NULL
);
CREATE TABLE flows (
    day DATE NOT NULL, time TIMESTAMPTZ NOT NULL, connection VARCHAR NOT NULL,
    power_mw DOUBLE NOT NULL, overload_mwh DOUBLE NOT NULL
);
CREATE TABLE meters (
    day DATE NOT NULL, time TIMESTAMPTZ NOT NULL, part VARCHAR NOT NULL, power_mw DOUBLE NOT NULL,
    simulated_mw DOUBLE NOT NULL, overload_mwh DOUBLE NOT NULL, is_read BOOLEAN NOT NULL
);
CREATE TABLE calls (
    day DATE NOT NULL, time TIMESTAMPTZ NOT NULL, market VARCHAR NOT NULL,
    held_mw DOUBLE NOT NULL, called_mwh DOUBLE NOT NULL, reserve_shortfall_mwh DOUBLE NOT NULL,
    delivered_mwh DOUBLE NOT NULL, absorbed_mwh DOUBLE NOT NULL
);
CREATE TABLE contracts (
    market VARCHAR NOT NULL, first_day DATE NOT NULL, last_day DATE NOT NULL, slot INTEGER NOT NULL,
    mw DOUBLE NOT NULL, status VARCHAR NOT NULL
);
CREATE TABLE ledger (
    day DATE NOT NULL, time TIMESTAMPTZ NOT NULL, market VARCHAR NOT NULL, scope VARCHAR NOT NULL,
    quantity DOUBLE NOT NULL, unit VARCHAR NOT NULL, price DOUBLE NOT NULL,
    amount DOUBLE NOT NULL, item VARCHAR NOT NULL
);
CREATE TABLE days (
    day DATE NOT NULL, status VARCHAR NOT NULL, objective DOUBLE NOT NULL,
    optimality_gap DOUBLE NOT NULL, slack_mwh DOUBLE NOT NULL, solve_seconds DOUBLE NOT NULL,
    cold_start BOOLEAN NOT NULL, stale BOOLEAN NOT NULL, sees_future BOOLEAN NOT NULL,
    settled_on VARCHAR
);
CREATE TABLE kpis (
    year INTEGER NOT NULL, scope VARCHAR NOT NULL, kpi VARCHAR NOT NULL, value DOUBLE,
    unit VARCHAR NOT NULL
);
CREATE TABLE caveats (caveat VARCHAR NOT NULL, scope VARCHAR NOT NULL, message VARCHAR NOT NULL);

CREATE TABLE valuation (kpi VARCHAR NOT NULL, value DOUBLE, unit VARCHAR NOT NULL, note VARCHAR NOT NULL);
CREATE TABLE cash_flows (
    year INTEGER NOT NULL, capex DOUBLE NOT NULL, income DOUBLE NOT NULL,
    lost_to_ageing DOUBLE NOT NULL, opex DOUBLE NOT NULL, replacements DOUBLE NOT NULL,
    residual_value DOUBLE NOT NULL, cash_flow DOUBLE NOT NULL, discounted DOUBLE NOT NULL,
    offtake DOUBLE DEFAULT 0, tax DOUBLE DEFAULT 0
);
CREATE TABLE statements (
    case_name VARCHAR, backtest_year VARCHAR NOT NULL, weight DOUBLE NOT NULL, year INTEGER NOT NULL,
    calendar_year INTEGER, market_income DOUBLE NOT NULL, offtake DOUBLE NOT NULL,
    revenue DOUBLE NOT NULL, contracted_revenue DOUBLE NOT NULL, opex DOUBLE NOT NULL,
    ebitda DOUBLE NOT NULL, residual_value DOUBLE NOT NULL, depreciation DOUBLE NOT NULL,
    interest DOUBLE NOT NULL, tax DOUBLE NOT NULL, net_income DOUBLE NOT NULL, capex DOUBLE NOT NULL,
    replacements DOUBLE NOT NULL, project_cash_flow DOUBLE NOT NULL, cfads DOUBLE NOT NULL,
    drawn DOUBLE NOT NULL, arrangement_fee DOUBLE NOT NULL, construction_interest DOUBLE NOT NULL,
    principal DOUBLE NOT NULL, dscr DOUBLE, equity_cash_flow DOUBLE NOT NULL,
    fixed_assets DOUBLE NOT NULL, debt_reserve DOUBLE NOT NULL, maintenance_reserve DOUBLE NOT NULL,
    debt DOUBLE NOT NULL, equity DOUBLE NOT NULL
);
CREATE TABLE case_valuation (
    case_name VARCHAR, backtest_year VARCHAR NOT NULL, weight DOUBLE NOT NULL,
    revenue_per_year DOUBLE NOT NULL, npv DOUBLE NOT NULL, irr DOUBLE, equity_irr DOUBLE,
    min_dscr DOUBLE, llcr DOUBLE
);
CREATE TABLE sensitivities (
    assumption VARCHAR NOT NULL, change DOUBLE NOT NULL, npv DOUBLE NOT NULL, equity_irr DOUBLE,
    min_dscr DOUBLE
);
CREATE TABLE thresholds (
    price_factor DOUBLE NOT NULL, price_per_kg DOUBLE, earliest_years INTEGER NOT NULL,
    capex DOUBLE NOT NULL, kwh_per_kg DOUBLE, value DOUBLE NOT NULL, standard_error DOUBLE NOT NULL,
    chance_of_building DOUBLE NOT NULL, chance_of_loss DOUBLE NOT NULL, wait_years DOUBLE,
    best BOOLEAN NOT NULL
);
CREATE TABLE future_kpis (
    case_name VARCHAR NOT NULL, backtest_year VARCHAR NOT NULL, calendar_year INTEGER NOT NULL,
    dispatched BOOLEAN NOT NULL, scope VARCHAR NOT NULL, kpi VARCHAR NOT NULL, value DOUBLE,
    unit VARCHAR NOT NULL
);
-- Each sweep replaces it, with the columns that it needs.
CREATE TABLE variants (variant VARCHAR NOT NULL, income DOUBLE);

-- Working tables.

CREATE TABLE _meta (key VARCHAR NOT NULL, value VARCHAR NOT NULL);
-- What each stored series was made from.
CREATE TABLE _sources (
    name VARCHAR NOT NULL, unit VARCHAR NOT NULL, settings VARCHAR NOT NULL, data VARCHAR NOT NULL
);
CREATE TABLE _warnings (name VARCHAR NOT NULL, message VARCHAR NOT NULL);
-- A series finer than the steps, as a Parquet file per day, to be read a day at a time.
CREATE TABLE _samples (name VARCHAR NOT NULL, day DATE NOT NULL, samples BLOB NOT NULL);
-- A series of readings, at their own instants.
CREATE TABLE _readings (name VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, value DOUBLE NOT NULL);
-- Every issue of a series' `forecast`, by step. `value` is the weighted mean of any `scenarios`.
CREATE TABLE _issues (
    name VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, issued TIMESTAMPTZ, value DOUBLE NOT NULL,
    scenarios DOUBLE[]
);
-- The scenarios of each decision after a day's first, which is decision 0.
CREATE TABLE _later_scenarios (
    day DATE NOT NULL, decision INTEGER NOT NULL, name VARCHAR NOT NULL, scenario INTEGER NOT NULL,
    weight DOUBLE NOT NULL, time TIMESTAMPTZ NOT NULL, value DOUBLE
);
-- What a plan tells delivery besides the schedule, and the limits that it kept to.
CREATE TABLE _setpoints (
    day DATE NOT NULL, time TIMESTAMPTZ NOT NULL, scope VARCHAR NOT NULL, name VARCHAR NOT NULL,
    value DOUBLE
);
-- What stages count per day, to be added up as KPIs.
CREATE TABLE _counts (
    day DATE NOT NULL, stage VARCHAR NOT NULL, scope VARCHAR NOT NULL, kpi VARCHAR NOT NULL,
    value DOUBLE NOT NULL
);
-- What each stage of each day was made from: see engine/stages/review.py.
CREATE TABLE _stages (
    day DATE NOT NULL, stage VARCHAR NOT NULL, fingerprint VARCHAR NOT NULL, inputs VARCHAR NOT NULL,
    outputs VARCHAR NOT NULL, start_state VARCHAR, end_state VARCHAR NOT NULL
);
-- A digest of what the contracts that start on a day were chosen from.
CREATE TABLE _seasons (first_day DATE NOT NULL, inputs VARCHAR NOT NULL);

-- The study's parts, for the KPIs and checks.
CREATE TABLE _parts (
    name VARCHAR NOT NULL, section VARCHAR NOT NULL, type VARCHAR, facts JSON NOT NULL
);
CREATE TABLE _uses (part VARCHAR NOT NULL, setting VARCHAR NOT NULL, series VARCHAR NOT NULL);
CREATE TABLE _behind (connection VARCHAR NOT NULL, asset VARCHAR NOT NULL);

-- What is kept of each further simulation, by a digest of its settings and data.
CREATE TABLE _outcomes (digest VARCHAR NOT NULL, outcome VARCHAR NOT NULL);
