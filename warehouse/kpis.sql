-- One year's KPIs, over the days that are settled and not stale. kpis.py fills in what is in braces.
-- Each query selects a `scope`, and a column for each KPI. NULL means that it does not apply there.
-- A line "-- kpis NAME" starts one. Small queries are planned much faster than one large one.

-- kpis income
WITH daily AS (SELECT day, market, exact_sum(amount) AS income FROM ledger WHERE {counted} GROUP BY ALL)
SELECT 'portfolio' AS scope, exact_sum(day_income) AS income,
       if(exact_sum(day_income) > 0, max(day_income) / exact_sum(day_income), NULL) AS best_day_share
FROM (SELECT exact_sum(income) AS day_income FROM daily GROUP BY day)
UNION ALL
SELECT name, exact_sum(income), NULL FROM _parts LEFT JOIN daily ON market = name WHERE section = 'markets' GROUP BY name;

-- kpis days
SELECT 'portfolio' AS scope, count(*) AS days, exact_sum(slack_mwh) AS slack_mwh FROM days WHERE {counted};

-- kpis trading
WITH markets AS (
    SELECT name AS scope, exact_sum(if(item = 'energy', abs(quantity), 0)) AS traded_mwh,
           exact_sum(if(item = 'cost', -amount, 0)) AS trading_cost
    FROM _parts LEFT JOIN (FROM ledger WHERE {counted}) ON market = name
    WHERE fact(facts, 'is_auction') IS NOT NULL GROUP BY name
)
FROM markets UNION ALL SELECT 'portfolio', exact_sum(traded_mwh), exact_sum(trading_cost) FROM markets;

-- kpis assets
WITH
totals AS (
    SELECT asset, exact_sum(power_mw * $step_hours) AS net_mwh, exact_sum(charged_mwh) AS charged_mwh,
           exact_sum(discharged_mwh) AS discharged_mwh, exact_sum(curtailed_mwh) AS curtailed_mwh,
           exact_sum(reserve_shortfall_mwh) AS reserve_shortfall_mwh
    FROM deliveries WHERE {counted} GROUP BY asset
),
assets AS (
    SELECT asset AS scope, fact(facts, 'energy_mwh') AS energy_mwh,
           if(energy_mwh > 0, charged_mwh, NULL) AS charged_mwh,
           if(energy_mwh > 0, discharged_mwh, NULL) AS discharged_mwh,
           if(energy_mwh > 0 OR reserve_shortfall_mwh > 0, reserve_shortfall_mwh, NULL) AS reserve_shortfall_mwh,
           discharged_mwh * fact(facts, 'wear_cost_per_mwh') AS wear_cost,
           net_mwh * fact(facts, 'produces') AS produced_mwh,
           curtailed_mwh * fact(facts, 'produces') AS curtailed_mwh,
           0 - net_mwh * fact(facts, 'consumes') AS consumed_mwh,
           -- What assets make from the power that they take, a column for each product.
           {products}
    FROM totals JOIN _parts ON name = asset
)
SELECT * EXCLUDE (energy_mwh),
       coalesce(discharged_mwh / nullif(energy_mwh, 0), if(scope = 'portfolio', 0, NULL)) AS cycles
FROM (
    FROM assets UNION ALL
    SELECT 'portfolio', exact_sum(COLUMNS(* EXCLUDE (scope))) FROM assets HAVING count(*) > 0
);

-- kpis flows
SELECT connection AS scope,
       exact_sum(greatest(-power_mw, 0) * $step_hours) AS imported_mwh,
       exact_sum(greatest(power_mw, 0) * $step_hours) AS exported_mwh,
       greatest(0 - min(power_mw), 0) AS peak_import_mw, greatest(max(power_mw), 0) AS peak_export_mw,
       -- The next two queries replace these where they find anything.
       0 AS hours_at_limit, 0 AS overload_mwh, 0 AS exceedances, 0 AS longest_exceedance_hours
FROM flows WHERE {counted} GROUP BY connection;

-- kpis limits
-- The portfolio has no limit of its own: it is at a limit, or overloaded, when any connection is.
SELECT scope, count(DISTINCT time) * $step_hours AS hours_at_limit FROM (
    SELECT time, unnest([connection, 'portfolio']) AS scope FROM (
        SELECT time, connection, if(power_mw > 0, 'export_mw', 'import_mw') AS name, abs(power_mw) AS mw
        -- An idle connection is not at its limit, even if that is 0.
        FROM flows WHERE {counted} AND mw > 1e-6
    ) JOIN (
        SELECT time, scope AS connection, name, value FROM _setpoints
        WHERE {counted} AND name IN ('import_mw', 'export_mw')
    ) USING (time, connection, name)
    WHERE mw >= value - 1e-6
) GROUP BY scope;

