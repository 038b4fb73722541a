-- What every query in checks.sql may read, besides the tables. checks.py makes a WITH clause of
-- those that a check names, and cuts the large tables to a year and the weeks at its ends.
-- The days whose stage was made from today's settings and data.
current AS (
    SELECT day, start_state, end_state FROM _stages WHERE stage = $stage AND fingerprint = $fingerprint
),
-- Each connection that is the `source` of a loss, beside itself and every connection above it.
lossy AS (
    SELECT name AS source, fact(facts, 'efficiency') AS efficiency,
           unnest((facts::JSON -> 'lost_from')::VARCHAR[]) AS connection
    FROM _parts WHERE section = 'connections'
),
carried AS (
    SELECT day, name AS asset, facts, least(fact(facts, 'ceiling_mwh'), coalesce(
        (start_state::JSON::MAP(VARCHAR, JSON))[name || '.soc_mwh']::DOUBLE,
        fact(facts, 'start_mwh')
    )) AS carried_mwh
    FROM current, _parts WHERE fact(facts, 'energy_mwh') > 0
),
batteries AS (
    SELECT day, asset, facts, if(shift_mwh IS NULL, carried_mwh, least(fact(facts, 'ceiling_mwh'),
        greatest(fact(facts, 'floor_mwh'), carried_mwh + shift_mwh))) AS start_mwh
    FROM carried LEFT JOIN (
        SELECT DISTINCT day, scope AS asset, value AS shift_mwh FROM _setpoints WHERE name = 'shift_mwh'
    ) USING (day, asset)
),
-- What each battery is planned to charge and discharge. Expected reserve calls come on top of its schedule.
planned AS (
    SELECT * EXCLUDE (up_mw, down_mw), power_mw - up_mw + down_mw AS schedule_mw,
           greatest(-schedule_mw, 0) + down_mw AS planned_charge_mw, greatest(schedule_mw, 0) + up_mw AS planned_discharge_mw
    FROM (
        SELECT * EXCLUDE (up_mw, down_mw), coalesce(up_mw, 0) AS up_mw, coalesce(down_mw, 0) AS down_mw
        FROM plans JOIN batteries USING (day, asset) LEFT JOIN (
            SELECT time, scope AS asset, max(value) FILTER (name = 'expected_up_mw') AS up_mw,
                   max(value) FILTER (name = 'expected_down_mw') AS down_mw
            FROM _setpoints WHERE name IN ('expected_up_mw', 'expected_down_mw') GROUP BY ALL
        ) USING (time, asset)
    )
),
-- A day that did not start where the one before now ends begins a new chain.
chains AS (
    SELECT day, count(*) FILTER (breaks) OVER (ORDER BY day) AS chain FROM (
        SELECT day, start_state IS DISTINCT FROM lag(end_state) OVER (ORDER BY day)
                    OR day - 1 != lag(day) OVER (ORDER BY day) AS breaks
        FROM current
    )
),
-- The periods that each day of a battery lies in, and their limits. A part of a year has its share.
cycle_limits AS (
    SELECT day, asset, chain, period,
           if(yearly, mwh * count(*) OVER (PARTITION BY asset, period, chain) / dayofyear(make_date(year(day), 12, 31)), mwh) AS limit_mwh
    FROM (
        SELECT day, asset, chain, unnest([false, false, true]) AS yearly,
               unnest([day::VARCHAR, 'week ' || yearweek(day), 'year ' || year(day)]) AS period,
               unnest([fact(facts, 'daily_mwh'), fact(facts, 'weekly_mwh'), fact(facts, 'yearly_mwh')]) AS mwh
        FROM batteries JOIN chains USING (day)
    ) WHERE mwh IS NOT NULL
),
steps AS (SELECT DISTINCT day, time FROM plans JOIN current USING (day)),
traded AS (SELECT name AS market, facts FROM _parts WHERE fact(facts, 'is_auction') IS NOT NULL),
-- The steps in which an energy market has products.
offered AS (
    SELECT day, time, market, facts FROM steps, traded
    WHERE coalesce(timezone(facts ->> 'zone', time) >= day + to_minutes(fact(facts, 'open_from_minutes')::BIGINT), true)
),
bands AS (
    SELECT name AS market, facts ->> 'zone' AS zone, unnest(from_json(facts -> 'bands', '[{
        "setting": "VARCHAR", "rank": "INTEGER", "value": "DOUBLE", "weekdays": ["INTEGER"], "months": ["INTEGER"],
        "from_minutes": "INTEGER", "to_minutes": "INTEGER", "first_date": "DATE", "last_date": "DATE"
    }]'), recursive := true) FROM _parts
),
-- Each step's value of the settings of energy markets and imbalance: from a series, or the first band that holds.
given AS (
    SELECT part AS market, setting, time, value
    FROM _uses JOIN series ON series.name = _uses.series JOIN steps USING (time)
    WHERE isfinite(value) AND part IN (SELECT name FROM _parts WHERE 'bands' IN json_keys(facts))
    UNION ALL
    SELECT market, setting, time, arg_min(value, rank)
    FROM (SELECT *, timezone(zone, time) AS wall, 60 * hour(wall) + minute(wall) AS minutes FROM bands, steps)
    WHERE list_contains(weekdays, isodow(wall) - 1) AND list_contains(months, month(wall))
      AND wall::DATE BETWEEN first_date AND last_date
      AND if(from_minutes < to_minutes, minutes >= from_minutes AND minutes < to_minutes,
             minutes >= from_minutes OR minutes < to_minutes)
    GROUP BY market, setting, time
),
prices AS (SELECT market, time, value AS market_price FROM given WHERE setting = 'price'),
awards AS (SELECT market, time, value AS award_mw FROM given WHERE setting = 'awarded_mw'),
-- Each point of an energy market's orders, with the one at the next lower price.
points AS (
    SELECT orders.*, lag(price) OVER curve AS lower_price, lag(mw) OVER curve AS lower_mw
    FROM orders JOIN current USING (day) JOIN traded USING (market)
    WINDOW curve AS (PARTITION BY market, time ORDER BY price)
),
-- A row for each step of each product that was ordered, and of each trade.
ordered_steps AS (
    SELECT *, avg(market_price) OVER (PARTITION BY market, product) AS clearing_price FROM (
        SELECT day, market, time AS product, unnest(step_starts(time, hours, $step_hours)) AS time
        FROM points WHERE lower_mw IS NULL
    ) LEFT JOIN prices USING (market, time)
),
traded_steps AS (
    SELECT day, market, mw, unnest(step_starts(time, hours, $step_hours)) AS time FROM trades JOIN current USING (day)
)
