-- The tables of valuation and sweeps.

CREATE TABLE valuation (kpi VARCHAR NOT NULL, value DOUBLE, unit VARCHAR NOT NULL, note VARCHAR NOT NULL);
CREATE TABLE cash_flows (
    year INTEGER NOT NULL, capex DOUBLE NOT NULL, income DOUBLE NOT NULL,
    lost_to_ageing DOUBLE NOT NULL, opex DOUBLE NOT NULL, replacements DOUBLE NOT NULL,
    residual_value DOUBLE NOT NULL, cash_flow DOUBLE NOT NULL, discounted DOUBLE NOT NULL
);
CREATE TABLE thresholds (
    price_factor DOUBLE NOT NULL, price_per_kg DOUBLE, earliest_years INTEGER NOT NULL,
    capex DOUBLE NOT NULL, kwh_per_kg DOUBLE, value DOUBLE NOT NULL, standard_error DOUBLE NOT NULL,
    chance_of_building DOUBLE NOT NULL, chance_of_loss DOUBLE NOT NULL, wait_years DOUBLE,
    best BOOLEAN NOT NULL
);
-- Each sweep replaces it, with the columns that it needs.
CREATE TABLE variants (variant VARCHAR NOT NULL, income DOUBLE);

-- What is kept of each further simulation, by a digest of its settings and data.
CREATE TABLE _outcomes (digest VARCHAR NOT NULL, outcome VARCHAR NOT NULL);
