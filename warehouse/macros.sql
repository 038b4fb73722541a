-- Floats add up differently in a different order, and rows lie in the order in which days were run.
CREATE TEMP MACRO exact_sum(x) AS coalesce(sum(round(x * 1e9)::HUGEINT), 0)::DOUBLE / 1e9;
CREATE TEMP MACRO fact(facts, key) AS (facts ->> key)::DOUBLE;

-- The days that KPIs, valuations and the report cover.
CREATE TEMP MACRO is_counted(status, stale) AS status = 'settled' AND NOT stale;

-- The steps within a product.
CREATE TEMP MACRO step_starts(start, hours, step_hours) AS list_transform(
    range(round(hours / step_hours)::BIGINT),
    lambda k: make_timestamptz(epoch_us(start) + k * round(step_hours * 3.6e9)::BIGINT)
);