-- kpis overload
-- An exceedance is an unbroken spell of overload. All of it belongs to the year in which it begins.
WITH
overloaded AS (
    SELECT day, time, unnest(list_distinct([connection, 'portfolio'])) AS scope, overload_mwh
    FROM flows JOIN days USING (day) WHERE is_counted(status, stale) AND overload_mwh != 0
),
spells AS (
    SELECT scope, count(*) * $step_hours AS hours FROM (
        -- Steps that follow each other share this number.
        SELECT *, epoch_us(time) - row_number() OVER (PARTITION BY scope ORDER BY time)
                                   * round($step_hours * 3.6e9)::BIGINT AS spell
        FROM (SELECT DISTINCT day, time, scope FROM overloaded WHERE overload_mwh > 0)
    ) GROUP BY scope, spell HAVING year(min(day)) = {year}
)
SELECT scope, exact_sum(overload_mwh) AS overload_mwh FROM overloaded WHERE {counted} GROUP BY scope
UNION ALL BY NAME
SELECT scope, count(*) AS exceedances, max(hours) AS longest_exceedance_hours FROM spells GROUP BY scope;

-- kpis imbalance
SELECT 'portfolio' AS scope, exact_sum(abs(coalesce(quantity, power_mw * $step_hours))) AS imbalance_mwh
FROM flows LEFT JOIN (SELECT time, quantity FROM ledger WHERE {counted} AND item = 'imbalance') USING (time)
WHERE {counted} AND connection = 'portfolio';

-- kpis reserves
SELECT market AS scope, exact_sum(held_mw) / count(*) AS mean_held_mw,
       exact_sum(called_mwh) AS called_mwh, exact_sum(reserve_shortfall_mwh) AS reserve_shortfall_mwh
FROM calls WHERE {counted} GROUP BY market;

-- kpis filled
-- Series have names of their own, and one could pass for the total.
SELECT coalesce(if(name = 'portfolio', 'series.portfolio', name), 'portfolio') AS scope, count(*) AS filled_steps
FROM series JOIN flows USING (time)
WHERE {counted} AND filled AND connection = 'portfolio' GROUP BY ROLLUP (name);

-- kpis meters
-- A study with meters has these figures of its connections, beside those of the simulation.
WITH
settled AS (
    SELECT connection AS scope, coalesce(meters.power_mw, flows.power_mw) AS net_mw,
           coalesce(meters.overload_mwh, flows.overload_mwh) AS over_mwh
    FROM (FROM flows WHERE {counted} AND connection != 'portfolio') AS flows
    LEFT JOIN (FROM meters WHERE {counted}) AS meters ON meters.time = flows.time AND part = connection
),
two_way AS (SELECT scope, exact_sum(value) AS mwh FROM _counts WHERE {counted} AND kpi = 'two_way_mwh' GROUP BY scope)
SELECT scope,
       exact_sum(greatest(-net_mw, 0) * $step_hours) + coalesce(max(mwh), 0) AS metered_imported_mwh,
       exact_sum(greatest(net_mw, 0) * $step_hours) + coalesce(max(mwh), 0) AS metered_exported_mwh,
       exact_sum(over_mwh) AS metered_overload_mwh,
       greatest(0 - min(net_mw), 0) AS peak_metered_import_mw, greatest(max(net_mw), 0) AS peak_metered_export_mw,
       -- The next query replaces these where it finds anything.
       0 AS metered_exceedances, 0 AS longest_metered_exceedance_hours
FROM settled LEFT JOIN two_way USING (scope) GROUP BY scope;

-- kpis metered_exceedances
-- As in `overload`. The year's last spell may go on, so later days are read, but only where overloaded.
WITH
candidates AS (
    SELECT day, time, part AS scope FROM meters WHERE day >= make_date({year}, 1, 1) - 1 AND overload_mwh > 0
    UNION ALL
    SELECT day, time, connection FROM (FROM flows WHERE day >= make_date({year}, 1, 1) - 1 AND overload_mwh > 0) AS flows
    ANTI JOIN meters ON meters.time = flows.time AND part = connection
),
spells AS (
    SELECT scope, count(*) * $step_hours AS hours FROM (
        SELECT *, epoch_us(time) - row_number() OVER (PARTITION BY scope ORDER BY time)
                                   * round($step_hours * 3.6e9)::BIGINT AS spell
        FROM candidates JOIN days USING (day)
        WHERE is_counted(status, stale) AND scope IN (SELECT name FROM _parts WHERE section = 'connections')
    ) GROUP BY scope, spell HAVING year(min(day)) = {year}
)
SELECT scope, count(*) AS metered_exceedances, max(hours) AS longest_metered_exceedance_hours FROM spells GROUP BY scope;
