-- Each check recomputes something from the stored rows, and selects the rows that break it:
-- `day`, `scope`, and the size of the breach as `excess`. A line "-- check STAGE NAME: WHAT" starts one.
-- They see `current`, the days whose stage was made from today's settings and data.

-- check scenarios weights_add_up: Each step's scenario weights add up to one.
SELECT day, name AS scope, abs(sum(weight) - 1) AS excess
FROM scenarios JOIN current USING (day) GROUP BY day, name, time HAVING excess > 1e-9;

-- check plans energy_replays: Stored energy follows from power, and stays in its window.
SELECT day, asset AS scope, greatest(
    abs(soc_mwh - before_mwh * (1 - fact(facts, 'self_discharge_per_hour') * $step_hours)
        + $step_hours * power_mw * if(power_mw > 0, 1 / fact(facts, 'discharge_efficiency'), fact(facts, 'charge_efficiency'))),
    soc_mwh - fact(facts, 'ceiling_mwh'),
    if(slack_mwh > 0, 0, fact(facts, 'floor_mwh') - soc_mwh)) AS excess
FROM (
    SELECT *, coalesce(lag(soc_mwh) OVER (PARTITION BY asset, day ORDER BY time), start_mwh) AS before_mwh
    FROM plans JOIN batteries USING (day, asset) JOIN days USING (day)
) WHERE NOT coalesce(excess <= 1e-5 * greatest(1, fact(facts, 'energy_mwh')), false);

-- check plans limits_hold: Ratings and connections hold, unless the day reports slack.
SELECT day, asset AS scope,
       greatest(power_mw - fact(facts, 'discharge_mw'), -power_mw - fact(facts, 'charge_mw')) AS excess
FROM plans JOIN batteries USING (day, asset) WHERE excess > 1e-6
UNION ALL
SELECT day, scope, if(name = 'export_mw', net_mw, -net_mw) - value AS excess
FROM (
    SELECT time, connection AS scope, sum(power_mw) AS net_mw
    FROM plans JOIN current USING (day) JOIN _behind USING (asset) GROUP BY ALL
) JOIN _setpoints USING (time, scope) JOIN days USING (day)
WHERE name IN ('import_mw', 'export_mw') AND excess > 1e-5 * greatest(1, value) + slack_mwh / $step_hours;

-- check plans cycle_limit_holds: No week's planned discharge is above its cycle limit.
SELECT min(day) AS day, asset AS scope,
       sum(greatest(power_mw, 0)) * $step_hours - any_value(fact(facts, 'weekly_mwh')) AS excess
FROM plans JOIN batteries USING (day, asset) JOIN (
    -- A day that did not start where the one before now ends has an allowance of its own.
    SELECT day, count(*) FILTER (breaks) OVER (ORDER BY day) AS chain FROM (
        SELECT day, start_state IS DISTINCT FROM lag(end_state) OVER (ORDER BY day)
                    OR day - 1 != lag(day) OVER (ORDER BY day) AS breaks
        FROM current
    )
) USING (day)
GROUP BY asset, yearweek(day), chain HAVING excess > 1e-5 * any_value(fact(facts, 'energy_mwh'));

-- check bids bids_are_valid: Bids cover each day once, in the sizes that their market takes.
SELECT day, market AS scope, abs(coalesce(sum(hours), 0) - any_value(day_hours)) AS excess
FROM current CROSS JOIN (SELECT name AS market FROM _parts WHERE 'increment_mw' IN json_keys(facts))
JOIN (SELECT day, count(DISTINCT time) * $step_hours AS day_hours FROM plans GROUP BY day) USING (day)
LEFT JOIN bids USING (day, market)
GROUP BY day, market HAVING excess > 1e-9
UNION ALL
SELECT day, market AS scope, greatest(
    abs(mw - round(mw / nullif(fact(facts, 'increment_mw'), 0)) * fact(facts, 'increment_mw')),
    if(mw = 0, 0, fact(facts, 'min_mw') - mw)) AS excess
