-- Annual KPIs, over the days that are settled and not stale.
INSERT INTO kpis
WITH
counted AS (SELECT day, year(day) AS year, slack_mwh FROM days WHERE is_counted(status, stale)),
years AS (SELECT year, count(*) AS days, exact_sum(slack_mwh) AS slack_mwh FROM counted GROUP BY year),

daily_income AS (
    SELECT year, day, market, exact_sum(amount) AS income FROM ledger JOIN counted USING (day) GROUP BY ALL
),
market_income AS (
    SELECT years.year, name AS scope, exact_sum(income) AS income
    FROM years CROSS JOIN _parts
    LEFT JOIN daily_income ON daily_income.year = years.year AND market = name
    WHERE section = 'markets' GROUP BY ALL
),
-- A study that trades day-ahead alone, at no cost, has neither figure.
trading AS (
    SELECT years.year, name AS scope, exact_sum(if(item = 'energy', abs(quantity), 0)) AS traded_mwh,
           exact_sum(if(item = 'cost', -amount, 0)) AS trading_cost
    FROM years CROSS JOIN _parts
    LEFT JOIN (FROM ledger JOIN counted USING (day)) AS booked ON booked.year = years.year AND market = name
    WHERE fact(facts, 'is_auction') IS NOT NULL
      AND EXISTS (FROM _parts WHERE fact(facts, 'is_intraday') = 1 OR fact(facts, 'cost_per_mwh') > 0)
    GROUP BY ALL
),
portfolio_income AS (
    SELECT year, exact_sum(income) AS income, max(income) AS best_day
    FROM years LEFT JOIN (SELECT year, day, exact_sum(income) AS income FROM daily_income GROUP BY ALL) USING (year)
    GROUP BY year
),

asset_totals AS (
    SELECT year, asset, exact_sum(power_mw * $step_hours) AS net_mwh, exact_sum(charged_mwh) AS charged_mwh,
           exact_sum(discharged_mwh) AS discharged_mwh, exact_sum(curtailed_mwh) AS curtailed_mwh,
           exact_sum(reserve_shortfall_mwh) AS reserve_shortfall_mwh
    FROM deliveries JOIN counted USING (day) GROUP BY ALL
),
-- NULL where a figure does not apply to the asset.
assets AS (
    SELECT year, asset AS scope, fact(facts, 'energy_mwh') AS energy_mwh,
           if(energy_mwh > 0, charged_mwh, NULL) AS charged_mwh,
           if(energy_mwh > 0, discharged_mwh, NULL) AS discharged_mwh,
           if(energy_mwh > 0 OR reserve_shortfall_mwh > 0, reserve_shortfall_mwh, NULL) AS reserve_shortfall_mwh,
           discharged_mwh * fact(facts, 'wear_cost_per_mwh') AS wear_cost,
           net_mwh * fact(facts, 'produces') AS produced_mwh,
           curtailed_mwh * fact(facts, 'produces') AS curtailed_mwh,
           0 - net_mwh * fact(facts, 'consumes') AS consumed_mwh
    FROM asset_totals JOIN _parts ON name = asset
),
asset_figures AS (
    SELECT * EXCLUDE (energy_mwh), discharged_mwh / nullif(energy_mwh, 0) AS cycles
    FROM (
        FROM assets UNION ALL BY NAME
        SELECT year, 'portfolio' AS scope, exact_sum(COLUMNS(* EXCLUDE (year, scope))) FROM assets GROUP BY year
    )
),
-- What assets make from the power that they take. NULL for an asset that does not make it.
products AS (
    SELECT year, asset AS scope, kpi, 0 - net_mwh * fact(facts, per_mwh) AS value
    FROM asset_totals JOIN _parts ON name = asset,
         (SELECT unnest($product_kpis::VARCHAR[]) AS kpi, unnest($product_facts::VARCHAR[]) AS per_mwh)
),

