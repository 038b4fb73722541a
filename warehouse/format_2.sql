-- Turns format 1 into format 2.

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
CREATE TABLE meters (
    day DATE NOT NULL, time TIMESTAMPTZ NOT NULL, part VARCHAR NOT NULL, power_mw DOUBLE NOT NULL,
    simulated_mw DOUBLE NOT NULL, overload_mwh DOUBLE NOT NULL, is_read BOOLEAN NOT NULL
);
CREATE TABLE future_kpis (
    case_name VARCHAR NOT NULL, backtest_year VARCHAR NOT NULL, calendar_year INTEGER NOT NULL,
    dispatched BOOLEAN NOT NULL, scope VARCHAR NOT NULL, kpi VARCHAR NOT NULL, value DOUBLE,
    unit VARCHAR NOT NULL
);
CREATE TABLE _later_scenarios (
    day DATE NOT NULL, decision INTEGER NOT NULL, name VARCHAR NOT NULL, scenario INTEGER NOT NULL,
    weight DOUBLE NOT NULL, time TIMESTAMPTZ NOT NULL, value DOUBLE
);
CREATE TABLE _issues (
    name VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, issued TIMESTAMPTZ, value DOUBLE NOT NULL,
    scenarios DOUBLE[]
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
ALTER TABLE cash_flows ADD offtake DOUBLE DEFAULT 0;
ALTER TABLE cash_flows ADD tax DOUBLE DEFAULT 0;
ALTER TABLE days ADD settled_on VARCHAR;
UPDATE days SET settled_on = 'simulated' WHERE status = 'settled';

-- Every bid was an order of one point.
INSERT INTO orders SELECT day, market, time, hours, price, mw, false FROM bids;
INSERT INTO recorded_orders SELECT day, market, time, hours, price, mw, gate, made, replaced FROM recorded_bids;

-- A settled day's trades are its products, cut wherever an award begins, changes or ends.
INSERT INTO trades
WITH steps AS (
    SELECT ledger.day, ledger.market, ledger.time, ledger.price, bids.time AS product,
           bids.hours / count(*) OVER (PARTITION BY ledger.market, bids.time) AS hours,
           coalesce(award.value, bids.mw) AS mw,
           award.value IS DISTINCT FROM lag(award.value) OVER (PARTITION BY ledger.market ORDER BY ledger.time) AS changes
    FROM (FROM ledger WHERE item = 'energy') AS ledger ASOF JOIN bids USING (market, time)
    LEFT JOIN (FROM _setpoints WHERE name = 'awarded_mw') AS award
        ON award.scope = ledger.market AND award.time = ledger.time
)
SELECT day, market, min(time), round(sum(hours), 12), first(mw ORDER BY time), round(avg(price), 9)
FROM (SELECT *, count(*) FILTER (changes) OVER (PARTITION BY market, product ORDER BY time) AS piece FROM steps)
GROUP BY day, market, product, piece;

ALTER TABLE _stages RENAME basis TO fingerprint;
UPDATE _meta SET key = replace(key, 'basis', 'fingerprint');
UPDATE _meta SET value = replace(value, '{"basis":', '{"fingerprint":') WHERE key = 'sweep';

-- Format 1 spread a state's series over many keys. Those days become stale, and are computed again.
UPDATE _stages SET fingerprint = '', inputs = ''
WHERE len(list_filter(json_keys(end_state),
    lambda key: NOT regexp_full_match(key, '[^.]+\.(soc_mwh|unspent_mwh|peak_mw|hold_left_seconds)'))) > 0;