FROM bids JOIN current USING (day) JOIN _parts ON name = market
-- Bids that the plan had to keep followed the rules of their day.
ANTI JOIN (SELECT day, scope AS market FROM _setpoints WHERE name = 'recorded_mw') USING (day, market)
WHERE excess > 1e-5 AND awarded_mw IS NULL;

-- check bids record_is_kept: Bids that are on record are the ones that were planned around.
SELECT day, market AS scope, abs(coalesce(bids.mw, 0) - record.mw) AS excess
FROM (FROM recorded_bids WHERE replaced IS NULL) AS record JOIN current USING (day)
LEFT JOIN bids USING (day, market, time) WHERE excess > 0;

-- check deliveries energy_replays: Stored energy follows from what was charged and discharged, within the battery's limits.
SELECT day, asset AS scope, greatest(
    abs(soc_mwh - before_mwh * (1 - fact(facts, 'self_discharge_per_hour') * $step_hours)
        - charged_mwh * fact(facts, 'charge_efficiency') + discharged_mwh / fact(facts, 'discharge_efficiency')),
    abs(power_mw * $step_hours - discharged_mwh + charged_mwh),
    soc_mwh - fact(facts, 'ceiling_mwh'),
    if(discharged_mwh > 1e-6 AND charged_mwh = 0, fact(facts, 'floor_mwh') - soc_mwh, -soc_mwh),
    charged_mwh - fact(facts, 'charge_mw') * $step_hours,
    discharged_mwh - fact(facts, 'discharge_mw') * $step_hours) AS excess
FROM (
    SELECT *, coalesce(lag(soc_mwh) OVER (PARTITION BY asset, day ORDER BY time), start_mwh) AS before_mwh
    FROM deliveries JOIN batteries USING (day, asset)
) WHERE NOT coalesce(excess <= 1e-6 * greatest(1, fact(facts, 'energy_mwh')), false);

-- check deliveries loads_are_possible: Flexible demand is off, or between its minimum load and its capacity.
SELECT day, asset AS scope, greatest(
    -power_mw - fact(facts, 'capacity_mw'), power_mw, least(-power_mw, fact(facts, 'min_load_mw') + power_mw)) AS excess
FROM deliveries JOIN current USING (day) JOIN _parts ON name = asset AND fact(facts, 'min_load_mw') IS NOT NULL
WHERE excess > 1e-6;

-- check deliveries overload_is_reported: A connection carries the sum of its assets, and all of it above a limit is recorded.
SELECT day, connection AS scope, greatest(
    abs(power_mw - net_mw),
    greatest(0, net_mw - export_mw, -net_mw - import_mw) - overload_mwh / $step_hours,
    -- A connection with further limits may be overloaded by more than shows here.
    if(further_limits IS NULL OR further_limits = 0, overload_mwh / $step_hours - greatest(0, net_mw - export_mw, -net_mw - import_mw), 0)
) AS excess
FROM (
    SELECT day, time, connection, sum(power_mw) AS net_mw
    FROM deliveries JOIN current USING (day) JOIN _behind USING (asset) GROUP BY ALL
) LEFT JOIN flows USING (day, time, connection)
LEFT JOIN (
    SELECT time, scope AS connection, max(value) FILTER (name = 'import_mw') AS import_mw,
           max(value) FILTER (name = 'export_mw') AS export_mw,
           count(*) FILTER (name NOT IN ('import_mw', 'export_mw', 'overload_price')) AS further_limits
    FROM _setpoints WHERE scope IN (SELECT name FROM _parts WHERE section = 'connections') GROUP BY ALL
) USING (time, connection)
WHERE power_mw IS NULL OR NOT coalesce(excess <= 1e-5, false);

-- check ledger amounts_multiply: Every amount is its quantity times its price.
SELECT day, market AS scope, abs(amount - quantity * price) AS excess
FROM ledger JOIN current USING (day) WHERE NOT (isfinite(amount) AND excess <= 1e-9 * greatest(1, abs(amount)));

