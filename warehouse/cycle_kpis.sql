-- By how much each battery's real discharge exceeded its cycle limits, over the days that count.
INSERT INTO kpis
WITH
daily AS (
    SELECT day, asset, any_value(facts) AS facts, exact_sum(discharged_mwh) AS mwh
    FROM deliveries JOIN days USING (day) JOIN _parts ON name = asset
    WHERE is_counted(status, stale)
      AND coalesce(fact(facts, 'daily_mwh'), fact(facts, 'weekly_mwh'), fact(facts, 'yearly_mwh')) IS NOT NULL
    GROUP BY day, asset
),
-- A week counts in the year of its last day. A part of a year has its share of the limit.
periods AS (
    SELECT year(day) AS year, asset, facts, 'daily' AS period, mwh - fact(facts, 'daily_mwh') AS over_mwh FROM daily
    UNION ALL
    SELECT year(max(day)), asset, facts, 'weekly', exact_sum(mwh) - fact(facts, 'weekly_mwh')
    FROM daily GROUP BY asset, facts, yearweek(day)
    UNION ALL
    SELECT year(day), asset, facts, 'yearly',
           exact_sum(mwh - fact(facts, 'yearly_mwh') / dayofyear(make_date(year(day), 12, 31)))
    FROM daily GROUP BY asset, facts, year(day)
),
breaches AS (
    SELECT year, asset AS scope, period, count(*) FILTER (cycles > 1e-4) AS periods,
           exact_sum(if(cycles > 1e-4, cycles, 0)) AS cycles
    FROM (SELECT *, over_mwh / fact(facts, 'energy_mwh') AS cycles FROM periods WHERE over_mwh IS NOT NULL)
    GROUP BY year, asset, period, facts
    -- A weekly limit alone has these figures only where it was exceeded.
    HAVING periods > 0 OR coalesce(fact(facts, 'daily_mwh'), fact(facts, 'yearly_mwh')) IS NOT NULL
)
SELECT year, scope, kpi, if(unit = 'cycles', cycles, periods), unit
FROM breaches JOIN (VALUES
    ('daily', 'days_over_cycle_limit', 'days'), ('daily', 'cycles_over_daily_limit', 'cycles'),
    ('weekly', 'weeks_over_cycle_limit', 'weeks'), ('weekly', 'cycles_over_weekly_limit', 'cycles'),
    ('yearly', 'cycles_over_yearly_limit', 'cycles')
) AS names (period, kpi, unit) USING (period)
ORDER BY year, scope, kpi
