-- Each check recomputes something from the stored rows, and selects the rows that break it:
-- `day`, `scope`, and the size of the breach as `excess`. A line "-- check STAGE NAME: WHAT" starts one.
-- They see what check_inputs.sql defines, such as `current`, the days that are up to date.

-- check scenarios weights_add_up: Each step's scenario weights add up to one.
SELECT day, name AS scope, abs(sum(weight) - 1) AS excess
FROM scenarios JOIN current USING (day) GROUP BY day, name, time HAVING excess > 1e-9;

-- check plans energy_replays: Stored energy follows from power, and stays in its window.
SELECT day, asset AS scope, greatest(
    abs(soc_mwh - before_mwh * (1 - fact(facts, 'self_discharge_per_hour') * $step_hours)
        + $step_hours * (planned_discharge_mw / fact(facts, 'discharge_efficiency') - planned_charge_mw * fact(facts, 'charge_efficiency'))),
    soc_mwh - fact(facts, 'ceiling_mwh'),
    if(slack_mwh > 0, 0, fact(facts, 'floor_mwh') - soc_mwh)) AS excess
FROM (
    SELECT *, coalesce(lag(soc_mwh) OVER (PARTITION BY asset, day ORDER BY time), start_mwh) AS before_mwh
    FROM planned JOIN days USING (day)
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
WHERE name IN ('import_mw', 'export_mw') AND excess > 1e-5 * greatest(1, value) + slack_mwh / $step_hours
  -- Plans do not store their losses, by which the assets may give more than is exported.
  AND NOT (name = 'export_mw' AND scope IN (SELECT connection FROM lossy));

-- check plans cycle_limit_holds: No day's, week's or year's planned discharge, expected calls included, is above its cycle limit, unless a day reports slack.
SELECT min(day) AS day, asset AS scope,
       sum(planned_discharge_mw) * $step_hours - any_value(limit_mwh)
       -- What earlier days really discharged less than planned may be planned again.
       - coalesce(sum(returned_mwh) FILTER (period != day::VARCHAR), 0) AS excess
FROM planned JOIN cycle_limits USING (day, asset) JOIN days USING (day) LEFT JOIN (
    SELECT min(time) AS time, scope AS asset, greatest(any_value(value), 0) AS returned_mwh
    FROM _setpoints WHERE name = 'returned_mwh' GROUP BY day, scope
) USING (time, asset)
-- The limit gives way, to contracted calls or to a connection's limit, only where calls are expected.
GROUP BY asset, period, chain
HAVING NOT (max(slack_mwh) > 0 AND asset IN (SELECT scope FROM _setpoints WHERE name = 'expected_up_mw')) AND excess > 1e-5 * any_value(fact(facts, 'energy_mwh'));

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

-- check bids curves_never_fall: An order has one volume at each price, and sells no less at a higher one.
SELECT day, market AS scope, greatest(lower_mw - mw, 1e-9) AS excess FROM points
WHERE NOT on_the_day AND lower_mw IS NOT NULL AND NOT coalesce(mw >= lower_mw - 1e-9 AND price > lower_price, false);

-- check bids record_is_kept: Bids that are on record are the ones that were planned around.
SELECT day, market AS scope, abs(coalesce(bids.mw, 0) - record.mw) AS excess
FROM (FROM recorded_bids WHERE replaced IS NULL) AS record JOIN current USING (day)
JOIN (SELECT day, min(time) AS day_start FROM plans GROUP BY day) USING (day)
LEFT JOIN bids USING (day, market, time)
WHERE excess > 0 AND (gate < day_start OR day IN (SELECT day FROM days WHERE status != 'planned'));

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

-- check deliveries cycle_limit_holds: Where the study trades on the day, no week's final schedule discharges more than its cycle limit. Under a daily or a yearly limit, only reserves and connections take the real discharge past any.
SELECT min(day) AS day, asset AS scope,
       -- What a reserve's calls have put in may be sold beyond the limit.
       sum(greatest(power_mw * $step_hours - reserve_mwh, 0) + least(reserve_mwh, 0)) - any_value(fact(facts, 'weekly_mwh')) AS excess
FROM deliveries JOIN batteries USING (day, asset) JOIN chains USING (day)
-- Holding a connection within its limit comes before the cycle limit.
ANTI JOIN (
    SELECT flows.time, asset FROM flows JOIN _behind USING (connection)
    JOIN _setpoints ON _setpoints.time = flows.time AND scope = connection AND name = 'import_mw'
    WHERE -power_mw >= value - 1e-6
) USING (time, asset)
WHERE EXISTS (FROM traded WHERE fact(traded.facts, 'on_the_day') = 1)
  -- The policy `balance` ignores the limit.
  AND fact(facts, 'balances') = 0
  AND coalesce(fact(facts, 'daily_mwh'), fact(facts, 'yearly_mwh')) IS NULL
GROUP BY asset, yearweek(day), chain HAVING excess > 1e-5 * any_value(fact(facts, 'energy_mwh'))
UNION ALL
SELECT min(day) AS day, asset AS scope,
       sum(discharged_mwh) FILTER (NOT excused) - any_value(limit_mwh) AS excess
FROM (
    SELECT *, (day, asset) IN (SELECT (day, scope) FROM _setpoints WHERE name LIKE '%.held_mw' AND value > 0)
           OR (time, asset) IN (
               SELECT (flows.time, asset) FROM flows JOIN _behind USING (connection)
               JOIN _setpoints ON _setpoints.time = flows.time AND scope = connection
               WHERE name = 'import_mw' AND -power_mw >= value - 1e-6 OR name = 'rating_mva'
           ) AS excused
    FROM deliveries
) JOIN batteries USING (day, asset) JOIN cycle_limits USING (day, asset)
WHERE coalesce(fact(facts, 'daily_mwh'), fact(facts, 'yearly_mwh')) IS NOT NULL
GROUP BY asset, period, chain HAVING excess > 1e-4 * any_value(fact(facts, 'energy_mwh'));

-- check deliveries terms_are_kept: A battery moves no energy on the day of an outage, and draws its `auxiliary_mw` in every step.
SELECT day, asset AS scope, charged_mwh + discharged_mwh AS excess
FROM deliveries JOIN current USING (day)
SEMI JOIN (SELECT day, scope AS asset FROM _counts WHERE kpi = 'outage_days' AND value > 0) USING (day, asset)
WHERE excess > 1e-9
UNION ALL
SELECT day, asset AS scope, abs(fact(facts, 'auxiliary_mw') + coalesce(drawn_mw, 0)) AS excess
FROM deliveries JOIN batteries USING (day, asset)
LEFT JOIN (SELECT time, asset AS load, power_mw AS drawn_mw FROM deliveries) AS own
       ON own.time = deliveries.time AND load = asset || '_auxiliary'
WHERE excess > 1e-6;

-- check deliveries orders_are_valid: Orders made on the day cover each step once from their market's first product, in whole ticks, and an auction's bids match them.
SELECT day, market AS scope, abs(sum(count)) * $step_hours AS excess
FROM (
    SELECT day, market, time, 1 AS count FROM ordered_steps
    UNION ALL
    SELECT day, market, time, -1 FROM offered
) JOIN traded USING (market) WHERE fact(facts, 'on_the_day') = 1 GROUP BY day, market, time HAVING excess > 0
UNION ALL
SELECT day, market AS scope, abs(sum(hours)) AS excess
FROM (
    SELECT day, market, time, hours FROM points WHERE lower_mw IS NULL
    UNION ALL
    SELECT day, market, time, -hours FROM bids JOIN current USING (day)
) JOIN traded USING (market)
WHERE fact(facts, 'on_the_day') = 1 AND fact(facts, 'is_auction') = 1 GROUP BY day, market, time HAVING excess > 1e-9
UNION ALL
SELECT day, market AS scope, abs(mw - round(mw / fact(facts, 'tick_mw')) * fact(facts, 'tick_mw')) AS excess
FROM bids JOIN current USING (day) JOIN traded USING (market)
-- Orders on record followed the rules of their day.
ANTI JOIN recorded_orders USING (day, market)
WHERE fact(facts, 'on_the_day') = 1 AND excess > 1e-5 AND awarded_mw IS NULL;

-- check deliveries curves_never_fall: An order made on the day has one volume at each price, and sells no less at a higher one.
SELECT day, market AS scope, greatest(lower_mw - mw, 1e-9) AS excess FROM points
WHERE on_the_day AND lower_mw IS NOT NULL AND NOT coalesce(mw >= lower_mw - 1e-9 AND price > lower_price, false);

-- check deliveries loads_are_possible: Flexible demand is off, or between its minimum load and its capacity.
SELECT day, asset AS scope, greatest(
    -power_mw - fact(facts, 'capacity_mw'), power_mw, least(-power_mw, fact(facts, 'min_load_mw') + power_mw)) AS excess
FROM deliveries JOIN current USING (day) JOIN _parts ON name = asset AND fact(facts, 'min_load_mw') IS NOT NULL
WHERE excess > 1e-6;

-- check deliveries overload_is_reported: A connection carries the sum of its assets less any losses, and all of it above a limit is recorded.
SELECT day, connection AS scope, greatest(
    abs(power_mw - net_mw),
    greatest(0, net_mw - export_mw, -net_mw - import_mw) - overload_mwh / $step_hours,
    -- A connection with further limits may be overloaded by more than shows here.
    if(further_limits IS NULL OR further_limits = 0, overload_mwh / $step_hours - greatest(0, net_mw - export_mw, -net_mw - import_mw), 0)
) AS excess
FROM (
    SELECT day, time, connection, sum(power_mw) AS net_mw
    FROM (
        SELECT day, time, connection, power_mw FROM deliveries JOIN _behind USING (asset)
        UNION ALL
        SELECT day, time, lossy.connection, if(power_mw > 0, 1 - 1 / efficiency, 1 - efficiency) * power_mw
        FROM flows JOIN lossy ON flows.connection = lossy.source
    ) JOIN current USING (day) GROUP BY ALL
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

-- check ledger prices_are_the_series: Energy and imbalance are booked at the study's prices, moved by a price maker's volume, and reserve at their mean over a block.
SELECT day, booked.market AS scope,
       abs(price + fact(facts, 'price_slope_per_mw') * quantity / $step_hours - value) AS excess
FROM (
    SELECT *, if(item = 'imbalance', if(quantity >= 0, 'long_price', 'short_price'), 'price') AS side
    FROM ledger JOIN current USING (day) WHERE item IN ('energy', 'imbalance') AND quantity != 0
) AS booked JOIN _parts ON name = market AND 'bands' IN json_keys(facts)
LEFT JOIN (FROM given WHERE setting IN ('price', 'long_price', 'short_price')) AS own
    ON own.market = booked.market AND own.time = booked.time AND setting IN ('price', side)
WHERE NOT coalesce(excess <= 1e-9 + 1e-7 * fact(facts, 'price_slope_per_mw'), false)
UNION ALL
SELECT day, market AS scope, abs(avg(price) - avg(value)) AS excess
FROM ledger JOIN current USING (day) JOIN _uses ON part = market AND setting = 'price'
JOIN _parts ON _parts.name = market AND fact(facts, 'min_mw') IS NOT NULL AND fact(facts, 'pays_as_bid') IS NULL
JOIN series ON series.name = _uses.series AND series.time = ledger.time
WHERE item = 'capacity' AND value IS NOT NULL GROUP BY day, market HAVING excess > 1e-6;

-- check ledger bids_are_paid_as_bid: Where a reserve pays as bid, it pays what was asked, and only up to the marginal price.
SELECT day, market AS scope, greatest(
    max(if(awarded, ledger.price - asked, abs(ledger.price - asked))), max(ledger.price) - avg(value)) AS excess
FROM (
    SELECT market, time AS block, price AS asked, awarded_mw IS NOT NULL AS awarded,
           unnest(step_starts(time, hours, $step_hours)) AS time
    FROM bids JOIN current USING (day) JOIN _parts ON name = market WHERE fact(facts, 'pays_as_bid') = 1
) JOIN ledger USING (market, time)
LEFT JOIN (
    SELECT part AS market, time, value FROM _uses JOIN series ON series.name = _uses.series WHERE setting = 'marginal_price'
) USING (market, time)
WHERE item = 'capacity' GROUP BY day, market, block HAVING excess > 1e-6;

-- check ledger costs_are_booked: Every MWh that is bought or sold pays its market's `cost_per_mwh`, and nothing else does.
SELECT day, market AS scope, abs(sum(amount)) AS excess
FROM (
    SELECT day, market, time, abs(mw) * $step_hours * fact(facts, 'cost_per_mwh') AS amount
    FROM traded_steps JOIN traded USING (market)
    UNION ALL
    SELECT day, market, time, amount FROM ledger JOIN current USING (day) JOIN traded USING (market) WHERE item = 'cost'
) GROUP BY day, market, time HAVING excess > 1e-6 * greatest(1, max(abs(amount)));

-- check ledger bids_are_settled: The energy sold in an auction is what was awarded, or else what was bid at any price.
SELECT day, market AS scope,
       abs(sum(coalesce(quantity, 0) - $step_hours * coalesce(awarded_mw, mw))) AS excess
FROM (
    SELECT day, market, time AS product, mw, awarded_mw, unnest(step_starts(time, hours, $step_hours)) AS time
    FROM bids JOIN current USING (day) JOIN traded USING (market)
    ANTI JOIN (FROM points WHERE price IS NOT NULL) USING (market, time)
) LEFT JOIN prices USING (market, time)
LEFT JOIN (SELECT market, time, quantity FROM ledger WHERE item = 'energy') USING (market, time)
GROUP BY day, market, product HAVING count(market_price) = count(*) AND excess > 1e-6;

-- check ledger trades_follow_orders: Each trade is the award, or else the order's volume at the market's price. Without a price, nothing is traded.
SELECT day, market AS scope, abs(sum(mw)) AS excess
FROM (
    -- The volume at the lowest price, and the part of each rise that lies below the clearing price.
    SELECT day, market, time, coalesce(any_value(award_mw), sum(if(lower_mw IS NULL, mw,
        (mw - lower_mw) * least(1, greatest(0, (clearing_price - lower_price) / (price - lower_price)))))) AS mw
    FROM ordered_steps JOIN (SELECT * EXCLUDE (day, time), time AS product FROM points) USING (market, product)
    LEFT JOIN awards USING (market, time) WHERE market_price IS NOT NULL GROUP BY day, market, time
    UNION ALL
    SELECT day, market, time, -mw FROM traded_steps
) GROUP BY day, market, time HAVING excess > 1e-6;

-- check ledger trades_keep_limits: Trades keep to `max_mw` and `tick_mw`, and none comes before its market's first product.
SELECT day, market AS scope, abs(mw) AS excess
FROM traded_steps JOIN traded USING (market) ANTI JOIN offered USING (market, time) WHERE excess > 0
UNION ALL
SELECT day, market AS scope, greatest(
    abs(mw) - max_mw,
    -- A price between two points of a curve clears a volume between theirs.
    if(between_points, 0, abs(mw - round(mw / fact(facts, 'tick_mw')) * fact(facts, 'tick_mw')))) AS excess
FROM traded_steps JOIN traded USING (market)
LEFT JOIN (SELECT market, time, value AS max_mw FROM given WHERE setting = 'max_mw') USING (market, time)
LEFT JOIN (
    SELECT market, time, true AS between_points FROM ordered_steps SEMI JOIN (
        SELECT market, time AS product, price, lower_price FROM points WHERE mw != lower_mw
    ) AS rises ON rises.market = ordered_steps.market AND rises.product = ordered_steps.product
              AND clearing_price > lower_price + 1e-9 AND clearing_price < price - 1e-9
) USING (market, time)
-- An award is a fact, and orders on record followed the rules of their day.
ANTI JOIN awards USING (market, time) ANTI JOIN recorded_orders USING (day, market)
WHERE excess > 1e-5;

-- check ledger trades_are_booked: Each market's trades add up to the energy and the money in its ledger rows.
SELECT day, market AS scope, greatest(abs(sum(mwh)), abs(sum(amount)) / greatest(1, max(abs(price)))) AS excess
FROM (
    SELECT day, market, hours * mw AS mwh, hours * mw * price AS amount, price FROM trades
    UNION ALL
    SELECT day, market, -quantity, -amount, price FROM ledger WHERE item = 'energy'
) JOIN current USING (day) GROUP BY day, market HAVING excess > 1e-5;

-- check ledger energy_is_settled: In every step, energy sold plus imbalance is what was metered.
SELECT day, 'portfolio' AS scope, abs(coalesce(read_mwh, metered_mwh) - coalesce(settled_mwh, 0)) AS excess
FROM (
    SELECT day, time, power_mw * $step_hours AS metered_mwh
    FROM flows JOIN current USING (day) WHERE connection = 'portfolio'
) LEFT JOIN (
    SELECT time, sum(quantity) AS settled_mwh FROM ledger
    WHERE item IN ('energy', 'imbalance', 'delivered', 'absorbed') GROUP BY time
) USING (time)
LEFT JOIN (SELECT time, power_mw * $step_hours AS read_mwh FROM meters WHERE part = 'portfolio') USING (time)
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