counted_flows AS (
    SELECT year, flows.*,
           -- An idle connection is not at its limit, even if that is 0.
           coalesce(power_mw > 1e-6 AND power_mw >= export_mw - 1e-6
                    OR power_mw < -1e-6 AND -power_mw >= import_mw - 1e-6, false) AS at_limit
    FROM flows JOIN counted USING (day)
    LEFT JOIN (
        SELECT time, scope AS connection, max(value) FILTER (name = 'import_mw') AS import_mw,
               max(value) FILTER (name = 'export_mw') AS export_mw
        FROM _setpoints WHERE name IN ('import_mw', 'export_mw') GROUP BY ALL
    ) USING (time, connection)
),
flow_figures AS (
    SELECT year, connection AS scope,
           exact_sum(greatest(-power_mw, 0) * $step_hours) AS imported_mwh,
           exact_sum(greatest(power_mw, 0) * $step_hours) AS exported_mwh,
           greatest(0 - min(power_mw), 0) AS peak_import_mw, greatest(max(power_mw), 0) AS peak_export_mw
    FROM counted_flows GROUP BY ALL
),
-- The portfolio has no limit of its own: it is overloaded, or at a limit, when any connection is.
limit_figures AS (
    SELECT year, coalesce(connection, 'portfolio') AS scope, exact_sum(overload_mwh) AS overload_mwh,
           count(DISTINCT time) FILTER (at_limit) * $step_hours AS hours_at_limit
    FROM counted_flows GROUP BY GROUPING SETS ((year, connection), (year))
    HAVING connection IS DISTINCT FROM 'portfolio'
),
overloaded_steps AS (
    SELECT DISTINCT year, time, unnest([connection, 'portfolio']) AS scope FROM counted_flows WHERE overload_mwh > 0
),
-- An exceedance is an unbroken spell of overload. All of it belongs to the year in which it begins.
spells AS (
    SELECT min(year) AS year, scope, count(*) * $step_hours AS hours FROM (
        -- Steps that follow each other share this number.
        SELECT *, epoch_us(time) - row_number() OVER (PARTITION BY scope ORDER BY time)
                                   * round($step_hours * 3.6e9)::BIGINT AS spell
        FROM overloaded_steps
    ) GROUP BY scope, spell
),
exceedance_figures AS (
    SELECT year, scope, count(hours)::DOUBLE AS exceedances, coalesce(max(hours), 0) AS longest_exceedance_hours
    FROM limit_figures LEFT JOIN spells USING (year, scope) GROUP BY ALL
),
imbalance AS (
    SELECT year, exact_sum(abs(surplus_mwh)) AS imbalance_mwh FROM (
        SELECT year, coalesce(quantity, power_mw * $step_hours) AS surplus_mwh
        FROM counted_flows LEFT JOIN (SELECT time, quantity FROM ledger WHERE item = 'imbalance') USING (time)
        WHERE connection = 'portfolio'
    ) GROUP BY year
),
reserve_figures AS (
    SELECT year, market AS scope, exact_sum(held_mw) / count(*) AS mean_held_mw,
           exact_sum(called_mwh) AS called_mwh, exact_sum(reserve_shortfall_mwh) AS reserve_shortfall_mwh
    FROM calls JOIN counted USING (day) GROUP BY ALL
),
filled AS (
    -- Series have names of their own, and one could pass for the total.
    SELECT year, if(name = 'portfolio', 'series.portfolio', name) AS scope, count(*)::DOUBLE AS filled_steps
    FROM series JOIN (SELECT year, time FROM counted_flows WHERE connection = 'portfolio') USING (time)
    WHERE filled GROUP BY ALL
),
counts AS (SELECT year, scope, kpi, exact_sum(value) AS value FROM _counts JOIN counted USING (day) GROUP BY ALL),

wide AS (
    SELECT year, 'portfolio' AS scope, days::DOUBLE AS days, slack_mwh, income, imbalance_mwh,
           -- A loss has no best share.
           if(income > 0, best_day / income, NULL) AS best_day_share,
           (SELECT exact_sum(filled_steps) FROM filled WHERE filled.year = years.year) AS filled_steps
    FROM years JOIN portfolio_income USING (year) JOIN imbalance USING (year)
    UNION ALL BY NAME FROM market_income
    UNION ALL BY NAME FROM trading
    UNION ALL BY NAME SELECT year, 'portfolio' AS scope, exact_sum(COLUMNS(* EXCLUDE (year, scope))) FROM trading GROUP BY year
    UNION ALL BY NAME FROM asset_figures
    UNION ALL BY NAME FROM flow_figures
    UNION ALL BY NAME FROM limit_figures
    UNION ALL BY NAME FROM exceedance_figures
    UNION ALL BY NAME FROM reserve_figures
    UNION ALL BY NAME FROM filled
),
long AS (
    FROM wide UNPIVOT (value FOR kpi IN (COLUMNS(* EXCLUDE (year, scope))))
    UNION ALL BY NAME FROM counts
    UNION ALL BY NAME FROM products WHERE value IS NOT NULL
    UNION ALL BY NAME SELECT year, 'portfolio' AS scope, kpi, exact_sum(value) AS value FROM products GROUP BY ALL
    UNION ALL BY NAME SELECT year, 'portfolio' AS scope, 'best_day_share' AS kpi FROM portfolio_income WHERE income <= 0
    UNION ALL BY NAME SELECT year, scope, 'cycles' AS kpi, 0 AS value FROM asset_figures
        WHERE scope = 'portfolio' AND cycles IS NULL
)
SELECT year, scope, kpi, value,
       CASE WHEN kpi IN ('income', 'wear_cost', 'trading_cost') THEN $currency
            WHEN kpi = 'exceedances' THEN 'spells'
            WHEN kpi LIKE '%\_mwh' ESCAPE '\' THEN 'MWh'
            WHEN kpi LIKE '%\_mw' ESCAPE '\' THEN 'MW'
            WHEN kpi LIKE '%\_kg' ESCAPE '\' THEN 'kg'
            WHEN kpi LIKE '%\_mva\_hours' ESCAPE '\' THEN 'MVAh'
            WHEN kpi LIKE '%\_mvar\_hours' ESCAPE '\' THEN 'MVArh'
            ELSE regexp_extract(kpi, '(?:^|_)(hours|days|steps|blocks|cycles|share)(?:_|$)', 1) END
FROM long
ORDER BY year, scope != 'portfolio', scope, kpi