-- check ledger prices_are_the_series: Energy and imbalance are booked at the prices in `series`, moved by a price maker's volume, and reserve at their mean over a block.
SELECT day, market AS scope,
       abs(price + fact(facts, 'price_slope_per_mw') * quantity / $step_hours - value) AS excess
FROM (
    SELECT *, if(item = 'imbalance', if(quantity >= 0, 'long_price', 'short_price'), 'price') AS side
    FROM ledger JOIN current USING (day) WHERE item IN ('energy', 'imbalance') AND quantity != 0
) AS booked JOIN _uses ON part = market AND setting IN ('price', side)
JOIN _parts ON _parts.name = market AND type IN ('day_ahead', 'imbalance')
LEFT JOIN series ON series.name = _uses.series AND series.time = booked.time
WHERE NOT coalesce(excess <= 1e-9 + 1e-7 * fact(facts, 'price_slope_per_mw'), false)
UNION ALL
SELECT day, market AS scope, abs(avg(price) - avg(value)) AS excess
FROM ledger JOIN current USING (day) JOIN _uses ON part = market AND setting = 'price'
JOIN _parts ON _parts.name = market AND fact(facts, 'min_mw') IS NOT NULL
JOIN series ON series.name = _uses.series AND series.time = ledger.time
WHERE item = 'capacity' AND value IS NOT NULL GROUP BY day, market HAVING excess > 1e-6;

-- check ledger bids_are_settled: The energy sold is what was awarded, or else what was bid.
SELECT day, market AS scope, abs(sum(mwh)) AS excess
FROM (
    SELECT day, market, time, hours * coalesce(awarded_mw, mw) AS mwh FROM bids
    UNION ALL
    SELECT ledger.day, market, bids.time, -quantity FROM ledger ASOF JOIN bids USING (market, time)
    WHERE item = 'energy'
) JOIN current USING (day) JOIN _parts ON name = market AND type = 'day_ahead'
ANTI JOIN (FROM orders WHERE price IS NOT NULL) USING (day, market)
GROUP BY day, market, time HAVING excess > 1e-6;

-- check ledger trades_are_booked: Each market's trades add up to the energy and the money in its ledger rows.
SELECT day, market AS scope, greatest(abs(sum(mwh)), abs(sum(amount)) / greatest(1, max(abs(price)))) AS excess
FROM (
    SELECT day, market, hours * mw AS mwh, hours * mw * price AS amount, price FROM trades
    UNION ALL
    SELECT day, market, -quantity, -amount, price FROM ledger WHERE item = 'energy'
) JOIN current USING (day) GROUP BY day, market HAVING excess > 1e-5;

-- check ledger energy_is_settled: In every step, energy sold plus imbalance is what was metered.
SELECT day, 'portfolio' AS scope, abs(metered_mwh - coalesce(settled_mwh, 0)) AS excess
FROM (
    SELECT day, time, sum(power_mw) * $step_hours AS metered_mwh
    FROM deliveries JOIN current USING (day) GROUP BY ALL
) LEFT JOIN (
    SELECT time, sum(quantity) AS settled_mwh FROM ledger
    WHERE item IN ('energy', 'imbalance', 'delivered', 'absorbed') GROUP BY time
) USING (time)
WHERE excess > 1e-6 AND EXISTS (FROM _parts WHERE type = 'imbalance');

-- check kpis income_adds_up: Each year's income is its markets', and its ledger's.
SELECT make_date(year, 1, 1) AS day, 'portfolio' AS scope,
       greatest(abs(portfolio - markets), abs(coalesce(portfolio, 0) - coalesce(booked, 0))) AS excess
FROM (
    SELECT year, sum(value) FILTER (scope = 'portfolio') AS portfolio,
           sum(value) FILTER (scope != 'portfolio') AS markets
    FROM kpis WHERE kpi = 'income' GROUP BY year
) FULL JOIN (
    SELECT year(day) AS year, fsum(amount) AS booked FROM ledger JOIN days USING (day) WHERE NOT stale GROUP BY ALL
) USING (year)
WHERE excess > 0.005 + 1e-12 * abs(coalesce(portfolio, 0));
