-- A study with meters has these KPIs of its connections, beside those of the simulation.
INSERT INTO kpis
WITH
settled AS (
    SELECT year(flows.day) AS year, connection AS scope,
           coalesce(meters.power_mw, flows.power_mw) AS net_mw,
           coalesce(meters.overload_mwh, flows.overload_mwh) AS over_mwh
    FROM flows JOIN days USING (day) LEFT JOIN meters ON meters.time = flows.time AND part = connection
    WHERE is_counted(status, stale) AND connection != 'portfolio'
),
wide AS (
    SELECT year, scope, exact_sum(greatest(-net_mw, 0) * $step_hours) AS metered_imported_mwh,
           exact_sum(greatest(net_mw, 0) * $step_hours) AS metered_exported_mwh,
           exact_sum(over_mwh) AS metered_overload_mwh,
           greatest(0 - min(net_mw), 0) AS peak_metered_import_mw, greatest(max(net_mw), 0) AS peak_metered_export_mw
    FROM settled GROUP BY ALL
)
SELECT year, scope, kpi, value, if(kpi LIKE 'peak%', 'MW', 'MWh')
FROM wide UNPIVOT (value FOR kpi IN (COLUMNS(* EXCLUDE (year, scope))))
