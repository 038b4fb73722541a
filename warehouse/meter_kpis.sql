-- A study with meters has these KPIs of its connections, beside those of the simulation.
INSERT INTO kpis
WITH
settled AS (
    SELECT year(flows.day) AS year, flows.time, connection AS scope,
           coalesce(meters.power_mw, flows.power_mw) AS net_mw,
           coalesce(meters.overload_mwh, flows.overload_mwh) AS over_mwh
    FROM flows JOIN days USING (day) LEFT JOIN meters ON meters.time = flows.time AND part = connection
    WHERE is_counted(status, stale) AND connection != 'portfolio'
),
-- As in kpis.sql, an exceedance is an unbroken spell, and belongs to the year in which it begins.
spells AS (
    SELECT min(year) AS year, scope, count(*) * $step_hours AS hours FROM (
        SELECT *, epoch_us(time) - row_number() OVER (PARTITION BY scope ORDER BY time)
                                   * round($step_hours * 3.6e9)::BIGINT AS spell
        FROM settled WHERE over_mwh > 0
    ) GROUP BY scope, spell
),
exceedances AS (SELECT year, scope, count(*) AS number, max(hours) AS hours FROM spells GROUP BY ALL),
two_way AS (SELECT year, scope, value AS two_way_mwh FROM kpis WHERE kpi = 'two_way_mwh'),
wide AS (
    SELECT year, scope,
           exact_sum(greatest(-net_mw, 0) * $step_hours) + coalesce(max(two_way_mwh), 0) AS metered_imported_mwh,
           exact_sum(greatest(net_mw, 0) * $step_hours) + coalesce(max(two_way_mwh), 0) AS metered_exported_mwh,
           exact_sum(over_mwh) AS metered_overload_mwh,
           coalesce(max(number), 0)::DOUBLE AS metered_exceedances,
           coalesce(max(hours), 0) AS longest_metered_exceedance_hours,
           greatest(0 - min(net_mw), 0) AS peak_metered_import_mw, greatest(max(net_mw), 0) AS peak_metered_export_mw
    FROM settled LEFT JOIN exceedances USING (year, scope) LEFT JOIN two_way USING (year, scope)
    GROUP BY year, scope
)
SELECT year, scope, kpi, value,
       CASE WHEN kpi LIKE '%mwh' THEN 'MWh' WHEN kpi LIKE '%mw' THEN 'MW'
            WHEN kpi LIKE '%hours' THEN 'hours' ELSE 'spells' END
FROM wide UNPIVOT (value FOR kpi IN (COLUMNS(* EXCLUDE (year, scope))))
